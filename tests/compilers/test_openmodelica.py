"""Against a real OpenModelica, and against a table of its results where there is none.

To renew the table, run these tests with PVMPRT_RENEW_TABLE=1.
"""

import os
import re
import subprocess
import tempfile
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from plant_rig import PEAK_CURRENT, RATING, STEPS, Rig
from pvmprt import build_fmu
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
    assert sag == pytest.approx(0.5 * RATING, rel=0.02)  # rated current at half the voltage


def test_errors_name_the_users_file_and_line(omc, tmp_path, edited_library):
    library = edited_library("Circuit/DCLink.mo", "der(v) = dc.i;", "der(v) = dc.current;")
    with pytest.raises(BuildError, match=re.escape(str(library)) + r".Circuit.DCLink\.mo:\d+:"):
        build_fmu(tmp_path, compiler="openmodelica", library=library)
