"""What all the figures share: their style, their layout, and their way into the page."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pvmprt.results.tables import printable

WIDTH = 7.16  # in, that of a journal's two columns
INK, GREY, PALE = "#1a1a1a", "#8a8a8a", "#e9e9e9"
METHODS = {"fixed": 1, "adaptive": 2, "mprt": 3}
# Okabe and Ito's colours, which most colour-blind readers tell apart.
_COLOURS = {"fixed": "#e69f00", "adaptive": "#0072b2", "mprt": "#009e73", "estimator": "#cc79a7"}
_SPARE = ("#d55e00", "#56b4e9", "#6a3d9a", "#8c564b", *_COLOURS.values())
_LEFT, _RIGHT, _TOP, _BOTTOM, _GAP = 0.68, 0.16, 0.3, 0.44, 0.13  # in
_STYLE = {
    "axes.edgecolor": "#555555",
    "axes.formatter.limits": (-5, 7),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titley": 1.0,  # any fixed value spares a search for the title's place
    "axes.xmargin": 0.0,
    "axes.ymargin": 0.07,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "font.size": 8.0,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.5,
    "legend.borderaxespad": 0.0,
    "legend.columnspacing": 1.3,
    "legend.frameon": False,
    "legend.handlelength": 1.7,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1.1,
    "svg.fonttype": "none",  # text stays text, in whatever script a name is written
    "svg.hashsalt": "pvmprt",
    "text.parse_math": False,
    "xtick.major.size": 0.0,
    "ytick.major.size": 0.0,
}


class Picture(NamedTuple):
    """A figure for the page. With no SVG, the caption says why there is none."""

    caption: str
    svg: bytes | None = None


@contextmanager
def style() -> Iterator[None]:
    """Draw in the report's style, whatever the user's own matplotlib settings are."""
    settings: Any = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    with mpl.rc_context(settings | _STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def colours(controllers: Sequence[str]) -> dict[str, str]:
    """Give each controller a colour. The built-in ones always have the same."""
    known = {name: _COLOURS[name] for name in controllers if name in _COLOURS}
    spare = (colour for colour in _SPARE if colour not in known.values())
    return {name: known.get(name) or next(spare) for name in controllers}


def label(controller: str) -> str:
    """Return a controller's name, with its number in the paper."""
    if controller in METHODS:
        return f"{controller} (method {METHODS[controller]})"
    return printable(controller, 22)


def power_unit(rated_power: float) -> tuple[float, str]:
    """Return the size (W) and the name of the unit that suits a plant."""
    return (1e6, "MW") if rated_power >= 1e7 else (1e3, "kW")


def clock(time: float, days: bool = False) -> str:
    """Return seconds since the first midnight as a time of day."""
    day, seconds = divmod(int(time + 1e-6), 86_400)
    text = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{text} on day {day + 1}" if days else text


class Canvas:
    """A figure laid out by hand, since matplotlib's layout engines would double the time."""

    def __init__(self, height: float, legend_entries: int) -> None:
        """Make room for `height` (in) of plots, under a legend."""
        rows = -(-legend_entries // 5)
        self._legend_columns = -(-legend_entries // rows)
        self._height = height + _TOP + 0.17 * (rows - 1) + _BOTTOM
        self._figure = Figure(figsize=(WIDTH, self._height))
        self._legend: dict[str, Any] = {}

    def axes(
        self, y_label: str, bottom: float, height: float, left: float = 0.0, right: float = 1.0
    ) -> Axes:
        """Add a plot. Its bottom and height are in inches, and its sides are shares of the page."""
        x, width = left * WIDTH + _LEFT, (right - left) * WIDTH - _LEFT - _RIGHT
        box = (x / WIDTH, (_BOTTOM + bottom) / self._height, width / WIDTH, height / self._height)
        axes = self._figure.add_axes(box)
        axes.set_ylabel(y_label)
        axes.yaxis.set_label_coords(-0.48 / width, 0.5)
        axes.xaxis.set_label_coords(0.5, -0.24 / height)
        axes.yaxis.set_major_locator(MaxNLocator(round(2 + 2 * height), steps=[1, 2, 5, 10]))
        return axes

    def name(self, text: str, artist: Any) -> None:
        """Put a line or an area in the legend, once."""
        self._legend.setdefault(text, artist[0] if isinstance(artist, list) else artist)

    def picture(self, caption: str) -> Picture:
        """Finish the figure."""
        self._figure.legend(
            list(self._legend.values()),
            [f"\u200b{text}" for text in self._legend],  # a leading "_" would hide the entry
            loc="upper center",
            bbox_to_anchor=(0.5, 1 - 0.02 / self._height),
            ncols=self._legend_columns,
        )
        buffer = io.BytesIO()
        FigureCanvasSVG(self._figure).print_svg(buffer, metadata={"Date": None})
        return Picture(caption, buffer.getvalue())


def stack(
    panels: Sequence[tuple[str, float]], x_label: str, span: tuple[float, float], entries: int
) -> tuple[Canvas, list[Axes]]:
    """Lay out plots over one time axis, each given by its label and height (in), top first."""
    top = sum(height + _GAP for _, height in panels) - _GAP
    canvas, plots = Canvas(top, entries), []
    for y_label, height in panels:
        axes = canvas.axes(y_label, top - height, height)
        axes.set_xlim(span[0], max(span[1], span[0] + 1e-3))
        top -= height + _GAP
        plots.append(axes)
    for axes in plots[:-1]:
        axes.set_xticks([])  # ticks are most of the cost of a plot
    plots[-1].set_xlabel(x_label)
    plots[-1].xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
    return canvas, plots


def rule_times(plots: Sequence[Axes]) -> None:
    """Carry the time grid of the lowest plot up through the others, as one line in each."""
    ticks = plots[-1].get_xticks()
    x = [value for tick in ticks for value in (tick, tick, float("nan"))]
    for axes in plots[:-1]:
        line = {"color": _STYLE["grid.color"], "linewidth": 0.5, "zorder": 0.5}
        y, transform = [0, 1, 1] * len(ticks), axes.get_xaxis_transform()
        axes.add_artist(mpl.lines.Line2D(x, y, transform=transform, **line))  # type: ignore[arg-type]


def tag(axes: Axes, text: str) -> None:
    """Name a plot, in its upper left corner."""
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1.2}
    axes.text(0.008, 0.97, text, transform=axes.transAxes, va="top", bbox=box, zorder=5)


def same_scale(plots: Sequence[Axes], headroom: float = 0.14) -> None:
    """Give plots one vertical scale, with room at the top for their tags."""
    low, high = min(axes.dataLim.y0 for axes in plots), max(axes.dataLim.y1 for axes in plots)
    size = max(high - low, 0.1)
    for axes in plots:
        axes.set_ylim(low - 0.06 * size, low + (1.06 + headroom) * size)
