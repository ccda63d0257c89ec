"""The one shape that every format is brought to: named columns, loaded on demand."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pvmprt.inputs.cells import Kind, kind_of
from pvmprt.inputs.request import Request

MAX_BYTES = 2**30
MAX_ROWS = 6_000_000  # 69 days at 1 s
SAMPLE_ROWS = 500  # the layout is worked out from this many rows at the top


@dataclass(eq=False)
class Column:
    name: str
    sample: pa.Array  # its first cells
    unit: str = ""  # as written in a row of units
    named: bool = True  # False where the name is made up
    alias: str = ""  # its name in the lowest row of a stacked header

    @cached_property
    def kind(self) -> Kind:
        """What most of the first cells hold."""
        if pa.types.is_timestamp(self.sample.type):
            return "date"
        if not pa.types.is_string(self.sample.type):
            return "number"
        kinds = Counter(kind_of(cell or "") for cell in self.sample.to_pylist())
        del kinds["empty"], kinds["missing"]
        return kinds.most_common(1)[0][0] if kinds else "empty"


@dataclass(frozen=True)
class Rows:
    """Whole columns: trimmed text, float64 or timestamps."""

    cells: dict[Column, pa.Array]
    numbers: NDArray[np.int32]  # where each row stands in the file, from 1
    noun: str = "row"
    misfits: NDArray[np.bool_] | None = None  # rows with too few or too many fields

    def place(self, row: int | np.integer) -> str:
        return f"{self.noun} {self.numbers[row]}"


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    load: Callable[[Sequence[Column]], Rows]
    layout: str  # in words
    separator: str = ""


def check_size(request: Request, *, size: int = 0, rows: int = 0) -> None:
    """Refuse more than the reader is made for; ``size`` is in bytes, once unpacked."""
    if size > MAX_BYTES or rows > MAX_ROWS:
        limit = f"{MAX_BYTES / 2**30:g} GiB" if size > MAX_BYTES else f"{MAX_ROWS:,} rows"
        raise request.error(f"too large: the limit is {limit}. Split it, or export a shorter span")
