import json
import time

import pytest

SCENARIO = """\
controllers = ["fixed", "mprt"]
irradiance.file = "sun.csv"
reference.value = 300e3
"""
# It leaves its process id in `folder`, and from the gain `wait_from` on it waits for a file "go".
PROBE = """\
import json, os, pathlib, tempfile, time

class Probe:
    def __init__(self, gain=1.0, folder="", wait_from=99.0, fault=""):
        self.gain, self.folder, self.wait_from, self.fault = gain, folder, wait_from, fault

    def reset(self, plant):
        if self.folder:
            folder = pathlib.Path(self.folder)
            facts = dict(gain=self.gain, pid=os.getpid(), parent=os.getppid(), cwd=os.getcwd())
            draft = folder / f"{os.getpid()}-{self.gain}"
            draft.write_text(json.dumps(facts | dict(temporary=tempfile.gettempdir())))
            draft.rename(folder / f"{draft.name}.json")
            while self.gain >= self.wait_from and not (folder / "go").exists():
                time.sleep(0.02)

    def step(self, voltage, current, reference):
        if self.fault == "raise":
            raise RuntimeError("out of ideas")
        if self.fault == "die":
            os._exit(3)
        return voltage + self.gain * 1e-5 * (voltage * current - reference)
"""


class Study:
    """Ten seconds of synthetic sun in a user's files, and the traces that its probe leaves."""

    def __init__(self, folder):
        self.scenario, self.data = folder / "study.toml", folder / "sun.csv"
        self.probe_file, self.traces = folder / "probe.py", folder / "traces"
        self.probe, self.out = f"{self.probe_file}:Probe", folder / "out"
        self.scenario.write_text(SCENARIO)
        self.write_data(900)
        self.probe_file.write_text(PROBE)
        self.traces.mkdir()

    def write_data(self, peak):
        rows = (f"2024-06-01 12:00:{n:02},{peak - 90 * min(n, 10 - n)}" for n in range(11))
        self.data.write_text("\n".join(["time,irradiance", *rows]))

    def started(self):
        return [json.loads(path.read_text()) for path in self.traces.glob("*.json")]

    def release(self):
        (self.traces / "go").touch()


@pytest.fixture
def study(tmp_path, monkeypatch, fmu_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("pvmprt.master.plants.cached_fmu", lambda **options: fmu_path)
    files = Study(tmp_path)
    yield files
    files.release()


@pytest.fixture
def no_plot(monkeypatch):
    """Spare the second that a plot takes."""
    monkeypatch.setattr(
        "pvmprt.sweeps.plot.write_plot", lambda grid, totals, path: path.write_text(str(totals))
    )


@pytest.fixture(scope="session")
def wait_for():
    def wait(condition):
        deadline = time.monotonic() + 120
        while not (result := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.05)
        return result

    return wait


@pytest.fixture
def calls(monkeypatch):
    """The controller of each run that starts in this process."""
    from pvmprt.master import pool

    names, attempt = [], pool.attempt

    def counted(job, progress):
        names.append(job.controller.name)
        return attempt(job, progress)

    monkeypatch.setattr(pool, "attempt", counted)
    return names
