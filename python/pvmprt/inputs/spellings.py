"""The ways that dates and times are written, matched on shapes such as ``99.99.9999 99:99``."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

# Hours east of UTC. CST is the American one.
ZONES = {
    **{"z": 0, "ut": 0, "utc": 0, "gmt": 0, "wet": 0, "bst": 1, "cet": 1, "cest": 2, "mez": 1},
    **{"mesz": 2, "eet": 2, "eest": 3, "jst": 9, "aest": 10, "aedt": 11, "hst": -10, "akst": -9},
    **{"pst": -8, "pdt": -7, "mst": -7, "mdt": -6, "cst": -6, "cdt": -5, "est": -5, "edt": -4},
}

# How the months begin in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    "jan|ene|gen|jän",
    "feb|f[eé]v",
    "mar|mär|mrz|maa|mrt",
    "apr|avr|abr",
    "ma[yig]|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ao[uû]|ago",
    "se[pt]",
    "o[ck]t|ott|out",
    "nov",
    "d[eé]c|dez|dic",
)
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_YEAR = r"(?P<year>9999|99)"
_DATES = (
    r"(?P<year>9999)[-/.年] ?(?P<month>99?)[-/.月] ?(?P<day>99?)[日.]?",
    # Which of the three comes first is settled later, from all the rows.
    rf"(?P<day>99?)[-/.] ?(?P<month>99?)(?P<unordered>[-/.]) ?{_YEAR}",
    rf"(?P<day>99?)(?:st|nd|rd|th|\.)?[-/ ]?{_NAME}[-/ ,]*{_YEAR}",
    rf"{_NAME}[-/ ]?(?P<day>99?)(?:st|nd|rd|th)?[-/ ,]+{_YEAR}",
    rf"(?P<year>9999)[-/ ]{_NAME}[-/ ](?P<day>99?)",
    r"(?P<year>9999)[-/](?P<day_of_year>999)",
    r"(?P<year>9999)(?P<month>99)(?P<day>99)",
)
_DATE_WITH_NO_YEAR = r"(?P<day>99)(?P<unordered>[-/])(?P<month>99)"
_HALF = r"(?: ?(?P<half>[ap])\.? ?m\.?)"
_FRACTION = r"(?:[.,:](?P<fraction>9{1,12}))?"
_CLOCK = rf"(?P<hour>9{{1,3}})[:h](?P<minute>99?)(?::(?P<second>99?){_FRACTION})?{_HALF}?"
_CLOCKS_AFTER_DATE = (
    _CLOCK,
    rf"(?P<hour>99?)[-.](?P<minute>99)(?:[-.](?P<second>99){_FRACTION})?{_HALF}?",
    rf"(?P<hour>99)(?P<minute>99)(?:(?P<second>99){_FRACTION})?",
    rf"(?P<hour>99?){_HALF}?",
)
_ZONE = (
    rf"(?: ?(?P<zone>{'|'.join(ZONES)}))?"
    r"(?: ?(?P<sign>[-+])(?P<zone_hour>99?)(?::?(?P<zone_minute>99))?)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_COULD_BE_STAMP = re.compile(r"9[:h]9|99[-/]99|9.{1,14}9.{1,14}99|9999.999|9.{3,14}99")


@dataclass(frozen=True)
class Spelling:
    spans: dict[str, tuple[int, int]]  # the bytes that hold each field's digits, in UTF-8
    month: int  # 0 unless it is written as a word
    half: str  # "a" or "p" on a 12-hour clock
    order_mark: str  # the separator of a date whose order is open
    zone_hours: int | None  # of a zone's name
    zone_sign: int  # of a numeric offset; 0 where there is none


@lru_cache(maxsize=4096)
def match_stamp(shape: str) -> Spelling | None:
    """Find where each field stands in a date or a time whose digits are all 9."""
    if len(shape) > 60 or not _COULD_BE_STAMP.search(shape):
        return None
    plain = re.sub(r"\s", " ", shape.lower())
    for pattern in _patterns(plain):
        match = re.fullmatch(pattern, plain)
        if match is None:
            continue
        found = {key: text for key, text in match.groupdict().items() if text}
        months = [n for n, start in enumerate(_MONTHS, 1) if re.match(start, found.get("name", ""))]
        if "name" in found and not months:
            continue
        starts = {key: len(shape[: match.start(key)].encode()) for key in found}
        return Spelling(
            spans={k: (starts[k], starts[k] + len(v)) for k, v in found.items() if v.isdigit()},
            month=months[0] if months else 0,
            half=found.get("half", ""),
            order_mark=found.get("unordered", ""),
            zone_hours=ZONES.get(found.get("zone", "")),
            zone_sign={"+": 1, "-": -1}.get(found.get("sign", ""), 0),
        )
    return None


def _patterns(shape: str) -> Iterator[str]:
    """Only those that the shape starts like, since compiling them all would slow every read."""
    if re.match(r"9+([:h]| day)", shape):
        yield _CLOCK + _ZONE
        yield r"(?P<days>9{1,4}) days?,? " + _CLOCK
        if " " in shape:
            yield from (rf"{_CLOCK},? +{date}" for date in _DATES)
    if "/" in shape:  # 10-20 is as often a range
        yield _DATE_WITH_NO_YEAR
    if re.fullmatch(r".{5,14} 9+:.*", shape):  # with no clock after it, "Gen 1" would be a date
        for date in (_DATE_WITH_NO_YEAR, rf"(?P<day>99?)[- ]{_NAME}", rf"{_NAME}[- ]+(?P<day>99?)"):
            yield rf"{date},? +{_CLOCK}"
    for date in _DATES:
        if re.match(_WEEKDAY + date, shape):
            yield _WEEKDAY + date
            for clock in _CLOCKS_AFTER_DATE:
                yield rf"{_WEEKDAY}{date}(?:[t_:-]|,? +|,| - ){clock}{_ZONE}"
    if shape[0].isalpha():
        yield rf"{_WEEKDAY}{_NAME} +(?P<day>99?) {_CLOCK}{_ZONE} (?P<year>9999)"
