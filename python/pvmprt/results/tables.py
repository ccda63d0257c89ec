"""The metrics as people read them, in the terminal and in the report."""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pvmprt.results.manifest import Run
from pvmprt.scoring.metrics import TRAVEL, totals

TERMINAL_WIDTH = 100
_NAME_WIDTH = 24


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


def columns(
    rows: Sequence[Row], group: str, titles: Mapping[str, str], unit: str, digits: int = 2
) -> list[Column]:
    """Format the metrics in `titles` with one prefix on their unit, and drop the empty ones."""
    values = {name: [row.metrics.get(name, math.nan) for row in rows] for name in titles}
    largest = max((abs(v) for each in values.values() for v in each if math.isfinite(v)), default=0)
    scale = 0.01 if unit == "%" else 1.0
    if unit in ("W", "Wh", "V"):
        thousands = sum(largest >= limit for limit in (1e4, 1e7, 1e10))
        scale, unit = 1e3**thousands, ("", "k", "M", "G")[thousands] + unit
        digits = sum(largest / scale < limit for limit in (100, 1000))
    return [
        Column(group, titles[name], unit, [_number(value / scale, digits) for value in each])
        for name, each in values.items()
        if not all(map(math.isnan, each))
    ]


def paper_columns(rows: Sequence[Row], runs: Sequence[Run]) -> list[Column]:
    """Return E_sum, Table II and the overshoot."""
    bins = {run.scoring.voltage_bins for run in runs}
    titles = ["low", "mid", "high"]  # where the cases' plants differ
    if len(bins) == 1:
        low, high = bins.pop()
        titles = [f"<{low:.0f}", f"{low:.0f}-{high:.0f}", f">={high:.0f}"]
    return [
        *columns(rows, "", {"tracking_error": "E_sum"}, "%"),
        *columns(rows, "dc-link travel", dict(zip(TRAVEL, titles, strict=True)), "V"),
        *columns(rows, "overshoot", {"overshoot_peak": "peak"}, "W"),
        *columns(rows, "overshoot", {"overshoot_energy": "energy"}, "Wh"),
    ]


def settling_columns(rows: Sequence[Row], group: str, titles: Mapping[str, str]) -> list[Column]:
    """Format settling times, marked as lower bounds where a step never settled."""
    marks = [">" if row.metrics.get("unsettled_steps", 0) > 0 else "" for row in rows]
    return [
        column._replace(cells=[mark + cell for mark, cell in zip(marks, column.cells, strict=True)])
        for column in columns(rows, group, titles, "s", 1)
    ]


def printable(text: str, width: int | None = None) -> str:
    """Return a user's name with no control characters, and at most `width` long."""
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    if width is None or len(text) <= width:
        return text
    tail = (width - 2) // 2  # names such as file.py:Class differ at either end
    return f"{text[: width - 2 - tail]}..{text[-tail:]}"


def terminal_table(runs: Sequence[Run]) -> str:
    """Return the main metrics as ASCII art, in two parts if one would be too wide."""
    if not runs:
        return "No run finished."
    rows = table_rows(runs)
    paper = paper_columns(rows, runs)
    market = [
        *columns(rows, "energy", {"energy_delivered": "to grid"}, "Wh"),
        *columns(rows, "energy", {"energy_curtailed": "curtailed"}, "Wh"),
        *settling_columns(rows, "", {"settling_time": "settling"}),
        *columns(rows, "", {"pjm_score": "PJM"}, "", 3),
        *columns(rows, "estimate", {"estimate_error": "error"}, "%"),
    ]
    lines = _lay_out(rows, paper + market)
    if max(map(_width, lines)) > TERMINAL_WIDTH:
        lines = [*_lay_out(rows, paper), "", *_lay_out(rows, market)]
    return "\n".join(lines)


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
