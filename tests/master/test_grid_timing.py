"""Events of the grid act at their own time, and no peak or trip depends on the record period."""

import base64
import re
import zipfile

import fmpy
import numpy as np
import pandas as pd
import pytest

import pvmprt
from account_rig import run, study
from pvmprt.master import pieces, simulation
from pvmprt.master.instance import Instance
from pvmprt.scenario import load_scenario, prepare

PEAKS = ["current_max", "vdc_min", "vdc_max", "vac_min", "vac_max"]
TRIPS = ["trips", "trip_time", "time_tripped"]
SHORT = {  # Above 1.2 pu, the plant must trip within 0.16 s.
    "must_not_trip": [[1, 1.25], [1.12, 1]],
    "must_trip": [[1.005, 1.25], [1.195, 1]],
    "between_records": [[1.02, 0.2], [1.08, 1]],
}
TRIPPING = {"duration": 2, "reference": 3e5, "grid_code": {"trip": True}}


def short_events(fmu=None, **tables):
    cases = [{"name": name, "grid": {"voltage": steps}} for name, steps in SHORT.items()]
    scenario = study(**TRIPPING, cases=cases, **tables)
    return pvmprt.run(scenario, controllers=["pi"], jobs=1, fmu=fmu).metrics.set_index("case")


def test_short_events_get_the_verdicts_that_their_names_say(fmi3_path):
    usual = short_events()
    assert usual.trips.tolist() == [0, 1, 0]
    assert 1.005 + 0.12 < usual.trip_time["must_trip"] <= 1.005 + 0.16
    assert usual.time_tripped["must_trip"] == pytest.approx(2 - usual.trip_time["must_trip"])
    assert usual.vac_min["between_records"] == pytest.approx(0.2, abs=0.03)
    for other in (
        short_events(record_period=0.04),
        short_events(record_period=0.002),
        short_events(fmi3_path),
        short_events(record=["supervisor.trip.due"]),  # a Boolean, which no lane can read
    ):
        pd.testing.assert_frame_equal(other[PEAKS + TRIPS], usual[PEAKS + TRIPS], rtol=1e-9)


def test_openmodelicas_fmu_has_the_same_peaks_and_trip(openmodelica_fmu):
    tables = TRIPPING | {"duration": 0.6, "grid": {"voltage": [[0.31, 1.25], [0.555, 1]]}}
    found, expected = run(fmu=openmodelica_fmu("fixed"), **tables)[1], run(**tables)[1]
    assert found.trips == 1
    assert found[PEAKS + TRIPS].tolist() == pytest.approx(expected[PEAKS + TRIPS].tolist(), 1e-4)


@pytest.mark.parametrize("shift", [0, 0.07, 0.29, 0.38])
def test_a_step_on_a_sample_of_the_grid_code_is_seen_by_the_next(shift):
    def delay(start):
        return run(**TRIPPING, grid={"voltage": [[start, 1.25]]})[1].trip_time - start

    assert delay(0.3 + shift) == pytest.approx(delay(0.305) + 0.005)


def test_a_late_trip_and_a_return_within_one_record_are_timed():
    code = {"trip": {"under_voltage_2_time": 0.7}, "enter_service": {"delay": 0.05, "ramp": 1}}
    tables = {"duration": 3, "reference": 3e5, "grid_code": code, "control_period": 0.5}
    tables |= {"grid": {"voltage": [[0.4, 0.3], [1.15, 1]]}, "noise_db": np.inf}
    (coarse, found), (fine, _) = (run(**tables, record_period=each) for each in (0.5, 0.01))
    out = fine.index[fine.inService == 0]
    assert coarse.inService.all()
    assert found[TRIPS].tolist() == pytest.approx([1, out[0], 0.01 * len(out)])


class Still:
    def step(self, voltage, current, reference):
        return 500.0


def by_fmpy(fmu_path, case, hold, **signals):
    """Return the outputs at every solver step, from a loop that shares nothing with the master."""
    times = np.arange(round(case.stop / 1e-4) + 1) * 1e-4
    references = {
        each.name: each.valueReference
        for each in fmpy.read_model_description(fmu_path).modelVariables
    }
    plant = fmpy.instantiate_fmu(
        folder := fmpy.extract(fmu_path), fmpy.read_model_description(folder)
    )
    start = {"irradiance": 850, "cellTemperature": 318.15, "vdcRef": case.initial_voltage}
    fmpy.simulation.apply_start_values(
        plant, fmpy.read_model_description(folder), {**case.fmu_parameters, **start}
    )
    plant.setupExperiment(startTime=0.0)
    plant.enterInitializationMode()
    plant.exitInitializationMode()
    plant.setReal([references["vdcRef"]], [500.0])
    names, rows = ["vdc", "vac", "id", "iq", "frequency"], []
    inputs = [references[name] for name in signals]
    values = np.transpose([signal(times) for signal in signals.values()])
    for time, now, then in zip(times, values, values[1:], strict=False):
        plant.setReal(inputs, now)
        if not hold:
            plant.setRealInputDerivatives(inputs, [1] * len(inputs), (then - now) / 1e-4)
        plant.doStep(time, 1e-4)
        rows.append(plant.getReal([references[name] for name in names]))
    plant.freeInstance()
    return pd.DataFrame(rows, times[1:].round(6), names)


@pytest.mark.parametrize("hold", [True, False])
def test_recordings_reach_the_fmu_whole(fmu_path, hold, monkeypatch, tmp_path):
    monkeypatch.setattr(pieces, "_PAGE", 730)
    monkeypatch.setattr(pieces, "_WATCHED_PAGE", 310)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    times = np.arange(420) * 0.00297  # synthetic, and on the grid of neither records nor solver
    volts = np.where((times > 0.42) & (times < 0.47), 0.5, 1) + 0.005 * np.sin(90 * times) ** 3
    hertz = 60 + 0.1 * np.sin(70 * times)

    def recorded(values):
        return {"file": pd.Series(values, pd.to_timedelta(times, "s")), "hold": hold}

    def exact(values):
        if hold:
            return lambda at: values[times.searchsorted(at + 1e-6) - 1]
        return lambda at: np.interp(at, times, values)

    grid = {"voltage": recorded(volts), "frequency": recorded(hertz)}
    tables = {"duration": 1.2, "reference": 3e5, "noise_db": np.inf, "grid": grid}
    series, metrics = run(Still, **tables)
    (case,) = prepare(load_scenario(study(**tables)))
    true = by_fmpy(fmu_path, case, hold, gridVoltage=exact(volts), gridFrequency=exact(hertz))
    for name in ("vdc", "vac", "frequency"):
        np.testing.assert_allclose(series[name].iloc[1:], true[name][series.index[1:]], rtol=2e-6)
    fault = true.loc[0.4:]
    peaks = [
        np.hypot(fault.id, fault.iq).max(),
        *fault[["vdc", "vac"]].agg(["min", "max"]).T.stack(),
    ]
    assert metrics[PEAKS].tolist() == pytest.approx(peaks, rel=2e-4)
    assert series.vac.min() > 0.98 > 0.55 > series.vac_min[0.5]
    assert series.watched.tolist() == [0] * 5 + [1] * 8


def test_a_slow_ramp_is_no_staircase_of_records():
    tables = {"duration": 2, "reference": 3e5, "grid": {"voltage": {"points": [[0, 1], [2, 0.9]]}}}
    (coarse, _), (fine, _) = run(**tables), run(**tables, record_period=0.005)
    np.testing.assert_allclose(coarse.vac, fine.vac[coarse.index], rtol=1e-6)
    assert not coarse.watched.any()


def test_an_fmu_that_cannot_ramp_climbs_the_same_stairs_at_any_record_period(fmu_path, tmp_path):
    with zipfile.ZipFile(fmu_path) as new, zipfile.ZipFile(tmp_path / "old.fmu", "w") as old:
        for name in new.namelist():
            old.writestr(name, new.read(name).replace(b'Inputs="true"', b'Inputs="false"'))
    tables = {"duration": 2, "reference": 3e5, "grid": {"voltage": {"points": [[0, 1], [2, 0.9]]}}}
    stairs, ramp = run(fmu=tmp_path / "old.fmu", **tables)[0], run(**tables)[0]
    assert (stairs.vac - ramp.vac).iloc[1:].tolist() == pytest.approx([0.05 * 0.01] * 20, rel=0.1)


def test_runs_in_one_group_leave_the_lanes_only_for_their_own_events(monkeypatch):
    cases = [{"name": f"at_{t}", "grid": {"voltage": [[t, 0.5], [t + 0.03, 1]]}} for t in (3, 9.05)]
    scenario = study(reference=3e5, cases=[*cases, {"name": "calm"}])
    alone, step = [], Instance.step
    monkeypatch.setattr(Instance, "step", lambda self: alone.append(1) or step(self))
    together = pvmprt.run(scenario, controllers=["pi"], jobs=1)
    assert len(alone) == 6  # half a second is three control periods
    assert "watched" not in together.series("calm")
    single = pvmprt.run(scenario, controllers=["pi"], overrides={"case": "at_9.05"})
    pd.testing.assert_frame_equal(together.series("at_9.05"), single.series(), check_exact=True)


def test_a_simulation_keeps_its_events_over_stretches_and_a_restore(monkeypatch):
    monkeypatch.setattr(simulation, "_STRETCH_ROWS", 4)
    tables = TRIPPING | {"grid": {"voltage": [[0.37, 0.4], [0.43, 1], [1.105, 1.25]]}}
    with pvmprt.Simulation(study(**tables), "pi") as stepped:
        records = [stepped.step() for _ in range(2)]
        state = stepped.save()
        for _ in range(5):
            stepped.step(grid_voltage=0.1)
        stepped.restore(state)
        records += [stepped.step() for _ in range(8)]
        found = stepped.results().series()
    expected = run(**tables)[0].reset_index()
    assert expected.trips.sum() == 1
    pd.testing.assert_frame_equal(found, expected, rtol=1e-6)
    np.testing.assert_allclose(pd.DataFrame(records)[found.columns], found[2::2], 1e-6, 1e-9)


def test_a_given_value_takes_the_place_of_an_event_and_is_one_itself():
    scenario = study(**TRIPPING, grid={"voltage": [[0.25, 0.2], [0.35, 1]]})
    with pvmprt.Simulation(scenario, "pi") as stepped:
        for given in [None, 1.0, None, None, None, None, 0.6, None, None, None]:
            stepped.step(**{"grid_voltage": given} if given else {})
        found = stepped.metrics()
    expected = run(**TRIPPING, grid={"voltage": [[1.2, 0.6], [1.4, 1]]})[1]
    assert [found[name] for name in PEAKS] == pytest.approx(expected[PEAKS].tolist(), rel=1e-6)


def test_the_report_shows_a_sag_that_falls_between_two_records(tmp_path):
    scenario = study(duration=3, reference=3e5, grid={"voltage": SHORT["between_records"]})
    results = pvmprt.run(scenario, controllers=["pi"], out=tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    section = page.partition('<h2 id="faults">')[2].partition("<h2")[0]
    assert f"{results.metrics.vac_min[0]:.3f}" in section
    assert f"{results.metrics.vac_min[0]:.3f}" in results.table()
    picture = base64.b64decode(re.search(r"base64,([^\"]+)", section)[1]).decode()
    voltages = picture.partition("Voltage (pu)")[0]
    assert min(map(float, re.findall(r">(\d\.\d+)</text>", voltages))) <= 0.5


def test_one_kind_of_warning_does_not_crowd_out_another():
    with pvmprt.Simulation(study(duration=1), "pi") as stepped:
        warn = stepped._run.plant.binary.on_warning
        for number in range(9):
            warn(f"it is warm, at time {number}.5 s")
        warn("it rings")
        stepped.step()
        texts = stepped.results().record["cases"][0]["warnings"]
    assert [sum(kind in text for text in texts) for kind in ("warm", "rings")] == [3, 1]


def test_a_cloud_and_a_given_value_keep_their_course_in_pieces():
    sun = {"points": [[0, 900], [2, 300]]}
    tables = {"irradiance": sun, "duration": 2, "reference": 5e5}
    slope = {"voltage": {"points": [[0, 1], [2, 0.9]]}, "frequency": [[0.55, 60.001], [1.25, 60]]}
    with pvmprt.Simulation(study(**tables, grid=slope), Still) as stepped:
        found = pd.DataFrame([stepped.step(grid_voltage=1.0) for _ in range(10)])
    whole = run(Still, **tables)[0].iloc[2::2]
    np.testing.assert_allclose(found[["vac", "vdc"]], whole[["vac", "vdc"]], rtol=2e-6)


def test_a_move_too_small_for_a_jolt_is_no_peak_at_any_record_period():
    tables = {"duration": 1, "reference": 3e5, "grid": {"voltage": [[0.52, 0.985], [0.58, 1]]}}
    (_, coarse), (series, fine) = run(**tables), run(**tables, record_period=0.01)
    assert fine[PEAKS].tolist() == pytest.approx(coarse[PEAKS].tolist(), rel=1e-6)
    assert series.vac_min.min() == pytest.approx(fine.vac_min - 0.015, abs=0.002)


def test_a_trip_long_after_the_jolt_is_timed_between_records():
    tables = TRIPPING | {"duration": 3, "grid": {"voltage": [[0.255, 0.3]]}}
    (coarse, found), (fine, _) = run(**tables), run(**tables, record_period=0.01)
    assert not coarse.watched.loc[2:].any()
    assert found.trip_time == fine.inService.idxmin() < coarse.inService.idxmin()
