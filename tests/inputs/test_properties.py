"""Seeded random files: what was written is what is read, and damage never gives a traceback."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pvmprt.errors import InputError
from pvmprt.inputs import ReadOptions, read_signal

TIME_FORMS = [
    (["time"], ["%Y-%m-%dT%H:%M:%S"], None),
    (["time"], ["%Y-%m-%d %H:%M:%S-03:30"], None),
    (["timestamp"], ["%d/%m/%Y %H:%M:%S"], "dmy"),
    (["Date", "Time"], ["%m/%d/%Y", "%I:%M:%S %p"], "mdy"),
    (["Datum", "Zeit"], ["%d.%m.%Y", "%H:%M:%S"], None),
    (["time"], ["%d-%b-%Y %H:%M:%S"], None),
    (["year", "doy", "hour", "minute", "second"], ["%Y", "%j", "%H", "%M", "%S"], None),
    (["time"], ["%Y%m%d%H%M%S"], None),
]


@st.composite
def files(draw):
    """The bytes of a file, its date order, and the times and values that it holds."""
    start = draw(st.datetimes(datetime(1995, 1, 1), datetime(2045, 1, 1))).replace(microsecond=0)
    steps = draw(st.lists(st.integers(1, 250), min_size=3, max_size=25))
    stamps = [start + timedelta(seconds=int(seconds)) for seconds in np.cumsum(steps)]
    tenths = draw(st.lists(st.integers(30, 15000), min_size=len(steps), max_size=len(steps)))
    names, forms, order = draw(st.sampled_from(TIME_FORMS))
    separator, decimal = draw(st.sampled_from([",.", ";,", ";.", "\t.", "\t,", " .", "|,"]))
    name, scale = draw(st.sampled_from([("GHI", 10), ("Irradiance (kW/m²)", 10000)]))
    quote = draw(st.sampled_from(["", '"']))

    def line(*cells):
        return separator.join(quote + cell + quote for cell in cells)

    rows = [
        line(*map(stamp.strftime, forms), f"{value / scale:.4f}".replace(".", decimal), "20")
        for stamp, value in zip(stamps, tenths, strict=True)
    ]
    case = draw(st.sampled_from([str, str.upper, str.lower]))
    lines = [
        *draw(st.sampled_from([[], ["Station 7, roof", ""], [line("Latitude", "45"), "# v2"]])),
        case(line(*names, name, "Temp")),
        *draw(st.permutations(rows) if draw(st.booleans()) else st.just(rows)),
        *draw(st.sampled_from([[], ["", "End of data"]])),
    ]
    text = draw(st.sampled_from(["\n", "\r\n", "\r"])).join(lines)
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return text.encode(encoding), order, stamps, np.array(tenths) / 10


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "data.txt"


@settings(max_examples=150)
@given(file=files())
def test_what_is_written_is_read(path, file):
    content, order, stamps, values = file
    path.write_bytes(content)
    signal = read_signal(path, "irradiance", ReadOptions(date_order=order))
    midnight = datetime.combine(signal.first_day, datetime.min.time())
    assert [midnight + timedelta(seconds=time) for time in signal.times] == stamps
    assert signal.values == pytest.approx(values)


SCRAPS = [b"", b",", b";", b'"', b"\n", b" ", b"-", b":", b"\0", b"\xff", b"9" * 12, b"e999", b"x"]


@settings(max_examples=200)
@given(
    file=files(),
    edits=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 40), st.sampled_from(SCRAPS))),
    options=st.sampled_from([{}, {"period": 1.0}, {"timezone": "Europe/Rome"}, {"column": "2"}]),
)
def test_a_damaged_file_is_read_soundly_or_refused(path, file, edits, options):
    content = file[0]
    for share, length, scrap in edits:
        at = int(share * len(content))
        content = content[:at] + scrap + content[at + length :]
    path.write_bytes(content)
    try:
        signal = read_signal(path, "irradiance", ReadOptions(**options))
    except InputError as error:
        assert str(error).startswith(f"{path}: ") and "\n" not in str(error)
    else:
        assert len(signal.times) == len(signal.values) > 1
        assert np.all(np.diff(signal.times) > 0)
        assert np.all((signal.values >= 0) & (signal.values <= 2000))
