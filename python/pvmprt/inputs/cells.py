"""What one cell of text holds, judged by its shape: the text with every digit made a 9."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

from pvmprt.inputs.spellings import match_stamp

Kind = Literal["empty", "missing", "number", "date", "time", "text"]

MISSING = r"[+-]?(nan|inf|infinity)|#?n/?a|nat|null|none|nil|missing|-+|\?+|\*+|#\S+[!?]"
# A unit typed beside a number, as in "512 W/m2".
UNIT_IN_CELL = r"%|[kKM]?W(?:/m\^?.)?|[°º] ?[CF]|℃|K|m/s|km/h|m?s|sec|min|hr?"

_NUMBER = re.compile(
    r"[-+\u2212(]?(9+([.,'\u2019\s]999)*([.,]9*)?|[.,]9+)([eE][-+]?9+)?[-)]?"
    rf"( ?({UNIT_IN_CELL}))?"
)
_NINES = str.maketrans("012345678", "9" * 9)


def kind_of(cell: str) -> Kind:
    """A "date" may carry a time of day; a "time" has no date."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
    return _kind_of_shape(cell.strip().translate(_NINES)) if len(cell) < 200 else "text"


@lru_cache(maxsize=4096)
def _kind_of_shape(shape: str) -> Kind:
    if not shape:
        return "empty"
    if _NUMBER.fullmatch(shape):
        return "number"
    if re.fullmatch(MISSING, shape.lower()):
        return "missing"
    stamp = match_stamp(shape)
    if stamp is None:
        return "text"
    return "date" if stamp.spans.keys() & {"year", "day"} else "time"
