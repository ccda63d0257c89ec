from functools import cache

import pytest

from fmu.instances import Unpacked
from fmu.probe import PROBE
from pvmprt.compilers.embedded.package import write_fmu


def _builder(model, folders):
    @cache
    def build(fmi):
        folder = folders.mktemp(f"{model.name}{fmi}")
        path = folder / f"{model.name}.fmu"
        write_fmu(model, path, fmi=fmi)
        return Unpacked(path, folder / "unpacked")

    return build


@pytest.fixture(scope="session")
def plant_model():
    from pvmprt.compilers.embedded.translate import translate

    return translate()


@pytest.fixture(scope="session")
def build_probe(tmp_path_factory):
    return _builder(PROBE, tmp_path_factory)


@pytest.fixture(scope="session")
def build_plant(plant_model, tmp_path_factory):
    return _builder(plant_model, tmp_path_factory)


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
