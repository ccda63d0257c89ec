"""The metrics as people read them, in the terminal, a notebook and the report."""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from itertools import groupby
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
    """Format the metrics in `titles`, and drop the empty ones. Power is shown in kW.

    The values decide the number of digits but never the unit, so that any two tables compare.
    """
    values = {name: [row.metrics.get(name, math.nan) for row in rows] for name in titles}
    largest = max((abs(v) for each in values.values() for v in each if math.isfinite(v)), default=0)
    unit = "kW" if unit == "W" else unit
    scale = {"%": 0.01, "kW": 1e3, "kWh": 1e3}.get(unit, 1.0)
    if unit in ("kW", "kWh", "Wh", "V"):
        digits = sum(largest / scale < limit for limit in (100, 1000)) + (0 < largest / scale < 1)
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


def pjm_columns(rows: Sequence[Row]) -> list[Column]:
    """Return both of PJM's scores, each beside that of a controller with no error."""
    return [
        column
        for group, name in (("PJM 2025", "pjm_2025_score"), ("PJM older", "pjm_score"))
        for column in columns(rows, group, {name: "score", f"{name}_ideal": "ideal"}, "", 3)
    ]


def reserve_columns(rows: Sequence[Row]) -> list[Column]:
    """Return the reserve that was promised, against the one that was there."""
    energies = {f"reserve_{name}": name for name in ("promised", "held", "shortfall")}
    return [
        *columns(rows, "reserve", energies, "kWh"),
        *columns(rows, "reserve", {"reserve_error": "error"}, "%"),
    ]


def response_columns(rows: Sequence[Row]) -> list[Column]:
    """Return what the droop asked for, against what came."""
    if not any(row.metrics.get("response_asked") for row in rows):
        return []
    counts = {"response_events": "all", "response_events_missed": "missed"}
    return [
        *columns(rows, "response", {"response_asked": "asked"}, "kWh"),
        *columns(rows, "response", {"response_share": "delivered"}, "%", 1),
        *columns(rows, "events", counts, "", 0),
        *columns(rows, "rise", {"rise_time": "time", "rise_time_ideal": "ideal"}, "s", 1),
    ]


def trip_columns(rows: Sequence[Row]) -> list[Column]:
    """Return the trips, and what they cost."""
    return [
        *columns(rows, "trips", {"trips": "count"}, "", 0),
        *columns(rows, "trips", {"time_tripped": "out"}, "s", 1),
        *columns(rows, "trips", {"energy_tripped": "lost"}, "kWh"),
    ]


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
    energies = {"energy_delivered": "to grid", "energy_curtailed": "curtailed"}
    return [
        *columns(rows, "energy", energies, "kWh"),
        *settling_columns(rows, "", {"settling_time": "settling"}),
        *pjm_columns(rows),
        *columns(rows, "estimate", {"estimate_error": "error"}, "%"),
        *reserve_columns(rows),
        *response_columns(rows),
        *trip_columns(rows),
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
