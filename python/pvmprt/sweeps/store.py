"""The metrics of finished runs, kept on disk so that a sweep can resume."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pvmprt.atomic import write_text, writing

STORE = ".pvmprt-runs"


class Store:
    """A file for each entry. Its first line is a checksum of its name and of the rest."""

    def __init__(self, output: Path) -> None:
        self._folder = output / STORE
        self.damaged = 0  # entries that were asked for, and were there but not whole

    def get(self, name: str) -> dict[str, Any] | None:
        """Return an entry, if there is a whole one."""
        try:
            head, _, body = (self._folder / name).read_bytes().partition(b"\n")
        except OSError:
            return None
        if head != _checksum(name, body).encode():
            self.damaged += 1
            return None
        return json.loads(body)

    def put(self, name: str, entry: Mapping[str, Any]) -> None:
        """Write an entry, or raise OutputError."""
        body = json.dumps(entry, default=float)
        with writing(self._folder):
            self._folder.mkdir(exist_ok=True)
        write_text(self._folder / name, f"{_checksum(name, body.encode())}\n{body}")


def _checksum(name: str, body: bytes) -> str:
    return hashlib.sha256(name.encode() + body).hexdigest()
