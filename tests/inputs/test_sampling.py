"""Missing values, sentinels, order, duplicates and gaps."""

import numpy as np
import pytest


def series(times, values, name="ghi"):
    rows = (f"{time},{value}\n" for time, value in zip(times, values, strict=True))
    return f"time (s),{name}\n" + "".join(rows)


def test_missing_marks_and_sentinels_are_counted(read, warned):
    values = [100, "", "NaN", "#N/A", "inf", -9999, -7999.0, -99.9, 9999, 999, "off", 200]
    signal = read(series(range(12), values))
    assert signal.times.tolist() == [0, 9, 11]
    assert signal.values.tolist() == [100, 999, 200]
    assert warned(signal, "4 missing values") and warned(signal, "4 sentinel values")
    assert warned(signal, "1 cell with no number, first 'off' on line 12")


def test_sentinels_are_found_before_the_unit_is_converted(read):
    assert read(series(range(3), [0.5, 999, 0.6], "ghi (kW/m2)")).times.tolist() == [0, 2]
    power = series(range(5), [400, -9999, 99999, 999, 300], "P (kW)")
    assert read(power, "power").values.tolist() == [400e3, 999e3, 300e3]


def test_a_column_of_sentinels_or_words_is_refused(refusal):
    assert "holds no values" in refusal(series(range(3), [-9999] * 3))
    assert "not numbers" in refusal(series(range(6), [5, 6, 7, 8, "low", "high"]))


def test_negative_night_values_become_zero(read, warned):
    signal = read(series(range(3), [-7.5, -0.1, 30]))
    assert signal.values.tolist() == [0, 0, 30]
    assert warned(signal, "2 negative values")


def test_a_rare_glitch_is_left_out(read, warned):
    signal = read(series(range(2000), [500] * 1000 + [40000] + [500] * 999))
    assert signal.values.max() == 500
    assert warned(signal, "first 40000 on line 1002")


def test_rows_are_sorted_and_duplicates_merged(read, warned):
    signal = read(series([0, 2, 1, 3, 3, 4, 4, 5], [10, 30, 20, 40, 40, 50, 60, 70]))
    assert signal.times.tolist() == [0, 1, 2, 3, 4, 5]
    assert signal.values.tolist() == [10, 20, 30, 40, 55, 70]
    assert warned(signal, "backwards in 1 place") and warned(signal, "2 rows with a duplicate time")


def test_newest_first_across_midnight(read):
    signal = read("time,ghi\n" + "".join(f"{t % 24}:00,{t}\n" for t in range(30, 20, -1)))
    assert signal.values.tolist() == (signal.times / 3600).tolist() == list(range(21, 31))


def test_a_duplicate_time_in_a_power_reference_is_a_step(read):
    signal = read(series([0, 60, 60, 900], [300, 300, 100, 100], "P (kW)"), "power")
    assert np.interp([59.9, 60.1], signal.times, signal.values).tolist() == [300e3, 100e3]
    assert signal.gaps == ()


def test_times_that_lost_their_seconds_need_a_period(read, refusal):
    content = "time,ghi\n" + "".join(f"10:{s // 60:02},{s}\n" for s in range(40, 240, 10))
    assert "irradiance.period" in refusal(content)
    signal = read(content, period=10)
    assert (signal.times - 36000).tolist() == signal.values.tolist()
    assert "do not fit" in refusal(content, period=30)


def test_a_period_does_not_overrule_good_times(read, warned):
    signal = read(series([0, 5], [10, 20]), period=1)
    assert signal.times.tolist() == [0, 5] and warned(signal, "period was ignored")


def test_short_gaps_are_bridged_and_long_ones_reported(read, warned):
    times = [*range(10), *range(40, 50), *range(1000, 1010)]
    signal = read(series(times, [500] * 30))
    assert signal.gaps == ((49, 1000),)
    assert warned(signal, "bridged 1 gap") and warned(signal, "irradiance.max_gap")
    allowed = read(series(times, [500] * 30), max_gap=1000)
    assert allowed.gaps == () and warned(allowed, "bridged 2 gaps")
    assert read(series(times, [500] * 30), max_gap=10).gaps == ((9, 40), (49, 1000))


def test_a_run_of_sentinels_is_a_gap(read):
    values = [500] * 5 + [-9999] * 20 + [500] * 5
    assert read(series(range(0, 1800, 60), values)).gaps == ((240, 1500),)


def test_a_hole_in_a_file_that_is_mostly_holes_is_a_gap(read):
    values = [500, 500] + ([-9999] * 9 + [500]) * 4
    assert len(read(series(range(0, 42 * 60, 60), values)).gaps) == 4


def test_irregular_sampling_is_kept_as_it_is(read, warned):
    times = [0, 0.1, 3, 3.5, 20, 21.25]
    signal = read(series(times, [500] * 6))
    assert signal.times.tolist() == times and signal.gaps == ()
    assert warned(signal, "irregular")


@pytest.mark.parametrize("clock_shift", [0, 10])
def test_a_night_is_no_gap_on_any_clock_but_a_lost_day_is(read, clock_shift):
    hours = np.arange(6, 18.1, 0.5)
    light = np.round(800 * np.sin((hours - 6) / 12 * np.pi))

    def gaps(*days):
        times = np.concatenate([(hours + clock_shift + 24 * day) * 3600 for day in days])
        return read(series(times, np.tile(light, len(days)))).gaps

    assert gaps(0, 1) == ()
    assert gaps(0, 2) == (((18 + clock_shift) * 3600, (54 + clock_shift) * 3600),)


def test_daily_means_are_refused(refusal):
    assert "course of a day" in refusal("date,ghi\n2024-06-03,200\n2024-06-04,250\n")


def test_nrcan_s_silence_means_no_change(read):
    rows = ["10:00:00.000,800", "10:01:00.000,801", "10:01:50.000,700", "10:01:50.010,650"]
    rows += ["10:01:50.020,600", "10:01:50.030,550", "10:02:00.000,551", "10:20:00.000,551"]
    header = "Date (yyyy-mm-dd),Timestamp (hh:mm:ss.nnn),G1 (W/m2),G2 (W/m2)\n"
    signal = read(header + "".join(f"2020-05-05,{row},900\n" for row in rows))
    assert signal.column == "G1 (W/m2)"
    assert np.interp(36109, signal.times, signal.values) == 801
    assert signal.held_samples == 1
    assert signal.gaps == ((36120, 37200),)
