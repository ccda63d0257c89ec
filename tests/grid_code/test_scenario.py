"""The table grid_code, from a scenario to the results."""

import pytest

import pvmprt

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


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("volt_var.v2 = 0.9", r"line 2: grid_code.volt_var: v1 \(0.92\) must be below v2 \(0.9\)"),
        ("droop.over_drop = 0.04", "Did you mean grid_code.droop.over_droop"),
        ("volt_var = true\npower_factor = true", "volt_var and power_factor both set"),
    ],
)
def test_a_mistake_is_named(tmp_path, line, message):
    path = tmp_path / "bad.toml"
    path.write_text(f"[grid_code]\n{line}\n")
    with pytest.raises(pvmprt.PvmprtError, match=message):
        pvmprt.load_scenario(path)
