"""Keeps a build of the plant for each version of its sources and each set of options."""

import hashlib
import platform
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from pvmprt import __version__
from pvmprt.compilers.build import Compiler, Solver, build_fmu, choose_compiler, find_library
from pvmprt.compilers.front_ends import FrontEnd, choose_front_end
from pvmprt.compilers.omc import find_omc
from pvmprt.compilers.openmodelica import warn_of
from pvmprt.compilers.source import external_libraries
from pvmprt.errors import BuildError
from pvmprt.fingerprint import fingerprint, sources
from pvmprt.resources import LIBRARY, cache_folder
from pvmprt.variables import Structure

_SOURCES = (".mo", ".order", ".py", ".c", ".h", ".j2", ".cmake", ".lark")


def cached_fmu(
    *,
    compiler: Compiler = "embedded",
    solver: Solver = "fixed",
    library: str | Path | None = None,
    structure: Structure | None = None,
    front_end: FrontEnd | None = None,
) -> Path:
    """Return the plant's FMU from the library as it now stands, and build it if need be."""
    chosen = choose_compiler(compiler, solver, front_end=front_end)
    source = find_library(library or LIBRARY)
    reader = choose_front_end(front_end or "auto", source) if chosen == "embedded" else None
    omc = find_omc() if reader != "rumoca" else None
    tools = chosen, reader, omc and _stamp(Path(omc).resolve())
    options = tools, solver, sorted((structure or {}).items())
    folder = cache_folder() / "fmu" / _sources_hash(source, options)
    fmu, checksum = folder / "PVPlant.fmu", folder / "PVPlant.sha256"

    def is_whole() -> bool:
        with suppress(OSError):
            return checksum.read_bytes() == _checksum(fmu)
        return False

    if is_whole():
        if chosen == "openmodelica":
            warn_of(fmu)
        return fmu
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / "lock"):
            if not is_whole():  # another process may have built it meanwhile
                build_fmu(
                    folder,
                    compiler=chosen,
                    solver=solver,
                    library=source,
                    structure=structure,
                    front_end=front_end,
                )
                checksum.write_bytes(_checksum(fmu))
    except OSError as error:
        raise BuildError(
            f"Cannot write the FMU cache {folder}: {error.strerror}. "
            "Set PVMPRT_CACHE to another folder, or give an FMU with --fmu."
        ) from None
    return fmu


def _checksum(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).hexdigest().encode()


def _stamp(path: Path) -> tuple[str, int, int]:
    """Stand in for the content of a file that is too large, or one of too many, to read."""
    status = path.stat()
    return str(path), status.st_size, status.st_mtime_ns


def _sources_hash(library: Path, options: object) -> str:
    """Hash the Modelica libraries, the compiler's own code, the options and the platform."""
    try:
        own = [sources(root, _SOURCES) for root in (library, Path(__file__).parent)]
        others = [
            _stamp(path)
            for root in external_libraries(library)
            for path in sorted(root.rglob("*.mo")) or [root]
        ]
    except OSError as error:
        raise BuildError(f"Cannot read {error.filename}: {error.strerror}.") from None
    machine = platform.system(), platform.machine()
    return fingerprint((__version__, machine, own, others, ascii(options)))[:20]
