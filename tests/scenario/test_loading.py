import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pvmprt.errors import ScenarioError
from pvmprt.resources import SCENARIOS
from pvmprt.scenario import load_scenario, parse_value, prepare

SHIPPED = sorted(path.stem for path in SCENARIOS.glob("*.toml"))


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_scenario_loads_by_name_and_again_from_its_own_toml(name, tmp_path):
    scenario = load_scenario(name)
    assert scenario.name == name
    assert scenario.description
    assert load_scenario(f"{name}.toml") == load_scenario(SCENARIOS / f"{name}.toml") == scenario
    (tmp_path / "copy.toml").write_text(scenario.to_toml())
    assert load_scenario(tmp_path / "copy.toml") == load_scenario(scenario) == scenario


def test_the_papers_methods_are_the_default_controllers():
    assert load_scenario().controllers == ["fixed", "adaptive", "mprt"]
    assert load_scenario("default", {"controllers": "mprt"}).controllers == ["mprt"]


def test_a_folder_does_not_hide_a_shipped_scenario_but_a_file_does(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("overshoot").mkdir()
    Path("default.toml").write_text("seed = 77")
    assert load_scenario("overshoot").reference.value == 300e3
    assert load_scenario("default.toml").seed == 77


def test_paths_are_relative_to_the_file_or_for_overrides_to_the_working_folder(
    tmp_path, monkeypatch
):
    study = tmp_path.resolve() / "my study é"
    study.mkdir()
    (study / "s.toml").write_text(
        'controllers = ["mprt", "mine.py:Mine"]\ndata_folder = "data"\n'
        '[[cases]]\nname = "a"\nirradiance.file = "sun.csv"\n'
    )
    monkeypatch.chdir(tmp_path)
    scenario = load_scenario("my study é/s.toml", {"regulation.file": Path("reg.csv")})
    assert scenario.controllers == ["mprt", f"{study / 'mine.py'}:Mine"]
    assert scenario.data_folder == str(study / "data")
    assert scenario.cases[0]["irradiance"]["file"] == str(study / "sun.csv")
    assert scenario.regulation.file == str(study.parent / "reg.csv")
    Path("moved.toml").write_text(scenario.to_toml(), encoding="utf-8")
    assert load_scenario("moved.toml").model_dump() == scenario.model_dump()


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2024-06-01 10:00", periods=61, freq="s"),
        pd.date_range("2024-06-01 10:00", periods=61, freq="s", tz="Europe/Berlin"),
        pd.timedelta_range("10h", periods=61, freq="s"),
    ],
)
def test_a_series_stands_in_for_a_file_and_survives_toml(index, tmp_path, rows_of):
    series = pd.Series(np.linspace(300, 900, 61), index)
    scenario = load_scenario("default", {"irradiance.file": series})
    series[:] = 0  # the scenario has its own copy
    (case,) = prepare(scenario)
    assert (case.start, case.stop) == (36000, 36060)
    assert rows_of(case)["irradiance"] == pytest.approx(np.linspace(300, 900, 601))
    (tmp_path / "s.toml").write_text(scenario.to_toml())
    assert pickle.dumps(prepare(load_scenario(tmp_path / "s.toml"))[0]) == pickle.dumps(case)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_loads(encoding, tmp_path):
    (tmp_path / "s.toml").write_bytes(
        'description = "Süd"\r\nstart = 06:30:00\r\n'.encode(encoding)
    )
    scenario = load_scenario(tmp_path / "s.toml")
    assert (scenario.name, scenario.description, scenario.start) == ("s", "Süd", "06:30:00")


def test_numpy_values_are_taken_as_plain_ones():
    overrides = {"seed": np.int64(3), "plant.strings": 150.0, "reference": np.array([[0, 1e5]])}
    scenario = load_scenario({}, overrides)
    assert (scenario.seed, scenario.plant.strings) == (3, 150)
    assert "steps" in scenario.to_toml()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("3", 3),
        ("6e-5", 6e-5),
        ("inf", np.inf),
        ("false", False),
        ("[[0, 1], [5, 0.5]]", [[0, 1], [5, 0.5]]),
        ("{ value = 2 }", {"value": 2}),
        ('"3"', "3"),
        ("06:00", "06:00"),
        ("06:00:30", "06:00:30"),
        ("2017-08-03", "2017-08-03"),
        ("G1 (W/m2)", "G1 (W/m2)"),
        ("2 # south.csv", "2 # south.csv"),
        ("1\nseed = 2", "1\nseed = 2"),
        ("", ""),
    ],
)
def test_parse_value(text, value):
    assert parse_value(text) == value
    assert type(parse_value(text)) is type(value)


def test_a_missing_scenario_names_the_shipped_ones():
    with pytest.raises(ScenarioError, match=f"Did you mean overshoot.*{', '.join(SHIPPED)}"):
        load_scenario("overshot")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"seed = \n", "not valid TOML.*line 1"),
        (b"name = '\xe9'", "not UTF-8"),
        (b"\n", "is empty"),
    ],
)
def test_a_file_that_is_not_toml_is_named(content, message, tmp_path):
    (tmp_path / "bad.toml").write_bytes(content)
    with pytest.raises(ScenarioError, match=rf"bad\.toml.*{message}"):
        load_scenario(tmp_path / "bad.toml")
