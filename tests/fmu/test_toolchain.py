import os
import shlex
import shutil
import sys

import pytest

from pvmprt.compilers.embedded import toolchain
from pvmprt.compilers.embedded.toolchain import compile_binaries, host_compiler
from pvmprt.errors import BuildError

pytestmark = pytest.mark.skipif(os.name == "nt", reason="these stand-in compilers are sh scripts")


def script(path, body=""):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n", encoding="utf-8")
    path.chmod(0o755)
    return str(path)


@pytest.fixture
def bare_machine(monkeypatch, tmp_path):
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setitem(sys.modules, "ziglang", None)


def test_compilers_are_tried_in_order(bare_machine, monkeypatch, tmp_path):
    monkeypatch.setattr(toolchain, "_has_zig", lambda: True)
    assert host_compiler()[:5] == [sys.executable, "-m", "ziglang", "cc", "-target"]
    for name in ("clang", "gcc", "cc"):
        path = script(tmp_path / name)
        assert host_compiler() == [path]
    monkeypatch.setenv("CC", "clang -m64")
    assert host_compiler() == [str(tmp_path / "clang"), "-m64"]


def test_a_clang_for_msvc_comes_last_and_gets_no_gnu_flags(bare_machine, monkeypatch, tmp_path):
    monkeypatch.setattr("platform.system", lambda: "Windows")
    clang = script(
        tmp_path / "clang",
        '[ "$1" = -dumpmachine ] && echo x86_64-pc-windows-msvc && exit\n'
        'all="$*"; while [ "$1" != -o ]; do shift; done; echo "$all" > "$2"',
    )
    assert host_compiler() == [clang]
    (flags,) = set(compile_binaries("m", {}, fmi=3, all_platforms=False).values())
    assert not {b"-s", b"-static", b"-fPIC", b"-Wl,--no-insert-timestamp"} & {*flags.split()}
    monkeypatch.setattr(toolchain, "_has_zig", lambda: True)
    assert "ziglang" in host_compiler()
    mingw = script(tmp_path / "clang", "echo x86_64-w64-windows-gnu")
    assert host_compiler() == [mingw]


def test_no_compiler_is_one_clear_error(bare_machine):
    with pytest.raises(BuildError, match=r"needs a C compiler.*pip install ziglang"):
        host_compiler()


def test_all_platforms_need_ziglang(bare_machine):
    with pytest.raises(BuildError, match="pip install ziglang"):
        compile_binaries("m", {}, fmi=2, all_platforms=True)


@pytest.mark.parametrize("value", ["no-such-compiler", "it's", '""'])
def test_a_wrong_cc_is_not_passed_over(monkeypatch, value):
    monkeypatch.setenv("CC", value)
    with pytest.raises(BuildError, match="CC is set to"):
        host_compiler()


def test_cc_may_be_an_awkward_path(monkeypatch, tmp_path):
    path = script(tmp_path / 'Zoë\'s "tools"' / "my cc")
    monkeypatch.setenv("CC", path)
    assert host_compiler() == [path]
    monkeypatch.setenv("CC", shlex.join([path, "-g"]))
    assert host_compiler() == [path, "-g"]


def test_the_compilers_complaint_is_passed_on():
    with pytest.raises(BuildError, match=r"model\.c:1.*broken on purpose"):
        compile_binaries("m", {"model.c": b"#error broken on purpose"}, fmi=2, all_platforms=False)


def test_a_compiler_that_writes_nothing_is_an_error(monkeypatch):
    monkeypatch.setenv("CC", shutil.which("true"))
    with pytest.raises(BuildError, match="made no library"):
        compile_binaries("m", {"model.c": b""}, fmi=2, all_platforms=False)


@pytest.mark.parametrize(
    ("system", "machine", "fmi", "files"),
    [
        ("Linux", "x86_64", 2, {"linux64/m.so"}),
        ("Linux", "aarch64", 2, {"linux64/m.so", "aarch64-linux/m.so"}),
        ("Linux", "aarch64", 3, {"aarch64-linux/m.so"}),
        ("Darwin", "arm64", 2, {"darwin64/m.dylib", "aarch64-darwin/m.dylib"}),
        ("Darwin", "arm64", 3, {"aarch64-darwin/m.dylib"}),
        ("Windows", "AMD64", 2, {"win64/m.dll"}),
        ("Windows", "AMD64", 3, {"x86_64-windows/m.dll"}),
    ],
)
def test_each_host_gets_its_folders(monkeypatch, tmp_path, system, machine, fmi, files):
    writes_its_output = 'while [ "$1" != -o ]; do shift; done; : > "$2"'
    monkeypatch.setenv("CC", script(tmp_path / "cc", writes_its_output))
    monkeypatch.setattr("platform.system", lambda: system)
    monkeypatch.setattr("platform.machine", lambda: machine)
    assert set(compile_binaries("m", {}, fmi=fmi, all_platforms=False)) == files
