"""Modelica models that were written for an earlier release give what that release gave.

The numbers of ``models/first`` are from commit 14db20e, through OpenModelica 1.26.3, and those of
``models/second`` from b8932fa, through its embedded compiler.
"""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from plant_rig import Rig
from pvmprt import build_fmu
from pvmprt.compilers.embedded.flatten import flatten
from pvmprt.compilers.embedded.translate import translate
from pvmprt.compilers.upgrade import upgraded
from pvmprt.errors import BuildError
from pvmprt.resources import LIBRARY

MODELS = Path(__file__).with_name("models")
ROUTES = {
    "rumoca": {"compiler": "embedded", "front_end": "rumoca"},
    "omc": {"compiler": "embedded", "front_end": "openmodelica"},
    "export": {"compiler": "openmodelica"},
}
# At 0, 0.05 and 0.1 s
FIRST = {
    "energy": [0.0, 16006.36, 32012.72],
    "module": [4.924164, 4.924164, 4.924164],
    "y[1]": [499446.1, 446279.6, 389529.8],
    "y[2]": [100000.0, 102159.7, 102002.6],
    "y[3]": [60.0, 59.99275, 60.04428],
    "y[4]": [354.0357, 416.6333, 463.4591],
    "y[5]": [0.0, 106.0171, 155.2046],
    "y[6]": [60.0, 60.23556, 60.49475],
    "y[7]": [210.2784, 220.3641, 241.6656],
    "y[8]": [0.5, 0.5679415, 0.5757782],
    "y[9]": [0.0, 0.6, 1.1],
    "y[10]": [-0.9, -0.9, -1e-06],
}
SECOND = {
    "y[1]": [0.0, 22951.73, 45973.27],
    "y[2]": [100000.0, 99417.14, 99545.64],
    "y[3]": [60.0, 60.33518, 60.32422],
    "y[4]": [300000.0, 250000.0, 200000.0],
    "y[5]": [354.0357, 416.6333, 463.4591],
    "y[6]": [-4.547474e-13, 169.4777, 215.9633],
    "y[7]": [60.0, 60.39949, 60.65125],
    "y[8]": [282.8427, 282.8427, 282.8427],
    "y[9]": [0.53, 0.5979415, 0.6057782],
    "y[10]": [0.0, 0.6, 0.8],
    "y[11]": [-0.9, -0.7874643, -0.5831809],
}
OF_THE_METER = ("y[1]", "y[2]", "y[3]")  # where those releases left out the grid's L di/dt
GRID = (
    "(each ratedPower=1, each highVoltage=1, each shortCircuitRatio=5, each gridXOverR=3, "
    "each voltage=1, each frequency=60, each omega=377)"
)


@pytest.fixture(params=ROUTES)
def route(request):
    if "openmodelica" in ROUTES[request.param].values():
        request.getfixturevalue("omc")
    return ROUTES[request.param]


@pytest.fixture
def library(tmp_path):
    copy = shutil.copytree(LIBRARY, tmp_path / "PVMPRT")
    (copy / "package.order").unlink()
    return copy


def write(library, body):
    (library / "Mine.mo").write_text(f"within PVMPRT;\nmodel Mine\n{body}\nend Mine;\n")


def check(library, release, route, expected):
    shutil.copytree(MODELS / release, library, dirs_exist_ok=True)
    rig = Rig(build_fmu(library.parent, library=library, model="Mine", **route))
    rows = rig.run(0.1).iloc[[0, 50, 100]]
    for name, values in expected.items():
        tolerance = 2e-4 if name in OF_THE_METER else 1e-5
        np.testing.assert_allclose(rows[name], values, rtol=tolerance, atol=1e-5, err_msg=name)


def test_models_of_the_first_release(library, route, caplog):
    check(library, "first", route, FIRST)
    assert "Mine.mo:3: Export.FixedStepPlant is obsolete" in caplog.text
    lines = re.findall(r"(?m)^  wired\.plant\.(.*;)$", caplog.text)
    assert lines == ["vdcNoise = 0;", "pRef = 1e+12;", "pAvailable = 1e+12;", "gridPhase = 0;"]
    if route["compiler"] == "embedded":
        assert "Mine.mo:5: there is no initial condition for energy" in caplog.text


def test_models_of_the_second_release(library, route, caplog):
    check(library, "second", route, SECOND)
    assert not re.search("obsolete|has gained|no initial condition", caplog.text)


def test_a_sampled_controller_may_read_the_meter_and_replace_inherited_inputs(library):
    """The grid's inductance must not make a loop of it."""
    body = """extends PVPlant(break vdcRef, break pRef, gridCode(trip(enabled=true)));
      discrete Real command(start=480, fixed=true), most(start=1e6, fixed=true);
    equation
      when sample(0, 0.2) then
        command = pre(command) + 1e-5*(pac - 3e5);
        most = pac + 1e4*vac;
      end when;
      voltageFloor.u = command;
      supervisor.pRef = most;"""
    write(library, body)
    inputs = {v.name for v in translate(library, "Mine").variables if v.role == "input"}
    assert {"irradiance", "vdcRef", "pRef"} & inputs == {"irradiance"}


def test_the_lines_of_the_warning_end_it(library, caplog):
    shutil.copy(MODELS / "first/Parts.mo", library)
    write(library, "Parts parts;")
    balanced = len(upgraded(flatten(library, "Mine")).equations)
    write(library, "Parts parts;\nequation" + caplog.text.rpartition(":")[2])
    caplog.clear()
    assert len(upgraded(flatten(library, "Mine")).equations) == balanced
    assert not caplog.messages


@pytest.mark.parametrize(
    "body",
    [
        "Controls.CurrentLimit limit(currentLimit=1, d=time, q=0, share=0.5);",
        "Real forgotten; Controls.PLL pll(nominalFrequency=60, kpPll=1, kiPll=1, v(d=1, q=time), "
        "share=forgotten);",
        f"Real forgotten; Circuit.Grid grid{GRID.replace('each ', '')};\n"
        "equation grid.phase = forgotten;",
        "block PLL input Real share; Real y = share; end PLL; PLL own;",
    ],
)
def test_an_equation_that_was_forgotten_is_not_made_up(library, route, body, caplog):
    write(library, body)
    with pytest.raises(BuildError, match="equation"):
        build_fmu(library.parent, library=library, model="Mine", **route)
    assert "has gained" not in caplog.text


def test_for_an_array_of_components_the_export_gives_the_lines(library, omc):
    write(library, f"Circuit.Grid grid[2]{GRID};")
    with pytest.raises(BuildError, match=r"grid\[1\]\.phase = 0;\n  grid\[2\]\.phase = 0;"):
        build_fmu(library.parent, library=library, model="Mine", compiler="openmodelica")


def test_a_library_that_uses_the_earlier_version_loads(tmp_path, omc):
    (tmp_path / "Mine.mo").write_text(
        'model Mine extends PVMPRT.PVPlant; annotation(uses(PVMPRT(version="0.1.0"))); end Mine;'
    )
    (tmp_path / "check.mos").write_text(
        f'loadFile("{LIBRARY.as_posix()}/package.mo"); loadFile("Mine.mo");\n'
        "checkModel(Mine); getErrorString();"
    )
    said = subprocess.run([omc, "check.mos"], cwd=tmp_path, capture_output=True, text=True).stdout
    assert "Check of Mine completed successfully" in said
    assert "fully compatible" in said
    assert not re.search("Warning|Error", said)
