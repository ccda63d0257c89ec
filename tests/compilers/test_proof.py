"""Both compilers agree on the models in Proof/ and on random ones. Only AllForms may be refused."""

import json
import re

import pytest

from compilers import proof
from pvmprt.compilers.embedded.flatten import flatten
from pvmprt.compilers.openmodelica import find_omc

STORED = json.loads(proof.STORED.read_text())


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return proof.write_library(tmp_path_factory.mktemp("proof"))


def test_the_stored_numbers_are_of_these_models(library):
    digests = {name: proof.digest(text) for name, text in proof.models_of(library).items()}
    assert digests == {name: digest for name, (digest, _) in STORED.items()}, (
        "Store them anew: python tests/compilers/proof.py"
    )


def check(library, flats, models):
    ours = proof.run_embedded(library.parent, flats, models)
    wrong = {name: proof.differences(ours[name], STORED[name][1]) for name in flats}
    assert {name: found for name, found in wrong.items() if found} == {}


def test_the_embedded_compiler_gives_the_stored_numbers(library):
    models = {n: t for n, t in proof.models_of(library).items() if not n.startswith("AllForms.")}
    flats = {name: flatten(library, name) for name in models}
    structural = {
        name: [symbol.name for symbol, declared in flat.declarations.items() if declared.structural]
        for name, flat in flats.items()
        if not name.startswith("Random.Records")  # rumoca fixes what a constructor leaves out
    }
    assert structural == {name: proof.listed(models[name], "structural") for name in structural}
    check(library, flats, models)


def test_all_forms_are_right_or_refused(library):
    models = {n: t for n, t in proof.models_of(library).items() if n.startswith("AllForms.")}
    flats, refusals = proof.flattened(library, models)
    assert [error for error in refusals.values() if not re.search(r"AllForms\.mo:\d", error)] == []
    assert flats
    check(library, flats, models)


def test_through_openmodelicas_front_end_all_are_right(library, omc):
    models = proof.models_of(library)
    flats, refusals = proof.flattened(library, models, "openmodelica")
    assert refusals == {}
    for name, flat in flats.items():
        fixed = {s.name for s, declared in flat.declarations.items() if declared.structural}
        if not flat.front_end.startswith("OpenModelica 1.26."):  # which fixes a subscript
            assert fixed.isdisjoint(proof.settings_of(models[name]))
    check(library, flats, models)


@pytest.mark.skipif(not find_omc(), reason="OpenModelica is not installed")
def test_openmodelica_gives_the_stored_numbers(library):
    outputs = {name: list(values) for name, (_, values) in STORED.items()}
    theirs = proof.run_openmodelica(library, proof.models_of(library), outputs)
    wrong = {name: proof.differences(theirs[name], STORED[name][1]) for name in STORED}
    assert {name: found for name, found in wrong.items() if found} == {}
