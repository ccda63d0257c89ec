"""A series as it was understood, and the options that say how to read it."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np
from numpy.typing import NDArray

# Read as W/m2, [-1, 1], W, degrees Celsius, m/s, per unit, Hz and var. A number is read as it is.
Quantity = Literal[
    "irradiance",
    "regulation",
    "power",
    "temperature",
    "wind",
    "voltage",
    "frequency",
    "reactive_power",
    "number",
]
# These may be written as a schedule: by their corners, with two values at the time of a step.
SCHEDULED = ("power", "voltage", "frequency", "reactive_power", "number")


@dataclass(frozen=True)
class ReadOptions:
    """Settles what a file leaves open. Each is a key of a scenario's signal tables."""

    column: str | None = None
    sheet: str | None = None
    day: str | None = None  # YYYY-MM-DD: keep this day alone
    period: float | None = None  # s between the values of a file with no time
    unit: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    timezone: str | None = None
    max_gap: float | None = None  # s, the longest gap that may be bridged
    time_column: str | None = None
    time_unit: Literal["ms", "s", "min", "h", "d", "hhmm"] | None = None  # of a numeric time
    select: str | None = None  # COLUMN=LABEL: keep these rows of a table of several series
    nominal: float | None = None  # of the recorded grid: V that are 1 pu, or Hz


@dataclass(frozen=True)
class Signal:
    """Clean samples, to be joined by straight lines."""

    times: NDArray[np.float64]  # s since the first day's midnight on the file's clock, rising
    values: NDArray[np.float64]  # finite, in the quantity's unit
    column: str
    first_day: date | None  # None where the file has no dates
    gaps: tuple[tuple[float, float], ...]  # stretches too long to bridge, as times
    warnings: tuple[str, ...]
    layout: str = ""  # the kind of file, in words
    time_source: str = ""  # where the times came from, in words
    held_samples: int = 0  # samples added to hold the value of a logger that writes on change
