"""Which front end reads a library, and how the user learns of it."""

import pytest

import pvmprt
from pvmprt.cli import main
from pvmprt.compilers import front_ends, omc
from pvmprt.compilers.front_ends import choose_front_end
from pvmprt.errors import BuildError
from pvmprt.resources import LIBRARY

EDIT = ("PVPlant.mo", "  Circuit.Grid grid(", "  Real mine = 1;\n  Circuit.Grid grid(")
SHORT = ["--set", "stop=2", "--controller", "mprt"]


@pytest.fixture
def no_omc(monkeypatch):
    monkeypatch.setattr(omc, "find_omc", lambda: None)


def test_the_shipped_library_is_the_one_that_was_checked():
    assert front_ends.CHECKED.read_text().strip() == front_ends.digest(LIBRARY), (
        "Run python -m pvmprt.compilers.front_ends, and then the tests with OpenModelica"
    )


def test_a_copy_with_other_line_ends_is_no_edit(edited_library, caplog):
    library = edited_library("PVPlant.mo", "\n", "\r\n")
    assert choose_front_end("auto", library) == "rumoca"
    assert not caplog.messages


def test_openmodelica_reads_an_edited_library(omc, edited_library, caplog):
    assert choose_front_end("auto", edited_library(*EDIT)) == "openmodelica"
    assert not caplog.messages


def test_with_no_openmodelica_an_edited_library_gets_one_line(no_omc, edited_library, caplog):
    library = edited_library(*EDIT)
    for _ in ("built", "cached"):
        front_ends._warn_once.cache_clear()
        caplog.clear()
        assert not main(["run", *SHORT, "--library", str(library), "--out", str(library / "out")])
        (line,) = [line for line in caplog.text.splitlines() if "OpenModelica" in line]
        assert f"OpenModelica has not read the edited library {library}" in line


def test_openmodelica_that_is_asked_for_must_be_there(no_omc):
    with pytest.raises(BuildError, match=r"there is no omc.*environment\.yml"):
        choose_front_end("openmodelica", LIBRARY)


def test_an_old_openmodelica_is_passed_over(monkeypatch, edited_library, caplog):
    monkeypatch.setattr(omc, "find_omc", lambda: "omc")
    monkeypatch.setattr(omc, "version", lambda _: "1.9.7")
    assert choose_front_end("auto", edited_library(*EDIT)) == "rumoca"
    assert "1.9.7 is older than 1.26" in caplog.text


def test_both_give_one_result_and_say_who_read_the_model(omc, tmp_path):
    study = {"stop": 20, "grid_code": {"droop": True}, "grid": {"voltage": [[0, 1], [9, 0.5]]}}
    found = {
        name: pvmprt.run(study, controllers=["mprt"], front_end=name.lower(), out=tmp_path / name)
        for name in ("OpenModelica", "rumoca")
    }
    for name, results in found.items():
        assert f"front end {name}" in (tmp_path / name / "run.json").read_text()
        assert results.series().pac.to_numpy() == pytest.approx(
            found["rumoca"].series().pac, abs=1e-3
        )
