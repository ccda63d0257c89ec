"""A sweep's output folder, in which only a sweep's own unchanged files are ever replaced."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from pvmprt.atomic import OutputError, write_text, writing
from pvmprt.results.folder import Folder, checksum
from pvmprt.results.manifest import SCENARIO, SERIES
from pvmprt.sweeps.record import FORMAT, FORMAT_VERSION, to_json
from pvmprt.sweeps.store import Store

TABLE = "sweep.csv"
PLOT = "tradeoff.png"
RECORD = "sweep.json"

_FILES = (TABLE, PLOT, SCENARIO)
_MOVING = "moving"  # in the store: the checksums of the files that were last to move in
_ADVICE = "Move it away, or choose another output folder."


class SweepFolder:
    """Held by this process alone while the context lasts.

    Entering raises OutputError if the result would overwrite a file that is not a sweep's.
    """

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self.store = Store(self.path)

    def __enter__(self) -> Self:
        self._folder = Folder(self.path)
        try:
            with writing(self.path):
                self._folder.prepare()
                with suppress(FileNotFoundError):
                    (self._folder.new / SERIES).rmdir()  # a sweep keeps no time series
                self._earlier_runs()
        except BaseException:
            self._folder.release()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._folder.release()

    def publish(
        self, write: Callable[[Path], None], record: Mapping[str, Any], say: Callable[[str], None]
    ) -> Path:
        """Have ``write`` fill a staging folder, move the files into place, and return that place.

        A result with failed runs gets a subfolder if the earlier result has runs that it lacks.
        """
        staged = self._folder.new
        with writing(self.path):
            write(staged)
            checksums = {name: checksum(staged / name) for name in _FILES}
            write_text(staged / RECORD, to_json({**record, "checksums": checksums}))
            try:
                earlier = self._earlier_runs()
                if not record["complete"] and earlier - set(record["runs"]):
                    say("Runs failed, so this result does not replace the earlier one.")
                    return self._folder.set_aside("incomplete")
                self.store.put(_MOVING, checksums)
                (staged / TABLE).replace(self.path / TABLE)
            except (OutputError, PermissionError) as error:  # Windows locks a file that is open
                say(f"The result is in a folder of its own: {error}")
                return self._folder.set_aside("result")
            for name in (PLOT, SCENARIO, RECORD):
                (staged / name).replace(self.path / name)
        return self.path

    def _earlier_runs(self) -> set[str]:
        """Return the finished runs of the result that is here, or raise if others' files are."""
        checksums, runs = self._earlier_record()
        moving = self.store.get(_MOVING) or {}  # a kill may have come between two moves
        for name in _FILES:
            path = self.path / name
            if not (path.is_symlink() or path.exists()):
                continue
            ours = (checksums.get(name), moving.get(name))
            if path.is_symlink() or not path.is_file() or checksum(path) not in ours:
                how = "has been changed" if any(ours) else "was not written by a sweep"
                raise OutputError(f"{path} {how}, and would be overwritten. {_ADVICE}")
        return runs

    def _earlier_record(self) -> tuple[dict[str, str], set[str]]:
        path = self.path / RECORD
        if not (path.is_symlink() or path.exists()):
            return {}, set()
        reason = "was not written by a sweep, or is damaged"
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads(path.read_bytes())
            if record["format"] == FORMAT:
                if record["format_version"] == FORMAT_VERSION:
                    return dict(record["checksums"]), set(record["runs"]) - {None}
                reason = f"has format version {record['format_version']!r}, of another pvmprt"
        raise OutputError(f"{path} {reason}, and would be overwritten. {_ADVICE}")
