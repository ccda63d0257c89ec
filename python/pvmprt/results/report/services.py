"""Figures of what the plant does for the grid: its reserve, its response and its trips."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pvmprt.results.report import canvas as cv
from pvmprt.results.report import faults
from pvmprt.results.report.canvas import Picture
from pvmprt.results.report.events import Event
from pvmprt.results.report.survey import Survey
from pvmprt.results.report.zooms import ASKED, Zoom
from pvmprt.results.tables import printable
from pvmprt.scoring import account, services
from pvmprt.scoring.catalogue import totals

_GRID = [("Frequency (Hz)", 0.85), ("Voltage (pu)", 0.85)]
_SHORT: dict[str, Any] = {"color": cv.RED, "alpha": 0.3, "linewidth": 0}


def reserve(survey: Survey, event: Event) -> Picture:
    """Draw the reserve that each controller owed beside the one that it truly held."""
    zoom = Zoom(survey, event)
    panels = [(zoom.power_label, 0.85), *[(f"Reserve ({zoom.unit})", 0.85)] * len(zoom.blocks)]
    power, *plots = zoom.lay_out(panels, 3 + len(zoom.blocks))
    _available(zoom, power)
    for axes, (name, block) in zip(plots, zoom.blocks.items(), strict=True):
        room = account.headroom(block, event.run.scoring)
        scale = np.where(block.get("on_offer", 1.0), 1 / zoom.watts, np.nan)
        owed, held, sure = room.owed * scale, room.held * scale, room.sure * scale
        zoom.line(axes, block, owed, "owed", **ASKED)
        zoom.line(axes, block, held, cv.label(name), color=zoom.colours[name])
        time = block["time"] - event.start
        zoom.canvas.name("shortfall", axes.fill_between(time, sure, owed, **_SHORT))
        cv.tag(axes, cv.label(name))
    cv.same_scale(plots, headroom=0.25)
    return zoom.canvas.picture(
        "The two minutes in which any controller's reserve fell furthest short. It owes what was "
        "asked for or what it promised, whichever is more. The coloured line is what it truly "
        "could have added."
    )


def response(survey: Survey, event: Event) -> Picture:
    """Draw the change of power that the droop asked of each controller, and what came."""
    zoom, plots = _changes(survey, event, on_schedule=False)
    for axes, block in zip(plots, zoom.blocks.values(), strict=True):
        asked, came = account.response(block)
        side = np.sign(asked[np.abs(asked).argmax()])
        _, row = services.rise_rows(side * asked, side * came)
        if side and row is not None:
            time = block["time"][row] - event.start
            dot = axes.plot(time, came[row] / zoom.watts, "o", color=cv.INK, markersize=4)
            zoom.canvas.name(f"{services.RISEN:.0%} reached", dot)
    return zoom.canvas.picture(
        "The frequency event in which the droop asked for most. Both lines count from the power "
        "before the event, as the standard does. The rise time runs from its start to the dot."
    )


def loss(survey: Survey, event: Event) -> Picture:
    """Draw an event against the schedule that would have held without it."""
    zoom, plots = _changes(survey, event, on_schedule=True)
    for axes, block in zip(plots, zoom.blocks.values(), strict=True):
        came, sides = account.response(block, on_schedule=True)[1], block["frequency_event"]
        lost = np.where(came * sides < 0, came, 0.0) / zoom.watts
        zoom.canvas.name("loss", axes.fill_between(block["time"] - event.start, lost, **_SHORT))
    return zoom.canvas.picture(
        "The frequency event in which a plant was furthest on the wrong side of its schedule. Both "
        "lines count from what would have been due with no event, so the grid would have been "
        "better off with no droop where the area is shaded."
    )


def _changes(survey: Survey, event: Event, on_schedule: bool) -> tuple[Zoom, list[Axes]]:
    """Draw the frequency, the sun, and a plot for each controller of what was asked and came."""
    zoom = Zoom(survey, event, "frequency")
    panels = [_GRID[0], (zoom.power_label, 0.85)]
    panels += [(f"Change ({zoom.unit})", 0.85)] * len(zoom.blocks)
    frequency, power, *plots = zoom.lay_out(panels, 3 + len(zoom.blocks))
    _grid(zoom, frequency, "frequency", 0.2)
    _available(zoom, power)
    for axes, (name, block) in zip(plots, zoom.blocks.items(), strict=True):
        asked, came = account.response(block, on_schedule)
        zoom.line(axes, block, asked / zoom.watts, "asked", **ASKED)
        zoom.line(axes, block, came / zoom.watts, cv.label(name), color=zoom.colours[name])
        cv.tag(axes, cv.label(name))
    cv.same_scale(plots, headroom=0.25)
    return zoom, plots


def trip(survey: Survey, event: Event) -> Picture:
    """Draw the grid and each controller's power around a trip."""
    zoom = Zoom(survey, event, "frequency")
    frequency, voltage, power = zoom.lay_out(
        [*_GRID, (zoom.power_label, 1.5)], 2 + len(zoom.blocks)
    )
    _grid(zoom, frequency, "frequency", 0.2)
    _grid(zoom, voltage, "vac", 0.05)
    faults.span(zoom, voltage, zoom.own, "vac", cv.INK)
    _available(zoom, power)
    zoom.overlay(power, "power", zoom.watts)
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
    causes = {"cost of the reserve": "#56b4e9", "lost to trips": cv.RED, "other": cv.GREY}
    canvas = cv.Canvas(1.9, len(causes))
    plot = canvas.add("Energy given up (%)", 0, 1.9)
    for place, controller in enumerate(survey.controllers):
        total = totals([run.metrics for run in survey.serving if run.controller == controller])
        if np.isnan(total.get("reserve_cost", 0.0)):  # an older result, which had none
            total["reserve_cost"] = total["reserve_held"]
        names = ("reserve_cost", "energy_tripped", "energy_curtailed", "energy_available")
        cost, tripped, curtailed, available = np.nan_to_num([total.get(n, 0.0) for n in names])
        shares = np.array([cost, tripped, max(curtailed - cost - tripped, 0)]) / (available or 1)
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
    available = zoom.own["most"] / zoom.watts
    zoom.line(axes, zoom.own, available, "available", color=cv.GREY, linewidth=0.8)
    axes.set_ylim(-0.05 * available.max(), 1.15 * max(available.max(), 1e-3))


def _grid(zoom: Zoom, axes: Axes, column: str, least_span: float) -> None:
    values = zoom.own[column]
    zoom.line(axes, zoom.own, values, color=cv.INK, linewidth=0.8)
    values = np.concatenate([zoom.own.get(f"{column}_{end}", values) for end in ("min", "max")])
    margin = max(0.08 * np.ptp(values), (least_span - np.ptp(values)) / 2)
    axes.set_ylim(values.min() - margin, values.max() + margin)
