"""What all the figures share: their style, their layout, and their way into the page."""

import io
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from pvmprt.results.tables import printable

WIDTH = 7.16  # in, that of a journal's two columns
INK, GREY, RED = "#1a1a1a", "#8a8a8a", "#b2182b"
METHODS = {"fixed": 1, "adaptive": 2, "mprt": 3}
# Okabe and Ito's colours, which most colour-blind readers tell apart.
_COLOURS = {"fixed": "#e69f00", "adaptive": "#0072b2", "mprt": "#009e73"}
_COLOURS |= {"pi": "#56b4e9", "estimator": "#cc79a7"}
_SPARE = ("#d55e00", "#6a3d9a", "#8c564b", *_COLOURS.values())
_LEFT, _RIGHT, _TOP, _BOTTOM, _GAP = 0.68, 0.28, 0.3, 0.44, 0.13  # in
_STYLE = {
    "axes.titley": 1.0,  # any fixed value spares a search for the title's place
    "axes.xmargin": 0.0,
    "axes.ymargin": 0.07,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "font.size": 8.0,
    "legend.borderaxespad": 0.0,
    "legend.columnspacing": 1.3,
    "legend.frameon": False,
    "legend.handlelength": 1.7,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1.1,
    "svg.fonttype": "none",  # text stays text, in whatever script a name is written
    "svg.hashsalt": "pvmprt",
    "text.parse_math": False,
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


class Plot:
    """Matplotlib's axes, with a frame, a grid and labels that are drawn here.

    Its own ticks cost five artists each, and a third of a report's time.
    """

    def __init__(
        self, figure: Figure, box: tuple[float, float, float, float], y_label: str
    ) -> None:
        """Take the left, bottom, width and height in inches."""
        self._box = left, bottom, width, height = box
        across, up = figure.get_size_inches()
        self.axes = figure.add_axes((left / across, bottom / up, width / across, height / up))
        self.axes.set_axis_off()
        self.y_label = y_label
        self.x_label: str | None = None  # None leaves out the numbers too
        self.x_ticks: Mapping[float, str] | None = None  # None for round numbers
        self.y_ticks: Mapping[float, str] | None = None

    def finish(self) -> None:
        """Draw what depends on the final limits."""
        axes, (_, _, width, height) = self.axes, self._box
        xs = _ticks(axes.get_xlim(), self.x_ticks, 8)
        ys = _ticks(axes.get_ylim(), self.y_ticks, round(2.2 + 2 * height))
        grid = [point for x in xs for point in ((x, 0), (x, 1), (x, math.nan))]
        grid += [point for y in ys for point in ((0, y), (1, y), (math.nan, y))]
        for points, colour in ((grid, "#e4e4e4"), ([(0, 1), (0, 0), (1, 0)], "#555555")):
            x, y = zip(*points, strict=True)
            line = Line2D(x, y, color=colour, linewidth=0.6, zorder=0, clip_on=False)
            line.set_transform(axes.transAxes)
            axes.add_artist(line)
        for share, text in ys.items():
            self._write(-0.05, share * height, text, ha="right", va="center_baseline")
        self._write(-0.53, height / 2, self.y_label, ha="center", rotation=90)
        if self.x_label is not None:
            for share, text in xs.items():
                self._write(share * width, -0.16, text, ha="center")
            self._write(width / 2, -0.35, self.x_label, ha="center")

    def _write(self, x: float, y: float, text: str, **style: Any) -> None:
        figure, (left, bottom, _, _) = self.axes.figure, self._box
        inches = figure.dpi_scale_trans
        figure.text(left + x, bottom + y, text, transform=inches, rotation_mode="anchor", **style)


def _ticks(
    limits: tuple[float, float], ticks: Mapping[float, str] | None, most: int
) -> dict[float, str]:
    """Return the ticks within the limits, by their share of the way from one to the other."""
    low, high = limits
    if ticks is None:
        values = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high)
        ticks = {value: f"{round(value, 9):zg}".replace("-", "\u2212") for value in values}
    shares = {(value - low) / (high - low): text for value, text in ticks.items()}
    return {share: text for share, text in shares.items() if -1e-6 <= share <= 1 + 1e-6}


class Canvas:
    """A figure with a fixed layout, since matplotlib's layout engines would double the time."""

    def __init__(self, height: float, legend_entries: int) -> None:
        """Make room for `height` (in) of plots, under a legend."""
        rows = math.ceil(legend_entries / 5)
        self._legend_columns = math.ceil(legend_entries / rows)
        self._height = height + _TOP + 0.17 * (rows - 1) + _BOTTOM
        self._figure = Figure(figsize=(WIDTH, self._height))
        self._legend: dict[str, Any] = {}
        self.plots: list[Plot] = []

    def add(
        self, y_label: str, bottom: float, height: float, left: float = 0.0, right: float = 1.0
    ) -> Plot:
        """Add a plot. Its bottom and height are in inches, and its sides are shares of the page."""
        width = (right - left) * WIDTH - _LEFT - _RIGHT
        box = (left * WIDTH + _LEFT, _BOTTOM + bottom, width, height)
        self.plots.append(Plot(self._figure, box, y_label))
        return self.plots[-1]

    def name(self, text: str, artist: Any) -> None:
        """Put a line or an area in the legend, once."""
        self._legend.setdefault(text, artist[0] if isinstance(artist, list) else artist)

    def picture(self, caption: str) -> Picture:
        """Finish the figure."""
        for plot in self.plots:
            plot.finish()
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
    canvas = Canvas(top, entries)
    for y_label, height in panels:
        canvas.add(y_label, top - height, height).axes.set_xlim(
            span[0], max(span[1], span[0] + 0.1)
        )
        top -= height + _GAP
    canvas.plots[-1].x_label = x_label
    return canvas, [plot.axes for plot in canvas.plots]


def tag(axes: Axes, text: str) -> None:
    """Name a plot, in its upper left corner."""
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 1.2}
    axes.text(0.008, 0.97, text, transform=axes.transAxes, va="top", bbox=box, zorder=5)


def same_scale(plots: Sequence[Axes], headroom: float = 0.14) -> None:
    """Give plots one vertical scale, with room at the top for their tags."""
    low, high = min(axes.dataLim.y0 for axes in plots), max(axes.dataLim.y1 for axes in plots)
    size = max(high - low, 0.1)
    for axes in plots:
        axes.set_ylim(low - 0.06 * size, low + (1.06 + headroom) * size)
