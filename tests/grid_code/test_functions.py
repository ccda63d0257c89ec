"""What OpenDER cannot show: the grid code with a real array, a weak grid and other controllers."""

import numpy as np
import pytest
from fmpy.fmi1 import FMICallException

from grid_code.loops import closed_loop, parameters, steps
from plant_rig import RATING, STEPS
from pvmprt.controllers import Estimator, Mprt

ALL = parameters(droop=True, volt_var=True, volt_watt=True, trip=True)


def test_when_off_it_passes_the_reference_and_never_trips(embedded):
    changes = {0.1: {"pRef": 7e5}, 0.2: {"gridFrequency": 63.0, "gridVoltage": 1.25}}
    run = embedded.run(1, changes, step=0.1, pRef=123.0)
    assert list(run.pAsked) == [123.0] * 2 + [7e5] * 9
    assert run.inService.all()


def test_when_off_the_references_leave_the_circuit_alone(embedded):
    plain, told = (embedded.run(1, STEPS, **start) for start in ({}, {"pRef": 0, "pAvailable": 0}))
    assert plain.drop(columns="pAsked").equals(told.drop(columns="pAsked"))


@pytest.mark.parametrize("controller", [Estimator, Mprt])
@pytest.mark.parametrize("ratio", [20, 5])
def test_the_plants_own_moves_do_not_start_the_droop(embedded, controller, ratio):
    reference = steps(400e3, (1, 50e3), (4, 380e3), (7, 200e3))
    start = parameters(droop=True) | {"shortCircuitRatio": ratio}
    run = closed_loop(embedded, 10, start, controller(), pRef=reference)
    assert list(run.pAsked.iloc[1:]) == list(run.pRef.iloc[:-1])


@pytest.mark.parametrize("ratio", [1000, 20, 5])
@pytest.mark.parametrize(
    "fault",
    [
        {"gridVoltage": steps(1, (1, 0), (2, 1))},
        {"gridVoltage": steps(1, (1, 0.25), (2, 1))},
        {"gridPhase": steps(0, (2, np.radians(20)))},
    ],
    ids=["0 pu", "0.25 pu", "phase jump"],
)
def test_a_fault_is_not_taken_for_a_frequency_event(embedded, fault, ratio):
    run = closed_loop(embedded, 4, ALL | {"shortCircuitRatio": ratio}, pRef=steps(300e3), **fault)
    assert run.inService.all()
    assert list(run.pAsked.loc[2.5:].unique()) == [300e3]
    assert run.ppv.iloc[-1] == pytest.approx(300e3, abs=0.02 * RATING)


@pytest.mark.parametrize("estimate", [1e12, 350e3, 100e3])
def test_the_droop_releases_no_more_than_the_estimate_and_takes_nothing(embedded, estimate):
    start = parameters(droop={"response_time": 1}) | {"vdcRef": 510, "pAvailable": estimate}
    before = embedded.at_rest(**start).ppv
    run = embedded.run(4, {0.5: {"gridFrequency": 60 - 0.036 - 0.9}}, step=0.5, **start)
    expected = max(before, min(before + 0.3 * RATING, estimate))
    assert run.pAsked.iloc[-1] == pytest.approx(expected, abs=500)
    assert list(run.pResponse.iloc[[1, -1]]) == pytest.approx([0, expected - before], abs=500)


@pytest.mark.parametrize(("priority", "first"), [("automatic", "qac"), ("real", "pac")])
def test_priority_at_the_current_limit(embedded, priority, first):
    start = parameters(volt_var={"response_time": 0.2}, capability={"priority": priority})
    start |= {"irradiance": 1200, "gridVoltage": 0.88, "shortCircuitRatio": 1000}
    last = embedded.run(2, step=0.5, **start).iloc[-1]
    assert last.current == pytest.approx(1, abs=1e-3)
    expected = {"qac": 0.44, "pac": 0.88}[first]
    assert last[first] / RATING == pytest.approx(expected, abs=0.01)


def test_reactive_priority_serves_qref_too(embedded):
    start = parameters(capability={"priority": "reactive"})
    last = embedded.run(1, step=0.5, irradiance=1200, qRef=3e5, **start).iloc[-1]
    assert (last.qac, last.current) == pytest.approx((3e5, 1), rel=1e-3)


@pytest.mark.parametrize(("reduced", "expected"), [(True, 0), (False, 0.44)])
def test_reactive_power_at_night(embedded, reduced, expected):
    start = parameters(volt_var=True, capability={"reduced_at_low_power": reduced})
    start |= {"irradiance": 0, "pAvailable": 0, "gridVoltage": 0.85}
    last = embedded.run(1, step=0.5, **start).iloc[-1]
    assert last.qac / RATING == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("irradiance", [0, 1000])
def test_it_restarts_gently_whatever_the_voltage_reference(embedded, irradiance):
    start = parameters(trip=True, enter_service={"delay": 1, "ramp": 4})
    changes = {0.1: {"gridFrequency": 63.0}, 0.5: {"gridFrequency": 60.0}}
    run = embedded.run(7, changes, step=0.005, irradiance=irradiance, **start)
    tripped, ramp = run.loc[0.4:1.5], run.loc[1.5:5.5]
    assert not tripped.inService.any()
    assert tripped.current.max() < 0.005
    assert tripped.ipv.max() < 1
    assert (ramp.pac / RATING - (ramp.index - 1.5) / 4).max() < 0.02
    assert run.vdc.min() > 380
    assert run.pac.iloc[-1] == pytest.approx(run.pac.iloc[0], abs=100)


def test_a_trip_can_be_for_good(embedded):
    start = parameters(trip=True, enter_service={"enabled": False, "delay": 0})
    changes = {0.5: {"gridVoltage": 1.3}, 1: {"gridVoltage": 1.0}}
    assert list(embedded.run(2, changes, step=0.5, **start).inService) == [1, 1, 0, 0, 0]


@pytest.mark.parametrize(
    ("setting", "value", "condition"),
    [
        ("over_voltage_1", 1.06, {"gridVoltage": 1.07}),
        ("over_voltage_2", 1.12, {"gridVoltage": 1.15}),
        ("under_voltage_1", 0.91, {"gridVoltage": 0.89}),
        ("under_voltage_2", 0.7, {"gridVoltage": 0.6}),
        ("over_frequency_1", 0.5, {"gridFrequency": 60.6}),
        ("over_frequency_2", 1.5, {"gridFrequency": 61.6}),
        ("under_frequency_1", 0.6, {"gridFrequency": 59.3}),
        ("under_frequency_2", 2.0, {"gridFrequency": 57.5}),
    ],
)
def test_each_trip_can_be_moved(embedded, setting, value, condition):
    trip = {f"{setting[:-1]}2_time": 0.25, f"{setting}_time": 0.25}
    for level, expected in (({}, [1, 1, 1, 1, 1]), ({setting: value}, [1, 1, 1, 0, 0])):
        run = embedded.run(0.4, {0: condition}, step=0.1, **parameters(trip=trip | level))
        assert list(run.inService) == expected


@pytest.mark.parametrize(
    ("setting", "value", "condition"),
    [
        ("low_voltage", 0.89, {"gridVoltage": 0.9}),
        ("high_voltage", 1.08, {"gridVoltage": 1.07}),
        ("under_frequency", 0.8, {"gridFrequency": 59.3}),
        ("over_frequency", 0.3, {"gridFrequency": 60.2}),
    ],
)
def test_each_bound_holds_back_the_return(embedded, setting, value, condition):
    changes = {0: {"gridVoltage": 1.3}, 0.5: {"gridVoltage": 1.0} | condition}
    for bound, expected in (({}, [1, 0, 0]), ({setting: value}, [1, 0, 1])):
        start = parameters(trip=True, enter_service={"delay": 0.2} | bound)
        assert list(embedded.run(1, changes, step=0.5, **start).inService) == expected


def test_a_power_factor_gets_no_more_than_the_capability(embedded):
    start = parameters(power_factor={"value": 0.7}, capability={"reactive_power": 0.3})
    assert embedded.run(1, step=1, **start).qac.iloc[-1] == pytest.approx(0.3 * RATING, rel=1e-3)


def test_it_refuses_to_start_before_its_first_sample(embedded):
    assert embedded.run_at([-1, 0], {}).inService.all()
    with pytest.raises(FMICallException):
        embedded.run_at([-1, 0], {}, **ALL)
