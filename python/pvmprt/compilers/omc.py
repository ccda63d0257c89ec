"""Finds and runs omc, OpenModelica's compiler."""

import logging
import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pvmprt.compilers import source
from pvmprt.errors import BuildError

# omc looks for its C compiler, CMake and make on the PATH alone. It downloads its package index if
# that is missing and the user's folder of libraries is on its path, under that very spelling.
_SET_UP = f"""echo(false);
tools := getInstallationDirectoryPath() + "/bin";
setEnvironmentVar("PATH", tools + "{os.pathsep}" + getEnvironmentVar("PATH"));
if not regularFileExists(getHomeDirectoryPath() + "/.openmodelica/libraries/index.json") then
  setModelicaPath(stringReplace(getModelicaPath(), "/.openmodelica/", "/.openmodelica/./"));
end if;"""
_GREETING = re.compile(r"Created ZeroMQ Server\.\s*Dumped server port in file: (.+)")


def find_omc() -> str | None:
    """Return the path of OpenModelica's compiler, if it is installed."""
    home = os.environ.get("OPENMODELICAHOME")
    return (home and shutil.which("omc", path=Path(home, "bin"))) or shutil.which("omc")


def version(omc: str) -> str:
    """Return OpenModelica's version, such as "1.27.1"."""
    with tempfile.TemporaryDirectory(prefix="pvmprt-") as folder:
        with _started(omc, "--version", Path(folder, "output.txt")) as process:
            process.wait()
        said = source.read(Path(folder, "output.txt"))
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
    """Run commands in a folder for as long as they give true, and return omc's messages.

    Raises BuildError if omc dies.
    """
    script, log, output = (folder / name for name in ("build.mos", "messages.txt", "output.txt"))
    lines = [
        _SET_UP,
        f'ok := cd({string(folder)}) <> ""; said := "";',
        # A command such as runScript drops the messages that wait.
        *(
            f"if ok then ok := {command}; end if; new := getErrorString(); said := said + new;"
            for command in commands
        ),
        f"writeFile({string(log)}, said);",
    ]
    script.write_text("\n".join(lines), encoding="utf-8")
    log.unlink(missing_ok=True)
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # for whom omc starts no server
    with _started(omc, script if is_root else "--interactive=zmq", output) as process:
        if not is_root:
            _hand_over(script, process, output)
        status = process.wait()
    printed = _GREETING.sub("", source.read(output))
    if status or not log.exists():
        ending = f"by signal {-status}" if status < 0 else f"with status {status}"
        raise BuildError(f"{omc} ended {ending} before it had finished.\n{printed}".strip())
    return (source.read(log) + printed).strip()


@contextmanager
def _started(omc: str, argument: str | Path, output: Path) -> Iterator[subprocess.Popen[bytes]]:
    """Run omc, with its temporary files beside its output. A pipe would be held by its children."""
    environment = os.environ | dict.fromkeys(("TMPDIR", "TMP"), str(output.parent))
    with output.open("wb") as file:
        try:
            process = subprocess.Popen(
                [omc, "--locale=C", argument],
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                env=environment,
            )
        except OSError as error:
            raise BuildError(f"Cannot run {omc}: {error.strerror}.") from None
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def _hand_over(script: Path, server: subprocess.Popen[bytes], output: Path) -> None:
    """Have omc's server run a script and end. OMPython alone would wait for a dead one for ever."""
    import OMPython
    import zmq

    logging.getLogger("OMPython").addHandler(logging.NullHandler())  # or it prints errors itself
    while not (greeting := _GREETING.search(source.read(output))):
        if server.poll() is not None:
            return
        time.sleep(0.01)
    session = OMPython.OMCSessionPort(source.read(Path(greeting[1])), timeout=10)
    socket: Any = session._omc_zmq
    socket.rcvtimeo = 0
    try:
        request = f'print("\\n"); runScript({string(script)}); print(getErrorString()); exit(0)'
        session.sendExpression(request, parsed=False)
    except zmq.Again:  # sent, and not yet answered
        while server.poll() is None and not socket.poll(20):
            pass
    except OMPython.OMSessionException as error:
        raise BuildError(f"OMPython lost omc: {error}") from None
    finally:
        session._omc_zmq = None  # or it would wait for omc again, to say goodbye
        socket.close()
        server.kill()
