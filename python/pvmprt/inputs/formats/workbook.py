"""xlsx workbooks: the sheet that holds the data, as a grid of text."""

import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pvmprt.errors import InputError
from pvmprt.inputs import names
from pvmprt.inputs.columns import clearest, matching
from pvmprt.inputs.formats.grid import Block, Grid
from pvmprt.inputs.formats.header import table_from_grid
from pvmprt.inputs.request import Request, listed, quoted
from pvmprt.inputs.table import SAMPLE_ROWS, Table, check_size

_BLOCK_ROWS = 10_000
_MOST_ROWS = 2**20  # of a sheet, in any spreadsheet program
_LOOKS_GROUPED = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def read_workbook(path: Path, request: Request) -> Table:
    with _opened(path, request, measure=True) as book:
        heads = {sheet.title: next(_blocks(sheet, SAMPLE_ROWS), None) for sheet in book.worksheets}

    def read_sheet(title: str, request: Request) -> Table:
        def blocks() -> Iterator[Block]:
            with _opened(path, request) as book:
                yield from _blocks(book[title], _BLOCK_ROWS, len(table.columns))

        head = heads[title]
        if head is None:
            raise request.error(f"sheet {quoted(title)} is empty")
        grid = Grid(head, blocks, f"xlsx, sheet {quoted(title)}", "row", is_sheet=True)
        table = table_from_grid(grid, request)
        return table

    advice = request.option("sheet", "NAME")
    wanted = request.options.sheet
    if wanted is not None:
        found = [title for title in heads if title.strip().casefold() == wanted.strip().casefold()]
        if not found:
            raise request.error(
                f"there is no sheet {quoted(wanted)}. The choices for {advice} are "
                f"{listed(list(heads))}"
            )
        return read_sheet(found[0], request)

    tables = {}
    for title in heads:
        try:
            tables[title] = read_sheet(title, replace(request, warnings=[]))
        except InputError:
            if len(heads) == 1:
                raise
    best = _likeliest(tables, request)
    if not best:
        raise request.error(f"none of its sheets holds rows of data: {listed(list(heads))}")
    if len(best) > 1:
        raise request.error(f"several sheets hold data: {listed(best)}. Choose one with {advice}")
    if others := [title for title in tables if title not in best]:
        request.warn(
            f"sheet {listed(best)} was read, not {listed(others)}; to change, set {advice}"
        )
    return read_sheet(best[0], request)


def _likeliest(tables: dict[str, Table], request: Request) -> list[str]:
    """Narrow the sheets down by their columns' names, then to PJM's fast signal, RegD."""
    column, quantity = request.options.column, request.quantity
    tests = (
        lambda title: column and matching(tables[title].columns, column),
        lambda title: len(tables[title].columns[0].sample) > 2,
        lambda title: clearest(tables[title].columns, quantity),
        lambda title: quantity == "regulation" and names.rank(title, quantity) == 0,
    )
    titles = list(tables)
    for test in tests:
        titles = [title for title in titles if test(title)] or titles
    if len(titles) > 1 and quantity != "regulation" and names.rank(titles[0], "regulation") == 0:
        raise request.error(
            f"the sheets {listed(titles)} hold regulation signals, not {quantity}", "regulation"
        )
    return titles


@contextmanager
def _opened(path: Path, request: Request, measure: bool = False) -> Iterator[Any]:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(path) as archive:
            check_size(request, size=sum(member.file_size for member in archive.infolist()))
            if not any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in archive.namelist()):
                raise request.error(
                    "this is a zip archive, but not an xlsx workbook. Unpack it, or save the "
                    "table as xlsx or CSV"
                )
            if measure and any(_is_too_long(archive, name) for name in archive.namelist()):
                raise request.error(
                    f"too large: a sheet has over {_MOST_ROWS:,} rows. Save the series as CSV"
                )
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that openpyxl drops
            yield load_workbook(file, read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise request.error(f"the workbook is damaged: {error}") from error


def _is_too_long(archive: zipfile.ZipFile, name: str) -> bool:
    """Counting the rows' tags is a hundred times as quick as parsing them."""
    rows = 0
    with archive.open(name) as file:
        while rows <= _MOST_ROWS and (chunk := file.read(2**22)):
            rows += sum(map(chunk.count, (b"<row ", b"<row>", b":row ")))
    return rows > _MOST_ROWS


def _blocks(sheet: Any, size: int, width: int | None = None) -> Iterator[Block]:
    """Yield the rows that hold a value, each up to its last. A cell's format counts for nothing."""
    sheet.reset_dimensions()  # some writers state a wrong size, which would cut the data short
    source = enumerate(sheet.iter_rows(max_col=width, values_only=True), 1)
    while batch := list(islice(source, size)):
        if batch[-1][0] > _MOST_ROWS:
            raise ValueError(f"a row's number is over {_MOST_ROWS:,}")
        filled = {number: row for number, row in batch if row.count(None) < len(row)}
        if filled:
            rows = [[_as_text(cell) for cell in _trimmed(row)] for row in filled.values()]
            yield pa.array(rows, pa.list_(pa.string())), np.array(list(filled), np.int32)


def _trimmed(row: Sequence[object]) -> Sequence[object]:
    return row[: next(n for n in range(len(row), 0, -1) if row[n - 1] is not None)]


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell)
        return text + "0" if _LOOKS_GROUPED.fullmatch(text) else text
    if isinstance(cell, datetime) and cell.year in (1899, 1900, 1904):
        # A time of 24:00 or later is stored as a day at the start of the calendar.
        cell = cell - (datetime(1904, 1, 1) if cell.year == 1904 else datetime(1899, 12, 31))
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(cell, date | time):
        return cell.isoformat().removesuffix("T00:00:00")
    return "" if cell is None else str(cell)
