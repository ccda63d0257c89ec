"""Makes a scenario's keys from the FMU's description of its parameters."""

import re
from collections.abc import Iterable
from math import isfinite
from typing import Annotated, Any

from pydantic import Field

from pvmprt.fields import Table, Whole
from pvmprt.variables import Variable

_COUNTS = ("modulesInSeries", "strings")  # which the FMU holds as Real


def key_of(name: str) -> str:
    """Return the key for an FMU's name: over_voltage_1_time for overVoltage1Time, and v1 for v1."""
    return re.sub(r"(?=[A-Z])|(?<=[a-z]{2})(?=\d)", "_", name).lower()


def name_of(key: str) -> str:
    """Return the FMU's name for a key, which may be dotted."""
    return re.sub(r"_(.)", lambda found: found[1].upper(), key)


def keys_under(prefix: str, parameters: Iterable[Variable]) -> dict[str, Variable]:
    """Return the parameters whose names are this prefix and one word in camel case, by key."""
    pattern = re.compile(rf"{re.escape(prefix)}([a-z][a-zA-Z0-9]*)")
    named = {key_of(found[1]): p for p in parameters if (found := pattern.fullmatch(p.name))}
    return {key: parameter for key, parameter in named.items() if not hasattr(Table, key)}


def kind_of(parameter: Variable) -> Any:
    """Return the type of the parameter's key, with its range."""
    if parameter.type == "Boolean":
        return bool
    is_real = parameter.is_real and parameter.name not in _COUNTS
    number = float if is_real else int
    low, high = (number(end) if isfinite(end) else None for end in (parameter.low, parameter.high))
    return Annotated[float if is_real else Whole, Field(ge=low, le=high)]


def value_of(parameter: Variable, number: Any) -> Any:
    """Return an FMU's number as the parameter's key holds it."""
    if parameter.type == "Boolean":
        return bool(number)
    return number if parameter.is_real else int(number)
