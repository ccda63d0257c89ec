"""Figures of what the plant does for the grid: its reserve, its response and its trips."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pvmprt.results.report import canvas as cv
from pvmprt.results.report.canvas import Picture
from pvmprt.results.report.events import Event
from pvmprt.results.report.survey import Survey
from pvmprt.results.report.zooms import ASKED, Zoom
from pvmprt.results.tables import printable
from pvmprt.scoring import services

_GRID = [("Frequency (Hz)", 0.85), ("Voltage (pu)", 0.85)]
_SHORT: dict[str, Any] = {"color": cv.RED, "alpha": 0.3, "linewidth": 0}


def reserve(survey: Survey, event: Event) -> Picture:
    """Draw each controller's promised reserve beside the one that it truly held."""
    zoom = Zoom(survey, event, "available_estimate", "inService")
    panels = [(zoom.power_label, 0.85), *[(f"Reserve ({zoom.unit})", 0.85)] * len(zoom.blocks)]
    power, *plots = zoom.lay_out(panels, 3 + len(zoom.blocks))
    _available(zoom, power)
    limit = event.run.scoring.reserve_limit or 0.0
    for axes, (name, block) in zip(plots, zoom.blocks.items(), strict=True):
        promised, held = (each / zoom.watts for each in services.reserve(block, limit))
        zoom.line(axes, block, promised, "promised", **ASKED)
        zoom.line(axes, block, held, cv.label(name), color=zoom.colours[name])
        time, least = block["time"] - event.start, np.minimum(held, promised)
        zoom.canvas.name("shortfall", axes.fill_between(time, least, promised, **_SHORT))
        cv.tag(axes, cv.label(name))
    cv.same_scale(plots, headroom=0.25)
    return zoom.canvas.picture(
        "The two minutes in which any controller's reserve fell furthest short. The promise is its "
        "estimate of the available power less its reference. The coloured line is what it held: "
        "the true available power less the array's."
    )


def response(survey: Survey, event: Event) -> Picture:
    """Draw the change of power that the droop asked of each controller, and what came."""
    zoom = Zoom(survey, event, "response", "frequency")
    panels = [_GRID[0], (zoom.power_label, 0.85)]
    panels += [(f"Change ({zoom.unit})", 0.85)] * len(zoom.blocks)
    frequency, power, *plots = zoom.lay_out(panels, 3 + len(zoom.blocks))
    _grid(zoom, frequency, "frequency", 0.2)
    _available(zoom, power)
    for axes, (name, block) in zip(plots, zoom.blocks.items(), strict=True):
        asked, came = services.response(block)
        zoom.line(axes, block, asked / zoom.watts, "asked", **ASKED)
        zoom.line(axes, block, came / zoom.watts, cv.label(name), color=zoom.colours[name])
        largest = asked[np.abs(asked).argmax()]
        risen = np.flatnonzero(came * largest >= services.RISEN * largest**2)[: bool(largest)]
        time = block["time"][risen] - event.start
        dot = axes.plot(time, came[risen] / zoom.watts, "o", color=cv.INK, markersize=4)
        zoom.canvas.name(f"{services.RISEN:.0%} reached", dot)
        cv.tag(axes, cv.label(name))
    cv.same_scale(plots, headroom=0.25)
    return zoom.canvas.picture(
        "The frequency event in which the droop asked for most. Both lines count from the power "
        "before the event. A request for more power ends at the controller's own "
        "estimate, so it differs between them. The rise time runs from its start to the dot."
    )


def trip(survey: Survey, event: Event) -> Picture:
    """Draw the grid and each controller's power around a trip."""
    zoom = Zoom(survey, event, "inService", "frequency", "vac")
    frequency, voltage, power = zoom.lay_out(
        [*_GRID, (zoom.power_label, 1.5)], 2 + len(zoom.blocks)
    )
    _grid(zoom, frequency, "frequency", 0.2)
    _grid(zoom, voltage, "vac", 0.05)
    _available(zoom, power)
    zoom.overlay(power, "ppv", zoom.watts)
    time, out = zoom.own["time"] - event.start, zoom.own["inService"] == 0
    for axes in (frequency, voltage, power):
        area = axes.fill_between(time, 0, 1, out, transform=axes.get_xaxis_transform(), **_SHORT)
        area.set_alpha(0.12)
    zoom.canvas.name("out of service", area)
    return zoom.canvas.picture(
        f"The first trip of {printable(event.run.controller)}, with the grid as the plant sees it."
    )


def energy(survey: Survey) -> Picture:
    """Draw the share of the available energy that each controller gave up, by its cause."""
    causes = {"held in reserve": "#56b4e9", "lost to trips": cv.RED, "other": cv.GREY}
    canvas = cv.Canvas(1.9, len(causes))
    plot = canvas.add("Energy given up (%)", 0, 1.9)
    for place, controller in enumerate(survey.controllers):
        held, tripped, curtailed, available = (
            sum(
                run.metrics.get(name, 0.0) for run in survey.serving if run.controller == controller
            )
            for name in ("reserve_held", "energy_tripped", "energy_curtailed", "energy_available")
        )
        shares = np.array([held, tripped, max(curtailed - held - tripped, 0)]) / max(
            available, 1e-9
        )
        for (cause, colour), share, top in zip(
            causes.items(), shares, shares.cumsum(), strict=True
        ):
            bar = plot.axes.bar(place, 100 * share, 0.6, 100 * (top - share), color=colour)
            canvas.name(cause, bar)
    plot.axes.set(
        xlim=(-0.6, len(survey.controllers) - 0.4), ylim=(0, 1.1 * plot.axes.dataLim.y1 or 1)
    )
    plot.x_label = "Controller"
    plot.x_ticks = {n: printable(name, 14) for n, name in enumerate(survey.controllers)}
    return canvas.picture(
        "What the array could have given and did not, in the cases with a reserve or a grid code. "
        "Other causes are the reference, the inverter's rating, and tracking errors."
    )


def _available(zoom: Zoom, axes: Axes) -> None:
    available = zoom.own["available"] / zoom.watts
    zoom.line(axes, zoom.own, available, "available", color=cv.GREY, linewidth=0.8)
    axes.set_ylim(-0.05 * available.max(), 1.15 * max(available.max(), 1e-3))


def _grid(zoom: Zoom, axes: Axes, column: str, least_span: float) -> None:
    values = zoom.own[column]
    zoom.line(axes, zoom.own, values, color=cv.INK, linewidth=0.8)
    margin = max(0.08 * np.ptp(values), (least_span - np.ptp(values)) / 2)
    axes.set_ylim(values.min() - margin, values.max() + margin)
