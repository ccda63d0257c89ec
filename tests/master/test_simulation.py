"""Stepping a case from outside."""

import gc
import math
import threading

import numpy as np
import pandas as pd
import pytest

import pvmprt
from pvmprt import PvmprtError, Simulation

SHORT = {"irradiance.duration": 10}
STEADY = {"irradiance": {"duration": 4, "value": 800}, "reference": 2e5}


def to_the_end(simulation, **inputs):
    records = []
    while not simulation.done:
        records.append(simulation.step(**inputs))
    return pd.DataFrame(records)


def run(controller, overrides, **options):
    return pvmprt.run(controllers=[controller], overrides=overrides, jobs=1, **options)


@pytest.mark.parametrize(
    ("controller", "overrides"),
    [
        ("mprt", {"irradiance.duration": 230.1}),  # several stretches, and half a period
        ("estimator", SHORT | {"sensors": "typical", "reference.reserve": 0.2}),
    ],
)
def test_stepping_gives_the_numbers_of_run(controller, overrides):
    whole = run(controller, overrides)
    with Simulation("default", controller, overrides) as simulation:
        records = to_the_end(simulation)
    stepped = simulation.results()
    pd.testing.assert_frame_equal(stepped.series(), whole.series(), check_exact=True)
    pd.testing.assert_frame_equal(stepped.metrics, whole.metrics, rtol=1e-12)
    rows = whole.series().set_index("time").loc[records.time].reset_index()
    pd.testing.assert_frame_equal(records.astype(rows.dtypes), rows, check_exact=True)


def test_it_writes_the_report(tmp_path):
    with Simulation(overrides=SHORT) as simulation:
        with pytest.raises(PvmprtError, match="before the first step"):
            simulation.results()
        to_the_end(simulation)
        simulation.results(tmp_path)
    assert "<figure" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert pvmprt.load_results(tmp_path).metrics.controller.tolist() == ["mprt"]


@pytest.mark.parametrize(
    ("name", "key", "usual", "value", "times"),
    [
        ("reference", "reference", 2e5, 3e5, (1.1, 2.1)),
        ("irradiance", "irradiance.steps", 800, 500, (1.1, 2.1)),
        ("cell_temperature", "temperature.cell", 45, 20, (1.1, 2.1)),
        ("grid_voltage", "grid.voltage", 1, 1.04, (1, 2)),
        ("grid_frequency", "grid.frequency", 60, 59.5, (1, 2)),
        ("q_ref", "grid.reactive_power", 0, 1e5, (1, 2)),
        ("gridPhase", "inputs.gridPhase", 0, 0.05, (1, 2)),
    ],
)
def test_a_given_input_acts_as_steps_in_the_scenario_do(name, key, usual, value, times):
    base = {"irradiance.duration": 4, "irradiance.value": 800, "reference": 2e5, "record": ["ia"]}
    with Simulation(overrides=base) as simulation:
        for period in range(20):
            simulation.step(**{name: value} if 5 <= period < 10 else {})
    steps = [[0, usual], [times[0], value], [times[1], usual]]
    overrides = {k: v for k, v in base.items() if (k, name) != ("irradiance.value", "irradiance")}
    expected = run("mprt", overrides | {key: steps}).series()
    assert not expected.equals(run("mprt", base).series())
    pd.testing.assert_frame_equal(simulation.results().series(), expected, rtol=1e-5)


def test_with_no_controller_the_caller_gives_the_voltage():
    with Simulation(controller=None, overrides=STEADY) as simulation:
        record = simulation.step(vdc_ref=500)
        assert (record["vdc_ref"], record["vdc"]) == (500, pytest.approx(500, abs=0.1))
        assert record["measured_voltage"] == pytest.approx(500, rel=2e-3)
        assert simulation.step()["vdc"] == pytest.approx(500, abs=0.1)
        assert simulation.results().series().vdc_ref.tolist() == [500] * 5


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"grid_voltge": 1}, "Did you mean grid_voltage?"),
        ({"gridVoltage": 1}, "Did you mean grid_voltage?"),
        ({"irradiance": math.nan}, "irradiance must be a finite number, not nan"),
        ({"reference": math.inf}, "finite number"),
        ({"reference": "3e5"}, "finite number"),
        ({"reference": -1}, "reference: -1 is outside 0 to"),
        ({"cell_temperature": 318.15}, "outside -60 to 120 C"),
        ({"vdc_ref": 450}, "controller=None"),
    ],
)
def test_a_refused_step_changes_nothing(inputs, message):
    with Simulation(overrides=STEADY) as tried, Simulation(overrides=STEADY) as untouched:
        with pytest.raises(PvmprtError, match=message):
            tried.step(q_ref=1e5, **inputs)
        assert tried.step() == untouched.step()


def test_it_ends_resets_and_closes():
    with Simulation(overrides=STEADY) as simulation:
        first = to_the_end(simulation)
        with pytest.raises(PvmprtError, match="ended at t = 4 s"):
            simulation.step()
        assert simulation.reset({"seed": 5})["time"] == 0
        assert not to_the_end(simulation).equals(first)
        with pytest.raises(PvmprtError, match="Did you mean seed"):
            simulation.reset({"sed": 5})
        simulation.reset()
        pd.testing.assert_frame_equal(to_the_end(simulation), first, check_exact=True)
    for call in (simulation.step, simulation.reset, simulation.save):
        with pytest.raises(PvmprtError, match="closed"):
            call()


def test_openmodelicas_fmu_steps_and_says_that_it_cannot_save(openmodelica_fmu):
    with Simulation(overrides=STEADY, fmu=openmodelica_fmu("fixed")) as simulation:
        with pytest.raises(PvmprtError, match="cannot save its state"):
            simulation.save()
        assert simulation.step(grid_voltage=1.04)["vac"] == pytest.approx(1.04, abs=0.005)


@pytest.mark.parametrize("fmi", [2, 3])
def test_a_restored_state_repeats_the_future_and_forgets_the_detour(fmi, request):
    any_fmu = request.getfixturevalue("fmi3_path") if fmi == 3 else None
    late = {"preset": "typical", "current": {"delay": 0.3}, "command_delay": 0.2}
    overrides = {"irradiance.duration": 2, "sensors": late, "reference.ramp_limit": 2e4}
    with Simulation("default", "estimator", overrides, any_fmu) as simulation:
        for _ in range(4):
            simulation.step()
        state = simulation.save()
        future, metrics = to_the_end(simulation), simulation.metrics()
        simulation.restore(state)
        assert not to_the_end(simulation, irradiance=200.0, grid_voltage=0.9).equals(future)
        simulation.reset({"seed": 9})
        simulation.restore(state)
        pd.testing.assert_frame_equal(to_the_end(simulation), future, check_exact=True)
        np.testing.assert_equal(simulation.metrics(), metrics)


def test_a_state_goes_to_a_twin_and_across_stretches():
    overrides = {"irradiance.duration": 110}
    with Simulation(overrides=overrides) as one, Simulation(overrides=overrides) as twin:
        for _ in range(498):
            one.step()
        state = one.save()
        future = to_the_end(one)
        for simulation in (one, twin):
            simulation.restore(state)
            pd.testing.assert_frame_equal(to_the_end(simulation), future, check_exact=True)
            assert len(simulation.results().series()) == 1101
    with Simulation(controller="fixed") as other, pytest.raises(PvmprtError, match="another"):
        other.restore(state)


class Fragile:
    def step(self, voltage, current, reference):
        return 1 / (reference != 1e5) * 470


def test_after_a_failure_it_says_so_and_can_go_back():
    with Simulation(controller=Fragile, overrides=STEADY) as simulation:
        state = simulation.save()
        with pytest.raises(PvmprtError, match=r"(?s)t = 0.2 s.*ZeroDivisionError"):
            simulation.step(reference=1e5)
        with pytest.raises(PvmprtError, match="has failed"):
            simulation.step()
        simulation.restore(state)
        assert len(to_the_end(simulation)) == 20


def test_many_live_in_one_process_and_in_threads():
    simulations = [Simulation(overrides=STEADY | {"seed": n % 2}) for n in range(6)]
    threads = [threading.Thread(target=to_the_end, args=(each,)) for each in simulations[:3]]
    for thread in threads:
        thread.start()
    while not simulations[3].done:
        for simulation in simulations[3:]:
            simulation.step()
    for thread in threads:
        thread.join()
    ends = [simulation.record for simulation in simulations]
    assert ends == ends[:2] * 3
    assert ends[0] != ends[1]
    folder = simulations[0]._job.fmu.folder
    del simulations, simulation, threads, thread
    gc.collect()
    assert not folder.exists()


def test_a_scenario_of_several_cases_needs_one_named():
    with pytest.raises(PvmprtError, match='"case": "cloud_edges"'):
        Simulation("benchmark")
    with Simulation("benchmark", overrides={"case": "low_light"}) as simulation:
        assert simulation.step()["time"] == pytest.approx(0.2)
