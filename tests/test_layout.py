"""The folders follow the flow of the data, and the documented imports work."""

import ast
import importlib
from pathlib import Path

import pytest

import pvmprt

PACKAGE = Path(pvmprt.__file__).parent
# A folder imports from the rows above its own, and from the modules at the package's top.
LAYERS = [
    {"compilers", "controllers", "inputs", "plant", "scoring"},
    {"signals", "results"},
    {"scenario"},
    {"master"},
    {"sweeps", "partners", "checks"},
    {"cli"},
]
RANKS = {name: rank for rank, names in enumerate(LAYERS, 1) for name in names}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_nothing_imports_upward():
    upward = []
    for path in PACKAGE.rglob("*.py"):
        home, *inner = path.relative_to(PACKAGE).parts
        if home in ("__init__.py", "__main__.py"):
            continue
        rank = RANKS[home] if inner else 0
        for name in imports(path):
            package, folder, *_ = [*name.split("."), "__init__"]
            is_public = folder == "__init__" or folder in pvmprt.__all__
            if (
                package == "pvmprt"
                and folder != home
                and (is_public or RANKS.get(folder, -1) >= rank)
            ):
                upward.append(f"{path.relative_to(PACKAGE)}: {name}")
    assert upward == []


def test_the_control_laws_know_nothing_of_loading():
    folder = PACKAGE / "controllers"
    laws = {*folder.rglob("*.py")} - {*folder.glob("loading/*"), folder / "__init__.py"}
    assert len(laws) > 3
    assert [name for path in laws for name in imports(path) if ".loading" in name] == []


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("pvmprt", "Controller Nameplate PvmprtError Results Scenario StudyError build_fmu"),
        ("pvmprt", "load_results load_scenario run sweep"),
        ("pvmprt.compilers", "build_fmu cached_fmu"),
        ("pvmprt.controllers", "BUILT_IN Adaptive Controller Estimator Fixed Mprt resolve"),
        ("pvmprt.inputs", "ReadOptions read_signal"),
        ("pvmprt.results", "OutputError Results Scorer load_results read_csv write_csv"),
        ("pvmprt.scenario", "Scenario load_scenario parse_value prepare"),
    ],
)
def test_the_names_of_version_0_1_import(module, names):
    loaded = importlib.import_module(module)
    assert [name for name in names.split() if not hasattr(loaded, name)] == []
