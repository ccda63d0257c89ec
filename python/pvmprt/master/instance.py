"""The plant in a run: an FMU instance, with calls that are cheap enough to make a million times."""

import ctypes
from collections.abc import Callable, Sequence
from ctypes import byref, c_bool, c_double, c_int, c_size_t, c_uint, c_void_p
from functools import partial
from math import inf
from typing import Any

from pvmprt.case import Case
from pvmprt.errors import SimulationError
from pvmprt.master.binary import WARNING
from pvmprt.master.fmu import Fmu
from pvmprt.master.stretch import Layout, Stretch
from pvmprt.variables import Variable

_MOST_WARNINGS = 3
# A call that keeps Python's lock, which costs less to hold than to give up and take again.
_BRIEF_CALL = ctypes.PYFUNCTYPE(c_int)
_LONG_CALL = ctypes.CFUNCTYPE(c_int)


class Instance:
    """Steps through the rows of a stretch. ``row`` is the last that it has filled in.

    FMPy's methods build new argument arrays on every call, which costs more than the controller
    does. So the calls of a step are bound once, to addresses that move along the tables.
    """

    def __init__(self, fmu: Fmu, case: Case, pace: Callable[[float], None] | None = None) -> None:
        self._case, self._pace = case, pace
        self._parameters = fmu.find(case.fmu_parameters, "parameter")
        (self._vdc_ref,) = fmu.find(["vdcRef"], "input")
        self._exchange: list[Variable] = []
        if case.dispatch and case.dispatch.grid_code:
            self._exchange = fmu.find(["pRef", "pAvailable"], "input") + fmu.find(
                ["pAsked"], "output"
            )
        wired = fmu.find([wire.input for wire in case.wires], "input")
        self._inputs = dict(zip((wire.column for wire in case.wires), wired, strict=True))
        slopes = {
            wire: slope
            for wire in case.wires
            if wire.timing == "ramp" and (slope := _slope(fmu, wire.input))
        }
        self._slopes = list(slopes.values())
        self._outputs = sorted((fmu.variables[n] for n in case.recorded), key=_is_not_real)
        columns = sorted(
            [*self._inputs, *(f"slope {wire.column}" for wire in slopes)],
            key=lambda name: name in self._inputs and _is_not_real(self._inputs[name]),
        )
        self.layout = Layout(
            case.wires,
            list(slopes),
            {name: k for k, name in enumerate(columns)},
            {name: self._outputs.index(fmu.variables[name]) for name in case.recorded},
        )
        self._has_others = any(map(_is_not_real, [*wired, *self._outputs]))
        self.row = 0
        self.warnings: dict[str, float] = {}  # the FMU's, with the seconds into the run
        self.binary = fmu.load()
        self.binary.on_warning = self._note
        self._bind()

    def _bind(self) -> None:
        slave = self.binary.slave

        def call(name: str, *arguments: Any, kind: Any = _BRIEF_CALL) -> Callable[[], int]:
            function = kind(ctypes.cast(slave.dll[name], c_void_p).value)
            return partial(function, c_void_p(slave.component), *arguments)

        def transfer(verb: str, variables: Sequence[Variable], values: Any) -> Callable[[], int]:
            references, count = _vector(variables)
            if self.binary.is_fmi3:
                return call(f"fmi3{verb}Float64", references, count, values, count)
            return call(f"fmi2{verb}Real", references, count, values)

        self._inputs_at, self._slopes_at, self._outputs_at = c_void_p(), c_void_p(), c_void_p()
        self._time, self._command, self._ended = c_double(), c_double(), c_bool()
        self._offer, self._asked = (c_double * 2)(), c_double()
        inputs, step = [*self._inputs.values()], c_double(self._case.record_period)
        self._slopes_offset = ctypes.sizeof(c_double) * _vector(inputs)[1].value
        self._set_command = transfer("Set", [self._vdc_ref], byref(self._command))
        self._set_inputs = transfer("Set", inputs, self._inputs_at)
        self._get_outputs = transfer("Get", self._outputs, self._outputs_at)
        self._set_offer = transfer("Set", self._exchange[:2], self._offer)
        self._get_asked = transfer("Get", self._exchange[2:], byref(self._asked))
        if self.binary.is_fmi3:
            reports = byref(c_bool()), byref(self._ended), byref(c_bool()), byref(c_double())
            self._do_step = call(
                "fmi3DoStep", self._time, step, c_bool(False), *reports, kind=_LONG_CALL
            )
            self._set_slopes = transfer("Set", self._slopes, self._slopes_at)
        else:
            self._do_step = call("fmi2DoStep", self._time, step, c_int(0), kind=_LONG_CALL)
            orders = (c_int * len(self._slopes))(*[1] * len(self._slopes))
            self._set_slopes = call(
                "fmi2SetRealInputDerivatives", *_vector(self._slopes), orders, self._slopes_at
            )
        if not self._slopes:
            self._set_slopes = int

    def start(self, stretch: Stretch) -> None:
        """Initialise the plant at the stretch's first row, and fill that in."""
        self.use(stretch, 0)
        binary, values = self.binary, self._case.fmu_parameters.values()
        with binary.explaining("The FMU could not start"):
            binary.start(zip(self._parameters, values, strict=True))
            binary.set(self._vdc_ref, self._case.initial_voltage)
            for name, variable in self._inputs.items():
                binary.set(variable, stretch.inputs[0, self.layout.inputs[name]])
            binary.slave.exitInitializationMode()
            stretch.outputs[0] = [binary.get(variable) for variable in self._outputs]
        if not -inf < self._vdc[0] < inf:
            raise SimulationError(f"The FMU gave no valid start{binary.explanation()}")
        if self._pace:
            self._pace(0.0)

    def use(self, stretch: Stretch, row: int) -> None:
        """Go on from this row of this stretch."""
        self._stretch, self.row, self._vdc = stretch, row, stretch.cells["vdc"]
        self._input_rows, self._output_rows = (
            range(table.ctypes.data, table.ctypes.data + table.nbytes, table.strides[0])
            for table in (stretch.inputs, stretch.outputs)
        )

    def set(self, voltage: float) -> None:
        """Set the reference (V) of the dc link."""
        self._command.value = voltage
        if (status := self._set_command()) > WARNING:
            raise self._failure(status, "the FMU failed")

    def ask(self, reference: float, available: float) -> float:
        """Return the power (W) that the grid code asks of the array in the place of a reference."""
        self._offer[:] = reference, available
        if (status := self._set_offer()) > WARNING or (status := self._get_asked()) > WARNING:
            raise self._failure(status, "the FMU's grid code failed")
        return self._asked.value

    def step(self, until: int) -> None:
        """Step to this row, and fill in each row on the way."""
        first, period = self._stretch.first, self._case.record_period
        for row in range(self.row + 1, until + 1):
            self._inputs_at.value = address = self._input_rows[row]
            self._slopes_at.value = address + self._slopes_offset
            self._outputs_at.value = self._output_rows[row]
            self._time.value = (first + row - 1) * period
            if self._has_others:
                self._set_others(row)
            if (
                (status := self._set_inputs()) > WARNING
                or (status := self._set_slopes()) > WARNING
                or (status := self._do_step()) > WARNING
                or self._ended.value
            ):
                raise self._failure(status, "the FMU failed")
            if self._pace:
                self._pace((first + row) * period)
            if (status := self._get_outputs()) > WARNING or not -inf < self._vdc[row] < inf:
                raise self._failure(status, "the FMU gave no valid output")
            if self._has_others:
                self._get_others(row)
            self.row = row

    def _set_others(self, row: int) -> None:
        with self.binary.explaining("the FMU failed"):
            for name, variable in self._inputs.items():
                if not variable.is_real:
                    self.binary.set(variable, self._stretch.inputs[row, self.layout.inputs[name]])

    def _get_others(self, row: int) -> None:
        with self.binary.explaining("the FMU gave no valid output"):
            for column, variable in enumerate(self._outputs):
                if not variable.is_real:
                    self._stretch.outputs[row, column] = self.binary.get(variable)

    def _note(self, message: str) -> None:
        if len(self.warnings) < _MOST_WARNINGS:
            self.warnings.setdefault(message, self._time.value)

    def _failure(self, status: int, what: str) -> SimulationError:
        self.binary.status = status
        return SimulationError(what + self.binary.explanation())


def _slope(fmu: Fmu, name: str) -> Variable | None:
    """Return the variable through which an input's slope is set, if the FMU has a way."""
    if fmu.is_fmi3:
        return fmu.variables.get(f"slope({name})")
    return fmu.variables[name] if fmu.description.coSimulation.canInterpolateInputs else None


def _is_not_real(variable: Variable) -> bool:
    return not variable.is_real


def _vector(variables: Sequence[Variable]) -> tuple["ctypes.Array[c_uint]", c_size_t]:
    references = [variable.reference for variable in variables if variable.is_real]
    return (c_uint * len(references))(*references), c_size_t(len(references))
