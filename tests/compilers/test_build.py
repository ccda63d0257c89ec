import os
import subprocess
import sys
from pathlib import Path

import fmpy
import pytest

from pvmprt.cli import main
from pvmprt.compilers import cache, cached_fmu


@pytest.fixture
def no_tools(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("OPENMODELICAHOME", raising=False)
    monkeypatch.setenv("CC", "no-such-compiler")


@pytest.fixture
def small_library(tmp_path_factory):
    """A plant of one equation, which is quick to build."""
    library = tmp_path_factory.mktemp("small") / "PVMPRT"
    library.mkdir()
    (library / "package.mo").write_text("within;\npackage PVMPRT\nend PVMPRT;\n")
    body = "output Real vdc(start=480, fixed=true);\nequation\nder(vdc) = 0;"
    (library / "PVPlant.mo").write_text(f"within PVMPRT;\nmodel PVPlant\n{body}\nend PVPlant;\n")
    return library


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--compiler", "openmodelica"], "openmodelica.org/download"),
        (["--solver", "cvode"], "OpenModelica is not installed"),
        (["--solver", "cvode", "--compiler", "embedded"], "needs OpenModelica"),
        (["--fmi", "3", "--compiler", "openmodelica"], "need the embedded compiler"),
        (["--library", "nowhere"], "has no PVPlant.mo"),
        ([], "no such C compiler"),
    ],
)
def test_a_build_that_cannot_work_says_why(
    no_tools, small_library, tmp_path, capsys, options, message
):
    assert main(["build", "--out", str(tmp_path), "--library", str(small_library), *options]) == 1
    assert message in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_the_build_script_names_its_compiler_and_repeats_its_bytes(tmp_path, fmu_path):
    script = Path(__file__).parents[2] / "build.py"
    command = [sys.executable, script, "--compiler", "embedded", "--out", tmp_path]
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    output = subprocess.run(command, capture_output=True, text=True, check=True, env=environment)
    assert "embedded compiler" in output.stdout
    assert (tmp_path / "PVPlant.fmu").read_bytes() == fmu_path.read_bytes()


def test_two_processes_fill_the_cache_at_once_and_damage_is_mended(
    small_library, tmp_path, monkeypatch
):
    monkeypatch.setenv("PVMPRT_CACHE", str(tmp_path / "a 'caché'"))
    options = {"library": str(small_library), "front_end": "rumoca"}
    code = (
        f"import pvmprt.compilers as c; print(hash(tuple(c.cached_fmu(**{options}).read_bytes())))"
    )
    both = [subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) for _ in "ab"]
    first, second = (process.communicate()[0] for process in both)
    assert first == second != b""

    path = cached_fmu(**options)
    whole, written = path.read_bytes(), path.stat().st_mtime_ns
    assert cached_fmu(**options).stat().st_mtime_ns == written
    path.write_bytes(whole[:-100])
    assert cached_fmu(**options).read_bytes() == whole


def test_the_cache_follows_the_modelica_source(monkeypatch, small_library):
    monkeypatch.setattr(cache, "LIBRARY", small_library)
    before, source = cached_fmu(front_end="rumoca"), small_library / "PVPlant.mo"
    source.write_text(source.read_text().replace("start=480", "start=470"))
    after = cached_fmu(front_end="rumoca")
    ends = [fmpy.simulate_fmu(str(fmu), stop_time=0.01)["vdc"][-1] for fmu in (before, after)]
    assert ends == [480, 470]
