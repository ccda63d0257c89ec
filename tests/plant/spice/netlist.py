"""Runs plant.cir in ngspice, from a dark array until it has settled and then through an event."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from pvlib.pvsystem import calcparams_cec

SETTLING = 0.4  # s: whole cycles at 50 and at 60 Hz
STEP = 20e-6
NODES = ["ia", "ib", "ic", "dc", "vac", "pac", "qac", "lead"]


def simulate(parameters, changes, times, step=STEP):
    """Return the results at the times, which count from the end of the settling.

    `parameters` has the FMU's names, and `changes` maps times to the source's (voltage, phase).
    The powers and `current`, the phase currents' space vector, are per unit.
    """
    values = {name: value for name, value in parameters.items() if "." not in name}
    values |= _array(parameters) | {
        "supportOn": parameters["gridCode.voltageSupport.enabled"],
        "supportGain": parameters["gridCode.voltageSupport.gain"],
        "deadBand": parameters["gridCode.voltageSupport.deadBand"],
    }
    stop = SETTLING + times[-1]
    lines = [
        "PV plant",
        *(f".param {name}={float(value)!r}" for name, value in values.items()),
        Path(__file__).with_name("plant.cir").read_text(),
        _steps("amplitude", 1, {time: new[0] for time, new in changes.items()}),
        _steps("shift", 0, {time: new[1] for time, new in changes.items()}),
        ".options method=gear reltol=1e-4 vntol=1e-5 abstol=1e-4 chgtol=1e-6 itl4=50",
        ".save " + " ".join(f"v({node})" for node in NODES),
        f".tran {step} {stop + step} {SETTLING - 0.001} {step} uic",
        ".end\n",
    ]
    table = _run("\n".join(lines), stop)
    at = {node: np.interp(SETTLING + times, table["time"], table[f"v({node})"]) for node in NODES}
    # The FMU counts its angles from where its PLL stands at the start.
    current = space_vector(at["ia"], at["ib"], at["ic"]) * np.exp(-1j * at["lead"][0])
    results = {"current": current, "vdc": at["dc"]} | {n: at[n] for n in ("vac", "pac", "qac")}
    return pd.DataFrame(results, times)


def space_vector(a, b, c):
    """The vector whose real part is phase a."""
    return (2 * a - b - c) / 3 + 1j * (b - c) / np.sqrt(3)


def _array(p):
    """The whole array as one diode, by pvlib's relations for the light and the temperature."""
    light, dark, series, shunt, ideality = calcparams_cec(
        p["irradiance"],
        p["cellTemperature"] - 273.15,
        alpha_sc=p["temperatureCoefficient"],
        a_ref=p["idealityVoltage"],
        I_L_ref=p["photocurrent"],
        I_o_ref=p["saturationCurrent"],
        R_sh_ref=p["shuntResistance"],
        R_s=p["seriesResistance"],
        Adjust=p["adjust"],
    )
    modules, strings = p["modulesInSeries"], p["strings"]
    return {
        "lightCurrent": light * strings,
        "darkCurrent": dark * strings,
        "arraySeries": series * modules / strings,
        "arrayShunt": shunt * modules / strings,
        "arrayIdeality": ideality * modules,
    }


def _steps(node, value, changes):
    """A source that takes each new value within a microsecond."""
    points = [0, value]
    for time, new in changes.items():
        points += [SETTLING + time, value, SETTLING + time + 1e-6, new]
        value = new
    return f"V{node} {node} 0 PWL({' '.join(f'{x:.12g}' for x in points)})"


def _run(netlist, stop):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "plant.cir").write_text(netlist)
        command = ["ngspice", "-n", "-b", "-r", "plant.raw", "plant.cir"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
        if done.returncode:
            raise RuntimeError(f"ngspice failed: {done.stderr[-600:]}")
        header, data = Path(folder, "plant.raw").read_bytes().split(b"Binary:\n", 1)
    names = [line.split()[1] for line in header.decode().splitlines() if line.startswith("\t")]
    table = pd.DataFrame(np.frombuffer(data).reshape(-1, len(names)), columns=names)
    if not table["time"].max() >= stop:
        raise RuntimeError(f"ngspice stopped early: {done.stderr[-600:]}")
    return table
