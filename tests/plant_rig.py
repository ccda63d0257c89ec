"""Drives a plant FMU with FMPy alone, for the tests of the model and of both compilers."""

import tempfile
from functools import cache
from itertools import pairwise
from pathlib import Path

import fmpy
import numpy as np
import pandas as pd
from fmpy.simulation import instantiate_fmu

RATING = 500e3
PEAK_CURRENT = RATING * np.sqrt(2 / 3) / 200

# Irradiance, dc voltage, reactive power and grid voltage each take a step.
STEPS = {
    0.1: {"irradiance": 400.0},
    0.3: {"vdcRef": 492.0},
    0.5: {"qRef": 150e3},
    0.7: {"gridVoltage": 0.9},
    0.9: {"irradiance": 1000.0},
}


@cache
def plants():
    """The start values of the paper's plant and of the scenario utility_1500v."""
    from pvmprt import load_scenario
    from pvmprt.plant.design import design_plant

    paper = {"ratedPower": RATING, "dcVoltageBase": 481.6, "nominalFrequency": 60}
    utility = design_plant(load_scenario("utility_1500v"), 0.2).fmu_parameters
    return {"paper": paper, "utility_1500v": utility | {"gridFrequency": 50}}


class Rig:
    def __init__(self, path):
        self._folder = tempfile.TemporaryDirectory()
        fmpy.extract(path, self._folder.name)
        self.path = Path(path)
        self.description = fmpy.read_model_description(self._folder.name, validate=False)
        self.variables = {v.name: v for v in self.description.modelVariables}
        self.outputs = self.names("output")

    def close(self):
        self._folder.cleanup()

    def names(self, causality):
        return [name for name, v in self.variables.items() if v.causality == causality]

    def references(self, names):
        return [self.variables[name].valueReference for name in names]

    def instance(self, start, kind="CoSimulation", time=0.0):
        fmu = instantiate_fmu(self._folder.name, self.description, kind)
        fmu.setupExperiment(startTime=time)
        for name, value in start.items():
            kind = self.variables[name].type
            getattr(fmu, f"set{kind}")(self.references([name]), [value])
        fmu.enterInitializationMode()
        fmu.exitInitializationMode()
        return fmu

    def run(self, stop, changes=None, step=1e-3, **start):
        """Return the outputs by time. `changes` maps times to new inputs, or is a function."""
        if not callable(changes):
            changes = {round(time / step) * step: new for time, new in (changes or {}).items()}
        return self.run_at(np.arange(round(stop / step) + 1) * step, changes, **start)

    def run_at(self, times, changes, **start):
        """Like `run`, from the first of the times through the others."""
        inputs_at = changes if callable(changes) else changes.get
        fmu, outputs = self.instance(start, time=times[0]), self.references(self.outputs)
        try:
            rows = [fmu.getReal(outputs)]
            for now, then in pairwise(times):
                if inputs := inputs_at(now):
                    fmu.setReal(self.references(inputs), list(inputs.values()))
                fmu.doStep(now, then - now)
                rows.append(fmu.getReal(outputs))
        finally:
            fmu.freeInstance()
        frame = pd.DataFrame(rows, np.round(times, 9), self.outputs)
        return frame.assign(current=np.hypot(frame["id"], frame["iq"])) if "id" in frame else frame

    def at_rest(self, **start):
        return self.run(0, **start).iloc[0]
