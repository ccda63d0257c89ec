import re

import pytest

from pvmprt.errors import ScenarioError
from pvmprt.scenario import load_scenario


@pytest.mark.parametrize(
    ("key", "meant"),
    [
        ("sede", "seed"),
        ("irradience.file", "irradiance"),
        ("irradiance.colum", "irradiance.column"),
        ("irradiance.synthetic.cloud_cove", "irradiance.synthetic.cloud_cover"),
        ("plant.dcCapacitance", "plant.dc_capacitance"),
        ("plant.frequency", "plant.nominal_frequency"),
        ("plant.solver_step", "solver_step"),
        ("plant.module.photocurent", "plant.module.photocurrent"),
        ("strings", "plant.strings"),
        ("duration", "irradiance.duration"),
        ("temperature.file", "temperature.cell.file or temperature.air.file"),
    ],
)
def test_a_mistyped_key_names_the_nearest(key, meant):
    with pytest.raises(ScenarioError, match=f"as overridden: .*Did you mean {re.escape(meant)}"):
        load_scenario("default", {key: 1})


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("seed = 1\n\n[plant]\nstrings = 5\nstrngs = 5", "line 5: plant.strngs"),
        ("seed = 1\n[plnt]\nstrings = 5", "line 2: plnt"),
        ("seed = 1\nplant = { strings = 0 }", "line 2: plant.strings"),
        ("seed = 1\n[temperature]\ncell = 318", "line 3: temperature.cell"),
        (
            "[plant]\nstrings = 9\n[[cases]]\nname = 'a'\nplant.strings = 5\n"
            "[[cases]]\nname = 'b'\n[cases.plant]\nstrings = -1",
            "line 9: plant.strings",
        ),
    ],
)
def test_a_fault_names_the_file_and_line(text, place, tmp_path):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(ScenarioError, match=re.escape(f"mine.toml, {place}:")):
        load_scenario(tmp_path / "mine.toml")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"format_version": 2, "new_key": 1}, "is 2, but this pvmprt reads up to 1: upgrade"),
        ({"seed": True}, "seed: should be a"),
        ({"seed": -1}, "seed: should be greater than or equal to 0, not -1"),
        ({"noise_db": float("nan")}, "noise_db: "),
        ({"plant": {"ac_voltage": "400"}}, "plant.ac_voltage: should be a number, not '400'"),
        ({"plant": {"module": {"photocurrent": 9}}}, "plant.module.saturation_current: is missing"),
        ({"plant": 3}, "plant: should be a table"),
        ({"irradiance": "sun.csv"}, "irradiance: should be a number, steps or a table"),
        ({"start": "6 am"}, "start: '6 am' is not a time"),
        ({"start": "22:00", "stop": "02:00"}, "stop: .* not after the start.*26:00"),
        ({"record_period": 0.15}, "record_period: must go a whole number of times"),
        ({"record_period": 1}, "record_period: must go a whole number of times"),
        ({"controllers": []}, "controllers: should have at least 1"),
        ({"controllers": ["mprt", "mprt"]}, "'mprt' is listed twice"),
        ({"temperature": {"cell": 318.15}}, "318.15 is outside -60 to 120 C"),
        ({"temperature": {"cell": 30, "air": 20}}, "has both cell and air"),
        ({"temperature": {"wind": 3}}, "wind: has no effect without temperature.air"),
        ({"temperature": {"air": {"column": "T"}}}, "needs a value or a file"),
        ({"irradiance": {"value": 1, "file": "a"}}, "has file and value"),
        ({"irradiance": {"column": "G"}}, "column: has no effect without irradiance.file"),
        ({"irradiance": {"file": "a", "duration": 5}}, "a file has its own length"),
        ({"irradiance": {"dataset": "overcats"}}, "Did you mean overcast"),
        ({"reference": 1e5, "regulation": 0}, "regulation signal has no use"),
        ({"reference": [[5, 1], [5, 2]]}, "times must rise"),
        ({"reference": [[0, 1], ["00:05", 2]]}, "all its times as seconds"),
        ({"reference": [0, 1]}, r"0 is not a \[time, value\] pair"),
        ({"reference": [[0, "a"]]}, "not a finite number"),
        ({"metrics": {"voltage_bins": [500, 450]}}, "first edge must be below"),
        ({"cases": [{"seed": 1}]}, "case 1 has no name"),
        ({"cases": [{"name": "a"}, {"name": "a"}]}, "two cases are named 'a'"),
        ({"cases": [{"name": "a", "controllers": ["mprt"]}]}, "belongs to the whole scenario"),
        ({"cases": [{"name": "day1"}], "case": "dya1"}, "no 'dya1'. Did you mean day1"),
    ],
)
def test_a_bad_scenario_gets_one_line_with_the_cause(tables, message):
    with pytest.raises(ScenarioError, match=message) as caught:
        load_scenario(tables)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("key", ["", "plant.", "a..b", "cases.day1.seed"])
def test_an_override_needs_a_proper_key(key):
    with pytest.raises(ScenarioError, match=r"is not a key|pick a case"):
        load_scenario("default", {key: 1})
