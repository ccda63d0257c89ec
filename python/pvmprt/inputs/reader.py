"""From a file or a pandas Series to a Signal, one stage after another."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from pvmprt.inputs import sampling, values
from pvmprt.inputs.columns import is_nrcan
from pvmprt.inputs.formats import open_table
from pvmprt.inputs.formats.frames import read_series, series_name
from pvmprt.inputs.request import Request, counted, quoted
from pvmprt.inputs.samples import Samples, read_samples
from pvmprt.inputs.signal import Quantity, ReadOptions, Signal
from pvmprt.inputs.timing.clock import usual_step
from pvmprt.inputs.timing.timeline import Timeline, make_timeline

_NO_OPTIONS = ReadOptions()


def read_signal(
    source: str | Path | pd.Series, quantity: Quantity, options: ReadOptions = _NO_OPTIONS
) -> Signal:
    """Read one quantity, in W/m2, [-1, 1], W, degrees Celsius, m/s, per unit, Hz or var.

    Whatever is dropped, changed or assumed on the way is counted in the signal's warnings.
    Raises InputError for a source that cannot be read, or can be read in more than one way.
    """
    is_series = isinstance(source, pd.Series)
    request = Request(f"the {quantity} Series" if is_series else str(source), quantity, options)
    request.check()
    request.trusts_column = is_series or quantity == "number" or options.unit is not None
    if is_series:
        request.options = replace(options, column=series_name(source))
    try:
        table = read_series(source, request) if is_series else open_table(Path(source), request)
        with np.errstate(invalid="ignore", over="ignore"):  # of cells such as 1e999
            samples = read_samples(table, request)
    except OSError as error:
        raise request.error(f"cannot be read: {error.strerror or error}") from error

    timeline = _timeline(samples, request)
    times, numbers = _clean(samples, timeline, request)
    times, numbers = sampling.put_in_order(times, numbers, timeline.first_day, request)
    if len(times) < 2:
        raise request.error(f"{quoted(samples.name)} has one sample; a series needs at least two")
    on_change = is_nrcan(table.columns)
    gaps = sampling.find_gaps(times, numbers, timeline, on_change, request)
    measured = len(times)
    if on_change:
        times, numbers = sampling.hold_until_change(times, numbers)
    return Signal(
        times=times,
        values=numbers,
        column=samples.name,
        first_day=timeline.first_day,
        gaps=gaps,
        warnings=tuple(request.warnings),
        layout=table.layout + ", from an NRCan logger that writes on change" * on_change,
        time_source=samples.clock.source,
        held_samples=len(times) - measured,
    )


def _timeline(samples: Samples, request: Request) -> Timeline:
    usable, clock = np.flatnonzero(samples.usable), samples.clock
    if not len(usable):
        raise request.error("there are no rows of data")
    offset = None if clock.offset is None else clock.offset[usable]
    timeline = make_timeline(replace(clock, wall=clock.wall[usable], offset=offset), request)
    times = timeline.times
    if samples.is_timed and request.options.period is not None:
        times = sampling.spread_repeats(times, request.options.period, request)
    return Timeline(usable[timeline.rows], times, timeline.first_day)


def _clean(samples: Samples, timeline: Timeline, request: Request) -> tuple[np.ndarray, np.ndarray]:
    """The samples that hold a value, in the quantity's unit."""
    total = np.zeros(len(timeline.rows))
    for column, numbers in samples.values.items():
        values.report_missing(numbers, timeline.rows, column, samples.rows, request)
        total += values.without_sentinels(numbers[timeline.rows], samples.unit, request)
    valid = np.isfinite(total)
    if not valid.any():
        raise request.error(
            f"{quoted(samples.name)} holds no values: its {counted(len(total), 'cell')} are all "
            "empty or marked as missing"
        )
    period = usual_step(np.sort(timeline.times))
    total = values.convert(total[valid], samples.unit, period, samples.name, request)
    timeline = Timeline(timeline.rows[valid], timeline.times[valid], timeline.first_day)
    sensible = values.within_range(total, timeline, samples.name, samples.rows, request)
    return timeline.times[sensible], values.clip(total[sensible], request)
