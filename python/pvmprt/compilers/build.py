"""Chooses a compiler and builds an FMU."""

import re
from pathlib import Path
from typing import Literal, get_args

from pvmprt.compilers import openmodelica
from pvmprt.compilers.front_ends import FrontEnd, choose_front_end
from pvmprt.errors import BuildError
from pvmprt.resources import LIBRARY
from pvmprt.variables import Structure

Compiler = Literal["auto", "openmodelica", "embedded"]
Solver = Literal["fixed", "cvode"]


def build_fmu(
    out: str | Path = "fmus",
    *,
    compiler: Compiler = "auto",
    solver: Solver = "fixed",
    fmi: int = 2,
    platforms: Literal["host", "all"] = "host",
    library: str | Path | None = None,
    model: str = "PVPlant",
    structure: Structure | None = None,
    front_end: FrontEnd | None = None,
) -> Path:
    """Write a model's FMU, such as ``PVPlant.fmu``, into the folder ``out``, and return its path.

    Args:
        compiler: ``auto`` takes OpenModelica's own export where that is installed, unless another
            option needs the embedded compiler, as any ``front_end`` does.
        library: An edited copy of the folder ``PVMPRT``.
        structure: Values of parameters that decide the structure, such as ``{"zones": 4}``.
        front_end: Who reads the source for the embedded compiler: ``openmodelica``, ``rumoca``, or
            by default ``auto``, which takes OpenModelica for an edited library if it can.
    """
    chosen = choose_compiler(compiler, solver, fmi, platforms, front_end)
    source = find_library(library or LIBRARY)
    if not re.fullmatch(r"[A-Za-z_]\w*(\.[A-Za-z_]\w*)*", model, re.ASCII):
        raise BuildError(f"{model!r} is not the name of a model, such as PVPlant or PVSystem.")
    path = Path(out) / f"{model.rpartition('.')[2]}.fmu"
    # SymPy is slow to import, and a run with a cached FMU never comes here.
    from pvmprt.compilers import upgrade

    upgrade.warn_of_obsolete(source)
    if chosen == "openmodelica":
        try:
            openmodelica.build(source, path, solver, model, structure)
        except BuildError as error:
            inputs = upgrade.modifiers_for(error, source, model, structure or {})
            openmodelica.build(source, path, solver, model, {**(structure or {}), **inputs})
    else:
        from pvmprt.compilers.embedded.package import write_fmu
        from pvmprt.compilers.embedded.translate import translate

        reader = choose_front_end(front_end or "auto", source)
        compiled = translate(source, model, structure, reader)
        write_fmu(compiled, path, fmi=fmi, all_platforms=platforms == "all")
    return path


def find_library(library: str | Path) -> Path:
    """Return the absolute path of a copy of the library, or say why it is none."""
    source = Path(library).absolute()
    if not (source / "PVPlant.mo").is_file():
        raise BuildError(f"{source} is not a copy of the PVMPRT library: it has no PVPlant.mo.")
    return source


def choose_compiler(
    compiler: Compiler,
    solver: Solver,
    fmi: int = 2,
    platforms: str = "host",
    front_end: FrontEnd | None = None,
) -> Literal["openmodelica", "embedded"]:
    """Return the compiler for these options, or say why they do not go together."""
    for name, value, choices in (
        ("compiler", compiler, ("auto", "openmodelica", "embedded")),
        ("solver", solver, ("fixed", "cvode")),
        ("fmi", fmi, (2, 3)),
        ("platforms", platforms, ("host", "all")),
        ("front_end", front_end or "auto", get_args(FrontEnd)),
    ):
        if value not in choices:
            raise BuildError(f"{name} must be one of {choices}, not {value!r}.")
    needs_embedded = fmi == 3 or platforms == "all"
    if compiler == "auto":
        wanted = solver == "cvode" or (
            openmodelica.find_omc() and not (needs_embedded or front_end)
        )
        compiler = "openmodelica" if wanted else "embedded"
    if compiler == "openmodelica" and front_end == "rumoca":
        raise BuildError("--front-end rumoca needs the embedded compiler, and its fixed solver.")
    if compiler == "openmodelica" and needs_embedded:
        raise BuildError(
            "--fmi 3 and --platforms all need the embedded compiler, and its fixed solver."
        )
    if compiler == "embedded" and solver == "cvode":
        raise BuildError("--solver cvode needs OpenModelica: the embedded FMU has a fixed step.")
    return compiler
