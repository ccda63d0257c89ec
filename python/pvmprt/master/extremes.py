"""Keeps what happens between two records of a run with grid events: extremes, and trips."""

import numpy as np

from pvmprt.case import Block, Case, Floats
from pvmprt.master.pieces import Page
from pvmprt.master.stretch import Layout, Stretch

READ = ("vdc", "vac", "id", "iq")  # of the FMU, where it has them
# A column, the quantity, and how two readings of it are joined.
_EXTREMES = {
    "current_max": ("current", np.maximum),
    "vdc_min": ("vdc", np.minimum),
    "vdc_max": ("vdc", np.maximum),
    "vac_min": ("vac", np.minimum),
    "vac_max": ("vac", np.maximum),
}
_OF_TRIPS = ("trips", "time_out", "trip_age")


class Extremes:
    """Writes its ``columns`` into the stretch, where they start as zeros."""

    def __init__(self, case: Case, layout: Layout, tick: float) -> None:
        self._outputs, self._tick, self._period = layout.outputs, tick, case.record_period
        self._serving = layout.outputs["inService"] if case.can_trip else None
        known = self._quantities(np.empty((0, len(layout.outputs))))
        self._extremes = {name: how for name, how in _EXTREMES.items() if how[0] in known}
        self.columns = ["watched", *self._extremes, *(_OF_TRIPS if case.can_trip else ())]

    def _quantities(self, outputs: Floats) -> Block:
        found = {name: outputs[:, self._outputs[name]] for name in READ if name in self._outputs}
        if "id" in found and "iq" in found:
            found["current"] = np.hypot(found["id"], found["iq"])
        return found

    def add(self, stretch: Stretch, row: int, page: Page, pieces: range, end: int) -> None:
        """Take in pieces of the record that ends at this row, which is at the tick ``end``."""
        cells, outputs = stretch.cells, page.outputs[pieces.start : pieces.stop]
        if page.is_watched:
            quantities = self._quantities(outputs)
            for name, (quantity, join) in self._extremes.items():
                value = join.reduce(quantities[quantity])
                cells[name][row] = join(value, cells[name][row]) if cells["watched"][row] else value
            cells["watched"][row] = 1.0
        if self._serving is None:
            return
        # The row's outputs are those of the last piece before these, or of the last record.
        was, serving = stretch.outputs[row, self._serving], outputs[:, self._serving].tolist()
        for piece, now in zip(pieces, serving, strict=True) if not (was and all(serving)) else ():
            if not was:
                cells["time_out"][row] += (page.ticks[piece + 1] - page.ticks[piece]) * self._tick
            elif not now:
                if not cells["trips"][row]:
                    cells["trip_age"][row] = (end - page.ticks[piece + 1]) * self._tick
                cells["trips"][row] += 1
            was = now

    def complete(self, stretch: Stretch, rows: slice, is_cut: list[bool]) -> None:
        """Fill in those of these rows that were not read between records, from their ends."""
        columns, quantities = stretch.conditions, self._quantities(stretch.outputs[rows])
        unwatched = columns["watched"][rows] == 0
        for name, (quantity, _) in self._extremes.items():
            np.copyto(columns[name][rows], quantities[quantity], where=unwatched)
        if self._serving is not None:
            whole = np.arange(max(rows.start, 1), rows.stop)
            whole = whole[[not is_cut[row] for row in whole]]
            was, now = (stretch.outputs[each, self._serving] for each in (whole - 1, whole))
            columns["time_out"][whole] = (1 - was) * self._period
            columns["trips"][whole] = was > now
