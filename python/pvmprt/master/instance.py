"""The plant in a run: an FMU instance, with calls that are cheap enough to make a million times."""

import ctypes
from collections.abc import Callable, Sequence
from ctypes import byref, c_bool, c_double, c_int, c_int64, c_size_t, c_uint, c_void_p
from functools import partial
from math import inf
from typing import Any

from fmpy.fmi1 import FMICallException

from pvmprt.case import CEILING, Case
from pvmprt.errors import SimulationError
from pvmprt.master.binary import WARNING
from pvmprt.master.fmu import Fmu
from pvmprt.master.stretch import Layout, Stretch
from pvmprt.variables import Variable

_ERROR = 3  # FMI's status
_MOST_WARNINGS = 3
_SHORTENED = "the run takes solverStep ="
# A call that keeps Python's lock, which costs less to hold than to give up and take again.
_BRIEF_CALL = ctypes.PYFUNCTYPE(c_int)
_LONG_CALL = ctypes.CFUNCTYPE(c_int)


class Lane(ctypes.Structure):
    """Where an instance stands in its tables. The embedded FMU knows it as pvmprtLane."""

    _fields_ = (
        *((name, c_void_p) for name in ("instance", "inputs", "slopes", "outputs")),
        *((name, c_size_t) for name in ("input_count", "slope_count", "output_count")),
        *((name, c_void_p) for name in ("input_rows", "output_rows")),
        ("period", c_double),
        *((name, c_int64) for name in ("first", "row", "last", "every")),
        ("command_reference", c_uint),
        ("status", c_int),
        ("command", c_double),
    )


class Instance:
    """Steps through the rows of a stretch. Its ``lane`` has its command, its last row and status.

    FMPy's methods build new argument arrays on every call, which costs more than the controller
    does. So the calls of a step are bound once, to addresses that move along the tables.
    """

    def __init__(self, fmu: Fmu, case: Case, pace: Callable[[float], None] | None = None) -> None:
        self._case, self._pace = case, pace
        self._parameters = fmu.find(case.fmu_parameters, "parameter")
        (self._vdc_ref,) = fmu.find(["vdcRef"], "input")
        self._offered: list[Variable] = []
        read = list(case.recorded)
        if case.dispatch and case.dispatch.grid_code:
            self._offered = fmu.find(["pRef", "pAvailable"], "input")
            read += [each.name for each in fmu.find(["pAsked", "pResponse"], "output")]
            read += [CEILING] if CEILING in fmu.variables else []
        wired = fmu.find([wire.input for wire in case.wires], "input")
        self._inputs = dict(zip((wire.column for wire in case.wires), wired, strict=True))
        slopes = {
            wire: slope
            for wire in case.wires
            if wire.timing == "ramp" and (slope := _slope(fmu, wire.input))
        }
        self._slopes = list(slopes.values())
        self._outputs = sorted((fmu.variables[n] for n in dict.fromkeys(read)), key=_is_not_real)
        columns = sorted(
            [*self._inputs, *(f"slope {wire.column}" for wire in slopes)],
            key=lambda name: name in self._inputs and _is_not_real(self._inputs[name]),
        )
        self.layout = Layout(
            case.wires,
            list(slopes),
            {name: k for k, name in enumerate(columns)},
            {name: self._outputs.index(fmu.variables[name]) for name in read},
        )
        self._has_others = any(map(_is_not_real, [*wired, *self._outputs]))
        self.warnings: dict[str, int] = {}  # the FMU's, with the last record before each
        self.binary = fmu.load()
        self.binary.on_warning = self._note
        self._bind()
        has_lanes = hasattr(self.binary.slave.dll, "pvmprtStepLanes")
        self.fits_a_lane = has_lanes and not (self._has_others or pace)
        self._vectors = [
            _vector(each)
            for each in (wired, [self._inputs[wire.column] for wire in slopes], self._outputs)
        ]
        self.lane = Lane(
            self.binary.slave.component,
            *(ctypes.addressof(references) for references, _ in self._vectors),
            *(count for _, count in self._vectors),
            period=case.record_period,
            every=case.rows_a_period,
            command_reference=self._vdc_ref.reference,
        )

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
        self._offer = (c_double * 2)()
        inputs, step = [*self._inputs.values()], c_double(self._case.record_period)
        self._slopes_offset = ctypes.sizeof(c_double) * _vector(inputs)[1].value
        self._set_command = transfer("Set", [self._vdc_ref], byref(self._command))
        self._set_inputs = transfer("Set", inputs, self._inputs_at)
        self._get_outputs = transfer("Get", self._outputs, self._outputs_at)
        self._set_offer = transfer("Set", self._offered, self._offer)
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
        self._stretch, self._vdc, lane = stretch, stretch.cells["vdc"], self.lane
        lane.first, lane.row, lane.last = stretch.first, row, stretch.last
        lane.input_rows, lane.output_rows = stretch.inputs.ctypes.data, stretch.outputs.ctypes.data
        self._input_rows, self._output_rows = (
            range(table.ctypes.data, table.ctypes.data + table.nbytes, table.strides[0])
            for table in (stretch.inputs, stretch.outputs)
        )

    def offer(self, reference: float, available: float) -> None:
        """Give the grid code the reference and the available power (W) for the next step."""
        self._offer[:] = [reference, available]
        if (status := self._set_offer()) > WARNING:
            self.lane.status = status
            raise self.failure()

    def step(self) -> None:
        """Set the command and step a control period, with the standard's calls alone."""
        lane = self.lane
        self._command.value = lane.command
        lane.status = self._set_command()
        for row in range(lane.row + 1, min(lane.row + lane.every, lane.last) + 1):
            if lane.status <= WARNING:
                try:
                    lane.status = self._step_to(row)
                except FMICallException as error:
                    lane.status = error.status
            if lane.status <= WARNING:
                lane.row = row

    def _step_to(self, row: int) -> int:
        number, period = self._stretch.first + row, self._case.record_period
        self._inputs_at.value = address = self._input_rows[row]
        self._slopes_at.value = address + self._slopes_offset
        self._outputs_at.value = self._output_rows[row]
        self._time.value = (number - 1) * period
        for name, variable in self._inputs.items() if self._has_others else ():
            if not variable.is_real:
                self.binary.set(variable, self._stretch.inputs[row, self.layout.inputs[name]])
        for call in (self._set_inputs, self._set_slopes, self._do_step, self._get_outputs):
            if (status := call()) > WARNING:
                return status
        for column, variable in enumerate(self._outputs) if self._has_others else ():
            if not variable.is_real:
                self._stretch.outputs[row, column] = self.binary.get(variable)
        if self._pace:
            self._pace(number * period)
        return _ERROR if self._ended.value or not -inf < self._vdc[row] < inf else 0

    def _note(self, message: str) -> None:
        # The step is shortened a few times at most, and the last of them gives the one that works.
        if len(self.warnings) < _MOST_WARNINGS or _SHORTENED in message:
            message = message.replace(_SHORTENED, "the run takes solver_step =")
            self.warnings.setdefault(message, self.lane.first + self.lane.row)

    def failure(self) -> SimulationError:
        """Return the error for a lane whose status is worse than a warning."""
        self.binary.status = self.lane.status
        cause = self.binary.explanation()
        return SimulationError(f"the FMU failed{cause if cause[1:] else ', and gave no reason.'}")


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
