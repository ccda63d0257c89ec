"""Times as a file gives them, before they are put in order."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

DAY = 86400.0  # s
HOUR = 3600.0  # s
EPOCH = date(1970, 1, 1)


@dataclass(frozen=True)
class Clock:
    wall: NDArray[np.float64]  # s that the clock showed, since 1970 where dated; NaN if unreadable
    dated: bool
    source: str  # in words
    offset: NDArray[np.float64] | None = None  # s east of UTC, where the file says


def usual_step(times: NDArray[np.float64]) -> float:
    """The median spacing in s, the shorter one in a tie; 0 where the times never differ."""
    steps = np.abs(np.diff(times))
    steps = steps[steps > 0]
    return round(float(np.quantile(steps, 0.5, method="lower")), 6) if len(steps) else 0.0


def spell_time(seconds: float, first_day: date | None) -> str:
    """ISO text for seconds since the first midnight. With no date, the hours run on past 24."""
    day = ""
    if first_day is not None:
        days, seconds = divmod(round(seconds, 3), DAY)
        day = f"{first_day + timedelta(days)}T"
    minutes, milliseconds = divmod(round(abs(seconds) * 1000), 60_000)
    clock = f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
    return day + ("-" if seconds < 0 else "") + clock.removesuffix(".000")


def spell_span(seconds: float) -> str:
    for unit, size in (("days", DAY), ("h", HOUR), ("min", 60.0)):
        if seconds >= 2 * size:
            return f"{seconds / size:.4g} {unit}"
    return f"{seconds:g} s"
