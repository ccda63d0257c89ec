"""The scenario's table ``grid_code``, and the FMU's parameters that it becomes.

Voltages and powers are per unit, times are in s, and frequencies are in Hz from the nominal one.
"""

import operator
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    Field,
    ValidationInfo,
    create_model,
    model_serializer,
    model_validator,
)

from pvmprt.fields import Table
from pvmprt.plant.keys import key_of, keys_under, kind_of, name_of, value_of
from pvmprt.shipped import PARAMETERS, STANDARDS
from pvmprt.variables import Variable

PRIORITIES = {"automatic": 0, "real": 1, "reactive": 2}
_PRIORITY = {number: name for name, number in PRIORITIES.items()}
# What the model asserts of each function's settings.
_ORDER = {
    "volt_var": ("v1 < v2 <= v3 < v4", "q4 <= q3 <= q2 <= q1"),
    "volt_watt": ("v1 < v2", "p2 <= p1"),
    "trip": (
        "under_voltage_2 <= under_voltage_1 < over_voltage_1 <= over_voltage_2",
        "under_voltage_4 <= under_voltage_3 <= under_voltage_2",
        "over_frequency_1 <= over_frequency_2",
        "under_frequency_1 <= under_frequency_2",
        "over_voltage_2_time <= over_voltage_1_time",
        "under_voltage_2_time <= under_voltage_1_time",
        "under_voltage_3_time <= under_voltage_2_time if under_voltage_3",
        "under_voltage_4_time <= under_voltage_3_time if under_voltage_4",
        "over_frequency_2_time <= over_frequency_1_time",
        "under_frequency_2_time <= under_frequency_1_time",
    ),
    "enter_service": ("low_voltage < high_voltage",),
}
_RELATIONS = {"<": (operator.lt, "must be below"), "<=": (operator.le, "must not be above")}


def _check_order(table: BaseModel, *chains: str) -> None:
    """Raise ValueError unless the keys stand as in each chain, such as "a < b <= c if d"."""
    for chain in chains:
        order, _, condition = chain.partition(" if ")
        if condition and not getattr(table, condition):
            continue
        words = order.split()
        for left, sign, right in zip(words[:-1:2], words[1::2], words[2::2], strict=True):
            low, high = operator.attrgetter(left, right)(table)
            holds, demand = _RELATIONS[sign]
            if not holds(low, high):
                raise ValueError(f"{left} ({low:g}) {demand} {right} ({high:g})")


class _Function(Table):
    """Written as true, false, or a table of the settings that differ from the standard's."""

    enabled: bool = True

    @model_validator(mode="before")
    @classmethod
    def _from_switch(cls, value: Any) -> Any:
        if not isinstance(value, bool | dict | cls):
            raise ValueError(f"should be true, false or a table, not {value!r:.60}")
        return {"enabled": value} if isinstance(value, bool) else value

    @model_serializer(mode="wrap")
    def _as_written(self, as_table: Callable[[Self], Any]) -> Any:
        """Keep a switch a switch, so that a table laid over false turns the function on."""
        return self.enabled if self.model_fields_set == {"enabled"} else as_table(self)


class _GridCode(Table):
    """What the plant does for the grid. Each function is off unless it is set."""

    standard: Literal[tuple(STANDARDS)] = "ieee1547"  # type: ignore[valid-type]

    @property
    def sets_reactive_power(self: Any) -> bool:
        """Whether a function takes the place of the reactive power reference."""
        return self.volt_var.enabled or self.power_factor.enabled

    @model_validator(mode="after")
    def _consistent(self: Any) -> Any:
        if self.volt_var.enabled and self.power_factor.enabled:
            raise ValueError("volt_var and power_factor both set the reactive power: keep one")
        asked, most = max(self.volt_var.q1, -self.volt_var.q4), self.capability.reactive_power
        if self.volt_var.enabled and asked > most:
            raise ValueError(f"volt_var reaches {asked:g}, above capability.reactive_power, {most}")
        if "enter_service" in self.model_fields_set and "trip" not in self.model_fields_set:
            raise ValueError("enter_service follows a trip, so it has no effect without trip")
        if self.trip.enabled and self.enter_service.enabled:
            _check_order(
                self,
                "trip.under_voltage_1 <= enter_service.low_voltage",
                "enter_service.high_voltage <= trip.over_voltage_1",
                "enter_service.under_frequency <= trip.under_frequency_1",
                "enter_service.over_frequency <= trip.over_frequency_1",
            )
        return self

    def fmu_parameters(self, others: Mapping[str, float] | None = None) -> dict[str, float | bool]:
        """Return what was set, and what the standard sets, by the FMU's names.

        ``others`` are parameters that are set in another way, which the standard leaves alone.
        """
        found: dict[str, Any] = {}
        others = others or {}
        of_standard = STANDARDS[self.standard].keys() - others.keys()
        for name, table in self:
            prefix, is_set = name_of(f"grid_code.{name}"), name in self.model_fields_set
            if isinstance(table, Table):
                written = {"enabled", *table.model_fields_set} if is_set else set()
                is_on = others.get(f"{prefix}.enabled", getattr(table, "enabled", True))
                matters = is_on or written - {"enabled"}  # the model checks it even when it is off
                for key, value in table:
                    full_name = f"{prefix}.{name_of(key)}"
                    if key in written or (matters and full_name in of_standard):
                        found[full_name] = PRIORITIES.get(value, value)
            elif is_set and name != "standard":
                found[prefix] = table
        return found


def grid_code_table(parameters: tuple[Variable, ...]) -> Any:
    """Return the table ``grid_code`` for an FMU with these parameters."""
    keys = _fields(keys_under("gridCode.", parameters))
    for group in dict.fromkeys(each.name.rpartition(".")[0] for each in parameters):
        if found := re.fullmatch(r"gridCode\.([a-z][a-zA-Z0-9]*)", group):
            keys[key_of(found[1])] = _group(key_of(found[1]), keys_under(f"{group}.", parameters))
    keys = {key: each for key, each in keys.items() if key not in (*dir(_GridCode), "standard")}
    return create_model("GridCode", __base__=_GridCode, __module__=__name__, **keys)


def _fields(parameters: Mapping[str, Variable]) -> dict[str, Any]:
    return {key: (kind_of(each), value_of(each, each.start)) for key, each in parameters.items()}


def _group(name: str, parameters: Mapping[str, Variable]) -> tuple[Any, Any]:
    """Return the type and the default of one record of settings, such as ``trip``."""
    keys = _fields(parameters)
    if name == "capability":
        keys["priority"] = Literal[tuple(PRIORITIES)], _PRIORITY.get(keys["priority"][1])
    switch = {"enabled": keys.pop("enabled")[1]} if "enabled" in keys else {}
    base = _Function if switch else Table
    table = create_model(name_of(f"_{name}"), __base__=base, __module__=__name__, **keys)

    def in_force(written: Table, info: ValidationInfo) -> Table:
        """Give the keys that are not set their standard's values, and leave them not set."""
        changed = STANDARDS.get(info.data.get("standard", ""), {})
        values = {
            key: value_of(each, changed[each.name])
            for key, each in parameters.items()
            if each.name in changed
        }
        given = written.model_fields_set
        whole = table.model_construct(given, **values | {k: getattr(written, k) for k in given})
        if values or given - {"enabled"}:
            _check_order(whole, *_ORDER.get(name, ()))
        return whole

    default = Field(default_factory=partial(table, **switch), validate_default=True)
    return Annotated[table, AfterValidator(in_force)], default


GridCode: Any = grid_code_table(PARAMETERS)
_GROUPS = [each.annotation for each in GridCode.model_fields.values() if each.default_factory]
globals().update({table.__name__: table for table in _GROUPS})  # where pickle looks for them
