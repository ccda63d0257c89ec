"""Exports the plant with OpenModelica."""

import logging
import os
import re
import shutil
import subprocess
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path

from pvmprt.errors import BuildError

_INSTALL = (
    "OpenModelica is not installed: there is no omc on the PATH or in OPENMODELICAHOME. Install it "
    "from https://openmodelica.org/download/, or build with --compiler embedded."
)
_EXPORTS = {  # the model, and more options
    "fixed": ("PVMPRT.Export.FixedStepPlant", ""),
    "cvode": ("PVMPRT.PVPlant", " --fmiFlags=s:cvode"),
}


def find_omc() -> str | None:
    """Return the path of OpenModelica's compiler, if it is installed."""
    home = os.environ.get("OPENMODELICAHOME")
    return (home and shutil.which("omc", path=Path(home, "bin"))) or shutil.which("omc")


def build(library: Path, path: Path, solver: str) -> None:
    """Write the FMU to ``path``, or raise BuildError with OpenModelica's messages."""
    omc = find_omc()
    if omc is None:
        raise BuildError(_INSTALL)
    model, options = _EXPORTS[solver]
    commands = [
        f'setCommandLineOptions("--fmiFilter=protected{options}")',
        'loadFile("PVMPRT/package.mo")',
        # For the type "cs", omc would also differentiate every output, in every step.
        f'buildModelFMU({model}, version="2.0", fmuType="me_cs", fileNamePrefix="PVPlant", '
        'platforms={"static"})',
    ]
    # OpenModelica works on a copy, so that no name of the user's reaches its scripts or shell.
    with tempfile.TemporaryDirectory(prefix="pvmprt-", dir=_plain_temporary_folder()) as name:
        folder = Path(name).resolve()
        shutil.copytree(library, folder / "PVMPRT")
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        messages = (_run_script if is_root else _run_session)(omc, folder, commands)
        if not (folder / "PVPlant.fmu").is_file():
            raise BuildError(f"OpenModelica built no FMU:\n{_relocate(messages, folder, library)}")
        _finish(folder / "PVPlant.fmu", library, path, solver)


def _plain_temporary_folder() -> str:
    """OpenModelica hands its working folder to a shell and to make without quoting it."""
    folder = tempfile.gettempdir()
    return folder if os.name == "nt" or re.fullmatch(r"[\w./-]+", folder, re.ASCII) else "/tmp"


def _run_script(omc: str, folder: Path, commands: Sequence[str]) -> str:
    """Run the commands as a script. This is for root, for whom omc starts no server."""
    lines = (f"done{k} := {c};\nprint(getErrorString());\n" for k, c in enumerate(commands))
    (folder / "build.mos").write_text("echo(false);\n" + "".join(lines))
    result = subprocess.run(
        [omc, "build.mos"],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    return result.stdout + result.stderr


def _run_session(omc: str, folder: Path, commands: Sequence[str]) -> str:
    """Run the commands through OMPython, which raises on OpenModelica's errors."""
    import OMPython

    logging.getLogger("OMPython").addHandler(logging.NullHandler())  # or it repeats them itself
    try:
        session = OMPython.OMCSessionLocal(omhome=str(Path(omc).resolve().parents[1]))
        for command in (f'cd("{folder.as_posix()}")', *commands):
            session.sendExpression(command)
    except OMPython.OMSessionException as error:
        return str(error)
    return ""


def _relocate(messages: str, folder: Path, library: Path) -> str:
    """Make the messages name the user's files, and not the copies."""
    return messages.replace((folder / "PVMPRT").as_posix(), str(library)).strip()


def _finish(built: Path, library: Path, path: Path, solver: str) -> None:
    """Add the documentation page, and make the description offer only what works."""
    from pvmprt.compilers.annotations import documentation
    from pvmprt.compilers.archive import write_archive
    from pvmprt.compilers.datasheet import documentation_page

    with zipfile.ZipFile(built) as archive:
        files = {name: archive.read(name) for name in archive.namelist() if name[-1] != "/"}
    description = files["modelDescription.xml"]
    if solver == "fixed":  # its clock would stall an importer's own solver
        description = re.sub(rb"(?s)\s*<ModelExchange\b.*</ModelExchange>", b"", description)
    else:  # the CVODE FMU accepts an input's derivative, and ignores it
        description = description.replace(b'InterpolateInputs="true"', b'InterpolateInputs="false"')
    introduction = documentation((library / "PVPlant.mo").read_text(encoding="utf-8"))
    files["modelDescription.xml"] = description
    files["documentation/index.html"] = documentation_page(description, introduction).encode()
    write_archive(path, files)
