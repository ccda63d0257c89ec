"""A pandas Series in the place of a file, and its form in TOML."""

import base64
import io
import sys
from typing import Any


def is_series(value: Any) -> bool:
    """Tell whether this is a pandas Series, without importing pandas."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].Series)


def pack(series: Any) -> dict[str, str]:
    """Return a table that holds the whole Series, so that a study's record stands alone."""
    frame = series.to_frame("" if series.name is None else str(series.name))
    return {"parquet": base64.b64encode(frame.to_parquet(compression="zstd")).decode()}


def unpack(table: dict[str, str]) -> Any:
    """Return the Series that ``pack`` was given."""
    import pandas as pd

    series = pd.read_parquet(io.BytesIO(base64.b64decode(table["parquet"]))).iloc[:, 0]
    return series.rename(series.name or None)
