import hashlib
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

import pvmprt.inputs
from pvmprt.errors import InputError, ScenarioError
from pvmprt.inputs.signal import ReadOptions
from pvmprt.signals.tables import FileOptions

HOUR, DAY = 3600, 86400
MINUTES = np.arange(0, DAY, 60)


def at(rows, column, time):
    return rows[column][np.abs(rows["time"] - time).argmin()]


@pytest.fixture
def morning(write_csv):
    return write_csv("sun.csv", range(10 * HOUR, 11 * HOUR + 1, 10), {"ghi": 700})


@pytest.fixture
def day_of_regulation(write_csv):
    return write_csv("reg.csv", MINUTES, {"signal": 2 * MINUTES / DAY - 1}, day="2020-01-05")


def test_every_option_of_the_reader_is_a_key():
    for field in fields(ReadOptions):
        key = FileOptions.model_fields[field.name]
        if "Literal" in str(field.type):
            assert key.annotation == field.type
    assert set(FileOptions.model_fields) - set(vars(ReadOptions())) == {"offset", "hold"}


def test_an_irradiance_file_runs_whole_with_the_regulation_stretched(morning, case_of, rows_of):
    case = case_of({"irradiance.file": morning}, "default")
    assert (case.start, case.stop, case.warnings) == (10 * HOUR, 11 * HOUR, ())
    assert rows_of(case)["regulation"][-6000:].std() > 0.05
    assert case.sources[0] == {
        "signal": "irradiance",
        "origin": "sun.csv",
        "column": "ghi",
        "sha256": hashlib.sha256(morning.read_bytes()).hexdigest(),
    }
    assert "synthetic" in case.sources[1]["origin"]


@pytest.mark.parametrize(("length", "run"), [(120, 120), (HOUR, 600)])
def test_a_regulation_file_alone_sets_the_clock(length, run, write_csv, case_of, rows_of):
    file = write_csv("reg.csv", range(9 * HOUR, 9 * HOUR + length + 1, 2), {"signal": 0.25})
    case = case_of({"regulation.file": file}, "default")
    assert (case.start, case.stop) == (9 * HOUR, 9 * HOUR + run)
    assert set(rows_of(case)["regulation"]) == {0.25}
    assert any("Set stop to run more" in text for text in case.warnings) == (run < length)


def test_regulation_is_matched_by_time_of_day(morning, day_of_regulation, case_of, rows_of):
    case = case_of({"irradiance.file": morning, "regulation.file": day_of_regulation})
    rows = rows_of(case)
    assert rows["regulation"] == pytest.approx(2 * rows["time"] / DAY - 1)
    assert case.warnings == ()


def test_a_day_of_regulation_repeats(write_csv, day_of_regulation, case_of, rows_of):
    sun = write_csv("sun.csv", range(20 * HOUR, 60 * HOUR, 600), {"ghi": 500})
    slow = {"control_period": 60, "record_period": 60}
    case = case_of({"irradiance.file": sun, "regulation.file": day_of_regulation, **slow})
    rows = rows_of(case)
    assert rows["regulation"] == pytest.approx(2 * (rows["time"] % DAY) / DAY - 1)
    assert "repeats every 24 h" in case.warnings[0]


def test_part_of_a_day_of_regulation_fits_a_later_day(write_csv, case_of, rows_of):
    sun = write_csv("sun.csv", range(0, 2 * DAY, 600), {"ghi": 500})
    file = write_csv("reg.csv", range(9 * HOUR, 11 * HOUR, 60), {"signal": 0.5}, day="2020-01-05")
    files = {"irradiance.file": sun, "regulation.file": file}
    assert set(rows_of(case_of({**files, "start": "33:00", "stop": "33:05"}))["regulation"]) == {
        0.5
    }


def test_files_that_share_dates_are_matched_by_date(morning, write_csv, case_of, rows_of):
    hours = np.arange(72)
    file = write_csv("t.csv", hours * HOUR, {"temperature (C)": hours / 2}, day="2024-05-31")
    case = case_of({"irradiance.file": morning, "temperature.cell.file": file})
    assert at(rows_of(case), "cell_temperature", 10 * HOUR) == 17
    assert case.warnings == ()


def test_a_temperature_of_another_date_is_used_with_a_warning(morning, write_csv, case_of, rows_of):
    hours = np.arange(24)
    file = write_csv("t.csv", hours * HOUR, {"temperature (C)": hours}, day="2023-01-01")
    case = case_of({"irradiance.file": morning, "temperature.cell.file": file})
    assert at(rows_of(case), "cell_temperature", 10 * HOUR) == 10
    assert "2023-01-01" in case.warnings[0]


def test_a_file_off_the_run_is_refused_until_it_is_moved(morning, write_csv, case_of, rows_of):
    file = write_csv("reg.csv", range(0, HOUR + 1, 60), {"signal": np.linspace(-1, 1, 61)})
    files = {"irradiance.file": morning, "regulation.file": file}
    with pytest.raises(ScenarioError, match=r"reg\.csv covers 00:00 to 01:00.*regulation\.offset"):
        case_of(files)
    rows = rows_of(case_of({**files, "regulation.offset": 10 * HOUR}))
    assert rows["regulation"] == pytest.approx(np.linspace(-1, 1, 36001))


@pytest.mark.parametrize("window", [{"start": "09:00"}, {"stop": "11:01"}, {"start": "12:00"}])
def test_a_window_outside_a_bright_file_is_refused(window, morning, case_of):
    with pytest.raises(ScenarioError, match=r"sun\.csv covers 10:00 to 11:00.*start and stop"):
        case_of({"irradiance.file": morning, **window})


def test_it_is_night_around_a_dawn_to_dusk_file(write_csv, case_of, rows_of):
    light = (2 + 800 * np.sin(np.linspace(0, np.pi, 61))).round()
    sun = write_csv("sun.csv", np.linspace(7 * HOUR, 17 * HOUR, 61), {"ghi": light})
    case = case_of({"irradiance.file": sun, "start": "06:00", "stop": "18:00"})
    rows = rows_of(case)
    assert not rows["irradiance"][np.abs(rows["time"] - 12 * HOUR) > 5 * HOUR + 1].any()
    assert at(rows, "irradiance", 12 * HOUR) == pytest.approx(802)
    assert "zero outside 07:00 to 17:00" in case.warnings[0]
    with pytest.raises(ScenarioError, match="covers 07:00 to 17:00"):
        case_of({"irradiance.file": sun, "stop": "36:00"})


def test_a_gap_is_refused_only_where_the_run_touches_it(write_csv, case_of, rows_of):
    seconds = np.r_[0:601:10, 3 * HOUR : 3 * HOUR + 601 : 10]
    sun = {"irradiance.file": write_csv("sun.csv", seconds, {"ghi": 300 + seconds / 36})}
    with pytest.raises(ScenarioError, match=r"from 00:10 to 03:00.*irradiance\.max_gap = 10200"):
        case_of(sun)
    assert case_of({**sun, "stop": "00:10"}).stop == 600
    bridged = rows_of(case_of({**sun, "irradiance.max_gap": 10200}))
    assert at(bridged, "irradiance", HOUR) == pytest.approx(400)


@pytest.mark.parametrize(("hold", "between"), [(None, 2.5e5), (True, 4e5)])
def test_a_reference_file_is_joined_by_lines_or_held(hold, between, write_csv, case_of, rows_of):
    file = write_csv("p.csv", [0, 60, 120], {"power (kW)": [400, 100, 100]})
    rows = rows_of(case_of({"reference.file": file, "reference.hold": hold}))
    assert [at(rows, "reference", time) for time in (0, 30, 60)] == [4e5, between, 1e5]


def test_the_readers_warnings_and_errors_name_the_signal(write_csv, case_of, tmp_path):
    sun = write_csv("sun.csv", range(5), {"ghi": [-2, -1, 50, 100, 200]})
    assert "negative" in case_of({"irradiance.file": sun}).warnings[0]
    with pytest.raises(InputError, match=r"regulation: .*absent\.csv"):
        case_of({"regulation.file": tmp_path / "absent.csv"})


def test_a_file_is_read_again_only_when_it_changes(morning, write_csv, case_of, monkeypatch):
    reads, read_signal = [], pvmprt.inputs.read_signal
    monkeypatch.setattr(
        pvmprt.inputs, "read_signal", lambda *args: reads.append(args) or read_signal(*args)
    )
    for seed in range(3):
        case_of({"irradiance.file": morning, "seed": seed})
    assert len(reads) == 1
    write_csv("sun.csv", range(30), {"ghi": 100})
    assert case_of({"irradiance.file": morning}).stop == 29


@pytest.fixture
def event(write_csv):
    columns = {"U (kV)": [20, 19, 20], "f (Hz)": [50, 49.5, 50], "Q (kvar)": -40, "load": [1, 2, 3]}
    return write_csv("grid.csv", 10 * HOUR + np.array([0, 10, 20]), columns)


def test_the_grid_and_other_inputs_come_from_files(event, case_of, rows_of):
    files = {f"grid.{key}.file": event for key in ("voltage", "frequency", "reactive_power")}
    other = {"inputs.aux": {"file": event, "column": "load"}, "plant.nominal_frequency": 50}
    case = case_of(files | other | {"grid.voltage.nominal": 20e3})
    assert (case.start, case.stop) == (10 * HOUR, 10 * HOUR + 20)
    columns = ("grid_voltage", "grid_frequency", "q_ref", case.wires[-1].column)
    found = [at(rows_of(case), column, 10 * HOUR + 10) for column in columns]
    assert found == pytest.approx([0.95, 49.5, -40e3, 2])


def test_a_50_hz_file_on_a_60_hz_plant_is_refused_or_scaled(event, case_of, rows_of):
    with pytest.raises(ScenarioError, match="of a 50 Hz grid, but the plant is built for 60 Hz"):
        case_of({"grid.frequency.file": event})
    with pytest.raises(ScenarioError, match=r"of a 50 Hz grid, but grid\.frequency\.nominal is 60"):
        case_of({"grid.frequency": {"file": event, "nominal": 60}})
    case = case_of({"grid.frequency": {"file": event, "nominal": 50}})
    assert at(rows_of(case), "grid_frequency", 10 * HOUR + 10) == pytest.approx(59.4)
    assert "scaled in proportion" in case.warnings[0]


def test_a_grid_file_that_is_finer_than_the_records_is_kept_whole(case_of):
    sag = pd.Series([1.0] * 52 + [0.2] * 5 + [1.0] * 50, pd.to_timedelta(range(0, 1070, 10), "ms"))
    case = case_of({"grid.voltage": sag})
    assert (case.moving["grid_voltage"].values.min(), case.warnings) == (0.2, ())


def test_the_iberian_blackout_is_a_data_set(case_of, rows_of, public_data):
    grid = {"voltage": {"dataset": "iberia", "nominal": 27100}, "frequency": {"dataset": "iberia"}}
    plant = {"plant.nominal_frequency": 50, "data_folder": public_data}
    rows = rows_of(case_of({"grid": grid, "start": "12:33", "stop": "12:34", **plant}))
    assert at(rows, "grid_voltage", 12 * HOUR + 33 * 60 + 18) == pytest.approx(29077.078 / 27100)
    assert (rows["grid_frequency"][-1], rows["grid_voltage"][-1] < 0.01) == (47.476, True)
