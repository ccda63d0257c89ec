"""The tables plant and grid_code follow from the FMU's description."""

import pickle

import fmpy
import pytest
from pydantic.alias_generators import to_camel

from pvmprt.compilers.parameter_list import parameter_list
from pvmprt.errors import ScenarioError
from pvmprt.plant.grid_code import GridCode
from pvmprt.plant.tables import Plant
from pvmprt.resources import LIBRARY, PARAMETER_LIST
from pvmprt.scenario import load_scenario
from pvmprt.shipped import DEFAULTS

RENEW = "Run python -m pvmprt.compilers.front_ends"


@pytest.fixture(scope="module")
def declared(fmu_path):
    variables = fmpy.read_model_description(fmu_path).modelVariables
    return {each.name: each for each in variables if each.causality == "parameter"}


def start(variable):
    return float({"true": 1, "false": 0}.get(variable.start, variable.start))


def test_the_list_is_that_of_the_library():
    assert PARAMETER_LIST.read_text() == parameter_list(LIBRARY), RENEW


def test_the_keys_have_the_fmus_names_defaults_and_ranges(declared):
    groups = {name: table for name, table in GridCode() if name != "standard"}
    schemas = {
        f"gridCode.{to_camel(name)}.{to_camel(key)}": schema
        for name, table in groups.items()
        for key, schema in table.model_json_schema()["properties"].items()
    } | {
        to_camel(key): schema["anyOf"][0]
        for key, schema in Plant.model_json_schema()["properties"].items()
        if key != "module"
    }
    assert {*schemas, "solverStep"} == set(declared), RENEW
    assert {name: start(declared[name]) for name in schemas} == DEFAULTS
    for name, schema in schemas.items():
        if schema["type"] == "number":
            bounds = float(declared[name].min), float(declared[name].max)
            assert (schema["minimum"], schema["maximum"]) == bounds, name
    spelt_out = GridCode.model_validate({name: dict(table) for name, table in groups.items()})
    assert spelt_out.fmu_parameters() == {n: start(declared[n]) for n in schemas if "." in n}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plant.strings = 0", "plant.strings: should be greater than or equal to 1, not 0"),
        ("plant.strings = 1.5", "plant.strings: should be an integer, not 1.5"),
        ("plant.kp_pll = true", "plant.kp_pll: should be a number, not True"),
        ("plant.current_limit = 4", "current_limit: should be less than or equal to 3, not 4"),
        ("plant.grid_xoverr = 4", r"Did you mean plant.grid_x_over_r\?$"),
        ("plant.my_gain = 4", "A key of your own needs your library or FMU"),
        ("plant.solver_step = 1e-5", "Did you mean solver_step"),
        ("grid_code.droop.on_schedule = 1", "on_schedule: should be a boolean, not 1"),
        ("grid_code.capability.priority = 2", "should be 'automatic', 'real' or 'reactive'"),
    ],
)
def test_a_mistake_is_refused_with_its_line(tmp_path, line, message):
    path = tmp_path / "bad.toml"
    path.write_text(f"seed = 1\n{line}\n")
    with pytest.raises(ScenarioError, match=f"bad.toml, line 2: .*{message}"):
        load_scenario(path)


def test_a_scenario_pickles():
    module = {"photocurrent": 9, "saturation_current": 1e-10, "series_resistance": 0.3}
    module |= {"shunt_resistance": 300, "ideality_voltage": 1.5}
    scenario = load_scenario({"plant": {"module": module}, "grid_code": {"trip": True}})
    copy = pickle.loads(pickle.dumps(scenario))
    assert (copy, copy.to_toml()) == (scenario, scenario.to_toml())
