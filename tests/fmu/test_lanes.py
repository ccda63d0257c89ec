"""Instances in vector lanes give what FMI's own calls give, bit for bit, in any company."""

import ctypes
from contextlib import ExitStack

import numpy as np
import pytest
from fmpy.fmi1 import FMICallException

from pvmprt.master.instance import Lane

INPUTS = ["irradiance", "gridVoltage", "gridFrequency", "cellTemperature"]
RAMPED = ["irradiance", "cellTemperature"]
OUTPUTS = ["vdc", "pac", "qac", "frequency"]
ROWS = 12


class Job:
    """A plant's parameters and rows of inputs. Some saturate, sag, ramp two inputs or fail."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.parameters = {"strings": 100 + 10 * seed, "solverStep": 5e-5 if seed == 7 else 1e-4}
        self.period, self.every = (0.013, 3) if seed % 4 == 3 else (0.05, 2)
        self.last = ROWS - seed % 3
        self.commands = random.uniform(470, 510, ROWS) if seed != 2 else np.zeros(ROWS)
        self.rows = np.tile([0, 1, 60, 318.15, 0, 0], (ROWS + 1, 1))
        self.rows[:, 0] = random.uniform(700, 720, ROWS + 1)
        self.rows[:, 4] = random.uniform(-200, 200, ROWS + 1)
        if seed == 1:
            self.rows[4:7, 1] = 0.3
        if seed == 4:
            self.rows[3:8, 5] = 20
        if seed == 5:
            self.rows[6, 0] = -1

    def by_standard_calls(self, plant):
        outputs = np.zeros((ROWS + 1, len(OUTPUTS)))
        with plant.instance() as slave:
            slave.initialize(**self.parameters)
            try:
                for row in range(1, self.last + 1):
                    if (row - 1) % self.every == 0:
                        slave["vdcRef"] = self.commands[row - 1]
                    slave.set_reals(plant.references(INPUTS), list(self.rows[row, :4]))
                    for name, slope in zip(RAMPED, self.rows[row, 4:], strict=True):
                        slave.ramp(name, slope)
                    slave.fmu.doStep((row - 1) * self.period, self.period)
                    outputs[row] = slave.get_reals(plant.references(OUTPUTS))
            except FMICallException:
                assert row == 6
        return outputs


def in_lanes(plant, jobs):
    """Return each job's outputs and lane, and how many failures the calls reported."""
    references = [np.array(plant.references(n), np.uint32) for n in (INPUTS, RAMPED, OUTPUTS)]
    outputs = [np.zeros((ROWS + 1, len(OUTPUTS))) for _ in jobs]
    with ExitStack() as stack:
        slaves = [stack.enter_context(plant.instance()).initialize(**j.parameters) for j in jobs]
        lanes = [
            Lane(
                slave.fmu.component,
                *(each.ctypes.data for each in references),
                *map(len, references),
                job.rows.ctypes.data,
                table.ctypes.data,
                job.period,
                last=job.last,
                every=job.every,
                command_reference=plant.references(["vdcRef"])[0],
            )
            for slave, job, table in zip(slaves, jobs, outputs, strict=True)
        ]
        pointers = (ctypes.c_void_p * len(lanes))(*map(ctypes.addressof, lanes))
        failures = 0
        for _ in range(ROWS):
            for lane, job in zip(lanes, jobs, strict=True):
                lane.command = job.commands[min(lane.row, ROWS - 1)]
            failures += slaves[0].fmu.dll.pvmprtStepLanes(pointers, ctypes.c_size_t(len(lanes)))
    return outputs, lanes, failures


@pytest.mark.parametrize("vectors", ["", "avx2", "none"])
@pytest.mark.parametrize("seeds", [[0], [1, 2], [3, 4, 5, 6, 0], range(11)])
def test_lanes_give_what_the_standard_calls_give(plant, seeds, vectors, monkeypatch):
    monkeypatch.setenv("PVMPRT_VECTORS", vectors)
    jobs = [Job(seed) for seed in seeds]
    outputs, lanes, failures = in_lanes(plant, jobs)
    for seed, job, found, lane in zip(seeds, jobs, outputs, lanes, strict=True):
        assert np.array_equal(found, job.by_standard_calls(plant)), seed
        assert (lane.status, lane.row) == ((3, 5) if seed == 5 else (0, job.last))
        assert found[lane.row, 0] > 300
    assert failures == (5 in seeds)
