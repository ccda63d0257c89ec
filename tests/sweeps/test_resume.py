import importlib
import shutil
import sys
import zipfile

import pandas as pd
import pytest

import pvmprt
from pvmprt.sweeps import plan, record
from pvmprt.sweeps.store import STORE, Store

pytestmark = pytest.mark.usefixtures("no_plot")


def sweep(study, seeds=(1,), **options):
    options = {"controllers": ["fixed", study.probe], "out": study.out, "jobs": 1} | options
    return pvmprt.sweep(study.scenario, {"seed": seeds}, **options)


def append(path, text):
    path.write_text(path.read_text() + text)


def test_a_wider_grid_runs_only_what_is_new(study, calls):
    first = sweep(study)
    append(study.scenario, "# a comment changes nothing\n")
    wider = sweep(study, [1, 2])
    assert len(calls) == 4
    assert wider.attrs["notes"] == ["Reusing 2 of 4 runs."]
    pd.testing.assert_frame_equal(wider[:2], first, check_exact=True)


@pytest.mark.parametrize(
    ("change", "name", "again"),
    [
        (lambda s: append(s.scenario, "noise_db = 40"), "the scenario", ["fixed", "Probe"]),
        (lambda s: append(s.scenario, "controller.Probe.gain = 2"), "the scenario", ["Probe"]),
        (lambda s: s.write_data(901), "the data in sun.csv", ["fixed", "Probe"]),
        (lambda s: append(s.probe_file, "\nx = 1"), "the controller Probe", ["Probe"]),
    ],
)
def test_a_change_is_said_and_repeats_the_runs_that_it_touches(study, calls, change, name, again):
    sweep(study)
    change(study)
    notes = sweep(study).attrs["notes"]
    assert calls[2:] == again
    assert notes[0] == f"Changed since the last sweep in this folder: {name}."


def test_another_fmu_or_version_repeats_every_run(study, calls, fmu_path, monkeypatch):
    sweep(study)
    copy = shutil.copy(fmu_path, "copy.fmu")
    assert sweep(study, fmu=copy).attrs["reused"] == 2
    with zipfile.ZipFile(copy, "a") as archive:
        archive.writestr("resources/note.txt", "another build")
    assert sweep(study, fmu=copy).attrs["notes"][0].endswith(": the FMU.")
    monkeypatch.setattr(plan, "__version__", "99.0")
    monkeypatch.setattr(plan, "master_digest", plan.master_digest.__wrapped__)
    monkeypatch.setattr(record, "master_digest", plan.master_digest)
    assert sweep(study, fmu=copy).attrs["notes"][0].endswith(": pvmprt.")
    assert len(calls) == 6


def test_a_failed_run_is_tried_again(study, calls):
    for _ in range(2):
        sweep(study, overrides={"controller.Probe.fault": "raise"})
    assert calls == ["fixed", "Probe", "Probe"]


def test_a_damaged_entry_is_run_again(study, calls):
    first = sweep(study)
    entry = next((study.out / STORE).glob("?" * 64))
    entry.write_bytes(entry.read_bytes().replace(b'"tracking_error": 0', b'"tracking_error": 1'))
    second = sweep(study)
    assert len(calls) == 3 and "damaged" in second.attrs["notes"][0]
    pd.testing.assert_frame_equal(first, second, check_exact=True)


def test_no_part_of_an_entry_and_no_other_entry_passes_for_it(tmp_path):
    store = Store(tmp_path)
    store.put("a", {"x": 0.1 + 0.2})
    whole = (tmp_path / STORE / "a").read_bytes()
    assert store.get("a") == {"x": 0.1 + 0.2}
    for length in range(len(whole)):
        (tmp_path / STORE / "a").write_bytes(whole[:length])
        assert store.get("a") is None
    (tmp_path / STORE / "b").write_bytes(whole)
    assert store.get("b") is None


def test_an_edit_two_imports_away_runs_again(study, calls, monkeypatch):
    folder = study.probe_file.parent
    (folder / "law.py").write_text("import tuning\ndef f(): return tuning.VOLTAGE\n")
    (folder / "mine.py").write_text(
        "import law\nclass Mine:\n    def step(self, v, i, r): return law.f()\n"
    )
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    tables = []
    for voltage in (500, 500, 540):
        (folder / "tuning.py").write_text(f"VOLTAGE = {voltage}\n")
        importlib.invalidate_caches()
        try:
            tables.append(sweep(study, controllers=[importlib.import_module("mine").Mine]))
        finally:
            del sys.modules["mine"], sys.modules["law"], sys.modules["tuning"]
    assert [table.attrs["reused"] for table in tables] == [0, 1, 0]
    assert tables[2].energy_array[0] < tables[0].energy_array[0]


def test_code_that_cannot_be_followed_runs_again_with_a_warning(study, calls):
    append(study.probe_file, "\nimport importlib\nimportlib.import_module('math')\n")
    sweep(study)
    notes = sweep(study).attrs["notes"]
    assert calls == ["fixed", "Probe", "Probe"]
    assert "no run of Probe is reused" in notes[0] and "uses import_module" in notes[0]
