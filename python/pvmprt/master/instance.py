"""The plant in a run: an FMU instance, stepped a control period at a time."""

import ctypes
import re
from collections.abc import Callable
from ctypes import byref, c_double, c_int, c_int64, c_size_t, c_uint, c_void_p
from math import inf

from fmpy.fmi1 import FMICallException

from pvmprt.case import CEILING, RIDING, Case
from pvmprt.errors import SimulationError
from pvmprt.master import extremes
from pvmprt.master.binary import ERROR, WARNING
from pvmprt.master.calls import Calls, Tables, vector
from pvmprt.master.fmu import Fmu
from pvmprt.master.pieces import Page, Pieces
from pvmprt.master.stretch import Layout, Stretch
from pvmprt.variables import Variable

_MOST_WARNINGS = 3  # of a kind, so that no kind crowds out another
_MOST_KINDS = 20
_NUMBER = re.compile(r"[-+.e]*\d[-+.e\d]*")
_SHORTENED = "the run takes solverStep ="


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
    """Steps through a stretch. Its ``lane`` has its command, its last row and its status."""

    def __init__(
        self,
        fmu: Fmu,
        case: Case,
        pace: Callable[[float], None] | None = None,
        has_caller: bool = False,
    ) -> None:
        self._case, self._pace = case, pace
        self._parameters = fmu.find(case.fmu_parameters, "parameter")
        (self._vdc_ref,) = fmu.find(["vdcRef"], "input")
        self._offered: list[Variable] = []
        read = list(case.recorded)
        if case.dispatch and case.dispatch.grid_code:
            self._offered = fmu.find(["pRef", "pAvailable"], "input")
            read += [each.name for each in fmu.find(["pAsked", "pResponse"], "output")]
            read += [CEILING] if CEILING in fmu.variables else []
        wanted = [RIDING, *(extremes.READ if case.jolting or has_caller else ())]
        read += [name for name in wanted if name in fmu.variables]
        wired = fmu.find([wire.input for wire in case.wires], "input")
        self._inputs = dict(zip((wire.column for wire in case.wires), wired, strict=True))
        sloping = {column for column, signal in case.moving.items() if not signal.hold}
        slopes = {
            wire: slope
            for wire in case.wires
            if (wire.timing == "ramp" or wire.column in sloping)
            and (slope := _slope(fmu, wire.input))
        }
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
            bool(case.jolting),
        )
        self.pieces = Pieces(case, self.layout) if case.moving or has_caller else None
        self.extremes = None
        if self.pieces and (case.jolting or has_caller):
            self.extremes = extremes.Extremes(case, self.layout, self.pieces.timeline.tick)
        self.warnings: dict[str, int] = {}  # the FMU's, with the last record before each
        self.binary = fmu.load()
        self.binary.on_warning = self._note
        inputs = {self.layout.inputs[name]: variable for name, variable in self._inputs.items()}
        self._calls = calls = Calls(self.binary, inputs, [*slopes.values()], self._outputs)
        self._command, self._offer = c_double(), (c_double * 2)()
        self._set_command = calls.transfer("Set", [self._vdc_ref], byref(self._command))
        self._set_offer = calls.transfer("Set", self._offered, self._offer)
        has_lanes = hasattr(self.binary.slave.dll, "pvmprtStepLanes")
        self.fits_a_lane = has_lanes and calls.are_all_real and not pace
        self._vectors = [
            vector(each)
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
        self._tables = Tables(stretch.inputs, stretch.outputs)
        if self.pieces:
            self.pieces.use(stretch)

    def is_cut(self) -> bool:
        """Tell whether the next control period is taken in pieces, and so outside the lanes."""
        row = self.lane.row + 1
        return self.pieces is not None and any(self.pieces.is_cut[row : row + self.lane.every])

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
        if self.pieces and self.pieces.is_cut[row]:
            status = self._step_in_pieces(self.pieces, row)
        else:
            status = self._calls.step(self._tables, row, (number - 1) * period, period)
        if status > WARNING:
            return status
        if self._pace:
            self._pace(number * period)
        return 0 if -inf < self._vdc[row] < inf else ERROR

    def _step_in_pieces(self, pieces: Pieces, row: int) -> int:
        stretch, tick = self._stretch, pieces.timeline.tick
        stretch.outputs[row] = stretch.outputs[row - 1]
        for page, numbers in pieces.of(row):
            if (status := self._step_through(page, numbers, tick)) > WARNING:
                return status
            if self.extremes:
                end = (stretch.first + row) * pieces.timeline.ticks_a_record
                self.extremes.add(stretch, row, page, numbers, end)
            stretch.outputs[row] = page.outputs[numbers[-1]]
        return 0

    def _step_through(self, page: Page, numbers: range, tick: float) -> int:
        ticks, step = page.ticks, self._calls.step
        if page.is_watched and self.fits_a_lane:  # the ticks are the rows of a lane of their own
            lane = Lane.from_buffer_copy(self.lane)
            # A lane fills in the rows after its own.
            lane.input_rows = page.input_rows.start - page.input_rows.step
            lane.output_rows = page.output_rows.start - page.output_rows.step
            lane.period, lane.first, lane.every = tick, ticks[0], len(numbers)
            lane.row, lane.last, lane.status = numbers.start, numbers.stop, 0
            self.binary.slave.dll.pvmprtStepLanes(byref(ctypes.pointer(lane)), c_size_t(1))
            return int(lane.status)
        for number in numbers:
            time = ticks[number] * tick
            if (status := step(page, number, time, ticks[number + 1] * tick - time)) > WARNING:
                return status
        return 0

    def _note(self, message: str) -> None:
        message = message.removeprefix("pvmprtStepLanes: ")
        kinds, kind = [_NUMBER.sub("", text) for text in self.warnings], _NUMBER.sub("", message)
        has_room = kinds.count(kind) < _MOST_WARNINGS and len(set(kinds)) < _MOST_KINDS
        # The step is shortened a few times at most, and the last of them gives the one that works.
        if has_room or _SHORTENED in message:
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
    (declared,) = (each for each in fmu.description.modelVariables if each.name == name)
    can_ramp = fmu.description.coSimulation.canInterpolateInputs
    return fmu.variables[name] if can_ramp and declared.variability == "continuous" else None


def _is_not_real(variable: Variable) -> bool:
    return not variable.is_real
