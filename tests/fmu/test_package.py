import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path

import fmpy
import pytest
from fmpy.validation import validate_fmu

from fmu.probe import PROBE
from fmu.programs import FMI_HEADERS
from pvmprt import __version__
from pvmprt.compilers.embedded.package import write_fmu
from pvmprt.compilers.embedded.toolchain import host_compiler
from pvmprt.errors import BuildError


def with_variable(name, /, **changes):
    variables = (replace(v, **changes) if v.name == name else v for v in PROBE.variables)
    return replace(PROBE, variables=tuple(variables))


def test_the_description_is_valid(probe):
    assert validate_fmu(str(probe.path)) == []
    made_by = f"pvmprt {__version__} embedded compiler, front end none"
    assert probe.description.generationTool == made_by
    assert probe.variables["der(tank.x)"].derivative.name == "tank.x"
    (derivative,) = probe.description.derivatives
    knowns = [v.name for v in derivative.dependencies if v.causality != "parameter"]
    assert knowns == (["u"] if probe.version == 2 else ["time", "u"])


def test_the_plant_is_valid_and_fully_declared(plant):
    assert validate_fmu(str(plant.path)) == []
    assert all(variable.description for variable in plant.variables.values())
    assert all(unit.baseUnit is not None for unit in plant.description.unitDefinitions)
    for name in plant.names("parameter") + plant.names("input") + plant.names("output"):
        variable = plant.variables[name]
        assert variable.unit or variable.type not in ("Real", "Float64")
        if variable.causality != "output" and variable.type != "Boolean":
            assert float(variable.min) < float(variable.max)


@pytest.mark.parametrize("voltage", [1, 0.8])
def test_no_dependency_is_left_out(plant, voltage):
    unknowns = plant.description.outputs + plant.description.derivatives
    states = [unknown.variable.derivative.name for unknown in plant.description.derivatives]
    with plant.instance("ModelExchange") as model:
        model.initialize(qRef=5e4, gridVoltage=voltage).enter_continuous_time()
        saved = model.save()
        before = [model[unknown.variable.name] for unknown in unknowns]
        for known in [*plant.names("independent"), *plant.names("input"), *states]:
            model.restore(saved)
            if known == "time":
                model.fmu.setTime(1e-3)
            else:
                is_highest = model[known] == float(plant.variables[known].max or "inf")
                model[known] = 0 if is_highest else 1.01 * model[known] + 0.01
            moved = [
                unknown
                for unknown, value in zip(unknowns, before, strict=True)
                if model[unknown.variable.name] != pytest.approx(value, rel=1e-6, abs=1e-3)
            ]
            assert moved or known not in states or voltage == 1, known  # some rest until a fault
            for unknown in moved:
                assert known in [v.name for v in unknown.dependencies], unknown.variable.name


def test_the_same_sources_give_the_same_bytes_anywhere(probe, tmp_path, monkeypatch):
    folder = tmp_path / ("Zoë's files" if os.name == "nt" else 'Zoë\'s "files" $HOME')
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.chdir(folder)
    write_fmu(PROBE, Path("new", "-copy.fmu"), fmi=probe.version)
    assert (folder / "new" / "-copy.fmu").read_bytes() == probe.path.read_bytes()
    assert [path.name for path in folder.rglob("*")] == ["new", "-copy.fmu"]
    with zipfile.ZipFile(probe.path) as archive:
        assert {entry.date_time[0] for entry in archive.infolist()} == {1980}


def test_another_default_gives_another_guid(build_probe, tmp_path):
    write_fmu(with_variable("gain", start=2.0), tmp_path / "other.fmu")
    other = fmpy.read_model_description(str(tmp_path / "other.fmu"))
    assert other.guid != build_probe(2).description.guid


@pytest.mark.parametrize(
    ("broken", "options", "message"),
    [
        (PROBE, {"fmi": 1}, "must be 2 or 3"),
        (with_variable("u", start=-1.0), {}, "default of u, -1, is below its minimum"),
        (with_variable("u", start=1e4), {}, "default of u, 10000, is above its maximum"),
        (with_variable("gain", start=None), {}, "gain has no default"),
        (with_variable("gain", name="solverStep"), {}, "declares solverStep"),
        (replace(PROBE, sources={}), {}, "model_sizes.h"),
    ],
)
def test_a_failed_build_keeps_the_earlier_file(tmp_path, broken, options, message):
    path = tmp_path / "Probe.fmu"
    path.write_bytes(b"earlier")
    with pytest.raises(BuildError, match=message):
        write_fmu(broken, path, **options)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == b"earlier"


def test_a_failed_write_leaves_nothing(tmp_path):
    (tmp_path / "Probe.fmu").mkdir()
    with pytest.raises(BuildError, match=r"Could not write .*Probe\.fmu"):
        write_fmu(PROBE, tmp_path / "Probe.fmu")
    assert [path.name for path in tmp_path.iterdir()] == ["Probe.fmu"]


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("readelf"), reason="needs readelf")
def test_the_binary_exports_fmi_and_lanes_alone_and_needs_only_the_c_library(plant):
    def readelf(option):
        binary = next(plant.folder.glob("binaries/*/*.so"))
        return subprocess.check_output(["readelf", "--wide", option, binary], text=True)

    header = Path(fmpy.__file__).parent / "c-code" / f"fmi{plant.version}Functions.h"
    standard = set(re.findall(r"_Export +\w+TYPE +(\w+);", header.read_text(encoding="utf-8")))
    exported = set(re.findall(r"(?:GLOBAL|WEAK) +\w+ +\d+ (\w+)", readelf("--dyn-syms")))
    if "conda" in os.environ.get("CC", ""):
        exported -= {"_init", "_fini"}  # which its linker adds to every library
    assert exported == standard | {"pvmprtStepLanes"}
    assert set(re.findall(r"NEEDED.*\[(\w+)", readelf("--dynamic"))) <= {"libc", "libm"}


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("nm"), reason="needs nm")
def test_every_global_name_in_the_sources_has_the_prefix(probe, tmp_path):
    # FMPy's header for FMI 2 is changed to ignore the prefix, which the standard's does not.
    headers = shutil.copytree(FMI_HEADERS, tmp_path / "headers")
    header = headers / "fmi2Functions.h"
    prefixed = "JOIN(FMI2_FUNCTION_PREFIX, name)\n#define JOIN(a, b) GLUE(a, b)\n"
    prefixed += "#define GLUE(a, b) a##b"
    header.write_text(re.sub(r"(?<=fmi2FullName\(name\) )name", prefixed, header.read_text()))
    sources = (probe.folder / "sources").glob("*.c")
    subprocess.run([*host_compiler(), "-c", "-I", headers, *sources], cwd=tmp_path, check=True)
    listed = subprocess.check_output(["nm", "-g", "--defined-only", *tmp_path.glob("*.o")])
    names = re.findall(r"^\w+ \w (\w+)$", listed.decode(), re.MULTILINE)
    assert {f"Probe_fmi{probe.version}GetVersion", "Probe_fail"} <= set(names)
    assert [name for name in names if not name.startswith("Probe_")] == []


@pytest.mark.parametrize(("builder", "fmi"), [("build_plant", 2), ("build_probe", 3)])
def test_fmpy_compile_rebuilds_it_from_its_sources(request, builder, fmi, tmp_path):
    built = request.getfixturevalue(builder)(fmi)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    if not (shutil.which("cc") and shutil.which("make") and shutil.which("cmake", path=path)):
        pytest.skip("fmpy compile needs cc, make and cmake")
    rebuilt = tmp_path / "sources.fmu"
    with zipfile.ZipFile(built.path) as whole, zipfile.ZipFile(rebuilt, "w") as sources:
        for name in whole.namelist():
            if not name.startswith("binaries/"):
                sources.writestr(name, whole.read(name))
    command = [sys.executable, "-m", "fmpy", "compile", rebuilt, "--all-warnings"]
    subprocess.run([*command, "--warning-as-error"], env=os.environ | {"PATH": path}, check=True)
    expected, found = (fmpy.simulate_fmu(str(f), stop_time=0.2)[-1] for f in (built.path, rebuilt))
    assert list(found) == pytest.approx(list(expected), rel=1e-9, abs=1e-6)
