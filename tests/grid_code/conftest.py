from functools import cache

import pytest

from fmu.instances import Unpacked
from plant_rig import Rig
from pvmprt import build_fmu
from pvmprt.compilers.embedded.package import write_fmu
from pvmprt.compilers.embedded.translate import translate
from pvmprt.resources import LIBRARY


@pytest.fixture(scope="session")
def embedded(fmu_path):
    rig = Rig(fmu_path)
    yield rig
    rig.close()


@pytest.fixture(scope="session")
def system_model():
    return translate(LIBRARY, "PVSystem")


@pytest.fixture(scope="session")
def build_system(system_model, tmp_path_factory):
    @cache
    def build(fmi, all_platforms=False):
        folder = tmp_path_factory.mktemp("system")
        write_fmu(system_model, folder / "PVSystem.fmu", fmi=fmi, all_platforms=all_platforms)
        return Unpacked(folder / "PVSystem.fmu", folder / "unpacked")

    return build


@pytest.fixture(scope="session")
def system(build_system):
    rig = Rig(build_system(2).path)
    yield rig
    rig.close()


@pytest.fixture(scope="session", params=["fixed", "cvode"])
def openmodelica_system(request, omc, tmp_path_factory):
    folder = tmp_path_factory.mktemp("system")
    rig = Rig(build_fmu(folder, compiler="openmodelica", solver=request.param, model="PVSystem"))
    yield rig
    rig.close()
