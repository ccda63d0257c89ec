"""Writes checks.csv, and checks.html with a picture for each test."""

import base64
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from pvmprt import __version__
from pvmprt.atomic import OutputError, write_text
from pvmprt.case import Floats
from pvmprt.checks import text
from pvmprt.checks.bench import SEEDS, Bench
from pvmprt.checks.judging import Verdict
from pvmprt.checks.standards import NO_CERTIFICATION, Standard
from pvmprt.checks.trials import corners
from pvmprt.plant.keys import key_of
from pvmprt.results import write_csv
from pvmprt.results.folder import Folder, checksum
from pvmprt.results.manifest import REPORT_MARK
from pvmprt.results.report import canvas

_BLUE, _ORANGE, _GREEN = "#0072b2", "#e69f00", "#009e73"
_POINTS = 700  # pairs of extremes in a line


@contextmanager
def output_folder(path: Path) -> Iterator[Path]:
    """Hold a folder for this process alone, once no file of the user's is in the way."""
    folder = Folder(path.absolute())
    try:
        _refuse_others(folder.path)
        yield folder.path
    finally:
        folder.release()


def _refuse_others(folder: Path) -> None:
    """An earlier check's page bears our mark, and the checksum of its table."""
    page, table = folder / text.PAGE, folder / text.TABLE
    head = page.read_bytes()[:1024].decode(errors="replace") if page.is_file() else ""
    for path, mark in ((page, REPORT_MARK), (table, table.is_file() and checksum(table))):
        if (path.exists() or path.is_symlink()) and not (mark and mark in head):
            raise OutputError(
                f"{path} is not as pvmprt wrote it, and would be overwritten. Move it away, or "
                "choose another output folder."
            )


def write(
    folder: Path,
    name: str,
    standard: Standard,
    benches: Sequence[Bench],
    table: pd.DataFrame,
    pictures: Sequence[canvas.Picture],
) -> None:
    """Replace the folder's table and page. The pictures are in the order of the table's tests."""
    sections = [
        {
            "who": text.who(table, case, controller),
            "test": test,
            "source": rows.source.iloc[0],
            "passed": rows.passed.all(),
            "rows": [text.cells(row) for row in rows.itertuples()],
            "caption": caption,
            "data": svg and base64.b64encode(svg).decode(),
        }
        for ((case, controller, test), rows), (caption, svg) in zip(
            table.groupby(["case", "controller", "test"], sort=False), pictures, strict=True
        )
    ]
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    _refuse_others(folder)
    write_csv(table, folder / text.TABLE)
    page = environment.from_string(template).render(
        mark=REPORT_MARK,
        checksum=checksum(folder / text.TABLE),
        name=name,
        standard=standard,
        caveat=NO_CERTIFICATION,
        summary=text.summary(table),
        passed=table.passed.all(),
        sections=sections,
        notes=table.attrs["notes"],
        seeds=SEEDS,
        has_skies=table.cloud.notna().any(),
        settings={bench.name: _settings(bench) for bench in benches},
        made_by=f"pvmprt {__version__}, with an FMU made by {benches[0].fmu.compiler}",
    )
    write_text(folder / text.PAGE, page)


def _settings(bench: Bench) -> dict[str, str]:
    """Return the settings in force, as a line for each function."""
    found: dict[str, list[str]] = {}
    for name, value in bench.settings.items():
        function, _, key = name.removeprefix("gridCode.").partition(".")
        found.setdefault(key_of(function), []).append(f"{key_of(key)} = {value:g}")
    return {function: ", ".join(parts) for function, parts in found.items()}


@canvas.style()
def picture(verdict: Verdict) -> canvas.Picture:
    """Draw the run that came nearest to a limit, or went furthest beyond it."""
    drawable = [found for found in verdict.worst.values() if found.trace]
    if not drawable:
        return canvas.Picture("No run of this test finished, so it has no picture.")
    # A count of no trips is always at its limit, and says little.
    reading, trial, trace = max(
        drawable, key=lambda f: (not f.reading.passed, bool(f.reading.limit), f.reading.excess)
    )
    assert trial and trace
    start, stop = reading.span or (-min(5.0, trial.duration / 10), trial.duration)
    rows = trace.during(start - 0.1, stop + 0.1)
    panels = [("Voltage (pu)", 0.8), ("Per unit", 1.6)]
    if trial.frequency:
        panels[int(bool(trial.voltage)) : 1] = [("Frequency (Hz)", 0.8)]
    if trial.phase:
        panels[0] = "Phase (degrees)", 0.8
    figure, axes = canvas.stack(panels, "Time (s)", (start, stop), 8)

    def draw(plot: Any, name: str, values: Floats, colour: str, **style: Any) -> None:
        figure.name(name, plot.plot(*_thinned(trace.time[rows], values[rows]), colour, **style))

    sources = {
        "Voltage (pu)": (corners(trial.voltage or [(stop, 1.0)], 1.0), 0.0),
        "Frequency (Hz)": (corners(trial.frequency, 0.0, trial.rocof), verdict.bench.nominal),
        "Phase (degrees)": (corners(trial.phase, 0.0), 0.0),
    }
    for (label, _), plot in zip(panels[:-1], axes, strict=False):
        (times, values), offset = np.array(sources[label][0]).T, sources[label][1]
        source = plot.plot(times, values + offset, "#bbbbbb", linewidth=2)
        figure.name("the grid's source", source)
        plot.update_datalim([(start, (offset or values[0]) + side) for side in (-0.01, 0.01)])
        plot.autoscale_view(scalex=False)
        if label.startswith("Voltage"):
            draw(plot, "the voltage at the meter", trace.voltage, canvas.INK, linewidth=0.7)
    draw(axes[-1], "current", trace.current, _GREEN, linewidth=0.7)
    if reading.unit == "cycles" or "reactive current" in reading.rule:
        draw(axes[-1], "reactive current", trace.per_volt(trace.reactive), _ORANGE)
    else:
        draw(axes[-1], "reactive power", trace.reactive, _ORANGE)
    draw(axes[-1], "real power", trace.real, _BLUE)
    if not trace.in_service[rows].all():  # a current that has paused would hide the trip
        draw(axes[-1], "in service", trace.in_service, canvas.INK, linewidth=0.7, linestyle=":")
    for each in trial.judge(trace):
        colour, word = (canvas.INK, "met") if each.passed else (canvas.RED, "missed")
        if each.bar:
            bar = axes[-1].plot([each.bar[0]] * 2, each.bar[1:], colour, marker="_", ms=4, lw=0.6)
            figure.name(f"tolerance, {word}", bar)
        if each.deadline and start <= each.deadline <= stop:
            line = axes[-1].axvline(each.deadline, color=colour, linestyle="--", linewidth=0.6)
            figure.name(f"deadline, {word}", line)
    where = ": ".join(filter(None, [trial.label, reading.note]))
    return figure.picture(f"{reading.rule}, {where}.")


def _thinned(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Return a line with fewer points and the same peaks."""
    if len(times) <= 2 * _POINTS:
        return times, values
    firsts = np.linspace(0, len(times), _POINTS, endpoint=False).astype(int)
    extremes = np.minimum.reduceat(values, firsts), np.maximum.reduceat(values, firsts)
    return times[firsts].repeat(2), np.column_stack(extremes).ravel()
