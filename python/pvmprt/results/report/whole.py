"""Figures of whole runs: their envelopes over time, and the distribution of their errors."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from pvmprt.results.report import canvas as cv
from pvmprt.results.report.canvas import Picture
from pvmprt.results.report.events import Event
from pvmprt.results.report.survey import Envelope, Errors, Survey
from pvmprt.results.tables import printable

_DAY = 86_400
_UNITS = ("W", "kW", "MW", "GW")
_TICK_PERIODS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10_800, 21_600, 43_200)


def overview(survey: Survey, case: str, close_ups: Mapping[int, Event]) -> Picture:
    """Draw a case from start to stop, and mark the close-ups, given by their figures' numbers."""
    runs, colours = survey.runs_of(case), cv.colours(survey.controllers)
    first = runs[0]
    envelopes = {run.controller: survey.envelopes[case, run.controller] for run in runs}
    watts, unit = cv.power_unit(first.scoring.rated_power)
    panels = [(f"Power ({unit})", 1.5), *[(f"Error ({unit})", 0.62)] * len(runs)]
    panels.append(("DC link (V)", 1.0))
    canvas, plots = cv.stack(panels, "Time of day", (first.start, first.stop), 2 + len(runs))
    power, *errors, voltage = plots

    shared = envelopes[first.controller]
    canvas.name("available", _band(power, shared, "most", watts, "#b5b5b5"))
    canvas.name("reference", _band(power, shared, "due", watts, "#3a3a3a", 0.85))
    power.set_ylim(0, max(1.16 * power.dataLim.y1, 1.0))
    for axes, (name, envelope) in zip(errors, envelopes.items(), strict=True):
        canvas.name(cv.label(name), _band(axes, envelope, "error", watts, colours[name]))
        cv.tag(axes, printable(name, 22))
        _band(voltage, envelope, "vdc", 1.0, colours[name], 0.55)
    cv.same_scale(errors)
    cv.same_scale([voltage], headroom=0)
    for plot in canvas.plots:
        plot.x_ticks = _clock_ticks(first.start, first.stop)
    _mark(power, {n: event for n, event in close_ups.items() if event.run.case == case})
    return canvas.picture(
        f"Each band spans the least and the greatest value in every {shared.slice_length:.4g} s, "
        "so no peak is lost. The error is the power less its target: the reference, or "
        "the available power where that is less."
        + " Numbers mark the figures that zoom in."
        * bool(power.texts)
    )


def violins(survey: Survey) -> Picture:
    """Draw the distribution of each controller's tracking error, and its tail."""
    errors = {name: each for name, each in survey.errors.items() if each.counts.any()}
    if not errors:
        return Picture("No run has any daylight, so there is no tracking error to show.")
    colours = cv.colours(survey.controllers)
    canvas = cv.Canvas(2.6, len(errors) + ("mprt" in errors))
    left = canvas.add("Absolute tracking error", 0, 2.6, right=0.62)
    right = canvas.add("", 0, 2.6, left=0.58)
    bodies, tails = left.axes, right.axes
    middles = (Errors.EDGES[1:] + Errors.EDGES[:-1]) / 2
    kernel = np.hanning(9)
    jitter = np.random.default_rng(0)
    for place, (name, each) in enumerate(errors.items()):
        # The first bin holds every error near 0, as with a reference of 0, and is no density.
        density = np.convolve(np.append(0.0, each.counts[1:]), kernel, "same")
        shown = Errors.EDGES[:-1] <= each.largest
        half = 0.42 * density[shown] / max(density.max(), 1.0)
        bodies.fill_betweenx(
            middles[shown], place - half, place + half, color=colours[name], alpha=0.45, lw=0.7
        )
        x = place + jitter.uniform(-0.1, 0.1, len(each.dots))
        bodies.plot(x, each.dots, ".", color=cv.INK, alpha=0.3, markersize=2, markeredgewidth=0)
        marks = [each.quantile(0.5), each.quantile(0.99), each.largest]
        bodies.plot([place] * 3, marks, "_", color=cv.INK, markersize=16, markeredgewidth=1.1)
        above = each.counts[::-1].cumsum()[::-1] / each.counts.sum()
        seen = above > 0
        line = tails.plot(np.log10(above[seen]), Errors.EDGES[:-1][seen], color=colours[name])
        canvas.name(cv.label(name), line)
    if "mprt" in errors:
        level = bodies.axhline(errors["mprt"].quantile(0.99), color=cv.RED, dashes=(4, 2), lw=0.8)
        canvas.name("99% of method 3", level)

    low = max(0, math.floor(min(each.quantile(0.5) for each in errors.values()) - 1.5))
    high = max(each.largest for each in errors.values()) + 0.15
    for plot in (left, right):
        plot.axes.set_ylim(low, max(high, low + 1))
        plot.y_ticks = {n: f"{10 ** (n % 3)} {_UNITS[n // 3]}" for n in range(10)}
    left.x_label, right.x_label = "Controller", "Time with a larger error (%)"
    left.x_ticks = {n: printable(name, max(6, 48 // len(errors))) for n, name in enumerate(errors)}
    right.x_ticks = {n: f"{100 * 10.0**n:g}" for n in range(-5, 1)}
    bodies.set_xlim(-0.55, len(errors) - 0.45)
    tails.set_xlim(max(-5.4, min(-1, tails.dataLim.x0)), 0)
    return canvas.picture(
        "The error of every record in daylight, over all cases, on a logarithmic scale. Bars mark "
        "the median, the 99th percentile and the maximum, and the dots are a random sample; the "
        "smallest errors lie below the plot. On the right is how often each error is exceeded."
    )


def _band(
    axes: Axes, envelope: Envelope, signal: str, per: float, colour: str, alpha: float = 1.0
) -> PolyCollection:
    low, high = envelope.ranges[signal] / per
    return axes.fill_between(envelope.time, low, high, color=colour, alpha=alpha, linewidth=0.6)


def _clock_ticks(start: float, stop: float) -> dict[float, str]:
    """Tick round times of day, or whole days for a long run."""
    least = (stop - start) / 9
    period = next((p for p in _TICK_PERIODS if p >= least), _DAY * math.ceil(least / _DAY))
    ticks = range(math.ceil(start / period) * period, math.floor(stop) + 1, period)
    digits = 8 if period < 60 else 5
    return {
        t: f"day {t // _DAY + 1}" if stop > _DAY and t % _DAY == 0 else cv.clock(t)[:digits]
        for t in ticks
    }


def _mark(axes: Axes, events: Mapping[int, Event]) -> None:
    """Point at each event, with one label for those that are too close to tell apart."""
    start, stop = axes.get_xlim()
    middles = {number: (event.start + event.stop) / 2 for number, event in events.items()}
    groups: list[list[int]] = []
    for number in sorted(middles, key=middles.__getitem__):
        if groups and middles[number] - middles[groups[-1][-1]] < 0.025 * (stop - start):
            groups[-1].append(number)
        else:
            groups.append([number])
    where = axes.get_xaxis_transform()
    for group in groups:
        time, text = (middles[group[0]] + middles[group[-1]]) / 2, ",".join(map(str, group))
        axes.text(time, 0.97, text, transform=where, ha="center", color=cv.RED, fontsize=7)
    times = list(middles.values())
    axes.plot(times, [0.93] * len(times), "v", transform=where, color=cv.RED, markersize=3)
