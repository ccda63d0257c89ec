"""Tells which samples come from a fault of the grid, and which of them a controller is spared."""

from collections import deque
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
        self._late = [(deque[float](maxlen=n // self._every + 1), n % self._every) for n in delays]
        self._lasted = self._quiet = 0.0  # s
        self._was_over = False

    def is_on(self, cells: Any, row: int) -> bool:
        """Tell, once a period, whether there is a fault, or was for a reading that arrives now."""
        if (riding := cells.get(RIDING)) is None:
            return False
        is_riding = riding[row]
        for flags, rows_late in self._late:
            flags.append(riding[max(row - rows_late, 0)])
            is_riding = is_riding or flags[0]
        if not is_riding:
            self._quiet, self._was_over = self._quiet + self._period, False
            return False
        if self._quiet > _QUIET:
            self._lasted = 0.0
        if "vac" not in cells or cells["vac"][row] > _SAG:
            self._lasted += self._period
        self._quiet = 0.0
        return self._lasted <= _LONGEST

    def skips(self, is_over: bool) -> bool:
        """Tell whether to skip a fault's sample. Too much power is skipped only once in a row."""
        was_over, self._was_over = self._was_over, is_over
        return not (is_over and was_over)
