"""Cuts records into pieces, so that the FMU gets each change of an input at its own time."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from math import ceil, inf

import numpy as np

from pvmprt.case import WATCH_TIME, Case, Floats
from pvmprt.master.calls import Tables
from pvmprt.master.stretch import Layout, Stretch
from pvmprt.master.timeline import Ticks, Timeline

# The ticks that are laid out at a time, which keeps memory flat however fine a recording is.
_PAGE, _WATCHED_PAGE = 100_000, 5_000
_SAMPLE_PERIOD = 0.01  # s, of the grid code


class Page(Tables):
    """Pieces that follow one another. Each lasts from its tick to the next."""

    def __init__(self, ticks: Ticks, inputs: Floats, width: int, is_watched: bool) -> None:
        super().__init__(inputs, np.zeros((len(inputs), width)))
        self.ticks: list[int] = ticks.tolist()
        self.is_watched = is_watched  # then each piece is one tick


class Pieces:
    """Follows from the case and the stretch, and so has no state to save."""

    def __init__(self, case: Case, layout: Layout) -> None:
        self._case, self._layout = case, layout
        signals: dict[str, Callable[[Floats], Floats]] = {**case.moving, **case.noise}
        self._signals = {
            wire: signals[wire.column] for wire in case.wires if wire.column in signals
        }
        ramped = [wire.column for wire in layout.ramps]
        self._can_ramp = all(signal.hold or name in ramped for name, signal in case.moving.items())
        self._grid = [wire for wire in case.wires if wire.jolt < inf]
        self.timeline = Timeline(case)

    def use(self, stretch: Stretch) -> None:
        """Go on in this stretch."""
        self._stretch, self._given, case = stretch, range(0), self._case
        self._page: Page | None = None
        self._periods = [case.noise_period] if case.noise_period else []
        # A trip is timed to its sample, and an input that the FMU cannot ramp climbs in stairs.
        if (case.can_trip and stretch.has_events) or not self._can_ramp:
            self._periods.append(_SAMPLE_PERIOD)
        rows = stretch.first + np.arange(stretch.last + 1)
        for_caller = (stretch.caller_watch.start <= rows) & (rows < stretch.caller_watch.stop)
        self._watched = self.timeline.watched(rows) | for_caller
        self.is_cut: list[bool] = (
            self._watched | self.timeline.is_cut(rows, self._periods)
        ).tolist()

    def take_given(self, rows: range) -> None:
        """Mind what a caller has given, or has ceased to give, for the steps to these rows."""
        stretch, is_new = self._stretch, False
        for wire in self._grid:
            given, inputs = stretch.given[wire.column], stretch.input_cells[wire.column]
            if given[rows.start - 1] or given[rows.start]:
                move = abs(inputs[rows.start] - inputs[rows.start - 1])
                if move and not stretch.has_events:
                    stretch.has_events = is_new = True
                if move > wire.jolt:
                    periods = ceil(WATCH_TIME / self._case.nameplate.control_period - 1e-9)
                    first = stretch.first + rows.start
                    stretch.caller_watch, is_new = range(first, first + periods * len(rows)), True
        if is_new:
            self.use(stretch)
        self._page, self._given = None, rows  # a page ends with them, as more may be given

    def of(self, row: int) -> Iterator[tuple[Page, range]]:
        """Yield the pieces of the record that ends at this row, by the page that has them."""
        end = (self._stretch.first + row) * self.timeline.ticks_a_record
        tick = end - self.timeline.ticks_a_record
        while tick < end:
            page = self._page
            if not (page and page.ticks[0] <= tick < page.ticks[-1]):
                page = self._page = self._lay_out(tick, row)
            first, tick = bisect_left(page.ticks, tick), min(end, page.ticks[-1])
            yield page, range(first, bisect_left(page.ticks, tick, first))

    def _lay_out(self, first: int, row: int) -> Page:
        """Return a page from this tick, whose records are all watched or all not."""
        stretch, timeline, columns = self._stretch, self.timeline, self._layout.inputs
        is_watched = bool(self._watched[row])
        ahead = self._watched[row : self._given.stop if row in self._given else None]
        alike = np.append(ahead == is_watched, False).argmin()
        last = (stretch.first + row - 1 + int(alike)) * timeline.ticks_a_record
        if is_watched:
            ticks = np.arange(first, min(last, first + _WATCHED_PAGE) + 1)
        else:
            ticks = timeline.cuts(first, min(last, first + _PAGE), self._periods)
        records, passed = np.divmod(ticks[:-1], timeline.ticks_a_record)
        rows, times = records + 1 - stretch.first, self._case.start + ticks * timeline.tick
        inputs = stretch.inputs[rows]
        for wire in self._layout.ramps:
            slopes = inputs[:, columns[f"slope {wire.column}"]]
            inputs[:, columns[wire.column]] += slopes * passed * timeline.tick
        for wire, signal in self._signals.items():
            values, own = signal(times), ~np.frombuffer(stretch.given[wire.column], bool)[rows]
            inputs[own, columns[wire.column]] = values[:-1][own] + wire.offset
            if wire in self._layout.ramps:
                slopes = np.diff(values) / (np.diff(ticks) * timeline.tick)
                inputs[own, columns[f"slope {wire.column}"]] = slopes[own]
        return Page(ticks, inputs, len(stretch.outputs[0]), is_watched)
