"""Spellings of time, date order, midnights, zones and daylight saving."""

from datetime import date

import numpy as np
import pandas as pd
import pytest


def table(header, *times):
    return f"{header},ghi\n" + "".join(f"{time},{100 + n}\n" for n, time in enumerate(times))


# Each is 13:59 and then 14:00 on 23 March 2024, the 83rd day of the year.
@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("time", "2024-03-23T13:59:00.000", "2024-03-23T14:00"),
        ("time", "2024-03-23T13:59:00+05:30", "2024-03-23T14:00:00+0530"),
        ("time", "20240323T135900Z", "20240323T140000Z"),
        ("time", "2024/3/23 13:59", "2024/3/23 14:00"),
        ("time", "23/03/2024 13:59", "23/03/2024 14:00"),
        ("time", "3/23/24 1:59 PM", "3/23/24 2:00:00 pm"),
        ("Zeit", "23.03.2024 13.59", "23.03.2024 14.00"),
        ("Zeit", "23. März 2024 13:59", "23. März 2024 14:00"),
        ("time", "23-MAR-2024 13h59", "23-Mar-2024 14h00"),
        ("time", '"March 23, 2024 1:59 PM"', '"Sat, 23 Mar 2024 14:00:00"'),
        ("time", "Sat Mar 23 13:59:00 2024", "Sat Mar 23 14:00:00 2024"),
        ("time", "13:59 23/03/2024", "14:00 23/03/2024"),
        ("时间", "2024年3月23日 13:59", "2024年3月23日 14:00"),
        ("time", "2024-083T13:59", "2024-083T14:00"),
        ("date,time", "2024-03-23,13:59", "2024-03-23,14:00"),
        ("date,time", "2024-03-23,13:59", ",14:00"),
        ("date,time (hhmm)", "20240323,1359", "20240323,1400"),
        ("date,hhmmss", "20240323,135900", "20240323,140000"),
        ("date,seconds", "2024-03-23,50340", "2024-03-23,50400"),
        ("Year,Month,Day,Hour,Minute", "2024,3,23,13,59", "2024,3,23,14,0"),
        ("YYYY,MM,DD,hh,mm,ss", "2024,3,23,13,59,0", "2024,3,23,14,0,0"),
        ("YEAR,DOY,MST", "2024,83,1359", "2024,83,1400"),
        ("year,doy", "2024,83.582639", "2024,83.583333"),
        ("TIMESTAMP_START", "202403231359", "202403231400"),
        ("timestamp", "1711202340", "1711202400"),
        ("stamp", "1711202340000", "1711202400000"),
        ("time", "1711202340000000000", "1711202400000000000"),
        ("datenum", "739334.5826389", "739334.5833333"),
        ("time", "45374.58263889", "45374.58333333"),
    ],
)
def test_dated_spellings(read, header, first, second):
    signal = read(table(header, first, second))
    assert signal.first_day == date(2024, 3, 23)
    assert signal.times.tolist() == [50340, 50400]


@pytest.mark.parametrize(
    ("header", "times", "seconds"),
    [
        ("time", ["9:59:59.25", "10:00"], [35999.25, 36000]),
        ("time", ["11:59 PM", "12:00 AM", "12:01 AM"], [86340, 86400, 86460]),
        ("time", ["23:59", "24:00", "00:01"], [86340, 86400, 86460]),
        ("time", ["0 days 23:59:00", "1 days 00:00:00"], [86340, 86400]),
        ("time", [1258, 1259, 1300], [46680, 46740, 46800]),
        ("time", [36000, 36000.2, 36000.4], [36000, 36000.2, 36000.4]),
        ("time", [0.5, 0.500694444, 0.501388889], [43200, 43260, 43320]),
        ("time", ["0 min", "1 min"], [0, 60]),
        ("elapsed_s", [0, 0.5], [0, 0.5]),
        ("t (min)", [0, 1.5], [0, 90]),
        ("Time [h]", [6, 6.25], [21600, 22500]),
        ("time_ms", [0, 100], [0, 0.1]),
        ("doy,hour,minute", ["83,23,59", "84,0,0"], [86340, 86400]),
    ],
)
def test_undated_spellings(read, header, times, seconds):
    signal = read(table(header, *times))
    assert signal.first_day is None
    assert signal.times.tolist() == seconds


def test_a_number_with_no_unit_is_seconds_and_says_so(read, warned):
    assert warned(read(table("time", 6, 7)), "read as seconds")
    assert read(table("time", 6, 7), time_unit="h").times.tolist() == [21600, 25200]
    assert not warned(read(table("time (s)", 6, 7)), "read as seconds")


def test_a_number_beside_a_date_is_not_guessed(refusal):
    assert "time_unit" in refusal(table("date,time", "2024-03-23,13", "2024-03-23,14"))


def test_a_row_counter_is_not_a_time(refusal, read):
    assert "no time" in refusal(table("", 0, 1, 2))
    assert "time_column" in refusal(table("x", 0, 5, 10))
    assert read(table("x", 0, 5, 10), time_column="x").times.tolist() == [0, 5, 10]


def test_the_choice_among_time_columns_is_reported(read, warned):
    content = table("Time (UTC),Time (local)", "10:00,12:00", "10:01,12:01")
    assert read(content).times[0] == 43200 and warned(read(content), "time_column")
    assert read(content, time_column="time (utc)").times[0] == 36000


def test_day_or_month_first_is_asked_about(read, refusal):
    content = table("time", "03/04/2024 10:00", "03/04/2024 10:01")
    message = refusal(content)
    for part in ("03/04/2024", "line 2", "dmy", "mdy", "irradiance.date_order", "--date-order"):
        assert part in message
    assert read(content, date_order="dmy").first_day == date(2024, 4, 3)
    assert read(content, date_order="mdy").first_day == date(2024, 3, 4)
    assert read(content.replace("time", "DD/MM/YYYY")).first_day == date(2024, 4, 3)


@pytest.mark.parametrize(
    ("next_day", "first_day"),
    [
        ("04/04/05", date(2005, 4, 3)),
        ("03/05/05", date(2005, 3, 4)),
        ("03/04/06", date(2003, 4, 5)),
    ],
)
def test_days_in_a_row_settle_the_order(read, warned, next_day, first_day):
    signal = read(table("time", "03/04/05 23:59", f"{next_day} 00:00"))
    assert (signal.first_day, signal.times.tolist()) == (first_day, [86340, 86400])
    assert warned(signal, "date_order")


def test_dates_that_contradict_the_order_are_refused(refusal):
    assert "mixed order" in refusal(table("time", "13/04/2024 10:00", "04/13/2024 10:01"))
    content = table("time", "13/04/2024 10:00", "13/04/2024 10:01")
    assert "line 2 is no date" in refusal(content, date_order="mdy")


def test_an_impossible_date_or_time_is_skipped_and_counted(read, warned):
    times = ["2024-02-28 10:00", "2024-02-30 10:01", "2024-02-28 10:61", "2024-02-28 10:03"]
    signal = read(table("time", *times))
    assert signal.values.tolist() == [100, 103]
    assert warned(signal, "2 lines with no valid time")


def test_unreadable_times_are_refused(refusal):
    assert "'46:00.0' on line 2" in refusal(table("time", "46:00.0", "46:01.0"))


@pytest.mark.parametrize("midnight", ["2024-06-03,24:00", "2024-06-03,00:00", "2024-06-04,00:00"])
def test_the_midnight_that_ends_a_day(read, midnight):
    signal = read(table("date,time", "2024-06-03,23:59", midnight, "2024-06-04,00:01"))
    assert signal.times.tolist() == [86340, 86400, 86460]


@pytest.mark.parametrize("day", ["2024-03-31", "2024-10-27"])
@pytest.mark.parametrize("form", ["offsets", "named zone", "nothing said", "unix"])
def test_daylight_saving_leaves_no_gap_and_no_overlap(read, warned, day, form):
    times = pd.date_range(day, periods=36, freq="10min", tz="Europe/Rome")
    written = {"offsets": times, "unix": times.as_unit("s").asi8}.get(form, times.tz_localize(None))
    options = {"timezone": "Europe/Rome"} if form in ("named zone", "unix") else {}
    signal = read(table("time", *written), **options)
    assert signal.times.tolist() == list(range(0, 36 * 600, 600))
    assert signal.values.tolist() == list(range(100, 136))
    assert warned(signal, "daylight saving")


def test_a_missing_hour_on_another_night_is_a_gap(read):
    times = ["01:40", "01:50", "03:00", "03:10"]
    assert read(table("time", *(f"2024-03-30 {time}" for time in times))).gaps == ((6600, 10800),)


def test_a_time_zone_converts_utc(read, warned):
    content = table("time (UTC)", "2024-06-03 02:00", "2024-06-03 02:01")
    assert warned(read(content), "in UTC")
    for zone in ("America/New_York", "UTC-4", "-04:00"):
        signal = read(content, timezone=zone)
        assert (signal.first_day, signal.times[0]) == (date(2024, 6, 2), 22 * 3600)


def test_zones_that_cannot_be(refusal):
    content = table("time", "2024-03-31 02:30", "2024-03-31 02:31")
    assert "not a time zone" in refusal(content, timezone="../Rome")
    assert "does not exist" in refusal(content, timezone="Europe/Rome")
    assert "no dates" in refusal(table("time", "10:00", "10:01"), timezone="UTC")
    assert "no time zone" in refusal(table("time", "2024-06-03 10:00Z", "2024-06-03 10:01"))


def test_a_day_is_picked_on_its_own_clock(read, refusal):
    times = pd.date_range("2024-03-30", "2024-04-03", freq="h", tz="Europe/Rome")
    signal = read(table("time", *times), day="2024-04-01")
    assert signal.first_day == date(2024, 4, 1)
    assert signal.times.tolist() == list(range(0, 86401, 3600))
    assert signal.values[0] == 100 + 47  # the day before had 23 hours
    assert "2024-03-30 to 2024-04-03" in refusal(table("time", *times), day="2024-05-01")
    assert "YYYY-MM-DD" in refusal(table("time", *times), day="1/4/2024")


def test_a_typical_year_runs_on_in_one_year(read, warned):
    hours = pd.date_range("2001-01-01", periods=8760, freq="h")
    years = [1996, 1988, 2004, 2004, 1991, 1999, 1987, 2000, 1993, 1993, 1990, 1985]
    signal = read(
        table("time", *(t.replace(year=years[t.month - 1]) for t in hours)),
        unit="W/m2",
        day="1995-03-01",
    )
    assert signal.values[0] == 100 + (31 + 28) * 24
    assert np.all(np.diff(signal.times) == 3600) and warned(signal, "typical year")


WIDE = ",8/1/2017,8/2/2017\n0:00:00,0.1,0.5\n8:00:00,0.2,0.6\n16:00:00,0.3,0.7\n0:00:00,0.4,-0.8\n"


def test_pjm_s_date_columns_are_one_series(read):
    signal = read(WIDE, "regulation")
    assert signal.first_day == date(2017, 8, 1)
    assert (signal.times / 3600).tolist() == [0, 8, 16, 24, 32, 40, 48]
    assert signal.values.tolist() == [0.1, 0.2, 0.3, 0.5, 0.6, 0.7, -0.8]


@pytest.mark.parametrize(
    "option", [{"day": "2017-08-02"}, {"column": "8/2/2017"}, {"column": "2017-08-02"}]
)
def test_one_of_pjm_s_days(read, option):
    signal = read(WIDE, "regulation", **option)
    assert signal.first_day == date(2017, 8, 2)
    assert (signal.times / 3600).tolist() == [0, 8, 16, 24]
    assert signal.values.tolist() == [0.5, 0.6, 0.7, -0.8]


def test_a_day_that_pjm_s_table_lacks(refusal):
    assert "'2017-08-01', '2017-08-02'" in refusal(WIDE, "regulation", day="2017-08-03")


def test_only_a_whole_day_of_regulation_needs_no_period(read, refusal):
    day = "0.5\n-0.5\n" * 21600
    assert read(day, "regulation").times[[1, -1]].tolist() == [2, 86398]
    assert "regulation.period" in refusal(day[:900], "regulation")
