"""Forms that are easily misread are right by OpenModelica's front end. rumoca may refuse some."""

import re

import numpy as np
import pytest

from compilers import proof, traps
from pvmprt.compilers.embedded.flatten import flatten
from pvmprt.errors import BuildError
from small_models import translated

ALL = traps.ALWAYS | traps.WITH_OMC
TIMES = np.array(proof.PERCENTS) / 100


@pytest.fixture
def library(tmp_path):
    return traps.write_library(tmp_path)


def check(library, flats):
    found = proof.run_embedded(library.parent, flats, dict.fromkeys(flats, ""))
    wrong = {
        name: found[name]["y"]
        for name in flats
        if not np.allclose(found[name]["y"], ALL[name][1](TIMES), rtol=1e-3, atol=1e-9)
    }
    assert wrong == {}


def test_openmodelica_reads_each_rightly(library, omc):
    check(library, {name: flatten(library, name, front_end="openmodelica") for name in ALL})


def test_rumoca_reads_each_rightly_or_refuses_it_at_its_line(library, capfd):
    flats, refusals = proof.flattened(library, dict.fromkeys(ALL, ""))
    assert traps.ALWAYS.keys() <= flats.keys()
    for name, error in refusals.items():
        assert re.match(rf"(?s)\S*{name}\.mo:[3-9]: .*install OpenModelica", error)
    assert capfd.readouterr().err == ""  # where Rust prints a panic
    check(library, flats)


def test_rumoca_does_not_export_a_matrix_as_a_vector(tmp_path):
    with pytest.raises(BuildError, match=r"Case\.mo:3: .*several iterators"):
        translated(tmp_path, "output Real d[2, 2] = {i + 10*j for i in 1:2, j in 1:2};")
