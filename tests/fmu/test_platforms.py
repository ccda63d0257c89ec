"""The build for all platforms. With a cold cache, zig first takes minutes for its own files."""

import os
import platform
import shutil
import struct
import subprocess
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pytest

from fmu.instances import Unpacked
from fmu.programs import FMI_HEADERS, PROGRAMS
from pvmprt.compilers.embedded.package import write_fmu

pytestmark = pytest.mark.skipif(find_spec("ziglang") is None, reason="ziglang is not installed")

ARM_C_LIBRARY = Path("/usr/aarch64-linux-gnu")  # Debian's libc6-arm64-cross
FOLDERS = {
    2: {"linux64", "aarch64-linux", "win64", "darwin64", "aarch64-darwin"},
    3: {"x86_64-linux", "aarch64-linux", "x86_64-windows", "x86_64-darwin", "aarch64-darwin"},
}


@pytest.fixture(scope="module")
def build_portable(plant_model, tmp_path_factory):
    @cache
    def build(fmi):
        folder = tmp_path_factory.mktemp("portable")
        write_fmu(plant_model, folder / "PVPlant.fmu", fmi=fmi, all_platforms=True)
        return Unpacked(folder / "PVPlant.fmu", folder / "unpacked")

    return build


@pytest.fixture
def portable(build_portable, fmi):
    return build_portable(fmi)


def outputs_after_a_cloud(unpacked):
    with unpacked.instance() as slave:
        slave.initialize()
        slave["irradiance"] = 300
        slave.step(0.02)
        return [slave[name] for name in unpacked.names("output")]


def check_elsewhere(portable, plant, library, target, launcher, folder, environment=None):
    """Run a library in an importer that is compiled for the target, and compare with this host."""
    compiler = [sys.executable, "-m", "ziglang", "cc", "-target", target, "-I", FMI_HEADERS]
    options = [f"-DFMI={portable.version}", "-s", "-O2", "-o", "importer.exe"]
    subprocess.run([*compiler, *options, PROGRAMS / "load_and_step.c"], cwd=folder, check=True)
    shutil.copy(library, folder)
    irradiance, *outputs = map(str, portable.references(["irradiance", *portable.names("output")]))
    arguments = [f"./{library.name}", portable.description.guid, irradiance, "300", *outputs]
    *values, message = subprocess.check_output(
        [*launcher, "./importer.exe", *arguments], cwd=folder, env=environment, text=True
    ).splitlines()
    expected = outputs_after_a_cloud(plant)
    assert list(map(float, values)) == pytest.approx(expected, rel=1e-9, abs=1e-6)
    assert message.endswith("irradiance must be a finite number, not NaN")


def test_it_holds_every_platform(portable):
    assert {path.name for path in portable.folder.glob("binaries/*")} == FOLDERS[portable.version]


def test_it_agrees_with_the_build_for_this_machine(portable, plant):
    if portable.version == 2 and (platform.system(), platform.machine()) == ("Linux", "aarch64"):
        pytest.skip("for FMI 2, FMPy looks in linux64, which is for x86-64")
    expected = outputs_after_a_cloud(plant)
    assert outputs_after_a_cloud(portable) == pytest.approx(expected, rel=1e-9, abs=1e-6)


def test_the_same_sources_give_the_same_bytes(build_portable, plant_model, tmp_path):
    first = build_portable(2).path
    write_fmu(plant_model, tmp_path / "again.fmu", all_platforms=True)
    assert (tmp_path / "again.fmu").read_bytes() == first.read_bytes()


def test_darwin64_holds_both_processors(build_portable):
    binaries = build_portable(2).folder / "binaries"
    universal = (binaries / "darwin64" / "PVPlant.dylib").read_bytes()
    assert struct.unpack_from(">2I", universal) == (0xCAFEBABE, 2)
    parts = {}
    for processor, _, offset, size, alignment in struct.iter_unpack(">5I", universal[8:48]):
        assert offset % 2**alignment == 0
        parts[processor] = universal[offset : offset + size]
    x86_64, arm64 = 0x01000007, 0x0100000C
    assert parts[x86_64].startswith(struct.pack("<2I", 0xFEEDFACF, x86_64))
    assert parts[arm64] == (binaries / "aarch64-darwin" / "PVPlant.dylib").read_bytes()


@pytest.fixture(scope="module")
def wine_environment(tmp_path_factory):
    if not (shutil.which("wine") and platform.machine() == "x86_64"):
        pytest.skip("Wine for x86-64 is not installed")
    environment = os.environ | {
        "WINEPREFIX": str(tmp_path_factory.mktemp("wine")),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe=",  # no downloads, no menu entries
    }
    yield environment
    if shutil.which("wineserver"):
        subprocess.run(["wineserver", "--wait"], env=environment, check=True)
    shutil.rmtree(environment["WINEPREFIX"], ignore_errors=True)


def test_the_windows_binary_under_wine(wine_environment, portable, plant, tmp_path):
    (library,) = portable.folder.glob("binaries/*/*.dll")
    target = "x86_64-windows-gnu"
    check_elsewhere(portable, plant, library, target, ["wine"], tmp_path, wine_environment)


@pytest.mark.skipif(
    not (shutil.which("qemu-aarch64") and ARM_C_LIBRARY.is_dir()),
    reason="qemu-aarch64 and a C library for it are not installed",
)
def test_the_arm_linux_binary_under_qemu(portable, plant, tmp_path):
    library = portable.folder / "binaries" / "aarch64-linux" / "PVPlant.so"
    launcher = ["qemu-aarch64", "-L", ARM_C_LIBRARY]
    check_elsewhere(portable, plant, library, "aarch64-linux-gnu.2.17", launcher, tmp_path)
