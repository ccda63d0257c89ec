"""Against a real OpenModelica, and against a table of its results where there is none.

To renew the table, run these tests with PVMPRT_RENEW_TABLE=1.
"""

import os
import re
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import fmpy
import numpy as np
import pandas as pd
import pytest

import pvmprt
from plant_rig import PEAK_CURRENT, RATING, STEPS, Rig
from pvmprt import build_fmu
from pvmprt.compilers import openmodelica
from pvmprt.errors import BuildError
from pvmprt.resources import LIBRARY

TABLE = Path(__file__).with_name("openmodelica_steps.csv")
RATED = pd.Series(
    {"vdc": 481.6, "ppv": RATING, "pac": RATING, "qac": RATING, "vac": 1, "ia": PEAK_CURRENT}
)
# The start, and five moments of the transient after each step.
MOMENTS = [0, *(round(at + ms / 1e3, 9) for at in STEPS for ms in (1, 3, 10, 30, 200))]


def through_steps(path):
    return Rig(path).run(1.1, STEPS)[RATED.index]


def worst(first, second):
    return ((first - second).abs() / RATED).to_numpy().max()


def test_the_two_fixed_step_fmus_agree(fmu_path, openmodelica_fmu):
    theirs = through_steps(openmodelica_fmu("fixed"))
    assert worst(through_steps(fmu_path), theirs) < 1e-3
    if os.environ.get("PVMPRT_RENEW_TABLE"):
        theirs.loc[MOMENTS].to_csv(TABLE, index_label="time", float_format="%.7g")
    assert worst(pd.read_csv(TABLE, index_col="time"), theirs.loc[MOMENTS]) < 1e-4


def test_the_embedded_fmu_agrees_with_the_stored_results(fmu_path):
    stored = pd.read_csv(TABLE, index_col="time")
    assert worst(through_steps(fmu_path).loc[MOMENTS], stored) < 1e-3


def test_cvode_agrees_at_the_masters_records(fmu_path, openmodelica_fmu):
    ours, theirs = (through_steps(path) for path in (fmu_path, openmodelica_fmu("cvode")))
    assert worst(ours.iloc[::100], theirs.iloc[::100]) < 1e-3


@pytest.mark.parametrize("solver", ["fixed", "cvode"])
def test_the_fmu_has_a_documentation_page(openmodelica_fmu, solver):
    with zipfile.ZipFile(openmodelica_fmu(solver)) as archive:
        assert b"dcCapacitance" in archive.read("documentation/index.html")


def test_every_class_checks_and_the_examples_simulate(omc):
    files = [path.relative_to(LIBRARY.parent) for path in LIBRARY.rglob("*.mo")]
    classes = [".".join(file.with_suffix("").parts).removesuffix(".package") for file in files]
    classes.remove("PVMPRT.Examples.ThreePhaseCircuit")  # which needs the Standard Library
    script = [f'loadFile("{(LIBRARY / "package.mo").as_posix()}");']
    script += [f"checkModel({name});" for name in classes]
    for name, time in (("PassingCloud", 3), ("VoltageSag", 0.39)):
        script += [f'simulate(PVMPRT.Examples.{name}, variableFilter="pac");']
        script += [f'print("pac " + String(val(pac, {time})) + "\\n");']
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "check.mos").write_text("\n".join([*script, "getErrorString();"]))
        output = subprocess.run(
            [omc, "check.mos"], cwd=folder, capture_output=True, text=True
        ).stdout
    assert [
        name for name in classes if f"Check of {name} completed successfully" not in output
    ] == []
    assert "Error" not in output
    assert output.count("The simulation finished successfully") == 2
    cloud, sag = map(float, re.findall(r"^pac (\S+)", output, re.MULTILINE))
    assert 0.15 * RATING < cloud < 0.22 * RATING  # a fifth of the sun
    # The inverter sees 0.51 pu, where (0.51 - 0.05) / (0.6 - 0.05) of its current may be active.
    assert sag == pytest.approx(0.5 * 0.46 / 0.55 * RATING, rel=0.02)


@pytest.mark.parametrize("start", [-1, -0.01, 0.00005, 86400])
@pytest.mark.parametrize("solver", ["fixed", "cvode"])
def test_any_start_time_gives_the_same_run(openmodelica_fmu, solver, start):
    rig, times = Rig(openmodelica_fmu(solver)), np.arange(6) * 0.004
    first, second = (rig.run_at(t + times, {t: {"vdcRef": 500.0}}).vdc for t in (0, start))
    np.testing.assert_allclose(second, first, atol=0.05)


def in_a_process(path, code):
    """Run code on the FMU's rig, where a crash does not end the tests."""
    code = f"import sys, plant_rig\nrig = plant_rig.Rig(sys.argv[1])\n{code}"
    command = [sys.executable, "-c", code, path]
    return subprocess.run(command, cwd=TABLE.parents[1], capture_output=True, errors="replace")


@pytest.mark.parametrize("kept", ["", "rig.instance({})"], ids=["unloaded", "kept loaded"])
def test_instances_leave_the_process_its_thread_keys(openmodelica_fmu, kept):
    code = f"{kept}\nfor _ in range(1100): rig.instance({{}}).freeInstance()\n"
    code += "from ctypes import *\nprint(CDLL(None).pthread_key_create(pointer(c_long()), None))"
    assert in_a_process(openmodelica_fmu("fixed"), code).stdout == "0\n"


def test_a_start_with_no_steady_state_is_an_error_and_no_crash(openmodelica_fmu):
    code = "rig.instance({'shortCircuitRatio': 1, 'gridVoltage': 0.01, 'gridFrequency': 50})"
    assert (
        "fmi2ExitInitializationMode failed" in in_a_process(openmodelica_fmu("fixed"), code).stderr
    )


def test_the_cvode_fmu_offers_no_sources(openmodelica_fmu):
    with zipfile.ZipFile(openmodelica_fmu("cvode")) as archive:
        assert not [name for name in archive.namelist() if name.startswith("sources/")]
        assert b"<File " not in archive.read("modelDescription.xml")


def test_cvode_runs_the_grid_code(fmu_path, openmodelica_fmu):
    rise = {"frequency": {"points": [[0, 60], [1, 60.6]]}}
    study = {"stop": 4, "grid_code": {"droop": True, "trip": True}, "grid": rise}
    ours, theirs = (
        pvmprt.run(study, controllers=["mprt"], fmu=path, jobs=1).series()
        for path in (fmu_path, openmodelica_fmu("cvode"))
    )
    assert np.ptp(ours.pac) > 0.05 * RATING
    np.testing.assert_allclose(theirs.pac, ours.pac, atol=2e-3 * RATING)


def test_a_cached_fmu_says_what_is_faster(openmodelica_fmu, caplog):
    openmodelica_fmu("fixed")
    caplog.clear()
    openmodelica_fmu("fixed")
    (said,) = caplog.messages
    assert re.search("times slower.*--compiler embedded --front-end openmodelica", said)


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("Real x = current;", r"DCLink\.mo:3:.*current not found"),
        ("Real x = ;", r"DCLink\.mo:3:.*token: ;"),
        ("Real extra;", r"DCLink\.mo:3:.*dcLink\.extra does not have any remaining equation"),
        ("Elsewhere.Lag lag;", r"DCLink\.mo:3:.*Elsewhere\.Lag not found.*\n.*MODELICAPATH"),
    ],
)
def test_errors_give_the_users_file_and_line(omc, tmp_path, edited_library, line, reason):
    library = edited_library("Circuit/DCLink.mo", "  extends", f"{line} extends")
    with pytest.raises(BuildError, match=f"{re.escape(str(library))}.Circuit.{reason}"):
        build_fmu(tmp_path, compiler="openmodelica", library=library)


@pytest.mark.parametrize(
    ("model", "structure"),
    [("PVPlant); quit(", {}), ("PVPlant", {"a=1); b(c": 1}), ("PVPlant", {"strings": "1)"})],
)
def test_only_names_and_numbers_reach_the_script(omc, tmp_path, model, structure):
    with pytest.raises(BuildError, match=r"not the name of|must be true, false or a finite number"):
        openmodelica.build(LIBRARY, tmp_path / "x.fmu", "fixed", model, structure)


@pytest.mark.parametrize("zones", [0, 4])
def test_each_interface_that_cvode_offers_follows_the_closed_loop(tmp_path, omc, zones):
    def power(path, interface):
        options = {"stop_time": 9.9, "output_interval": 0.1, "record_events": False}
        return np.array(fmpy.simulate_fmu(str(path), fmi_type=interface, **options)["ppv"][1::2])

    model = {"model": "PVSystem", "structure": {"zones": zones}}
    expected = power(build_fmu(tmp_path / "ours", compiler="embedded", **model), "CoSimulation")
    path = build_fmu(tmp_path / "theirs", compiler="openmodelica", solver="cvode", **model)
    assert bool(fmpy.read_model_description(str(path)).modelExchange) == (zones == 0)
    for interface in ["CoSimulation"] + ["ModelExchange"] * (zones == 0):
        assert power(path, interface) == pytest.approx(expected, abs=1e-4 * RATING)
