import os
import signal
import subprocess
import sys

import psutil
import pytest

from pvmprt.cli import main
from pvmprt.cli.sweep import parse_vary
from pvmprt.errors import ScenarioError
from pvmprt.results import read_csv
from pvmprt.sweeps.store import STORE


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1, 2.5,6e-5,true", [1, 2.5, 6e-5, True]),
        ("10:00,day1", ["10:00", "day1"]),
        ("[[0,1],[5,2]],{value=3, hold=true}", [[[0, 1], [5, 2]], {"value": 3, "hold": True}]),
        ("\"a,[b.csv\",'c,d'", ["a,[b.csv", "c,d"]),
        ("Ann's.csv,Bo's.csv", ["Ann's.csv", "Bo's.csv"]),
    ],
)
def test_values_are_split_at_the_outer_commas(text, values):
    assert parse_vary([("key", text)]) == {"key": values}


@pytest.mark.parametrize(
    ("texts", "message"), [(["1,,2"], "empty"), (["[1,2"], "brackets"), (["1", "2"], "twice")]
)
def test_bad_lists_are_refused(texts, message):
    with pytest.raises(ScenarioError, match=message):
        parse_vary([("key", text) for text in texts])


def test_a_failed_run_fails_the_command_after_the_rest(study, no_plot, capsys):
    status = main(["sweep", "study.toml", "--vary", "controller.mprt.k_base=-1,1e-4", "--jobs=1"])
    printed, errors = capsys.readouterr()
    assert status == 1
    assert "FMU made by pvmprt" in printed and "E_sum" in printed
    assert (
        "1 of 4 rows failed" in errors and "mprt on study with controller.mprt.k_base=-1" in errors
    )
    assert read_csv("sweep/sweep.csv")["tracking_error"].count() == 3


@pytest.mark.skipif(os.name != "posix", reason="it sends a POSIX signal")
def test_ctrl_c_keeps_the_finished_runs_and_the_command_resumes(study, fmu_path, wait_for, capsys):
    arguments = ["sweep", "study.toml", "--vary", "controller.Probe.gain=1,2,3,4", "--out", "out"]
    arguments += ["--controller", study.probe, "--fmu", str(fmu_path)]
    arguments += ["--set", "controller.Probe.folder=traces", "--set=controller.Probe.wait_from=3"]
    command = [sys.executable, "-m", "pvmprt", *arguments, "--jobs", "2"]
    # A shell leaves SIGINT ignored in what it starts in the background.
    default = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=default) as first:
        try:
            wait_for(lambda: len(study.started()) == 4)
        finally:
            first.send_signal(signal.SIGINT)
        errors = first.communicate()[1]
    assert first.returncode == 130
    assert "2 of 4 runs are kept" in errors and "Traceback" not in errors
    assert not any(psutil.pid_exists(trace["pid"]) for trace in study.started())
    assert [path.name for path in study.out.iterdir()] == [STORE]

    study.release()
    assert main([*arguments, "--jobs", "1"]) == 0
    assert "Reusing 2 of 4 runs" in capsys.readouterr().err
    assert sorted(trace["gain"] for trace in study.started()) == [1, 2, 3, 3, 4, 4]
    assert read_csv(study.out / "sweep.csv")["tracking_error"].nunique() == 4
    assert (study.out / "tradeoff.png").read_bytes().startswith(b"\x89PNG")


def test_a_large_sweep_says_at_once_that_it_is_planning(study, capsys, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("pvmprt.sweeps.plan.Plan.work_out", interrupt)
    seeds = ",".join(map(str, range(1500)))
    assert main(["sweep", "study.toml", "--vary", f"seed={seeds}"]) == 130
    assert "Checking 1,500 points" in capsys.readouterr().err
