import pytest

from plant_rig import Rig


@pytest.fixture(scope="session")
def embedded(fmu_path):
    rig = Rig(fmu_path)
    yield rig
    rig.close()


@pytest.fixture(scope="session", params=["embedded", "fixed", "cvode"])
def plant(request):
    """The FMU of each compiler, and of each of OpenModelica's solvers."""
    if request.param == "embedded":
        rig = Rig(request.getfixturevalue("fmu_path"))
    else:
        rig = Rig(request.getfixturevalue("openmodelica_fmu")(request.param))
    yield rig
    rig.close()
