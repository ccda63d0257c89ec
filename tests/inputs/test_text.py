"""Encodings, separators, headers and numbers."""

import gzip
from datetime import date

import pytest

from pvmprt.inputs import table
from pvmprt.inputs.formats import text

ROWS = ["2024-06-13 10:00:00,100.5", "2024-06-13 10:00:01,1200.25", "2024-06-13 10:00:02,300"]
BODY = "".join(row + "\n" for row in ROWS)
PLAIN = "time,GHI (W/m²)\n" + BODY
GERMAN = PLAIN.replace(",", ";").replace(".", ",")


def each_row(template):
    return "".join(template.format(*row.split(",")) + "\n" for row in ROWS)


SAME = {
    "mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 with no mark": PLAIN.encode("utf-16-be"),
    "utf-32": PLAIN.encode("utf-32"),
    "code page": PLAIN.encode("cp1252"),
    "gzip": gzip.compress(PLAIN.encode(), mtime=0),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "double spaced": PLAIN.replace("\n", "\r\r\n"),
    "no last line end": PLAIN.rstrip(),
    "nul after a power cut": PLAIN.replace("100.5\n", "100.5\n\0\0\0"),
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", " | "),
    "spaces": "# " + PLAIN.replace(",", "   "),
    "aligned names": "Date  Time  Global Horiz [W/m2]  Air Temp\n" + each_row("{} {} 20"),
    "decimal commas": GERMAN,
    "thousands points": GERMAN.replace("1200", "1.200"),
    "thousands spaces": GERMAN.replace("1200", "1\u00a0200"),
    "thousands commas": PLAIN.replace("1200.25", '"1,200.25"'),
    "quoted decimal commas": "time,ghi\n" + each_row('{},"{}"').replace(".", ","),
    "exponent": PLAIN.replace(",300", ",3.0E+02"),
    "units in cells": "time,ghi\n" + each_row("{},{} W/m2"),
    "capitals": PLAIN.upper(),
    "no header": BODY,
    "preamble": "Roof 2, east\nExported,2024-07-01 09:00\nLatitude,45.1\nHeight,12\n\n" + PLAIN,
    "date as a title": "2024-06-13\n" + PLAIN,
    "sep line": "sep=;\n" + GERMAN,
    "footer": PLAIN + ",\nTotal,1600.75\n\nMade by a logger, version 2\n",
    "empty rows": PLAIN.replace("\n", "\n\n , \n"),
    "repeated header": PLAIN.replace(ROWS[2], "time,GHI (W/m²)\n" + ROWS[2]),
    "wrapped name": 'time,"GHI\n(W/m2)"\n' + BODY,
    "quoted remarks": "time,note,ghi\n" + each_row('{},"wet, ""cold""\nand grey",{}'),
    "stray quote": "time,note,ghi\n" + each_row('{},"dusty,{}'),
    "trailing separator": PLAIN.replace("\n", ",\n"),
    "columns reversed": "ghi,time\n" + each_row("{1},{0}"),
    "unnamed row names": "ghi\n" + BODY,
    "logger's four header rows": '"TOA5","Roof","CR300"\n"TIMESTAMP","RECORD","SlrW_Avg"\n'
    '"TS","RN","W/m^2"\n"","","Avg"\n' + each_row('"{}",7,{}'),
}


@pytest.mark.parametrize("name", SAME)
def test_every_way_of_saving_gives_the_same_series(read, name):
    signal = read(SAME[name])
    assert signal.times.tolist() == [36000, 36001, 36002]
    assert signal.values.tolist() == [100.5, 1200.25, 300]
    assert signal.first_day == date(2024, 6, 13)


def test_a_clean_file_has_no_warning(read):
    assert read(PLAIN).warnings == ()


def test_blocks_join_without_loss_and_keep_line_numbers(read, warned, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK", 200)
    rows = [f"{second},{'oops' if second == 250 else second + 5}" for second in range(300)]
    signal = read("time (s),ghi\n" + "\n".join(rows))
    assert signal.values.tolist() == [second + 5 for second in range(300) if second != 250]
    assert warned(signal, "'oops' on line 252")


@pytest.mark.parametrize("night", [3, 400, 600])
def test_a_file_may_start_with_times_alone(read, warned, night):
    cells = [",,"] * night + ["20,0.5,3"] * 3
    rows = (f"{n // 60}:{n % 60:02},{row}\n" for n, row in enumerate(cells))
    signal = read("time,temp,ghi (kW/m2),wind\n" + "".join(rows))
    assert (signal.times[0], signal.values.tolist()) == (night * 60, [500] * 3)
    assert warned(signal, f"{night} missing values")


def test_sparse_rows_above_a_remark_are_kept(read):
    full = "".join(f"10:0{minute},300,1,2,3\n" for minute in (1, 2, 3))
    signal = read("time,ghi,a,b,c\n10:00,200,,,\nsensors added\n" + full)
    assert signal.values.tolist() == [200, 300, 300, 300]


def test_another_code_page_needs_its_name(read, refusal):
    russian = "Время;Радиация (кВт/м2)\n10:00;0,5\n10:01;0,6\n".encode("cp1251")
    assert read(russian, encoding="cp1251").values.tolist() == [500, 600]
    assert "states no unit" in refusal(russian)
    assert "not a text encoding" in refusal(russian, encoding="hex")


@pytest.mark.parametrize("mark", ".,")
def test_a_mark_that_could_group_thousands_is_asked_about(read, refusal, mark):
    content = f"time;ghi\n10:00;987\n10:01;1{mark}034\n"
    message = refusal(content)
    assert "line 3" in message and "irradiance.decimal" in message
    assert read(content, decimal=mark).values[1] == 1.034
    assert read(content, decimal="," if mark == "." else ".").values[1] == 1034


def test_another_column_or_the_range_can_settle_the_mark(read):
    assert read("time;ghi;temp\n10:00;987;1,5\n10:01;1.034;2\n").values[1] == 1034
    assert read("time;ghi\n10:00;987,125\n10:01;1,034\n").values[1] == 1.034


def test_signs_as_people_write_them(read):
    content = "time;temp\n10:00;\u22121,5\n10:01;(2,5)\n10:02;3,5-\n10:03;\uff14\n"
    assert read(content, "temperature").values.tolist() == [-1.5, -2.5, -3.5, 4]


def test_a_bare_column_takes_a_period(read, refusal):
    assert "irradiance.period" in refusal("100\n200\n")
    signal = read('ghi\n100,5\n""\n300\nNaN\n500,25\nEnd of export\n', period=2)
    assert signal.times.tolist() == [0, 4, 8]
    assert signal.values.tolist() == [100.5, 300, 500.25]


def test_an_empty_line_in_a_bare_column_is_reported(read, warned):
    signal = read("100\n\n300\n", period=2)
    assert signal.times.tolist() == [0, 2]
    assert warned(signal, "1 empty line")


def test_a_row_that_is_cut_short_or_shifted_is_skipped(read, warned):
    rows = [f"10:{minute:02} 512 20" for minute in range(6)]
    rows[2], rows[5] = "10:02 20", "10:05 5"
    signal = read("time ghi temp\n" + "\n".join(rows))
    assert signal.values.tolist() == [512] * 4
    assert warned(signal, "2 lines with too few or too many fields, first line 4")


def test_a_spoilt_first_row_is_not_taken_for_the_header(read, warned):
    signal = read("time,ghi (kW/m2)\nreboot,0.1\n10:01,0.2\n10:02,0.3\n")
    assert signal.values.tolist() == [200, 300]
    assert warned(signal, "'reboot' on line 2")


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("", "empty"),
        ("time,ghi\n", "no rows of data"),
        ("time,ghi\n10:00,100\n", "one sample"),
        ("time,ghi\n10:00,100,5\n10:01,200,5\n", "both separators and decimal marks"),
        ("time;ghi\n10:00;100,5\n10:01;200.5\n", "mixes decimal points and commas"),
        ("time,ghi,dni\n10:00,5,1\n10:01,6,1\ntime,dni,ghi\n10:02,1,7\n", "line 4: a second table"),
        ("<!DOCTYPE html>\n<p>404</p>\n", "HTML"),
        ('{"ghi": [1, 2]}', "JSON"),
        (bytes(range(256)) * 9, "binary"),
        (b"\xd0\xcf\x11\xe0" + bytes(60), ".xls"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"PAR1 and no more", "damaged"),
        (b"MATLAB 5.0 MAT-file and no more", "damaged"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-9], "damaged"),
    ],
)
def test_refusals_name_the_file_and_the_reason(refusal, content, reason):
    message = refusal(content)
    assert "data.csv" in message and reason in message


def test_a_missing_file_and_a_folder(refusal, tmp_path):
    assert "no such file" in refusal(tmp_path / "absent.csv")
    assert "folder" in refusal(tmp_path)


def test_the_limits_are_above_a_month_at_one_second():
    rows = 31 * 86400
    assert rows < table.MAX_ROWS and rows * 300 < table.MAX_BYTES


def test_files_beyond_the_limits_are_refused(refusal, tmp_path, monkeypatch):
    assert "6,000,000 rows" in refusal(b"1\n" * (table.MAX_ROWS + 1000), period=1)
    monkeypatch.setattr(table, "MAX_BYTES", 2**12)
    assert "too large" in refusal(PLAIN + BODY * 100)
    assert "too large" in refusal(gzip.compress((PLAIN + BODY * 100).encode()))


@pytest.mark.parametrize(
    "option", [{"period": 0}, {"period": float("nan")}, {"max_gap": -1}, {"date_order": "dym"}]
)
def test_senseless_options_are_refused(refusal, option):
    assert f"{next(iter(option))} must be" in refusal(PLAIN, **option)
