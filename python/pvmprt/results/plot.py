"""Draws any columns of any runs over time."""

import re
from collections.abc import Mapping, Sequence
from itertools import cycle

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import Locator, MaxNLocator
from numpy.typing import NDArray

from pvmprt.case import Block, Floats
from pvmprt.clock import to_clock
from pvmprt.columns import COLUMNS
from pvmprt.results.tables import printable

_POWER = "Power (kW)"
_SHARED = {"W": _POWER, "vdc": "DC link (V)", "vdc_ref": "DC link (V)"}  # by a unit or a column
_DASHES = ("-", "--", ":", "-.")
_SLICES = 20_000  # of a longer line, the least and the greatest value in each are drawn
_TICK_PERIODS = (5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10_800, 21_600, 43_200)

RunName = tuple[str, str]  # the case and the controller


def draw(runs: Mapping[RunName, Block], columns: Sequence[str]) -> Figure:
    """Return a figure with a plot for each unit, over one axis of seconds since midnight."""
    panels: dict[str, list[str]] = {}
    for column in columns:
        panels.setdefault(_label(re.sub(r"^zone\d+_", "", column)), []).append(column)
    size = (9, 1.6 + 2 * len(panels))
    figure, plots = plt.subplots(
        len(panels), sharex=True, squeeze=False, figsize=size, layout="constrained"
    )
    for axes, (label, names) in zip(plots[:, 0], panels.items(), strict=True):
        _draw_panel(axes, runs, names, 1e3 if label == _POWER else 1.0)
        axes.set_ylabel(printable(label), parse_math=False)
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.margins(x=0)
        axes.grid(color="0.9")
    axes.xaxis.set_major_locator(_ClockTicks())

    def label_of(seconds: float, _: object) -> str:
        text, is_fine = to_clock(seconds), np.ptp(axes.get_xlim()) <= 7 * 30
        return f"{text}:00" if is_fine and text.count(":") == 1 else text

    axes.xaxis.set_major_formatter(label_of)
    axes.set_xlabel("Time of day")
    return figure


def _label(column: str) -> str:
    """Name the plot in which a column is drawn. Most have one to themselves."""
    unit = COLUMNS[column].unit if column in COLUMNS else ""
    return _SHARED.get(column) or _SHARED.get(unit) or (f"{column} ({unit})" if unit else column)


def _draw_panel(
    axes: Axes, runs: Mapping[RunName, Block], columns: Sequence[str], unit: float
) -> None:
    """Tell runs apart by colour and columns by dashes. What all the runs share is drawn once."""
    varies = [len(set(names)) > 1 for names in zip(*runs, strict=True)]
    dashes, greys, labels = cycle(_DASHES), cycle(("0.65", "0.1", "0.4")), []
    for index, column in enumerate(columns):
        having = {run: block for run, block in runs.items() if column in block}
        first, *others = having.values()
        if len(runs) == 1:
            lines = [(first, [column], f"C{index}", "-")]
        elif len(having) == len(runs) and all(
            np.array_equal(first[name], other[name])
            for other in others
            for name in ("time", column)
        ):
            lines = [(first, [column], next(greys), "-")]
        else:
            dash = next(dashes)
            lines = [
                (
                    block,
                    [column, *(n for n, v in zip(run, varies, strict=True) if v)],
                    f"C{i}",
                    dash,
                )
                for i, (run, block) in enumerate(runs.items())
                if run in having
            ]
        for block, words, colour, dash in lines:
            rows = _extremes(block[column])
            labels.append(", ".join(printable(word, 24) for word in words))
            time, values = block["time"][rows], block[column][rows] / unit
            axes.plot(time, values, dash, color=colour, linewidth=1, label=labels[-1])
    shown = [f"\u200b{label}" for label in labels]  # a leading "_" would hide the entry
    legend = axes.legend(axes.lines, shown, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)


def _extremes(values: Floats) -> NDArray[np.intp]:
    """Return the rows that keep a line's ends and every peak."""
    length = -(-len(values) // _SLICES)
    if length < 3:
        return np.arange(len(values))
    slices = np.pad(values, (0, -len(values) % length), "edge").reshape(-1, length)
    peaks = np.add(np.arange(0, slices.size, length), [slices.argmin(1), slices.argmax(1)])
    return np.union1d(peaks, [0, len(values) - 1])


class _ClockTicks(Locator):
    """Ticks at round times of day, at any zoom."""

    def __call__(self) -> list[float]:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        least = (high - low) / 7
        fitting = (period for period in _TICK_PERIODS if period >= least)
        period = 1 if least < 2 else next(fitting, 86_400)
        if period in (1, 86_400):
            ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low / period, high / period)
            return [period * tick for tick in ticks]
        return list(period * np.arange(low // period, high // period + 1))
