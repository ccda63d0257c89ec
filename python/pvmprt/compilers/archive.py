"""Writes an FMU's zip file."""

import io
import os
import uuid
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from pvmprt.errors import BuildError


def write_archive(path: Path, files: Mapping[str, bytes]) -> None:
    """Replace ``path`` whole or not at all. The same files give the same bytes."""
    _replace(path, _archive(files))


def _archive(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in sorted(files.items()):
            entry = zipfile.ZipInfo(name)  # dated 1980
            entry.create_system = 3  # Unix, so that the permissions mean the same from any host
            entry.external_attr = (0o100755 if name.startswith("binaries/") else 0o100644) << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _replace(path: Path, content: bytes) -> None:
    partial = path.parent / f".{uuid.uuid4().hex}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise BuildError(f"Could not write {path}: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            partial.unlink()
