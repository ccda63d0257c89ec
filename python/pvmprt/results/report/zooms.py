"""Close-ups of single events: the paper's figures of time series, and the market's."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from pvmprt.case import Block
from pvmprt.results.report import canvas as cv
from pvmprt.results.report.canvas import Picture
from pvmprt.results.report.events import Event
from pvmprt.results.report.survey import Survey
from pvmprt.results.tables import printable
from pvmprt.scoring import pjm
from pvmprt.scoring.settling import BAND

ASKED: dict[str, Any] = {"color": cv.INK, "linewidth": 0.8, "dashes": (4, 2), "zorder": 3}
_HELD: dict[str, Any] = {"drawstyle": "steps-post"}


class Zoom:
    """Every controller's rows during an event, and a figure to draw them on."""

    def __init__(self, survey: Survey, event: Event, *columns: str) -> None:
        self.event = event
        self.blocks = survey.windows(event, *columns)
        self.own = self.blocks[event.run.controller]
        self.colours = cv.colours(survey.controllers)
        self.watts, self.unit = cv.power_unit(event.run.scoring.rated_power)
        self.power_label = f"Power ({self.unit})"

    def lay_out(self, panels: list[tuple[str, float]], entries: int) -> list[Axes]:
        start, stop, run = self.event.start, self.event.stop, self.event.run
        x_label = f"Time from {cv.clock(start, days=run.stop > 86_400)} (s)"
        span = (0.0, stop - start)
        self.canvas, plots = cv.stack(panels, x_label, span, entries)
        return plots

    def line(self, axes: Axes, block: Block, values: Any, name: str = "", **style: Any) -> None:
        line = axes.plot(block["time"] - self.event.start, values, **style)
        if name:
            self.canvas.name(name, line)

    def trace(self, axes: Axes, controller: str, column: str, per: float = 1, **style: Any) -> None:
        """Draw a controller's column in its colour."""
        block, name = self.blocks[controller], cv.label(controller)
        self.line(axes, block, block[column] / per, name, color=self.colours[controller], **style)

    def overlay(self, axes: Axes, column: str, per: float = 1, **style: Any) -> None:
        """Draw a column of every controller, each thinner than the last so that none is hidden."""
        names = self.logging(column)
        for name, width in zip(names, np.linspace(1.0, 1.9, len(names))[::-1], strict=True):
            self.trace(axes, name, column, per, linewidth=width, **style)

    def conditions(self, axes: Axes) -> None:
        """Draw the available power and the reference."""
        available, reference = (self.own[name] / self.watts for name in ("most", "due"))
        self.line(axes, self.own, available, "available", color=cv.GREY, linewidth=0.8)
        self.line(axes, self.own, reference, "reference", **ASKED)

    def focus(self, axes: Axes, *powers: NDArray[np.float64]) -> None:
        """Scale to these powers (W), and let the other lines leave the plot."""
        shown = np.concatenate(powers) / self.watts
        margin = max(0.1 * np.ptp(shown), 0.002 * self.event.run.scoring.rated_power / self.watts)
        axes.set_ylim(shown.min() - margin, shown.max() + margin)

    def logging(self, column: str) -> list[str]:
        """Return the controllers that have values in a column."""
        return [name for name, b in self.blocks.items() if np.isfinite(b.get(column, [])).any()]


def gain(survey: Survey, event: Event) -> Picture:
    """Draw Algorithm 1 at work."""
    zoom, name = Zoom(survey, event, "k_tr", "average_power", "vdc"), event.run.controller
    averaged = name in zoom.logging("average_power")
    panels = [(zoom.power_label, 1.4), ("Gain (V/MW)", 0.8), ("DC link (V)", 0.8)]
    if averaged:
        panels.insert(1, (f"Ripple ({zoom.unit})", 0.8))
    power, *middle, k_tr, voltage = zoom.lay_out(panels, 4)
    zoom.conditions(power)
    zoom.trace(power, name, "power", zoom.watts)
    for axes in middle:
        average = zoom.own["average_power"] / zoom.watts
        ripple = zoom.own["ppv"] / zoom.watts - average
        zoom.line(power, zoom.own, average, "moving average", color=cv.RED, linewidth=0.7)
        zoom.line(axes, zoom.own, 0 * average, color=cv.RED, linewidth=0.7)
        zoom.line(axes, zoom.own, ripple, color=zoom.colours[name], linewidth=0.9)
        # The crossings are far smaller than the swings at a cloud's edges.
        if limit := 2.5 * np.quantile(np.abs(ripple[np.isfinite(ripple)]), 0.6):
            axes.set_ylim(-limit, limit)
    zoom.focus(power, zoom.own["power"])
    zoom.trace(k_tr, name, "k_tr", 1e-6, **_HELD)
    k_tr.set_ylim(bottom=0)
    zoom.trace(voltage, name, "vdc")
    return zoom.canvas.picture(
        "The 20 s with the clearest dip in the gain K_tr. Algorithm 1 lowers the gain once the "
        "power keeps crossing its moving average, and restores it when the power jumps or nears "
        "the reference." + " The ripple is the power less that average." * averaged
    )


def overshoot(survey: Survey, event: Event) -> Picture:
    """Draw the response to the end of a cloud, with the accumulator and the voltage step."""
    zoom = Zoom(survey, event, "accumulator", "voltage_step")
    inner = {"accumulator": "Accumulator (V)", "voltage_step": "Step (V)"}
    inner = {column: text for column, text in inner.items() if zoom.logging(column)}
    panels = [(zoom.power_label, 2.0), *((text, 0.9) for text in inner.values())]
    power, *others = zoom.lay_out(panels, 2 + len(zoom.blocks))
    zoom.conditions(power)
    zoom.overlay(power, "power", zoom.watts)
    zoom.focus(power, zoom.own["due"], *(b["power"] for b in zoom.blocks.values()))
    for axes, column in zip(others, inner, strict=True):
        zoom.overlay(axes, column, **_HELD)
    peaks = ", ".join(
        f"{printable(name)} {max(0, np.max(b['power'] - b['due'])) / zoom.watts:.1f}"
        for name, b in zoom.blocks.items()
    )
    return zoom.canvas.picture(
        "The end of a cloud that gave any controller its largest overshoot, by energy. "
        f"Peaks above the reference here, in {zoom.unit}: {peaks}."
    )


def low_irradiance(survey: Survey, event: Event) -> Picture:
    """Draw each controller's dc-link voltage while the reference is out of reach."""
    zoom = Zoom(survey, event, "vdc")
    panels = [(zoom.power_label, 0.85), *[("DC link (V)", 0.85)] * len(zoom.blocks)]
    power, *voltages = zoom.lay_out(panels, 2 + len(zoom.blocks))
    zoom.conditions(power)
    for axes, (name, block) in zip(voltages, zoom.blocks.items(), strict=True):
        zoom.trace(axes, name, "vdc", linewidth=0.9)
        cv.tag(axes, f"{cv.label(name)}: {np.abs(np.diff(block['vdc'])).sum():.0f} V of travel")
    cv.same_scale(voltages, headroom=0.25)
    return zoom.canvas.picture(
        "The minute in which the reference is furthest above the available power, so that the best "
        "a controller can do is to rest at the maximum power point."
    )


def tracking(survey: Survey, event: Event) -> Picture:
    """Draw each controller's power beside the reference."""
    zoom = Zoom(survey, event, "available_estimate")
    estimating = zoom.logging("available_estimate")
    entries = 2 + len(zoom.blocks) + bool(estimating)
    plots = zoom.lay_out([(zoom.power_label, 1.25)] * len(zoom.blocks), entries)
    for axes, name in zip(plots, zoom.blocks, strict=True):
        zoom.conditions(axes)
        zoom.trace(axes, name, "power", zoom.watts)
        cv.tag(axes, cv.label(name))
    cv.same_scale(plots)  # first, so that a wild estimate leaves the rest readable
    for axes, (name, block) in zip(plots, zoom.blocks.items(), strict=True):
        if name in estimating:
            dotted = {"color": zoom.colours[name], "linewidth": 0.9, "dashes": (1, 1.2)}
            estimate = block["available_estimate"] / zoom.watts
            zoom.line(axes, block, estimate, "estimate of available", **dotted)
    return zoom.canvas.picture(
        "The power in the two minutes of curtailment in which its target moves most. The "
        "target is the reference, or the available power where that is less."
    )


def step(survey: Survey, event: Event) -> Picture:
    """Draw the response to a step of the reference."""
    zoom = Zoom(survey, event)
    panels = [(zoom.power_label, 1.7), (f"Error ({zoom.unit})", 1.0)]
    power, error = zoom.lay_out(panels, 3 + len(zoom.blocks))
    zoom.conditions(power)
    zoom.overlay(power, "power", zoom.watts)
    zoom.focus(power, zoom.own["due"], *(b["power"] for b in zoom.blocks.values()))
    zoom.overlay(error, "error", zoom.watts)
    band = BAND * event.run.scoring.rated_power / zoom.watts
    zoom.canvas.name("settling band", error.axhspan(-band, band, color="#00000018", linewidth=0))
    error.set_ylim(-5 * band, 5 * band)
    return zoom.canvas.picture(
        f"The largest step of the reference, and the error near the band of {BAND:.0%} of rating."
    )


def regulation(survey: Survey, event: Event) -> Picture:
    """Draw the regulation signal and the responses, as the market samples them."""
    zoom = Zoom(survey, event)
    full_range = event.run.scoring.regulation_range or 0.0
    panels = [(f"Regulation ({zoom.unit})", 1.6), (f"Error ({zoom.unit})", 0.9)]
    signals, errors = zoom.lay_out(panels, 2 + len(zoom.blocks))
    for name, block in zoom.blocks.items():
        sampler = pjm.Sampler(full_range)
        sampler.add(block)
        samples = sampler.samples()
        scale = np.where(samples.offered, full_range / 2 / zoom.watts, np.nan)
        signal, response, at = samples.signal * scale, samples.response * scale, samples._asdict()
        if name == event.run.controller:
            zoom.line(signals, at, signal, "signal", **ASKED)
            zoom.line(
                signals,
                at,
                samples.ideal * scale,
                "ideal response",
                color="#cccccc",
                lw=3,
                zorder=1,
            )
        zoom.line(signals, at, response, cv.label(name), color=zoom.colours[name])
        zoom.line(errors, at, response - signal, color=zoom.colours[name], linewidth=0.9)
    return zoom.canvas.picture(
        "The regulation signal where it moves most, and each response, on PJM's 10 s samples and "
        "measured from the middle of the range. A cloud that takes the reserve away counts as an "
        "error. Gaps are times when the base point is too low to offer the whole range."
    )
