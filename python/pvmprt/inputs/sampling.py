"""The rules for sampling: order, repeated times, gaps, and loggers that write on change."""

import math
from datetime import date

import numpy as np
from numpy.typing import NDArray

from pvmprt.inputs.request import Request, counted
from pvmprt.inputs.signal import SCHEDULED, Quantity
from pvmprt.inputs.timing.clock import DAY, HOUR, spell_span, spell_time, usual_step
from pvmprt.inputs.timing.timeline import Timeline

Floats = NDArray[np.float64]

# A gap is long when it exceeds both this many seconds and _LONG_STEPS usual steps.
_LONG: dict[Quantity, float] = {
    "irradiance": 300.0,
    "regulation": 60.0,
    "power": 60.0,
    "temperature": HOUR,
    "wind": HOUR,
    "voltage": 10.0,
    "frequency": 10.0,
    "reactive_power": 60.0,
    "number": 60.0,
}
_LONG_STEPS = 2.5
_DARK = 10.0  # W/m2
_STEP_EDGE = 1e-3  # s that a step in a schedule takes

# NRCan's loggers look every 10 ms, and write each minute and on a change of 5 W/m2.
_SCAN, _HEARTBEAT, _DEAD_BAND = 0.01, 60.0, 5.0


def put_in_order(
    times: Floats, values: Floats, first_day: date | None, request: Request
) -> tuple[Floats, Floats]:
    """Sorted, with each time once."""
    if backwards := np.count_nonzero(np.diff(times) < 0):
        request.warn(f"sorted the rows: the time goes backwards in {counted(backwards, 'place')}")
        order = np.argsort(times, kind="stable")
        times, values = times[order], values[order]
    is_first = np.append(True, np.diff(times) > 0)
    if is_first.all():
        return times, values

    starts = np.flatnonzero(is_first)
    sizes = np.diff(starts, append=len(times))
    differ = np.maximum.reduceat(values, starts) > np.minimum.reduceat(values, starts)
    if request.quantity in SCHEDULED and differ.any() and sizes.max() == 2:
        request.warn(f"read {counted(differ.sum(), 'duplicate time')} with two values as steps")
        return put_in_order(times + _STEP_EDGE * ~is_first, values, first_day, request)
    first = spell_time(
        times[starts[differ.argmax() if differ.any() else sizes.argmax()]], first_day
    )
    if (
        differ.sum() > max(0.2 * len(starts), min(4, len(starts) / 2), 1)
        or (sizes[differ] >= 10).any()
    ):
        raise request.error(
            f"different values share a time in {counted(differ.sum(), 'place')}, first "
            f"{first}. It may hold several series, or a 12-hour clock with no AM and PM. If the "
            f"times have lost their seconds, give the {request.option('period', 'SECONDS')}; if "
            f"the time of day is elsewhere, set {request.option('time_column', 'NAME')}"
        )
    rule = f"; the {differ.sum()} whose values differ were averaged" if differ.any() else ""
    merged = counted(len(times) - len(starts), "row")
    request.warn(f"merged {merged} with a duplicate time, first {first}{rule}")
    means = np.add.reduceat(values, starts) / sizes
    return times[starts], np.where(differ, means, values[starts])


def spread_repeats(times: Floats, period: float, request: Request) -> Floats:
    """Space rows that share a coarse time, such as one that has lost its seconds."""
    starts = np.flatnonzero(np.append(True, np.diff(times) != 0))
    sizes = np.diff(starts, append=len(times))
    if np.median(sizes) < 2:
        request.warn("the option period was ignored: the file has its own times")
        return times
    step = usual_step(times)
    if step and (sizes.max() - 1) * period >= step:
        raise request.error(
            f"{sizes.max()} rows share a time, and do not fit into its {spell_span(step)} "
            f"at a period of {period:g} s"
        )
    places = np.arange(len(times)) - np.repeat(starts, sizes)
    if step and sizes[0] < np.median(sizes):  # the log starts part of the way through
        places[: sizes[0]] += int(np.median(sizes)) - sizes[0]
    request.warn(f"rows that share a time were spaced {period:g} s apart")
    return np.asarray(times + places * period, dtype=np.float64).round(6)


def find_gaps(
    times: Floats, values: Floats, timeline: Timeline, on_change: bool, request: Request
) -> tuple[tuple[float, float], ...]:
    """Warn of every hole in the samples, and return those that are too long to bridge.

    The usual step is that of the timeline, which still has the rows whose value is missing.
    """
    steps, first_day = np.diff(times), timeline.first_day
    step = _HEARTBEAT if on_change else usual_step(np.sort(timeline.times)) or _STEP_EDGE
    if request.quantity == "irradiance" and step > 6 * HOUR:
        raise request.error(
            f"the samples are {spell_span(step)} apart, which cannot show the course of a day"
        )
    is_regular = on_change or bool(np.mean(np.abs(steps - step) < 0.1 * step) >= 0.5)
    limit = max(_LONG[request.quantity], _LONG_STEPS * step)
    if request.quantity in SCHEDULED and len(steps) < 100 and np.mean(steps == step) < 0.8:
        is_regular, limit = False, np.inf  # a schedule's corners, not samples
    is_hole = steps > (1.5 * step if is_regular else limit)
    if request.options.max_gap is not None:
        limit = max(request.options.max_gap, _HEARTBEAT * on_change)
    is_long = steps > limit + 1e-6
    if request.quantity == "irradiance":
        is_night = _is_night(times, values, is_hole | is_long)
        if is_night.any():
            request.warn(f"took {counted(is_night.sum(), 'gap')} between dark samples as night")
        is_hole, is_long = is_hole & ~is_night, is_long & ~is_night

    def longest(which: NDArray[np.bool_]) -> str:
        row = np.argmax(steps * which)
        return f"the longest is {spell_span(steps[row])} from {spell_time(times[row], first_day)}"

    if not is_regular:
        request.warn(
            f"the sampling is irregular: straight lines join steps of {spell_span(steps.min())} "
            f"to {spell_span(steps.max())}"
        )
    if (bridged := is_hole & ~is_long).any():
        request.warn(
            f"bridged {counted(bridged.sum(), 'gap')} with straight lines; {longest(bridged)}"
        )
    if is_long.any():
        request.warn(
            f"found {counted(is_long.sum(), 'long gap')} (over {spell_span(limit)}); "
            f"{longest(is_long)}. A run across one needs {request.option('max_gap', 'SECONDS')}"
        )
    return tuple(zip(times[:-1][is_long].tolist(), times[1:][is_long].tolist(), strict=True))


def hold_until_change(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Silence means no change, so a jump after it must not become a slow ramp across it."""
    steps = np.diff(times)
    is_silence = (steps > 1.0) & (steps <= _HEARTBEAT)
    jumps = np.flatnonzero(is_silence & (np.abs(np.diff(values)) > _DEAD_BAND)) + 1
    return np.insert(times, jumps, times[jumps] - _SCAN), np.insert(
        values, jumps, values[jumps - 1]
    )


def _is_night(times: Floats, values: Floats, is_gap: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Dark at both ends and clear of noon, which the light itself shows on any clock."""
    is_night = is_gap & (values[:-1] <= _DARK) & (values[1:] <= _DARK)
    if not is_night.any():
        return is_night
    noon = DAY / 2
    if values.max() > _DARK:
        turn = 2 * np.pi / DAY
        noon = math.atan2(values @ np.sin(times * turn), values @ np.cos(times * turn)) / turn
    after_noon = (times[:-1] - noon) % DAY
    return is_night & (after_noon > HOUR) & (after_noon + np.diff(times) < DAY - HOUR)
