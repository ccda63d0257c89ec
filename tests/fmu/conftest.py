from functools import cache

import pytest

from fmu.instances import Unpacked
from fmu.probe import PROBE
from pvmprt.compilers.embedded.package import write_fmu


@pytest.fixture(scope="session")
def plant_model():
    from pvmprt.compilers.embedded.translate import translate

    return translate()


@pytest.fixture(scope="session")
def build_probe(tmp_path_factory):
    @cache
    def build(fmi):
        folder = tmp_path_factory.mktemp(f"Probe{fmi}")
        write_fmu(PROBE, folder / "Probe.fmu", fmi=fmi)
        return Unpacked(folder / "Probe.fmu", folder / "unpacked")

    return build


@pytest.fixture(scope="session")
def build_plant(fmu_path, fmi3_path, tmp_path_factory):
    paths = {2: fmu_path, 3: fmi3_path}
    return cache(lambda fmi: Unpacked(paths[fmi], tmp_path_factory.mktemp(f"PVPlant{fmi}")))


@pytest.fixture(params=[2, 3], ids=["fmi2", "fmi3"])
def fmi(request):
    return request.param


@pytest.fixture
def probe(build_probe, fmi):
    return build_probe(fmi)


@pytest.fixture
def plant(build_plant, fmi):
    return build_plant(fmi)


@pytest.fixture
def slave(probe):
    """The probe, instantiated for co-simulation."""
    with probe.instance() as instance:
        yield instance


@pytest.fixture
def model(probe):
    """The probe, instantiated for model exchange."""
    with probe.instance("ModelExchange") as instance:
        yield instance
