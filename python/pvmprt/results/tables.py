"""The metrics as people read them, in the terminal, a notebook and the report."""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from pvmprt.results.manifest import Run
from pvmprt.scoring.catalogue import METRICS, TRAVEL, totals

TERMINAL_WIDTH = 100
PJM = ("pjm_2025_score", "pjm_2025_score_ideal", "pjm_score", "pjm_score_ideal")
_NAME_WIDTH = 24
# By a metric's unit: the one that is shown, its size, and the digits unless the values decide.
_SHOWN: dict[str, tuple[str, float, int | None]] = {
    "W": ("kW", 1e3, None),
    "kWh": ("kWh", 1e3, None),
    "fraction": ("%", 0.01, 2),
    "count": ("", 1.0, 0),
    "s": ("s", 1.0, 1),
    "instant": ("s", 1.0, 2),
    "pu": ("pu", 1.0, 3),
    "h": ("h", 1.0, 2),
    "": ("", 1.0, 3),
}


class Row(NamedTuple):
    """A run, or a controller's total over the cases."""

    case: str
    controller: str
    metrics: Mapping[str, float]
    is_total: bool


class Column(NamedTuple):
    """A metric, ready to print."""

    group: str
    title: str
    unit: str
    cells: list[str]
    metric: str = ""


def table_rows(runs: Sequence[Run]) -> list[Row]:
    """Return the runs case by case, then the totals over the cases that every controller ran."""
    cases: dict[str, dict[str, Mapping[str, float]]] = {}
    for run in runs:
        cases.setdefault(run.case, {})[run.controller] = run.metrics
    rows = [Row(case, *item, False) for case, ran in cases.items() for item in ran.items()]
    controllers = list(dict.fromkeys(run.controller for run in runs))
    shared = [ran for ran in cases.values() if len(ran) == len(controllers)]
    if len(shared) > 1:
        label = "total" if len(shared) == len(cases) else f"total of {len(shared)}"
        rows += [Row(label, c, totals([ran[c] for ran in shared]), True) for c in controllers]
    return rows


def formatted(values: Mapping[str, Sequence[float]], group: str, unit: str) -> list[Column]:
    """Format values that have one unit, by their titles, and drop the empty ones.

    The values decide the number of digits but never the unit, so that any two tables compare.
    """
    unit, scale, digits = _SHOWN.get(unit, (unit, 1.0, None))
    if digits is None:
        finite = (abs(v) / scale for each in values.values() for v in each if math.isfinite(v))
        largest = max(finite, default=0)
        digits = sum(largest < limit for limit in (100, 1000)) + (0 < largest < 1)
    return [
        Column(group, title, unit, [_number(value / scale, digits) for value in each])
        for title, each in values.items()
        if not all(map(math.isnan, each))
    ]


def columns(rows: Sequence[Row], *names: str) -> list[Column]:
    """Format these metrics. A share of the run that is all of it goes without saying."""
    values = {name: [row.metrics.get(name, math.nan) for row in rows] for name in names}
    shown = [
        name
        for name, each in values.items()
        if not all(map(math.isnan, each))
        and not (name.endswith("_coverage") and not any(value < 1 for value in each))
    ]
    found = []
    for (group, unit), alike in groupby(shown, lambda name: (METRICS[name].group, _unit(name))):
        by_title = {METRICS[name].title: name for name in alike}
        for column in formatted({t: values[name] for t, name in by_title.items()}, group, unit):
            found.append(_with_bounds(column._replace(metric=by_title[column.title]), rows))
    return found


def _unit(name: str) -> str:
    unit = METRICS[name].unit
    if name == "trip_time":
        return "instant"
    return "kWh" if unit == "Wh" and name != "overshoot_energy" else unit


def _with_bounds(column: Column, rows: Sequence[Row]) -> Column:
    """Mark a settling time as a lower bound where a step never settled."""
    if not column.metric.startswith("settling_time"):
        return column
    marks = [">" if row.metrics.get("unsettled_steps", 0) > 0 else "" for row in rows]
    return column._replace(cells=[m + cell for m, cell in zip(marks, column.cells, strict=True)])


def paper_columns(rows: Sequence[Row], runs: Sequence[Run]) -> list[Column]:
    """Return E_sum, Table II and the overshoot."""
    found = columns(rows, "tracking_error", *TRAVEL, "overshoot_peak", "overshoot_energy")
    if len(bins := {run.scoring.voltage_bins for run in runs}) != 1:  # the cases' plants differ
        return found
    low, high = bins.pop()
    titles = dict(
        zip(TRAVEL, [f"<{low:.0f}", f"{low:.0f}-{high:.0f}", f">={high:.0f}"], strict=True)
    )
    return [column._replace(title=titles.get(column.metric, column.title)) for column in found]


def topic_columns(rows: Sequence[Row], topic: str) -> list[Column]:
    """Return those of a topic's metrics that have a title."""
    return columns(rows, *(n for n, m in METRICS.items() if m.topic == topic and m.title))


def printable(text: str, width: int | None = None) -> str:
    """Return a user's name with no control characters, and at most `width` cells wide."""
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    if width is None or _width(text) <= width:
        return text
    # Names such as file.py:Class differ at either end.
    cuts = (f"{text[: n - n // 2]}..{text[len(text) - n // 2 :]}" for n in range(width, -1, -1))
    return next(cut for cut in cuts if _width(cut) <= width)


def terminal_table(runs: Sequence[Run]) -> str:
    """Return the main metrics as ASCII art, in as many parts as fit the terminal's width."""
    if not runs:
        return "No run finished."
    rows = table_rows(runs)

    def fits(metrics: Sequence[Column]) -> bool:
        return max(map(_width, _lay_out(rows, metrics))) <= TERMINAL_WIDTH

    paper, market = paper_columns(rows, runs), _market_columns(rows)
    parts: list[list[Column]] = []
    for section in [paper + market] if fits(paper + market) else [paper, market]:
        groups = [list(group) for _, group in groupby(section, lambda column: column.group)]
        for index, group in enumerate(groups):
            if index and fits(parts[-1] + group):
                parts[-1] += group
            else:
                parts.append(group)
    return "\n\n".join("\n".join(_lay_out(rows, part)) for part in parts)


def html_table(runs: Sequence[Run]) -> str:
    """Return the terminal's table for a notebook."""
    import pandas as pd

    if not runs:
        return "<p>No run finished.</p>"
    rows = table_rows(runs)
    cells = {
        (column.group, column.title, column.unit): column.cells
        for column in paper_columns(rows, runs) + _market_columns(rows)
    }
    names = [(printable(row.case), printable(row.controller)) for row in rows]
    frame = pd.DataFrame(cells, pd.MultiIndex.from_tuples(names, names=["case", "controller"]))
    return frame.to_html(border=0, classes="tex2jax_ignore mathjax_ignore")  # "$" is no formula


def _market_columns(rows: Sequence[Row]) -> list[Column]:
    has_events = any(row.metrics.get("response_asked", 0) > 0 for row in rows)
    has_events |= any(row.metrics.get("response_loss", 0) > 0 for row in rows)
    return [
        *columns(rows, "energy_delivered", "energy_curtailed", "settling_time", "unasked_step"),
        *columns(rows, *PJM, "pjm_coverage", "estimate_error", "estimate_coverage"),
        *topic_columns(rows, "reserve"),
        *topic_columns(rows, "ramp"),
        *(topic_columns(rows, "response") if has_events else []),
        *topic_columns(rows, "trips"),
        *topic_columns(rows, "grid events"),
    ]


def _lay_out(rows: Sequence[Row], metrics: Sequence[Column]) -> list[str]:
    names = [
        Column("", "case", "", [printable(row.case, _NAME_WIDTH) for row in rows]),
        Column("", "controller", "", [printable(row.controller, _NAME_WIDTH) for row in rows]),
    ]
    padded, groups = [], [("", -2)]  # each group's title and width
    for index, column in enumerate([*names, *metrics]):
        texts = [column.title, column.unit, *column.cells]
        width = max(map(_width, texts))
        if sum(other.group == column.group for other in metrics) == 1:
            width = max(width, len(column.group))
        gaps = [" " * (width - _width(text)) for text in texts]
        pairs = zip(texts, gaps, strict=True)
        padded.append([text + gap if index < len(names) else gap + text for text, gap in pairs])
        if column.group == groups[-1][0]:
            groups[-1] = (column.group, groups[-1][1] + 2 + width)
        else:
            groups.append((column.group, width))
    titles, units, *body = ("  ".join(cells).rstrip() for cells in zip(*padded, strict=True))
    rule = "-" * _width(titles)
    if first_total := next((n for n, row in enumerate(rows) if row.is_total), 0):
        body.insert(first_total, rule)
    heading = "  ".join(title.center(width) for title, width in groups).rstrip()
    return [heading, titles, units, rule, *body]


def _number(value: float, digits: int) -> str:
    return "-" if math.isnan(value) else f"{value:z.{digits}f}"


def _width(text: str) -> int:
    """Return the terminal cells that text takes."""
    return sum(
        0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF")
        for c in text
    )
