"""Tells which samples come from a fault of the grid, and which of them a controller is spared."""

from collections import deque
from math import inf
from typing import Any

from pvmprt.case import RIDING, Case

# A grid that stays high or a little low is no fault, and the tracker must learn to live with it.
_LONGEST, _SAG = 30.0, 0.88  # s, which count only above this voltage (pu)
_QUIET = 2.0  # s, after which the next fault is a new one


class Faults:
    """Follows the FMU's word that it is riding through."""

    def __init__(self, case: Case) -> None:
        self._period, self._every = case.nameplate.control_period, case.rows_a_period
        delays = {case.sensing.voltage.delay, case.sensing.current.delay} - {0}
        self._late = [(deque[bool](maxlen=n // self._every + 1), n % self._every) for n in delays]
        self.are_late = bool(delays)
        self._last, self._lasted = -inf, 0.0  # s: when there last was one, and for how long
        self._was_over = self._is_whole = False  # whole: each reading is from the fault

    def is_on(self, cells: Any, row: int) -> bool:
        """Tell whether there is a fault, or was for a reading that arrives now.

        Ask once in each period in which the plant rides through, or in all if readings are late.
        """
        riding, time = cells[RIDING], cells["time"][row]
        is_riding = self._is_whole = bool(riding[row])
        for flags, rows_late in self._late:
            flags.append(bool(riding[max(row - rows_late, 0)]))
            is_riding, self._is_whole = is_riding or flags[0], self._is_whole and flags[0]
        if not is_riding:
            return False
        pause, self._last = time - self._last - self._period, time
        if pause > self._period / 2:
            self._was_over = False
        if pause > _QUIET:
            self._lasted = 0.0
        if "vac" not in cells or cells["vac"][row] > _SAG:
            self._lasted += self._period
        return self._lasted <= _LONGEST

    def skips(self, is_over: bool) -> bool:
        """Tell whether to skip a fault's sample. Too much power is skipped only once in a row."""
        was_over, self._was_over = self._was_over, is_over and self._is_whole
        return not (was_over and self._was_over)
