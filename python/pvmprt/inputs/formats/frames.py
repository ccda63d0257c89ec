"""Sources whose columns already have types: pandas objects and Parquet files."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pvmprt.inputs import names
from pvmprt.inputs.request import Request
from pvmprt.inputs.table import SAMPLE_ROWS, Column, Rows, Table, check_size


def table_from_arrays(arrays: Mapping[str, pa.Array], layout: str, request: Request) -> Table:
    """The arrays are all of one length."""
    length = len(next(iter(arrays.values())))
    check_size(request, rows=length)
    if not length:
        raise request.error("there are no rows of data")
    columns = [Column(name, _plain(array[:SAMPLE_ROWS])) for name, array in arrays.items()]

    def load(wanted: Sequence[Column]) -> Rows:
        cells = {column: _plain(arrays[column.name]) for column in wanted}
        return Rows(cells, np.arange(1, length + 1, dtype=np.int32))

    return Table(columns, load, layout)


def table_from_frame(frame: pd.DataFrame, layout: str, request: Request) -> Table:
    """The index is the time, unless it only counts the rows."""
    arrays = {}
    index = frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
    counts_rows = index.dtype.kind in "iu" and index.equals(pd.RangeIndex(len(index)))
    if isinstance(index, pd.TimedeltaIndex):
        arrays["time (s)"] = _to_arrow(index.total_seconds())
    elif names.time_role(str(index.name)) and index.name not in frame.columns:
        arrays[str(index.name)] = _to_arrow(index)
    elif not counts_rows:
        arrays["time index"] = _to_arrow(index)
    arrays |= {str(name): _to_arrow(values) for name, values in frame.items()}
    return table_from_arrays(arrays, layout, request)


def read_series(series: pd.Series, request: Request) -> Table:
    return table_from_frame(series.to_frame(series_name(series)), "pandas Series", request)


def series_name(series: pd.Series) -> str:
    name = "" if series.name is None else str(series.name)
    return name if name and not names.time_role(name) else "values"


def read_parquet(path: Path, request: Request) -> Table:
    import pyarrow.parquet as pq

    def read(wanted: list[str] | None) -> dict[str, pa.Array]:
        """The first rows of every column, or the whole of some."""
        try:
            with path.open("rb") as file:
                parquet = pq.ParquetFile(file)
                check_size(request, rows=parquet.metadata.num_rows)
                if not parquet.metadata.num_rows:
                    raise request.error("there are no rows of data")
                batch = parquet.read(wanted) if wanted else next(parquet.iter_batches(SAMPLE_ROWS))
        except (pa.ArrowException, OSError) as error:
            raise request.error(f"the Parquet file is damaged: {error}") from error
        return {name: _plain(batch[name]) for name in batch.column_names}

    def load(wanted: Sequence[Column]) -> Rows:
        arrays = read([column.name for column in wanted])
        numbers = np.arange(1, len(arrays[wanted[0].name]) + 1, dtype=np.int32)
        return Rows({column: arrays[column.name] for column in wanted}, numbers)

    return Table([Column(name, sample) for name, sample in read(None).items()], load, "Parquet")


def _to_arrow(values: pd.Series | pd.Index) -> pa.Array:
    if values.dtype != object and values.dtype.kind != "c":
        return pa.array(values, from_pandas=True)
    return pa.array(["" if value is None else str(value) for value in values], pa.string())


def _plain(array: pa.Array | pa.ChunkedArray) -> pa.Array:
    """As float64, timestamps or trimmed text, the three types that the later stages take."""
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks()
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    kind = array.type
    if pa.types.is_timestamp(kind):
        return array
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return array.cast(pa.float64(), safe=False)
    if pa.types.is_duration(kind):
        per_second = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[kind.unit]
        return pc.divide(array.cast(pa.int64()).cast(pa.float64(), safe=False), per_second)
    try:
        return pc.utf8_trim_whitespace(array.cast(pa.string())).fill_null("")
    except pa.ArrowException:  # lists, structures and bytes are neither times nor values
        return pa.repeat("", len(array))
