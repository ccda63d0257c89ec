"""Declare and check the settings of the built-in controllers."""

import math
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

from pvmprt.errors import ScenarioError
from pvmprt.nameplate import Nameplate


@dataclass(frozen=True)
class _Rule:
    """The values that a setting may take."""

    kind: type
    low: float = 0.0
    high: float = math.inf
    zero_allowed: bool = True

    def allows(self, value: object) -> bool:
        is_switch = type(value).__name__ == "bool"  # Python's or NumPy's
        if self.kind is bool or is_switch:
            return self.kind is bool and is_switch
        if not isinstance(value, Integral if self.kind is int else Real):
            return False
        try:
            number = float(value)
        except OverflowError:
            return False
        inside = math.isfinite(number) and self.low <= number <= self.high
        return inside and (self.zero_allowed or number != 0)

    def __str__(self) -> str:
        if self.kind is bool:
            return "true or false"
        noun = "a whole number" if self.kind is int else "a number"
        if self.high < math.inf:
            return f"{noun} from {self.low:g} to {self.high:g}"
        return f"{noun} of {self.low:g} or more" if self.zero_allowed else f"{noun} above zero"


def positive(default: float | None) -> Any:
    """Declare a number above zero. A default of None is worked out from the plant."""
    return field(default=default, metadata={"rule": _Rule(float, zero_allowed=False)})


def number(default: float | None, low: float = 0.0, high: float = math.inf) -> Any:
    """Declare a number in a closed range. A default of None is worked out from the plant."""
    return field(default=default, metadata={"rule": _Rule(float, low, high)})


def count(default: int) -> Any:
    """Declare a number of samples."""
    return field(default=default, metadata={"rule": _Rule(int, 1, 100_000)})


def switch(default: bool) -> Any:
    """Declare a setting that is true or false."""
    return field(default=default, metadata={"rule": _Rule(bool)})


def given_or(setting: float | None, default: float) -> float:
    """Return the setting, or the default for this plant where none was given."""
    return default if setting is None else float(setting)


def faint_current(plant: Nameplate) -> float:
    """Return the current (A) up to which a reading may be only the sensor's offset and noise."""
    return 0.015 * plant.module.photocurrent * plant.strings


@dataclass(kw_only=True, eq=False)
class CheckedSettings:
    """A dataclass whose fields are checked against their declarations."""

    def __post_init__(self) -> None:
        self.check_settings()

    def check_settings(self) -> None:
        """Raise ScenarioError for the first setting that is out of its range."""
        for setting in fields(self):
            rule, value = setting.metadata.get("rule"), getattr(self, setting.name)
            if rule is None or (value is None and setting.default is None):
                continue
            if not rule.allows(value):
                raise ScenarioError(f"the setting {setting.name} must be {rule}, not {value!r}")
