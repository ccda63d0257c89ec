"""Finds the short-circuit ratio at which a plant becomes unstable, in the FMU and in ngspice."""

import io
from contextlib import redirect_stdout
from typing import NamedTuple

import numpy as np
from fmpy.fmi1 import FMICallException

from plant.spice.cases import Case, in_fmu, in_spice, parameters

RATIOS = [round(3 - 0.05 * n, 2) for n in range(41)]
STEADY = ["jump 1"]  # A nudge, since the FMU would rest on an unstable steady state for ever.
SAGS = [f"sag {depth}" for depth in (0.1, 0.25, 0.4, 0.5, 0.6, 0.7, 0.85)]


class Swing(NamedTuple):
    """What is left of the current's motion from 0.75 to 1 s into an event that lasts."""

    size: float
    hertz: float
    message: str = ""

    def __str__(self):
        return f"{self.size:.2f} pu at {self.hertz:.0f} Hz"

    @property
    def unstable(self):
        return not self.size < 0.01


def lasting(plant, ratio, event, support):
    return Case(plant, ratio, event, support, length=1, after=0, every=1e-3)


def swing(rig, case, run):
    current = run["current"].iloc[-250:]
    turning = np.exp(2j * np.pi * parameters(rig, case)["gridFrequency"] * current.index.to_numpy())
    phasor = current.to_numpy() / turning
    spectrum = abs(np.fft.fft(phasor - phasor.mean(), 1000))
    hertz = abs(np.fft.fftfreq(1000, case.every)[spectrum.argmax()])
    return Swing(abs(phasor[:, None] - phasor).max(), hertz)


def fmu_swing(rig, case, **start):
    with redirect_stdout(io.StringIO()) as log:
        try:
            found = swing(rig, case, in_fmu(rig, case, **start))
        except FMICallException:
            found = Swing(np.nan, np.nan)
    return found._replace(message=log.getvalue().strip())


def fmu_onset(rig, plant, events, support, **start):
    """The case with the highest ratio that is unstable, and its swing; None if there is none."""
    for ratio in RATIOS:
        cases = [lasting(plant, ratio, event, support) for event in events]
        swings = {case: fmu_swing(rig, case, **start) for case in cases}
        if unstable := [pair for pair in swings.items() if pair[1].unstable]:
            return max(unstable, key=lambda pair: pair[1].size)
    return None


def spice_onset(rig, case):
    """The same for this case's event in ngspice, which is slow: the search starts at its ratio."""

    def at(index):
        moved = case._replace(ratio=RATIOS[index])
        return moved, swing(rig, moved, in_spice(rig, moved))

    index = RATIOS.index(case.ratio)
    found = at(index)
    while found[1].unstable and index > 0:
        index -= 1
        if not (higher := at(index))[1].unstable:
            return found
        found = higher
    while not found[1].unstable:
        index += 1
        if index == len(RATIOS):
            return None
        found = at(index)
    return found
