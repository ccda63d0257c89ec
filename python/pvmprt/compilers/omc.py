"""Finds and runs omc, OpenModelica's compiler."""

import logging
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pvmprt.compilers import source
from pvmprt.errors import BuildError


def find_omc() -> str | None:
    """Return the path of OpenModelica's compiler, if it is installed."""
    home = os.environ.get("OPENMODELICAHOME")
    return (home and shutil.which("omc", path=Path(home, "bin"))) or shutil.which("omc")


def version(omc: str) -> str:
    """Return OpenModelica's version, such as "1.27.1"."""
    said = _output(omc, "--version")
    if not (found := re.search(r"\d+\.\d+\.\d+", said)):
        raise BuildError(f"{omc} --version gave no version:\n{said}".strip())
    return found[0]


@contextmanager
def workspace(library: Path) -> Iterator[Path]:
    """Give a temporary folder that holds a copy of the library, under the library's own name.

    omc hands its working folder to a shell and to make without quoting it, so the path is plain.
    """
    parent = tempfile.gettempdir()
    if os.name != "nt" and not re.fullmatch(r"[\w./-]+", parent, re.ASCII):
        parent = "/tmp"
    with tempfile.TemporaryDirectory(prefix="pvmprt-", dir=parent) as temporary:
        folder = Path(temporary).resolve()
        source.stage(library, folder / library.name)
        yield folder


def string(text: str | Path) -> str:
    """Return a text or a path as a Modelica string."""
    plain = text.as_posix() if isinstance(text, Path) else text
    return '"' + re.sub(r'["\\]', r"\\\g<0>", plain) + '"'


def run(omc: str, folder: Path, commands: Sequence[str]) -> str:
    """Run commands in a folder for as long as they give true, and return omc's messages."""
    script, log = folder / "build.mos", folder / "messages.txt"
    lines = [
        f'echo(false); ok := cd({string(folder)}) <> "";',
        *(f"if ok then ok := {command}; end if;" for command in commands),
        f"said := getErrorString(); writeFile({string(log)}, said);",
    ]
    script.write_text("\n".join(lines), encoding="utf-8")
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # for root, omc starts no server
        rest = _output(omc, script)
    else:
        rest = _run_in_session(omc, script)
    return ((source.read(log) if log.exists() else "") + rest).strip()


def _output(*command: str | Path) -> str:
    ended = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
    return (ended.stdout + ended.stderr).decode(errors="replace")


def _run_in_session(omc: str, script: Path) -> str:
    import OMPython

    logging.getLogger("OMPython").addHandler(logging.NullHandler())  # or it prints errors itself
    try:
        session = OMPython.OMCSessionLocal(omhome=str(Path(omc).resolve().parents[1]))
        session.sendExpression(f"runScript({string(script)})", parsed=False)
    except OMPython.OMSessionException as error:
        return str(error)
    return ""
