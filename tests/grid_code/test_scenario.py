"""The table grid_code, from a scenario to the results."""

import tomllib

import pytest

import pvmprt
from pvmprt.scenario import prepare

BASE = {"irradiance": {"value": 900, "duration": 20}, "reference": 300e3}


def test_a_50_hz_plant_answers_and_trips():
    overrides = BASE | {
        "plant.nominal_frequency": 50,
        "grid_code": {"droop": {"response_time": 1}, "volt_var": True, "trip": True},
    }
    with pvmprt.Simulation("default", "estimator", overrides) as simulation:
        before = [simulation.step() for _ in range(20)][-1]
        after = [simulation.step(grid_frequency=50.536, grid_voltage=0.95) for _ in range(50)][-1]
        assert after["pac"] - before["pac"] == pytest.approx(-100e3, abs=10e3)
        assert after["qac"] == pytest.approx(220e3 * (0.98 - after["vac"]) / 0.06, abs=2e3)
        assert simulation.step(grid_frequency=52.2)["inService"] == 0


def test_a_cases_table_turns_on_what_the_scenario_has_off(tmp_path):
    path = tmp_path / "cases.toml"
    path.write_text(
        'grid_code.droop = false\n[[cases]]\nname = "on"\ngrid_code.droop.over_droop = 0.03\n'
    )
    with pvmprt.Simulation(path, overrides=BASE) as simulation:
        records = [simulation.step(grid_frequency=60.5) for _ in range(20)]
    assert records[-1]["reference"] < 250e3


@pytest.mark.parametrize(("standard", "in_service"), [("ieee1547", 1), ("ieee2800", 0)])
def test_the_standard_decides_a_trip(standard, in_service):
    overrides = BASE | {"grid_code": {"standard": standard, "trip": True}}
    with pvmprt.Simulation(overrides=overrides) as simulation:
        records = [simulation.step(grid_voltage=0.15) for _ in range(5)]
    assert (records[0]["inService"], records[-1]["inService"]) == (1, in_service)


def test_what_the_user_sets_wins_over_a_standard_from_any_layer():
    time, level = "gridCode.trip.underVoltage1Time", "gridCode.trip.underVoltage3"
    cases = [
        {"name": "usual"},
        {"name": "newer", "grid_code": {"standard": "ieee2800"}},
        {"name": "off", "grid_code": {"standard": "ieee2800", "trip": False}},
    ]
    written = {"trip": {"under_voltage_1_time": 9.0}}
    scenario = pvmprt.load_scenario(BASE | {"grid_code": written, "cases": cases})
    newer = pvmprt.load_scenario(scenario, {"grid_code.standard": "ieee2800"})
    again = pvmprt.load_scenario(newer, {"grid_code.standard": None})
    third = newer.grid_code.trip.under_voltage_3
    assert third > 0 == again.grid_code.trip.under_voltage_3

    def told(study):
        return [tuple(map(case.fmu_parameters.get, (time, level))) for case in prepare(study)]

    assert told(scenario) == [(9, None), (9, third), (None, None)]
    assert told(newer) == [(9, third), (9, third), (None, None)]
    assert tomllib.loads(newer.to_toml())["grid_code"] == written | {"standard": "ieee2800"}


def test_a_standard_serves_and_yields_to_the_table_parameters():
    own = {"gridCode.trip.enabled": True, "gridCode.trip.underVoltage3": 0.4}
    study = BASE | {"grid_code": {"standard": "ieee2800"}, "parameters": own}
    (case,) = prepare(pvmprt.load_scenario(study))
    assert case.fmu_parameters["gridCode.trip.underVoltage3"] == 0.4
    assert case.fmu_parameters["gridCode.trip.underVoltage4"] > 0


def test_voltage_support_needs_no_dispatcher():
    (case,) = prepare(pvmprt.load_scenario(BASE, {"grid_code.voltage_support.gain": 3}))
    told = {"gridCode.voltageSupport.enabled": 1, "gridCode.voltageSupport.gain": 3}
    assert (case.fmu_parameters, case.dispatch) == (told, None)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("volt_var.v2 = 0.9", r"line 2: grid_code.volt_var: v1 \(0.92\) must be below v2 \(0.9\)"),
        ('standard = "ieee2900"', "line 2: grid_code.standard: should be 'ieee1547' or 'ieee2800'"),
        (
            'trip.under_voltage_2 = 0.3\nstandard = "ieee2800"',
            r"line 2: grid_code.trip: under_voltage_3 \(0.\d+\) must not be above under_voltage_2",
        ),
        ("droop.over_drop = 0.04", "Did you mean grid_code.droop.over_droop"),
        ("volt_var = true\npower_factor = true", "volt_var and power_factor both set"),
    ],
)
def test_a_mistake_is_named(tmp_path, line, message):
    path = tmp_path / "bad.toml"
    path.write_text(f"[grid_code]\n{line}\n")
    with pytest.raises(pvmprt.PvmprtError, match=message):
        pvmprt.load_scenario(path)
