"""Puts a file's times on one steady clock: midnights, typical years, zones and daylight saving."""

import calendar
import re
from dataclasses import dataclass, replace
from datetime import date, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pvmprt.inputs.request import Request, counted, quoted
from pvmprt.inputs.timing.clock import DAY, EPOCH, HOUR, Clock, spell_time, usual_step

Floats = NDArray[np.float64]

_YEAR = 365.2425 * DAY
_MONTHS_OF_CLOCK_CHANGE = (3, 4, 9, 10, 11)


@dataclass(frozen=True)
class Timeline:
    rows: NDArray[np.intp]  # the rows that are kept
    times: Floats  # s since the first midnight, not yet sorted
    first_day: date | None


def make_timeline(clock: Clock, request: Request) -> Timeline:
    """Every time of the clock is finite."""
    rows = np.arange(len(clock.wall))
    steps = np.diff(clock.wall)
    if (steps < 0).sum() > 4 * (steps > 0).sum():
        request.warn(f"the {len(rows)} rows run from newest to oldest, and were turned round")
        rows = rows[::-1]
    wall, offset = clock.wall[rows], None if clock.offset is None else clock.offset[rows]
    if not clock.dated:
        for key in ("day", "timezone"):
            if getattr(request.options, key) is not None:
                raise request.error(f"{key} is set, but the file has no dates")
        if offset is not None:
            wall = wall - (offset - offset[0])
        return Timeline(rows, np.round(_roll_over_midnight(wall, request), 6), None)

    wall = _join_typical_year(_mend_last_midnight(wall, request), request)
    clock = _in_zone(replace(clock, wall=wall, offset=offset), request)
    wall, offset = clock.wall, clock.offset
    midnight = np.floor(wall.min() / DAY) * DAY
    if request.options.day is not None:
        midnight = _chosen_midnight(wall, request)
        keep = (wall >= midnight) & (wall <= midnight + DAY)
        rows, wall, offset = rows[keep], wall[keep], None if offset is None else offset[keep]
    if offset is None:
        offset = _guess_daylight_saving(wall, request)
    if offset is not None:
        shift = offset - offset[np.argmin(wall - offset)]
        if shift.any():
            request.warn(
                f"the clock changes by {shift[shift != 0][0] / HOUR:+g} h, as for daylight saving; "
                f"the {counted(np.count_nonzero(shift), 'row')} concerned were put on the clock "
                "of the first row"
            )
        wall = wall - shift
    return Timeline(rows, np.round(wall - midnight, 6), _date(midnight))


def parse_day(request: Request) -> date:
    try:
        return date.fromisoformat(str(request.options.day))
    except ValueError:
        raise request.error(f"day must be YYYY-MM-DD, not {quoted(request.options.day)}") from None


def unwrap_midnights(times: Floats) -> Floats:
    """Add a day wherever times of day fall back by more than half of one, unless shuffled."""
    steps = np.diff(times)
    falls = steps < -DAY / 2
    if times.max() > DAY or ((steps < 0) & ~falls).sum() > 0.1 * len(steps):
        return times
    return times + DAY * np.append(0, np.cumsum(falls))


def _roll_over_midnight(times: Floats, request: Request) -> Floats:
    rolled = unwrap_midnights(times)
    if days := round((rolled[-1] - times[-1]) / DAY):
        request.warn(f"the time of day passes midnight {counted(days, 'time')}; each starts a day")
    return rolled


def _mend_last_midnight(wall: Floats, request: Request) -> Floats:
    """Some loggers end a day with 00:00 under that day's own date."""
    steps = np.diff(wall)
    is_last = np.append(steps[1:] >= DAY, True)[: len(steps)]
    falls_a_day = (steps > -DAY) & (steps <= HOUR - DAY)
    late = np.append(False, (wall[1:] % DAY == 0) & falls_a_day & is_last)
    if late.any():
        request.warn(f"00:00 at the end of a day was read as 24:00 in {counted(late.sum(), 'row')}")
    return wall + DAY * late


def _join_typical_year(wall: Floats, request: Request) -> Floats:
    """A typical year takes each month from another year; run them on without the jumps."""
    steps = np.diff(wall)
    jumps = np.flatnonzero(np.abs(steps) > 360 * DAY)
    if not len(jumps) or len(jumps) > 12:
        return wall
    excess = steps[jumps] - usual_step(wall)
    is_whole_years = np.abs(excess - np.round(excess / _YEAR) * _YEAR) < 2.5 * DAY
    starts_month = [_date(wall[row + 1] + DAY).day <= 2 for row in jumps]
    if not (is_whole_years & starts_month & (excess % DAY == 0)).all():
        return wall
    shifts = np.zeros(len(wall))
    for row in np.flatnonzero(steps == DAY + usual_step(wall)):
        skips_leap_day = _date(wall[row] + DAY).strftime("%m-%d") == "02-29"
        shifts[row + 1] = DAY * skips_leap_day
    shifts[jumps + 1] = excess
    wall = wall - np.cumsum(shifts)
    first = _date(wall[0])
    has_leap_day = ((wall - wall[0]) >= 365 * DAY).any()
    if calendar.isleap(first.year) and first.month <= 2 and not has_leap_day:
        wall -= 365 * DAY
    request.warn(
        f"the year changes {counted(len(jumps), 'time')} between months, as in a typical year; "
        f"all were placed in {_date(wall[0]).year}"
    )
    return wall


def _in_zone(clock: Clock, request: Request) -> Clock:
    """The option converts times that have a zone, and states the zone of those that have none."""
    if request.options.timezone is None:
        if clock.offset is not None and not clock.offset.any():
            request.warn(
                "the times are in UTC. For local time, set "
                + request.option("timezone", "Europe/Rome")
            )
        return clock
    zone = _parse_zone(request)
    if clock.offset is not None:
        instants = clock.wall - clock.offset
        index = _index(instants)
        offset = _seconds(index.tz_localize("UTC").tz_convert(zone).tz_localize(None) - index)
        return replace(clock, wall=instants + offset, offset=offset)

    index = _index(clock.wall)
    has_fallen_back = np.append(False, clock.wall[1:] <= np.maximum.accumulate(clock.wall)[:-1])
    local = index.tz_localize(zone, ambiguous=~has_fallen_back, nonexistent="NaT")
    if local.hasnans:
        skipped = spell_time(clock.wall[local.isna()][0], EPOCH)
        raise request.error(
            f"{skipped} does not exist in {zone}, whose clocks skip that hour. If the logger keeps "
            f"standard time all year, give its offset as {request.option('timezone', 'UTC+1')}"
        )
    return replace(clock, offset=_seconds(index - local.tz_convert("UTC").tz_localize(None)))


def _guess_daylight_saving(wall: Floats, request: Request) -> Floats | None:
    """Find a whole hour that is repeated or skipped on a Sunday night in spring or autumn."""
    step = usual_step(wall)
    if not 0 < step < HOUR:
        return None
    excess = np.diff(wall) - step
    changes = np.zeros(len(wall))
    for row in np.flatnonzero(np.abs(np.abs(excess) - HOUR) < step / 2):
        after, day = wall[row + 1], _date(wall[row + 1] + HOUR)
        is_at_night = (after + HOUR) % DAY < 5 * HOUR + step and after % HOUR < step
        if is_at_night and day.weekday() == 6 and day.month in _MONTHS_OF_CLOCK_CHANGE:
            changes[row + 1] = np.sign(excess[row]) * HOUR
            request.warn(
                f"the hour that is {'skipped' if excess[row] > 0 else 'repeated'} on {day} was "
                "taken for a daylight-saving change. To be sure, set "
                + request.option("timezone", "NAME")
            )
    return np.cumsum(changes) if changes.any() else None


def _chosen_midnight(wall: Floats, request: Request) -> float:
    day = parse_day(request)
    midnight = (day - EPOCH).days * DAY
    if not ((wall >= midnight) & (wall < midnight + DAY)).any():
        raise request.error(
            f"there is no data on {day}; it runs from {_date(wall.min())} to {_date(wall.max())}"
        )
    return midnight


def _parse_zone(request: Request) -> tzinfo:
    name = str(request.options.timezone)
    fixed = re.fullmatch(r"(?:UTC|GMT)? ?([-+])([01]?\d)(?::?([0-5]\d))?", name, re.IGNORECASE)
    if fixed:
        size = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return timezone(-size if fixed[1] == "-" else size)
    try:
        return ZoneInfo("UTC" if name.upper() == "UTC" else name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise request.error(
            f"{quoted(name)} is not a time zone; give a name such as America/New_York, or an "
            "offset such as UTC-5"
        ) from None


def _index(seconds: Floats) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.floor(seconds).astype("M8[s]"))


def _seconds(spans: pd.TimedeltaIndex) -> Floats:
    return np.asarray(spans.total_seconds(), dtype=np.float64)


def _date(seconds: float) -> date:
    return EPOCH + timedelta(float(seconds // DAY))
