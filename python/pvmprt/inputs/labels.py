"""Tables that hold several series, told apart by a column of labels such as a sensor's name."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pvmprt.inputs import names
from pvmprt.inputs.columns import check_named, find_column
from pvmprt.inputs.request import Request, listed, quoted
from pvmprt.inputs.table import Column, Rows


def label_columns(others: Sequence[Column], request: Request) -> dict[Column, str | None]:
    """The columns that could hold labels, each with the label that ``select`` asks for."""
    found: dict[Column, str | None] = {
        column: None
        for column in others
        if column.kind == "text" or (column.kind == "number" and names.is_label(column.name))
    }
    for choice in filter(None, re.split(r",(?=[^,=]+=)", request.options.select or "")):
        name, equals, label = (part.strip() for part in choice.partition("="))
        if not equals:
            raise request.error(f"select must be COLUMN=LABEL, not {quoted(choice)}")
        found[find_column(others, name, "select", request)] = label
    return {column: label for column, label in found.items() if label != "*"}


def select(rows: Rows, labels: dict[Column, str | None], values: Column, request: Request) -> Rows:
    """Keep the rows that have the labels asked for."""
    for column, label in labels.items():
        if label is None:
            continue
        cells = rows.cells[column].cast(pa.string())
        keep = pc.equal(cells, label).fill_null(False).to_numpy(zero_copy_only=False)
        if not keep.any():
            choices = listed(pc.unique(cells).to_pylist())
            raise request.error(f"{quoted(column.name)} has no {quoted(label)}, only {choices}")
        check_named(replace(values, name=f"{label} {values.name}"), request)
        misfits = None if rows.misfits is None else rows.misfits[keep]
        kept = {each: cells.filter(keep) for each, cells in rows.cells.items()}
        rows = Rows(kept, rows.numbers[keep], rows.noun, misfits)
    return rows


def refuse_several_series(
    column: Column, cells: pa.Array, times: NDArray[np.float64], request: Request
) -> None:
    """Labels that overlap in time name sensors, unless they come and go as weather does."""
    frame = pd.DataFrame({"label": cells.cast(pa.string()).dictionary_encode().to_pandas()})
    frame = frame.assign(time=times)[frame["label"].notna() & (frame["label"] != "")]
    spans = frame.groupby("label", observed=True, sort=False)["time"].agg(["min", "max"])
    if not 2 <= len(spans) <= len(frame) / 2:
        return
    lengths = spans["max"] - spans["min"]
    overlap = lengths.sum() - (spans["max"].max() - spans["min"].min())
    codes = frame["label"].cat.codes.to_numpy()
    in_blocks = np.count_nonzero(np.diff(codes)) == len(spans) - 1
    is_turn = (codes[len(spans) :] == codes[: -len(spans)]) & (
        np.diff(codes)[len(spans) - 1 :] != 0
    )
    by_turns = len(codes) >= 8 and is_turn.mean() > 0.9
    # Numbers under a bare "sensor" or "inverter" are as often its readings.
    is_bare = column.kind == "number" and " " not in names.words(column.name)
    by_name = names.is_label(column.name) and not is_bare
    if overlap > lengths.min() / 2 and (by_name or in_blocks or by_turns):
        found = list(spans.index)
        best = next((x for x in found if names.rank(x, request.quantity) is not None), found[0])
        raise request.error(
            f"it holds {len(found)} series, told apart by {quoted(column.name)}: {listed(found)}. "
            f"Choose one with {request.option('select', quoted(f'{column.name}={best}'))}. If "
            "they are all one series, give * as the label"
        )
