"""Each standard's tests, where their values come from, and what they leave out."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from pvmprt.checks import curves, ercot, ride_through, support, trips
from pvmprt.checks.bench import Bench
from pvmprt.checks.trials import STIFF, Trial

NO_CERTIFICATION = (
    "This is a simulation of a model, and no certification. No standard's own text was opened: "
    "the values are from others' accounts of it."
)


class Test(NamedTuple):
    name: str
    source: str
    trials: Callable[[Bench], Iterable[Trial]]
    needs: tuple[str, ...] = ()  # functions of the grid code, without which it fails


class Standard(NamedTuple):
    title: str
    functions: tuple[str, ...]  # that are on unless the user turns them off
    tests: list[Test]
    sources: str
    not_covered: str


_DROOP, _VOLTAGE, _FREQUENCY = "IEEE 1547.1, 5.15", "IEEE 1547.1, 5.4", "IEEE 1547.1, 5.5"
_2800, _ERCOT = "IEEE 2800", "ERCOT's model quality test"

_IEEE_1547 = Standard(
    "IEEE 1547-2018, categories B and III",
    ("droop", "volt_var", "volt_watt", "trip"),
    [
        Test("volt_var", "IEEE 1547.1, 5.14", curves.volt_var, ("volt_var",)),
        Test("volt_watt", "IEEE 1547.1, 5.14", curves.volt_watt, ("volt_watt",)),
        *(
            Test(f"droop_{side}_frequency", _DROOP, partial(curves.droop, side=side), ("droop",))
            for side in ("over", "under")
        ),
        *(
            Test(
                f"trip_{name}",
                _VOLTAGE if "voltage" in name else _FREQUENCY,
                partial(trips.trip, name=name),
                ("trip",),
            )
            for name in trips.LEVELS
        ),
        *(
            Test(f"ride_through_{s}_voltage", _VOLTAGE, partial(ride_through.voltage_1547, side=s))
            for s in ("low", "high")
        ),
        Test("ride_through_frequency", _FREQUENCY, partial(ride_through.frequency, rocof=3.0)),
        Test(
            "ride_through_phase_jump",
            "IEEE 1547, 6.5.2.6",
            partial(ride_through.phase_jump, degrees=20.0, limit=0.5, ratio=STIFF),
        ),
        Test("restore_output", "IEEE 1547, 6.4.2.7", ride_through.restore_output),
        Test("enter_service", "IEEE 1547.1, 5.6", trips.enter_service, ("trip", "enter_service")),
    ],
    "The steps and tolerances are IEEE 1547.1's, as the open test suite ua-kxie/UL1741SB quotes "
    "them. The regions of ride-through and the ranges of the curves' settings are as in EPRI's "
    "OpenDER. Every test runs on a stiff source.",
    "unbalanced faults, islanding, harmonics, flicker, dc injection, constant power factor and "
    "reactive power, watt-var, a moving reference for volt-var, the priority among functions, the "
    "permit-service signal, the random delay on entering service, and settings other than yours.",
)

_IEEE_2800 = Standard(
    "IEEE 2800-2022, with ERCOT's balanced profiles",
    ("droop", "trip", "voltage_support"),
    [
        *(
            Test(f"ride_through_{s}_voltage", _2800, partial(ride_through.voltage_2800, side=s))
            for s in ("low", "high")
        ),
        Test("ride_through_frequency", _2800, partial(ride_through.frequency, rocof=5.0)),
        Test("ride_through_rocof", _2800, partial(ride_through.rate_of_change, rocof=5.0)),
        Test(
            "ride_through_phase_jump",
            _2800,
            partial(ride_through.phase_jump, degrees=25.0, limit=1.0, ratio=STIFF),
        ),
        Test("voltage_support", _2800, support.support, ("voltage_support",)),
        Test("current_blocking", _2800, support.blocking),
        Test("recovery", _2800, ride_through.recovery),
        Test("ercot_flat_start", _ERCOT, ercot.flat_start),
        Test("ercot_voltage_steps", _ERCOT, ercot.voltage_steps),
        Test("ercot_dips", _ERCOT, ercot.dips),
        Test("ercot_low_frequency", _ERCOT, ercot.low_frequency, ("droop",)),
        Test(
            "ercot_phase_jump",
            _ERCOT,
            partial(ride_through.phase_jump, degrees=30.0, limit=1.0, ratio=None, share=1.0),
        ),
        Test("ercot_system_strength", _ERCOT, ercot.system_strength),
    ],
    "The values are from others' accounts of IEEE 2800 and NERC's PRC-029, and from a copy of "
    "ERCOT's test profiles. The settling band, ERCOT's fault of four cycles and that it requires "
    "ratios from 3 up could not be confirmed. Where a rule gives no number, as for power that is "
    "back or held, the limit is pvmprt's own. Ride-through and blocking are tested on a stiff "
    "source, and support, recovery and ERCOT's profiles on the plant's own grid.",
    "unbalanced faults and negative-sequence current, transient overvoltage, repeated faults "
    "beyond ERCOT's dips, reactive capability, a voltage regulator (which ERCOT's voltage steps "
    "also judge), fast frequency response, power quality, protection, ERCOT's legacy profiles, and "
    "its phase jumps beyond 30 degrees.",
)

STANDARDS = {"ieee1547": _IEEE_1547, "ieee2800": _IEEE_2800}
