"""Text files: their encoding, line ends, separator and quotes."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pvmprt.inputs.cells import kind_of
from pvmprt.inputs.formats.grid import Block, Grid
from pvmprt.inputs.request import Request, quoted
from pvmprt.inputs.table import SAMPLE_ROWS, check_size

_BLOCK = 2**21  # characters split at a time
_HEAD = 2**18  # bytes that settle the encoding
_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINES_IN_A_CELL = 10
_DATA = ("number", "date", "time")


class TextFile:
    """A text file, gzipped or not, read a block at a time with Unix line ends."""

    def __init__(self, path: Path, request: Request) -> None:
        self.path, self._request = path, request
        with path.open("rb") as file:
            self._is_packed = file.read(2) == b"\x1f\x8b"
        try:
            self.size = self._measure()
            with self._open() as file:
                self.encoding = self._find_encoding(file.read(_HEAD))
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise request.error(f"the gzip file is damaged: {error}") from error
        self.head = "".join(
            line + "\n" for line in next(self.texts(), "").split("\n")[:SAMPLE_ROWS]
        )
        if not self.head.strip():
            raise request.error("the file is empty")
        if len(re.findall(r"[\x01-\x08\x0e-\x19]", self.head)) > len(self.head) / 100:
            raise request.error("this is a binary file, and not xlsx, Parquet or MAT")

    def texts(self) -> Iterator[str]:
        """Blocks of whole lines."""
        with self._open() as raw, io.TextIOWrapper(raw, self.encoding, errors="replace") as file:
            while text := self._read_block(file):
                # Loggers leave NULs after a power cut; joined files have marks in the middle.
                yield text.replace("\0", "").replace("\ufeff", "")

    def grid(self) -> Grid:
        if re.match(r"\s*(<[?!a-zA-Z]|\{\s*\"|\[\s*[\[{])", self.head):
            what = "HTML or XML" if self.head.lstrip().startswith("<") else "JSON"
            raise self._request.error(f"this is {what}, not a table. Export the series as CSV")
        separator = _find_separator(self.head)
        parted = f"separated by {_SEPARATORS[separator]}" if separator else "in one column"
        layout = f"{self.encoding.upper()} text {parted}"

        def blocks() -> Iterator[Block]:
            first_line = 1
            for text in self.texts():
                rows, lines = _split(text, separator)
                yield rows, lines + np.int32(first_line)
                first_line += text.count("\n")

        rows, lines = _split(self.head, separator)
        return Grid((rows, lines + 1), blocks, layout, "line", separator, self.head)

    def _open(self) -> gzip.GzipFile | io.BufferedReader:
        return gzip.GzipFile(self.path) if self._is_packed else self.path.open("rb")

    def _read_block(self, file: io.TextIOBase) -> str:
        try:
            text, rest = file.read(_BLOCK), file.readline(_BLOCK)
        except UnicodeError as error:
            raise self._request.error(f"this is not {self.encoding} text: {error}") from error
        if len(rest) == _BLOCK:
            raise self._request.error("this is not a table: a line is megabytes long")
        return text + rest

    def _measure(self) -> int:
        """Counting lines is quick, so a file that is too long is refused before it is parsed."""
        size = lines = 0
        with self._open() as file:
            while chunk := file.read(_BLOCK):
                size, lines = size + len(chunk), lines + chunk.count(b"\n")
                check_size(self._request, size=size, rows=lines - SAMPLE_ROWS)
        return size

    def _find_encoding(self, start: bytes) -> str:
        request = self._request
        if request.options.encoding is not None:
            try:
                "".encode(request.options.encoding)
            except LookupError:
                raise request.error(
                    f"{quoted(request.options.encoding)} is not a text encoding; "
                    "examples are utf-8, utf-16, cp1252, cp1251 and gbk"
                ) from None
            return request.options.encoding
        for mark, encoding in _MARKS:
            if start.startswith(mark):
                return encoding
        even, odd = start[::2].count(0), start[1::2].count(0)
        if max(even, odd) > len(start) / 4 > 10 * min(even, odd):
            return "utf-16-le" if odd > even else "utf-16-be"
        try:
            codecs.getincrementaldecoder("utf-8")().decode(start)
        except UnicodeDecodeError:
            request.warn(
                "the text is not UTF-8 and was read as Windows-1252. If the names look wrong, "
                f"set {request.option('encoding', 'NAME')}"
            )
            return "cp1252"
        return "utf-8"


def _find_separator(head: str) -> str:
    """The separator under which most of the text is numbers and times; "" for one column."""
    lines = [line for line in head.split("\n") if line.strip() and not line.startswith("#")]
    numeric = [line for line in lines if re.search(r"\d", line)] or lines or [""]
    sample = "\n".join(numeric[:: len(numeric) // 40 + 1])

    def readable(separator: str) -> float:
        rows = [row for row in _split(sample, separator)[0].to_pylist() if row]
        if separator and sum(len(row) > 1 for row in rows) * 4 < len(rows):
            return -1
        cells = [cell for row in rows for cell in row if kind_of(cell) != "text"]
        # Spaces also free the digits inside remarks, so they must do clearly better.
        return len(re.findall(r"\d", "".join(cells))) * (0.9 if separator == " " else 1.0)

    first = next((n for n, line in enumerate(lines) if re.match(r'[\s"]*-?\d', line)), 1)
    header, row = lines[first - 1 : first + 1] if 0 < first < len(lines) else ("", "")
    is_delimited = any(header.count(mark) == row.count(mark) > 0 for mark in ";,|")
    separator = max(list(_SEPARATORS)[:-1] if is_delimited else [*_SEPARATORS, ""], key=readable)
    return "" if separator == "," and _has_decimal_commas_alone(lines) else separator


def _has_decimal_commas_alone(lines: list[str]) -> bool:
    """``512,5`` under a one-column header, or with no rising time before the comma."""
    numbers = [line.strip() for line in lines if re.match(r"\s*-?\d", line)]
    if not numbers or not all(re.fullmatch(r"-?\d{1,18}(,\d+)?", line) for line in numbers):
        return False
    above = lines[: next(n for n, line in enumerate(lines) if line.strip() == numbers[0])]
    if above:
        return "," not in above[-1]
    steps = np.diff([int(line.partition(",")[0]) for line in numbers])
    return not (steps > 0).all()


def _split(text: str, separator: str) -> Block:
    """Rows of cells, and the line on which each starts, from 0."""
    if '"' in text:
        quoted_text = "".join(text.split('"')[1::2])
        needs_care = separator.strip(" ") and (separator in quoted_text or "\n" in quoted_text)
        if needs_care and (block := _split_quoted(text, separator)):
            return block
        if not separator:
            text = re.sub(r'(?m)^""$', "NaN", text)  # how CSV writers keep an empty value's place
        text = text.replace('"', "")
    lines = pc.split_pattern(pa.array([text.removesuffix("\n")]), "\n").values
    if separator == " ":
        glued = pc.replace_substring_regex(lines, r"(:\d\d) ([AaPp][Mm]\b)", r"\1\2")
        rows = pc.ascii_split_whitespace(pc.utf8_trim_whitespace(glued))
    else:
        rows = pc.split_pattern(lines, separator or "\n")
    return rows, np.arange(len(rows), dtype=np.int32)


def _split_quoted(text: str, separator: str) -> Block | None:
    """None where a stray quote would swallow the rows after it."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, starts = [], [0]
    try:
        for row in reader:
            inner_lines = [line for cell in row if "\n" in cell for line in cell.split("\n")[1:]]
            holds_data = any(kind_of(line.partition(separator)[0]) in _DATA for line in inner_lines)
            if holds_data or len(inner_lines) > _LINES_IN_A_CELL:
                return None
            rows.append(row)
            starts.append(reader.line_num)
    except csv.Error:
        return None
    return pa.array(rows, pa.list_(pa.string())), np.array(starts[:-1], dtype=np.int32)
