"""A result on disk, as Python sees it."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pvmprt.atomic import OutputError, write_text
from pvmprt.clock import to_clock, to_seconds
from pvmprt.results.manifest import MANIFEST, Manifest, PartialRun, Run
from pvmprt.results.series import open_series, read_window
from pvmprt.results.tables import html_table, terminal_table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_INCOMPLETE = "INCOMPLETE: only the runs above finished."


class Results:
    """The metrics, time series and record of a study. `load_results` opens a saved one."""

    def __init__(self, folder: Path, manifest: Manifest, *, keep_alive: object = None) -> None:
        self.folder = folder
        self._manifest = manifest
        self._keep_alive = keep_alive  # the owner of a temporary folder

    def __repr__(self) -> str:
        state = "" if self.complete else ", incomplete"
        return f"<Results of {len(self._manifest.runs)} runs in {self.folder}{state}>"

    def _repr_html_(self) -> str:
        return html_table(self._manifest.runs) + ("" if self.complete else f"<p>{_INCOMPLETE}</p>")

    @property
    def record(self) -> Mapping[str, Any]:
        """What was run: the versions, the FMU, and each case's seed, data and settings."""
        return self._manifest.record

    @property
    def complete(self) -> bool:
        """Whether every run finished."""
        return not self._manifest.failures

    @property
    def failures(self) -> tuple[str, ...]:
        """Why runs are missing."""
        return self._manifest.failures

    @property
    def notes(self) -> tuple[str, ...]:
        """What went wrong without losing a run, such as a report that could not be written."""
        return self._manifest.notes

    @cached_property
    def metrics(self) -> "pd.DataFrame":
        """The table of metrics.csv: a row per case and controller."""
        import pandas as pd

        header, rows = metrics_rows(self._manifest.runs)
        return pd.DataFrame(rows, columns=header)

    def series(
        self,
        case: str | None = None,
        controller: str | None = None,
        columns: Sequence[str] | None = None,
    ) -> "pd.DataFrame":
        """Return a run's time series, with ``time`` and either `columns` or all the rest.

        Leave out the case or the controller where there is only one. For a run that failed, this
        is the part before the failure, if that was kept.
        """
        files = self._files()
        case = _choose("case", case, [name for name, _ in files])
        controller = _choose("controller", controller, [name for of, name in files if of == case])
        with open_series(self._path(case, controller)) as file:
            names = file.schema_arrow.names
            if columns is not None:
                wanted = [columns] if isinstance(columns, str) else columns
                names = _choose_some("column", ["time", *wanted], names)
            return file.read(names).select(names).to_pandas()

    def plot(
        self,
        columns: str | Sequence[str] = ("available", "reference", "ppv"),
        *,
        case: str | Sequence[str] | None = None,
        controller: str | Sequence[str] | None = None,
        start: str | float | None = None,
        stop: str | float | None = None,
    ) -> "Figure":
        """Draw columns of the time series, and return the matplotlib figure.

        `case` and `controller` take one name or several, and default to all. `start` and `stop`
        are "HH:MM[:SS]" or seconds since the first day's midnight.
        """
        from pvmprt.results.plot import draw

        cases = _choose_some("case", case, [name for name, _ in self._files()])
        runs = [run for run in self._files() if run[0] in cases]
        controllers = _choose_some("controller", controller, [name for _, name in runs])
        paths = {run: self._path(*run) for run in runs if run[1] in controllers}
        known = []
        for path in paths.values():
            with open_series(path) as file:
                known += file.schema_arrow.names
        columns = _choose_some("column", columns, known)
        try:
            first = -math.inf if start is None else to_seconds(start) - 1e-6
            last = math.inf if stop is None else to_seconds(stop) + 1e-6
        except ValueError as error:
            raise OutputError(str(error)) from None
        blocks = {run: read_window(path, columns, first, last, True) for run, path in paths.items()}
        if not any(len(block["time"]) for block in blocks.values()):
            time = self.series(*next(iter(paths)), columns=[])["time"]
            span = f"{to_clock(time.min())} to {to_clock(time.max())}"
            raise OutputError(f"no record is between start and stop: the first run is from {span}")
        return draw(blocks, columns)

    def table(self) -> str:
        """Return the main metrics for a terminal, with totals over the cases."""
        return terminal_table(self._manifest.runs) + ("" if self.complete else f"\n{_INCOMPLETE}")

    def write_report(self, path: Path | str) -> None:
        """Write the report: one HTML file that needs no other."""
        from pvmprt.results.report.page import render

        write_text(Path(path), render(self.folder, self._manifest))

    def _files(self) -> dict[tuple[str, str], str | None]:
        runs: list[Run | PartialRun] = [*self._manifest.runs, *self._manifest.partial_runs]
        if not runs:
            raise OutputError(f"{self.folder} holds no run")
        return {(run.case, run.controller): run.file for run in runs}

    def _path(self, case: str, controller: str) -> Path:
        if (name := self._files()[case, controller]) is None:
            raise OutputError(f"no time series was kept for {controller!r} in case {case!r}")
        return self.folder / name


def load_results(folder: Path | str) -> Results:
    """Open the result that a run left in `folder`. Time series are read only when asked for."""
    folder = Path(folder).absolute()
    if not folder.is_dir():
        raise OutputError(f"there is no folder {folder}")
    if not (folder / MANIFEST).exists():
        inside = sorted(path.parent.name for path in folder.glob(f"*/{MANIFEST}"))
        hint = f". These folders in it do: {', '.join(inside)}" if inside else ""
        raise OutputError(f"{folder} holds no result, since it has no {MANIFEST}{hint}")
    return Results(folder, Manifest.read(folder))


def metrics_rows(runs: Sequence[Run]) -> tuple[list[str], list[list[object]]]:
    """Return the header and the rows of metrics.csv."""
    names = list(dict.fromkeys(name for run in runs for name in run.metrics))
    rows: list[list[object]] = [
        [run.case, run.controller, *(run.metrics.get(name, math.nan) for name in names)]
        for run in runs
    ]
    return ["case", "controller", *names], rows


def _choose_some(what: str, given: str | Sequence[str] | None, names: Sequence[str]) -> list[str]:
    wanted = names if given is None else [given] if isinstance(given, str) else given
    if not wanted:
        raise OutputError(f"name at least one {what}")
    return list(dict.fromkeys(_choose(what, name, names) for name in wanted))


def _choose(what: str, given: str | None, names: Sequence[str]) -> str:
    choices = list(dict.fromkeys(names))
    if given is None and len(choices) == 1:
        return choices[0]
    if given in choices:
        return given
    problem = f"name the {what}" if given is None else f"there is no {what} {given!r}"
    raise OutputError(f"{problem}: choose from {', '.join(map(repr, choices))}")
