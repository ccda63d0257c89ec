import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pvmprt.results import OutputError, load_results, read_csv
from results.synthetic import RECORD, save

RUNS = [("=1+1", "mprt"), ("=1+1", "fixed"), ("007", "mprt")]


def test_a_result_loads_again_after_a_move(tmp_path):
    saved = save(tmp_path / "a", RUNS)
    series = saved.series("007")
    loaded = load_results(str(saved.folder.rename(tmp_path / "b")))
    assert loaded.record == RECORD
    assert loaded.table() == saved.table()
    assert loaded.metrics[["case", "controller"]].to_numpy().tolist() == list(map(list, RUNS))
    pd.testing.assert_frame_equal(loaded.series("007"), series)
    pd.testing.assert_frame_equal(
        loaded.metrics, read_csv(loaded.folder / "metrics.csv"), check_exact=True
    )


def test_the_record_becomes_strict_json(tmp_path):
    record = {"noise": math.inf, "seed": np.int64(3), "file": Path("a"), "gains": np.ones(2)}
    save(tmp_path, record=record)
    content = json.loads((tmp_path / "run.json").read_text(), parse_constant=pytest.fail)
    assert content["format_version"] == 1
    assert content["record"] == {"noise": "inf", "seed": 3, "file": "a", "gains": [1, 1]}


def test_series_are_chosen_by_name(tmp_path):
    results = save(tmp_path, RUNS)
    assert list(results.series("007", columns=["vdc", "ppv"])) == ["time", "vdc", "ppv"]
    with pytest.raises(OutputError, match=r"name the case: choose from '=1\+1', '007'"):
        results.series()
    with pytest.raises(OutputError, match="no controller 'fixed': choose from 'mprt'"):
        results.series("007", "fixed")
    with pytest.raises(OutputError, match="no column 'volts'"):
        results.series("007", columns=["volts"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 2', "format version 2.*upgrade"),
        ("pvmprt-results", "other", "not written by pvmprt"),
        ('"runs"', '"walks"', "damaged: it lacks 'runs'"),
        ("{", "", "not valid JSON"),
    ],
)
def test_a_manifest_that_cannot_be_used_says_why(tmp_path, old, new, message):
    path = save(tmp_path).folder / "run.json"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(OutputError, match=message):
        load_results(tmp_path)


def test_a_folder_with_no_result_points_to_those_inside(tmp_path):
    with pytest.raises(OutputError, match="there is no folder"):
        load_results(tmp_path / "absent")
    kept = save(tmp_path, failures=["stopped"]).folder
    with pytest.raises(OutputError, match=f"holds no result.*{kept.name}"):
        load_results(tmp_path)
