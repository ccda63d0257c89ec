"""What release 0.1.0 stored and built still works.

The folder ``version_1`` was written by commit 14db20e, from its ``study.toml``: ``results`` by
``pvmprt run``, less the report, and ``sweep`` by ``pvmprt sweep --vary seed=1,2``, less the plot.
Its ``services`` was written likewise by commit b8932fa, from ``services.toml``.
"""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pvmprt
from pvmprt.results import read_csv

STORED = Path(__file__).with_name("version_1")
NOT_THE_CONTROLLERS = ["time", "irradiance", "cell_temperature", "available", "reference"]


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


def test_its_results_open_whole(stored):
    results = pvmprt.load_results(stored / "results")
    table = read_csv(stored / "results/metrics.csv")
    pd.testing.assert_frame_equal(results.metrics, table, check_dtype=False)
    assert results.series("aged", "mprt").shape[0] == 201
    assert results.record["cases"][1]["fmu_parameters"]["photocurrent"] == pytest.approx(7.9938063)
    assert "aged" in results.table()
    assert results.plot("ppv").axes[0].lines
    results.write_report(stored / "report.html")
    assert (stored / "report.html").read_text(encoding="utf-8").count("<figure") >= 4


def test_the_second_releases_grid_services_open_whole_and_run_again(stored):
    old = pvmprt.load_results(stored / "services")
    table = read_csv(stored / "services/metrics.csv")
    pd.testing.assert_frame_equal(old.metrics, table, check_dtype=False)
    assert f"{table.reserve_promised[0] / 1e3:.3f}" in old.table()
    old.write_report(stored / "report.html")
    page = (stored / "report.html").read_text(encoding="utf-8")
    services = page.partition('<h2 id="services">')[2].partition("<h2")[0]
    assert (services.count("<figure"), services.count("<table")) == (4, 3)

    new = pvmprt.run(stored / "services/scenario.toml", jobs=1)
    assert set(old.metrics) <= set(new.metrics)
    before, after = old.series(), new.series()
    assert set(before) <= set(after)
    same = ["ppv", "schedule", "setpoint", "reference", "response", "regulation_range"]
    # That release left out the grid's L di/dt, which moves the meter by a few watts.
    np.testing.assert_allclose(after[same], before[same], atol=10)


@pytest.mark.parametrize("file", ["study.toml", "results/scenario.toml"])
def test_its_scenario_runs_the_same_study_into_the_same_folder(stored, file):
    old = pvmprt.load_results(STORED / "results")
    new = pvmprt.run(stored / file, out=stored / "results" if "/" in file else None, jobs=1)
    assert set(old.metrics) <= set(new.metrics)
    np.testing.assert_allclose(new.metrics.energy_array, old.metrics.energy_array, rtol=0.01)
    for case in ("new", "aged"):
        before, after = (results.series(case, "mprt") for results in (old, new))
        assert set(before) <= set(after)
        pd.testing.assert_frame_equal(after[NOT_THE_CONTROLLERS], before[NOT_THE_CONTROLLERS])


def test_its_sweep_opens_and_can_be_repeated_in_its_folder(stored):
    folder = stored / "sweep"
    old, record = read_csv(folder / "sweep.csv"), json.loads((folder / "sweep.json").read_text())
    new = pvmprt.sweep(folder / "scenario.toml", record["vary"], out=folder, jobs=1)
    assert new.attrs["folder"] == str(folder)
    assert set(old) <= set(new)
    assert new[["seed", "case", "controller"]].values.tolist() == old.iloc[:, :3].values.tolist()
    np.testing.assert_allclose(new.energy_array, old.energy_array, rtol=0.01)


@pytest.fixture(scope="module")
def released_fmu(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    command = ["git", "-C", STORED.parents[2], "archive", "14db20e", "python", "modelica"]
    found = shutil.which("git") and subprocess.run(command, capture_output=True)
    if not found or found.returncode:
        pytest.skip("this copy lacks the git history")
    with tarfile.open(fileobj=io.BytesIO(found.stdout)) as archive:
        archive.extractall(folder, filter="data")
    build = [sys.executable, "-m", "pvmprt", "build", "--compiler", "embedded", "--out", folder]
    subprocess.run(build, env=os.environ | {"PYTHONPATH": str(folder / "python")}, check=True)
    return folder / "PVPlant.fmu"


def test_its_fmu_still_runs(released_fmu):
    old = pvmprt.load_results(STORED / "results")
    new = pvmprt.run(STORED / "study.toml", fmu=released_fmu, jobs=1)
    unchecked = "this FMU does not check that its step is short enough. Build it again"
    said = [[text.partition(": ")[2] for text in case["warnings"]] for case in new.record["cases"]]
    assert said == [[unchecked] * 2] * 2  # for each controller of each case
    np.testing.assert_allclose(
        new.series("aged", "fixed").ppv, old.series("aged", "fixed").ppv, atol=1
    )
    with pytest.raises(pvmprt.PvmprtError, match=r"grid_code: .* has no parameter"):
        pvmprt.run(fmu=released_fmu, overrides={"grid_code.droop": True})
