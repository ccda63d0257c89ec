"""Replays recorded inputs from C: through an FMU, or through the plain loop."""

import ctypes
import time
from collections.abc import Mapping
from ctypes import c_double, c_int, c_long, c_uint, c_void_p
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from fmpy.simulation import instantiate_fmu
from numpy.typing import NDArray

from pvmprt.compilers.embedded import toolchain
from pvmprt.errors import SimulationError
from pvmprt.master.fmu import Fmu

STEP = 1e-4  # s
INPUTS = ("irradiance", "cellTemperature", "vdcRef", "qRef", "gridVoltage", "gridFrequency")
OUTPUTS = ("vdc", "ipv", "ppv", "pac", "qac")
TOLERANCE = 1e-4  # of the plain loop against the FMU, per unit
_ATTACHED = ("fmi2SetReal", "fmi2SetRealInputDerivatives", "fmi2DoStep", "fmi2GetReal")
_BASES = np.array([500.0, 1000.0, 500e3, 500e3, 500e3])  # of the outputs

Table = NDArray[np.float64]


@dataclass(frozen=True)
class Recording:
    """A row for each communication step: INPUTS at its start, and the irradiance's slope."""

    inputs: Table
    period: float  # s

    @property
    def duration(self) -> float:
        return len(self.inputs) * self.period

    def refined(self, factor: int) -> Self:
        """The same signals in shorter steps, between which a transient cannot hide."""
        inputs, period = np.repeat(self.inputs, factor, axis=0), self.period / factor
        inputs[:, 0] += inputs[:, -1] * period * (np.arange(len(inputs)) % factor)
        return type(self)(inputs, period)


@dataclass(frozen=True)
class Replay:
    outputs: Table  # OUTPUTS at the end of each step
    seconds: float  # of CPU time, without initialisation

    def distance(self, other: Self) -> float:
        """The largest difference in any output, per unit of 500 V, 1 kA and 500 kVA."""
        difference = np.abs(self.outputs - other.outputs) / _BASES
        return float(np.nan_to_num(difference, nan=np.inf).max())


def default_parameters(fmu: Fmu) -> dict[str, float]:
    reals = (v for v in fmu.description.modelVariables if v.type == "Real" and "." not in v.name)
    return {v.name: float(v.start) for v in reals if v.causality == "parameter"}


class Native:
    """The C files of this folder, built with the embedded FMU's own compiler and flags."""

    def __init__(self, parameters: Mapping[str, float], folder: Path) -> None:
        files = [
            *Path(__file__).parent.glob("*.[ch]"),
            Path(toolchain.__file__).parent / "runtime" / "float_mode.h",
        ]
        sources = {file.name: file.read_bytes() for file in files}
        self.step = parameters["solverStep"]
        defines = (f"#define {name} ({float(value)!r})\n" for name, value in parameters.items())
        sources["parameters.h"] = "".join(defines).encode()
        binaries = toolchain.compile_binaries("native", sources, fmi=2, all_platforms=False)
        name, binary = binaries.popitem()
        self.path = folder / Path(name).name
        self.path.write_bytes(binary)
        self._library = ctypes.CDLL(str(self.path))
        self._library.replay.restype = self._library.plain_state_size.restype = c_long

    def plain(self, recording: Recording, *, trigonometry: bool) -> Replay:
        """Run the plain loop from rest. Other threads go on meanwhile."""
        state = (c_double * (self._library.plain_state_size() // 8))()
        outputs, tables = _tables(recording)
        self._library.plain_settle(state, tables[0])
        start = time.thread_time()
        self._library.plain_run(state, *tables, c_int(trigonometry))
        return Replay(outputs, time.thread_time() - start)

    def fmu(self, recording: Recording, fmu: Fmu) -> Replay:
        """Run a new instance of an FMU from rest, with the calls that the master makes."""
        inputs, reads = ([fmu.variables[n].reference for n in names] for names in (INPUTS, OUTPUTS))
        ramps = bool(fmu.description.coSimulation.canInterpolateInputs)
        outputs, tables = _tables(recording)
        log: list[bytes] = []
        slave = instantiate_fmu(
            str(fmu.folder), fmu.description, "CoSimulation", logger=lambda *a: log.append(a[-1])
        )
        try:
            slave.setupExperiment(startTime=0.0)
            if self.step != STEP:
                slave.setReal([fmu.variables["solverStep"].reference], [self.step])
            slave.enterInitializationMode()
            slave.setReal(inputs, recording.inputs[0, :-1].tolist())
            slave.exitInitializationMode()
            self._library.attach(*(slave.dll[name] for name in _ATTACHED))
            head = c_void_p(slave.component), (c_uint * 6)(*inputs), (c_uint * 5)(*reads)
            start = time.thread_time()
            done = self._library.replay(*head, *tables, c_int(ramps))
            seconds = time.thread_time() - start
        finally:
            slave.freeInstance()
        if done < len(outputs):
            cause = b" ".join(log[-2:]).decode(errors="replace")
            raise SimulationError(f"the FMU failed after {done * recording.period:g} s: {cause}")
        return Replay(outputs, seconds)


def _tables(recording: Recording) -> tuple[Table, tuple[object, ...]]:
    """Return room for the outputs, and the C arguments that describe both tables."""
    inputs = np.ascontiguousarray(recording.inputs, np.float64)
    outputs = np.full((len(inputs), len(OUTPUTS)), np.nan)
    addresses = (table.ctypes.data_as(c_void_p) for table in (inputs, outputs))
    return outputs, (*addresses, c_long(len(inputs)), c_double(recording.period))
