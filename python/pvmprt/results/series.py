"""A run's time series as a Parquet file, written and read a piece at a time."""

import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import numpy as np

from pvmprt.atomic import OutputError, atomic_file, writing
from pvmprt.case import Block, stored_names
from pvmprt.columns import is_ours

_GROUP_ROWS = 36_000  # an hour at 0.1 s: the most that a reader must hold
_MOST_PIECES = 256  # of waiting blocks, which are joined beyond that
_LOGGED = b"pvmprt.logged"  # in a file's metadata: the names of the controller's own columns


class SeriesWriter:
    """Writes blocks to a file that gets its name only when the ``with`` block ends cleanly.

    Time is kept in double precision and the rest in single, which halves the file and the work.
    A writer that was given no rows leaves no file.
    """

    def __init__(self, path: Path) -> None:
        self._path = Path(path)
        self._waiting: list[dict[str, Any]] = []
        self._waiting_rows = 0
        self._logged: list[str] = []
        self._parquet: Any = None
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if error is not None:
            self._cleanup.__exit__(kind, error, traceback)
            return
        with self._cleanup, writing(self._path):
            self._flush()
            if self._parquet is not None:
                self._parquet.close()

    def add(self, block: Block, log: Block | None = None) -> None:
        """Take the run's next rows. They are copied, so the caller may reuse its arrays."""
        if not len(block["time"]):
            return
        if log:
            self._logged = list(log)
            block = dict(zip(stored_names(block, log), block.values(), strict=True)) | log
        with np.errstate(over="ignore"):  # a logged value beyond 3e38 is stored as infinite
            self._waiting.append(
                {
                    name: np.array(values, np.float64 if name == "time" else np.float32)
                    for name, values in block.items()
                }
            )
        self._waiting_rows += len(block["time"])
        if self._waiting_rows >= _GROUP_ROWS // 2:
            with writing(self._path):
                self._flush()
        elif len(self._waiting) > _MOST_PIECES:
            self._waiting = [_joined(self._waiting)]

    def _flush(self) -> None:
        if not self._waiting:
            return
        import pyarrow as pa
        import pyarrow.parquet as pq

        columns, rows = _joined(self._waiting), self._waiting_rows
        self._waiting, self._waiting_rows = [], 0
        arrays = [  # pa.array would import pandas
            pa.Array.from_buffers(pa.from_numpy_dtype(data.dtype), rows, [None, pa.py_buffer(data)])
            for data in columns.values()
        ]
        schema = pa.schema(
            pa.field(name, array.type, nullable=False)
            for name, array in zip(columns, arrays, strict=True)
        ).with_metadata({_LOGGED: json.dumps(self._logged)})
        if self._parquet is None:
            self._parquet = pq.ParquetWriter(
                self._cleanup.enter_context(atomic_file(self._path)),
                schema,
                compression="lz4",
                use_dictionary=False,
                use_byte_stream_split=True,
                write_statistics=["time"],
                write_batch_size=_GROUP_ROWS,
            )
            self._cleanup.callback(self._abandon)
        table = pa.Table.from_arrays(arrays, schema=schema)
        self._parquet.write_table(table, row_group_size=_GROUP_ROWS + _GROUP_ROWS // 2)

    def _abandon(self) -> None:
        """Close Arrow's writer before its file, or it would complain when it is collected."""
        with suppress(OSError, ValueError):
            self._parquet.close()
        self._parquet.is_open = False


def _joined(blocks: Sequence[Block]) -> Block:
    if len(blocks) == 1:
        return blocks[0]
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


@contextmanager
def open_series(path: Path) -> Iterator[Any]:
    """Open a series as a ``pyarrow.parquet.ParquetFile``, with a clear error if it is damaged."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with path.open("rb") as file:
            yield pq.ParquetFile(file, pre_buffer=False)
    except (OSError, pa.ArrowException) as error:
        reason = getattr(error, "strerror", None) or error
        raise OutputError(f"cannot read the time series {path}: {reason}") from error


def read_blocks(path: Path, columns: Sequence[str]) -> Iterator[Block]:
    """Yield the whole series, an hour or so at a time, with those of `columns` that it has.

    Nothing that the controller logged passes for a column of the account.
    """
    with open_series(path) as file:
        names = _names(file, columns)
        for group in range(file.num_row_groups):
            yield _read_group(file, group, names)


def read_window(
    path: Path, columns: Sequence[str], start: float, stop: float, as_stored: bool = False
) -> Block:
    """Return the same from `start` to `stop` (s), reading only the row groups that hold them."""
    with open_series(path) as file:
        names = _names(file, columns, as_stored)
        time = file.schema_arrow.names.index("time")
        spans = (
            file.metadata.row_group(group).column(time).statistics
            for group in range(file.num_row_groups)
        )
        groups = [n for n, span in enumerate(spans) if span.min <= stop and span.max >= start]
        block = _joined([_read_group(file, group, names) for group in groups or [0]])
    rows = (block["time"] >= start) & (block["time"] <= stop)
    return {name: values[rows] for name, values in block.items()}


def _names(file: Any, columns: Sequence[str], as_stored: bool = False) -> dict[str, str]:
    """Return the name in the file of each column that it has."""
    schema, wanted = file.schema_arrow, list(dict.fromkeys(["time", *columns]))
    logged = [] if as_stored else json.loads((schema.metadata or {}).get(_LOGGED, "[]"))
    stored = stored_names(wanted, list(filter(is_ours, logged)))
    return {name: kept for name, kept in zip(wanted, stored, strict=True) if kept in schema.names}


def _read_group(file: Any, group: int, names: dict[str, str]) -> Block:
    table = file.read_row_group(group, list(names.values()), use_threads=False)
    return {  # to_numpy would import pandas
        name: np.concatenate([np.from_dlpack(part) for part in table[kept].chunks], dtype=float)
        for name, kept in names.items()
    }
