"""Write a file so that it is either whole or absent."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from pvmprt.errors import PvmprtError


class OutputError(PvmprtError):
    """Results that cannot be written, or cannot be loaded."""


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write, such as a full disk, into an error that names `path`."""
    try:
        yield
    except OSError as error:
        raise OutputError(f"cannot write {path}: {error.strerror or error}") from error


@contextmanager
def atomic_file(path: Path) -> Iterator[BinaryIO]:
    """Open a temporary file that takes the name `path` only if the block ends without an error."""
    temporary = path.with_name(f".{secrets.token_hex(8)}.tmp")
    with writing(path):
        file = temporary.open("xb")
    try:
        yield file
        with writing(path):
            file.flush()
            os.fsync(file.fileno())  # some file systems report a full disk no sooner
            file.close()
            temporary.replace(path)
    finally:
        with suppress(OSError):
            file.close()
        with suppress(OSError):
            temporary.unlink()


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text, with its line ends as they are."""
    with atomic_file(path) as file, writing(path):
        file.write(text.encode("utf-8", "backslashreplace"))
