"""OpenModelica imports the embedded FMUs, as OMEdit does, and gets co-simulation's numbers."""

import re
import subprocess

import numpy as np
import pandas as pd
import pytest

from plant_rig import Rig
from pvmprt import build_fmu

OUTPUTS = ["vdc", "pac", "qac"]
# The flag is one that OpenModelica's own wrapper needs, for any FMU.
SCRIPT = """
setCommandLineOptions("--allowNonStandardModelica=reinitInAlgorithms");
loadFile(importFMU("{fmu}", generateInputConnectors=false, generateOutputConnectors=false));
loadString("model User {model}_me_FMU plant({modifiers}); end User;");
print("<" + getErrorString() + ">");
simulate(User, stopTime=1, numberOfIntervals=100, tolerance=1e-8, outputFormat="csv");
getErrorString();
"""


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

    values = {name: rig.variables[name].start for name in rig.names("input")} | start
    values[light] = "if time < 0.305 then 600 else 900"
    modifiers = ", ".join(f"{re.sub(r'[].[]', '_', k)}={str(v).lower()}" for k, v in values.items())
    script = SCRIPT.format(fmu=rig.path.as_posix(), model=model, modifiers=modifiers)
    (tmp_path / "import.mos").write_text(script)
    said = subprocess.run([omc, "import.mos"], cwd=tmp_path, capture_output=True, text=True).stdout
    assert "<>" in said
    assert "The simulation finished successfully" in said

    run = pd.read_csv(tmp_path / "User_res.csv")
    assert set(run["plant.zones"]) == {structure.get("zones", 0)}
    for name in OUTPUTS:
        found = np.interp(expected.index, run["time"], run[f"plant.{name}"])
        assert found == pytest.approx(expected[name].to_numpy(), abs=0.02 if name == "vdc" else 50)
    assert np.ptp(expected["pac"]) > 50e3
    rig.close()
