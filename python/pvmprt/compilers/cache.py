"""Keeps the embedded build for each version of the sources."""

import hashlib
import platform
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from pvmprt import __version__
from pvmprt.compilers.build import build_fmu
from pvmprt.errors import BuildError
from pvmprt.resources import LIBRARY, cache_folder


def cached_fmu() -> Path:
    """Return the embedded FMU of the library as it now stands, and build it if need be."""
    folder = cache_folder() / "fmu" / _sources_hash()
    fmu, checksum = folder / "PVPlant.fmu", folder / "PVPlant.sha256"

    def is_whole() -> bool:
        with suppress(OSError):
            return checksum.read_bytes() == _checksum(fmu)
        return False

    if is_whole():
        return fmu
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / "lock"):
            if not is_whole():  # another process may have built it meanwhile
                build_fmu(folder, compiler="embedded", library=LIBRARY)
                checksum.write_bytes(_checksum(fmu))
    except OSError as error:
        raise BuildError(
            f"Cannot write the FMU cache {folder}: {error.strerror}. "
            "Set PVMPRT_CACHE to another folder, or give an FMU with --fmu."
        ) from None
    return fmu


def _checksum(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).hexdigest().encode()


def _sources_hash() -> str:
    """Hash the Modelica library, the compiler's own code and the platform."""
    digest = hashlib.sha256(f"{__version__} {platform.system()} {platform.machine()}".encode())
    for root in (LIBRARY, Path(__file__).parent):
        for path in sorted(root.rglob("*")):
            if path.suffix in (".mo", ".py", ".c", ".h", ".j2"):
                digest.update(path.relative_to(root).as_posix().encode() + _checksum(path))
    return digest.hexdigest()[:20]
