"""Print the table of faults in docs/model.md: the extremes over grids and operating points."""

from itertools import product
from math import radians

import fmpy
import numpy as np
from fmpy.simulation import instantiate_fmu

from pvmprt.compilers import cached_fmu

# How long, and the source's voltage and phase meanwhile. The phase stays.
FAULTS = {
    "0 pu for 1 s": [(1.0, 0.0, 0.0)],
    "0.25 pu for 2 s": [(2.0, 0.25, 0.0)],
    "0.5 pu for 0.01 to 1 s": [(length, 0.5, 0.0) for length in (0.01, 0.02, 0.05, 0.1, 1.0)],
    "1.2 pu for 1 s": [(1.0, 1.2, 0.0)],
    "A jump of 20 degrees, either way": [(0.0, 1.0, radians(way)) for way in (20, -20)],
}
RATIOS = (3, 5, 20, 1000)
POINTS = [  # W/m2, K and V
    *[(0, 298, 450), (100, 290, 480), (260, 279, 385), (500, 310, 450)],
    *[(850, 318, 400), (850, 318, 500), (1000, 340, 420), (1400, 253, 600)],
]
STEP, CLOSE, AFTER = 1e-4, 0.1, 0.3  # s: each step is read for CLOSE after the start, and for AFTER


def through(folder, description, fault, point, ratio, supports):
    """Return when the power is back (s), the dc link's extremes (V), and the largest current."""
    references = {each.name: each.valueReference for each in description.modelVariables}
    fmu, rows = instantiate_fmu(folder, description), []

    def give(**values):
        fmu.setReal([references[name] for name in values], list(values.values()))

    def advance(times):
        for then in times:
            now = rows[-1][0] if rows else 0.0
            if then > now:
                fmu.doStep(now, then - now)
            rows.append([then, *fmu.getReal([references[n] for n in ("pac", "vdc", "id", "iq")])])

    give(irradiance=point[0], cellTemperature=point[1], vdcRef=point[2], shortCircuitRatio=ratio)
    fmu.setBoolean([references["gridCode.voltageSupport.enabled"]], [supports])
    fmu.setupExperiment()
    fmu.enterInitializationMode()
    fmu.exitInitializationMode()
    advance([0.0])
    length, voltage, phase = fault
    give(gridVoltage=voltage, gridPhase=phase)
    advance([*np.arange(1, round(min(length, CLOSE) / STEP)) * STEP, length])
    give(gridVoltage=1.0)
    advance(length + np.arange(1, round(AFTER / STEP)) * STEP)
    fmu.freeInstance()
    time, power, link, d, q = np.transpose(rows)
    away = time[np.abs(power - power[0]) > 0.02 * 500e3]
    return max(away.max(initial=0) - length, 0), link.min(), link.max(), np.hypot(d, q).max()


def main():
    folder = fmpy.extract(cached_fmu())
    description = fmpy.read_model_description(folder)
    print("| Fault | Support | Power back within 2% after | Dc link | Largest current |")
    print("|---|---|---|---|---|")
    for (name, faults), supports in product(FAULTS.items(), (False, True)):
        cases = product(faults, POINTS, RATIOS)
        back, low, high, current = np.transpose(
            [through(folder, description, *case, supports) for case in cases]
        )
        cells = (
            f"{back.max():.2f} s | {low.min():.0f} to {high.max():.0f} V | {current.max():.2f} pu"
        )
        print(f"| {name} | {'on' if supports else 'off'} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
