"""The shipped scenarios, run on the FMU."""

import numpy as np
import pytest

import pvmprt
from pvmprt.scenario import load_scenario, prepare

pytestmark = pytest.mark.usefixtures("fmu_path")

ALL_FOUR = ["fixed", "adaptive", "mprt", "estimator"]


def scores(scenario, **overrides):
    return pvmprt.run(scenario, overrides=overrides, jobs=1).metrics.set_index("controller")


@pytest.mark.parametrize("seed", [0, 1])
def test_the_accumulator_cuts_the_overshoot(seed):
    energy = scores("overshoot", seed=seed)["overshoot_energy"]
    assert energy["mprt"] < 0.5 * energy["adaptive"]


@pytest.mark.parametrize("seed", [0, 1])
def test_the_adaptive_gain_calms_the_dc_link_at_low_irradiance(seed):
    travel = scores("low_irradiance", seed=seed)["vdc_travel_low"]
    assert travel["mprt"] < travel["fixed"] < 0.5 * travel["adaptive"]


def test_all_four_controllers_track_on_the_1500_v_plant():
    results = pvmprt.run("utility_1500v", jobs=1)
    assert list(results.metrics["controller"]) == ALL_FOUR
    assert (results.metrics["tracking_error"] < 0.03).all()
    for controller in ALL_FOUR:
        series = results.series("utility_1500v", controller)
        error = series["ppv"] - np.minimum(series["reference"], series["available"])
        assert error.abs().median() < 0.005 * 4e6
        assert series["vdc"].between(900, 1500).all()


def test_the_benchmark_does_not_change():
    """Published scores rest on these signals, so this holds a record of them."""
    scenario = load_scenario("benchmark")
    assert scenario.controllers == ALL_FOUR
    means = {}
    for case in prepare(scenario):
        block = next(case.conditions.blocks())
        means[case.name] = [case.stop, block["available"].mean(), block["reference"].mean()]
        assert case.warnings == ()
    record = {
        "cloud_edges": [600, 426796.4, 300000.0],
        "low_light": [600, 96365.4, 179976.7],
        "reference_steps": [270, 532308.3, 305553.5],
        "regulation": [3600, 479741.9, 393078.4],
        "drifting_temperature": [1200, 439426.2, 348111.5],
        "mismatched_array": [600, 432062.2, 364727.8],
    }
    assert means == {name: pytest.approx(values, rel=1e-5) for name, values in record.items()}


def test_the_midc_day_runs_through_24_hours_on_its_air_temperature(public_data):
    overrides = {
        "data_folder": public_data,
        "irradiance.dataset": "midc",
        "temperature.air.column": "Temperature @ 2m [deg C]",
        "stop": "24:00",
        # Half the steps and records, to keep the test short.
        "record_period": 0.2,
        "solver_step": 2e-4,
    }
    results = pvmprt.run("default", controllers=["mprt"], overrides=overrides, jobs=1)
    series = results.series("default", "mprt")
    assert series["time"].iloc[[0, -1]].tolist() == pytest.approx([0, 86400])
    night = series[(series["time"] - 43200).abs() > 7 * 3600]
    assert night["cell_temperature"].between(-10, -3).all()
    assert series["cell_temperature"].max() > 10
    assert night["ppv"].abs().max() < 0.005 * 500e3
    assert results.metrics["tracking_error"].item() < 0.05
