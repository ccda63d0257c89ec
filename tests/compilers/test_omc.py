"""Running the real omc: by a script, as root does, and through OMPython, as others do."""

import os
import shlex
import shutil
import socketserver
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import pytest

from pvmprt.compilers.omc import run, string, version
from pvmprt.errors import BuildError

pytestmark = pytest.mark.skipif(os.name == "nt", reason="these need a POSIX shell")


@pytest.fixture(params=["script", "OMPython"])
def route(request, omc, monkeypatch):
    """omc and a folder. omc serves no root, so root has the user nobody run it for OMPython."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if request.param == "OMPython" and os.geteuid() == 0:
            folder.chmod(0o777)
            nobody = f"setpriv --reuid=65534 --regid=65534 --clear-groups {shlex.quote(omc)}"
            if subprocess.run(f"{nobody} --version", shell=True, capture_output=True).returncode:
                pytest.skip("the user nobody cannot run this OpenModelica")
            omc = folder / "omc"
            omc.write_text(f'#!/bin/sh\nHOME="$TMPDIR" exec {nobody} "$@"\n')
            omc.chmod(0o755)
        monkeypatch.setattr(os, "geteuid", lambda: int(request.param == "OMPython"))
        yield str(omc), folder


def test_a_text_stays_a_text(route):
    omc, folder = route
    text = 'a "b" \\ $(c)"); exit(1); ("'
    assert run(omc, folder, [f'writeFile("text", {string(text)})']) == ""
    assert (folder / "text").read_text() == text


def test_the_commands_end_at_the_first_that_fails(route):
    omc, folder = route
    assert "Error" in run(omc, folder, ['loadString("model")', 'writeFile("text", "")'])
    assert not (folder / "text").exists()


def test_an_omc_that_dies_is_an_error(route):
    omc, folder = route
    run(omc, folder, ["true"])  # whose messages must not be taken for those of the next
    with pytest.raises(BuildError, match="by signal 9 before it had finished"):
        run(omc, folder, ['system("kill -9 $PPID") == 0'])


@pytest.mark.parametrize("user", [0, 1000])
def test_an_omc_that_cannot_start_says_why(tmp_path, monkeypatch, user):
    monkeypatch.setattr(os, "geteuid", lambda: user)
    broken = tmp_path / "omc"
    broken.write_text("#!/bin/sh\necho a library is missing >&2; exit 127\n")
    with pytest.raises(BuildError, match="Cannot run"):
        run(str(broken), tmp_path, [])
    broken.chmod(0o755)
    with pytest.raises(BuildError, match=r"status 127.*\na library is missing"):
        run(str(broken), tmp_path, [])
    with pytest.raises(BuildError, match="gave no version:\na library is missing"):
        version(str(broken))


def test_libraries_are_found_without_the_package_index(omc, tmp_path, monkeypatch):
    installed = tmp_path / ".openmodelica" / "libraries" / "Present 1.0.0"
    installed.mkdir(parents=True)
    (installed / "package.mo").write_text(
        'package Present annotation(version="1.0.0"); end Present;'
    )
    uses = 'uses(Present(version="1.0.0"), Absent(version="2.0.0"))'
    (tmp_path / "User.mo").write_text(f"package User annotation({uses}); end User;")
    for name in ("OPENMODELICALIBRARY", "no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    calls = []

    class Proxy(socketserver.BaseRequestHandler):
        def handle(self):
            calls.append(self.request.recv(100))

    with socketserver.TCPServer(("127.0.0.1", 0), Proxy) as proxy:
        monkeypatch.setenv("https_proxy", f"http://127.0.0.1:{proxy.server_address[1]}")
        threading.Thread(target=proxy.serve_forever, args=[0.01], daemon=True).start()
        commands = ['loadFile("User.mo")', 'writeFile("found", String(isPackage(Present)))']
        said = run(omc, tmp_path, commands)
        proxy.shutdown()
    assert calls == []
    assert "Absent" in said
    assert (tmp_path / "found").read_text() == "true"


def test_the_embedded_fmu_builds_with_the_compiler_that_conda_brings(omc, tmp_path):
    """An activated environment sets CC to it, and its C library is an old one."""
    compiler = next(Path(omc).resolve().parent.glob("*-conda-*-cc"), shutil.which("cc"))
    environment = os.environ | {"CC": str(compiler), "PVMPRT_CACHE": str(tmp_path)}
    command = [sys.executable, "-m", "pvmprt", "run", "--set", "stop=1", "--controller", "mprt"]
    ended = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    assert "mprt" in ended.stdout
