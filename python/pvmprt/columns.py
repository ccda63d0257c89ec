"""Every column of a time series: whose word it is, its unit and its meaning."""

import re
from enum import Enum
from typing import NamedTuple


class Party(Enum):
    """Whose word a column is. Scores rest on all but the last."""

    TRUE = "What was true"
    ASKED = "What the operator asked"
    PROMISED = "What the plant promised"
    LOGGED = "What the controller logged"


class Column(NamedTuple):
    party: Party
    unit: str
    meaning: str


_BY_PARTY = {
    Party.TRUE: {
        "time": ("s", "Since the first day's midnight"),
        "irradiance": ("W/m2", "On the array. Where each zone has its own, it is their mean."),
        "cell_temperature": ("C", "Of the cells"),
        "available": ("W", "The true array's maximum power"),
        "available_at_meter": ("W", "That less the losses, where the reference is for the meter"),
        "vdc": ("V", "The array's voltage, without noise"),
        "ipv": ("A", "Its current"),
        "ppv": ("W", "Its power"),
        "pac": ("W", "Real power at the meter, on the grid's side of the transformer"),
        "qac": ("var", "Reactive power there"),
        "vac": ("pu", "The voltage there"),
        "frequency": ("Hz", "The frequency, as the plant measures it"),
        "inService": ("", "0 from a trip until the plant starts to ramp up again, and else 1"),
        "watched": (
            "",
            "With grid events: 1 if the FMU was read at every solver step since the last record. "
            "Where it is 0, the next five columns hold the value at the record itself.",
        ),
        "current_max": ("pu", "The inverter's highest current since the last record"),
        "vdc_min": ("V", "The lowest `vdc` since then"),
        "vdc_max": ("V", "The highest"),
        "vac_min": ("pu", "The lowest `vac` since then"),
        "vac_max": ("pu", "The highest"),
        "trips": ("", "With grid events and trips: the number of trips since the last record"),
        "trip_age": ("s", "The time since the first of those, or 0"),
        "time_out": ("s", "The time out of service since the last record"),
    },
    Party.ASKED: {
        "regulation": ("", "The signal in [-1, 1], where the reference is made from one"),
        "on_offer": (
            "",
            "1 while the scenario's regulation or reserve holds, and 0 while a `reference` that "
            "is given to `step` takes its place",
        ),
        "schedule": (
            "W",
            "What the scenario asks for. With a reserve, it is made from the true available power.",
        ),
        "power_due": ("W", "The schedule, after the ramp limit and the grid code"),
        "power_allowed": ("W", "The most that the grid code allows, the droop aside"),
        "overruled": ("", "1 while the grid code changes what is due, and else 0"),
        "reserve_due": ("W", "The reserve that is asked for, from the true available power"),
        "frequency_event": (
            "",
            "1 while the grid's frequency is below the droop's dead band, -1 above it, and else 0",
        ),
        "response_due": ("W", "The change at the meter that the standard's droop asks for"),
        "response_base": (
            "W",
            "From which that counts: the meter's power before the event. At a high frequency, what "
            "a cloud forces beyond the request is taken off.",
        ),
        "response_net_due": ("W", "The change at the meter that is asked on top of the schedule"),
        "response_net_base": (
            "W",
            "From which that counts: what would have been due at the meter with no event. Any "
            "lead that the plant already had on it, in the direction asked, is added.",
        ),
    },
    Party.PROMISED: {
        "available_estimate": (
            "W",
            "The controller's estimate of the available power. Where a plant needs one and the "
            "controller has none, it is the sensor's.",
        ),
        "sensor_estimate": ("W", "What the irradiance sensor implies"),
        "setpoint": ("W", "What the plant makes of the schedule, by its estimate and its losses"),
        "reference": (
            "W",
            "What the controller gets. In a run with no `schedule`, this is what is due.",
        ),
        "regulation_range": ("W", "The plant's reserve, where a regulation signal moves in it"),
        "response": ("W", "The change of power that the plant's own droop asks for"),
        "reserve_promise": ("W", "The power that the plant claims that it could add"),
        "reserve_called": ("W", "What it has added, as regulation and the droop called for it"),
        "vdc_ref": ("V", "The controller's command"),
    },
    Party.LOGGED: {
        "voltage_step": ("V", "The size of the last move"),
        "k_tr": ("V/W", "The gain of `adaptive` and `mprt`"),
        "accumulator": ("V", "Of `mprt`: gamma"),
        "average_power": ("W", "Of `mprt`: equation (9)"),
        "tracker_voltage": ("V", "Where `pi` takes the maximum to be"),
        "temperature_estimate": ("C", "Of the cells, by `estimator`"),
        "resistance_estimate": ("ohm", "Of the array, by `estimator`"),
    },
}
COLUMNS = {
    name: Column(party, *entry)
    for party, entries in _BY_PARTY.items()
    for name, entry in entries.items()
}


def is_ours(name: str) -> bool:
    """Tell whether scores and figures may read this column, so that no log may pass for it."""
    column = COLUMNS.get(name)
    return column.party is not Party.LOGGED if column else bool(re.match(r"zone\d+_", name))
