import gc
import os
import re
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
gc.set_threshold(200_000, 20, 100)  # or collecting takes a quarter of each model's translation


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _needing_openmodelica((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _needing_openmodelica((yield))


def _needing_openmodelica(report):
    """With PVMPRT_NEED_OPENMODELICA set, as in CI, a skip for want of OpenModelica is a failure."""
    is_needed = os.environ.get("PVMPRT_NEED_OPENMODELICA")
    if is_needed and report.skipped and isinstance(report.longrepr, tuple):
        reason = report.longrepr[2]
        if re.search(r"(?i)openmodelica|\bomc\b", reason):
            report.outcome, report.longrepr = (
                "failed",
                f"{reason}, and PVMPRT_NEED_OPENMODELICA is set",
            )
    return report


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    """Keep the user's cache out of the tests, and share one among the workers of pytest-xdist."""
    base = tmp_path_factory.getbasetemp()
    root = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PVMPRT_CACHE", str(root / "cache"))
        yield


@pytest.fixture(autouse=True)
def _lasting_logger():
    """FMPy goes on calling the last logger that a test gave it, even once that has been freed."""
    yield
    from pvmprt.master.binary import _callbacks

    _callbacks(0)


@pytest.fixture(scope="session")
def public_data():
    """The folder of measured files, with its irradiance/, regulation/ and layouts/."""
    beside_checkout = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("PVMPRT_TEST_DATA", beside_checkout))
    if not folder.is_dir():
        pytest.skip("no measured data: set PVMPRT_TEST_DATA to its folder")
    return folder


@pytest.fixture(scope="session")
def omc():
    from pvmprt.compilers.omc import find_omc

    path = find_omc()
    if path is None:
        pytest.skip("OpenModelica is not installed")
    return path


@pytest.fixture(scope="session")
def fmu_path(_private_cache):
    """The embedded build of the plant for FMI 2.0."""
    from pvmprt.compilers import cached_fmu

    return cached_fmu()


@pytest.fixture(scope="session")
def fmi3_path(_private_cache):
    """The embedded build of the plant for FMI 3.0, built once for all workers."""
    from filelock import FileLock

    from pvmprt import build_fmu

    folder = Path(os.environ["PVMPRT_CACHE"], "fmi3")
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "lock"):
        if not (folder / "PVPlant.fmu").exists():
            build_fmu(folder, fmi=3)
    return folder / "PVPlant.fmu"


@pytest.fixture(scope="session")
def openmodelica_fmu(omc, _private_cache):
    """A function that returns OpenModelica's FMU for a solver, built once for all workers."""
    from pvmprt.compilers import cached_fmu

    return lambda solver: cached_fmu(compiler="openmodelica", solver=solver)
