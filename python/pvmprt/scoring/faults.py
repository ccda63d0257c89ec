"""Scores of a plant in the grid's faults: its extremes and its trips."""

import math

import numpy as np

from pvmprt.case import Block, Case

EXTREMES = {"current_max": max, "vdc_min": min, "vdc_max": max, "vac_min": min, "vac_max": max}


class Extremes:
    """Takes the readings that a run has whatever its record period."""

    def __init__(self, case: Case) -> None:
        self._every, self._rows = case.rows_a_period, 0
        self._found: dict[str, float] = {}

    def add(self, rows: Block) -> None:
        if "watched" not in rows:  # the run has no grid events
            return
        numbers = self._rows + np.arange(len(rows["time"]))
        self._rows += len(numbers)
        counted = (numbers % self._every == 0) | (rows["watched"] > 0)
        for name, pick in EXTREMES.items():
            if name in rows and counted.any():
                value = pick(rows[name][counted].tolist())
                self._found[name] = pick(value, self._found.get(name, value))

    def metrics(self) -> dict[str, float]:
        return self._found


class Trips:
    """Counts them, and what they cost. With no grid events, it has only the records to go by."""

    def __init__(self, case: Case) -> None:
        self._start, self._period = case.start, case.record_period
        self._serving, self._first = 1.0, math.nan
        self._trips = self._time_out = self._lost = 0.0

    def add(self, rows: Block) -> None:
        serving = np.append(self._serving, rows["inService"])
        self._serving = serving[-1]
        trips = rows.get("trips", np.diff(serving) < 0)
        time_out = rows.get("time_out", (1 - serving[:-1]) * self._period)
        if trips.any() and not self._trips:
            times = rows["time"] - rows.get("trip_age", 0.0)
            self._first = round(float(times[trips > 0][0]) - self._start, 6)
        self._trips += float(trips.sum())
        self._time_out += float(time_out.sum())
        self._lost += float(time_out @ rows["available"])

    def metrics(self) -> dict[str, float]:
        return {
            "trips": self._trips,
            "trip_time": self._first,
            "time_tripped": self._time_out,
            "energy_tripped": self._lost / 3600,
        }
