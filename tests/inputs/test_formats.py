"""Workbooks, Parquet, MAT, Series and providers' formats. All the data is synthetic."""

from datetime import date, datetime, time, timedelta
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pvlib
import pytest
from scipy.io import savemat

TIMES = pd.date_range("2024-06-13 23:59:59", periods=3, freq="s")
VALUES = [100.5, 1.234, 300.0]
DATENUMS = 739416 + np.array([86399, 86400, 86401]) / 86400


def check(signal):
    assert signal.first_day == date(2024, 6, 13)
    assert signal.times.tolist() == [86399, 86400, 86401]
    assert signal.values.tolist() == VALUES


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path / "data.xlsx")
    return path / "data.xlsx"


def test_the_sheet_with_the_data_is_found(read, tmp_path):
    rows = [[None, stamp, value] for stamp, value in zip(TIMES, VALUES, strict=True)]
    data = [["Roof station"], [], [None, "time", "GHI"], *rows, [None, "Mean", 133.9]]
    check(read(workbook(tmp_path, Notes=[["Made by hand"], ["Version", 2]], Data=data)))


def test_dates_and_times_in_separate_cells(read, tmp_path):
    rows = [[t.date(), t.time(), value] for t, value in zip(TIMES, VALUES, strict=True)]
    check(read(workbook(tmp_path, Data=[["date", "time", "GHI"], *rows])))


def test_several_sheets_of_data_are_asked_about(read, refusal, tmp_path):
    def sheet(value):
        return [["time", "GHI"], *([stamp, value] for stamp in TIMES)]

    path = workbook(tmp_path, East=sheet(100), West=sheet(200))
    assert all(part in refusal(path) for part in ("'East', 'West'", "irradiance.sheet"))
    assert read(path, sheet="west").values[0] == 200
    assert "no sheet 'North'" in refusal(path, sheet="North")


@pytest.mark.parametrize("midnight", [time(0), timedelta(days=1), datetime(1900, 1, 1)])
def test_pjm_s_workbook(read, warned, tmp_path, midnight):
    def sheet(sign):
        rows = [[t, sign * 0.1, sign * 0.2] for t in (time(23, 59, 56), time(23, 59, 58), midnight)]
        return [[None, datetime(2017, 8, 1), datetime(2017, 8, 2)], *rows]

    path = workbook(tmp_path, Traditional=sheet(-1), Dynamic=sheet(1))
    signal = read(path, "regulation", day="2017-08-02")
    assert signal.times.tolist() == [86396, 86398, 86400]
    assert signal.values.tolist() == [0.2] * 3 and warned(signal, "'Traditional'")
    assert read(path, "regulation", sheet="Traditional").values[0] == -0.1


@pytest.mark.parametrize("zone", [None, "Asia/Kolkata"])
@pytest.mark.parametrize("as_index", [False, True])
def test_parquet(read, tmp_path, zone, as_index):
    frame = pd.DataFrame({"ghi": VALUES, "site": pd.Categorical(["a"] * 3), "tags": [[1]] * 3})
    times = TIMES.tz_localize(zone)
    (frame.set_index(times) if as_index else frame.assign(when=times)).to_parquet(tmp_path / "p")
    check(read(tmp_path / "p"))


@pytest.mark.parametrize(
    "variables",
    [
        {"GHI": VALUES, "dt": DATENUMS, "site": "roof", "gains": [1, 2], "n": 3},
        {"station": {"time": DATENUMS, "irradiance": VALUES}},
        {"data": np.column_stack([DATENUMS, VALUES])},
    ],
)
def test_mat(read, tmp_path, variables):
    savemat(tmp_path / "data.mat", variables)
    check(read(tmp_path / "data.mat"))


def test_mat_version_7_3(read, tmp_path):
    path = tmp_path / "data.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        file["GHI"], file["t"] = [VALUES], [DATENUMS]
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    check(read(path))


def test_a_workspace_gives_its_signal(read, refusal, tmp_path):
    signal = np.sin(np.arange(43200) / 50)
    savemat(tmp_path / "w.mat", {"Signal_day": signal, "reg_d": np.ones(24), "x": np.ones(3000)})
    assert np.array_equal(read(tmp_path / "w.mat", "regulation").values, signal)
    assert "no irradiance column among 'Signal_day'" in refusal(tmp_path / "w.mat")
    savemat(tmp_path / "w.mat", {"note": "no data"})
    assert "no numeric vector" in refusal(tmp_path / "w.mat")


@pytest.mark.parametrize("index", [TIMES, TIMES.tz_localize("Europe/Rome"), TIMES.astype(str)])
@pytest.mark.parametrize("name", [None, "time", "dni", 0])
def test_a_series_with_dates(read, index, name):
    check(read(pd.Series(VALUES, index, name=name)))


def test_a_series_without_dates(read, refusal):
    for index in (
        [0, 2, 4],
        pd.to_timedelta([0, 2, 4], unit="s"),
        [time(0, 0, s) for s in (0, 2, 4)],
    ):
        assert read(pd.Series(VALUES, index)).times.tolist() == [0, 2, 4]
    assert read(pd.Series(VALUES), period=2).times.tolist() == [0, 2, 4]
    assert "no time" in refusal(pd.Series(VALUES))
    assert "no rows" in refusal(pd.Series([], dtype=float))


def test_a_series_is_left_as_it_was(read):
    series = pd.Series([-5.0, np.nan, 300.0], TIMES)
    assert read(series).values.tolist() == [0, 300]
    assert series.equals(pd.Series([-5.0, np.nan, 300.0], TIMES))


def test_epw_and_its_missing_codes(read):
    head = "LOCATION,Nowhere,-,XXX,Synthetic,0,50,4,1.0,0\n" + "COMMENTS\n" * 6 + "DATA PERIODS,1\n"
    rows = (
        f"2001,6,1,{hour},60,?,{air},0,50,100000,0,0,0,{ghi},7,8" + ",0" * 19 + "\n"
        for hour, air, ghi in [(11, 15, 400), (12, 99.9, 9999), (13, 17, 600)]
    )
    content = head + "".join(rows)
    assert read(content).times.tolist() == [36000, 43200]
    assert read(content.encode("utf-16")).values.tolist() == [400, 600]
    assert read(content, "temperature").values.tolist() == [15, 17]


def test_surfrad_and_its_flags(read, refusal):
    rows = (
        f" 2020 153 6 1 18 {minute} 18.0 20.0 {ghi} {flag}" + " 1.0 0" * 19 + "\n"
        for minute, ghi, flag in [(0, 900, 0), (1, 5, 1), (2, 910, 0)]
    )
    content = " Nowhere\n 40.0 105.0 1600 m version 1\n" + "".join(rows)
    signal = read(content, timezone="UTC-7")
    assert (signal.times.tolist(), signal.values.tolist()) == ([39600, 39720], [900, 910])
    assert "pvlib cannot read it" in refusal(content.replace("153", "x"))


def test_rows_that_pvlib_would_drop_are_read_all_the_same(read, warned):
    head = "Latitude (decimal degrees):\t45\nLongitude (decimal degrees):\t8\nElevation (m):\t9\n"
    head += "Radiation database: synthetic\n\n\nSlope: 30 deg.\ntime,G(i),Int\n"
    rows = [f"20200601:{hour}10,{hour}0.0,0.0\n" for hour in (10, 11, 12)]
    whole = read(head + "".join(rows) + "\n")
    broken = read(head + "".join(rows[:2]) + "\n" + rows[2] + "\n")
    assert whole.values.tolist() == broken.values.tolist() == [100, 110, 120]
    assert "pvlib" in whole.layout and warned(broken, "2 of 3 rows")


@pytest.mark.parametrize(
    ("name", "reader", "columns"),
    [
        ("703165TY.csv", "read_tmy3", {"irradiance": "ghi", "temperature": "temp_air"}),
        ("723170TYA.CSV", "read_tmy3", {"wind": "wind_speed"}),
    ],
)
def test_the_typical_years_that_come_with_pvlib(read, name, reader, columns):
    path = Path(pvlib.__file__).parent / "data" / name
    frame = getattr(pvlib.iotools, reader)(path)[0]
    for quantity, column in columns.items():
        signal = read(path, quantity)
        assert np.array_equal(signal.values, frame[column])
        assert np.all(np.diff(signal.times) == 3600)
