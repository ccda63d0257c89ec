"""Chooses a compiler and builds PVPlant.fmu."""

from pathlib import Path
from typing import Literal

from pvmprt.compilers import openmodelica
from pvmprt.errors import BuildError
from pvmprt.resources import LIBRARY


def build_fmu(
    out: str | Path = "fmus",
    *,
    compiler: Literal["auto", "openmodelica", "embedded"] = "auto",
    solver: Literal["fixed", "cvode"] = "fixed",
    fmi: int = 2,
    platforms: Literal["host", "all"] = "host",
    library: str | Path | None = None,
) -> Path:
    """Write ``PVPlant.fmu`` into the folder ``out``, and return its path.

    ``auto`` takes OpenModelica where it is installed, unless the options need the embedded
    compiler. ``library`` is an edited copy of the folder ``PVMPRT``.
    """
    for name, value, choices in (
        ("compiler", compiler, ("auto", "openmodelica", "embedded")),
        ("solver", solver, ("fixed", "cvode")),
        ("fmi", fmi, (2, 3)),
        ("platforms", platforms, ("host", "all")),
    ):
        if value not in choices:
            raise BuildError(f"{name} must be one of {choices}, not {value!r}.")
    source = Path(library or LIBRARY).absolute()
    if not (source / "PVPlant.mo").is_file():
        raise BuildError(f"{source} is not a copy of the PVMPRT library: it has no PVPlant.mo.")
    needs_embedded = fmi == 3 or platforms == "all"
    if compiler == "auto":
        wanted = solver == "cvode" or (openmodelica.find_omc() and not needs_embedded)
        compiler = "openmodelica" if wanted else "embedded"

    path = Path(out) / "PVPlant.fmu"
    if compiler == "openmodelica":
        if needs_embedded:
            raise BuildError(
                "--fmi 3 and --platforms all need the embedded compiler, and its fixed solver."
            )
        openmodelica.build(source, path, solver)
    elif solver == "cvode":
        raise BuildError("--solver cvode needs OpenModelica: the embedded FMU has a fixed step.")
    else:
        # SymPy is slow to import, and a run with a cached FMU never comes here.
        from pvmprt.compilers.embedded.package import write_fmu
        from pvmprt.compilers.embedded.translate import translate

        write_fmu(translate(source), path, fmi=fmi, all_platforms=platforms == "all")
    return path
