"""Figures of the plant in the grid's faults, with what happened between the records."""

import numpy as np
from matplotlib.axes import Axes

from pvmprt.case import Block
from pvmprt.results.report import canvas as cv
from pvmprt.results.report.canvas import Picture
from pvmprt.results.report.events import Event
from pvmprt.results.report.survey import Survey
from pvmprt.results.report.zooms import Zoom
from pvmprt.scoring.faults import EXTREMES


def fault(survey: Survey, event: Event) -> Picture:
    """Draw the voltage, and each controller's current, dc link and power, around a jolt."""
    zoom = Zoom(survey, event, *EXTREMES)
    panels = [(text, 0.85) for text in ("Voltage (pu)", "Current (pu)", "DC link (V)")]
    voltage, current, link, power = zoom.lay_out(
        [*panels, (zoom.power_label, 1.0)], 2 + len(zoom.blocks)
    )
    span(zoom, voltage, zoom.own, "vac", cv.INK)
    zoom.overlay(current, "current_max", drawstyle="steps-pre")
    for name, block in zoom.blocks.items():
        span(zoom, link, block, "vdc", zoom.colours[name])
    zoom.conditions(power)
    zoom.overlay(power, "power", zoom.watts)
    return zoom.canvas.picture(
        "The jolt of the grid that moved the voltage or the current most. The voltage and the dc "
        "link span their lowest and highest value from one record to the next, and the current is "
        "its highest. The power is that at the records."
    )


def span(zoom: Zoom, axes: Axes, block: Block, name: str, colour: str) -> None:
    """Draw a column from its lowest to its highest value in each record, if the run has those."""
    if f"{name}_min" not in block:
        return
    time, low, high = block["time"] - zoom.event.start, block[f"{name}_min"], block[f"{name}_max"]
    axes.fill_between(time, low, high, step="pre", color=colour, alpha=0.2, linewidth=0)
    axes.plot(time, np.transpose([low, high]), drawstyle="steps-pre", color=colour, linewidth=0.7)
