import csv

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from pvmprt.results import OutputError, read_csv, write_csv

TEXT = st.text("=+-@'\";,\t\r\n 1e.a_é") | st.text()


@settings(max_examples=150)
@given(st.lists(st.tuples(TEXT, st.floats(), st.integers(-9, 9), st.booleans()), min_size=1), TEXT)
@example([(text, 0.1, 1, True) for text in ("", "nan", "True", "1_0", "NA", "\ufeff")], "=x")
def test_reading_undoes_writing(tmp_path_factory, rows, name):
    path = tmp_path_factory.getbasetemp() / "table.csv"
    frame = pd.DataFrame(rows, columns=[name, "number", "count", "flag"])
    write_csv(frame, path)
    pd.testing.assert_frame_equal(read_csv(path), frame, check_exact=True)


@pytest.mark.parametrize(
    ("value", "cell"),
    [
        *[(text, "'" + text) for text in ("=1+1", "+1", "-x", "@SUM(A1)", " =1", "007", "1e5")],
        *[(text, "'" + text) for text in ("2020-07-16", "TRUE", "Mar-1", "inf")],
        *[(text, text) for text in ("mprt", "day1", "march", "my_file.py:Mine", "Zürich")],
        ("a;=1+1", "a;'=1+1"),
        (-0.1, "-0.1"),
        (np.nan, ""),
    ],
)
def test_text_stays_text_and_numbers_stay_numbers(tmp_path, value, cell):
    write_csv(pd.DataFrame({"=name": [value], "n": [1]}), tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == [["'=name", "n"], [cell, "1"]]


def test_only_text_beyond_ascii_gets_a_byte_order_mark(tmp_path):
    for name, start in (("Bern", b"case"), ("Zürich", b"\xef\xbb\xbfcase")):
        write_csv(pd.DataFrame({"case": [name]}), tmp_path / "table.csv")
        assert (tmp_path / "table.csv").read_bytes().startswith(start)


def test_a_full_disk_keeps_the_earlier_table(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    write_csv(pd.DataFrame({"a": [1]}), tmp_path / "table.csv")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OutputError, match=r"table\.csv: No space left"):
        write_csv(pd.DataFrame({"a": [2]}), tmp_path / "table.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["a\n1\n"]
