"""Columns of dates and times as text. Each spelling is parsed once, and its digits read in bulk."""

import calendar
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pvmprt.inputs.request import Request, quoted
from pvmprt.inputs.spellings import Spelling, match_stamp
from pvmprt.inputs.timing.clock import DAY, EPOCH, HOUR, Clock
from pvmprt.inputs.timing.timeline import parse_day

Integers = NDArray[np.int32]

_NINES = np.frombuffer(bytes(range(256)).translate(bytes.maketrans(b"012345678", b"9" * 9)), "u1")
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def read_stamps(
    cells: pa.Array, header: str, place: Callable[[int], str], request: Request
) -> Clock:
    """``header`` may state the order of the date; ``place`` names a row in messages."""
    seconds, offset = np.full(len(cells), np.nan), np.full(len(cells), np.nan)
    dates: dict[str, Integers] = defaultdict(lambda: np.zeros(len(cells), np.int32))
    is_dated, is_open = np.zeros(len(cells), bool), np.zeros(len(cells), bool)
    marks = set()
    for spelling, rows, fields in _fields_by_spelling(cells):
        seconds[rows] = _time_of_day(spelling, fields)
        if spelling.zone_sign:
            minutes = fields["zone_hour"] * 60 + fields.get("zone_minute", 0)
            offset[rows] = spelling.zone_sign * minutes * 60.0
        elif spelling.zone_hours is not None:
            offset[rows] = spelling.zone_hours * HOUR
        if "year" in fields or "day" in fields:
            is_dated[rows], is_open[rows] = True, bool(spelling.order_mark)
            marks.add(spelling.order_mark)
            dates["year"][rows] = fields.get("year", -1)
            dates["month"][rows] = fields.get("month", spelling.month)
            dates["day"][rows] = fields["day" if "day" in fields else "day_of_year"]
            if "day_of_year" in fields:
                dates["month"][rows] = -1

    source = ""
    dated = bool(is_dated.sum() * 2 >= np.isfinite(seconds).sum() > 0)
    if dated:
        year, month, day = dates["year"], dates["month"], dates["day"]
        has_no_year = (year[is_dated] < 0).all()
        if has_no_year:
            year[:] = assumed_year(month, day, request)
        days = days_since_epoch(year, month, day)
        if is_open.any():
            rows = np.flatnonzero(is_open)

            def example(row: int) -> str:
                return f"{quoted(cells[rows[row]])} on {place(rows[row])}"

            hint = _stated_order(header) or ("dmy" if marks <= {".", ""} else None)
            order, days[rows] = _order_dates(
                day[rows], month[rows], year[rows], hint, example, request
            )
            source = f" ({_ORDERS[order]})"
        seconds += (past_new_year(days, int(year[0])) if has_no_year else days) * DAY
    else:
        seconds[is_dated] = np.nan
    if np.isnan(offset).all():
        return Clock(seconds, dated, source)
    if (unzoned := np.isnan(offset) & np.isfinite(seconds)).any():
        row = int(unzoned.argmax())
        raise request.error(
            f"{place(row)}: {quoted(cells[row])} has no time zone, but other rows have one"
        )
    return Clock(seconds, dated, source, offset)


def days_since_epoch(year: Integers, month: Integers, day: Integers) -> NDArray[np.float64]:
    """NaN for no such date. Where the month is -1, the day is the day of the year."""
    year = np.where((year >= 0) & (year < 100), year + np.where(year < 69, 2000, 1900), year)
    valid = (year >= 1800) & (year <= 2200) & (day >= 1) & (month <= 12) & (month != 0)
    first_days = np.arange("1800-01", "2202-01", dtype="M8[M]").astype("M8[D]").astype(np.int32)
    months = np.where(valid, (year - 1800) * 12 + np.maximum(month, 1) - 1, 0)
    days = first_days[months] + day - 1
    valid &= days < first_days[months + np.where(month < 0, 12, 1).astype(np.int8)]
    return np.where(valid, days, np.nan)


def assumed_year(month: NDArray[Any], day: NDArray[Any], request: Request) -> int:
    """The year for dates that have none: that of the option day, or else any that fits."""
    has_leap_day = ((np.minimum(month, day) == 2) & (np.maximum(month, day) == 29)).any()
    year = parse_day(request).year if request.options.day else 2000 if has_leap_day else 2001
    request.warn(f"the dates have no year, and were taken to begin in {year}")
    return year


def past_new_year(days: NDArray[np.float64], year: int) -> NDArray[np.float64]:
    """Put the dates that follow a December of the assumed year into the next."""
    is_next = np.logical_or.accumulate(days < np.fmax.accumulate(days) - 300)
    march = (date(year, 3, 1) - EPOCH).days
    leap_days = np.where(days < march, calendar.isleap(year), calendar.isleap(year + 1))
    return days + is_next * (365 + leap_days)


def _fields_by_spelling(
    cells: pa.Array,
) -> Iterator[tuple[Spelling, NDArray[np.intp], dict[str, NDArray[np.int64]]]]:
    """A batch of rows at a time, to bound the memory."""
    for first in range(0, len(cells), 2**18):
        batch = pa.concat_arrays([cells[first : first + 2**18].fill_null("")])
        if not pc.all(pc.string_is_ascii(batch)).as_py():
            batch = pc.utf8_normalize(batch, "NFKC")
        _, offsets, data = batch.buffers()
        starts, text = np.frombuffer(offsets, np.int32), np.frombuffer(data or b"", np.uint8)
        nines = pa.StringArray.from_buffers(len(batch), offsets, pa.py_buffer(_NINES[text]))
        shapes = nines.dictionary_encode()
        codes = shapes.indices.to_numpy()
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        for shape, rows in zip(shapes.dictionary.to_pylist(), groups, strict=True):
            spelling = match_stamp(shape)
            if spelling is None:
                continue
            fields, row_starts = {}, starts[rows].astype(np.intp)
            for name, span in spelling.spans.items():
                fields[name] = np.zeros(len(rows), np.int64)
                for position in range(*span):
                    fields[name] = fields[name] * 10 + (text[row_starts + position] - ord("0"))
            yield spelling, rows + first, fields


def _time_of_day(spelling: Spelling, fields: dict[str, NDArray[np.int64]]) -> NDArray[np.float64]:
    hour, minute, second = (np.asarray(fields.get(key, 0)) for key in ("hour", "minute", "second"))
    valid = (minute < 60) & (second <= 60)
    if spelling.half:
        valid = valid & ((hour <= 12) | (spelling.half == "p"))
        hour = hour % 12 + 12 * (spelling.half == "p")
    seconds = fields.get("days", 0) * DAY + hour * HOUR + minute * 60 + second
    if "fraction" in fields:
        start, end = spelling.spans["fraction"]
        seconds = seconds + fields["fraction"] / 10 ** (end - start)
    if "year" in fields:
        valid = valid & (seconds <= DAY)
    return np.where(valid, seconds, np.nan)


def _stated_order(header: str) -> str | None:
    patterns = {
        "ymd": "yy.?mm.?dd",
        "dmy": r"(dd?|tt|jj)\W?mm?\W?[yja]{2}",
        "mdy": r"mm?\W?dd?\W?yy",
    }
    found = (order for order, pattern in patterns.items() if re.search(pattern, header.lower()))
    return next(found, None)


def _order_dates(
    first: Integers,
    second: Integers,
    third: Integers,
    hint: str | None,
    example: Callable[[int], str],
    request: Request,
) -> tuple[str, NDArray[np.float64]]:
    """Settle dates such as 03/04/05: by the option, the dates, the header, or their sequence."""
    changes = np.append(
        True, (np.diff(first) != 0) | (np.diff(second) != 0) | (np.diff(third) != 0)
    )
    rows, runs = np.flatnonzero(changes), np.cumsum(changes) - 1
    first, second, third = first[rows], second[rows], third[rows]
    readings = {
        "dmy": days_since_epoch(third, second, first),
        "mdy": days_since_epoch(third, first, second),
        "ymd": days_since_epoch(first, second, third),
    }
    is_date = np.isfinite(list(readings.values())).any(axis=0)
    failures = {order: np.isnan(days) & is_date for order, days in readings.items()}
    fitting = [order for order in readings if not failures[order].any()]
    advice = request.option("date_order", "dmy")

    def failure(order: str) -> str:
        return f"{example(rows[failures[order].argmax()])} is no date with the {_ORDERS[order]}"

    asked = request.options.date_order
    if asked is not None and asked not in fitting:
        raise request.error(f"{failure(asked)}, as date_order {asked} asks")
    if not fitting:
        raise request.error(f"the dates are in mixed order: {failure('dmy')}, and {failure('mdy')}")
    if asked is not None:
        return asked, readings[asked][runs]

    # Days in a row under one order are months or years apart under the others.
    in_a_row = {order: int((np.abs(np.diff(readings[order])) == 1).sum()) for order in fitting}
    consecutive = [order for order in fitting if in_a_row[order] * 2 >= max(len(rows) - 1, 1)]
    usual = [order for order in fitting if order != "ymd"] or fitting
    if hint in fitting and consecutive != ["ymd"]:
        order = hint
    elif len(consecutive) == 1:
        order = consecutive[0]
        if usual != consecutive:
            request.warn(
                f"dates such as {example(0)} were read with the {_ORDERS[order]}, which makes "
                f"them days in a row. To change, set {request.option('date_order', 'ORDER')}"
            )
    elif np.array_equal(readings[usual[0]], readings[usual[-1]], equal_nan=True):
        order = usual[0]
        if order != "ymd" and "ymd" in fitting:
            request.warn(
                f"dates such as {example(0)} were read with the {_ORDERS[order]}. If the year is "
                f"first, set {request.option('date_order', 'ymd')}"
            )
    else:
        raise request.error(
            f"the date {example(0)} could have the day first (dmy) or the month first (mdy). "
            f"Say which with {advice}"
        )
    return order, readings[order][runs]
