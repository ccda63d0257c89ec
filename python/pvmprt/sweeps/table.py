"""A sweep's outcomes as a tidy table, as totals over the cases, and as text for a terminal."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import pandas as pd

from pvmprt.master.pool import Failure
from pvmprt.results import tables
from pvmprt.scoring.catalogue import METRICS, TRAVEL, totals
from pvmprt.sweeps.grid import Grid, Point, show
from pvmprt.sweeps.plan import Row

Outcome = Mapping[str, float] | Failure

TERMINAL_ROWS = 30
_ALWAYS = ("tracking_error", *TRAVEL, "overshoot_peak", "overshoot_energy")
_SERVICES = ("reserve", "ramp", "response", "trips")
_SHOWN = (
    *("tracking_error", "vdc_travel", "overshoot_peak", "overshoot_energy"),
    *("reserve_firm", "reserve_cost", "ramp_breaches", "response_share"),
)


class Total(NamedTuple):
    """A controller's score over all the cases of a point."""

    point: Point
    controller: str
    tracking_error: float  # E_sum, as a fraction
    overshoot_peak: float  # W
    overshoot_energy: float  # Wh
    vdc_travel: float  # V, in all bins
    services: tuple[tuple[str, float], ...] = ()  # the totals of those that the point offers


def tidy_table(grid: Grid, rows: Sequence[Row], outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """Return a row for each point, case and controller, in the grid's order."""
    columns: dict[str, object] = {
        key: [cells[row.point[n]] for row in rows]
        for n, (key, cells) in enumerate(grid.cells.items())
    }
    columns["case"] = [row.case for row in rows]
    columns["controller"] = [row.controller for row in rows]
    metrics = [{} if isinstance(outcome, Failure) else outcome for outcome in outcomes]
    for name in dict.fromkeys(name for each in metrics for name in each) or _ALWAYS:
        columns[name] = [float(each.get(name, math.nan)) for each in metrics]
    errors = [outcome.message if isinstance(outcome, Failure) else None for outcome in outcomes]
    return pd.DataFrame(columns | {"error": pd.Series(errors, dtype=object)})


def pooled(rows: Sequence[Row], outcomes: Sequence[Outcome]) -> Iterator[Total]:
    """Yield the totals of each point and controller whose cases all finished."""
    for point, group in groupby(zip(rows, outcomes, strict=True), lambda pair: pair[0].point):
        by_controller: dict[str, list[Outcome]] = {}
        for row, outcome in group:
            by_controller.setdefault(row.controller, []).append(outcome)
        for controller, cases in by_controller.items():
            finished = [case for case in cases if not isinstance(case, Failure)]
            if len(finished) == len(cases):
                total = totals(finished)
                overshoot = total["overshoot_peak"], total["overshoot_energy"]
                travel = sum(total[name] for name in TRAVEL)
                services = tuple((n, v) for n, v in total.items() if METRICS[n].topic in _SERVICES)
                error = total["tracking_error"]
                yield Total(point, controller, error, *overshoot, travel, services)


def idle_keys(scores: Sequence[Total]) -> set[int]:
    """Return the positions of the keys whose values all give one controller the same totals."""
    idle = set()
    for key in range(len(scores[0].point)):
        by_others: dict[Point, list[str]] = {}
        for score in scores:
            others = score.point[:key] + score.point[key + 1 :]
            by_others.setdefault(others, []).append(repr(score[2:]))  # as text, NaN equals NaN
        lines = [line for line in by_others.values() if len(line) > 1]
        if lines and all(len(set(line)) == 1 for line in lines):
            idle.add(key)
    return idle


def terminal_table(grid: Grid, scores: Sequence[Total]) -> str:
    """Return the totals by controller. Of too many, each controller's lowest errors are shown."""
    if not scores:
        return "No point finished all its cases."
    groups = [_lines(grid, scores, name) for name in dict.fromkeys(s.controller for s in scores)]
    count = sum(map(len, groups))
    if count > TERMINAL_ROWS:
        for group in groups:
            group.sort(
                key=lambda line: (math.isnan(line[1].tracking_error), line[1].tracking_error)
            )
            del group[max(TERMINAL_ROWS // len(groups), 1) :]
    texts, shown = zip(*(line for group in groups for line in group), strict=True)
    titles = [(tables.printable(title), "") for title in ("controller", *grid.cells)]
    cells = dict(zip(titles, map(list, zip(*texts, strict=True)), strict=True))
    for name in _SHOWN:
        metric = METRICS.get(name) or METRICS[TRAVEL[0]]._replace(title="")
        title = f"{metric.group} {metric.title}".strip()
        values = [(score._asdict() | dict(score.services)).get(name, math.nan) for score in shown]
        for column in tables.formatted({title: values}, "", metric.unit):
            cells[title, column.unit] = column.cells
    lines = [line.rstrip() for line in pd.DataFrame(cells).to_string(index=False).splitlines()]
    if len(shown) < count:
        lines.append(f"Each controller's lowest E_sum: {len(shown)} of {count} lines.")
    return "\n".join(lines)


def _lines(grid: Grid, scores: Sequence[Total], name: str) -> list[tuple[tuple[str, ...], Total]]:
    """Return a controller's totals after their texts. Lines that an idle key repeats become one."""
    own = [score for score in scores if score.controller == name]
    idle, lines = idle_keys(own), {}
    for score in own:
        cells = grid.row(score.point).values()
        texts = (name, *("*" if key in idle else show(cell) for key, cell in enumerate(cells)))
        lines[texts] = tuple(tables.printable(text, 24) for text in texts), score
    return list(lines.values())
