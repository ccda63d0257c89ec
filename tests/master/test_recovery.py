"""After a fault that the plant rides through, its power comes back with every controller."""

import pytest

import pvmprt
from account_rig import run, study
from pvmprt.controllers import Pi
from pvmprt.master import faults

CONTROLLERS = ["fixed", "adaptive", "mprt", "pi", "estimator"]
LATE = {"voltage": {"delay": 0.2}, "current": {"delay": 0.25}}


class Counting(Pi):
    logged = ("steps",)
    steps = 0

    def step(self, voltage, current, reference):
        self.steps += 1
        return super().step(voltage, current, reference)


class Unheld(Counting):
    holds_in_faults = False


def fault(depth, start, stop):
    return {"grid": {"voltage": [[start, depth], [stop, 1]]}}


@pytest.mark.parametrize(
    ("depth", "stop", "tables"),
    [
        (0.3, 6.35, {"reference": 460e3, "plant": {"short_circuit_ratio": 1000}}),
        (0.02, 7.05, {"reference": 460e3, "plant": {"short_circuit_ratio": 3}}),
        (0.02, 7.19, {"reference": 460e3, "sensors": LATE}),
        (0.15, 7.05, {"reference": {"value": 4e5, "ramp_limit": 2e3, "at": "grid"}}),
        (0.5, 7.5, {"reference": {"reserve": 0.2}, "grid_code": {"droop": True, "trip": True}}),
    ],
)
def test_current_and_power_are_back_in_time(depth, stop, tables):
    scenario = study(1000, 9, record_period=0.01, record=["id"], **fault(depth, 6.05, stop))
    results = pvmprt.run(scenario | tables, controllers=CONTROLLERS, jobs=1)
    for name in CONTROLLERS:
        series = results.series(controller=name).set_index("time")
        before = series.loc[4:6].mean()
        assert series.pac.loc[6.1:stop].min() < 0.7 * before.pac
        assert series.vdc_ref.loc[6.65:stop].nunique() <= 1, name
        assert series.id.loc[stop + 0.4 :].min() > 0.8 * before.id, name
        assert series.pac.loc[stop + 1 :].mean() == pytest.approx(before.pac, rel=0.05), name


def test_only_a_controller_that_asks_is_held():
    tables = {"duration": 4, "reference": 3e5, **fault(0.1, 1.05, 2.05)}
    held, stepped = run(Counting, **tables)[0], run(Unheld, **tables)[0]
    assert (held.steps[4], stepped.steps[4]) == (16, 21)
    assert held.vdc_ref.loc[1:2.1].nunique() == 1 < stepped.vdc_ref.loc[1:2.1].nunique()


def test_a_late_reading_of_the_fault_is_skipped_too():
    tables = {"duration": 4, "reference": 3e5, "sensors": {"current": {"delay": 0.4}}}
    steps = run(Counting, **tables, **fault(0.1, 1.05, 2.05))[0].steps
    assert steps[1] == steps[2.4] == steps[2.6] - 1


def test_a_tripped_plant_holds_no_controller():
    tables = {"duration": 3, "reference": 3e5, "grid_code": {"trip": True}}
    series = run(Counting, **tables, **fault(1.25, 0.45, 2.5))[0]
    assert (series.inService[0.6], series.steps[3]) == (0, 16)


def test_the_losses_to_the_meter_are_not_learnt_from_a_fault():
    tables = {"duration": 4, "reference": {"value": 3e5, "at": "grid"}, **fault(0.02, 2.05, 3.05)}
    series = run(**tables)[0]
    for name in ("setpoint", "available_at_meter"):
        assert series[name].loc[2.1:3].tolist() == pytest.approx([series[name][2]] * 10, abs=50)


def test_curtailment_goes_on_in_a_long_sag():
    tables = {"duration": 8, "reference": [[0, 4.6e5], [2, 1e5]], **fault(0.7, 1, 20)}
    series = run(irradiance=1000, record=["ridingThrough"], **tables)[0]
    assert series.ridingThrough.loc[1.2:2].all()
    assert series.ppv[8] == pytest.approx(1e5, rel=0.02)


def test_a_grid_that_stays_high_does_not_hold_the_tracker_for_good():
    class Low(Counting):
        def step(self, voltage, current, reference):
            super().step(voltage, current, reference)
            return 300.0  # below what the inverter needs

    tables = {"duration": 40, "reference": 5e5, "record": ["ridingThrough"]}
    series = run(Low, irradiance=500, **tables, **fault(1.1, 1, 50))[0]
    assert series.ridingThrough.loc[1.2:].all()
    assert series.steps[1] == series.steps[30] == series.steps[32] - 5 == series.steps[40] - 45


def test_a_later_fault_gets_a_hold_of_its_own(monkeypatch):
    monkeypatch.setattr(faults, "_LONGEST", 1.0)
    tables = {"duration": 7, "reference": 5e5, "irradiance": 1000}
    tables["grid"] = {"voltage": [[0.5, 0.89], [2.5, 1], [5.5, 0.89]]}
    steps = run(Counting, **tables)[0].steps
    assert steps[0.4] == steps[1.2] < steps[2.4]
    assert steps[5.4] == steps[6.2]


def test_a_ramp_limit_does_not_start_again_from_a_faults_power():
    class Modest(Pi):
        available_estimate = 0.0  # so that the ramp has only the measured power to go by

    tables = {"duration": 4, "reference": {"value": 3e5, "ramp_limit": 1e3}}
    assert run(Modest, **tables, **fault(0.02, 1.05, 2.05))[0].reference.min() == 3e5
