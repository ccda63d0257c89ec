"""From a file or a pandas Series to a Signal."""

from pathlib import Path

import numpy as np
import pandas as pd

from pvmprt.errors import InputError
from pvmprt.inputs.signal import Quantity, ReadOptions, Signal

_DEFAULTS = ReadOptions()
_USUAL_COLUMNS = ("ghi", "g1", "global psp [", "signal_day")


def read_signal(
    source: str | Path | pd.Series, quantity: Quantity, options: ReadOptions = _DEFAULTS
) -> Signal:
    """Read one quantity from a CSV file, a MAT file or a Series."""
    try:
        series = source if isinstance(source, pd.Series) else _read_file(Path(source), options)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{source}: {error}") from error
    series = series.dropna().groupby(level=0).mean()
    index, first_day = series.index, None
    if isinstance(index, pd.DatetimeIndex):
        first_day = index[0].date()
        index = index - index[0].normalize()
    seconds = index.total_seconds() if isinstance(index, pd.TimedeltaIndex) else index
    times, values = np.asarray(seconds, float), series.to_numpy(float)
    if quantity == "irradiance":
        values = np.maximum(values, 0.0)
    steps = np.diff(times)
    long = np.flatnonzero(steps > (options.max_gap or max(300.0, 3 * np.median(steps))))
    gaps = tuple((float(times[row]), float(times[row + 1])) for row in long)
    return Signal(times, values, str(series.name), first_day, gaps, ())


def _read_file(path: Path, options: ReadOptions) -> pd.Series:
    if path.suffix.lower() == ".mat":
        from scipy.io import loadmat

        variables = loadmat(path)
        name = _choose(list(variables), options)
        values = variables[name].ravel()
        if "dt" in variables:
            seconds = np.round((variables["dt"].ravel() - 719529) * 86400, 3)
            return pd.Series(values, pd.to_datetime(seconds, unit="s"), name=name)
        period = options.period or 86400 / len(values)
        return pd.Series(values, period * np.arange(len(values)), name=name)
    frame = pd.read_csv(path)
    times = frame.pop(frame.columns[0])
    if not pd.api.types.is_numeric_dtype(frame.iloc[:, 0]):
        times = times + " " + frame.pop(frame.columns[0])
    if not pd.api.types.is_numeric_dtype(times):
        times = pd.to_datetime(times)
    return frame[_choose(list(frame.columns), options)].set_axis(pd.Index(times))


def _choose(names: list[str], options: ReadOptions) -> str:
    wanted = (options.column.lower(),) if options.column else _USUAL_COLUMNS
    found = [name for name in names if name.lower().startswith(wanted)] or names
    if len(found) != 1:
        raise ValueError(f"name one of these columns: {', '.join(found)}")
    return found[0]
