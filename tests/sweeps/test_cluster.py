"""Against a real scheduler and real workers, all of whose sockets are on loopback."""

import _thread
import importlib
import json
import logging
import os
import shutil
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import psutil
import pytest

import pvmprt
from pvmprt.errors import SimulationError
from pvmprt.sweeps import cluster as cluster_module

# Even with no dashboard, Dask serves status pages, and by default on every interface.
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
GAIN = "controller.Probe.gain"


class Dask:
    """Each process has its own working, temporary and cache folder."""

    def __init__(self, root, wait_for):
        self.root, self.processes, self.wait_for = root, [], wait_for

    def start(self, *arguments):
        home = self.root / str(len(self.processes))
        (home / "tmp").mkdir(parents=True)
        folders = {"TMPDIR": str(home / "tmp"), "PVMPRT_CACHE": str(home / "cache")}
        with (home / "log").open("w") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, *LOOPBACK],
                cwd=home,
                env=os.environ | folders | {"OPENBLAS_NUM_THREADS": "1"},
                stdout=log,
                stderr=log,
            )
        self.processes.append(process)
        return process

    def start_scheduler(self):
        file = self.root / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", str(file))
        self.wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def start_worker(self):
        return self.start("worker", self.address, "--nthreads", "1", "--no-nanny")


@pytest.fixture(scope="module")
def dask(tmp_path_factory, wait_for):
    distributed = pytest.importorskip("distributed", reason="Dask is not installed")
    dask = Dask(tmp_path_factory.mktemp("cluster"), wait_for)
    try:
        dask.start_scheduler()
        dask.start_worker()
        with distributed.Client(dask.address, timeout=60, set_as_default=False) as dask.client:
            dask.client.wait_for_workers(1, timeout=120)
            yield dask
    finally:
        for process in dask.processes:
            process.kill()
            process.wait()


def task_names(dask):
    keys = dask.client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.tasks))
    return sorted(key.partition("-")[0] for key in keys)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_worker_is_killed_and_the_results_are_those_of_one_process(
    dask, study, fmu_path, wait_for
):
    vary, options = {GAIN: [1, 2, 3]}, {"controllers": [study.probe]}
    expected = pvmprt.sweep(study.scenario, vary, jobs=1, **options)
    victim = dask.start_worker()
    dask.client.wait_for_workers(2, timeout=120)
    options["overrides"] = {"controller.Probe": {"folder": str(study.traces), "wait_from": 0}}
    options["fmu"] = Path(shutil.copy(fmu_path, "plant.fmu"))
    with ThreadPoolExecutor() as thread:
        table = thread.submit(pvmprt.sweep, study.scenario, vary, scheduler=dask.address, **options)
        try:
            # The FMU and the data go once, for all the runs.
            wait_for(lambda: task_names(dask) == ["pvmprt_data"] * 2 + ["pvmprt_run"] * 3)
            for file in (study.scenario, study.data, study.probe_file, options["fmu"]):
                file.unlink()
            wait_for(lambda: len(study.started()) == 2)
            (orphan,) = (trace for trace in study.started() if trace["parent"] == victim.pid)
            victim.kill()
            wait_for(lambda: is_gone(orphan["pid"]))
        finally:
            study.release()
    pd.testing.assert_frame_equal(table.result(), expected, check_exact=True)
    assert sorted(trace["gain"] for trace in study.started()) == sorted([1, 2, 3, orphan["gain"]])
    for trace in study.started():
        assert dask.root in Path(trace["cwd"]).parents
        assert dask.root in Path(trace["temporary"]).parents
    assert not list(dask.root.glob("*/cache"))
    wait_for(lambda: not task_names(dask))


def test_a_crash_spares_the_worker_and_a_users_module_goes_along(dask, study, monkeypatch):
    folder = study.probe_file.parent
    (folder / "laws").mkdir()
    (folder / "laws/tuning.py").write_text("GAIN = 2\n")
    (folder / "mine.py").write_text(
        "from probe import Probe\nclass Mine(Probe):\n"
        "    def reset(self, plant): from laws.tuning import GAIN\n"
    )
    monkeypatch.syspath_prepend(folder)
    mine = importlib.import_module("mine").Mine(gain=2)
    workers = set(dask.client.nthreads())
    try:
        vary = {"controller.Mine.fault": ["die", ""]}
        table = pvmprt.sweep(study.scenario, vary, controllers=[mine], scheduler=dask.address)
    finally:
        del sys.modules["mine"], sys.modules["probe"], sys.modules["laws"]
        del sys.modules["laws.tuning"]
    assert list(table["error"]) == ["Its worker process died (exit status 3).", None]
    assert set(dask.client.nthreads()) == workers


def test_an_interrupt_stops_the_runs_on_the_workers(dask, study, wait_for, request):
    # A shell leaves SIGINT ignored in what it starts in the background.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    endless = {"irradiance": {"value": 800, "duration": 10 * 86_400}}
    overrides = endless | {"controller.Probe.folder": str(study.traces)}
    options = {"controllers": [study.probe], "overrides": overrides, "scheduler": dask.address}
    with ThreadPoolExecutor() as thread, pytest.raises(KeyboardInterrupt):
        thread.submit(lambda: wait_for(study.started) and _thread.interrupt_main())
        pvmprt.sweep(study.scenario, {GAIN: [1, 2]}, **options)
    (trace,) = study.started()
    wait_for(lambda: is_gone(trace["pid"]))


def test_a_worker_with_another_pvmprt_is_refused(dask, study, monkeypatch):
    monkeypatch.setattr(cluster_module, "edition", lambda: "99.0")
    with pytest.raises(SimulationError, match=r"worker has pvmprt .*, and needs 99\.0"):
        pvmprt.sweep(study.scenario, {"seed": [1]}, scheduler=dask.address)


def test_a_cluster_with_no_worker_and_then_no_scheduler(tmp_path, study, monkeypatch, wait_for):
    pytest.importorskip("distributed", reason="Dask is not installed")
    empty = Dask(tmp_path, wait_for)
    try:
        empty.start_scheduler()
        with monkeypatch.context() as patch, pytest.raises(SimulationError, match="had no worker"):
            patch.setattr(cluster_module, "WORKER_TIMEOUT", 0.0)
            pvmprt.sweep(study.scenario, {"seed": [1]}, scheduler=empty.address)

        def stop_scheduler(note, file):
            assert "Waiting for a worker" in note
            empty.scheduler.kill()

        monkeypatch.setattr("pvmprt.sweeps.driver.tqdm.write", stop_scheduler)
        logged = []
        monkeypatch.setattr(logging.getLogger("distributed.client"), "handle", logged.append)
        with pytest.raises(SimulationError, match="was lost"):
            pvmprt.sweep(study.scenario, {"seed": [1]}, scheduler=empty.address)
        assert not logged  # Dask would add a traceback
    finally:
        empty.scheduler.kill()
        empty.scheduler.wait()


@pytest.mark.parametrize("listening", [False, True])
def test_a_scheduler_that_does_not_answer(study, monkeypatch, listening):
    pytest.importorskip("distributed", reason="Dask is not installed")
    monkeypatch.setattr(cluster_module, "CONNECT_TIMEOUT", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listening:
            ours.listen()
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(SimulationError, match=f"No Dask scheduler answers at {address}"):
            pvmprt.sweep(study.scenario, {"seed": [1]}, scheduler=address, out=study.out)
    assert not study.out.exists()


@pytest.mark.parametrize(("address", "message"), [("", "not a sched"), ("unused", "needs Dask")])
def test_no_address_or_no_dask(study, monkeypatch, address, message):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(SimulationError, match=message):
        pvmprt.sweep(study.scenario, {"seed": [1]}, scheduler=address)
