"""The FMU under a Python controller, and EPRI's OpenDER in the same grid conditions."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from pvlib import pvsystem

from plant_rig import RATING
from pvmprt.controllers import Estimator
from pvmprt.nameplate import Module, Nameplate
from pvmprt.plant.grid_code import GridCode

STEP, EVERY = 0.05, 4  # s between records, and records in a control period
LEAD_IN = 6.0  # s before time zero, for the controller to reach its reference


def steps(first, *changes):
    """A signal from its first value, and pairs of a time and a new value."""
    return lambda time: [first, *(new for at, new in changes if at <= time + 1e-9)][-1]


def ramps(*points):
    return lambda time: float(np.interp(time, *zip(*points, strict=True)))


def parameters(**table):
    return GridCode.model_validate(table).fmu_parameters()


def closed_loop(rig, stop, start, controller=None, **signals):
    """Return the outputs by time, with p and q per unit. Signals are inputs, as functions."""
    controller = controller or Estimator()
    controller.reset(Nameplate())
    noise = np.random.default_rng(0)
    fmu = rig.instance({name: signal(0) for name, signal in signals.items()} | start)
    outputs, inputs = rig.references(rig.outputs), rig.references(signals)
    command, estimate = rig.references(["vdcRef"]), rig.references(["pAvailable"])
    rows, lead_in = [], round(LEAD_IN / STEP)
    try:
        for n in range(lead_in + round(stop / STEP) + 1):
            time = round((n - lead_in) * STEP, 9)
            values = [signal(max(time, 0)) for signal in signals.values()]
            row = dict(zip(rig.outputs, fmu.getReal(outputs), strict=True))
            rows.append({"time": time, **row, **dict(zip(signals, values, strict=True))})
            fmu.setReal(inputs, values)
            if n % EVERY == 0:
                seen = [row["vdc"], row["ipv"]] * (1 + 10 ** (-71 / 20) * noise.standard_normal(2))
                fmu.setReal(command, [controller.step(*seen.tolist(), row["pAsked"])])
                fmu.setReal(estimate, [getattr(controller, "available_estimate", 1e12)])
            fmu.doStep(n * STEP, STEP)
    finally:
        fmu.freeInstance()
    run = pd.DataFrame(rows[lead_in:]).set_index("time")
    return run.assign(p=run.pac / RATING, q=run.qac / RATING, current=np.hypot(run.id, run.iq))


def at_the_grid(array_power):
    """Per unit, after the filter's, the windings' and the core's loss, worked out by hand."""
    resistance, core = 3e-3 * RATING / 200**2 + 0.0024, 1 / 200
    return (np.sqrt(1 + 4 * resistance * array_power / RATING) - 1) / (2 * resistance) - core


@cache
def most_power(irradiance):
    """pvlib's, at the FMU's default of 45 C."""
    m = Module()
    diode = pvsystem.calcparams_cec(
        *(irradiance, 45.0, m.temperature_coefficient, m.ideality_voltage, m.photocurrent),
        *(m.saturation_current, m.shunt_resistance, m.series_resistance, m.adjust),
    )
    return (
        pvsystem.max_power_point(*diode)["p_mp"] * Nameplate.modules_in_series * Nameplate.strings
    )


def open_der(run, nominal=60.0, **settings):
    """Return what OpenDER does at the run's voltage, its source's frequency, and its sun.

    OpenDER knows only 60 Hz, so another frequency is scaled to that.
    """
    opender = pytest.importorskip("opender")
    opender.DER.t_s = STEP
    der = opender.DER_PV()
    limit = min(float(at_the_grid(run.pRef.iloc[0])), 1.0)
    defaults = {"PF_MODE_ENABLE": False, "AP_LIMIT_ENABLE": limit < 1, "AP_LIMIT": limit}
    for name, value in (defaults | {"MC_ENABLE": False} | settings).items():
        assert hasattr(der.der_file, name), name
        setattr(der.der_file, name, value)
    # A source acts from its record on, and so shows in the next.
    frequencies = run.gridFrequency.shift().bfill()
    available = at_the_grid(run.irradiance.map(most_power))
    rows = []
    for voltage, frequency, power in zip(run.vac, frequencies, available, strict=True):
        der.update_der_input(v_pu=voltage, f=frequency * 60 / nominal, p_dc_pu=power)
        der.run()
        rows.append((der.p_out_pu, der.q_out_pu, der.der_status != "Trip"))
    return pd.DataFrame(rows, run.index, ["p", "q", "inService"])
