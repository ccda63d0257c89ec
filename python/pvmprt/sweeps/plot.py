"""The trade-off between tracking error, overshoot and dc-link travel, as one picture."""

import math
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from pvmprt.atomic import atomic_file, writing
from pvmprt.fields import is_number
from pvmprt.results.report.canvas import INK, colours, label, style
from pvmprt.results.tables import printable
from pvmprt.sweeps.grid import Grid, show
from pvmprt.sweeps.table import Total, idle_keys

_WIDTH, _TRADE_OFF_HEIGHT, _KEY_HEIGHT = 9.0, 4.0, 2.0  # in
_MAX_LINES, _MAX_LABELS, _MAX_TICKS = 60, 20, 8
_ERROR, _OVERSHOOT, _TRAVEL = range(3)


def write_plot(grid: Grid, totals: Sequence[Total], path: Path) -> None:
    """Write the picture as a PNG file."""
    image = BytesIO()
    with style():
        draw(grid, totals).savefig(image, format="png", dpi=150)
    with atomic_file(path) as file, writing(path):
        file.write(image.getvalue())


def draw(grid: Grid, totals: Sequence[Total]) -> Figure:
    """Draw the error against its two costs, and below that all three against each varied key."""
    totals = [total for total in totals if math.isfinite(total.tracking_error)]
    if not totals:
        figure = Figure((_WIDTH, 1.0))
        figure.text(0.5, 0.5, "No point of the grid has a tracking error.", ha="center")
        return figure
    scores = _Scores(grid, totals)
    heights = [_TRADE_OFF_HEIGHT, *[_KEY_HEIGHT] * len(scores.varied)]
    figure = Figure((_WIDTH, sum(heights)), layout="constrained")
    top, *rows = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    panels = dict(zip((_OVERSHOOT, _TRAVEL), top.subplots(1, 2), strict=True))
    for cost, axes in panels.items():
        _trade_off(axes, scores, cost)
    _legend(top, scores)
    for key, row in zip(scores.varied, rows, strict=True):
        for metric, axes in enumerate(row.subplots(1, 3)):
            _response(axes, scores, key, metric)
    for axes in figure.axes:
        axes.grid(color="#e6e6e6", linewidth=0.6)
        axes.set_axisbelow(True)
    figure.draw_without_rendering()  # labels are placed in the final layout
    figure.set_layout_engine("none")
    for cost, axes in panels.items():
        _label_points(axes, scores, cost)
    return figure


def unbeaten(costs: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Mark the Pareto front: the rows that no other is below in one column and above in none."""
    front = np.zeros(len(costs), dtype=bool)
    left = np.lexsort(costs.T)
    while len(left):
        best = costs[left[0]]
        front[left[(costs[left] == best).all(axis=1)]] = True
        left = left[(costs[left] < best).any(axis=1)]
    return front


class _Scores:
    """The totals as arrays, in the units of the picture."""

    def __init__(self, grid: Grid, totals: Sequence[Total]) -> None:
        self.keys, self.cells = list(grid.cells), list(grid.cells.values())
        self.varied = [key for key, cells in enumerate(self.cells) if len(cells) > 1]
        self.points = np.array([total.point for total in totals])
        self.values = np.array(
            [(100 * each.tracking_error, each.overshoot_energy, each.vdc_travel) for each in totals]
        )
        self.titles = ["Tracking error E_sum (%)"]
        for metric, title, unit in ((1, "Overshoot energy", "Wh"), (2, "Dc-link travel", "V")):
            large = self.values[:, metric].max() >= 2000
            self.values[:, metric] /= 1000 if large else 1
            self.titles.append(f"{title} ({'k' * bool(large)}{unit})")
        names = np.array([total.controller for total in totals], dtype=object)
        self.rows = {name: np.flatnonzero(names == name) for name in dict.fromkeys(names)}
        self.felt = {  # the varied keys that make a difference to each controller
            name: sorted(set(self.varied) - idle_keys([totals[row] for row in rows.tolist()]))
            for name, rows in self.rows.items()
        }
        few = colours(list(self.rows)[:8])
        self.colours = {name: few.get(name, f"C{n % 10}") for n, name in enumerate(self.rows)}
        self.front = unbeaten(self.values)
        self.marker_size = 4.5 if len(totals) < 200 else 2.0

    def is_scale(self, key: int) -> bool:
        """Tell whether a key's values are amounts, which a line may join."""
        numbers = all(is_number(cell) and math.isfinite(cell) for cell in self.cells[key])
        return numbers and self.keys[key] != "seed"

    def positions(self, key: int) -> NDArray[np.float64]:
        """Return the place of each of a key's values along an axis."""
        cells = self.cells[key]
        return np.array(cells if self.is_scale(key) else range(len(cells)), dtype=float)

    def lines(self, rows: NDArray[np.intp], key: int) -> list[list[int]]:
        """Split rows into those that differ only in this key, each in the order of its values."""
        lines: dict[bytes, list[int]] = {}
        for row in rows[np.argsort(self.positions(key)[self.points[rows, key]])].tolist():
            lines.setdefault(np.delete(self.points[row], key).tobytes(), []).append(row)
        return list(lines.values())


def _trade_off(axes: Axes, scores: _Scores, cost: int) -> None:
    x, y = scores.values[:, cost], scores.values[:, _ERROR]
    for name, rows in scores.rows.items():
        colour = scores.colours[name]
        key = next(filter(scores.is_scale, scores.felt[name]), None)
        lines = [] if key is None else scores.lines(rows, key)
        for line in lines if len(lines) <= _MAX_LINES else ():
            axes.plot(x[line], y[line], color=colour, alpha=0.45, linewidth=0.9)
        axes.plot(x[rows], y[rows], "o", color=colour, markersize=scores.marker_size, zorder=3)
    axes.plot(x[scores.front], y[scores.front], **_ring(scores), zorder=4)
    axes.set(xlabel=scores.titles[cost], ylabel=scores.titles[_ERROR])
    axes.margins(0.1)


def _ring(scores: _Scores) -> dict[str, Any]:
    look = {"marker": "o", "linestyle": "", "fillstyle": "none", "markeredgewidth": 0.7}
    return look | {"color": INK, "markersize": scores.marker_size + 3.5}


def _legend(figure: SubFigure, scores: _Scores) -> None:
    handles = [Line2D([], [], marker="o", color=colour) for colour in scores.colours.values()]
    handles.append(Line2D([], [], **_ring(scores)))
    labels = [*map(label, scores.colours), "no other point is better in all three"]
    figure.legend(handles, labels, loc="outside upper center", ncols=min(len(labels), 5))
    keys = ", ".join(printable(scores.keys[key], 40) for key in scores.varied)
    if keys:
        note = f"Totals over the cases, labelled with {printable(keys, 130)}."
        if scores.varied[1:]:
            note += "\n* stands for any value. Below: the mean and the range over the other keys."
        figure.supxlabel(note, fontsize=7, color="#555555")


def _label_points(axes: Axes, scores: _Scores, cost: int) -> None:
    """Name the values at the points where there is room. Of many, only the unbeaten get one."""
    places = scores.values[:, [cost, _ERROR]]
    texts: dict[tuple[str, str], int] = {}
    for name, rows in scores.rows.items():
        keys = scores.felt[name]
        for row in rows.tolist() if keys else ():
            cells = (
                _short(scores.cells[key][scores.points[row, key]]) if key in keys else "*"
                for key in scores.varied
            )
            texts.setdefault((name, ", ".join(cells)), row)
    ranked = sorted(texts.items(), key=lambda item: (~scores.front[item[1]], places[item[1], 1]))
    if len(ranked) > _MAX_LABELS:
        ranked = [item for item in ranked if scores.front[item[1]]]
        ranked = ranked[:: math.ceil(len(ranked) / _MAX_LABELS) or 1]
    markers, taken = axes.transData.transform(places), list[Bbox]()
    for (name, text), row in ranked:
        for across, up in ((1, 1), (-1, -1), (1, -1), (-1, 1)):
            note = axes.annotate(
                text,
                places[row],
                (4 * across, 3 * up),
                textcoords="offset points",
                horizontalalignment="left" if across > 0 else "right",
                verticalalignment="bottom" if up > 0 else "top",
                fontsize=6.5,
                color=scores.colours[name],
            )
            box = note.get_window_extent()
            inside = axes.bbox.count_contains(box.corners()) == 4
            if inside and not (box.count_overlaps(taken) or box.padded(2).count_contains(markers)):
                taken.append(box)
                break
            note.remove()


def _response(axes: Axes, scores: _Scores, key: int, metric: int) -> None:
    """Draw a metric against one key: its mean over the other keys, and a band for its range."""
    positions, scale = scores.positions(key), scores.is_scale(key)
    for number, (name, rows) in enumerate(scores.rows.items()):
        values, colour = scores.values[rows, metric], scores.colours[name]
        xs, groups = np.unique(positions[scores.points[rows, key]], return_inverse=True)
        low, high = np.full(len(xs), np.inf), np.full(len(xs), -np.inf)
        np.minimum.at(low, groups, values)
        np.maximum.at(high, groups, values)
        if scale:
            axes.fill_between(xs, low, high, color=colour, alpha=0.15, linewidth=0)
        else:
            xs = xs + 0.3 * ((number + 0.5) / len(scores.rows) - 0.5)
            axes.vlines(xs, low, high, color=colour, alpha=0.35, linewidth=2)
        mean = np.bincount(groups, values) / np.bincount(groups)
        size = 3.0 if len(xs) < 40 or not scale else 0.0
        axes.plot(xs, mean, "o-" if scale else "o", color=colour, markersize=size)
    if not scale:
        ticks = range(0, len(positions), math.ceil(len(positions) / _MAX_TICKS))
        texts = [_short(scores.cells[key][n]) for n in ticks]
        crowded = sum(map(len, texts)) > 30
        slant: Any = {"rotation": 30, "ha": "right", "size": 6} if crowded else {}
        axes.set_xticks(ticks, texts, **slant)
        axes.set_xlim(-0.5, len(positions) - 0.5)
    elif positions.min() > 0 and positions.max() >= 20 * positions.min():
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
    else:
        axes.ticklabel_format(axis="x", scilimits=(-3, 5))
    axes.margins(x=0.05)
    axes.set(xlabel=printable(scores.keys[key], 40), ylabel=scores.titles[metric])


def _short(cell: object) -> str:
    return f"{cell:.4g}" if isinstance(cell, float) else printable(show(cell), 18)
