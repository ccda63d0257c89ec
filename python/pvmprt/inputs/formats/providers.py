"""Data providers' formats, each known by how its file starts and read by pvlib."""

import re
import unicodedata
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from pvmprt.inputs import names
from pvmprt.inputs.formats.frames import table_from_frame
from pvmprt.inputs.formats.text import TextFile
from pvmprt.inputs.request import Request
from pvmprt.inputs.table import Table
from pvmprt.inputs.units import stated_unit, units_of

# pvlib loads every column, so a longer file that has a header goes to the general reader.
_LARGEST_FOR_PVLIB = 2**25  # bytes
_IN_WATTS_PER_SQUARE_METRE = ("ghi", "ghi 0", "dni", "dhi", "g h", "g i", "gb i", "gd i", "gr i")


@dataclass(frozen=True)
class _Provider:
    name: str
    start: str  # a pattern for the top of the file
    read: Callable[[Any, Path], pd.DataFrame]  # from pvlib.iotools and the file
    data_line: str = ""  # a pattern, by which the rows are counted
    is_table: bool = False  # whether the general reader can use its header too
    means: str = ""  # where each value is a mean over an interval: which end its time marks


def _read_epw(iotools: Any, path: Path) -> pd.DataFrame:
    frame = iotools.read_epw(path)[0]
    codes = {"ghi": 9999, "dni": 9999, "dhi": 9999, "temp_air": 99.9, "wind_speed": 999}
    minutes = frame["minute"].where(frame["minute"] > 0, 60)
    frame.index += pd.to_timedelta(minutes - minutes.min(), unit="min")  # pvlib ignores them
    return frame.replace(codes, float("nan"))


def _read_pvgis_epw(iotools: Any, path: Path) -> pd.DataFrame:
    """The header names the site's time zone, but the rows are in UTC."""
    return _read_epw(iotools, path).tz_localize(None).tz_localize("UTC")


def _read_tmy2(iotools: Any, path: Path) -> pd.DataFrame:
    frame = iotools.read_tmy2(path)[0]
    return frame.assign(DryBulb=frame["DryBulb"] / 10, Wspd=frame["Wspd"] / 10)  # kept in tenths


def _read_noaa(iotools: Any, path: Path) -> pd.DataFrame:
    """SURFRAD and SOLRAD differ in their number of fields. A flag of 1 marks a bad value."""
    fields = len(path.read_text().split("\n", 3)[2].split())
    if fields == 48:
        frame = iotools.read_surfrad(path)[0]
    else:  # pvlib knows Madison's wider files by their name, which a folder's could contain
        frame = iotools.read_solrad(path.rename(path.with_stem("msn")) if fields > 22 else path)[0]
    for name in frame.columns:
        if f"{name}_flag" in frame:
            frame[name] = frame[name].mask(frame[f"{name}_flag"] == 1)
    return frame


def _read_crn(iotools: Any, path: Path) -> pd.DataFrame:
    path.write_text(re.sub(r"(?m)^ +", "", path.read_text()))  # its fields have fixed places
    frame = iotools.read_crn(path)
    return frame.assign(ghi=frame["ghi"].mask(frame["ghi_flag"] == 3))


def _reader(name: str, **arguments: str) -> Callable[[Any, Path], pd.DataFrame]:
    """A reader of pvlib's that keeps the names which the user sees in the file."""
    return lambda iotools, path: getattr(iotools, name)(path, map_variables=False, **arguments)[0]


_PROVIDERS = (
    _Provider(
        "PVGIS EPW",
        r"LOCATION,(unknown,-,unknown,ECMWF|(?s:.*)\nCOMMENTS 2,Irradiance Time Offset)",
        _read_pvgis_epw,
        r"\d+,",
        means="starts",
    ),
    _Provider("EPW", r"LOCATION,(?s:.*)\nDATA PERIODS,", _read_epw, r"\d+,", means="starts"),
    _Provider(
        "NOAA SURFRAD or SOLRAD",
        r".*\n *[-\d. ]+(m +)?version +\d+ *\n *\d{4} ",
        _read_noaa,
        r"\d{4} ",
    ),
    _Provider("NOAA USCRN", r"\s*\d{5}( \d{8} \d{4}){2}( +\S+){18} *\n", _read_crn, r"\S"),
    _Provider("BSRN", r"\*[UC]0001", lambda io, path: io.read_bsrn(path)[0]),
    _Provider(
        "SRML", r"\d{5}\t\d{4}(\t\d{4}\t0)+\s*\n", lambda io, path: io.read_srml(path), r"\d{1,3}\t"
    ),
    _Provider(
        "TMY2", r" \d{5} .{22} .. +-?\d+ [NS] .*\n \d{12}", _read_tmy2, r"\d{8}", means="starts"
    ),
    _Provider(
        "CAMS",
        r"#(?s:.*)\n# Observation period;",
        _reader("read_cams"),
        r"\d{4}-",
        means="starts",
    ),
    _Provider(
        "PVGIS JSON",
        r'\{\s*"inputs"(?s:.*)"months_selected"',
        _reader("read_pvgis_tmy", pvgis_format="json"),
    ),
    _Provider(
        "PVGIS JSON",
        r'\{\s*"inputs"(?s:.*)"hourly"',
        _reader("read_pvgis_hourly", pvgis_format="json"),
    ),
    _Provider(
        "PVGIS typical year",
        r"Latitude \(decimal(?s:.*)\ntime\(UTC\),",
        _reader("read_pvgis_tmy", pvgis_format="csv"),
        r"\d{8}:",
        is_table=True,
    ),
    _Provider(
        "PVGIS hourly",
        r"Latitude \(decimal(?s:.*)\ntime,",
        _reader("read_pvgis_hourly", pvgis_format="csv"),
        r"\d{8}:",
        is_table=True,
    ),
    _Provider(
        "NREL NSRDB",
        r"Source,Location ID,",
        _reader("read_nsrdb_psm4"),
        r"\d{4},",
        is_table=True,
    ),
    _Provider(
        "TMY3",
        r"\d+,.*\nDate \(MM/DD/YYYY\),Time \(HH:MM\),",
        _reader("read_tmy3"),
        r"\d+/",
        is_table=True,
        means="ends",
    ),
    _Provider(
        "SolarAnywhere",
        r"\d+,.*\nObservationTime\(LST\),",
        _reader("read_solaranywhere"),
        r"\d+/",
        is_table=True,
        means="ends",
    ),
    _Provider(
        "NREL MIDC",
        r"DATE \(MM/DD/YYYY\),[A-Z]ST,.*\n\d\d/\d\d/\d{4},\d\d:\d\d,",
        lambda io, path: io.read_midc(path),
        r"\d+/",
        is_table=True,
    ),
    _Provider(
        "NREL MIDC raw data",
        r"[^,\n]*,Year,DOY,[A-Z]ST,",
        lambda io, path: io.read_midc(path, raw_data=True),
        r"\d+,\d",
        is_table=True,
    ),
)


def read_provider(text: TextFile, request: Request) -> Table | None:
    """None for a file that is no provider's, or that the general reader should take."""
    provider = next((p for p in _PROVIDERS if re.match(p.start, text.head.lstrip("\n"))), None)
    if provider is None:
        return None
    if provider.is_table and (text.size > _LARGEST_FOR_PVLIB or request.options.date_order):
        return None
    try:
        frame = _read_with_pvlib(provider, text)
    except Exception as error:  # pvlib's readers raise whatever an edited file leads them to
        reason = f"pvlib cannot read it as {provider.name} ({str(error).splitlines()[0][:80]})"
        if not provider.is_table:
            raise request.error(f"it starts as {provider.name} does, but {reason}") from error
        request.warn(f"{reason}, so it was read as a plain table")
        return None
    if provider.means:
        request.warn(
            f"{provider.name} irradiance is a mean over the interval that {provider.means} at "
            "its time, and is used as a sample at that time"
        )
    measured = [name for name in frame.columns if not names.time_role(str(name))]
    frame = frame[measured].rename_axis(None)
    table = table_from_frame(frame, f"{provider.name}, read by pvlib", request)
    for column in table.columns:
        if names.words(column.name) in _IN_WATTS_PER_SQUARE_METRE:
            column.unit = "W/m2"
        for quantity in ("temperature", "wind"):  # every provider's are in C and m/s
            if names.rank(column.name, quantity) is not None and not stated_unit(column, quantity):
                column.unit = units_of(quantity)[0].symbol
    return table


def _read_with_pvlib(provider: _Provider, text: TextFile) -> pd.DataFrame:
    """Give pvlib a copy in ASCII, which suits any locale, and check that it has left no row out."""
    from pvlib import iotools

    whole = "".join(text.texts()).lstrip("\n")
    with TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pandas remarks on pvlib's use of it
        path = Path(folder) / "copy.txt"
        path.write_text(unicodedata.normalize("NFKC", whole), encoding="ascii", errors="replace")
        frame = provider.read(iotools, path)
    if not isinstance(frame.index, pd.DatetimeIndex):
        raise ValueError("it holds no series in time")
    if provider.data_line:
        lines = len(re.findall(f"(?m)^ *{provider.data_line}", whole))
        if lines != len(frame):
            raise ValueError(f"it finds {len(frame)} of {lines} rows")
    return frame
