"""An output folder: which of its files are ours, and how one result takes another's place.

A result is built in STAGING/new. To publish it, the earlier result moves to STAGING/old with its
run.json first, and the new one moves in with its run.json last. A folder that has a run.json is
therefore whole, and a move that was cut short, even by a kill, can be undone from what is left.
"""

import hashlib
import shutil
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

from pvmprt.atomic import OutputError, writing
from pvmprt.results.manifest import (
    MANIFEST,
    METRICS,
    REPORT,
    REPORT_MARK,
    SCENARIO,
    SERIES,
    Manifest,
)

_STAGING = ".pvmprt-staging"
_LOCK = ".pvmprt-lock"
_ADVICE = "Move it away, or choose another output folder."


def checksum(path: Path) -> str:
    """Return a file's SHA-256."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Folder:
    """An output folder that this process alone may write to, until `release`."""

    def __init__(self, path: Path) -> None:
        from filelock import FileLock, Timeout

        self.path = path
        self.new = path / _STAGING / "new"
        self._old = path / _STAGING / "old"
        self._lock = FileLock(path / _LOCK, thread_local=False)
        with writing(path):
            if path.exists() and not path.is_dir():
                raise OutputError(f"the output folder {path} is a file. {_ADVICE}")
            self._made = [folder for folder in (path, *path.parents) if not folder.exists()]
            path.mkdir(parents=True, exist_ok=True)
            try:
                self._lock.acquire(timeout=0)
            except Timeout:
                raise OutputError(
                    f"another run is writing to {path}. Wait for it, or choose another folder."
                ) from None

    def prepare(self) -> None:
        """Clear what a killed run left, and make the empty staging folder."""
        self._clear_staging()
        (self.new / SERIES).mkdir(parents=True)

    def earlier_files(self) -> list[str]:
        """Return the files of the result that is here, or raise if others are in the way."""
        earlier = None
        if _present(self.path / MANIFEST):
            try:
                earlier = Manifest.read(self.path)
            except OutputError as error:
                raise OutputError(f"{error}. It would be overwritten. {_ADVICE}") from error
        files = [MANIFEST] if earlier else []
        for name in (METRICS, SCENARIO, REPORT):
            if _present(path := self.path / name):
                if earlier is None or not _as_written(path, earlier):
                    how = "was not written by pvmprt" if earlier is None else "has been changed"
                    raise OutputError(f"{path} {how}, and would be overwritten. {_ADVICE}")
                files.append(name)
        series = self.path / SERIES
        if series.is_symlink() or (series.exists() and not series.is_dir()):
            raise OutputError(f"{series} is in the way of the folder of time series. {_ADVICE}")
        if earlier is not None:
            files += [file for file in earlier.series_files if (self.path / file).is_file()]
        return files

    def publish(self) -> None:
        """Put the staged result in place of the earlier one, or raise and change nothing."""
        outgoing = self.earlier_files()
        incoming = [file for file in self._staged_files() if (self.new / file).exists()]
        for file in incoming:
            if file not in outgoing and _present(self.path / file):
                raise OutputError(f"{self.path / file} was not written by pvmprt. {_ADVICE}")
        try:
            (self._old / SERIES).mkdir(parents=True)
            (self.path / SERIES).mkdir(exist_ok=True)
            for file in outgoing:
                (self.path / file).rename(self._old / file)
            (self._old / "emptied").touch()
            for file in incoming:
                (self.new / file).rename(self.path / file)
        except BaseException:
            self._roll_back()
            raise

    def set_aside(self, label: str) -> Path:
        """Give the staged result a new folder inside this one, and return that."""
        name = f"{label}-{time.strftime('%Y%m%d-%H%M%S')}"
        candidates = (self.path / (name if n == 1 else f"{name}-{n}") for n in count(1))
        return self.new.rename(next(path for path in candidates if not _present(path)))

    def release(self) -> None:
        """Remove the staging, the lock, and the folders that were made for nothing."""
        with suppress(OSError, OutputError):  # the next run tries again
            self._clear_staging()
        with suppress(OSError):
            (self.path / _LOCK).unlink()
        self._lock.release()
        with suppress(OSError):
            for folder in self._made:
                folder.rmdir()

    def _staged_files(self) -> list[str]:
        return [*Manifest.read(self.new).series_files, METRICS, SCENARIO, REPORT, MANIFEST]

    def _clear_staging(self) -> None:
        self._roll_back()
        if self.new.parent.exists():
            shutil.rmtree(self.new.parent)

    def _roll_back(self) -> None:
        """Undo a `publish` that did not reach its end. This can itself be cut short and redone."""
        if not (self._old.exists() and (self.new / MANIFEST).exists()):
            return
        if (self._old / "emptied").exists():
            for file in self._staged_files():
                if (self.path / file).exists() and not (self.new / file).exists():
                    (self.path / file).rename(self.new / file)
            (self._old / "emptied").unlink()
        paths = [path for path in self._old.rglob("*") if path.is_file()]
        for path in sorted(paths, key=lambda path: path.name == MANIFEST):
            path.rename(self.path / path.relative_to(self._old))
        shutil.rmtree(self._old)


def _present(path: Path) -> bool:
    return path.is_symlink() or path.exists()


def _as_written(path: Path, manifest: Manifest) -> bool:
    if not path.is_file():
        return False
    if path.name != REPORT:
        return checksum(path) == manifest.checksums.get(path.name)
    with path.open("rb") as file:
        return REPORT_MARK.encode() in file.read(1024)
