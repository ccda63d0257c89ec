"""When, in solver steps from a run's start, its inputs change course and its grid is jolted."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pvmprt.case import JOLT_TIME, WATCH_TIME, Case, Floats, Signal

Ticks = NDArray[np.int64]

_STEP_TOLERANCE = 1e-3  # of a solver step, by which the FMU lets a record run over
_ON_A_STEP, _ON_A_BEND = 1e-6, 1e-8  # s: this near to a tick, a sample is on it


class Timeline:
    """A tick is one of the solver's steps. The FMU is stopped at each record, and at each cut.

    There is a cut at each change, and at each multiple of the ``periods`` (s) that a method gets.
    """

    def __init__(self, case: Case) -> None:
        steps = case.record_period / case.solver_step
        self.ticks_a_record = max(math.ceil(steps - _STEP_TOLERANCE), 1)
        # Rounded, so that a tick has the same time to the last bit whatever the record period.
        self.tick = float(f"{case.record_period / self.ticks_a_record:.15g}")  # s
        self._start, self._ticks_a_period = case.start, self.ticks_a_record * case.rows_a_period
        changes = np.unique(np.concatenate([[0], *map(self._changes, case.moving.values())]))
        self._changes_within = changes[changes % self.ticks_a_record != 0]
        jolts = [self._jolts(case.moving[wire.column], wire.jolt) for wire in case.jolting]
        self._watch_starts, self._watch_stops = np.sort(np.hstack([np.empty((2, 0)), *jolts]))

    def _changes(self, signal: Signal) -> Ticks:
        """Return the first tick of each step, or those on both sides of each bend."""
        times, moves = signal.times - self._start, np.diff(signal.values) != 0
        if signal.hold:
            return self._after(times[1:][moves] - _ON_A_STEP)
        bends = times[np.append(moves, False) | np.append(False, moves)]
        sudden = self._after(bends[1:][np.diff(bends) < self.tick] - _ON_A_BEND)
        sides = self._after(bends + _ON_A_BEND) - 1, self._after(bends - _ON_A_BEND)
        return np.concatenate([*sides, sudden - 1, sudden + 1])

    def _after(self, times: Floats) -> Ticks:
        return np.ceil(times / self.tick).astype(np.int64)

    def _jolts(self, signal: Signal, least: float) -> Floats:
        """Return the control periods at which the watch of each jolt starts and stops."""
        times, values = signal.times[1:], signal.values[1:]
        began = times if signal.hold else signal.times[:-1]
        latest = np.abs(np.diff(signal.values)) * JOLT_TIME / np.maximum(times - began, JOLT_TIME)
        is_jolt = np.maximum(latest, np.abs(values - signal(times - JOLT_TIME))) > least
        is_jolt &= latest > 0
        spans = np.array([began[is_jolt], times[is_jolt] + WATCH_TIME]) - self._start
        first, last = self._after(spans - _ON_A_STEP)
        return np.array([first // self._ticks_a_period, -(-last // self._ticks_a_period)])

    def watched(self, rows: Ticks) -> NDArray[np.bool_]:
        """Tell which of the records that end at these rows follow closely on a jolt."""
        periods = (rows * self.ticks_a_record - 1) // self._ticks_a_period
        begun = self._watch_starts.searchsorted(periods, "right")
        return begun > self._watch_stops.searchsorted(periods, "right")

    def is_cut(self, rows: Ticks, periods: Sequence[float]) -> NDArray[np.bool_]:
        """Tell which of the records that end at these rows have a cut within."""
        ends, changes = rows * self.ticks_a_record, self._changes_within
        found = changes.searchsorted(ends) > changes.searchsorted(ends - self.ticks_a_record)
        return found | any(stride % self.ticks_a_record for stride in self._strides(periods))

    def cuts(self, first: int, last: int, periods: Sequence[float]) -> Ticks:
        """Return the cuts and the records from one tick to another, with those two."""
        changes = self._changes_within
        parts = [np.array([first, last]), changes[slice(*changes.searchsorted([first, last]))]]
        for stride in (self.ticks_a_record, *self._strides(periods)):
            parts.append(np.arange(-(-first // stride) * stride, last, stride))
        return np.unique(np.concatenate(parts))

    def _strides(self, periods: Sequence[float]) -> list[int]:
        return [max(round(period / self.tick), 1) for period in periods]
