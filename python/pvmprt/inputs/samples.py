"""Pairs each value with its time, in a long table, a bare column or PJM's wide layout."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pvmprt.inputs import names
from pvmprt.inputs.cells import kind_of
from pvmprt.inputs.columns import choose_columns, clearest, find_column, matching
from pvmprt.inputs.electrical import hold_while_dead
from pvmprt.inputs.labels import label_columns, refuse_several_series, select
from pvmprt.inputs.numerals import read_numbers
from pvmprt.inputs.request import Request, counted, listed, quoted
from pvmprt.inputs.table import Column, Rows, Table, check_size
from pvmprt.inputs.timing.clock import DAY, EPOCH, Clock, spell_time
from pvmprt.inputs.timing.columns import TimeColumns, find_time_columns, is_time_like, read_clock
from pvmprt.inputs.timing.stamps import read_stamps
from pvmprt.inputs.timing.timeline import parse_day, unwrap_midnights
from pvmprt.inputs.units import Unit
from pvmprt.inputs.values import read_values

_PJM_PERIOD = 2.0  # s
_MOST_UNTIMED = 0.1  # the share of values whose time may be unreadable
_LATEST = 1e10  # s; beyond the year 2286


@dataclass(frozen=True)
class Samples:
    """One entry for each row, as written."""

    name: str
    rows: Rows
    clock: Clock
    values: dict[Column, NDArray[np.float64]]  # to be added up
    unit: Unit | None
    usable: NDArray[np.bool_]  # False for footers, comments and broken rows
    is_timed: bool = True  # False where the times come from a period


def read_samples(table: Table, request: Request) -> Samples:
    found = find_time_columns(table, request)
    days = [c for c in table.columns if c.named and kind_of(c.name) == "date"]
    if days and found and "date" not in found:
        return _read_wide(table, found, days, request)

    wanted = matching(table.columns, request.options.column or "")
    taken = [c for c in table.columns if is_time_like(c) and c not in wanted]
    columns = choose_columns(table.columns, [*found.values(), *taken], request)
    others = [c for c in table.columns if c not in (*found.values(), *columns)]
    labels = label_columns(others, request)
    voltages = clearest(others, "voltage") if request.quantity == "frequency" else []
    rows = table.load(list(dict.fromkeys([*found.values(), *columns, *labels, *voltages])))
    rows = select(rows, labels, columns[0], request)
    numbers, unit = read_values(columns, rows, table, request)
    levels = [read_numbers(column, rows, table, request) for column in voltages]
    numbers[0] = hold_while_dead(numbers[0], levels, rows, request)
    name = "+".join(column.name for column in columns)
    if found:
        clock = read_clock(found, rows, table, request)
        usable = _timed_rows(clock, np.isfinite(numbers[0]), found, rows, request)
        _refuse_second_table(columns[0], ~usable, rows, request)
    else:
        clock, usable = _count_rows(numbers[0], columns[0], rows, table, request)
    usable &= ~_misfits(rows, usable, request)
    if labels and usable.any():
        times = clock.wall[usable] if clock.dated else unwrap_midnights(clock.wall[usable])
        for column in labels:
            refuse_several_series(column, rows.cells[column].filter(usable), times, request)
    values = dict(zip(columns, numbers, strict=True))
    return Samples(name, rows, clock, values, unit, usable, bool(found))


def _read_wide(table: Table, found: TimeColumns, days: list[Column], request: Request) -> Samples:
    """A row for each time of day and a column for each date, read one date after another."""
    dates = read_stamps(pa.array([c.name for c in days]), "", lambda _: "the header", request).wall
    if np.isnan(dates).any():
        raise request.error(f"{quoted(days[np.isnan(dates).argmax()].name)} is not a date")
    midnights = dict(sorted(zip(days, dates, strict=True), key=lambda pair: pair[1]))
    by_iso = {spell_time(midnight, EPOCH)[:10]: column for column, midnight in midnights.items()}
    chosen, options = list(midnights), request.options
    if options.column is not None:
        chosen = [
            by_iso.get(options.column) or find_column(days, options.column, "column", request)
        ]
    elif options.day is not None and options.timezone is None:
        day = parse_day(request).isoformat()
        if day not in by_iso:
            raise request.error(f"there is no data on {day}; its days are {listed(list(by_iso))}")
        chosen = [by_iso[day]]
    elif len(days) > 1 and options.day is None:
        request.warn(
            f"its {len(days)} date columns were joined into one series. To read one day, set "
            + request.option("day", next(iter(by_iso)))
        )

    rows = table.load([*found.values(), *chosen])
    check_size(request, rows=len(rows.numbers) * len(chosen))
    clock = read_clock(found, rows, table, request)
    column = chosen[0]
    stacked = Rows(
        {column: pa.concat_arrays([rows.cells[day] for day in chosen])},
        np.tile(rows.numbers, len(chosen)),
        rows.noun,
    )
    (values,), unit = read_values([column], stacked, table, request)
    has_value = np.isfinite(values.reshape(len(chosen), -1)).sum(axis=0) > 0
    timed = _timed_rows(clock, has_value, found, rows, request)
    clock.wall[timed] = unwrap_midnights(clock.wall[timed])
    wall = np.concatenate([midnights[day] + clock.wall for day in chosen])
    usable = np.tile(timed & ~_misfits(rows, timed, request), len(chosen))
    # A column's closing midnight gives way to the next column's opening one.
    opened = wall[usable & np.isfinite(values) & np.tile(clock.wall == 0, len(chosen))]
    usable &= ~(np.tile(clock.wall == DAY, len(chosen)) & np.isin(wall, opened))
    name = column.name if len(chosen) == 1 else f"{column.name} to {chosen[-1].name}"
    clock = Clock(wall, True, f"{clock.source}, and the dates in the header")
    return Samples(name, stacked, clock, {column: values}, unit, usable)


def _timed_rows(
    clock: Clock, has_value: NDArray[np.bool_], found: TimeColumns, rows: Rows, request: Request
) -> NDArray[np.bool_]:
    timed = np.abs(clock.wall) < _LATEST
    if timed.all():
        return timed

    def example(which: NDArray[np.bool_]) -> str:
        row = int(which.argmax())
        text = " ".join(str(rows.cells[column][row]) for column in found.values())
        return f"{quoted(text.strip())} on {rows.place(row)}"

    in_footer = ~np.logical_or.accumulate(timed[::-1])[::-1]
    lost = ~timed & has_value
    if not timed.any() or lost.sum() > max(_MOST_UNTIMED * has_value.sum(), 5):
        raise request.error(
            f"{(~timed).sum()} of the {len(timed)} times in {clock.source} cannot be read, such as "
            f"{example(lost if lost.any() else ~timed)}. Write them as 2024-06-01 13:30:00, or "
            f"name another column with {request.option('time_column', 'NAME')}"
        )
    for which, what in ((in_footer, "after the data"), (~timed & ~in_footer, "with no valid time")):
        if which.any():
            request.warn(
                f"skipped {counted(which.sum(), rows.noun)} {what}, first {example(which)}"
            )
    return timed


def _count_rows(
    values: NDArray[np.float64], column: Column, rows: Rows, table: Table, request: Request
) -> tuple[Clock, NDArray[np.bool_]]:
    """The times of a table that has none. A missing value keeps its place; a remark has none."""
    usable = np.ones(len(values), bool)
    cells = rows.cells[column]
    if pa.types.is_string(cells.type):
        unread = np.flatnonzero(np.isnan(values))
        last = np.flatnonzero(~np.isnan(values)).max(initial=len(values))
        for row, cell in zip(unread, cells.take(unread).to_pylist(), strict=True):
            is_remark = row > last or cell.startswith("#") or cell == column.name
            usable[row] = not (is_remark and kind_of(cell) == "text")
        if not usable.all():
            skipped = counted((~usable).sum(), rows.noun)
            request.warn(f"skipped {skipped} of text, first on {rows.place(usable.argmin())}")
        if blank := int(rows.numbers[-1] - rows.numbers[0]) + 1 - len(values):
            request.warn(
                f"skipped {counted(blank, 'empty ' + rows.noun)} without advancing the time; "
                "write NaN for a missing value"
            )

    count, period = int(usable.sum()), request.options.period
    if period is None:
        is_pjm_day = count - DAY / _PJM_PERIOD in (0, 1)
        if is_pjm_day and request.quantity == "regulation":
            period = _PJM_PERIOD
            request.warn(f"there is no time: the {count} values were read as PJM's, 2 s apart")
        else:
            advice = ""
            if len(table.columns) > 1:
                advice = f", or name the time with {request.option('time_column', 'NAME')}"
            is_signal = is_pjm_day and not np.any(np.abs(values) > 1) and np.any(values < 0)
            raise request.error(
                f"there is no time for the {count} values of {quoted(column.name)}. Give their "
                f"spacing as {request.option('period', 'SECONDS')}{advice}",
                looks_like="regulation" if is_signal else None,
            )
    times = (np.cumsum(usable) - 1) * float(period)
    return Clock(times, False, f"one value every {period:g} s from 00:00"), usable


def _misfits(rows: Rows, usable: NDArray[np.bool_], request: Request) -> NDArray[np.bool_]:
    """Rows whose cells may stand in the wrong columns, or be cut short."""
    misfits = np.zeros_like(usable) if rows.misfits is None else rows.misfits & usable
    if misfits.any():
        what = (
            f"{counted(misfits.sum(), rows.noun)} with too few or too many fields, first "
            f"{rows.place(misfits.argmax())}"
        )
        if misfits.sum() > max(0.05 * usable.sum(), 2):
            raise request.error(f"found {what}. Is the separator also used inside the values?")
        request.warn(f"skipped {what}")
    return misfits


def _refuse_second_table(
    column: Column, skipped: NDArray[np.bool_], rows: Rows, request: Request
) -> None:
    """Joined files may repeat their header, but not change it."""
    cells = rows.cells[column]
    if not pa.types.is_string(cells.type):
        return
    before_data = np.flatnonzero(skipped[:-1] & ~skipped[1:])[:1000]
    for row, cell in zip(before_data, cells.take(before_data).to_pylist(), strict=True):
        is_name = names.quantity_mentioned(cell) is not None and not cell.startswith("#")
        if is_name and names.words(cell) != names.words(column.name):
            raise request.error(
                f"{rows.place(row)}: a second table starts, with {quoted(cell)} in the place of "
                f"{quoted(column.name)}. Split the file"
            )
