"""OpenModelica imports the embedded FMUs, as OMEdit does, and gets co-simulation's numbers."""

import re
import subprocess

import numpy as np
import pandas as pd
import pytest

from plant_rig import Rig
from pvmprt import build_fmu
from pvmprt.compilers.omc import version

OUTPUTS = ["vdc", "pac", "qac"]
# The flag is one that OpenModelica's own wrapper needs, for any FMU.
SCRIPT = """
setCommandLineOptions("--allowNonStandardModelica=reinitInAlgorithms");
file := importFMU("{fmu}", generateInputConnectors=false, generateOutputConnectors=false);
text := readFile(file);
loadString(stringReplace(text, "Boolean_OMC", "{booleans}_OMC"), file);
loadString("model User {model}_me_FMU plant({modifiers}); end User;");
print("<" + getErrorString() + ">"); echo(true);
simulate(User, stopTime=1, numberOfIntervals=100, tolerance=1e-8, outputFormat="csv");
getErrorString();
"""
WARNING = "replace each Boolean_OMC by Integer_OMC"


def imported(omc, folder, rig, values, booleans):
    """Simulate the imported FMU in a folder, and return what omc prints."""
    values = {name: rig.variables[name].start for name in rig.names("input")} | values
    modifiers = ", ".join(f"{re.sub(r'[].[]', '_', k)}={str(v).lower()}" for k, v in values.items())
    names = {"fmu": rig.path.as_posix(), "model": rig.description.modelName, "booleans": booleans}
    (folder / "import.mos").write_text("echo(false);" + SCRIPT.format(modifiers=modifiers, **names))
    return subprocess.run([omc, "import.mos"], cwd=folder, capture_output=True, text=True).stdout


def garbles(omc):
    return version(omc).startswith("1.27.")


@pytest.mark.parametrize(
    ("model", "structure", "start", "light"),
    [
        ("PVPlant", {}, {"vdcRef": 500.0}, "irradiance"),
        ("PVSystem", {"zones": 2}, {"pRef": 250e3, "method": 2}, "zoneIrradiance[2]"),
    ],
)
def test_an_imported_fmu_simulates(omc, tmp_path, model, structure, start, light):
    rig = Rig(build_fmu(tmp_path / "fmu", compiler="embedded", model=model, structure=structure))
    start = start | {"strings": 140.0, "cellTemperature": 300.0, light: 600.0}
    start |= {"gridCode.voltVar.enabled": True, "gridVoltage": 1.04}
    expected = rig.run(1, {0.305: {light: 900.0}}, step=0.005, solverStep=2e-6, **start)[::2]

    values = start | {light: "if time < 0.305 then 600 else 900"}
    said = imported(omc, tmp_path, rig, values, "Integer" if garbles(omc) else "Boolean")
    assert "<>" in said
    assert WARNING not in said
    assert "The simulation finished successfully" in said

    run = pd.read_csv(tmp_path / "User_res.csv")
    assert set(run["plant.zones"]) == {structure.get("zones", 0)}
    for name in OUTPUTS:
        found = np.interp(expected.index, run["time"], run[f"plant.{name}"])
        assert found == pytest.approx(expected[name].to_numpy(), abs=0.02 if name == "vdc" else 50)
    assert np.ptp(expected["pac"]) > 50e3
    rig.close()


def test_the_fmu_warns_an_importer_that_garbles_booleans(omc, tmp_path, fmu_path):
    rig = Rig(fmu_path)
    assert (WARNING in imported(omc, tmp_path, rig, {}, "Boolean")) == garbles(omc)
    rig.close()
