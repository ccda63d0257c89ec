"""The scenario's table ``grid_code``, and the FMU's parameters that it becomes.

Voltages and powers are per unit, times are in s, and frequencies are in Hz from the nominal one.
"""

import operator
from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BaseModel, Field, model_serializer, model_validator
from pydantic.alias_generators import to_camel

from pvmprt.fields import Share, Table

_Voltage = Annotated[float, Field(ge=0, le=2)]
_Reactive = Annotated[float, Field(ge=-1, le=1)]
_DeadBand = Annotated[float, Field(ge=0, le=10)]
_Slope = Annotated[float, Field(ge=0.001, le=1)]
_Deviation = Annotated[float, Field(ge=0, le=20)]
_Response = Annotated[float, Field(ge=0, le=1000)]
_Wait = Annotated[float, Field(ge=0, le=1e6)]

# The FMU's parameters of which any one makes it ask for another power than the reference.
SWITCHES = tuple(
    f"gridCode.{name}.enabled" for name in ("droop", "voltVar", "voltWatt", "powerFactor", "trip")
)
PRIORITIES = {"automatic": 0, "real": 1, "reactive": 2}
_RELATIONS = {"<": (operator.lt, "must be below"), "<=": (operator.le, "must not be above")}


def _check_order(table: BaseModel, *chains: str) -> None:
    """Raise ValueError unless the keys stand as in each chain, such as "a < b <= c"."""
    for chain in chains:
        words = chain.split()
        for left, sign, right in zip(words[:-1:2], words[1::2], words[2::2], strict=True):
            low, high = operator.attrgetter(left, right)(table)
            holds, demand = _RELATIONS[sign]
            if not holds(low, high):
                raise ValueError(f"{left} ({low:g}) {demand} {right} ({high:g})")


class _Function(Table):
    """Written as true, false, or a table of the settings that differ from the standard's."""

    enabled: bool = True
    order: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _from_switch(cls, value: Any) -> Any:
        if not isinstance(value, bool | dict | cls):
            raise ValueError(f"should be true, false or a table, not {value!r:.60}")
        return {"enabled": value} if isinstance(value, bool) else value

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        _check_order(self, *self.order)
        return self

    @model_serializer(mode="wrap")
    def _as_written(self, as_table: Callable[[Self], Any]) -> Any:
        """Keep a switch a switch, so that a table laid over false turns the function on."""
        return self.enabled if self.model_fields_set == {"enabled"} else as_table(self)


class Droop(_Function):
    """Real power from the frequency."""

    over_dead_band: _DeadBand = 0.036
    under_dead_band: _DeadBand = 0.036
    over_droop: _Slope = 0.05
    under_droop: _Slope = 0.05
    response_time: _Response = 5.0
    on_schedule: bool = False


class VoltVar(_Function):
    """Reactive power from the voltage."""

    v1: _Voltage = 0.92
    v2: _Voltage = 0.98
    v3: _Voltage = 1.02
    v4: _Voltage = 1.08
    q1: _Reactive = 0.44
    q2: _Reactive = 0.0
    q3: _Reactive = 0.0
    q4: _Reactive = -0.44
    response_time: _Response = 5.0
    order = ("v1 < v2 <= v3 < v4", "q4 <= q3 <= q2 <= q1")


class VoltWatt(_Function):
    """A limit on real power from the voltage."""

    v1: _Voltage = 1.06
    v2: _Voltage = 1.1
    p1: Share = 1.0
    p2: Share = 0.0
    response_time: _Response = 10.0
    order = ("v1 < v2", "p2 <= p1")


class PowerFactor(_Function):
    """A constant power factor."""

    value: float = Field(default=1.0, ge=0.1, le=1)
    absorbing: bool = False
    response_time: _Response = 5.0


class Capability(Table):
    """The limits and the priority of reactive power."""

    priority: Literal["automatic", "real", "reactive"] = "automatic"
    reactive_power: Share = 0.44
    reduced_at_low_power: bool = True


class Trip(_Function):
    """The voltage and frequency trips."""

    momentary_cessation: bool = False
    over_voltage_1: _Voltage = 1.1
    over_voltage_1_time: _Wait = 13.0
    over_voltage_2: _Voltage = 1.2
    over_voltage_2_time: _Wait = 0.16
    under_voltage_1: _Voltage = 0.88
    under_voltage_1_time: _Wait = 21.0
    under_voltage_2: _Voltage = 0.5
    under_voltage_2_time: _Wait = 2.0
    over_frequency_1: _Deviation = 1.2
    over_frequency_1_time: _Wait = 300.0
    over_frequency_2: _Deviation = 2.0
    over_frequency_2_time: _Wait = 0.16
    under_frequency_1: _Deviation = 1.5
    under_frequency_1_time: _Wait = 300.0
    under_frequency_2: _Deviation = 3.5
    under_frequency_2_time: _Wait = 0.16
    order = (
        "under_voltage_2 <= under_voltage_1 < over_voltage_1 <= over_voltage_2",
        "over_frequency_1 <= over_frequency_2",
        "under_frequency_1 <= under_frequency_2",
        "over_voltage_2_time <= over_voltage_1_time",
        "under_voltage_2_time <= under_voltage_1_time",
        "over_frequency_2_time <= over_frequency_1_time",
        "under_frequency_2_time <= under_frequency_1_time",
    )


class EnterService(_Function):
    """The return after a trip."""

    low_voltage: _Voltage = 0.917
    high_voltage: _Voltage = 1.05
    under_frequency: Annotated[_Deviation, Field(ge=0.001)] = 0.5
    over_frequency: Annotated[_Deviation, Field(ge=0.001)] = 0.1
    delay: _Wait = 300.0
    ramp: _Wait = 300.0
    order = ("low_voltage < high_voltage",)


class GridCode(Table):
    """What the plant does for the grid. Each function is off unless it is set."""

    droop: Droop = Field(default_factory=lambda: Droop(enabled=False))
    volt_var: VoltVar = Field(default_factory=lambda: VoltVar(enabled=False))
    volt_watt: VoltWatt = Field(default_factory=lambda: VoltWatt(enabled=False))
    power_factor: PowerFactor = Field(default_factory=lambda: PowerFactor(enabled=False))
    capability: Capability = Field(default_factory=Capability)
    trip: Trip = Field(default_factory=lambda: Trip(enabled=False))
    enter_service: EnterService = Field(default_factory=EnterService)

    @property
    def sets_reactive_power(self) -> bool:
        """Whether a function takes the place of the reactive power reference."""
        return self.volt_var.enabled or self.power_factor.enabled

    @model_validator(mode="after")
    def _consistent(self) -> Self:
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

    def fmu_parameters(self) -> dict[str, float | bool]:
        """Return what was set, by the FMU's names. The rest keeps the FMU's own defaults."""
        return {
            f"gridCode.{to_camel(name)}.{to_camel(key)}": PRIORITIES.get(value, value)
            for name, table in self
            if name in self.model_fields_set
            for key, value in table
            if key in table.model_fields_set or key == "enabled"
        }
