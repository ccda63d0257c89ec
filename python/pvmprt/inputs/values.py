"""The rules for values: missing marks, sentinels, units, ranges and negative nights."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pvmprt.inputs.cells import MISSING
from pvmprt.inputs.electrical import against_nominal
from pvmprt.inputs.numerals import read_numbers
from pvmprt.inputs.request import Request, counted, listed, quoted
from pvmprt.inputs.signal import Quantity
from pvmprt.inputs.table import Column, Rows, Table
from pvmprt.inputs.timing.clock import DAY, spell_time
from pvmprt.inputs.timing.timeline import Timeline
from pvmprt.inputs.units import RANGES, Unit, choose_unit, units_of

Floats = NDArray[np.float64]

_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999)
_CODES = np.array([*_NINES, 6999, 7999, 8888, 9900, 9990, 32767, 32768, 65535])
_MOST_TEXT = 0.2  # the share of cells that may hold words
_MOST_OUTLIERS = 0.001  # the share of values that may be out of range
_STANDBY = 0.05  # the share of its peak that a plant may draw at night
# With no unit stated, values that never pass these are more likely in thousands.
_SUSPICIOUSLY_SMALL: dict[Quantity, float] = {"irradiance": 2.0, "power": 5000.0}


def read_values(
    columns: list[Column], rows: Rows, table: Table, request: Request
) -> tuple[list[Floats], Unit | None]:
    """Each column's numbers as written, and the unit that they share."""
    units = {choose_unit(column, request) for column in columns}
    if len(units) > 1:
        raise request.error(f"{listed([column.name for column in columns])} differ in their units")
    unit = units.pop()
    is_unbounded = request.quantity == "voltage" or (unit and unit.is_energy)
    largest = np.inf if is_unbounded else _written_range(unit, request)[1]
    numbers = [read_numbers(column, rows, table, request, largest) for column in columns]
    return numbers, against_nominal(unit, numbers[0], columns[0].name, request)


def report_missing(
    values: Floats, kept: NDArray[np.intp], column: Column, rows: Rows, request: Request
) -> None:
    """Count the kept rows that hold no number, and refuse a column that is mostly words."""
    missing = kept[~np.isfinite(values[kept])]
    cells = rows.cells[column].take(missing)
    is_text = np.zeros(len(missing), bool)
    if pa.types.is_string(cells.type):
        is_mark = pc.match_substring_regex(cells, f"^({MISSING})?$", ignore_case=True)
        is_text = ~is_mark.to_numpy(zero_copy_only=False)
    if is_text.any():
        first = f"{quoted(cells[int(is_text.argmax())])} on {rows.place(missing[is_text][0])}"
        if is_text.sum() > max(_MOST_TEXT * len(kept), 1):
            raise request.error(
                f"{is_text.sum()} of the {len(kept)} cells of {quoted(column.name)} are not "
                f"numbers, such as {first}"
            )
        request.warn(f"left out {counted(is_text.sum(), 'cell')} with no number, first {first}")
    if not is_text.all():
        request.warn(
            f"left out {counted((~is_text).sum(), 'missing value')} (empty, NaN or the like), "
            f"first on {rows.place(missing[~is_text][0])}"
        )


def without_sentinels(values: Floats, unit: Unit | None, request: Request) -> Floats:
    """NaN for a logger's code such as -9999, unless it could be a true value, as 999 W/m2 can."""
    values = np.where(np.isfinite(values), values, np.nan)
    size = np.abs(values)
    large = np.flatnonzero(size >= 99)
    is_code = np.zeros(len(values), bool)
    is_code[large] = np.isin(np.round(size[large], 2), _CODES) | (size[large] > 1e30)
    low, high = _written_range(unit, request)
    if request.quantity == "power":
        low, high = 0.0, 3 * np.nanmax(values[~is_code], initial=0.0) or np.inf
    elif request.quantity in ("reactive_power", "number"):
        high = 10 * np.nanmax(size[~is_code], initial=0.0) or np.inf
        low = -high
    elif unit and unit.is_energy:
        high = np.inf
    is_code &= (values < low) | (values > high)
    if is_code.any():
        codes = ", ".join(f"{code:g}" for code in np.unique(values[is_code])[:5])
        request.warn(f"left out {counted(is_code.sum(), 'sentinel value')} ({codes}) as missing")
    return np.where(is_code, np.nan, values)


def convert(
    values: Floats, unit: Unit | None, period: float, name: str, request: Request
) -> Floats:
    """To the quantity's own unit. ``period`` is the step in s, over which an energy is summed."""
    quantity = request.quantity
    own, *others = units_of(quantity)
    if unit is None:
        highest = float(np.max(values))
        if 0 < highest <= _SUSPICIOUSLY_SMALL.get(quantity, 0):
            raise request.error(
                f"column {quoted(name)} states no unit and never exceeds {highest:g}, so it could "
                f"be in {own.symbol} or {others[0].symbol}, or not be {quantity} at all. Say "
                f"which with {request.option('unit', others[0].symbol)}",
                looks_like="regulation" if -1.01 <= values.min() < -0.1 else None,
            )
        if quantity in ("power", "temperature", "wind", "reactive_power"):  # no range tells
            request.warn(
                f"{quoted(name)} states no unit and was read as {own.symbol}. If it is in one of "
                f"{listed([unit.symbol for unit in others])}, set {request.option('unit', 'UNIT')}"
            )
        return values
    if unit == own:
        return values
    if unit.is_energy and not period:
        raise request.error(f"one value in {unit.symbol} cannot be turned into {own.symbol}")
    request.warn(f"converted {counted(len(values), 'value')} from {unit.symbol} to {own.symbol}")
    return values * (unit.scale / period if unit.is_energy else unit.scale) + unit.offset


def within_range(
    values: Floats, timeline: Timeline, name: str, rows: Rows, request: Request
) -> NDArray[np.bool_]:
    """Refuse values that make no sense, unless they are rare enough to be glitches."""
    quantity = request.quantity
    low, high = RANGES[quantity]
    if quantity == "power":
        low = -_STANDBY * max(values.max(), 0.0)
    outside = (values < low) | (values > high)
    if not outside.any():
        return ~outside
    own, *others = units_of(quantity)
    shown = (-1, 1) if quantity == "regulation" else (low + 0.0, high)
    first, times = int(outside.argmax()), timeline.times[outside]
    start, end = (spell_time(time, timeline.first_day) for time in (times.min(), times.max()))
    when = f"at {start}" if start == end else f"from {start} to {end}"
    what = (
        f"{outside.sum()} of the {len(values)} values of {quoted(name)} outside {shown[0]:g} to "
        f"{shown[1]:g} {own.symbol}, {when}, "
        f"first {values[first]:g} on {rows.place(timeline.rows[first])}"
    )
    # A meter writes any frequency, such as 0, for as long as the grid is down.
    if outside.mean() <= (0.5 if quantity == "frequency" else _MOST_OUTLIERS):
        request.warn(f"left out {what}")
        return ~outside
    days, counts = np.unique(timeline.times // DAY, return_counts=True)
    good = days[~np.isin(days, times // DAY) & (counts * 2 >= np.median(counts))]
    if timeline.first_day and len(good):
        day = spell_time(good[0] * DAY, timeline.first_day)[:10]
        advice = f"Other days are in range: to read one, set {request.option('day', day)}"
    else:
        advice = (
            f"If the whole column is in another unit ({listed([unit.symbol for unit in others])}), "
            f"set {request.option('unit', 'UNIT')}. If those rows are faulty, empty them"
        )
    raise request.error(f"found {what}. That makes no sense for {quantity}. {advice}")


def clip(values: Floats, request: Request) -> Floats:
    """Zero for a sensor's offset at night or a plant's standby draw; -1 to 1 for regulation."""
    if request.quantity == "regulation":
        if count := np.count_nonzero(np.abs(values) > 1):
            request.warn(f"clipped {counted(count, 'value')} just outside -1 to 1")
        return np.clip(values, -1.0, 1.0)
    if request.quantity == "voltage" and not np.any(np.abs(values - 1) < 0.2):
        request.warn(
            f"the voltage is never within 20% of 1 pu (highest {values.max():.3g}). Check the unit "
            "and nominal: a phase's voltage is 0.577 of that from line to line"
        )
    if request.quantity not in ("irradiance", "power"):
        return values
    if count := np.count_nonzero(values < 0):
        request.warn(f"set {counted(count, 'negative value')} to 0 (lowest {values.min():g})")
    if request.quantity == "irradiance" and values.max() <= _SUSPICIOUSLY_SMALL["irradiance"]:
        request.warn("it is dark throughout: the irradiance never exceeds 2 W/m2")
    return np.maximum(values, 0.0) + 0.0


def _written_range(unit: Unit | None, request: Request) -> tuple[float, float]:
    low, high = RANGES[request.quantity]
    if unit is None:
        return low, high
    return (low - unit.offset) / unit.scale, (high - unit.offset) / unit.scale
