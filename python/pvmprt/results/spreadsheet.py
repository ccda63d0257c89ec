"""CSV files in which text stays text when a spreadsheet opens them."""

import csv
import io
import math
import numbers
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pvmprt.atomic import OutputError, write_text

if TYPE_CHECKING:
    import pandas as pd

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# Words that begin with a letter and would still be read as a number, a truth value or a date.
_NOT_TEXT = re.compile(rf"(nan|inf|infinity|true|false|{_MONTH}[-/., ]*\d[-/., \d]*)\s*", re.I)
# Some spreadsheets split at semicolons or tabs instead, and so begin a cell inside ours.
_INNER_FORMULA = re.compile(r"""(?<=[;\t\r\n])(?=[\s"]*[-=+@'])""")
_INNER_MARK = re.compile(r"(?<=[;\t\r\n])'")


def write_csv(frame: "pd.DataFrame", path: Path | str) -> None:
    """Write a table, without its index, to a file that is either whole or absent.

    Text that a spreadsheet would take for a formula, a number or a date gets an apostrophe in
    front. Numbers keep all their digits, and a missing value is an empty cell.
    """
    cells = frame.astype(object).where(frame.notna(), None)
    write_rows(list(frame.columns), cells.itertuples(index=False, name=None), Path(path))


def read_csv(path: Path | str) -> "pd.DataFrame":
    """Read the text, numbers and truth values that `write_csv` wrote, exactly as they were."""
    import pandas as pd

    try:
        with Path(path).open(encoding="utf-8-sig", newline="") as file:
            header, *rows = ([_value(cell) for cell in row] for row in csv.reader(file))
        return pd.DataFrame(rows, columns=header)
    except (OSError, ValueError, csv.Error) as error:
        reason = getattr(error, "strerror", None) or error
        raise OutputError(f"cannot read the table {path}: {reason}") from error


def write_rows(header: Sequence[object], rows: Iterable[Sequence[object]], path: Path) -> None:
    """Do as `write_csv` does, without pandas."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_cell(value) for value in row] for row in (header, *rows))
    text = buffer.getvalue()
    # Excel needs the byte-order mark to read UTF-8. Plain ASCII does without, for other readers.
    write_text(path, text if text.isascii() else "\ufeff" + text)


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_ | numbers.Integral):
        return str(value)
    if isinstance(value, numbers.Real):
        return "" if math.isnan(value) else repr(float(value))
    text = _INNER_FORMULA.sub("'", str(value))
    return text if text[:1].isalpha() and not _NOT_TEXT.fullmatch(text) else "'" + text


def _value(cell: str) -> object:
    if not cell:
        return math.nan
    if cell in ("True", "False"):
        return cell == "True"
    for number in (int, float):
        try:
            return number(cell)
        except ValueError:
            pass
    return _INNER_MARK.sub("", cell.removeprefix("'"))
