"""MAT files: the vectors of one length, out of a whole workspace."""

import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pvmprt.errors import InputError
from pvmprt.inputs.columns import clearest, matching
from pvmprt.inputs.formats.frames import table_from_arrays
from pvmprt.inputs.request import Request, listed
from pvmprt.inputs.table import Column, Table, check_size

_MOST_COLUMNS = 64  # a wider matrix is no table of series
_DEEPEST_STRUCT = 2
_SHORTEST = 0.01  # of the longest vector; shorter ones are settings and results


def read_matlab(path: Path, request: Request) -> Table:
    try:
        vectors = dict(_load(path, request))
    except InputError:
        raise
    except Exception as error:  # SciPy's parser raises whatever the damage leads it to
        raise request.error(f"the MAT file is damaged: {error}") from error
    if not vectors:
        raise request.error(
            "the MAT file holds no numeric vector. Tables, timetables and datetimes can be read "
            "only by MATLAB: save plain arrays, with the time as datenum"
        )

    columns = [Column(name, pa.array([0.0])) for name in vectors]
    longest = max(map(len, vectors.values()))
    series = [column for column in columns if len(vectors[column.name]) > _SHORTEST * longest]
    named = matching(columns, request.options.column or "") or clearest(series, request.quantity)
    length = max(len(vectors[column.name]) for column in named or columns)
    if others := [column.name for column in named if len(vectors[column.name]) != length]:
        request.warn(f"the shorter variables {listed(others)} were passed over")
    arrays = {name: pa.array(vector) for name, vector in vectors.items() if len(vector) == length}
    return table_from_arrays(arrays, "MAT file", request)


def _load(path: Path, request: Request) -> Iterator[tuple[str, NDArray[np.float64]]]:
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of classes that only MATLAB can load
        if file.read(10) == b"MATLAB 7.3":
            import h5py

            with h5py.File(file) as workspace:
                yield from _vectors(workspace, "", request)
        else:
            from scipy.io import loadmat

            file.seek(0)
            yield from _vectors(loadmat(file, squeeze_me=True), "", request)


def _vectors(value: Any, name: str, request: Request) -> Iterator[tuple[str, NDArray[np.float64]]]:
    """Numeric vectors and the columns of matrices, under the names that MATLAB would use."""
    dtype = getattr(value, "dtype", np.dtype(object))
    if dtype.names and value.shape == ():
        value = {field: value[field].item() for field in dtype.names}
    if isinstance(value, Mapping):
        for key, member in value.items():
            if key[0].isalpha() and name.count(".") < _DEEPEST_STRUCT:
                yield from _vectors(member, f"{name}.{key}" if name else key, request)
        return
    attributes = getattr(value, "attrs", {})  # those of an HDF5 dataset
    is_numeric = dtype.kind in "fiu" and attributes.get("MATLAB_class") != b"char"
    if not is_numeric or hasattr(value, "toarray") or "MATLAB_object_decode" in attributes:
        return
    if value.ndim not in (1, 2) or value.size < 2 or value.size > _MOST_COLUMNS * max(value.shape):
        return
    check_size(request, rows=max(value.shape), size=value.size * 8)
    matrix = np.atleast_2d(np.asarray(value, dtype=np.float64))
    series = matrix.T if matrix.shape[0] > matrix.shape[1] else matrix
    for number, vector in enumerate(series, 1):
        yield (name if len(series) == 1 else f"{name}({number})"), np.ascontiguousarray(vector)
