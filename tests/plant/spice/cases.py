"""The plants and events that ngspice and the FMU both run, and the differences between them."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from plant.spice import netlist
from pvmprt import load_scenario
from pvmprt.plant.design import design_plant

START = 0.01
# The source's voltage per unit, or the jump of its phase in degrees, until the event clears.
EVENTS = ["sag 0", "sag 0.25", "sag 0.4", "sag 0.7", "swell 1.2"]
EVENTS += ["jump 20", "jump -20", "jump 30", "jump -30"]


@cache
def plants():
    """Each plant near its maximum power point, with over 90% of its rating and one steady state."""
    utility = design_plant(load_scenario("utility_1500v"), 0.2).fmu_parameters
    return {
        "paper": {"irradiance": 880.0, "vdcRef": 450.0},
        "utility_1500v": utility | {"gridFrequency": 50.0, "irradiance": 820.0, "vdcRef": 1030.0},
    }


class Case(NamedTuple):
    plant: str
    ratio: float
    event: str
    support: bool = False
    length: float = 0.15
    after: float = 0.15
    every: float = 1e-4

    def __str__(self):
        return f"{self.plant}, ratio {self.ratio:g}, {self.event}" + ", support" * self.support

    @property
    def settings(self):
        own = {"shortCircuitRatio": self.ratio, "gridCode.voltageSupport.enabled": self.support}
        return plants()[self.plant] | own

    @property
    def times(self):
        steps = round((START + self.length + self.after) / self.every)
        return np.round(np.arange(steps + 1) * self.every, 9)

    @property
    def changes(self):
        kind, size = self.event.split()
        during = (1, np.radians(float(size))) if kind == "jump" else (float(size), 0)
        return {START: during, round(START + self.length, 9): (1, 0)}


def parameters(rig, case):
    """The case's settings over the FMU's defaults, which are all that ngspice gets from the FMU."""
    names = rig.names("parameter") + rig.names("input")
    real = [rig.variables[name] for name in names if rig.variables[name].type == "Real"]
    return {variable.name: float(variable.start) for variable in real} | case.settings


def in_spice(rig, case, step=netlist.STEP):
    return netlist.simulate(parameters(rig, case), case.changes, case.times, step)


def in_fmu(rig, case, **start):
    inputs = {t: {"gridVoltage": v, "gridPhase": phase} for t, (v, phase) in case.changes.items()}
    settings = {name: value for name, value in case.settings.items() if name in rig.variables}
    run = rig.run_at(case.times, inputs, **settings | start)
    given = parameters(rig, case)
    peak = given["ratedPower"] * np.sqrt(2 / 3) / given["acVoltage"]
    return run[["vdc", "vac"]].assign(
        current=netlist.space_vector(run["ia"], run["ib"], run["ic"]) / peak,
        pac=run["pac"] / given["ratedPower"],
        qac=run["qac"] / given["ratedPower"],
    )


def differences(fmu, spice):
    """By time, in percent: of ngspice's dc voltage at that time, and otherwise of the rating."""
    gap = fmu.loc[spice.index, spice.columns] - spice
    shares = {"current": gap["current"], "ia": np.real(gap["current"])}
    shares |= {"vdc": gap["vdc"] / spice["vdc"]} | {n: gap[n] for n in ("vac", "pac", "qac")}
    return 100 * pd.DataFrame(shares).abs()
