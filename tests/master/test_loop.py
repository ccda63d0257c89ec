"""The co-simulation loop, seen through pvmprt.run."""

import gc
import io
import zipfile

import fmpy
import numpy as np
import pandas as pd
import pytest
from fmpy.fmi1 import FMICallException

import pvmprt
from pvmprt.controllers import Mprt
from pvmprt.master.fmu import open_fmu
from pvmprt.master.loop import Loop
from pvmprt.master.pacing import Pacer
from pvmprt.master.run import Run
from pvmprt.scenario import prepare


def scenario(duration=20, **tables):
    return {"format_version": 1, "irradiance": {"duration": duration, "synthetic": {}}, **tables}


class Spy:
    """Holds one voltage, and logs what it is shown."""

    logged = ("seen_voltage", "seen_current", "seen_reference", "calls")

    def reset(self, plant):
        self.calls = 0

    def step(self, voltage, current, reference):
        self.seen_voltage, self.seen_current, self.seen_reference = voltage, current, reference
        self.calls += 1
        return 470


def series(study, controller="mprt", **options):
    return pvmprt.run(study, controllers=[controller], jobs=1, **options).series()


def test_controls_at_5_hz_and_records_at_10_hz():
    run = series(scenario(), Spy)
    np.testing.assert_allclose(np.diff(run.time), 0.1)
    assert run.calls.tolist() == [n // 2 + 1 for n in range(201)]
    assert (run.seen_reference[::2] == run.reference[::2]).all()
    assert (run.vdc_ref == 470).all()


def test_noise_is_71_db_down_for_the_controller():
    study = scenario(irradiance={"duration": 400, "value": 700})
    run = series(study, Spy).iloc[10::2]
    errors = np.array([run.seen_voltage / run.vdc - 1, run.seen_current / run.ipv - 1])
    assert -20 * np.log10(errors.std(axis=1)) == pytest.approx([71, 71], abs=0.5)
    assert abs(np.corrcoef(errors)[0, 1]) < 0.1


def test_noise_held_for_a_record_moves_the_link_as_the_papers_at_every_step_does():
    study = scenario(irradiance={"duration": 10, "value": 700}, temperature={"cell": 35})
    every_step, held = (
        series(study | {"record_period": period}, Spy).query("time > 1").vdc.std()
        for period in (1e-4, 0.05)
    )
    assert 0.01 < every_step < 470 * 10 ** (-71 / 20) / 2
    assert held == pytest.approx(every_step, rel=0.3)
    assert series(study | {"inputs": {"vdcNoise": 0}}, Spy).vdc[10:].std() < 1e-3


def test_irradiance_is_ramped_between_records():
    """A ramp leaves the dc link a little behind at each record, where held steps would not."""
    study = scenario(irradiance={"points": [[0, 100], [1, 100], [2, 900]], "duration": 2})
    study["noise_db"] = np.inf
    coarse = series(study, Spy).set_index("time")
    fine = series(study | {"record_period": 0.001}, Spy).iloc[::100]
    assert coarse.vdc.iloc[-1] - 470 > 0.2
    np.testing.assert_allclose(coarse.vdc, fine.vdc, atol=1e-3)


def test_the_seed_decides_the_result_and_the_number_of_workers_does_not():
    one, two = (pvmprt.run(scenario(), jobs=jobs) for jobs in (1, 2))
    pd.testing.assert_frame_equal(one.metrics, two.metrics, check_exact=True)
    pd.testing.assert_frame_equal(
        one.series(controller="mprt"), two.series(controller="mprt"), check_exact=True
    )
    steady = {"irradiance": {"duration": 20, "value": 300}, "reference": {"value": 4e5}}
    first, second = (series(scenario(seed=seed, **steady)) for seed in (1, 2))
    assert not first.vdc.equals(second.vdc)


SERVING = {
    "reference": {"reserve": 0.2, "ramp_limit": 2e4, "at": "grid"},
    "grid_code": {"droop": True},
    "grid": {"frequency": [[3, 59.7], [9, 60]]},
}


@pytest.mark.parametrize(("size", "tables"), [(1, {}), (7, {}), (7, SERVING)])
def test_the_size_of_the_stretches_changes_nothing(fmu_path, size, tables):
    late = {"preset": "typical", "voltage": {"delay": 0.3}, "command_delay": 0.2}
    (case,) = prepare(pvmprt.load_scenario(scenario(20.1, sensors=late) | tables))

    def records(rows):
        with open_fmu(fmu_path) as fmu, Run(fmu, case, Mprt(), stretch_rows=rows) as run:
            blocks = []
            while not run.done:
                blocks += [] if run.periods_left else [run.next_stretch()]
                Loop([run]).advance(run.periods_left)
            frames = (pd.DataFrame(account | log) for account, log in [*blocks, run.records()])
            return pd.concat(frames, ignore_index=True)

    assert len(records(size)) == 202
    pd.testing.assert_frame_equal(records(1000), records(size), check_exact=True)


def test_fmi_3_gives_the_same_numbers(fmi3_path):
    pd.testing.assert_frame_equal(
        series(scenario(), fmu=fmi3_path), series(scenario()), check_exact=True
    )


@pytest.mark.parametrize("solver", ["fixed", "cvode"])
def test_drives_openmodelicas_fmus(openmodelica_fmu, solver):
    study = scenario(5, plant={"strings": 140})
    theirs = pvmprt.run(study, controllers=[Spy], fmu=openmodelica_fmu(solver), jobs=1)
    assert "OpenModelica" in theirs.record["fmu"]["compiler"]
    np.testing.assert_allclose(theirs.series().ppv, series(study, Spy).ppv, atol=500)


def test_a_controller_may_log_a_frequency_of_its_own():
    class Own(Spy):
        logged, frequency = ("frequency",), 5.0

    run = series(scenario(1), Own)
    assert (run.frequency[3], run["plant.frequency"][3]) == (5, pytest.approx(60, abs=0.01))


def test_fmpy_still_logs_after_a_study(fmu_path, capsys):
    series(scenario(1))
    gc.collect()
    with pytest.raises(FMICallException):
        fmpy.simulate_fmu(fmu_path, start_values={"cellTemperature": 25})
    assert "cellTemperature = 25 K" in capsys.readouterr().out


def test_the_pacer_waits_and_counts_overruns():
    now = [100.0]
    pacer = Pacer(lambda: now[0], lambda seconds: now.__setitem__(0, now[0] + seconds))
    for record, work in enumerate([0, 0.02, 0.25, 0.01, 0.01]):
        now[0] += work
        pacer.wait_until(0.1 * record)
    assert now[0] == pytest.approx(100.4)
    assert pacer.metrics() == {"overruns": 2, "worst_overrun": pytest.approx(0.15)}


def altered(fmu_path, change):
    content = io.BytesIO()
    with zipfile.ZipFile(fmu_path) as source, zipfile.ZipFile(content, "w") as target:
        for name in source.namelist():
            target.writestr(*change(name, source.read(name)))
    return content.getvalue()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda n, b: (n, b.replace(b'name="vdcRef"', b'name="u"')), "no input vdcRef"),
        (lambda n, b: (n, b.replace(b'name="strings"', b'name="n"')), "no parameter strings"),
        (lambda n, b: (n.replace("binaries/", "binaries/other-"), b), "it has other-"),
        (lambda n, b: (n, b"junk" if "binaries" in n else b), "Cannot load"),
        (lambda n, b: (n.replace("modelDescription", "x"), b), "no modelDescription.xml"),
    ],
)
def test_an_unfit_fmu_is_refused_with_what_it_lacks(fmu_path, tmp_path, change, message):
    path = tmp_path / "other.fmu"
    path.write_bytes(altered(fmu_path, change))
    with pytest.raises(pvmprt.PvmprtError, match=message):
        series(scenario(plant={"strings": 140}), fmu=path)
