"""The true array's power against its voltage, with the point at which each controller works."""

import math
from itertools import cycle

import numpy as np

from pvmprt.plant.zoned_array import Light
from pvmprt.results.report import canvas as cv
from pvmprt.results.report.canvas import Picture
from pvmprt.results.report.events import Event
from pvmprt.results.report.survey import Survey
from pvmprt.results.tables import printable

_HEIGHT, _PITCH = 1.9, 2.45  # in, of a plot and from one row of plots to the next


def at_worst(survey: Survey) -> Picture:
    """Draw a plot for each case, at the moment at which a controller is furthest off."""
    if not survey.worst:
        return Picture("No run has both a time series in daylight and a record of its array.")
    across = min(len(survey.worst), 2)
    rows = math.ceil(len(survey.worst) / across)
    canvas = cv.Canvas((rows - 1) * _PITCH + _HEIGHT, 3 + len(survey.controllers))
    for number, event in enumerate(survey.worst.values()):
        row, column = divmod(number, across)
        unit = cv.power_unit(event.run.scoring.rated_power)[1]
        bottom, sides = (rows - 1 - row) * _PITCH, (column / across, (column + 1) / across)
        canvas.add(f"Power ({unit})", bottom, _HEIGHT, *sides).x_label = "DC link (V)"
        _draw(canvas, survey, event)
    return canvas.picture(
        "The true curve, which no controller is told, during the 10 s in which any "
        "controller's tracking error is largest. A controller should be where the curve meets the "
        "reference, or else on its highest peak within the inverter's voltage window."
    )


def _draw(canvas: cv.Canvas, survey: Survey, event: Event) -> None:
    run, axes = event.run, canvas.plots[-1].axes
    assert run.array is not None
    weather = ("irradiance", "cell_temperature", *Light.columns(len(run.array.strings)))
    records = survey.windows(event, "vdc", *weather)
    own, watts = records[run.controller], cv.power_unit(run.scoring.rated_power)[0]
    voltages, currents = run.array.curve(own)
    due_of_array = own["due"] + (own["ppv"] - own["power"])
    powers, reference = voltages * currents / watts, due_of_array[0] / watts

    points = np.concatenate([record["vdc"] for record in records.values()])
    left = min(0.7 * run.array.window[0], 0.95 * points.min())
    right = 1.04 * max(voltages[powers > 0].max(), points.max())
    axes.set(xlim=(left, right), ylim=np.array([-0.05, 1.2]) * max(powers.max(), reference))
    for span in ((left, run.array.window[0]), (run.array.window[1], math.inf)):
        if span[0] < right:
            area = axes.axvspan(span[0], min(span[1], right), color="#ececec", zorder=-1)
            canvas.name("outside the window", area)
    canvas.name("true curve", axes.plot(voltages, powers, color=cv.GREY))
    canvas.name("reference", axes.axhline(reference, color=cv.INK, linewidth=0.8, dashes=(4, 2)))
    colours, markers = cv.colours(survey.controllers), cycle("osD^vP")
    # Hollow and of falling size, so that controllers at one point all show.
    sizes = np.linspace(10.0, 6.0, len(survey.controllers))
    for name, marker, size in zip(survey.controllers, markers, sizes, strict=False):
        if name in records:
            point = records[name]["vdc"], records[name]["ppv"] / watts
            dot = axes.plot(*point, marker, color=colours[name], ms=size, mew=1.4, fillstyle="none")
            canvas.name(cv.label(name), dot)
    moment = cv.clock(event.start, days=run.stop > 86_400)
    cv.tag(axes, f"{printable(run.case, 22)}, {moment}")
