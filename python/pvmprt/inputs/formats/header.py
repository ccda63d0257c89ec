"""Finds the data in a grid, below its title and preamble, and the names and units above it."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile

import pyarrow as pa

from pvmprt.inputs import names
from pvmprt.inputs.cells import Kind, kind_of
from pvmprt.inputs.formats.grid import Body, Grid, load_columns
from pvmprt.inputs.request import Request, listed, quoted
from pvmprt.inputs.table import Column, Rows, Table
from pvmprt.inputs.units import NO_UNIT, look_up

_STAMPS = ("date", "time")
_VALUES = ("number", "missing")
_SUBHEADING = re.compile(rf"{NO_UNIT}|s|sec|h|utc|[(\[].*[)\]]|[-ymdhsnt/:. ]{{5,}}", re.IGNORECASE)


def table_from_grid(grid: Grid, request: Request) -> Table:
    rows = [[" ".join(cell.split()) for cell in row] for row in grid.head[0].to_pylist()]
    kinds = [_trimmed([kind_of(cell) for cell in row]) for row in rows]
    pattern = _usual_kinds(kinds)
    data = _data_rows(kinds, pattern)
    if not data:
        raise request.error(f"there are no rows of data in its first {len(rows)} {grid.noun}s")

    if grid.is_sheet:
        rows = [row + [""] * (len(pattern) - len(row)) for row in rows]
    data[:0] = _spoilt_first_rows(rows[: data[0]], kinds, pattern)
    above = [row for row in rows[: data[0]] if any(row)]
    if grid.separator == " ":
        lines = grid.head_text.split("\n")[: data[0]]
        above = [_regrouped(line.replace('"', ""), pattern) for line in lines if line.strip()]
    header, units, higher = _names_and_units(above, pattern)
    body = _body(grid, [rows[n] for n in data], int(grid.head[1][data[0]]), header)
    header = _aligned(header, [rows[n] for n in data], pattern, grid, request)

    full, aliases = _numbered(_unstacked(header, higher)), _numbered(header)
    columns = []
    for position in range(body.most_cells):
        name, unit, alias = (_cell(row, position) for row in (full, units, aliases))
        sample = pa.array([_cell(rows[n], position) for n in data], pa.string())
        columns.append(Column(name or f"column {position + 1}", sample, unit, bool(name), alias))

    def load(wanted: Sequence[Column]) -> Rows:
        return load_columns(grid, body, {c: columns.index(c) for c in wanted}, request)

    return Table(columns, load, grid.layout, grid.separator)


def _usual_kinds(rows: list[list[Kind]]) -> list[Kind]:
    """What each cell of a typical data row holds; empty where there is no such row."""
    groups: dict[tuple[int, ...], list[list[Kind]]] = {}
    weights = Counter[tuple[int, ...]]()
    for row in reversed(rows):  # a tie goes to the rows further down
        stamps = tuple(n for n, kind in enumerate(row) if kind in _STAMPS)
        has_values = any(kind in _VALUES for kind in row)
        if has_values or (stamps and "text" not in row):
            key = (*stamps, -len(row), row[0] == "text")
            groups.setdefault(key, []).append(row)
            is_setting = row[0] == "text" and not stamps  # such as "Latitude,45"
            weights[key] += 1 if not has_values else 10 if is_setting else 200
    if not weights:
        return []
    columns = zip(*groups[weights.most_common(1)[0][0]], strict=True)
    usual = [Counter(column).most_common(1)[0][0] for column in columns]
    return ["number" if kind == "missing" else kind for kind in usual]


def _data_rows(rows: list[list[Kind]], pattern: list[Kind]) -> list[int]:
    """A row of times alone is data only if no header stands between it and the full rows."""
    fitting = [n for n, row in enumerate(rows) if pattern and _fits(row, pattern)]
    full = [n for n in fitting if len(rows[n]) * 2 > len(pattern)]
    first = next((n for n in full if "number" in rows[n]), fitting[-1] if fitting else 0)
    worded = [n for n in range(first) if "text" in rows[n] and n not in fitting]
    headers = [n for n in worded if len(rows[n]) * 2 >= len(pattern)]
    return [n for n in fitting if n > max(headers, default=-1)]


def _fits(row: list[Kind], pattern: list[Kind]) -> bool:
    pairs = list(zip(pattern, [*row, *["empty"] * len(pattern)], strict=False))
    stamps = [(usual, kind) for usual, kind in pairs if usual in _STAMPS]
    if stamps:
        return all(usual == kind for usual, kind in stamps)
    found = [kind in _VALUES for usual, kind in pairs if usual == "number"]
    return found[0] and sum(found) * 2 >= len(found) and len(row) <= 2 * len(pattern)


def _spoilt_first_rows(
    above: list[list[str]], kinds: list[list[Kind]], pattern: list[Kind]
) -> list[int]:
    """Rows between the names and the data that hold numbers: data with a bad or missing time."""
    spoilt: list[int] = []
    for n in reversed(range(len(above))):
        has_values = any(
            usual == "number" and kind in _VALUES
            for usual, kind in zip(pattern, kinds[n], strict=False)
        )
        if kinds[n] and not has_values:
            is_named = any(names.time_role(c) or names.quantity_mentioned(c) for c in above[n])
            is_header = len(kinds[n]) == len(pattern) > 1 and is_named
            return spoilt if is_header or (spoilt and _is_subheading(above[n])) else []
        if has_values:
            if len(kinds[n]) != len(pattern):
                break
            spoilt.insert(0, n)
    return []


def _names_and_units(
    above: list[list[str]], pattern: list[Kind]
) -> tuple[list[str], list[str], list[list[str]]]:
    """Go up from the data, past units and statistics, to the names. Also return the rows above."""
    above = [[re.sub(r"^[#%] ?(?=\w)", "", row[0]), *row[1:]] for row in above if row]
    needed = sum(kind != "empty" for kind in pattern)

    def is_wide(row: list[str]) -> bool:
        filled = sum(map(bool, row))
        return filled * 2 >= needed and (needed == 1 or filled > 1 or not row[0])

    last = above[-5:][::-1]
    for depth, row in enumerate(last):
        higher = last[depth + 1 : depth + 3]
        if _is_subheading(row) and any(is_wide(r) and not _is_subheading(r) for r in higher):
            continue
        if is_wide(row):
            beside = [r for r in (*last[:depth], *higher[:1]) if _is_subheading(r)]
            return row, max(beside, key=_count_units, default=[]), above[::-1][depth + 1 :]
    return [], [], []


def _unstacked(lowest: list[str], higher: list[list[str]]) -> list[str]:
    """Where names repeat, take the most telling row of the header, and qualify it by the others."""
    if _numbered(lowest) == lowest:
        return lowest
    like = takewhile(lambda row: len(row) == len(lowest) and (any(row[2:]) or not row[0]), higher)
    stack = [lowest, *(row for row in like if not _is_subheading(row))]
    best = max(stack, key=lambda row: (any(map(names.quantity_mentioned, row)), len(set(row))))
    header = [name or below for name, below in zip(best, lowest, strict=True)]
    for row in stack:
        spread = list(row)
        for n in range(1, len(row)):  # a merged cell is written in its first column alone
            spread[n] = row[n] or spread[n - 1]
        pairs = list(zip(spread, header, strict=True))
        meanings = Counter(name for _, name in set(pairs))
        header = [
            f"{cell} {name}".strip() if name and meanings[name] > 1 else name
            for cell, name in pairs
        ]
    return header


def _numbered(header: list[str]) -> list[str]:
    seen, numbered = Counter[str](), []
    for name in header:
        seen[name] += 1
        numbered.append(f"{name} #{seen[name]}" if name and seen[name] > 1 else name)
    return numbered


def _is_subheading(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    plain = [cell for cell in cells if not look_up(cell) and not _SUBHEADING.fullmatch(cell)]
    return len(plain) * 2 <= len(cells) and not any(map(names.quantity_mentioned, plain))


def _count_units(row: list[str]) -> int:
    return sum(look_up(cell) is not None for cell in row if cell)


def _regrouped(line: str, pattern: list[Kind]) -> list[str]:
    """Split a header whose names have spaces of their own, as in ``# time GHI (W/m2)``."""
    line = line.strip().lstrip("#% ")
    cells = re.split(r"\s{2,}|\t", line)
    joined_stamp = pattern[:2] == ["date", "time"] and len(line.split()) != len(pattern)
    if len(cells) != len(pattern) and not (joined_stamp and len(cells) == len(pattern) - 1 > 1):
        is_units = line.startswith(("(", "["))
        cells = line.split() if is_units else re.findall(r"\S+(?: +[(\[][^)\]]*[)\]])?", line)
    if len(cells) < len(pattern) and pattern[:2] == ["date", "time"]:
        missing = len(pattern) - len(cells)
        is_stamp_named = bool(cells) and names.time_role(cells[0]) is not None
        cells = [cells[0], "", *cells[1:]] if is_stamp_named else [""] * min(missing, 2) + cells
    return cells


def _aligned(
    header: list[str], data: list[list[str]], pattern: list[Kind], grid: Grid, request: Request
) -> list[str]:
    """Put each name over its column, or refuse where that cannot be known."""
    short_by = len(pattern) - len(header)
    if not header or short_by == 0 or (short_by < 0 and grid.separator != " "):
        return header
    mismatch = f"the header has {len(header)} names, but the rows have {len(pattern)} fields"
    if grid.separator == " ":
        request.warn(f"{mismatch}, so {quoted(' '.join(header))} was not used for names or units")
        return []
    starts_with_time = names.time_role(header[0]) is not None
    counts_rows = [row[0] for row in data] == [str(n + 1) for n in range(len(data))]
    if short_by == 1 and (counts_rows or (pattern[0] in _STAMPS and not starts_with_time)):
        return ["" if pattern[0] in _STAMPS else "row", *header]  # R leaves row names unnamed
    has_points = any(re.fullmatch(r"-?\d*\.\d+", cell) for row in data for cell in row)
    if grid.separator == "," and not has_points:
        raise request.error(
            f"{mismatch}, such as {listed(data[0])}. If its commas are both separators and "
            "decimal marks, export it again with semicolons"
        )
    request.warn(f"{mismatch}; the names were matched from the left")
    return header


def _body(grid: Grid, data: list[list[str]], first_number: int, header: list[str]) -> Body:
    lengths = Counter(len(row) for row in data)
    usual = lengths.most_common(1)[0][0]
    if grid.separator == " ":  # an empty cell moves every later one
        return Body(first_number, usual, usual)
    fewest = min(
        length for length, count in lengths.items() if count * 4 > len(data) or length == usual
    )
    return Body(first_number, fewest, max(usual, len(header)))


def _trimmed(kinds: list[Kind]) -> list[Kind]:
    while kinds and kinds[-1] == "empty":
        kinds.pop()
    return kinds


def _cell(row: list[str], position: int) -> str:
    return row[position] if position < len(row) else ""
