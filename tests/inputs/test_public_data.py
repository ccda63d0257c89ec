"""Measured files, against plain readings by pandas and SciPy that are told each file's layout."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat


def check(signal, stamps, values):
    stamps = pd.DatetimeIndex(stamps).tz_localize(None)
    assert signal.first_day == stamps[0].date()
    times = (stamps - stamps[0].normalize()).total_seconds()
    assert len(signal.times) - signal.held_samples == len(times)
    assert np.allclose(np.interp(times, signal.times, signal.values), values, rtol=0, atol=1e-4)


@pytest.mark.parametrize(
    "day", ["20140717_VAR01", "20141021_VAR01", "20141230_VAR01", "20151008_AFN01"]
)
def test_nrcan(read, public_data, day):
    path = public_data / "irradiance" / f"nrcan_{day}.csv"
    frame = pd.read_csv(path)
    signal = read(path)
    check(signal, pd.to_datetime(frame.iloc[:, 0] + " " + frame.iloc[:, 1]), frame["G1 (W/m2)"])
    assert signal.gaps == ()


def test_a_study_day_is_read_without_pvlib(public_data):
    code = "import sys, pvmprt.inputs as i; i.read_signal(sys.argv[1], 'irradiance')\n"
    code += "print('pvlib' in sys.modules)"
    path = public_data / "irradiance" / "nrcan_20141021_VAR01.csv"
    assert subprocess.check_output([sys.executable, "-c", code, path], text=True) == "False\n"


def test_sandia(read, public_data):
    path = public_data / "irradiance" / "sandia_Livermore_Sample_GHI.mat"
    check(
        read(path),
        pd.date_range("2014-05-18", periods=43200, freq="2s"),
        loadmat(path)["GHI"].ravel(),
    )


def test_pjm_workspaces(read, public_data):
    paths = sorted((public_data / "regulation").glob("*.mat"))
    assert len(paths) == 3
    for path in paths:
        signal = read(path, "regulation")
        assert np.array_equal(signal.times, 2 * np.arange(43200))
        assert np.array_equal(signal.values, loadmat(path)["Signal_day"].ravel())


def test_pjm_s_own_layout(read, public_data):
    path = public_data / "regulation" / "pjm_rega_2017-08_wide.csv"
    stamps = pd.date_range("2017-08-02 16:00", "2017-08-03", freq="2s")
    check(read(path, "regulation", day="2017-08-02"), stamps, pd.read_csv(path)["8/2/2017"])
    assert read(path, "regulation").gaps == ((24 * 3600, 40 * 3600),)


MIDC, RAW = "irradiance/midc_20181014_1min.txt", "layouts/midc_raw_20181018.head500.txt"
EPW, NSRDB = "layouts/amsterdam.head104.epw", "layouts/nsrdb_psm4.head200.csv"
SURFRAD, PVGIS = "layouts/surfrad-slv16001.head300.dat", "layouts/pvgis_hourly_2016.csv"
PVSYST, TOA5 = "layouts/pvsyst_hourly_semicolon.head200.csv", "layouts/toa5_TestLogger_Hourly_1.dat"
LAYOUTS = {
    MIDC: ("2018-10-14", "min", {"skiprows": 1}),
    RAW: ("2018-10-18", "min", {"skiprows": 1}),
    EPW: ("1995-01-01", "h", {"skiprows": 8}),
    NSRDB: ("2023-01-01", "30min", {"skiprows": 3}),
    SURFRAD: ("2016-01-01", "min", {"skiprows": 2, "sep": r"\s+"}),
    PVGIS: ("2016-01-01 00:10", "h", {"skiprows": 9, "nrows": 14}),
    PVSYST: ("1990-01-01", "h", {"skiprows": 13, "sep": ";"}),
    TOA5: ("2021-06-18 21:00", "h", {"skiprows": 4}),
}


@pytest.mark.parametrize(
    ("name", "quantity", "positions"),
    [
        *[(MIDC, "irradiance", [2]), (MIDC, "temperature", [4])],
        *[(RAW, "temperature", [13]), (RAW, "wind", [16])],
        *[(EPW, "irradiance", [13]), (EPW, "temperature", [6]), (EPW, "wind", [21])],
        *[(NSRDB, "irradiance", [18]), (NSRDB, "temperature", [5]), (NSRDB, "wind", [27])],
        *[(SURFRAD, "irradiance", [8]), (SURFRAD, "temperature", [38]), (SURFRAD, "wind", [42])],
        *[(PVGIS, "irradiance", [1, 2, 3]), (PVGIS, "temperature", [5]), (PVGIS, "wind", [6])],
        *[(PVSYST, "irradiance", [2]), (PVSYST, "wind", [5])],
        (TOA5, "temperature", [5]),
    ],
)
def test_layouts(read, public_data, name, quantity, positions):
    start, step, how = LAYOUTS[name]
    values = pd.read_csv(public_data / name, header=None, **how)[positions].sum(axis=1)
    stamps = pd.date_range(start, periods=len(values), freq=step)
    expected = values.clip(lower=0) if quantity == "irradiance" else values
    check(read(public_data / name, quantity), stamps, expected)


def test_solcast_and_its_missing_day(read, public_data):
    path = public_data / "layouts" / "solcast_sample_forecasts.csv"
    frame = pd.read_csv(path)
    check(read(path), pd.to_datetime(frame["period_end"]), frame["ghi"])
    assert len(read(path).gaps) == 1


def test_the_two_that_are_refused(read, refusal, public_data):
    assert "no irradiance column" in refusal(public_data / TOA5)
    assert all(word in refusal(public_data / RAW) for word in ("tracker", "platform"))
    assert read(public_data / RAW, column="Global Horiz (platform)").values[-1] == 349.689
