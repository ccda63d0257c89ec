"""The user's plant on the test bench: the settings in force, and the case for each trial."""

import math
from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from pvmprt.case import Case, Floats
from pvmprt.checks.trials import LEAD_IN, POWER_TOLERANCE, Trace, Trial, corners, spans
from pvmprt.errors import ScenarioError
from pvmprt.fields import Table
from pvmprt.master.plants import Plants
from pvmprt.plant.grid_code import GridCode
from pvmprt.plant.keys import name_of
from pvmprt.plant.zoned_array import Light
from pvmprt.scenario import Scenario, prepare
from pvmprt.scenario.loading import load_as
from pvmprt.scenario.schema import Settings
from pvmprt.signals.conditions import SampledConditions
from pvmprt.signals.window import usual_record_period

SEEDS = 5  # of each moving sky
METERS = ("vac", "pac", "qac", "inService", "available_at_meter")
CLOUD, OWN_SKY = "cloud", "own_sky"

_CEASES = name_of("grid_code.trip.momentary_cessation")
_LEAST = 4 * POWER_TOLERANCE  # of the rating
_SUN, _DAYLIGHT = 1000.0, 200.0  # W/m2
_REPLACED = {"description", "grid", "regulation", "reference", "record", "record_period"}


class Bench:
    """A case of the user's scenario, with the standard's ``functions`` on unless it says no."""

    def __init__(
        self,
        settings: Settings,
        standard: str,
        functions: Collection[str],
        plants: Plants,
        scenario: Scenario,
    ) -> None:
        self.name, self._user, self._plants = settings.name, settings, plants
        self._kind = type(scenario)
        self._tables = settings.model_dump(exclude=_REPLACED, exclude_unset=True)
        self._limits = settings.reference.model_dump(include={"limit", "ramp_limit"})
        self.notes: dict[str, None] = {}  # what the user should know of how it was tested
        self.out_of_range: dict[str, str] = {}  # the settings found so by ``within``
        own = {
            "grid_code": self._grid_code(standard, functions),
            "reference": {"value": 0, **self._limits},
            "record_period": self._record_period(0.1),
            "data_folder": scenario.data_folder,
            "name": scenario.name + (f", case {settings.name}" if scenario.cases else ""),
        }
        try:
            loaded = load_as(self._kind, self._tables | own, None)
        except ScenarioError as error:
            cause = str(error).removeprefix("scenario: ")
            raise ScenarioError(
                f"{own['name']}, with the functions of {standard} on: {cause}"
            ) from None
        self.case = case = prepare(loaded, plants)[0]
        self.fmu = plants(case.structure)
        assert isinstance(case.conditions, SampledConditions)
        self._conditions, self._first = case.conditions, next(case.conditions.blocks(1))
        names = [name for name in self.fmu.variables if name.startswith("gridCode.")]
        self.settings = self.fmu.values(names, case.fmu_parameters)
        self.rating, self.nominal = case.nameplate.rated_power, case.droop.nominal
        self.cycle = 1 / self.nominal
        self.current_limit = self.fmu.values(["currentLimit"], case.fmu_parameters).get(
            "currentLimit", 1.0
        )
        self._most = min((settings.reference.limit or math.inf) / self.rating, 1.0)
        self.ramp_time = self.rating / (settings.reference.ramp_limit or math.inf)

        steady = self._prepare(self.scenario(Trial("", 0.0, lambda _: [], [(1.0, 1.0)])))
        array = float(next(steady.conditions.blocks())["available"][0])
        self.full = min(0.96 * array / self.rating, self._most, self.current_limit)  # less losses
        if self.full < _LEAST:
            raise ScenarioError(
                f"{own['name']}: the plant can give only {self.full:.0%} of its rating, and the "
                f"standard's tolerances would hide any fault. It needs {_LEAST:.0%}"
            )
        factor = self["power_factor.value"] if self["power_factor.enabled"] else 1.0
        self.top = min(self.full, factor)  # with every function that the user has on
        self._describe()

    def __getitem__(self, key: str) -> float:
        """Return a setting of the grid code as the FMU has it, or 0 if it has no such setting."""
        return self.settings.get(name_of(f"grid_code.{key}"), 0.0)

    def within(self, key: str, low: float, high: float) -> float:
        """Return a setting, or the nearest that the standard allows, which fails the test."""
        allowed = min(max(self[key], low), high)
        if not math.isclose(allowed, self[key], abs_tol=1e-9):
            self.out_of_range[key] = f"{key} is {self[key]:g}, not from {low:g} to {high:g}"
        return allowed

    def note(self, text: str) -> None:
        self.notes[text] = None

    def _grid_code(self, standard: str, functions: Collection[str]) -> dict[str, Any]:
        code, parameters = dict(self._tables.get("grid_code", {})), self._user.parameters
        self.off = {  # by the user's own word
            name
            for name in (*functions, "enter_service")
            if not parameters.get(_switch(name), True)
            or (name in code and not getattr(self._user.grid_code, name).enabled)
        }
        # What the user's own library or FMU has changed is set, as what the scenario says is.
        built_in = self._kind.model_fields["grid_code"].get_default(call_default_factory=True)
        changed = {n for n, table in GridCode() if _differs(getattr(built_in, n), table)}
        unset = [
            name
            for name in functions
            if not (name in code or _switch(name) in parameters or getattr(built_in, name).enabled)
        ]
        factor = self._user.grid_code.power_factor.enabled or parameters.get(
            _switch("power_factor")
        )
        if factor:
            self.note("The power factor is on in faults. Its own accuracy is not tested.")
        defaults = code.setdefault("standard", "ieee1547" if "trip" in changed else standard)
        defaults = "your FMU" if changed and defaults == "ieee1547" else defaults
        self.note(f"Settings that the scenario leaves unset have the defaults of {defaults}.")
        if unset:
            self.note(f"Turned on for the check, as the scenario does not: {', '.join(unset)}.")
        code |= {name: True for name in unset if not (factor and name == "volt_var")}
        if standard == "ieee1547" and "trip" in {*unset} - changed and _CEASES not in parameters:
            code["trip"] = {"momentary_cessation": True}  # as category III asks
            self.note("So is trip.momentary_cessation.")
        return code

    def _describe(self) -> None:
        user = self._user
        if self.full < 1:
            self.note(
                f"At {_SUN:g} W/m2 and within its limits the plant gives about {self.full:.0%} of "
                "its rating, so it is not tested above that."
            )
        if user.reference.held_back:
            self.note("Each test sets the power itself, so the reserve is not held.")
        if user.inputs or any(zone.shade.kind for zone in user.zones):
            self.note("Inputs keep their first values. So does shade, but under your own sky.")
        if self._has_sky and OWN_SKY not in self.skies:
            self.note(f"Your own sky never reaches {_DAYLIGHT:g} W/m2, so no test ran under it.")

    @property
    def _has_sky(self) -> bool:
        lights = [self._user.irradiance, *(zone.irradiance for zone in self._user.zones)]
        return any(light.kind for light in lights)

    @property
    def skies(self) -> list[str]:
        """The moving skies under which to repeat the tests that need real power."""
        is_bright = self._conditions.irradiance.values.max() >= _DAYLIGHT
        return [CLOUD, OWN_SKY] if self._has_sky and is_bright else [CLOUD]

    def _record_period(self, longest: float) -> float:
        """Return a period that divides the control period and the sensors' delays."""
        sensors = self._user.sensors
        times = self._user.control_period, sensors.voltage.delay, sensors.current.delay
        parts = [Fraction(time).limit_denominator(10**6) for time in times]
        common = math.gcd(*(p.numerator for p in parts)) / math.lcm(*(p.denominator for p in parts))
        return usual_record_period(common, longest)

    def _prepare(self, tables: Mapping[str, Any]) -> Case:
        return prepare(load_as(self._kind, tables, None), self._plants)[0]

    def scenario(self, trial: Trial, sky: str | None = None, number: int = 0) -> dict[str, Any]:
        """Return the scenario of a trial, in steady sun or under one seed of a moving sky."""
        user, period = self._user, self._record_period(trial.resolution)
        length = LEAD_IN + trial.duration + period
        coded = {n: v for n, v in self.case.fmu_parameters.items() if n.startswith("gridCode.")}
        parameters = user.parameters | coded | {_switch(n): on for n, on in trial.switches.items()}
        plant = dict(self._tables.get("plant", {}))
        if trial.ratio:
            plant["short_circuit_ratio"] = trial.ratio
            parameters.pop("shortCircuitRatio", None)

        def steps(stages: Any, normal: float, scale: float = 1.0) -> dict[str, Any]:
            pairs = [[LEAD_IN + start, normal + scale * value] for start, _, value in spans(stages)]
            return {"steps": pairs} if pairs else {}

        frequency = steps(trial.frequency, self.nominal)
        if trial.rocof:
            points = dict(corners(trial.frequency, 0.0, trial.rocof)).items()
            frequency = {"points": [[LEAD_IN + time, self.nominal + hz] for time, hz in points]}
        inputs: dict[str, Any] = {name: self._first[f"inputs.{name}"][0] for name in user.inputs}
        if trial.phase:
            inputs["gridPhase"] = steps(trial.phase, 0.0, math.radians(1))
        return self._tables | self._weather(length, sky, number) | {
            "name": "check",
            "seed": (user.seed + number) % 2**32,
            "start": 0,
            "stop": length,
            "record_period": period,
            "record": ["vac", "inService"],
            "plant": plant,
            "grid_code": {},
            "parameters": parameters,
            "inputs": inputs,
            "reference": {"value": trial.power * self.rating, "at": "grid", **self._limits},
            "grid": {"voltage": steps(trial.voltage, 0.0), "frequency": frequency},
        }  # fmt: skip

    def _weather(self, length: float, sky: str | None, number: int) -> dict[str, Any]:
        """Return the tables of light, shade and temperature."""
        found: dict[str, Any] = {name: column[0] for name, column in self._first.items()}
        found["irradiance"] = {"synthetic": {}} if sky == CLOUD else _SUN
        if sky == OWN_SKY:
            for name, values in self._own_sky(math.ceil(length) + 1, number).items():
                found[name] = {"points": list(enumerate(values.tolist()))}
        fields = Light._fields if sky == OWN_SKY else ("shaded_modules", "shade")
        zones = [
            {"share": zone.share} | {key: found[Light.column(n, key)] for key in fields}
            for n, zone in enumerate(self._user.zones, 1)
        ]
        temperature = {"cell": found["cell_temperature"]}
        return {"irradiance": found["irradiance"], "temperature": temperature, "zones": zones}

    def _own_sky(self, seconds: int, number: int) -> dict[str, Floats]:
        """Return each second of a part of the user's daylight, which at its end plays backwards."""
        weather = self._conditions
        times = np.arange(self.case.start, self.case.stop + 1e-6)
        light = weather.irradiance(times)
        bright = np.flatnonzero(light >= min(_DAYLIGHT, light.max()))
        there_and_back = np.r_[bright[0] : bright[-1] + 1, bright[-1] : bright[0] : -1]
        first = bright[len(bright) * (2 * number + 1) // (2 * SEEDS)] - bright[0]
        rows = there_and_back.take(first + np.arange(seconds), mode="wrap")
        heat = weather.temperature.lagged(weather.thermal_lag)(times)
        found = {name: curve(times) for name, curve in weather.zones.items()}
        found |= {"irradiance": light, "cell_temperature": heat}
        return {name: values[rows] for name, values in found.items()}

    def prepare(self, tables: Mapping[str, Any]) -> Case | str:
        """Return the case of a trial's scenario, or why there is none."""
        try:
            return self._prepare(tables)
        except ScenarioError as error:
            return str(error).removeprefix("check: ")

    def trace(self, meters: Mapping[str, Floats]) -> Trace:
        """Return a run's ``METERS`` in per unit."""
        real, reactive, sun = (meters[n] / self.rating for n in ("pac", "qac", METERS[-1]))
        sun, voltage = sun.clip(0, self._most), meters["vac"]
        available = np.minimum(sun, self.current_limit * voltage)
        time = meters["time"] - LEAD_IN
        return Trace(time, voltage, real, reactive, meters["inService"], sun, available)


def _differs(own: Any, shipped: Any) -> bool:
    """Tell whether a group of settings has another value for a key that the shipped one has."""
    keys = dict(shipped) if isinstance(shipped, Table) else {}
    return any(getattr(own, key) != value for key, value in keys.items() if key != "enabled")


def _switch(function: str) -> str:
    return name_of(f"grid_code.{function}.enabled")
