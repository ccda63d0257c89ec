"""Runs side by side: each gives the numbers that it would give alone."""

import os
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import pvmprt
from pvmprt.master import groups, job, pool

CASES = [
    {"name": "plain"},
    {"name": "short", "irradiance": {"duration": 35.1}, "seed": 2},
    {
        "name": "saturated",
        "irradiance": {"value": 1300},
        "reference": 5e5,
        "plant": {"strings": 200},
    },
    {"name": "sag", "grid": {"voltage": [[10, 0.3], [11, 1]]}, "sensors": "typical"},
    {"name": "tripped", "grid": {"voltage": [[10, 0.3], [13, 1]]}, "grid_code": {"trip": True}},
    {"name": "other_step", "solver_step": 5e-5},
    {"name": "other_clock", "record_period": 0.05},
]
STUDY = {"irradiance": {"duration": 40}, "cases": CASES}


@pytest.fixture
def sizes(monkeypatch):
    """The size of each group of several that runs in this process."""
    found = []

    def counted(jobs, progress):
        found.append(len(jobs))
        return job.run_together(jobs, progress)

    monkeypatch.setattr(groups, "run_together", counted)
    return found


def assert_same(together, alone):
    pd.testing.assert_frame_equal(together.metrics, alone.metrics, check_exact=True)
    for case, controller in together.metrics[["case", "controller"]].values:
        one, other = (results.series(case, controller) for results in (together, alone))
        pd.testing.assert_frame_equal(one, other, check_exact=True)


def test_company_changes_no_number(monkeypatch, sizes):
    together = pvmprt.run(STUDY, controllers=["mprt", "estimator"], jobs=1)
    assert sizes == [12, 2]
    monkeypatch.setattr(groups, "MOST_LANES", 1)
    assert_same(together, pvmprt.run(STUDY, controllers=["mprt", "estimator"], jobs=1))
    assert sizes == [12, 2]


class Gambler:
    def reset(self, plant):
        np.random.seed(1)

    def step(self, voltage, current, reference):
        return 480 + np.random.normal()


class Hoarder:
    seen = []  # noqa: RUF012

    def reset(self, plant):
        self.seen.clear()

    def step(self, voltage, current, reference):
        self.seen.append(voltage)
        return 480 + len(self.seen) % 7


@pytest.mark.parametrize("controller", [Gambler, Hoarder])
def test_controllers_that_share_a_state_run_one_at_a_time(controller, monkeypatch, sizes):
    study = STUDY | {"cases": CASES[:2]}
    together = pvmprt.run(study, controllers=[controller], jobs=1)
    assert sizes == [2]
    monkeypatch.setattr(groups, "MOST_LANES", 1)
    assert_same(together, pvmprt.run(study, controllers=[controller], jobs=1))


class Unlucky:
    def __init__(self, fate=""):
        self.fate, self.calls = fate, 0

    def step(self, voltage, current, reference):
        self.calls += 1
        if self.calls > 50 and self.fate:
            return {"raise": lambda: 1 / 0, "break": lambda: 1e9, "die": lambda: os._exit(3)}[
                self.fate
            ]()
        return 480.0


@pytest.mark.parametrize(
    ("fate", "jobs", "message"),
    [("raise", 1, "ZeroDivisionError"), ("break", 1, "t = 10.0 s.*vdcRef"), ("die", 2, "died")],
)
def test_a_run_that_fails_costs_only_itself(fate, jobs, message):
    cases = [{"name": name} for name in "abcd"]
    cases[1]["controller"] = {"Unlucky": {"fate": fate}}
    with pytest.raises(
        pvmprt.StudyError, match=f"(?s)1 of 4 runs failed.*on b: .*{message}"
    ) as error:
        pvmprt.run(STUDY | {"cases": cases}, controllers=[Unlucky], jobs=jobs)
    metrics = error.value.results.metrics
    assert metrics.case.tolist() == ["a", "c", "d"]
    assert metrics.energy_array.nunique() == 1


@pytest.mark.parametrize(
    ("runs", "workers", "expected"), [(9, 2, [5, 4]), (3, 8, [1, 1, 1]), (40, 2, [16, 16, 4, 4])]
)
def test_the_workers_get_equal_shares(fmu_path, runs, workers, expected):
    with pvmprt.Simulation() as simulation:
        dealt = list(groups.groups([simulation._job] * runs, workers))
    assert [len(group) for group in dealt] == expected
    assert [number for group in dealt for number in group] == list(range(runs))


def test_a_worker_is_replaced_before_an_fmu_can_use_up_its_thread_keys():
    tasks = ({number: lambda progress: os.getpid()} for number in range(1100))
    workers = Counter(pid for _, pid in pool.run_tasks(tasks, None, 1, int, isolated=True))
    assert os.getpid() not in workers
    assert (workers.total(), len(workers)) == (1100, 2)
    assert max(workers.values()) < 1000
