"""A user's own library gives the tables plant and grid_code their keys, defaults and ranges."""

import pickle
import shutil

import pytest

import pvmprt
from pvmprt.cli import main
from pvmprt.compilers import cached_fmu
from pvmprt.master.plants import Plants
from pvmprt.resources import LIBRARY
from pvmprt.scenario.loading import load_as

EDITS = [
    (
        "PVPlant.mo",
        "\nequation\n",
        """
public
  parameter Real myGain(min=0, max=5) = 1;
  parameter Boolean modelLoss = false;
  Interfaces.RealOutput extra;
equation
  extra = myGain + gridCode.voltWatt.myLevel + (if modelLoss then 100 else 0);
""",
    ),
    ("Bases/Parameters.mo", "min=0.01, max=3) = 1", "min=0.5, max=4) = 1"),
    ("GridCode/Settings/VoltWatt.mo", "= 1.1 ", "= 1.2 "),
    (
        "GridCode/Settings/VoltWatt.mo",
        "  annotation(",
        "parameter Integer myLevel = 10; annotation(",
    ),
]
BASE = {"irradiance": {"value": 800, "duration": 1}, "record": "extra"}


@pytest.fixture(scope="module")
def fmu(tmp_path_factory):
    library = shutil.copytree(LIBRARY, tmp_path_factory.mktemp("own") / "PVMPRT")
    for file, old, new in EDITS:
        text = (library / file).read_text()
        assert text.count(old) == 1
        (library / file).write_text(text.replace(old, new))
    return cached_fmu(library=library, front_end="rumoca")


def test_a_new_parameter_is_a_key_of_a_scenario_a_case_and_an_override(fmu):
    cases = [{"name": "a"}, {"name": "b", "grid_code": {"volt_watt": {"my_level": 20}}}]
    study = BASE | {"plant": {"my_gain": 3}, "cases": cases, "controllers": "fixed"}
    results = pvmprt.run(study, overrides={"plant.model_loss": True}, fmu=fmu, jobs=1)
    assert [results.series(name, "fixed").extra[0] for name in "ab"] == [113, 123]
    with pvmprt.Simulation(study, overrides={"case": "a"}, fmu=fmu) as simulation:
        assert simulation.reset({"plant.my_gain": 4})["extra"] == 14


def test_a_sweep_varies_it_within_its_range(fmu):
    vary = {"plant.my_gain": [2, 6]}
    table = pvmprt.sweep(BASE, vary, controllers=["fixed"], fmu=fmu, jobs=1)
    assert table.error.str.contains("less than or equal to 5", na=False).tolist() == [False, True]


def test_its_own_defaults_and_ranges_count(fmu):
    tables = {"plant": {"current_limit": 3.5}, "grid_code": {"volt_watt": {"v1": 1.15}}}
    scenario = load_as(Plants(fmu).scenario_kind(), tables, None)
    assert (scenario.plant.current_limit, scenario.grid_code.volt_watt.v2) == (3.5, 1.2)
    assert pickle.loads(pickle.dumps(scenario)) == scenario


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plant.my_gian = 2", "Did you mean plant.my_gain?"),
        ("plant.current_limit = 0.4", "should be greater than or equal to 0.5"),
        ("grid_code.volt_watt.my_level = 1.5", "should be an integer"),
    ],
)
def test_a_mistake_is_refused_with_its_line(fmu, tmp_path, capsys, line, message):
    path = tmp_path / "bad.toml"
    path.write_text(f'[[cases]]\nname = "a"\n{line}\n')
    assert main(["run", str(path), "--fmu", str(fmu), "--out", str(tmp_path / "out")]) == 1
    (said,) = capsys.readouterr().err.splitlines()
    assert "line 3" in said
    assert message in said
