"""The kinds of value that a scenario's keys take."""

from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from pvmprt.clock import to_seconds


class Table(BaseModel):
    """A TOML table with a fixed set of keys."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        defer_build=True,
        protected_namespaces=(),  # a parameter of a user's FMU may be called modelOrder
    )


def is_number(value: Any) -> bool:
    """Tell whether this is an int or a float, which true and false are not."""
    return isinstance(value, int | float) and not isinstance(value, bool)


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _text(value: Any) -> Any:
    return str(value) if is_number(value) else value


def listed(value: Any) -> Any:
    """Take one value for a list of one."""
    return value if isinstance(value, list) else [value]


def _time(value: Any) -> Any:
    if isinstance(value, str):
        to_seconds(value)
    elif not (is_number(value) and 0 <= value < 1e12):
        raise ValueError(f'{value!r} is not a time: write "HH:MM", "HH:MM:SS" or seconds from 0')
    return value


def _pairs(rows: Any) -> Any:
    if not isinstance(rows, list) or not rows:
        raise ValueError("should be a list of [time, value] pairs")
    for row in rows:
        if not (isinstance(row, list) and len(row) == 2):
            raise ValueError(f"{row!r} is not a [time, value] pair")
        _time(row[0])
        if not (is_number(row[1]) and abs(row[1]) < 1e300):
            raise ValueError(f"the value in {row!r} is not a finite number")
    for before, after in pairwise(rows):
        if isinstance(before[0], str) != isinstance(after[0], str):
            raise ValueError("write all its times as seconds, or all as HH:MM")
        if to_seconds(after[0]) <= to_seconds(before[0]):
            raise ValueError(f"its times must rise, but {after!r} follows {before!r}")
    return rows


def _distinct(names: list[str]) -> list[str]:
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"{name!r} is listed twice")
    return names


Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Whole = Annotated[int, BeforeValidator(_whole)]
Seed = Annotated[int, Field(ge=0, lt=2**32), BeforeValidator(_whole)]
Text = Annotated[str, Field(min_length=1), BeforeValidator(_text)]
Names = Annotated[
    list[Text], Field(min_length=1), BeforeValidator(listed), AfterValidator(_distinct)
]
Time = Annotated[str | float, BeforeValidator(_time)]
Pairs = Annotated[list[list[Any]], BeforeValidator(_pairs)]
