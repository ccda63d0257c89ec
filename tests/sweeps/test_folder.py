import errno
import json
import math
from pathlib import Path

import pandas as pd
import pytest

import pvmprt
from pvmprt.master import pool
from pvmprt.results import OutputError, read_csv
from pvmprt.sweeps.folder import SweepFolder

pytestmark = pytest.mark.usefixtures("no_plot")

FILES = ["scenario.toml", "sweep.csv", "sweep.json", "tradeoff.png"]


def sweep(study, vary):
    return pvmprt.sweep(study.scenario, vary, controllers=["fixed"], out=study.out, jobs=1)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_the_record_repeats_the_sweep_from_another_folder(study, monkeypatch):
    times = pd.date_range("2024-06-01 12:00", periods=11, freq="s")
    vary = {"noise_db": [math.inf, None], "reference": [pd.Series(250e3, times), [[0, 2e5]]]}
    options = {"controllers": ["mprt"], "jobs": 1}
    table = pvmprt.sweep(study.scenario, vary, overrides={"seed": 7}, out=study.out, **options)
    assert sorted(contents(study.out)) == FILES
    assert list(read_csv(study.out / "sweep.csv")["tracking_error"]) == [*table["tracking_error"]]

    record = json.loads((study.out / "sweep.json").read_text(), parse_constant=pytest.fail)
    assert (record["format"], record["format_version"]) == ("pvmprt-sweep", 1)
    assert record["complete"] and len(set(record["runs"])) == 4
    assert "sun.csv" in [source["origin"] for source in record["data"]]
    study.scenario.unlink()
    monkeypatch.chdir(study.out)
    again = pvmprt.sweep("scenario.toml", record["vary"], jobs=1)
    pd.testing.assert_frame_equal(again.iloc[:, 2:], table.iloc[:, 2:], check_exact=True)


def test_a_value_stays_text_in_a_spreadsheet(study):
    sweep(study, {"name": ["=1+1"]})
    assert (study.out / "sweep.csv").read_text().splitlines()[1].startswith("'=1+1,'=1+1,fixed,")


@pytest.mark.parametrize("name", FILES)
def test_a_file_that_is_not_ours_is_refused_before_any_run(study, calls, name):
    study.out.mkdir()
    (study.out / name).write_text("[1]")
    with pytest.raises(OutputError, match=f"{name} was not written by a sweep"):
        sweep(study, {"seed": [1]})
    assert not calls and contents(study.out) == {name: b"[1]"}


def test_a_result_replaces_the_earlier_one_unless_that_was_edited(study):
    sweep(study, {"seed": [1]})
    (study.out / "notes.txt").write_text("mine")
    sweep(study, {"seed": [2]})
    assert list(read_csv(study.out / "sweep.csv")["seed"]) == [2]
    assert (study.out / "notes.txt").read_text() == "mine"
    (study.out / "sweep.csv").write_text("with my remarks")
    with pytest.raises(OutputError, match=r"sweep\.csv has been changed"):
        sweep(study, {"seed": [3]})


def test_a_file_that_appears_meanwhile_is_left_alone(study, monkeypatch):
    def intrude(job, progress):
        (study.out / "sweep.csv").write_text("mine")
        return job(progress)

    monkeypatch.setattr(pool, "attempt", intrude)
    folder = Path(sweep(study, {"seed": [1]}).attrs["folder"])
    assert contents(study.out) == {"sweep.csv": b"mine"}
    assert folder.parent == study.out and sorted(contents(folder)) == FILES


def test_failed_runs_never_cost_an_earlier_result(study):
    sweep(study, {"plant.strings": [150]})
    earlier = contents(study.out)
    folder = Path(sweep(study, {"plant.strings": [0, 140]}).attrs["folder"])
    assert contents(study.out) == earlier
    assert folder.name.startswith("incomplete-") and sorted(contents(folder)) == FILES
    assert json.loads((folder / "sweep.json").read_text())["complete"] is False
    # One that holds all the earlier runs loses nothing by taking their place.
    assert sweep(study, {"plant.strings": [0, 150]}).attrs["folder"] == str(study.out)


def test_a_full_disk_keeps_the_earlier_result_and_the_runs(study, calls, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    sweep(study, {"seed": [1]})
    earlier = contents(study.out)
    with monkeypatch.context() as patch:
        patch.setattr("pvmprt.sweeps.plot.write_plot", refuse)
        with pytest.raises(OutputError, match="No space left on device\n1 of 1 runs are kept"):
            sweep(study, {"seed": [2]})
    assert contents(study.out) == earlier
    sweep(study, {"seed": [2]})
    assert len(calls) == 2


def test_a_move_that_was_cut_short_is_mended_by_the_next_sweep(study, monkeypatch):
    def interrupt(path, target):
        if path.name == "tradeoff.png":
            raise KeyboardInterrupt
        return replace(path, target)

    sweep(study, {"seed": [1]})
    replace = Path.replace
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", interrupt)
        sweep(study, {"seed": [2]})
    assert sweep(study, {"seed": [2]}).attrs["folder"] == str(study.out)
    assert json.loads((study.out / "sweep.json").read_text())["vary"] == {"seed": [2]}


def test_two_sweeps_cannot_share_a_folder_at_once(study):
    with SweepFolder(study.out), pytest.raises(OutputError, match="another run is writing"):
        sweep(study, {"seed": [1]})
