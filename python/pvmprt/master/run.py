"""A run under way: its plant, sensors and controller, and the stretch of its case that it is in."""

import copy
from collections.abc import Callable
from typing import Any, Self

from pvmprt.case import OUTPUTS, Block, Case
from pvmprt.controllers import Controller
from pvmprt.errors import SimulationError
from pvmprt.master.control import Control
from pvmprt.master.fmu import Fmu
from pvmprt.master.instance import Instance
from pvmprt.master.sensors import Sensors
from pvmprt.master.stretch import Stretch

# A quarter of an hour or so at a time keeps memory flat. It is the same in any company, since it
# decides the round-off of the metrics.
STRETCH_ROWS = 9000


class Run:
    """It begins at its first record, with a first command. After a failure, its rows stay."""

    def __init__(
        self,
        fmu: Fmu,
        case: Case,
        controller: Controller,
        pace: Callable[[float], None] | None = None,
        stretch_rows: int = STRETCH_ROWS,
        read: Callable[[int, int], Block] | None = None,
    ) -> None:
        self.case, self.every, self._last_row = case, case.rows_a_period, case.rows - 1
        self._stretch_rows = max(stretch_rows // self.every, 1) * self.every
        self._read = read or case.conditions.reader()
        self.failure: SimulationError | None = None
        self._has_unchecked_step = fmu.has_unchecked_step
        self.sensors = Sensors(case)
        self.plant = Instance(fmu, case, pace)
        self.lane = self.plant.lane
        try:
            self._begin_stretch(None)
            self.plant.start(self.stretch)
            taken = {*self.stretch.conditions, "regulation", *OUTPUTS}
            try:
                self.control = Control(controller, case, taken)
                self.respond(0)
            except SimulationError as error:
                raise SimulationError(f"At {self._clock(0)}, {error}") from error.__cause__
        except BaseException:
            self.close()
            raise

    def respond(self, row: int) -> None:
        """Measure the plant, and have the controller choose its next command."""
        control, cells = self.control, self.stretch.cells
        voltage, current = self.sensors.measure(row)
        if dispatcher := control.dispatcher:
            reference = dispatcher.step(
                self.plant, cells, row, voltage * current, control.controller
            )
            control.limit_probes(dispatcher.probe_limit)
        else:
            reference = cells["reference"][row]
        control.step(voltage, current, reference)

    def fail(self, error: SimulationError) -> bool:
        """End the run with this error, at the time that it has reached."""
        self.failure = SimulationError(f"At {self._clock(self.row)}, {error}")
        self.failure.__cause__ = error.__cause__
        return True

    @property
    def periods_left(self) -> int:
        """In this stretch."""
        return -((self.lane.row - self.stretch.last) // self.every)

    @property
    def row(self) -> int:
        """The number of the last record, from the run's start."""
        return self.stretch.first + self.lane.row

    @property
    def done(self) -> bool:
        return self.stretch.first + self.lane.row == self._last_row

    def next_stretch(self) -> Block:
        """Go on to the next stretch, and return the records that it leaves behind."""
        finished = {name: column[:-1] for name, column in self.records().items()}
        self._begin_stretch(self.stretch)
        self.control.turn_page()
        return finished

    def _begin_stretch(self, before: Stretch | None) -> None:
        first = before.first + before.last if before else 0
        conditions = self._read(first, min(first + self._stretch_rows, self._last_row) + 1)
        if self.case.dispatch:
            conditions = conditions | {"sensor_estimate": self.case.dispatch.sensor(conditions)}
        layout, period = self.plant.layout, self.case.record_period
        self.stretch = Stretch(first, conditions, layout, period, before)
        self.sensors.use(self.stretch)
        self.plant.use(self.stretch, 0)

    def records(self) -> Block:
        """Return the stretch's rows so far."""
        logged = self.control.columns(self.every)
        rows = min(self.lane.row + 1, len(logged["vdc_ref"]))
        columns = self.named(self.stretch.columns()) | logged
        return {name: column[:rows].copy() for name, column in columns.items()}

    def named(self, columns: dict[str, Any]) -> dict[str, Any]:
        """Rename the columns whose names the dispatcher or the controller has for its own."""
        names = {name: f"plant.{name}" for name in self.control.names}
        if self.control.dispatcher:
            names["reference"] = "schedule"
        return {names.get(name, name): column for name, column in columns.items()}

    def warnings(self) -> list[str]:
        """Return what the FMU has warned of."""
        lacks = {
            "cannot ramp its irradiance, which it holds over each record": (
                self.plant.binary.is_fmi3 and not self.plant.layout.ramps
            ),
            "does not check that its step is short enough": self._has_unchecked_step,
        }
        return [f"this FMU {lack}. Build it again" for lack, holds in lacks.items() if holds] + [
            f"at {self._clock(row)}, the FMU warned: {message}"
            for message, row in self.plant.warnings.items()
        ]

    def save(self) -> tuple[Any, ...]:
        """Return the whole state, as a copy."""
        state = self.stretch, self.sensors, self.control, self.lane.row, self.plant.warnings
        return self.plant.binary.save(), copy.deepcopy(state)

    def restore(self, saved: tuple[Any, ...]) -> None:
        """Go back or forward to a state that was saved in a run of the same case."""
        self.plant.binary.restore(saved[0])
        self.stretch, self.sensors, self.control, row, self.plant.warnings = copy.deepcopy(saved[1])
        self.plant.use(self.stretch, row)

    def _clock(self, row: int) -> str:
        time = round(self.case.start + row * self.case.record_period, 6)
        return f"{time // 3600:02.0f}:{time % 3600 // 60:02.0f}:{time % 60:04.1f} (t = {time} s)"

    def close(self) -> None:
        self.plant.binary.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
