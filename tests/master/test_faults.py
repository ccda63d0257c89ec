"""What the command says and keeps when things go wrong."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import pvmprt
from pvmprt.cli import main
from pvmprt.master.fmu import open_fmu

CONTROLLERS = """
import os, pathlib, time

class Raises:
    calls = 0
    def step(self, voltage, current, reference):
        self.calls += 1
        return self.fail() if self.calls > 25 else voltage
    def fail(self):
        return 1 / 0

class NotANumber(Raises):
    def fail(self):
        return float("nan")

class TooHigh(Raises):
    def fail(self):
        return 1e9

class Dies(Raises):
    def fail(self):
        os._exit(9)

class Crashes(Raises):
    def fail(self):
        __import__("ctypes").string_at(0)

class Hangs(Raises):
    def fail(self):
        pathlib.Path(f"hanging-{os.getpid()}").touch()
        time.sleep(120)

class AlsoHangs(Hangs):
    pass

class Slow(Raises):
    def step(self, voltage, current, reference):
        time.sleep(0.12)
        return voltage
"""
SHORT = ["run", "--set", "irradiance.duration=10", "--out", "out"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, fmu_path):
    folder = tmp_path / 'Zoë\'s "PV" work'.replace('"', '"' if os.name == "posix" else "")
    folder.mkdir()
    (folder / "mine.py").write_text(CONTROLLERS)
    monkeypatch.chdir(folder)
    return folder


def with_controllers(*names):
    return [*SHORT, *(f"--controller={name}" for name in names)]


def kept(folder):
    (incomplete,) = (folder / "out").glob("incomplete-*")
    return pvmprt.load_results(incomplete)


@pytest.mark.parametrize(
    ("name", "messages"),
    [
        ("Raises", ["t = 5.0 s", 'mine.py", line 10, in fail', "ZeroDivisionError"]),
        ("NotANumber", ["t = 5.0 s", "returned nan", "mine.py, line 6"]),
        ("TooHigh", ["t = 5.0 s", "the FMU failed", "vdcRef"]),
        ("Dies", ["worker process died (exit status 9)"]),
    ],
)
def test_a_failed_run_is_explained_and_the_rest_are_kept(folder, capsys, name, messages):
    assert main([*with_controllers(f"mine.py:{name}", "fixed", "mprt"), "--jobs", "2"]) == 1
    error = capsys.readouterr().err
    assert [text for text in messages if text not in error] == []
    assert "loop.py" not in error
    assert kept(folder).metrics.controller.tolist() == ["fixed", "mprt"]


def test_a_failed_study_leaves_the_earlier_result(folder, capsys):
    assert main(with_controllers("mprt")) == 0
    assert "embedded compiler" in capsys.readouterr().out
    before = {path: path.read_bytes() for path in (folder / "out").rglob("*.*")}
    with pytest.raises(pvmprt.StudyError) as failure:
        pvmprt.run(controllers=["mine.py:Raises"], out="out")
    assert {path: path.read_bytes() for path in before} == before
    assert failure.value.results.series("default", "Raises").time.iloc[-1] == pytest.approx(4.9)


def start_hanging(folder):
    """Start a study, and wait until mprt has finished and both workers hang."""
    arguments = with_controllers("mprt", "mine.py:Hangs", "mine.py:AlsoHangs")
    process = subprocess.Popen(
        [sys.executable, "-m", "pvmprt", *arguments, "--jobs", "2"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while len(list(folder.glob("hanging-*"))) < 2:
        assert process.poll() is None
        time.sleep(0.05)
    return process, psutil.Process(process.pid).children(recursive=True)


@posix_only
def test_ctrl_c_keeps_what_finished_and_leaves_no_process(folder):
    process, workers = start_hanging(folder)
    process.send_signal(signal.SIGINT)
    error = process.communicate()[1]
    assert process.returncode == 130
    assert "1 of 3 runs are kept" in error
    assert "Traceback" not in error
    assert [worker for worker in workers if worker.is_running()] == []
    assert kept(folder).metrics.controller.tolist() == ["mprt"]


@posix_only
def test_workers_end_when_the_parent_is_killed(folder):
    process, workers = start_hanging(folder)
    process.kill()
    process.communicate(timeout=60)  # ends when the workers, too, have closed standard error
    alive = psutil.wait_procs(workers, timeout=5)[1]
    assert [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE] == []


def test_realtime_reports_overruns(capsys):
    arguments = [*with_controllers("mine.py:Slow"), "--set", "irradiance.duration=1", "--realtime"]
    assert main(arguments) == 0
    assert "overruns, the worst by" in capsys.readouterr().out
    assert pvmprt.load_results("out").metrics.overruns[0] >= 5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere.toml"], "nowhere.toml"),
        (["--irradiance", "nowhere.csv"], "nowhere.csv"),
        (["--fmu", "nowhere.fmu"], "nowhere.fmu"),
        (["--fmu", "mine.py"], "is not an FMU"),
        (["--set", "controller.mrpt.k_base=1e-4"], "Did you mean mprt?"),
        (["--set", "controller.mprt.kbase=1e-4"], "k_base"),
        (["--controller", "mprt", "--controller", "mprt"], "mprt"),
        (["--jobs", "0"], "jobs must be 1 or more"),
    ],
)
def test_bad_input_gives_one_message_and_writes_nothing(folder, capsys, arguments, message):
    assert main(["run", *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert [path.name for path in folder.iterdir()] == ["mine.py"]


def test_help_loads_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "pvmprt", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "sweep" in result.stdout
    assert "pvmprt.cli" in result.stderr
    assert "numpy" not in result.stderr


def test_it_runs_and_explains_where_fmpys_logging_library_does_not_load(folder):
    """As on ARM Linux."""
    code = "import sys; sys.modules['fmpy.logging'] = None"
    arguments = [*with_controllers("mprt", "mine.py:TooHigh"), "--jobs", "1"]
    run = "; from pvmprt.cli import program; sys.exit(program())"
    result = subprocess.run(
        [sys.executable, "-c", code + run, *arguments], capture_output=True, text=True
    )
    assert "Failed to add logger proxy" in result.stdout
    assert "vdcRef = 1" in result.stderr
    assert kept(folder).metrics.controller.tolist() == ["mprt"]


def test_a_crash_beside_openmodelicas_fmu_costs_one_run_with_one_job(
    folder, capsys, openmodelica_fmu
):
    arguments = [
        *with_controllers("mine.py:Crashes", "mprt"),
        "--fmu",
        str(openmodelica_fmu("fixed")),
    ]
    assert main([*arguments, "--jobs", "1"]) == 1
    assert "Crashes on default: Its worker process died (Segm" in capsys.readouterr().err
    assert kept(folder).metrics.controller.tolist() == ["mprt"]


@pytest.mark.parametrize(("status", "calls"), [(3, ["freeInstance"]), (4, [])])
def test_an_instance_is_freed_unless_its_status_was_fatal(monkeypatch, status, calls):
    made = []
    simulation = pvmprt.Simulation()
    plant = simulation._run.plant
    slave, free = plant.binary.slave, plant.binary.slave.freeInstance
    monkeypatch.setattr(
        simulation._loop, "_step_plants", lambda: setattr(plant.lane, "status", status)
    )
    monkeypatch.setattr(slave, "freeInstance", lambda: made.append("freeInstance"))
    with pytest.raises(pvmprt.PvmprtError, match="the FMU failed"):
        simulation.step()
    simulation.close()
    free()
    assert made == calls


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's list of loaded libraries")
def test_the_library_is_unloaded_when_the_fmu_makes_no_instance(fmu_path):
    with open_fmu(fmu_path) as fmu:
        fmu.description.guid = "another"
        with pytest.raises(pvmprt.PvmprtError, match="Cannot load"):
            fmu.load()
        assert str(fmu.folder) not in Path("/proc/self/maps").read_text()
