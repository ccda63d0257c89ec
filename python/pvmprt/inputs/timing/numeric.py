"""Time as one number: Unix, MATLAB and spreadsheet dates, 20240601, 1330, or time elapsed."""

import re

import numpy as np
from numpy.typing import NDArray

from pvmprt.inputs import names
from pvmprt.inputs.numerals import unit_in_cells
from pvmprt.inputs.table import Column
from pvmprt.inputs.timing.clock import DAY, HOUR, Clock, usual_step
from pvmprt.inputs.timing.stamps import days_since_epoch

Floats = NDArray[np.float64]

SECONDS = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": HOUR, "d": DAY}
_UNIT_WORDS = {
    "hhmmss": r"hh ?mm ?ss",
    "hhmm": r"hh ?mm|hour ?minute|hr ?mn|^(lst|[pmceh]st)$",
    "ms": r"ms|msec|millis(econds?)?",
    "s": r"s|secs?|seconds?|sek(unden?)?",
    "min": r"mins?|minute[sn]?",
    "h": r"h|hh|hrs?|hours?|he|stunden?",
    "d": r"d|days?",
}
_UNIX_UNITS = {"seconds": 1.0, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_MATLAB_EPOCH = 719529  # the datenum of 1970-01-01
_SPREADSHEET_EPOCH = 25569  # the serial number of 1970-01-01


def unit_in_header(column: Column) -> str | None:
    text = names.words(" ".join([column.name, column.unit, *unit_in_cells(column)]))
    found = (unit for unit, words in _UNIT_WORDS.items() if re.search(rf"\b({words})\b", text))
    return next(found, None)


def as_dates(numbers: Floats, unit: str | None, is_named_date: bool = False) -> Clock | None:
    """Tell the calendar from the size of the numbers; None where they are no dates."""
    finite = numbers[np.isfinite(numbers)]
    if not len(finite):
        return None
    middle, step = float(np.median(finite)), _finest_step(finite)
    for digits in (8, 10, 12, 14):
        if unit is None and 1950 <= middle / 10 ** (digits - 4) < 2100:
            wall = _from_digits(numbers, digits)
            if np.isfinite(wall).sum() > 0.9 * len(finite):
                return Clock(wall, True, f" ({'YYYYMMDDhhmmss'[:digits]})")
    for name, per_second in _UNIX_UNITS.items():
        fits_unit = unit is None or SECONDS.get(unit) == 1 / per_second
        if fits_unit and 1e8 <= middle / per_second < 5e9:
            return Clock(numbers / per_second, True, f" (Unix {name})", np.zeros(len(numbers)))
    if unit in (None, "d"):
        in_days = is_named_date or unit == "d" or _is_part_of_a_day(step)
        if 693962 <= middle < 770000 and (in_days or step < 1):
            return Clock(from_days(numbers - _MATLAB_EPOCH), True, " (MATLAB datenum)")
        if 18264 <= middle < 73051 and in_days:
            return Clock(from_days(numbers - _SPREADSHEET_EPOCH), True, " (spreadsheet dates)")
    return None


def guess_unit(numbers: Floats) -> str | None:
    """The unit that the numbers themselves show, if any."""
    finite = numbers[np.isfinite(numbers)]
    if len(finite) < 3 or finite.min() < 0:
        return None
    steps = np.diff(finite)
    whole = bool((finite % 1 == 0).all())
    if whole and finite.max() <= 240000 and (finite % 100 < 60).all():
        step = usual_step(finite)
        if step < 60 and (steps == step + 40).sum() * 120 >= len(steps) * step:  # 1259 to 1300
            return "hhmm" if finite.max() <= 2400 else "hhmmss"
    in_days = finite.max() <= 1 and _is_part_of_a_day(_finest_step(finite))
    return "d" if in_days and _finest_step(finite) < 1e-3 else None


def to_seconds(numbers: Floats, unit: str) -> Floats:
    if unit == "hhmmss":
        clock, seconds = np.divmod(numbers, 100)
        return to_seconds(clock, "hhmm") + np.where(seconds <= 60, seconds, np.nan)
    if unit == "hhmm":
        hours, minutes = np.divmod(numbers, 100)
        return np.where((minutes < 60) & (numbers <= 2400), hours * HOUR + minutes * 60, np.nan)
    return from_days(numbers) if unit == "d" else numbers * SECONDS[unit]


def from_days(days: Floats) -> Floats:
    """A fraction of a day seldom holds a second exactly, so round to what was meant."""
    seconds = days * DAY
    whole = np.round(seconds)
    error = np.nanmax(np.abs(seconds - whole), initial=0.0)
    is_on_seconds = error < 0.05 * min(usual_step(seconds[np.isfinite(seconds)]), 10)
    return whole if is_on_seconds else np.round(seconds, 3)


def _finest_step(numbers: Floats) -> float:
    steps = np.abs(np.diff(numbers))
    return float(np.median(steps[steps > 0])) if steps.any() else 0.0


def _is_part_of_a_day(step: float) -> bool:
    """A step of 0.2 is seconds; one of 0.000694 is a minute, counted in days."""
    return 0 < step < 0.05 and abs(step * 1000 - round(step * 1000)) > 1e-4


def _from_digits(numbers: Floats, digits: int) -> Floats:
    valid = np.isfinite(numbers) & (numbers % 1 == 0) & (numbers > 0) & (numbers < 10**digits)
    rest = np.where(valid, numbers, 0).astype(np.int64) * 10 ** (14 - digits)
    second, minute, hour, day, month = ((rest // 100**n % 100).astype(np.int32) for n in range(5))
    days = days_since_epoch((rest // 100**5).astype(np.int32), month, day)
    valid &= (second < 60) & (minute < 60) & (hour <= 24)
    return np.where(valid, days * DAY + hour * HOUR + minute * 60.0 + second, np.nan)
