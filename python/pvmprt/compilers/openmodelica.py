"""Exports a model of the library with OpenModelica."""

import logging
import math
import os
import re
import shutil
import zipfile
from collections.abc import Mapping
from pathlib import Path

from pvmprt.compilers import source
from pvmprt.compilers.annotations import documentation, experiment
from pvmprt.compilers.omc import find_omc as find_omc
from pvmprt.compilers.omc import run, string, version, workspace
from pvmprt.errors import BuildError

_INSTALL = (
    "OpenModelica is not installed: there is no omc on the PATH or in OPENMODELICAHOME. Install it "
    "from https://openmodelica.org/download/, or build with --compiler embedded."
)
_MISSING = "\nIf that class is in another library, add the folder that holds it to MODELICAPATH."
_NAME = r"[A-Za-z_]\w*(\.[A-Za-z_]\w*)*"
_OPTIONS = f"--fmiFilter=protected --numProcs={os.cpu_count() or 1}"  # or make has no limit
# The CVODE FMU's sources need SUNDIALS and headers that omc leaves out, so it offers none.
_SOLVERS = {"fixed": "", "cvode": "--fmiFlags=s:cvode --fmiSources=false"}
_MENDS = Path(__file__).with_name("openmodelica_mends.cmake")
_MENDED_VERSION = "1.26."
_STEP = 'parameter Real solverStep(unit="s", min=1e-7, max=1e-3) = 1e-4 "Longest internal step";'
# Unmended, OpenModelica's Euler FMU divides a communication step only at time events.
_CLOCK = """
protected
  parameter Real solverStart(unit="s", fixed=false);
  discrete Real solverTick(start=0, fixed=true);
initial equation
  solverStart = time;
equation
  when sample(solverStart, solverStep) then
    solverTick = time;
  end when;
"""


def build(
    library: Path,
    path: Path,
    solver: str,
    model: str = "PVPlant",
    structure: Mapping[str, bool | int | float] | None = None,
) -> None:
    """Write the FMU to ``path``, or raise BuildError with OpenModelica's messages.

    ``model`` is a class below ``PVMPRT``, and ``structure`` fixes the values of its parameters.
    """
    omc = find_omc()
    if omc is None:
        raise BuildError(_INSTALL)
    text = source.read(library.joinpath(*_checked(model).split(".")).with_suffix(".mo"))
    name = model.rpartition(".")[2]
    is_mended = os.name == "posix" and version(omc).startswith(_MENDED_VERSION)
    addition = "" if solver != "fixed" else _STEP if is_mended else _STEP + _CLOCK
    with workspace(library) as folder:
        (folder / library.name).rename(folder / "PVMPRT")
        (folder / "Export.mo").write_text(_wrapper(model, text, structure or {}, addition))
        libraries = map(source.top_file, [*source.external_libraries(library), folder / "PVMPRT"])
        mends = string(Path(shutil.copy(_MENDS, folder)))
        commands = [
            f'setCommandLineOptions("{_OPTIONS} {_SOLVERS[solver]}")',
            *([f'setEnvironmentVar("CMAKE_TOOLCHAIN_FILE", {mends})'] if is_mended else []),
            *(f"loadFile({string(file)})" for file in (*libraries, folder / "Export.mo")),
            f"setClassComment({name}, getClassComment(PVMPRT.{model}))",
            # For the type "cs", omc would also differentiate every output, in every step.
            f'buildModelFMU({name}, version="2.0", fmuType="me_cs", platforms={{"static"}}) <> ""',
        ]
        messages = run(omc, folder, commands).replace((folder / "PVMPRT").as_posix(), str(library))
        if not (folder / f"{name}.fmu").is_file():
            hint = _MISSING * bool(re.search(r"[Cc]lass \w+\.\S+ not found", messages))
            raise BuildError(f"OpenModelica built no FMU:\n{messages}{hint}")
        if re.search(r"\b(Warning|Error): (?!There are nonlinear iteration variables)", messages):
            logging.getLogger(__name__).warning("OpenModelica says:\n%s", messages)
        _finish(folder / f"{name}.fmu", path, solver, documentation(text))


def _checked(name: str) -> str:
    if not re.fullmatch(_NAME, name, re.ASCII):
        raise BuildError(f"{name!r} is not the name of a Modelica class or parameter.")
    return name


def _modifier(name: str, value: object) -> str:
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise BuildError(f"{name} must be true, false or a finite number, not {value!r}.")
    return f"final {_checked(name)}={str(value).lower()}"


def _wrapper(model: str, text: str, structure: Mapping[str, object], addition: str) -> str:
    """Return a top-level model that extends the library's, whose file has the given text."""
    name = model.rpartition(".")[2]
    modifiers = ", ".join(_modifier(*item) for item in structure.items())
    defaults = {"StopTime": 1, "Interval": 1e-3, "Tolerance": 1e-6}
    settings = ", ".join(f"{key}={experiment(text, key, defaults[key])}" for key in defaults)
    return (
        f"model {name}\n  extends PVMPRT.{model}({modifiers});\n  {addition}\n"
        f"  annotation(experiment({settings}));\nend {name};\n"
    )


def _finish(built: Path, path: Path, solver: str, introduction: str) -> None:
    """Add the documentation page, and make the description offer only what works."""
    from pvmprt.compilers.archive import write_archive
    from pvmprt.compilers.datasheet import documentation_page

    with zipfile.ZipFile(built) as archive:
        files = {name: archive.read(name) for name in archive.namelist() if name[-1] != "/"}
    description = files["modelDescription.xml"]
    if solver == "fixed":  # a clock would stall an importer's own solver
        description = re.sub(rb"(?s)\s*<ModelExchange\b.*</ModelExchange>", b"", description)
    else:  # the CVODE FMU accepts an input's derivative, and ignores it
        description = description.replace(b'InterpolateInputs="true"', b'InterpolateInputs="false"')
    files["modelDescription.xml"] = description
    files["documentation/index.html"] = documentation_page(description, introduction).encode()
    write_archive(path, files)
