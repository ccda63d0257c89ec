"""Exports a model of the library with OpenModelica."""

import logging
import math
import os
import re
import shutil
import zipfile
from collections.abc import Mapping
from html import escape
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
_HEADERS = ("openmodelica_step_check.h", "embedded/runtime/modes.h")
_KNOWN_VERSIONS = ("1.26.", "1.27.")
_UNDIVIDED = "Euler takes one step for each communication step"
_TOLERANCE = re.compile(rb'(<DefaultExperiment\b[^>]*\btolerance=)"([^"]+)"')
_EXCHANGE_TOLERANCE = 1e-8
_CAVEATS = "documentation/caveats.txt"
_SLOW = (
    "OpenModelica's own FMU is over 100 times slower with the fixed solver than the embedded "
    "compiler's. For speed, use --compiler embedded --front-end openmodelica."
)
_LOG = logging.getLogger(__name__)
_STEP = 'parameter Real solverStep(unit="s", min=1e-7, max=1e-3) = 1e-4 "Longest internal step'
_CHECKED = f'{_STEP}; the FMU shortens it where it is too long";'
# Unmended, OpenModelica's Euler FMU divides a communication step only at time events.
_CLOCKED = f"""{_STEP}";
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
    faults = dict.fromkeys(re.findall(r'\bmend\("(.+?)"', _MENDS.read_text(encoding="utf-8")))
    unwanted = _UNDIVIDED if solver == "cvode" else "with CVODE"

    def export(addition: str, mend: bool = True) -> tuple[dict[str, bytes], list[str]]:
        wrapper = _wrapper(model, text, structure or {}, addition if solver == "fixed" else "")
        return _export(omc, library, model, wrapper, solver, mend)

    try:
        files, mended = export(_CHECKED)
        if solver == "fixed" and _UNDIVIDED not in mended:
            files, mended = export(_CLOCKED)
    except _MendedSourcesFail:
        files, mended = export(_CLOCKED, mend=False)
    left = [fault for fault in faults if fault not in mended and not fault.startswith(unwanted)]
    # A clock would stall an importer's own solver. The noise that omc's solver of the zones' loops
    # leaves in the derivatives would fail it, or mislead it.
    exchanges = solver == "cvode" and not (structure or {}).get("zones")
    caveats = _caveats(version(omc), left)
    _finish(files, path, solver, documentation(text), caveats, exchanges=exchanges)
    warn_of(path)


def warn_of(fmu: Path) -> None:
    """Log how slow an FMU from ``build`` is, and which of OpenModelica's faults it still has."""
    _LOG.warning(_SLOW)
    with zipfile.ZipFile(fmu) as archive:
        if _CAVEATS in archive.namelist():
            _LOG.warning(archive.read(_CAVEATS).decode())


class _MendedSourcesFail(BuildError):
    """The build failed after the mends were made, so they may be the cause."""


def _export(
    omc: str, library: Path, model: str, wrapper: str, solver: str, mend: bool
) -> tuple[dict[str, bytes], list[str]]:
    """Return the files of the wrapper's FMU, and the faults that were mended in it."""
    name = model.rpartition(".")[2]
    with workspace(library) as folder:
        copy = (folder / library.name).rename(folder / "PVMPRT")
        (folder / "Export.mo").write_text(wrapper)
        libraries = map(source.top_file, [*source.external_libraries(library), copy])
        mends = string(Path(shutil.copy(_MENDS, folder)))
        for header in _HEADERS:
            shutil.copy(Path(__file__).parent / header, folder)
        commands = [
            f'setCommandLineOptions("{_OPTIONS} {_SOLVERS[solver]}")',
            *([f'setEnvironmentVar("CMAKE_TOOLCHAIN_FILE", {mends})'] if mend else []),
            *(f"loadFile({string(file)})" for file in (*libraries, folder / "Export.mo")),
            f"setClassComment({name}, getClassComment(PVMPRT.{model}))",
            # For the type "cs", omc would also differentiate every output, in every step.
            f'buildModelFMU({name}, version="2.0", fmuType="me_cs", platforms={{"static"}}) <> ""',
        ]
        messages = run(omc, folder, commands).replace(copy.as_posix(), str(library))
        report = folder / "mended.txt"
        mended = source.read(report).splitlines() if report.exists() else []
        if not (folder / f"{name}.fmu").is_file():
            hint = _MISSING * bool(re.search(r"[Cc]lass \w+\.\S+ not found", messages))
            error = _MendedSourcesFail if report.exists() else BuildError
            raise error(f"OpenModelica built no FMU:\n{messages}{hint}")
        if re.search(r"\b(Warning|Error): (?!There are nonlinear iteration variables)", messages):
            _LOG.warning("OpenModelica says:\n%s", messages)
        with zipfile.ZipFile(folder / f"{name}.fmu") as fmu:
            return {file: fmu.read(file) for file in fmu.namelist() if file[-1] != "/"}, mended


def _caveats(release: str, left: list[str]) -> str:
    """Say what a user must know of an FMU from this OpenModelica, with these faults left in it."""
    clock = "a clock in the model divides the step, which is slow, and is not checked for length"
    lines = []
    if not release.startswith(_KNOWN_VERSIONS):
        lines += [f"pvmprt was tested with OpenModelica 1.26 and 1.27, and not with {release}."]
    if left:
        lines += [f"These faults of OpenModelica {release}'s FMU could not be mended:"]
        lines += [f"  - {clock if fault == _UNDIVIDED else fault}" for fault in left]
    return "\n".join(lines)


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


def _tightened(found: re.Match[bytes]) -> bytes:
    return b'%s"%g"' % (found[1], min(float(found[2]), _EXCHANGE_TOLERANCE))


def _finish(
    files: dict[str, bytes],
    path: Path,
    solver: str,
    introduction: str,
    caveats: str,
    *,
    exchanges: bool,
) -> None:
    """Add the documentation page, and make the description offer only what works."""
    from pvmprt.compilers.archive import write_archive
    from pvmprt.compilers.datasheet import documentation_page

    description = files["modelDescription.xml"]
    if not exchanges:
        description = re.sub(rb"(?s)\s*<ModelExchange\b.*</ModelExchange>", b"", description)
    else:  # at the usual tolerance, the noise of its loops now and then leads a solver astray
        description = _TOLERANCE.sub(_tightened, description)
    if solver == "cvode":  # the CVODE FMU accepts an input's derivative, and ignores it
        description = description.replace(b'InterpolateInputs="true"', b'InterpolateInputs="false"')
    files["modelDescription.xml"] = description
    if caveats:
        files[_CAVEATS] = caveats.encode()
        introduction = f"<pre>{escape(caveats)}</pre>{introduction.replace('<html>', '')}"
    files["documentation/index.html"] = documentation_page(description, introduction).encode()
    write_archive(path, files)
