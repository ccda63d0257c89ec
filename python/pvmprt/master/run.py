"""A run under way: its plant, sensors and controller, and the stretch of its case that it is in."""

import copy
from collections.abc import Callable
from math import nan
from typing import Any, Self

import numpy as np

from pvmprt.case import CEILING, OUTPUTS, RIDING, Block, Case, Records
from pvmprt.controllers import Controller
from pvmprt.errors import SimulationError
from pvmprt.master.control import Control
from pvmprt.master.faults import Faults
from pvmprt.master.fmu import Fmu
from pvmprt.master.instance import Instance
from pvmprt.master.ledger import Ledger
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
        has_caller: bool = False,  # who may give the grid events of its own
    ) -> None:
        self.case, self.every, self._last_row = case, case.rows_a_period, case.rows - 1
        self._stretch_rows = max(stretch_rows // self.every, 1) * self.every
        self._read = read or case.conditions.reader()
        self.failure: SimulationError | None = None
        self._has_unchecked_step = fmu.has_unchecked_step
        self.sensors, self.faults = Sensors(case), Faults(case)
        self.plant = Instance(fmu, case, pace, has_caller)
        self.lane = self.plant.lane
        self.ledger = Ledger(case) if case.dispatch else None
        self.lags: dict[str, float] = {}  # of what follows from weather that a caller has given
        outputs = self.plant.layout.outputs
        self._lacks_ceiling = bool(case.dispatch and case.dispatch.grid_code) and (
            CEILING not in outputs
        )
        # The dispatcher has a reference of its own, and reads more of the FMU than is recorded.
        self._unrecorded = {*outputs, CEILING, RIDING, *(["reference"] if case.dispatch else [])}
        self._unrecorded -= set(case.recorded)
        try:
            self._begin_stretch(None)
            self.plant.start(self.stretch)
            taken = {*self.stretch.conditions, "regulation", *OUTPUTS} - {
                "on_offer",
                RIDING,
                *(self.ledger.columns if self.ledger else ()),
                *(self.plant.extremes.columns if self.plant.extremes else ()),
            }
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
        in_fault = (cells[RIDING][row] or self.faults.are_late) and self.faults.is_on(cells, row)
        if dispatcher := control.dispatcher:
            self.write_ledger()
            sensed = cells["sensor_estimate"][row]
            reference = dispatcher.step(
                self.plant, cells, row, voltage * current, control.estimate_or(sensed), in_fault
            )
        else:
            reference, sensed = cells["reference"][row], nan
        if control.probes and "frequency" in cells:
            control.limit_probes(cells["frequency"][row])
        is_held = in_fault and control.holds and self.faults.skips(voltage * current > reference)
        control.step(voltage, current, reference, sensed, is_held)

    def write_ledger(self) -> None:
        """Bring what the operator asks up to the last record."""
        if ledger := self.ledger:
            cells, last = self.stretch.cells, self.lane.row
            if self._lacks_ceiling and self.control.dispatcher:
                self.control.dispatcher.guess_ceiling(cells, range(ledger.row + 1, last + 1))
            ledger.write(cells, self.stretch.input_cells["grid_frequency"], last)

    def write_extremes(self, first: int) -> None:
        """Complete the columns of grid events from this row of the stretch to the last record."""
        if self.plant.extremes and self.plant.pieces:
            rows = slice(first, self.lane.row + 1)
            self.plant.extremes.complete(self.stretch, rows, self.plant.pieces.is_cut)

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

    def next_stretch(self) -> Records:
        """Go on to the next stretch, and return the records that it leaves behind."""
        finished = self.records(self.lane.row)
        self._begin_stretch(self.stretch)
        if self.ledger:
            self.ledger.row = 0
        self.control.turn_page()
        return finished

    def _begin_stretch(self, before: Stretch | None) -> None:
        first = before.first + before.last if before else 0
        conditions = self._read(first, min(first + self._stretch_rows, self._last_row) + 1)
        # Runs of the same case share what is read, so each adds its own columns to a copy.
        conditions, rows = dict(conditions), len(conditions["time"])
        if "regulation" in conditions:
            conditions["on_offer"] = np.ones(rows)
        if self.case.dispatch and self.ledger:
            conditions["sensor_estimate"] = self.case.dispatch.sensor(conditions)
            conditions |= {name: np.zeros(rows) for name in self.ledger.columns}
        if extremes := self.plant.extremes:
            conditions |= {name: np.zeros(rows) for name in extremes.columns}
        if self._lacks_ceiling:
            conditions[CEILING] = np.zeros(rows)
        layout, period = self.plant.layout, self.case.record_period
        if RIDING not in layout.outputs:
            conditions[RIDING] = np.zeros(rows)
        self.stretch = Stretch(first, conditions, layout, period, before)
        self.sensors.use(self.stretch)
        self.plant.use(self.stretch, 0)

    def records(self, rows: int | None = None) -> Records:
        """Return the stretch's rows so far, or so many of them."""
        self.write_ledger()
        self.write_extremes(0)
        said, log = self.control.columns(self.every)
        rows = min(self.lane.row + 1 if rows is None else rows, len(said["vdc_ref"]))
        account = self.recorded(self.stretch.columns()) | said
        return Records(*({n: c[:rows].copy() for n, c in part.items()} for part in (account, log)))

    def recorded(self, columns: dict[str, Any]) -> dict[str, Any]:
        """Return those of the stretch's columns that belong to the account."""
        return {name: column for name, column in columns.items() if name not in self._unrecorded}

    def shown(self, account: dict[str, Any]) -> dict[str, Any]:
        """Leave out the columns that are kept for a caller's grid events, until there are any."""
        if self.stretch.has_events or not (extremes := self.plant.extremes):
            return account
        return {name: column for name, column in account.items() if name not in extremes.columns}

    def warnings(self) -> list[str]:
        """Return what the FMU has warned of."""
        lacks = {
            "cannot ramp its irradiance, which it holds over each record": (
                self.plant.binary.is_fmi3 and not self.plant.layout.ramps
            ),
            "does not check that its step is short enough": self._has_unchecked_step,
            "hides the limits of its grid code, so the scores guess them": self._lacks_ceiling,
        }
        return [f"this FMU {lack}. Build it again" for lack, holds in lacks.items() if holds] + [
            f"at {self._clock(row)}, the FMU warned: {message}"
            for message, row in self.plant.warnings.items()
        ]

    def save(self) -> tuple[Any, ...]:
        """Return the whole state, as a copy."""
        parts = self.stretch, self.sensors, self.faults, self.control, self.ledger, self.lags
        state = parts, self.lane.row, self.plant.warnings
        return self.plant.binary.save(), copy.deepcopy(state)

    def restore(self, saved: tuple[Any, ...]) -> None:
        """Go back or forward to a state that was saved in a run of the same case."""
        self.plant.binary.restore(saved[0])
        parts, row, self.plant.warnings = copy.deepcopy(saved[1])
        self.stretch, self.sensors, self.faults, self.control, self.ledger, self.lags = parts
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
