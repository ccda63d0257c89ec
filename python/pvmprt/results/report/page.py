"""Puts the tables, the figures and the record together as one HTML page."""

import base64
import json
import math
import shlex
from collections.abc import Sequence
from importlib import resources
from itertools import count, groupby
from pathlib import Path
from typing import Any

import jinja2

from pvmprt.case import WATCH_TIME
from pvmprt.results import tables
from pvmprt.results.manifest import REPORT_MARK, Manifest, Run
from pvmprt.results.report import canvas, faults, power_curves, services, whole, zooms
from pvmprt.results.report.canvas import Picture
from pvmprt.results.report.survey import Survey
from pvmprt.scoring import settling
from pvmprt.scoring.catalogue import METRICS

# Each close-up in the page's order, and what the page says where its event never happens.
_ZOOMS = {
    "gain": (zooms.gain, "No controller changed its gain K_tr. Of the built-in ones, mprt can."),
    "overshoot": (zooms.overshoot, "No controller overshot by more than the margin after a cloud."),
    "low_irradiance": (
        zooms.low_irradiance,
        "The reference was never above the available power in daylight.",
    ),
    "tracking": (zooms.tracking, "No run has a time series."),
    "step": (zooms.step, "The reference has no step."),
    "regulation": (
        zooms.regulation,
        "No regulation was offered: there is no moving signal, or too little sun for its range.",
    ),
    "fault": (faults.fault, "The grid moved only gently."),
    "reserve": (services.reserve, "No reserve was promised."),
    "response": (services.response, "The droop asked for no change of power."),
    "loss": (services.loss, "No event left a plant far on the wrong side of its schedule."),
    "trip": (services.trip, "The plant never tripped."),
}
# Each table: the metric that a row needs, and the metrics to show, or else all of that topic.
_TABLES = {
    "energy": ("energy_available", "energy_available", "energy_delivered", "energy_curtailed"),
    "settling": (
        "settling_time",
        *("reference_steps", "unsettled_steps", "settling_time", "settling_time_max"),
    ),
    "steps": ("unasked_step", "unasked_step"),
    "pjm": (
        "pjm_2025_score",
        *("pjm_hours", "pjm_coverage", *tables.PJM),
        *("pjm_correlation", "pjm_delay", "pjm_precision"),
    ),
    "estimate": ("estimate_error",),
    "reserve": ("reserve_held",),
    "ramp": ("ramp_coverage",),
    "response": ("response_asked",),
    "trips": ("trips",),
    "grid events": ("vdc_max",),
}


def render(folder: Path, manifest: Manifest) -> str:
    """Return the report of the result in `folder`."""
    survey = Survey(folder, manifest.runs)
    # The figures are numbered down the page.
    numbering = count(len(survey.cases) + 1)
    kinds = list(_ZOOMS)
    kinds[kinds.index("step") : kinds.index("step")] = ["violins", "curves"]
    drawn = {*survey.events, *["violins"] * survey.has_daylight, *["curves"] * bool(survey.worst)}
    if survey.serving:
        kinds.append("energy")
        drawn.add("energy")
    numbers = {kind: next(numbering) for kind in kinds if kind in drawn}
    close_ups = {numbers[kind]: event for kind, event in survey.events.items()}
    with canvas.style():
        overviews = [
            _figure(whole.overview(survey, case, close_ups), number, case)
            for number, case in enumerate(survey.cases, 1)
        ]
        figures = {
            "violins": _figure(whole.violins(survey), numbers.get("violins")),
            "curves": _figure(power_curves.at_worst(survey), numbers.get("curves")),
        }
        if survey.serving:
            figures["energy"] = _figure(services.energy(survey), numbers["energy"])
        for kind, (draw, absent) in _ZOOMS.items():
            event = survey.events.get(kind)
            picture = draw(survey, event) if event else Picture(absent)
            figures[kind] = _figure(picture, numbers.get(kind), event.run.case if event else None)
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["as_text"] = _as_text
    template = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    rows = tables.table_rows(manifest.runs)
    command = manifest.record.get("command", "")
    return environment.from_string(template).render(
        mark=REPORT_MARK,
        manifest=manifest,
        record=manifest.record,
        command=shlex.join(map(str, command)) if isinstance(command, list) else command,
        several_cases=len({run.case for run in manifest.runs}) > 1,
        tables=_tables(rows, manifest.runs),
        figures=figures,
        overviews=overviews,
        colours=canvas.colours(survey.controllers),
        methods=canvas.METHODS,
        settling=settling,
        watch_time=WATCH_TIME,
        metrics=METRICS,
        more_cases=len({run.case for run in manifest.runs if run.file}) - len(survey.cases),
        more_controllers=len({run.controller for run in manifest.runs}) - len(survey.controllers),
    )


def _figure(picture: Picture, number: int | None, case: str | None = None) -> dict[str, Any]:
    data = base64.b64encode(picture.svg).decode() if picture.svg else None
    return {"number": number, "case": case, "caption": picture.caption, "data": data}


def _tables(rows: Sequence[tables.Row], runs: Sequence[Run]) -> dict[str, Any]:
    """Return each table that has anything to show, with the rows that have its first metric."""
    content = {"paper": (rows, tables.paper_columns(rows, runs))}
    for name, (needed, *metrics) in _TABLES.items():
        having = [row for row in rows if not math.isnan(row.metrics.get(needed, math.nan))]
        found = tables.columns(having, *metrics) if metrics else tables.topic_columns(having, name)
        content[name] = having, found
    return {
        name: {
            "rows": rows,
            "columns": columns,
            "groups": [(group, len(list(run))) for group, run in groupby(c.group for c in columns)],
        }
        for name, (rows, columns) in content.items()
        if columns
    }


def _as_text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
