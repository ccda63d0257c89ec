"""A result on disk, as Python sees it."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pvmprt.atomic import OutputError, write_text
from pvmprt.results.manifest import MANIFEST, Manifest, PartialRun, Run
from pvmprt.results.series import open_series
from pvmprt.results.tables import terminal_table

if TYPE_CHECKING:
    import pandas as pd


class Results:
    """The metrics, time series and record of a study. `load_results` opens a saved one."""

    def __init__(self, folder: Path, manifest: Manifest, *, keep_alive: object = None) -> None:
        self.folder = folder
        self._manifest = manifest
        self._keep_alive = keep_alive  # the owner of a temporary folder

    def __repr__(self) -> str:
        state = "" if self.complete else ", incomplete"
        return f"<Results of {len(self._manifest.runs)} runs in {self.folder}{state}>"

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
        runs: list[Run | PartialRun] = [*self._manifest.runs, *self._manifest.partial_runs]
        if not runs:
            raise OutputError(f"{self.folder} holds no run")
        case = _choose("case", case, [run.case for run in runs])
        files = {run.controller: run.file for run in runs if run.case == case}
        controller = _choose("controller", controller, list(files))
        if (name := files[controller]) is None:
            raise OutputError(f"no time series was kept for {controller!r} in case {case!r}")
        with open_series(self.folder / name) as file:
            names = file.schema_arrow.names
            if columns is not None:
                wanted = [columns] if isinstance(columns, str) else columns
                names = list(dict.fromkeys(_choose("column", n, names) for n in ("time", *wanted)))
            return file.read(names).select(names).to_pandas()

    def table(self) -> str:
        """Return the main metrics for a terminal, with totals over the cases."""
        lines = [terminal_table(self._manifest.runs)]
        if not self.complete:
            lines.append("INCOMPLETE: only the runs above finished.")
        return "\n".join(lines)

    def write_report(self, path: Path | str) -> None:
        """Write the report: one HTML file that needs no other."""
        from pvmprt.results.report.page import render

        write_text(Path(path), render(self.folder, self._manifest))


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


def _choose(what: str, given: str | None, names: Sequence[str]) -> str:
    choices = list(dict.fromkeys(names))
    if given is None and len(choices) == 1:
        return choices[0]
    if given in choices:
        return given
    problem = f"name the {what}" if given is None else f"there is no {what} {given!r}"
    raise OutputError(f"{problem}: choose from {', '.join(map(repr, choices))}")
