"""A user's own plant: its defaults, and its new parameters, inputs and variables, by name."""

import re
import shutil

import numpy as np
import pvlib
import pytest

import pvmprt
from pvmprt.cli import main
from pvmprt.compilers.omc import find_omc
from pvmprt.resources import LIBRARY

DECLARATIONS = """
public
  parameter Real auxLoad(unit="W", min=0) = 1000;
  parameter Integer fans = 1;
  parameter Boolean metered = false;
  Interfaces.RealInput heater(unit="W", start=50, min=0, max=1e4);
  input Integer lamps(start=0);
  Interfaces.RealOutput extra;
  output Boolean lit;
equation
  extra = pac - fans*auxLoad - heater - 10*lamps - (if metered then 7 else 0);
  lit = lamps > 0;
"""
BASE = {"irradiance": {"value": 800, "duration": 2}, "record": ["extra", "lit"]}


def edited(folder, *changes):
    library = shutil.copytree(LIBRARY, folder / "PVMPRT")
    for file, old, new in changes:
        text, count = re.subn(old, new, (library / file).read_text(), count=1)
        assert count
        (library / file).write_text(text)
    return library


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return edited(
        tmp_path_factory.mktemp("edited"),
        ("PVPlant.mo", r"\nequation\n", DECLARATIONS),
        (
            "Bases/Parameters.mo",
            r"  parameter Real strings\b",
            r"  parameter Real rows = 10;\n\g<0>",
        ),
        ("Bases/Parameters.mo", r"(parameter Real strings\(.*\)) = 153", r"\1 = 10*rows"),
        ("Bases/Parameters.mo", r"(parameter Real ratedPower\(.*\)) = 500e3", r"\1 = 400e3"),
    )


def series(library, overrides=(), **options):
    overrides = BASE | dict(overrides)
    results = pvmprt.run(controllers=["mprt"], overrides=overrides, library=library, **options)
    return results.series()


def most_power(strings):
    module = pvlib.pvsystem.retrieve_sam("CECMod")["Canadian_Solar_Inc__CS6P_250P"]
    names = ["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]
    diode = pvlib.pvsystem.calcparams_cec(800, 45, **module[names].astype(float))
    return 16 * strings * pvlib.pvsystem.singlediode(*diode)["p_mp"]


@pytest.mark.parametrize("compiler", ["embedded", "openmodelica"])
def test_any_parameter_input_and_variable_by_name(library, compiler, request, caplog):
    if compiler == "openmodelica":
        request.getfixturevalue("omc")
    run = series(library, compiler=compiler)
    np.testing.assert_allclose(run.pac - run.extra, 1050, atol=0.1)
    assert run.available[0] == pytest.approx(most_power(100), rel=1e-4)
    changes = {
        "parameters": {"auxLoad": 2000, "fans": 2, "metered": True, "rows": 12},
        "inputs.heater": [[1, 500]],
        "inputs.lamps": [[0, 0], [1, 3]],
    }
    run = series(library, changes, compiler=compiler)
    np.testing.assert_allclose(run.pac - run.extra, [4057] * 11 + [4537] * 10, atol=0.1)
    assert run.lit.tolist() == [0] * 11 + [1] * 10
    assert run.available[0] == pytest.approx(most_power(120), rel=1e-4)
    # With no omc, the first build of an edited library says so.
    said = [text for text in caplog.messages if find_omc() or "has not read" not in text]
    is_slow = ["times slower" in text for text in said]
    assert is_slow == [True, True] * (compiler == "openmodelica")


def test_scaling_starts_from_the_fmus_defaults(library):
    with pvmprt.Simulation(overrides=BASE, library=library) as simulation:
        assert (simulation.nameplate.rated_power, simulation.nameplate.strings) == (400e3, 100)
        record = simulation.step(heater=0, lamps=2)
        assert record["pac"] - record["extra"] == pytest.approx(1020)
        with pytest.raises(pvmprt.PvmprtError, match=r"lamps: 0.5 is not a whole number"):
            simulation.step(lamps=0.5)
        assert simulation.results().record["cases"][0]["fmu_parameters"] == {}
        simulation.reset({"plant.rated_power": 800e3})
        simulation.step()
        told = simulation.results().record["cases"][0]["fmu_parameters"]
    assert told["dcCapacitance"] == pytest.approx(2 * 5e-3)
    assert told["transformerPower"] == pytest.approx(2 * 500e3)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("parameters.auxload2=1", "has no parameter auxload2. Did you mean auxLoad?"),
        ("parameters.auxLoad=-1", "parameters.auxLoad: -1 is outside 0 to inf W"),
        ("parameters.fans=1.5", "not a whole number"),
        ("parameters.metered=2", "neither true"),
        ("parameters.auxLoad=much", "should be a number"),
        ("parameters.heater=1", "drive it with inputs.heater"),
        ("parameters.strings=90", "the model works it out"),
        ("parameters.kpVdc=2 plant.kp_vdc=3", "the table plant sets it too"),
        ("plant.strings=90", "has no parameter strings"),
        ("inputs.heatr=1", "Did you mean heater?"),
        ("inputs.heater.valu=1", "Did you mean inputs.heater.value?"),
        ("inputs.heater=2e4", "inputs.heater: 20000 is outside 0 to 10000 W"),
        ("inputs.lamps.points=[[0,0],[1,1]]", "takes a value or steps"),
        ("inputs.gridVoltage=1", "driven by grid.voltage"),
        ("record=extar", "has no variable extar. Did you mean extra?"),
    ],
)
def test_a_wrong_name_or_value_is_refused(library, tmp_path, capsys, setting, message):
    options = [f"--set={each}" for each in setting.split()]
    assert main(["run", "--library", str(library), "--out", str(tmp_path), *options]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_an_fmu_and_a_library_are_not_both_taken(library, fmu_path):
    with pytest.raises(pvmprt.PvmprtError, match="not both"):
        pvmprt.run(fmu=fmu_path, library=library)


def test_a_sweep_varies_a_new_parameter(library):
    vary = {"parameters.rows": [8, 10]}
    table = pvmprt.sweep(
        "default", vary, controllers=["mprt"], overrides=BASE, library=library, jobs=1
    )
    assert table.energy_available[0] / table.energy_available[1] == pytest.approx(0.8)


def test_an_array_that_its_parameters_do_not_describe_is_pointed_out(tmp_path, caplog):
    soiled = edited(
        tmp_path,
        (
            "Bases/PartialInverter.mo",
            r"photocurrent=photocurrent",
            r"photocurrent=0.9*photocurrent",
        ),
    )
    overrides = {"irradiance": BASE["irradiance"]}
    results = pvmprt.run(controllers=["mprt"], overrides=overrides, library=soiled)
    (warning,) = results.record["cases"][0]["warnings"]
    assert "less than its parameters say" in warning
    assert warning in caplog.text
    vary = {"seed": [1]}
    for _ in ("run", "reused"):
        table = pvmprt.sweep(
            "default",
            vary,
            controllers=["mprt"],
            overrides=overrides,
            library=soiled,
            out=tmp_path / "out",
            jobs=1,
        )
        assert "less than its parameters say" in table.attrs["notes"][-1]
