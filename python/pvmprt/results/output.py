"""Gathers a study's runs as they finish, and publishes them as one result."""

import os
import re
import shutil
import tempfile
import unicodedata
import weakref
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from pvmprt.atomic import OutputError, write_text, writing
from pvmprt.case import Case
from pvmprt.plant.zoned_array import ZonedArray
from pvmprt.results.folder import Folder, checksum
from pvmprt.results.manifest import METRICS, REPORT, SCENARIO, SERIES, Manifest, PartialRun, Run
from pvmprt.results.saved import Results, metrics_rows
from pvmprt.results.spreadsheet import write_rows

# Bytes held from the start, so that the finished runs can still be listed once the disk is full.
_RESERVE = 512 * 1024


class Output:
    """The place where a study's result goes: `folder`, or a temporary one for None.

    Creating it raises OutputError if the folder cannot be written, if another run is using it,
    or if the result would overwrite a file that is not an earlier result's.
    """

    def __init__(self, folder: Path | None) -> None:
        self._scratch = _Scratch() if folder is None else None
        path = self._scratch.path if self._scratch else Path(folder or ".").absolute()
        self._folder = Folder(path)
        self._release = weakref.finalize(self, _in_process, os.getpid(), self._folder.release)
        self._reserve = self._folder.new.with_name("reserve")
        self._files: dict[tuple[str, str], str] = {}
        self._runs: dict[tuple[str, str], Run] = {}
        try:
            with writing(path):
                self._folder.prepare()
                ours = self._folder.earlier_files()
                present = {f"{SERIES}/{file.name}" for file in (path / SERIES).glob("*")}
                self._taken = {file.casefold() for file in present.difference(ours)}
                self._reserve.write_bytes(os.urandom(_RESERVE))  # zeros might take no room
        except BaseException:
            self.discard()
            raise

    def series_path(self, case: str, controller: str) -> Path:
        """Return where a run's time series is to be written, under a safe name of its own."""
        if (case, controller) not in self._files:
            stem = f"{SERIES}/{_safe(case)}--{_safe(controller)}"
            names = (f"{stem}.parquet" if n == 1 else f"{stem}-{n}.parquet" for n in count(1))
            file = next(name for name in names if name.casefold() not in self._taken)
            self._taken.add(file.casefold())
            self._files[case, controller] = file
        return self._folder.new / self._files[case, controller]

    def add(self, case: Case, controller: str, metrics: dict[str, float]) -> None:
        """Mark a run as finished, once its time series, if it has one, is closed."""
        key = (case.name, controller)
        file = self._files[key] if self.series_path(*key).exists() else None
        times = (case.start, case.stop, case.record_period)
        array = ZonedArray.from_dict(case.array) if case.array else None
        self._runs[key] = Run(*key, file, *times, case.scoring, dict(metrics), array)

    def finish(
        self,
        record: Mapping[str, Any],
        scenario_toml: str,
        *,
        failures: Sequence[str] = (),
        report: bool = True,
    ) -> Results:
        """Write the result and move it into place. `Results.folder` says where that is.

        Only a result with nothing missing replaces an earlier one. With `failures` it goes into
        a subfolder, incomplete-DATE-TIME. If the report fails or is interrupted, the runs are kept
        without it, and `Results.notes` says why.
        """
        if not self._release.alive:
            raise OutputError(f"the output to {self._folder.path} is already closed")
        try:
            with writing(self._folder.path):
                manifest = self._stage(record, scenario_toml, failures)
                if report:
                    manifest = self._add_report(manifest)
                folder = self._place(manifest)
        except BaseException as error:
            kept = self._rescue()
            if kept and isinstance(error, OutputError):
                raise OutputError(f"{error}. What had finished is in {kept}") from error
            raise
        finally:
            self.discard()
        return Results(folder, Manifest.read(folder), keep_alive=self._scratch)

    def discard(self) -> None:
        """Remove all that was staged, and free the folder. After `finish` it does nothing."""
        self._release()

    def _stage(self, record: Mapping[str, Any], scenario: str, failures: Sequence[str]) -> Manifest:
        staged = self._folder.new
        self._reserve.unlink(missing_ok=True)
        for leftover in (staged / SERIES).glob(".*.tmp"):  # of workers that were killed
            leftover.unlink(missing_ok=True)
        runs = tuple(self._runs[key] for key in self._files if key in self._runs)
        partial_runs = []
        for key, file in self._files.items():
            if key not in self._runs and (staged / file).exists():
                marked = file.removesuffix(".parquet") + ".partial.parquet"
                (staged / file).rename(staged / marked)
                partial_runs.append(PartialRun(*key, marked))
        write_rows(*metrics_rows(runs), staged / METRICS)
        write_text(staged / SCENARIO, scenario)
        checksums = {name: checksum(staged / name) for name in (METRICS, SCENARIO)}
        Manifest(record, runs, tuple(partial_runs), tuple(failures), (), checksums).write(staged)
        return Manifest.read(staged)

    def _add_report(self, manifest: Manifest) -> Manifest:
        staged = self._folder.new
        try:
            Results(staged, manifest).write_report(staged / REPORT)
        except KeyboardInterrupt:
            return self._note(manifest, f"{REPORT} is missing: it was interrupted.")
        except Exception as error:
            cause = error.__cause__ if isinstance(error.__cause__, OSError) else error
            return self._note(manifest, f"{REPORT} is missing: {type(cause).__name__}: {cause}")
        return manifest

    def _place(self, manifest: Manifest) -> Path:
        if manifest.failures:
            return self._folder.set_aside("incomplete")
        try:
            if not (manifest.notes and self._folder.earlier_files()):
                self._folder.publish()
                return self._folder.path
            reason = "without its report it does not replace the earlier one."
        except OutputError as error:  # a file got in the way during the run
            reason = str(error)
        except OSError as error:  # on Windows, an earlier file that is open in another program
            reason = f"cannot move {error.filename}: {error.strerror}"
        self._note(manifest, f"The result is in a folder of its own: {reason}")
        return self._folder.set_aside("result")

    def _note(self, manifest: Manifest, note: str) -> Manifest:
        manifest = replace(manifest, notes=(*manifest.notes, note))
        manifest.write(self._folder.new)
        return manifest

    def _rescue(self) -> Path | None:
        """Keep the finished runs when `finish` itself fails or is interrupted."""
        try:
            if self._runs and not self._scratch and any((self._folder.new / SERIES).iterdir()):
                return self._folder.set_aside("incomplete")
        except OSError:
            pass
        return None


class _Scratch:
    """A temporary folder that lasts as long as this object."""

    def __init__(self) -> None:
        with writing(Path(tempfile.gettempdir())):
            self.path = Path(tempfile.mkdtemp(prefix="pvmprt-"))
        weakref.finalize(self, _in_process, os.getpid(), shutil.rmtree, self.path, True)


def _in_process(owner: int, action: Any, *arguments: object) -> None:
    """Clean up only in the process that owns the folder, never in a fork of it."""
    if os.getpid() == owner:
        action(*arguments)


def _safe(name: str) -> str:
    """Return a part of a file name that every file system and shell takes as it is."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9-]+", "_", letters)[:48].strip("_-") or "unnamed"
