"""The mends of OpenModelica's FMU, on a small model whose results are known in closed form."""

import logging
import os
import re
import shlex
import shutil
import zipfile
from pathlib import Path

import fmpy
import numpy as np
import pytest
from filelock import FileLock
from fmpy.fmi1 import FMICallException
from fmpy.fmi2 import fmi2LastSuccessfulTime, fmi2Terminated

from plant_rig import Rig
from pvmprt.compilers import openmodelica
from pvmprt.resources import LIBRARY

SMALL = """within PVMPRT;
model Small "At 25 \N{DEGREE SIGN}C"
  parameter Integer count = 1;
  parameter Boolean rises = false;
  parameter Real rate = 1;
  input Real limit(start=9), ending(start=9), push(start=0), slide(start=0), haste(start=0);
  Real x[count](each start=0, each fixed=true);
  output Real total = sum(x), quick(start=1, fixed=true);
  output Real pushed(start=0, fixed=true), sliding(start=0.5, fixed=true);
  discrete output Real passed(start=0, fixed=true), ticks(start=0, fixed=true);
equation
  der(x) = (if rises then rate else 0)*(ones(count) - x);
  der(pushed) = 1; der(quick) = -haste*quick;
  der(sliding) = if sliding > 0 then -slide else slide;
  when total > 1 then
    passed = time;
  end when;
  when total > limit then
    assert(total < 1, "Too much");
  end when;
  when total > ending then
    terminate("Enough");
  end when;
  when push > 0.5 then
    reinit(pushed, 10);
  end when;
  when sample(0, 0.2) then
    ticks = pre(ticks) + 1;
  end when;
end Small;
"""
PASSED, AT_TWO = np.log(1.5) / 2, np.log(3) / 2  # when 3*(1 - exp(-2 t)) reaches 1 and 2
SOLVERS = pytest.mark.parametrize("solver", ["fixed", "cvode"])


def export(folder, solver="fixed"):
    library = shutil.copytree(LIBRARY, folder / "Zoë's $copy")
    (library / "package.order").write_text((LIBRARY / "package.order").read_text() + "Small\n")
    (library / "Small.mo").write_text(SMALL, encoding="cp1252")
    (library / "package.mo").write_text((LIBRARY / "package.mo").read_text(), encoding="utf-8-sig")
    structure = {"count": 3, "rises": True, "rate": 2.0}
    openmodelica.build(library, folder / "Small.fmu", solver, "Small", structure)
    return folder / "Small.fmu"


def wrap(omc, folder, patch, first=""):
    """Put a script that calls omc on the PATH, in a folder that is no installation."""
    (folder / "omc").write_text(f'#!/bin/sh\n{first}\n{shlex.quote(omc)} "$@"\n')
    (folder / "omc").chmod(0o755)
    patch.setenv("PATH", f"{folder}{os.pathsep}{os.defpath}")
    patch.delenv("OPENMODELICAHOME", raising=False)


@pytest.fixture(scope="module")
def small(omc):
    """A function that gives the rig for a solver. Neither build has omc's tools on the PATH."""

    def rig(solver):
        folder = Path(os.environ["PVMPRT_CACHE"], f"small-{solver}")
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / "lock"), pytest.MonkeyPatch.context() as patch:
            if solver == "fixed":
                wrap(omc, folder, patch)
            else:
                patch.setenv("OPENMODELICAHOME", str(Path(omc).parents[1]))
                patch.setenv("PATH", os.defpath)
            if not (folder / "Small.fmu").exists():
                export(folder, solver)
        return Rig(folder / "Small.fmu")

    return rig


def assert_takes_euler_steps(rig):
    end = rig.run_at([-1, -0.5], {}).iloc[-1]
    assert end.total == pytest.approx(3 * (1 - (1 - 2e-4) ** 5000), abs=1e-7)  # at 100 us
    assert end.passed == pytest.approx(-1 + PASSED, abs=2e-4)


def test_exports_any_model_with_its_structure(small):
    rig = small("fixed")
    assert rig.description.description == "At 25 \N{DEGREE SIGN}C"
    assert rig.names("parameter") == ["solverStep"]
    assert_takes_euler_steps(rig)


@SOLVERS
def test_every_mend_fits_a_known_version(small, solver):
    with zipfile.ZipFile(small(solver).path) as archive:
        assert b"could not be mended" not in archive.read("documentation/index.html")


@SOLVERS
def test_an_assertion_names_the_users_file_and_line(small, solver, capfd):
    with pytest.raises(FMICallException):
        small(solver).run(1, step=1, limit=2)
    said = capfd.readouterr().out
    assert re.search(r"(?s)\[ERROR\] PVMPRT/Small\.mo:19: .*at time 0\.549.*Too much", said)
    assert "pvmprt-" not in said


@SOLVERS
def test_terminate_ends_the_run_with_its_message(small, solver, capfd):
    rig = small(solver)
    fmu, other = rig.instance({"ending": 2}), rig.instance({})
    with pytest.raises(FMICallException, match="discard"):
        fmu.doStep(0, 1)
    assert "PVMPRT/Small.mo:22: Enough" in capfd.readouterr().out
    assert fmu.getBooleanStatus(fmi2Terminated)
    assert fmu.getRealStatus(fmi2LastSuccessfulTime) == pytest.approx(AT_TWO, abs=2e-4)
    other.doStep(0, 1)
    assert not other.getBooleanStatus(fmi2Terminated)


def test_terminate_ends_model_exchange(small):
    path, start = small("cvode").path, {"ending": 2}
    run = fmpy.simulate_fmu(path, fmi_type="ModelExchange", start_values=start, output_interval=1)
    assert run["time"][-1] == pytest.approx(AT_TWO, abs=2e-4)


def test_cvode_finds_an_event_inside_a_step(small):
    end = small("cvode").run_at([-2, -1], {}).iloc[-1]  # before the samples start
    assert end.passed == pytest.approx(-2 + PASSED, abs=1e-5)
    assert end.total == pytest.approx(3 * (1 - np.exp(-2)), abs=1e-4)


def test_cvode_takes_up_a_state_that_an_input_has_reset(small):
    run = small("cvode").run_at([-2, -1.5, -1.25, -1], {-1.25: {"push": 1}})
    assert list(run.pushed) == pytest.approx([0, 0.5, 0.75, 10.25])


def test_cvode_stops_where_events_never_end(small, capfd):
    with pytest.raises(FMICallException):
        small("cvode").run(1, step=1, slide=1)
    assert "without end at time 0.5" in capfd.readouterr().out


@SOLVERS
def test_the_last_step_may_pass_the_stop_time_by_rounding(small, solver):
    assert 0.2 + 0.1 > 0.3
    run = fmpy.simulate_fmu(
        small(solver).path, fmi_type="CoSimulation", stop_time=0.3, output_interval=0.1
    )
    assert run["pushed"][-1] == pytest.approx(0.3)


def test_model_exchange_meets_each_sample_on_an_output_point(small):
    run = fmpy.simulate_fmu(
        small("cvode").path, fmi_type="ModelExchange", stop_time=20.1, output_interval=0.01
    )
    assert run["ticks"][-1] == 101


def test_a_step_that_is_too_long_is_shortened_aloud(small, capfd):
    run = small("fixed").run(0.01, step=0.001, haste=3e4)  # at 100 us it would double each step
    assert list(run.quick) == pytest.approx(np.exp(-3e4 * run.index), abs=1e-6)
    assert "the run takes solverStep = 1e-05 s" in capfd.readouterr().out
    small("fixed").run(0.01, step=0.001, haste=1e4)
    assert "solverStep" not in capfd.readouterr().out
    with pytest.raises(FMICallException):
        small("fixed").run(0.01, step=0.001, haste=1e9)
    assert "No solverStep is short enough" in capfd.readouterr().out


@pytest.mark.parametrize("change", ["misses", "does not compile"])
def test_another_version_says_what_is_left_unmended(omc, tmp_path, monkeypatch, caplog, change):
    wrap(omc, tmp_path, monkeypatch, '[ "$2" = --version ] && echo v9.1.0 && exit')
    mends = openmodelica._MENDS.read_text()
    if change == "misses":
        mends = mends.replace('"/* integrate */"', '"gone"').replace("fmi2CancelStep", "gone")
    else:
        mends = mends.replace("static int has_key;", "#error gone")
    monkeypatch.setattr(openmodelica, "_MENDS", tmp_path / "mends.cmake")
    openmodelica._MENDS.write_text(mends)
    with caplog.at_level(logging.WARNING):
        path = export(tmp_path)

    assert_takes_euler_steps(Rig(path))
    with zipfile.ZipFile(path) as archive:
        page = archive.read("documentation/index.html").decode()
    for said in (caplog.text, page):
        assert "and not with 9.1.0" in said
        assert "terminate() crashes" in said
        assert "a clock in the model divides the step" in said
        assert ("1,020 instances" in said) == (change == "does not compile")
