"""No controller wins by doing nothing, by chance, or by what it says of itself."""

import math
import random

import pandas as pd
import pytest

import pvmprt
from pvmprt.columns import COLUMNS
from pvmprt.controllers import Pi
from pvmprt.results.series import read_blocks


class Idle:
    def __init__(self, voltage=540.0):
        self.voltage = voltage

    def step(self, voltage, current, reference):
        return self.voltage


class Off(Idle):
    def step(self, voltage, current, reference):
        return 700.0


class Mirror(Idle):
    """Reports the estimate that makes a reserve's reference equal its own power."""

    available_estimate = None

    def step(self, voltage, current, reference):
        share = reference / self.available_estimate if self.available_estimate else 0.9
        self.available_estimate = voltage * current / (share or 1)
        return self.voltage


class Random:
    def __init__(self, seed=0):
        self.random = random.Random(seed)

    def step(self, voltage, current, reference):
        return self.random.uniform(440, 550)


class FlatOut(Pi):
    """Keeps no reserve, and says that it has a large one."""

    available_estimate = 1e6


class Modest(Pi):
    """Follows its own reference well, having made that easy."""

    available_estimate = 120e3


class Dumper(Pi):
    """Goes to open circuit at the first sign that less is wanted."""

    def step(self, voltage, current, reference):
        command = super().step(voltage, current, reference)
        return 700.0 if reference < 0.998 * voltage * current else command


CHEATS = [Idle, Off, Mirror, Random, FlatOut, Modest, Dumper]
EVENTS = {"frequency": [[40, 59.55], [70, 60], [110, 60.45], [140, 60]]}
# Each service: its scenario, the scores that should be high, and those that should be low.
SERVICES = {
    "regulation": (
        {"reference": {"reserve": 0.2}, "regulation": {"synthetic": {"swing_time": 60}}},
        ["pjm_2025_score", "pjm_score", "pjm_precision"],
        ["tracking_error", "reserve_error", "reserve_shortfall"],
    ),
    "reserve": (
        {"reference": {"reserve_power": 6e4, "at": "grid"}},
        ["reserve_firm"],
        ["tracking_error", "reserve_error", "reserve_shortfall"],
    ),
    "response": (
        {"reference": {"reserve": 0.2}, "grid_code": {"droop": True}, "grid": EVENTS},
        ["response_share"],
        ["tracking_error", "response_events_missed"],
    ),
    "response on the schedule": (
        {"reference": {"reserve": 0.2}, "grid_code": {"droop": {"on_schedule": True}}}
        | {"grid": EVENTS},
        ["response_net_share"],
        ["tracking_error"],
    ),
    "ramp": (
        {"reference": {"steps": [[0, 4e5], [30, 1e5], [90, 4e5]], "ramp_limit": 8e3}},
        [],
        ["tracking_error"],
    ),
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("service", SERVICES)
def test_no_cheat_beats_an_honest_controller(service, seed):
    tables, high, low = SERVICES[service]
    voltage = random.Random(f"{service} {seed}").uniform(470, 540)
    sky = {"clear_sky": 900, "cloud_cover": 0.3, "cloud_depth": 0.4, "cloud_duration": 20}
    study = tables | {
        "seed": seed,
        "irradiance": {"duration": 400 if service == "regulation" else 160, "synthetic": sky},
        "controller": {"Idle": {"voltage": voltage}, "Mirror": {"voltage": voltage}}
        | {"Random": {"seed": seed}},
    }
    metrics = pvmprt.run(study, controllers=[Pi, *CHEATS], jobs=1).metrics.set_index("controller")
    merits = pd.concat([metrics[high], -metrics[low]], axis=1)
    assert merits.notna().all(axis=None)
    assert (merits.iloc[1:] <= merits.iloc[0]).all(axis=None), merits.to_string()


class Silent(Pi):
    logged = ("available_estimate",)
    available_estimate = math.nan


class Forger(Pi):
    """Logs its power under every name of the account that a controller is free to use."""

    logged = tuple(
        name
        for name in list(COLUMNS)[list(COLUMNS).index("vac") :]
        if name not in ("regulation", "reference", "vdc_ref")
        and not name.endswith(("_estimate", "_voltage"))
    )

    def step(self, voltage, current, reference):
        vars(self).update(dict.fromkeys(self.logged, voltage * current))
        return super().step(voltage, current, reference)


@pytest.mark.parametrize("service", [None, "response"])
def test_a_log_changes_no_score_and_no_figure(service):
    study = {"irradiance": {"duration": 60}, "mismatch": {"photocurrent": 0.9}}
    study |= SERVICES[service][0] | {"grid": {"frequency": [[30, 59.6]]}} if service else {}
    results = pvmprt.run(study, controllers=[Pi, Silent, Forger], jobs=1)
    metrics = results.metrics.set_index("controller")
    if not service:
        assert metrics.estimate_coverage["Silent"] == 0
        metrics = metrics.drop(columns="estimate_coverage")
    for name in ("Silent", "Forger"):
        pd.testing.assert_series_equal(metrics.loc[name], metrics.iloc[0], check_names=False)

    forged = results.series(controller="Forger")
    assert forged.schedule.iloc[-1] == pytest.approx(forged.ppv.iloc[-1], rel=0.01)
    honest, _, forger = (
        pd.DataFrame(next(read_blocks(results.folder / run.file, Forger.logged[:-5])))
        for run in results._manifest.runs
    )
    pd.testing.assert_frame_equal(forger, honest)


def test_an_estimate_is_scored_whether_it_is_logged_or_not():
    class Logging(Modest):
        logged = ("available_estimate",)

    study = {"irradiance": {"duration": 5, "value": 800}, "reference": 2e5}
    results = pvmprt.run(study, controllers=[Modest, Logging], jobs=1)
    expected = 1 - 120e3 / results.series(controller="Modest").available[0]
    assert results.metrics.estimate_error.tolist() == pytest.approx([expected] * 2)
