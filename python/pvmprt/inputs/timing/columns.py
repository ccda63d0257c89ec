"""Which columns hold the time, and what they say when put together."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pvmprt.inputs import names
from pvmprt.inputs.columns import find_column, matching
from pvmprt.inputs.numerals import parse_numbers, read_numbers
from pvmprt.inputs.request import Request, listed, quoted
from pvmprt.inputs.spellings import ZONES
from pvmprt.inputs.table import Column, Rows, Table
from pvmprt.inputs.timing import numeric
from pvmprt.inputs.timing.clock import DAY, HOUR, Clock
from pvmprt.inputs.timing.numeric import Floats
from pvmprt.inputs.timing.stamps import assumed_year, days_since_epoch, past_new_year, read_stamps
from pvmprt.inputs.units import stated_unit, without_unit

# Keyed by "date" (which may carry the time too), "time", or a part such as "month".
TimeColumns = dict[str, Column]

_PARTS_OF_A_DATE = ("year", "month", "day", "day_of_year")
_PARTS_OF_A_DAY = {"hour": HOUR, "minute": 60.0, "second": 1.0, "millisecond": 1e-3}
# Which lone number gives the time, without and with a date beside it.
_SINGLE_NUMBERS = (
    ("hhmm", "time", "second", "minute", "hour", "millisecond"),
    ("hhmm", "hour", "time", "second", "minute", "millisecond"),
)


def find_time_columns(table: Table, request: Request) -> TimeColumns:
    """Empty for a table with no time."""
    wanted = request.options.column or ""
    columns = [c for c in table.columns if c.kind != "number" or not matching([c], wanted)]
    roles: dict[str, list[Column]] = {}
    lettered = _lettered_parts(columns)
    for column in columns:
        if role := lettered.get(column) or _role(column):
            roles.setdefault(role, []).append(column)
    if request.options.time_column is not None:
        chosen = find_column(table.columns, request.options.time_column, "time_column", request)
        role = _role(chosen) or "time"
        if role == "time" and chosen.kind == "number" and _has_time_of_day(roles.get("date", [])):
            roles = {}
        roles[role] = [chosen]
    elif not roles and request.options.period is None:
        roles = _unnamed_time(columns)

    found = {role: max(rivals, key=_preference) for role, rivals in roles.items()}
    if _has_time_of_day(roles.get("date", [])):
        found = {"date": found["date"]}
    for role, column in found.items():
        if others := [other.name for other in roles[role] if other.kind == column.kind][1:]:
            others = [other.name for other in roles[role] if other is not column]
            request.warn(
                f"the time was taken from {quoted(column.name)}, not {listed(others)}. "
                f"To change, set {request.option('time_column', 'NAME')}"
            )
    return found


def is_time_like(column: Column) -> bool:
    """A name as short as T says too little to rule a column out as the values."""
    return _role(column) is not None and (len(column.name) > 2 or column.kind != "number")


def read_clock(found: TimeColumns, rows: Rows, table: Table, request: Request) -> Clock:
    def numbers(role: str) -> Floats:
        return read_numbers(found[role], rows, table, request)

    def stamps(role: str) -> Clock:
        column, cells = found[role], rows.cells[found[role]]
        if pa.types.is_timestamp(cells.type):
            return _from_timestamps(cells)
        if role == "date" and len(found) > 1:  # a date may be written on its first row alone
            cells = pc.fill_null_forward(pc.if_else(pc.equal(cells, ""), None, cells))
        return read_stamps(cells, f"{column.name} {column.unit}", rows.place, request)

    date = None
    if "date" in found and found["date"].kind == "number":
        unit = request.options.time_unit if len(found) == 1 else None
        date = numeric.as_dates(numbers("date"), unit, is_named_date=True)
        if date is None:
            raise request.error(f"the numbers in {quoted(found['date'].name)} are not dates")
    elif "date" in found:
        date = stamps("date")
    elif "day_of_year" in found or "day" in found:
        parts = {role: numbers(role) for role in found if role in _PARTS_OF_A_DATE}
        date = _from_parts(parts, request)

    time = None
    if "time" in found and found["time"].kind != "number":
        time = stamps("time")
    elif "hour" in found and "minute" in found:
        time = _from_clock_parts({role: numbers(role) for role in _PARTS_OF_A_DAY if role in found})
    elif role := next((role for role in _SINGLE_NUMBERS[date is not None] if role in found), ""):
        time = _from_number(numbers(role), found[role], role, date is not None, request)
        if role == "hhmm" and "second" in found:
            time = replace(time, wall=time.wall + numbers("second"))

    clock = _joined(date, time)
    if clock is None:
        raise request.error(f"{listed([c.name for c in found.values()])} do not make a time")
    header = " ".join(f"{column.name} {column.unit}" for column in found.values())
    if clock.offset is None and clock.dated and (zone := _zone_in_header(header)) is not None:
        clock = replace(clock, offset=np.full(len(clock.wall), zone))
    if re.search(r"period end|hour ending", names.words(header)):
        request.warn(
            "each value is a mean over the interval that ends at its time, and is used as a "
            "sample at that time"
        )
    return replace(clock, source=listed([c.name for c in found.values()]) + clock.source)


def _role(column: Column) -> str | None:
    role = names.time_role(column.name) if column.named else None
    if column.kind in ("date", "time"):
        could_be_ratio = re.fullmatch(r"\d\d/\d\d", str(column.sample[0])) and column.named
        return None if could_be_ratio and not role else column.kind
    if column.kind != "number" or role is None:
        return "time" if role == "time" and column.kind == "text" else None
    if len(without_unit(column.name)) <= 2 and not _mostly_rises(column):
        return None  # T and H are as often a temperature and a humidity
    if (unit := stated_unit(column, "temperature")) and unit.quantity == "temperature":
        return None
    is_date = role == "time" and re.search(r"\bdat(e|um)|fecha", names.words(column.name))
    return "date" if is_date else role


def _lettered_parts(columns: list[Column]) -> dict[Column, str]:
    """In ``YYYY MM DD hh mm`` or ``Y M D H M S``, the order tells months from minutes."""
    letters = [
        name[0] if len(set(name)) == 1 else "?" for name in (c.name.lower() for c in columns)
    ]
    roles = {"year": "y", "day": "d", "hour": "h", "minute": "m", "second": "s"}
    initials = [
        roles.get(_role(c) or "", letter) for c, letter in zip(columns, letters, strict=True)
    ]
    found: dict[Column, str] = {}
    for pattern in (
        "(?P<year>y)(?P<month>m)(?P<day>d)",
        "(?P<day>d)(?P<month>m)(?P<year>y)",
        "(?P<month>m)(?P<day>d)(?P<year>y)",
        "(?P<hour>h)(?P<minute>m)(?P<second>s)?",
    ):
        if match := re.search(pattern, "".join(initials)):
            parts = [role for role, letter in match.groupdict().items() if letter]
            found |= {columns[match.start(role)]: role for role in parts}
    return found


def _mostly_rises(column: Column) -> bool:
    steps = np.diff(_sample_numbers(column))
    return bool((steps < 0).sum() <= 0.1 * len(steps))


def _sample_numbers(column: Column) -> Floats:
    sample = column.sample
    if pa.types.is_string(sample.type):
        return parse_numbers(pc.replace_substring(sample, ",", "."))
    return np.asarray(sample.to_numpy(zero_copy_only=False), dtype=np.float64)


def _has_time_of_day(dates: list[Column]) -> bool:
    """Whether one of these columns of dates needs no other column."""
    for column in dates:
        if pa.types.is_timestamp(column.sample.type):
            if np.nansum(_from_timestamps(column.sample).wall % DAY):
                return True
        elif column.kind == "date":
            clocks = pc.extract_regex(column.sample, r"(?P<clock>\d\d?:\d\d.*)")
            if len(pc.unique(clocks.field("clock"))) > 2:
                return True
    return False


def _unnamed_time(columns: list[Column]) -> dict[str, list[Column]]:
    """A rising column that holds dates by their size, or comes first and has no name."""
    numeric_columns = [column for column in columns if column.kind == "number"]
    for column in numeric_columns if len(columns) > 1 or columns[0:1] != numeric_columns else []:
        sample = _sample_numbers(column)
        steps = np.diff(sample[np.isfinite(sample)])
        if not len(steps) or (steps > 0).mean() < 0.8:
            continue
        is_first = column is numeric_columns[0] and re.search(r"^column \d|\(1\)$", column.name)
        is_index = not column.named and any(other.named for other in columns) and (steps == 1).all()
        is_nameless = names.quantity_mentioned(column.name) is None
        if (is_first and not is_index) or (is_nameless and numeric.as_dates(sample, None)):
            return {"time": [column]}
    return {}


def _preference(column: Column) -> tuple[bool, bool, int, bool]:
    """Among several: a readable one, then one that changes in every row, then local time."""
    is_utc = re.search(r"utc|gmt", column.name.lower()) is not None
    is_text = column.kind == "text"
    is_number = column.kind == "number"
    if is_number and not _mostly_rises(column):
        return False, False, 0, False
    return not is_text, not is_number, len(pc.unique(column.sample)), not is_utc


def _from_timestamps(cells: pa.Array) -> Clock:
    def seconds(index: pd.DatetimeIndex) -> Floats:
        since = index.tz_localize(None).to_numpy() - np.datetime64(0, "s")
        return since.astype("m8[us]") / np.timedelta64(1, "s")

    index = pd.DatetimeIndex(cells.to_pandas())
    wall = seconds(index)
    if index.tz is None:
        return Clock(wall, True, "")
    return Clock(wall, True, "", np.round(wall - seconds(index.tz_convert("UTC"))))


def _from_parts(parts: dict[str, Floats], request: Request) -> Clock:
    """With neither a year nor a month there are no dates, only days counted from the first."""
    by_month = "month" in parts and "day" in parts
    day = parts["day"] if by_month or "day_of_year" not in parts else parts["day_of_year"]
    if "year" not in parts and not by_month:
        return Clock(numeric.from_days(day - np.floor(np.nanmin(day, initial=np.inf))), False, "")

    def whole(numbers: Floats) -> np.ndarray:
        return np.where((numbers >= 0) & (numbers < 1e4), numbers, 0).astype(np.int32)

    month = whole(parts["month"]) if by_month else np.full(len(day), -1, np.int32)
    year = (
        parts["year"] if "year" in parts else np.full(len(day), assumed_year(month, day, request))
    )
    days = days_since_epoch(whole(year), month, whole(day)) + day % 1 + 0 * year
    if "year" not in parts:
        days = past_new_year(days, int(year[0]))
    return Clock(numeric.from_days(days), True, "")


def _from_clock_parts(parts: dict[str, Floats]) -> Clock:
    seconds = np.sum([parts[role] * _PARTS_OF_A_DAY[role] for role in parts], axis=0)
    valid = (parts["hour"] % 1 == 0) & (parts["minute"] <= 60) & (parts.get("second", 0) <= 60)
    return Clock(np.where(valid & (seconds >= 0), seconds, np.nan), False, "")


def _from_number(
    numbers: Floats, column: Column, role: str, has_date: bool, request: Request
) -> Clock:
    by_role = {"hhmm": "hhmm", "hour": "h", "minute": "min", "second": "s", "millisecond": "ms"}
    stated = by_role.get(role) or numeric.unit_in_header(column)
    guessed = numeric.guess_unit(numbers)
    largest = np.nanmax(numbers, initial=0.0)
    if role == "hour" and (guessed == "hhmm" or (has_date and largest > 24)):
        stated = "hhmm"
    unit = request.options.time_unit or stated
    if dates := numeric.as_dates(numbers, unit):
        return dates
    advice = f"{request.option('time_unit', 'UNIT')}, where UNIT is ms, s, min, h, d or hhmm"
    if unit is None:
        unit = guessed or ("d" if has_date and largest <= 1 else None)
        if unit is None and has_date:
            raise request.error(
                f"the numbers in {quoted(column.name)} could be hours, seconds or clock readings "
                f"such as 1330. Say which with {advice}"
            )
        unit = unit or "s"
        meaning = {"s": "seconds", "d": "fractions of a day"}.get(unit, f"clock readings, {unit}")
        request.warn(
            f"{quoted(column.name)} states no unit and was read as {meaning}. If not, set {advice}"
        )
    return Clock(numeric.to_seconds(numbers, unit), False, f" (in {unit})")


def _joined(date: Clock | None, time: Clock | None) -> Clock | None:
    if date is None or time is None or time.dated:
        return time or date
    if np.nanmax(date.wall % DAY, initial=0.0) > 0:
        return date
    offset = date.offset if time.offset is None else time.offset
    return Clock(date.wall + time.wall, date.dated, date.source + time.source, offset)


def _zone_in_header(header: str) -> float | None:
    """Seconds east of UTC, from a name such as ``Time (UTC-05:00)`` or ``MST``."""
    shifted = re.search(r"(?:utc|gmt) ?([-+])(\d\d?)(?::?(\d\d))?", header.lower())
    if shifted:
        return float(f"{shifted[1]}1") * (int(shifted[2]) * HOUR + int(shifted[3] or 0) * 60)
    zones = [ZONES[word] for word in names.words(header).split() if word in ZONES and word != "z"]
    return zones[0] * HOUR if zones else None
