"""Columns of text to numbers, with either decimal mark and any grouping of thousands."""

import math
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pvmprt.inputs.cells import UNIT_IN_CELL
from pvmprt.inputs.request import Request, quoted
from pvmprt.inputs.table import Column, Rows, Table

_OTHER_MARK = {".": ",", ",": "."}
_RESPELLINGS = (
    (r"\x{2212}", "-"),
    (rf"^(.*\d)[ \x{{a0}}]?(?:{UNIT_IN_CELL})$", r"\1"),
    (r"[ '\x{2019}\x{a0}\x{2009}\x{202f}](\d{3})", r"\1"),
    (r"^\((.*)\)$", r"-\1"),
    (r"^([\d.,]+)-$", r"-\1"),
)


def read_numbers(
    column: Column, rows: Rows, table: Table, request: Request, largest: float = math.inf
) -> NDArray[np.float64]:
    """NaN where a cell holds no number. ``largest`` is the most that a value can plausibly be."""
    cells = rows.cells[column]
    if not pa.types.is_string(cells.type):
        return np.array(cells.to_numpy(zero_copy_only=False), dtype=np.float64)
    if table.separator == "," and request.options.decimal != ",":
        with suppress(pa.ArrowInvalid):  # the usual case, at several times the speed
            return np.array(cells.cast(pa.float64()).to_numpy())
    cells = _respelled(cells)
    decimal = request.options.decimal or _decimal_mark(cells, column, rows, table, request, largest)
    return parse_numbers(cells, decimal)


def parse_numbers(cells: pa.Array, decimal: str = ".") -> NDArray[np.float64]:
    group = _OTHER_MARK[decimal]
    valid = _matches(cells, _number_pattern(decimal))
    cells = pc.if_else(valid, cells, None)
    cells = pc.replace_substring(pc.replace_substring(cells, group, ""), decimal, ".")
    return np.array(pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False))


def unit_in_cells(column: Column) -> list[str]:
    """The units that are typed beside the column's first numbers."""
    if not pa.types.is_string(column.sample.type):
        return []
    found = pc.extract_regex(column.sample, rf"\d[ \x{{a0}}]?(?P<unit>{UNIT_IN_CELL})$")
    return sorted({match["unit"] for match in found.to_pylist() if match})


def _respelled(cells: pa.Array) -> pa.Array:
    if not _matches(cells, r"[^-+.,\deEnNaA]|.-$").any():
        return cells
    for pattern, replacement in _RESPELLINGS:
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    if _matches(cells, r"[\x{ff0b}-\x{ff19}]").any():
        cells = pc.utf8_normalize(cells, "NFKC")
    return cells


def _decimal_mark(
    cells: pa.Array, column: Column, rows: Rows, table: Table, request: Request, largest: float
) -> str:
    """Only a number such as 1,234 or 1.234 can be read in two ways; any other settles it."""
    has_comma = _matches(cells, ",").any()
    if not has_comma and table.separator == ",":
        return "."
    advice = f"Say which with {request.option('decimal', 'MARK')}, where MARK is . or ,"
    proofs = _proofs(cells)
    if len(proofs) == 2:
        first, second = (f"{quoted(cells[row])} on {rows.place(row)}" for row in proofs.values())
        raise request.error(
            f"column {quoted(column.name)} mixes decimal points and commas: {first}, and "
            f"{second}. {advice}"
        )
    if proofs:
        return next(iter(proofs))

    mark = "," if has_comma else "."
    open_cells = _matches(cells, rf"^[-+]?\d+[{mark}]\d+$")
    if not open_cells.any():
        return "."
    others = [other.sample for other in table.columns if other.sample.type == pa.string()]
    elsewhere = _proofs(pa.concat_arrays(others))
    if len(elsewhere) == 1:
        return next(iter(elsewhere))
    if np.nanmax(np.abs(parse_numbers(cells, _OTHER_MARK[mark]))) > largest:
        return mark
    if mark == "." and table.separator != ";" and not _matches(cells, r"^\d{3}$").any():
        return "."
    row = int(open_cells.argmax())
    raise request.error(
        f"{rows.place(row)}: in {quoted(cells[row])}, the {mark!r} could be a decimal mark or a "
        f"thousands separator. {advice}"
    )


def _proofs(cells: pa.Array) -> dict[str, int]:
    """For each decimal mark, the first row that only it can read."""
    fits = {mark: _matches(cells, _number_pattern(mark)) for mark in ".,"}
    only = {mark: fits[mark] & ~fits[_OTHER_MARK[mark]] for mark in ".,"}
    return {mark: int(found.argmax()) for mark, found in only.items() if found.any()}


def _number_pattern(decimal: str) -> str:
    whole = rf"\d+|[1-9]\d{{0,2}}([{_OTHER_MARK[decimal]}]\d{{3}})+"
    return rf"^[-+]?(({whole})([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?$"


def _matches(cells: pa.Array, pattern: str) -> NDArray[np.bool_]:
    return pc.match_substring_regex(cells, pattern).fill_null(False).to_numpy(zero_copy_only=False)
