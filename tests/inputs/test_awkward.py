"""Layouts that invite a silent misreading. The files in awkward/ are synthetic."""

import json
import re
import shlex
import zipfile
from datetime import date
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from pvmprt.cli import main

FOLDER = Path(__file__).parent / "awkward"
OTHER = "named_column_other_quantity.csv --column"
SENSORS = "two_sensors_long_format.csv"
MORNING = ("2024-06-03T10:00:00", "2024-06-03T10:45:00")


def inspect(command):
    name, *flags = shlex.split(command)
    return main(["inspect", str(FOLDER / name), "--json", *flags])


@pytest.mark.parametrize(
    ("command", "quantity", "samples", "span", "highest", "warning"),
    [
        ("unitless_fahrenheit.csv --as temperature", "temperature", 10, MORNING, 77, "as degC"),
        ("unitless_fahrenheit.csv --as temperature --unit F", "temperature", 10, MORNING, 25, ""),
        (f"{OTHER} ac_power_kw_12", "power", 10, MORNING, 166e3, "from kW"),
        (f"{OTHER} ambient_temp", "temperature", 10, MORNING, 6, "no unit"),
        (f"{OTHER} 'Wind Speed'", "wind", 10, MORNING, 6.5, "as m/s"),
        (f"{OTHER} 'Wind Speed' --unit W/m2", "irradiance", 10, MORNING, 6.5, ""),
        ("sma_stacked_header.csv --column 'GridMs.TotW (Avg)'", "power", 10, None, 7470, ""),
        ("sma_stacked_header.csv --column 'Analog #3'", "power", 10, None, 7470, ""),
        ("sma_stacked_header.csv --as frequency", "frequency", 10, None, 50.01, ""),
        ("pvgis_utc.epw", "irradiance", 18, None, 420, "in UTC"),
        ("pvgis_utc.epw --timezone UTC+1", "irradiance", 18, ("01T01:00", "01T18:00"), 420, ""),
        ("month_day_no_year.csv", "irradiance", 20, ("06-14T08", "06-15T17"), 830, "no year"),
        ("month_day_no_year.csv --day 2024-06-15", "irradiance", 10, ("15T08", "15T17"), 830, ""),
        ("out_of_range_spell.csv --day 2024-06-03", "irradiance", 10, MORNING, 830, ""),
        ("far_formatted_cell.xlsx", "irradiance", 20, ("03T10:00", "03T10:19"), 519, ""),
        (
            f"{SENSORS} --select entity_id=sensor.solar_radiation",
            "irradiance",
            10,
            MORNING,
            830,
            "",
        ),
        ("uscrn_indented_row.txt", "irradiance", 8, ("03T16:00", "03T16:35"), 830, ""),
    ],
)
def test_what_is_read(capsys, command, quantity, samples, span, highest, warning):
    assert inspect(command) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["quantity"], found["samples"]) == (quantity, samples)
    assert found["max"] == pytest.approx(highest)
    assert span is None or (span[0] in found["start"] and span[1] in found["end"])
    assert warning in " ".join(found["warnings"])


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        (f"{OTHER} Global_mV_Avg", "is in mV"),
        (f"{OTHER} ambient_temp --as irradiance", "holds temperature, not irradiance"),
        ("out_of_range_spell.csv", "from 2024-06-04T10:00:00 to 2024-06-04T10:45.*day=2024-06-03"),
        ("pressure_as_power.csv", "no irradiance column"),
        ("pressure_as_power.csv --as power --column P2m", "is in Millibars"),
        (SENSORS, "2 series, told apart by 'entity_id'.*entity_id=sensor.solar_radiation"),
        (f"{SENSORS} --select entity_id=roof", "has no 'roof', only 'sensor.solar_radiation'"),
        (f"{SENSORS} --as irradiance --select entity_id=sensor.outdoor_temperature", "holds temp"),
    ],
)
def test_what_is_refused(capsys, command, reason):
    assert inspect(command) == 1
    assert re.search(reason, capsys.readouterr().err)


def two_rows(header):
    cells = ",".join(str(10 * n) for n in range(1, header.splitlines()[-1].count(",") + 1))
    return f"{header}\n10:00,{cells}\n10:01,{cells}\n"


@pytest.mark.parametrize("name", ["RH", "rel_humidity (%)", "solar_power", "Pyranometer voltage"])
def test_a_named_column_of_something_else_is_refused(refusal, name):
    assert "by its name" in refusal(two_rows(f"time,{name}"), column=name)


def test_a_doubtful_name_or_unit_is_read_with_a_warning(read, warned):
    assert warned(read(two_rows("time,BattV"), column="BattV"), "does not suggest")
    assert warned(read(two_rows("time,ghi,x,y\n,suns,W,W")), "'suns' of 'ghi' is not known")
    assert read(two_rows("time,wind mast (W/m2)"), column="wind mast").warnings == ()


@pytest.mark.parametrize("upper", [",east,east,west,west", ",east,,west,"])
def test_names_that_repeat_are_told_apart_by_the_row_above(read, refusal, upper):
    content = two_rows(f"{upper}\ntime,GHI,temp,GHI,temp")
    assert "'east GHI', 'west GHI'" in refusal(content)
    assert read(content, column="west GHI").values[0] == 30


def labelled(name, labels, minutes):
    rows = (
        f"2024-06-03 10:{m:02},{label},{500 + m}" for label, m in zip(labels, minutes, strict=True)
    )
    return "\n".join([f"time,{name},ghi", *rows])


@pytest.mark.parametrize(
    ("name", "labels", "minutes"),
    [
        ("sensor_id", "11121112", range(8)),
        ("what", "ABABABAB", range(8)),
        ("what", "AAAABBBB", [0, 2, 4, 6, 1, 3, 5, 7]),
    ],
)
def test_sensors_in_one_table_are_not_merged(read, refusal, name, labels, minutes):
    content = labelled(name, labels, minutes)
    assert f"told apart by '{name}'" in refusal(content)
    expected = [500 + m for label, m in zip(labels, minutes, strict=True) if label == labels[-1]]
    assert read(content, select=f"{name}={labels[-1]}").values.tolist() == expected
    assert len(read(content, select=f"{name}=*").values) == 8


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("weather_id", "11211221"),
        ("sky", "ABCBACAB"),
        ("inverter", "11211221"),
        ("sensor", "AAAABBBB"),
        ("bin", ["10-20"] * 8),
        ("cover", ["03/08"] * 8),
    ],
)
def test_weather_words_and_a_replaced_sensor_are_one_series(read, name, labels):
    signal = read(labelled(name, labels, range(8)))
    assert (len(signal.values), signal.warnings) == (8, ())


@pytest.mark.parametrize(
    ("header", "last", "first"),
    [
        ("month,day,hour", "12,31,23", "1,1,0"),
        ("date,time", "12/31,23:00", "01/01,00:00"),
        ("time", "31/12 23:00", "01/01 00:00"),
        ("time", "Dec 31 23:00:00", "Jan  1 00:00:00"),
    ],
)
def test_dates_with_no_year_are_kept_and_run_past_the_new_year(read, warned, header, last, first):
    signal = read(f"{header},wind\n{last},5\n{first},6\n", "wind")
    assert (signal.first_day, signal.times.tolist()) == (date(2001, 12, 31), [82800, 86400])
    assert warned(signal, "no year")


def test_a_provider_s_file_is_refused_if_pvlib_drops_a_row(refusal, monkeypatch):
    from pvlib import iotools

    whole = iotools.read_crn
    monkeypatch.setattr(iotools, "read_crn", lambda path: whole(path)[1:])
    assert "7 of 8 rows" in refusal(FOLDER / "uscrn_indented_row.txt")


def test_notes_and_formats_beside_a_sheet_s_data_lose_no_row(read, tmp_path, monkeypatch):
    monkeypatch.setattr("pvmprt.inputs.formats.workbook._BLOCK_ROWS", 5)
    book = openpyxl.Workbook()
    for row in [("time (s)", "ghi", "temp"), *((n, 500 + n, n % 3 or None) for n in range(20))]:
        book.active.append(row)
    book.active["H3"], book.active["XFD9"] = "cleaned", 7
    book.active["A9000"].number_format = "0.0"
    book.save(tmp_path / "a.xlsx")
    assert np.array_equal(read(tmp_path / "a.xlsx").values, 500 + np.arange(20))


def test_a_sheet_of_too_many_rows_is_refused_before_it_is_parsed(refusal, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.writestr("xl/worksheets/sheet1.xml", "<row></row>" * 1_100_000)
    assert "over 1,048,576 rows" in refusal(tmp_path / "a.xlsx")
