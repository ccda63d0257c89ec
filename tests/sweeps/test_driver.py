import weakref

import pandas as pd
import pytest

import pvmprt
from pvmprt.errors import ScenarioError
from pvmprt.master import pool

K_BASE = "controller.mprt.k_base"


def test_each_row_is_what_a_study_of_that_point_gives(study):
    table = pvmprt.sweep(study.scenario, {K_BASE: [3e-5, 1e-4], "plant.strings": [140]}, jobs=1)
    assert list(table.columns[:4]) == [K_BASE, "plant.strings", "case", "controller"]
    assert table.columns[-1] == "error" and table["error"].isna().all()
    for gain, rows in table.groupby(K_BASE):
        alone = pvmprt.run(study.scenario, overrides={K_BASE: gain, "plant.strings": 140}, jobs=1)
        pd.testing.assert_frame_equal(
            rows.iloc[:, 2:-1].reset_index(drop=True), alone.metrics, check_dtype=False, rtol=0
        )
    assert table["tracking_error"].nunique() == 3


def test_a_run_that_a_key_does_not_touch_is_run_once(study, calls):
    table = pvmprt.sweep(study.scenario, {K_BASE: [3e-5, 6e-5, 1e-4]}, jobs=1)
    assert calls == ["fixed", "mprt", "mprt", "mprt"]
    assert table["tracking_error"].count() == 6


def test_results_do_not_depend_on_the_workers_and_failures_stop_nothing(study):
    class Local:
        voltage = 500.0

        def reset(self, plant):
            pass

        def step(self, voltage, current, reference):
            return self.voltage

    def sweep(faults, jobs):
        vary = {"controller.Probe.fault": faults, "controller.Local.voltage": [490.0, 510.0]}
        return pvmprt.sweep(study.scenario, vary, controllers=[study.probe, Local()], jobs=jobs)

    alone, pooled = sweep(["raise", ""], 1), sweep(["die", "raise", ""], 2)
    pd.testing.assert_frame_equal(alone, pooled[4:].reset_index(drop=True), check_exact=True)
    errors = pooled["error"].dropna()
    assert list(errors.index) == [0, 2, 4, 6]
    assert "worker process died" in errors[0]
    assert "At 12:00:00" in errors[4] and "probe.py" in errors[4] and "out of ideas" in errors[4]
    assert pooled["tracking_error"].isna().equals(pooled["error"].notna())
    assert pooled[pooled["controller"] == "Local"]["tracking_error"].nunique() == 2


@pytest.mark.parametrize(
    ("key", "values", "failed", "cause"),
    [
        ("plant.strings", [0, 150], [0, 1], "plant.strings"),
        ("plant.modules_in_series", [5, 16], [0, 1], "voltage"),
        ("irradiance.file", ["absent.csv", "sun.csv"], [0, 1], "absent.csv"),
        (K_BASE, [-1, 6e-5], [1], "above zero"),
    ],
)
def test_a_point_that_cannot_work_fails_alone(study, key, values, failed, cause):
    table = pvmprt.sweep(study.scenario, {key: values}, jobs=1)
    assert list(table["controller"]) == ["fixed", "mprt"] * 2
    assert list(table["error"].dropna().index) == failed
    assert all(cause in table["error"][row] for row in failed)
    assert table["tracking_error"].count() == 4 - len(failed)


def test_cases_can_be_varied_and_fail_one_by_one(study):
    with study.scenario.open("a") as file:
        file.write('[[cases]]\nname = "a"\n[[cases]]\nname = "b"\nirradiance.file = "absent.csv"')
    options = {"controllers": ["fixed"], "jobs": 1}
    table = pvmprt.sweep(study.scenario, {"seed": [1]}, **options)
    assert table.set_index("case")["error"].isna().to_dict() == {"a": True, "b": False}
    table = pvmprt.sweep(study.scenario, {"case": ["c", "a"]}, **options)
    assert table.set_index("case")["error"].isna().to_dict() == {"c": False, "a": True}


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"plant.strngs": range(100, 200)}, "^study.*Did you mean plant.strings"),
        ({"plant..strings": [1]}, "^'plant..strings' is not a key"),
        ({"controller.mprt.k_bas": [1e-4]}, "Did you mean 'k_base'"),
        ({"controller.mrpt.k_base": [1e-4]}, "runs no controller mrpt. It runs fixed, mprt"),
        ({"plant.strings": [0, -1]}, "No point of the grid can run. At plant.strings=0"),
        ({"plant.modules_in_series": [4, 5]}, "No point of the grid can run"),
    ],
)
def test_a_hopeless_sweep_fails_before_any_run(study, calls, vary, message):
    with pytest.raises(ScenarioError, match=message):
        pvmprt.sweep(study.scenario, vary, out=study.out, jobs=1)
    assert not calls and not study.out.exists()


def test_too_many_rows_are_refused():
    with pytest.raises(ScenarioError, match=r"90,000 rows.*limit is 50,000"):
        pvmprt.sweep("paper", {"seed": range(10_000)}, controllers=["fixed", "adaptive", "mprt"])


def test_jobs_and_a_scheduler_exclude_each_other(study):
    with pytest.raises(ScenarioError, match="not both"):
        pvmprt.sweep(study.scenario, {"seed": [1]}, jobs=1, scheduler="")


def test_a_key_with_no_effect_is_pointed_out(study, capsys):
    table = pvmprt.sweep(study.scenario, {"description": ["a", "b"], "seed": [1, 2]}, jobs=1)
    assert table.attrs["notes"] == ["warning: description changes no run"]
    assert "description changes no run" in capsys.readouterr().err


def test_data_that_change_during_a_sweep_fail_the_later_runs(study, monkeypatch):
    monkeypatch.setattr(pool, "attempt", lambda job, shown: study.write_data(800) or job(shown))
    table = pvmprt.sweep(study.scenario, {"seed": [1, 2]}, controllers=["fixed"], jobs=1)
    assert table["error"][0] is None and "changed while the sweep ran" in table["error"][1]


def test_only_the_running_case_is_held_in_memory(study, monkeypatch):
    cases, alive = [], []

    def note(job, progress):
        cases.append(weakref.ref(job.case))
        alive.append(sum(case() is not None for case in cases))
        return pool.Failure("not run")

    monkeypatch.setattr(pool, "attempt", note)
    pvmprt.sweep(study.scenario, {"seed": range(6)}, controllers=["fixed"], jobs=1)
    assert len(alive) == 6 and max(alive) <= 2
