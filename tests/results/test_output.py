import gc
import json
import os
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from pvmprt.results import Output, OutputError, Results, SeriesWriter, load_results
from results.synthetic import RECORD, add_run, make_case, save, steady

CASE = make_case(seconds=5)


def contents(folder):
    """Return every file's bytes, but for results that were set aside."""
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    return {
        name: path.read_bytes()
        for name, path in files.items()
        if path.is_file() and not name.startswith(("incomplete-", "result-"))
    }


def raiser(error):
    def fail(*_):
        raise error

    return fail


def test_a_result_replaces_ours_and_leaves_other_files(tmp_path):
    save(tmp_path, [("old", "mprt"), ("day", "mprt")]).write_report(tmp_path / "report.html")
    theirs = {"notes.txt": b"mine", "series/new--mprt.parquet": b"mine too"}
    for name, data in theirs.items():
        (tmp_path / name).write_bytes(data)
    results = save(tmp_path, [("day", "mprt"), ("new", "mprt")])
    assert (results.folder, results.complete) == (tmp_path, True)
    assert theirs.items() <= contents(tmp_path).items()
    assert contents(tmp_path).keys() - theirs.keys() == {
        "metrics.csv",
        "run.json",
        "scenario.toml",
        "series/day--mprt.parquet",
        "series/new--mprt-2.parquet",
    }
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("earlier", [False, True])
@pytest.mark.parametrize("name", ["metrics.csv", "report.html", "scenario.toml", "run.json"])
def test_a_file_in_the_way_is_refused_before_the_run(tmp_path, name, earlier):
    if earlier:
        save(tmp_path)
    (tmp_path / name).write_text('{"mine": 1}')
    before = contents(tmp_path)
    with pytest.raises(OutputError, match=f"{name}.*would be overwritten"):
        Output(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("file", "folder", "message"),
    [("out", "out", "is a file"), ("out", "out/a", "cannot write"), ("series", ".", "in the way")],
)
def test_a_folder_that_cannot_be_used(tmp_path, file, folder, message):
    (tmp_path / file).write_text("mine")
    with pytest.raises(OutputError, match=message):
        Output(tmp_path / folder)
    assert contents(tmp_path) == {file: b"mine"}


@pytest.mark.parametrize("name", ["metrics.csv", "series/day--mprt.parquet"])
def test_a_file_that_appears_during_the_run_is_kept_and_so_is_the_run(tmp_path, name):
    output = Output(tmp_path)
    add_run(output, CASE, "mprt")
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    results = output.finish(RECORD, "", report=False)
    assert contents(tmp_path) == {name: b"mine"}
    assert results.folder.parent == tmp_path
    assert len(results.series()) == CASE.rows
    assert "was not written by pvmprt" in results.notes[0]


def test_a_manifest_cannot_claim_files_outside_the_series(tmp_path):
    out = save(tmp_path / "out").folder
    (tmp_path / "mine.parquet").write_text("mine")
    text = (out / "run.json").read_text().replace("day--mprt", "../../mine")
    (out / "run.json").write_text(text)
    with pytest.raises(OutputError, match="damaged"):
        save(out)
    assert (tmp_path / "mine.parquet").exists()


def test_file_names_are_safe_and_unique(tmp_path):
    names = [
        "../up",
        "/root",
        "a b",
        "a_b",
        "A_B",
        "CON",
        "",
        "晴れ",
        "曇り",
        "x" * 300,
        "-rf",
        "a.b",
    ]
    results = save(tmp_path / "it's é", [(name, "my.py:Mine") for name in names])
    files = [path.name for path in (results.folder / "series").iterdir()]
    assert len({file.lower() for file in files}) == len(names)
    assert all(file.isascii() and file[0].isalnum() and len(file) < 120 for file in files)
    assert results.metrics["case"].tolist() == names


def test_rows_follow_the_order_of_planning_not_of_finishing(tmp_path):
    output = Output(tmp_path)
    for controller in "bca":
        output.series_path(CASE.name, controller)
    for controller in "abc":
        add_run(output, CASE, controller)
    assert output.finish(RECORD, "", report=False).metrics["controller"].tolist() == list("bca")


def test_a_failed_study_keeps_its_runs_beside_the_earlier_result(tmp_path):
    save(tmp_path)
    before = contents(tmp_path)
    output = Output(tmp_path)
    add_run(output, CASE, "fixed")
    with SeriesWriter(output.series_path("day", "broken")) as writer:
        writer.add(steady(make_case(seconds=1)))
    output.series_path("day", "killed").with_name(".left.tmp").write_text("half")
    folder = output.finish(RECORD, "", failures=["broken raised"], report=False).folder

    assert contents(tmp_path) == before
    assert folder.parent == tmp_path and folder.name.startswith("incomplete-")
    assert json.loads((folder / "run.json").read_text())["complete"] is False
    files = {path.name for path in (folder / "series").iterdir()}
    assert files == {"day--fixed.parquet", "day--broken.partial.parquet"}
    results = load_results(folder)
    assert (results.complete, results.failures) == (False, ("broken raised",))
    assert results.metrics["controller"].tolist() == ["fixed"]
    assert len(results.series(controller="broken")) == 11
    assert "INCOMPLETE" in results.table()


def test_failures_in_one_second_get_a_folder_each(tmp_path):
    assert len({save(tmp_path, [], failures=["stopped"]).folder for _ in range(3)}) == 3


def test_a_failing_report_loses_neither_result(tmp_path, monkeypatch):
    monkeypatch.setattr(Results, "write_report", raiser(ValueError("no ink")))
    first = save(tmp_path, report=True)
    assert (first.folder, first.complete) == (tmp_path, True)
    assert "report.html is missing: ValueError: no ink" in load_results(tmp_path).notes
    before = contents(tmp_path)
    second = save(tmp_path, [("other", "fixed")], report=True)
    assert contents(tmp_path) == before
    assert len(second.series("other")) == CASE.rows


def test_an_interrupted_report_keeps_the_runs(tmp_path, monkeypatch):
    monkeypatch.setattr(Results, "write_report", raiser(KeyboardInterrupt()))
    results = save(tmp_path, report=True)
    assert len(results.series()) == CASE.rows
    assert "interrupted" in results.notes[0]


def test_a_disk_that_fills_at_the_end_keeps_the_series_and_the_earlier_result(
    tmp_path, monkeypatch
):
    save(tmp_path)
    before = contents(tmp_path)
    output = Output(tmp_path)
    add_run(output, CASE, "fixed")
    monkeypatch.setattr(os, "fsync", raiser(OSError(28, "No space left on device")))
    with pytest.raises(OutputError, match=r"No space left.*What had finished is in .*incomplete-"):
        output.finish(RECORD, "", report=False)
    assert contents(tmp_path) == before
    (kept,) = tmp_path.glob("incomplete-*")
    assert list(contents(kept)) == ["series/day--fixed.parquet"]


def test_a_failure_at_any_move_puts_the_earlier_result_back(tmp_path, monkeypatch):
    save(tmp_path, [("day", "mprt"), ("old", "mprt")])
    before, rename = contents(tmp_path), Path.rename
    for failing in range(10):  # five files move out, and five move in
        calls = count()

        def flaky(path, target, calls=calls, failing=failing):
            if next(calls) == failing:
                raise PermissionError(13, "Permission denied")
            return rename(path, target)

        monkeypatch.setattr(Path, "rename", flaky)
        results = save(tmp_path, [("day", "mprt"), ("new", "mprt")])
        assert contents(tmp_path) == before
        assert len(results.series("new")) == CASE.rows
        assert "Permission denied" in results.notes[0]


@pytest.mark.parametrize("moves", [0, 2, 5, 7])
def test_the_next_run_mends_what_a_killed_one_left(tmp_path, moves):
    save(tmp_path)
    before = contents(tmp_path)
    code = """
import itertools, os, pathlib, sys
from results.synthetic import save
rename, calls = pathlib.Path.rename, itertools.count()
pathlib.Path.rename = lambda *a: os._exit(9) if next(calls) == int(sys.argv[2]) else rename(*a)
save(sys.argv[1], [("new", "fixed")])
"""
    command = [sys.executable, "-c", code, str(tmp_path), str(moves)]
    assert subprocess.run(command, cwd=Path(__file__).parents[1]).returncode == 9
    assert (tmp_path / "run.json").exists() == (moves == 0)  # a mixture never looks whole
    Output(tmp_path).discard()
    assert contents(tmp_path) == before


def test_a_second_run_into_the_folder_is_refused_and_harms_nothing(tmp_path):
    first = Output(tmp_path)
    add_run(first, CASE, "mprt")
    with pytest.raises(OutputError, match="another run is writing"):
        Output(tmp_path)
    assert len(first.finish(RECORD, "", report=False).series()) == CASE.rows
    second = Output(tmp_path)
    first.discard()
    add_run(second, CASE, "fixed")
    assert second.finish(RECORD, "", report=False).folder == tmp_path


def test_discard_leaves_no_trace(tmp_path):
    output = Output(tmp_path / "a" / "b")
    add_run(output, CASE, "mprt")
    output.discard()
    assert not list(tmp_path.iterdir())


def test_a_temporary_folder_lives_as_long_as_its_results():
    results = save(None)
    gc.collect()
    assert len(results.series()) == CASE.rows
    folder = results.folder
    del results
    assert not folder.exists()
