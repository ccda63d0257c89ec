"""The inverter with a terminal: alone, with others on a bus, and on a three-phase circuit."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from plant_rig import PEAK_CURRENT, RATING, Rig
from pvmprt.compilers import source
from pvmprt.compilers.embedded.package import write_fmu
from pvmprt.compilers.embedded.translate import translate
from pvmprt.resources import LIBRARY

SIZES = np.array([0.5, 1, 2])
# The example, with its grid and its inverters' conditions open to the test.
OPEN = """within PVMPRT;
model Open
  extends Examples.ThreeInverters(
    network(voltage=voltage, phase=phase),
    small(irradiance=if alike then 800 else 900, vdcRef=if alike then 500 else 450,
      gridCode(voltageSupport(enabled=alike))),
    middle(irradiance=if alike then 800 else 400, vdcRef=if alike then 500 else 460,
      qRef=if alike then 0 else 100e3, gridCode(voltageSupport(enabled=alike))));
  parameter Boolean alike = false;
  input Real voltage(start=1), phase(start=0);
  output Real vdc = middle.vdc, id = middle.id, iq = middle.iq, ia = middle.ia;
  output Real vd = network.ac.vd, vq = network.ac.vq;
end Open;
"""


@pytest.fixture(scope="module")
def bus(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bus")
    library = shutil.copytree(LIBRARY, folder / "PVMPRT")
    (library / "Open.mo").write_text(OPEN)
    write_fmu(translate(library, "Open"), folder / "Open.fmu", fmi=2, all_platforms=False)
    return Rig(folder / "Open.fmu")


def powers(row):
    return np.array([row[f"pac[{n}]"] + 1j * row[f"qac[{n}]"] for n in (1, 2, 3)])


def test_three_unequal_inverters_meet_the_load_flow_and_share_a_sag(bus):
    run = bus.run(0.2, {0: {"voltage": 0.6}}, step=0.1, solverStep=5e-7)
    impedance = (1 + 10j) / abs(1 + 10j) / 5
    for time, source_voltage in ((0, 1), (0.2, 0.6)):
        voltage, power = run.vac[time], powers(run.loc[time]).sum() / (SIZES.sum() * RATING)
        behind = voltage - impedance * np.conj(power / voltage)
        assert abs(behind) == pytest.approx(source_voltage, abs=5e-4)
    before, during = (powers(run.loc[time]) / (SIZES * RATING) for time in (0, 0.2))
    assert before.imag == pytest.approx([0, 0.2, 0], abs=1e-6)
    assert len(set(before.real.round(1))) == 3
    support = 2 * (0.9 - run.vac[0.2])
    assert during.imag[2] / run.vac[0.2] == pytest.approx(support, abs=0.005)


def test_inverters_that_are_alike_on_a_network_are_the_plant(bus, embedded):
    """Here the grid's current is a state, and in the plant it is not."""
    faults = {0.01: (0.4, 0.0), 0.1: (1.0, 0.35), 0.2: (1.2, 0.35)}

    def run(rig, inputs, **start):
        changes = {time: dict(zip(inputs, new, strict=True)) for time, new in faults.items()}
        return rig.run(0.26, changes, step=2e-3, solverStep=5e-7, **start)

    three = run(bus, ("voltage", "phase"), alike=True)
    start = {"shortCircuitRatio": 5, "vdcRef": 500, "gridCode.voltageSupport.enabled": True}
    one = run(embedded, ("gridVoltage", "gridPhase"), **start)
    assert np.ptp(one.iq) > 0.7
    for name, tolerance in {"id": 0.005, "iq": 0.005, "vac": 0.005, "vdc": 1.0}.items():
        assert three[name].to_numpy() == pytest.approx(one[name], abs=tolerance), name
    # At rest and with no reactive power, phase a's current is in step with the bus's voltage.
    first = three.iloc[0]
    in_step = PEAK_CURRENT * first.current * np.cos(np.arctan2(first.vq, first.vd))
    assert first.ia == pytest.approx(in_step, rel=0.002)


def test_on_a_circuit_of_the_standard_library_it_is_the_plant(omc, embedded, tmp_path):
    if not (standard := source.find_library("Modelica", Path(__file__).parent)):
        pytest.skip("The Modelica Standard Library is not on MODELICAPATH")
    others = [each for each in source.external_libraries(LIBRARY) if each != standard]
    files = [source.top_file(each) for each in (*others, standard, LIBRARY)]
    script = [f'loadFile("{file.as_posix()}", uses=false);' for file in files]
    script += ['simulate(PVMPRT.Examples.ThreePhaseCircuit, outputFormat="csv", stopTime=0.4,']
    script += ['  variableFilter="pac|qac|vac", fileNamePrefix="abc"); getErrorString();']
    (tmp_path / "run.mos").write_text("\n".join(script))
    said = subprocess.run([omc, "run.mos"], cwd=tmp_path, capture_output=True, text=True).stdout
    assert "The simulation finished successfully" in said
    found = pd.read_csv(tmp_path / "abc_res.csv")
    for time, fault in ((0.19, 0), (0.39, 0.005)):  # each by Thevenin's theorem
        divider = 1 / (1 + (20 + 200j) * fault)
        impedance = (20 + 200j) * divider * RATING / 22860**2
        grid = {"shortCircuitRatio": 1 / abs(impedance), "gridXOverR": np.tan(np.angle(impedance))}
        changes = {0: {"gridVoltage": abs(divider)}}
        support = {"gridCode.voltageSupport.enabled": True}
        expected = embedded.run(0.5, changes, step=0.5, **grid | support).iloc[-1]
        row = found[found.time >= time].iloc[0]
        assert [row.pac, row.qac] == pytest.approx([expected.pac, expected.qac], abs=0.003 * RATING)
        assert row.vac == pytest.approx(expected.vac, abs=0.002)
