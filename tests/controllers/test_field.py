"""The field benchmark, on the FMU."""

import pytest

import pvmprt
from pvmprt.controllers import BUILT_IN
from pvmprt.scenario import load_scenario, prepare


def test_the_cases_do_not_change():
    """Published scores rest on these signals, so this holds a record of them."""
    scenario = load_scenario("field")
    assert scenario.controllers == list(BUILT_IN)
    means = {}
    for case in prepare(scenario):
        means[case.name] = next(case.conditions.blocks())["available"].mean()
        assert case.warnings == ()
    record = {
        "even": 428290.3,
        "cloud_field": 429201.2,
        "aged": 381566.2,
        "some_strings_shaded": 367936.5,
        "all_strings_shaded": 400039.6,
        "moving_shade": 395543.3,
        "typical_sensors": 428290.3,
        "late_commands": 428290.3,
        "late_readings": 428290.3,
        "all_at_once": 336340.7,
        "dawn": 47841.3,
        "reserve_aged": 450478.0,
        "reserve_shaded": 367936.5,
    }
    assert means == pytest.approx(record, rel=1e-4)


@pytest.mark.usefixtures("fmu_path")
def test_the_estimator_leads_with_shade_real_sensors_and_a_delay():
    overrides = {"case": ["some_strings_shaded"]}
    overrides["sensors"] = {"preset": "typical", "command_delay": 0.2}
    results = pvmprt.run("field", controllers=["mprt", "estimator"], overrides=overrides, jobs=1)
    theirs, ours = (row for _, row in results.metrics.iterrows())
    assert ours.tracking_error < 0.5 * theirs.tracking_error
    assert ours.overshoot_energy < theirs.overshoot_energy
