"""PVSystem.fmu gets the proofs of PVPlant.fmu. Run this file to rewrite its data sheet's tables."""

import json
import subprocess
import sys
import tempfile
from importlib.util import find_spec

import fmpy
import numpy as np
import pytest

from fmu import (
    test_importers,
    test_package,
    test_platforms,
    test_readme,
    test_sanitizers,
    test_snapshots,
)
from pvmprt import build_fmu

DATA_SHEET = test_readme.README.with_name("PVSystem.md")
OUTPUTS, RATINGS = test_importers.OUTPUTS, test_importers.RATINGS
needs_zig = pytest.mark.skipif(find_spec("ziglang") is None, reason="ziglang is not installed")


@pytest.fixture
def build_plant(build_system):
    return build_system


@pytest.fixture(params=[2, 3], ids=["fmi2", "fmi3"])
def plant(request, build_system):
    return build_system(request.param)


compiler = test_sanitizers.compiler
wine_environment = test_platforms.wine_environment

test_valid = test_package.test_the_plant_is_valid_and_fully_declared
test_exports = test_package.test_the_binary_exports_fmi_and_lanes_alone_and_needs_only_the_c_library
test_mistakes = test_importers.test_fmpy_shows_a_users_mistake
test_restoring = test_snapshots.test_a_restored_state_repeats_the_run_in_another_instance
test_resetting = test_snapshots.test_a_reset_repeats_the_run_on_the_defaults
test_reading = test_snapshots.test_reading_does_not_change_the_run
test_threads = test_snapshots.test_instances_in_threads_do_not_meet
test_sanitized = test_sanitizers.test_the_plant


def co_simulated(plant, count, step, changes=(), **start):
    """The outputs after each step, with inputs that change after the first."""
    with plant.instance() as slave:
        slave.initialize(**start)
        rows = []
        for _ in range(count):
            slave.step(step)
            rows.append([slave[name] for name in OUTPUTS])
            for name, value in dict(changes).items():
                slave[name] = value
    return np.array(rows)


def test_model_exchange_agrees_with_co_simulation(plant):
    start = {"gridCode.droop.enabled": True, "gridFrequency": 61.5, "method": 2}
    result = fmpy.simulate_fmu(
        str(plant.folder),
        fmi_type="ModelExchange",
        start_values=start,
        stop_time=0.95,
        output_interval=0.19,
        record_events=False,
    )
    found = np.column_stack([result[name][1:] for name in OUTPUTS])
    expected = co_simulated(plant, 5, 0.19, **start)
    assert np.ptp(expected[:, 1]) > 5e3
    assert np.max(abs(found - expected) / RATINGS) < 1e-3


def test_a_saved_state_holds_the_tracker_and_the_grid_code(plant):
    with plant.instance() as first, plant.instance() as second:
        first.initialize(**{"gridCode.droop.enabled": True, "gridFrequency": 60.5}).step(1.05)
        second.restore(first.save())
        for instance in (first, second):
            instance.step(1)
        assert first.save() == second.save()


@pytest.mark.skipif(not find_spec("libcosimpy"), reason="libcosimpy is absent")
def test_libcosim_co_simulates_it(build_system, tmp_path):
    plant, changes = build_system(2), {"irradiance": 400.0, "pRef": 1e5}
    strings, *inputs = plant.references(["strings", *changes])
    job = [str(plant.path), strings, inputs, list(changes.values()), plant.references(OUTPUTS)]
    script = test_importers.LIBCOSIM.replace("5_000_000", "70_000_000")
    subprocess.run([sys.executable, "-c", script, json.dumps(job), tmp_path / "rows"], check=True)
    found = np.array(json.loads((tmp_path / "rows").read_text()))
    expected = co_simulated(plant, 21, 0.07, changes, strings=140)[1:]
    assert np.max(abs(found - expected) / RATINGS) < 1e-6


@needs_zig
def test_the_windows_binary_under_wine(wine_environment, build_system, tmp_path):
    portable = build_system(2, all_platforms=True)
    test_platforms.test_it_holds_every_platform(portable)
    arguments = wine_environment, portable, build_system(2), tmp_path
    test_platforms.test_the_windows_binary_under_wine(*arguments)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"method": 4}, "method = 4"),
        ({"tracker.minStep": 13}, "minStep <= maxStep"),
        ({"tracker.maxVoltage": 380}, "minVoltage < maxVoltage"),
        ({"start": -1.0}, "before time zero"),
    ],
)
def test_bad_settings_are_refused_by_name(build_system, values, message):
    with build_system(2).instance() as slave, slave.refuses(message):
        slave.initialize(**values)


def test_the_data_sheet_agrees_with_the_fmu(plant):
    text = DATA_SHEET.read_text(encoding="utf-8")
    expected = test_readme.with_tables(text, plant.description)
    assert text == expected, "run, in tests/: python -m grid_code.test_system_fmu"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        built = build_fmu(folder, compiler="embedded", model="PVSystem")
        declared = fmpy.read_model_description(str(built))
    text = test_readme.with_tables(DATA_SHEET.read_text(encoding="utf-8"), declared)
    DATA_SHEET.write_text(text, encoding="utf-8")
