"""Writes an FMU's zip file."""

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path

from pvmprt.atomic import OutputError, atomic_file
from pvmprt.errors import BuildError


def write_archive(path: Path, files: Mapping[str, bytes]) -> None:
    """Replace ``path`` whole or not at all. The same files give the same bytes."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_file(path) as file:
            file.write(_archive(files))
    except (OSError, OutputError) as error:
        cause = error.__cause__ if isinstance(error, OutputError) else error
        raise BuildError(f"Could not write {path}: {getattr(cause, 'strerror', cause)}.") from None


def _archive(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in sorted(files.items()):
            entry = zipfile.ZipInfo(name)  # dated 1980
            entry.create_system = 3  # Unix, so that the permissions mean the same from any host
            entry.external_attr = (0o100755 if name.startswith("binaries/") else 0o100644) << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
