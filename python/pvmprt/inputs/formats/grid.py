"""Rows of text cells, as text files and sheets both have them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pvmprt.inputs.request import Request
from pvmprt.inputs.table import Column, Rows, check_size

Block = tuple[pa.ListArray, NDArray[np.int32]]  # rows of cells, and the number of each row


@dataclass(frozen=True)
class Grid:
    head: Block
    blocks: Callable[[], Iterator[Block]]  # the whole of it, from the top
    layout: str
    noun: str  # what a row is called
    separator: str = ""
    head_text: str = ""  # of a text file, before it was split
    is_sheet: bool = False  # whose cells keep their columns, however short or long a row is


@dataclass(frozen=True)
class Body:
    """Where a grid's data is."""

    first_number: int
    fewest_cells: int
    most_cells: int  # not counting empty ones at the end


def load_columns(grid: Grid, body: Body, positions: dict[Column, int], request: Request) -> Rows:
    """Keep only the wanted columns of each block, so that memory does not grow with the width."""
    pieces: dict[Column, list[pa.Array]] = {column: [] for column in positions}
    numbers, misfits, count = [], [], 0
    for rows, row_numbers in grid.blocks():
        cells = pc.utf8_trim_whitespace(rows.values)
        offsets = rows.offsets.to_numpy()
        starts, ends = offsets[:-1], offsets[1:]
        filled_before = np.append(0, np.cumsum(pc.binary_length(cells).to_numpy() > 0))
        keep = (filled_before[ends] > filled_before[starts]) & (row_numbers >= body.first_number)
        starts, ends = starts[keep], ends[keep]
        count += len(starts)
        check_size(request, rows=count)

        overflows = filled_before[ends] > filled_before[np.minimum(starts + body.most_cells, ends)]
        misfits.append(overflows | (ends - starts < body.fewest_cells))
        numbers.append(row_numbers[keep])
        for column, position in positions.items():
            indices = pa.array(starts + position, mask=starts + position >= ends)
            pieces[column].append(cells.take(indices).fill_null(""))
    whole = {column: pa.concat_arrays(pieces.pop(column)) for column in positions}
    unfit = None if grid.is_sheet else np.concatenate(misfits)
    return Rows(whole, np.concatenate(numbers), grid.noun, unfit)
