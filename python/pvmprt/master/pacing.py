"""Holds a run to the wall clock."""

import time
from collections.abc import Callable


class Pacer:
    """Waits for each record's moment, and counts the records that came too late for it.

    The moments are fixed from the start, so a run catches up after an overrun and never drifts.
    """

    def __init__(
        self,
        clock: Callable[[], float] = time.perf_counter,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self._clock, self._sleep = clock, sleep
        self._origin: float | None = None
        self._overruns = 0
        self._worst = 0.0

    def wait_until(self, elapsed: float) -> None:
        """Return no sooner than ``elapsed`` seconds into the run. The first call starts it."""
        now = self._clock()
        if self._origin is None:
            self._origin = now - elapsed
        elif (lateness := now - self._origin - elapsed) > 0:
            self._overruns += 1
            self._worst = max(self._worst, lateness)
        else:
            self._sleep(-lateness)

    def metrics(self) -> dict[str, float]:
        """The number of late records, and the worst lateness in s."""
        return {"overruns": self._overruns, "worst_overrun": self._worst}
