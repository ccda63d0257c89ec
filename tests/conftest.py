import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    """Keep the user's cache out of the tests, and share one among the workers of pytest-xdist."""
    base = tmp_path_factory.getbasetemp()
    root = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PVMPRT_CACHE", str(root / "cache"))
        yield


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
    path = shutil.which("omc")
    if path is None:
        pytest.skip("OpenModelica is not installed")
    return path


@pytest.fixture(scope="session")
def fmu_path(_private_cache):
    """The embedded build of the plant for FMI 2.0."""
    from pvmprt.compilers import cached_fmu

    return cached_fmu()
