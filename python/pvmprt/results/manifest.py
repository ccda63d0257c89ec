"""run.json: what a result folder holds, and all that is needed to repeat its runs."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pvmprt.atomic import OutputError, write_text
from pvmprt.case import Scoring
from pvmprt.orders import Capability
from pvmprt.plant.zoned_array import ZonedArray

FORMAT = "pvmprt-results"
FORMAT_VERSION = 1

MANIFEST = "run.json"
METRICS = "metrics.csv"
SCENARIO = "scenario.toml"
REPORT = "report.html"
SERIES = "series"
# In the head of every report, by which one that was written later is still known as ours.
REPORT_MARK = '<meta name="generator" content="pvmprt">'

_SERIES_FILE = re.compile(rf"{SERIES}/\w[\w.-]*\.parquet", re.ASCII)


@dataclass(frozen=True)
class Run:
    """A controller's finished run of a case."""

    case: str
    controller: str
    file: str | None  # its time series, from the result's folder
    start: float  # s since the first day's midnight
    stop: float
    record_period: float  # s
    scoring: Scoring
    metrics: Mapping[str, float]
    array: ZonedArray | None = None  # the true one, which the first release did not keep


@dataclass(frozen=True)
class PartialRun:
    """What was recorded of a run before it failed."""

    case: str
    controller: str
    file: str


@dataclass(frozen=True)
class Manifest:
    """The content of run.json."""

    record: Mapping[str, Any]
    runs: tuple[Run, ...]
    partial_runs: tuple[PartialRun, ...]
    failures: tuple[str, ...]  # why runs are missing
    notes: tuple[str, ...]  # what else went wrong, with every run kept
    checksums: Mapping[str, str]  # the SHA-256 of metrics.csv and scenario.toml

    @property
    def series_files(self) -> list[str]:
        """The paths of all the time series, from the result's folder."""
        files = [run.file for run in self.runs] + [run.file for run in self.partial_runs]
        return [file for file in files if file is not None]

    def write(self, folder: Path) -> None:
        """Write strict JSON, which has no NaN and no infinity."""
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "complete": not self.failures}
        content = _plain(head | vars(self) | {"runs": [vars(run) for run in self.runs]})
        text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)
        write_text(folder / MANIFEST, text + "\n")

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        """Read a folder's run.json, or say why it is not a result that this version knows."""
        path = folder / MANIFEST
        try:
            content = json.loads(path.read_bytes())
        except OSError as error:
            raise OutputError(f"cannot read {path}: {error.strerror}") from error
        except ValueError as error:
            raise OutputError(f"{path} is not valid JSON: {error}") from error
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise OutputError(f"{path} was not written by pvmprt")
        if content.get("format_version") != FORMAT_VERSION:
            raise OutputError(
                f"{path} has format version {content.get('format_version')!r}, and this pvmprt "
                f"reads version {FORMAT_VERSION}: upgrade pvmprt"
            )
        try:
            manifest = cls(
                record=dict(content["record"]),
                runs=tuple(_run(entry) for entry in content["runs"]),
                partial_runs=tuple(PartialRun(**entry) for entry in content["partial_runs"]),
                failures=tuple(content["failures"]),
                notes=tuple(content["notes"]),
                checksums=dict(content["checksums"]),
            )
            for file in manifest.series_files:  # these get deleted when the result is replaced
                if not _SERIES_FILE.fullmatch(file):
                    raise ValueError(f"{file!r} is not a file in {SERIES}/")
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            reason = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise OutputError(f"{path} is damaged: {reason}") from error
        return manifest


def _run(entry: dict[str, Any]) -> Run:
    scoring = entry["scoring"] | {"voltage_bins": tuple(entry["scoring"]["voltage_bins"])}
    if scoring.get("capability"):
        scoring["capability"] = Capability(**scoring["capability"])
    metrics = {
        name: math.nan if value is None else float(value)
        for name, value in entry["metrics"].items()
    }
    array = ZonedArray.from_dict(entry["array"]) if entry.get("array") else None
    return replace(Run(**entry), scoring=Scoring(**scoring), metrics=metrics, array=array)


def _plain(value: Any) -> Any:
    """Return JSON's types. Whatever else a user's settings hold becomes text, and loses no run."""
    if isinstance(value, Scoring | PartialRun | ZonedArray):
        value = asdict(value)
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value if isinstance(value, str | int | float | None) else str(value)
