"""How long the power takes to settle after each step of the reference."""

import math

import numpy as np
from numpy.typing import NDArray

from pvmprt.case import Block
from pvmprt.scoring.account import delivery

STEP = 0.05  # of the rating: the smallest jump between two records that is a step
BAND = 0.01  # of the rating: the error within which the power has settled
HOLD = 2.0  # s for which it must stay there
_ROUNDING = 1e-6  # s


def step_sizes(
    reference: NDArray[np.float64], target: NDArray[np.float64], rated_power: float
) -> NDArray[np.float64]:
    """Return the size (W) of the step between each record and the next, or 0 where there is none.

    A jump of the reference that stays above the available power asks nothing of a controller,
    so the target, which is the lesser of the two, has to jump as well.
    """
    size = np.minimum(np.abs(np.diff(reference)), np.abs(np.diff(target)))
    size[size < STEP * rated_power] = 0.0
    return size


class Settling:
    """Times the steps of a run, block by block."""

    def __init__(self, rated_power: float) -> None:
        self._rated_power = rated_power
        self._last: tuple[float, float] | None = None  # the reference and the target
        self._now = math.nan
        self._step_time: float | None = None  # of a step that has not settled yet
        self._calm_since = math.inf  # when the error entered the band, if it is there now
        self._settled: list[float] = []
        self._unsettled: list[float] = []

    def add(self, rows: Block) -> None:
        """Take the next rows."""
        given = delivery(rows)
        time, reference, target, error = rows["time"], given.due, given.target, np.abs(given.error)
        before = self._last or (reference[0], target[0])
        self._last = (reference[-1], target[-1])
        sizes = step_sizes(
            np.append(before[0], reference), np.append(before[1], target), self._rated_power
        )
        first = 0
        for step in np.flatnonzero(sizes > 0).tolist():
            self._follow(time[first:step], error[first:step])
            self._unsettled += self._cut_short()
            self._step_time, self._calm_since, first = float(time[step]), math.inf, step
        self._follow(time[first:], error[first:])

    def metrics(self) -> dict[str, float]:
        """Return the counts and times (s). A step that never settles counts for all it lasted."""
        unsettled = self._unsettled + self._cut_short()
        times = self._settled + unsettled
        return {
            "reference_steps": float(len(times)),
            "unsettled_steps": float(len(unsettled)),
            "settling_time": round(math.fsum(times) / len(times), 6) if times else math.nan,
            "settling_time_max": round(max(times, default=math.nan), 6),
        }

    def _follow(self, time: NDArray[np.float64], error: NDArray[np.float64]) -> None:
        if self._step_time is None or not time.size:
            return
        calm = error <= BAND * self._rated_power
        entered = np.where(calm & ~np.append(False, calm[:-1]), time, -math.inf)
        if calm[0]:
            entered[0] = min(time[0], self._calm_since)
        since = np.where(calm, np.maximum.accumulate(entered), math.inf)
        held = time - since >= HOLD - _ROUNDING
        if held.any():
            self._settled.append(float(since[held.argmax()]) - self._step_time)
            self._step_time = None
        self._now, self._calm_since = float(time[-1]), float(since[-1])

    def _cut_short(self) -> list[float]:
        """Return how long the open step has lasted, unless that is too short to judge it."""
        if self._step_time is None or self._now - self._step_time < HOLD - _ROUNDING:
            return []
        return [self._now - self._step_time]
