"""Communication steps and ramps, on the probe: y is 3 at the start and rises at the rate u = 2."""

import math
import platform

import pytest
from hypothesis import given
from hypothesis import strategies as st

fmi2_only = pytest.mark.parametrize("fmi", [2])
fmi3_only = pytest.mark.parametrize("fmi", [3])


@pytest.mark.parametrize(
    ("length", "solver_step", "count"),
    [
        (1e-9, 1e-4, 1),
        (37e-6, 1e-4, 1),
        (1e-4, 1e-4, 1),
        (1.01e-4, 1e-4, 2),
        (1 / 60, 1e-4, 167),
        (10, 1e-4, 100_000),
        (0.1, 2.5e-5, 4000),
    ],
)
def test_a_step_is_divided_evenly(slave, length, solver_step, count):
    slave.initialize(solverStep=solver_step).step(length)
    assert slave["steps"] == count
    assert slave["y"] == pytest.approx(3 + 2 * length, rel=1e-11)


@pytest.mark.parametrize("start", [-5.0, 0.0, 3e6, 1.7e9])
def test_rounding_of_the_masters_clock_adds_no_step_and_no_drift(slave, start):
    slave.initialize(start)
    for n in range(200):
        time, end = start + n * 0.1, start + (n + 1) * 0.1
        slave.fmu.doStep(time, end - time)
        assert (slave["steps"], slave["clock"], slave["time"]) == (1000 * (n + 1), time, end)


@given(st.floats(-1e6, 1e6), st.lists(st.floats(1e-6, 0.5), min_size=1, max_size=20))
def test_changing_steps_cover_their_sum(build_probe, start, lengths):
    with build_probe(2).instance() as slave:
        slave.initialize(start)
        for length in lengths:
            slave.step(length)
        assert slave["time"] == slave.time
        assert slave["y"] == pytest.approx(3 + 2 * math.fsum(lengths), rel=1e-10)


@pytest.mark.parametrize(
    ("time", "length", "message"),
    [
        (0, 0, "must be positive"),
        (0, -0.1, "must be positive"),
        (0, math.nan, "must be positive"),
        (0, math.inf, "must be positive"),
        (0, 1e300, "times solverStep"),
        (0.1, 0.1, "starts at time 0.1 s, but the FMU is at 0 s"),
        (math.nan, 0.1, "but the FMU is at 0 s"),
    ],
)
def test_an_impossible_step_is_refused(slave, time, length, message):
    slave.initialize()
    with slave.refuses(message):
        slave.fmu.doStep(time, length)


def test_the_stop_time_is_reached_but_not_passed(slave):
    slave.initialize(stop=0.3)
    for _ in range(3):
        slave.step(0.1)
    assert slave.time > 0.3  # by rounding
    with slave.refuses("after the stop time of 0.3 s"):
        slave.step(0.1)


def test_outputs_are_evaluated_when_read_and_leave_no_trace(slave):
    slave.initialize()
    for _ in range(3):
        slave.step(0.1)
        assert slave["evaluations"] == slave["evaluations"] == 1


@pytest.mark.skipif(
    platform.machine().lower() not in ("x86_64", "amd64", "aarch64", "arm64"),
    reason="the runtime leaves this processor's floating-point mode alone",
)
def test_denormals_are_flushed_in_the_step_and_not_in_the_host(slave):
    slave.initialize().step(0.1)
    small = 1e-300
    assert slave["tiny"] == 0
    assert (small * 1e-10).hex() != (0.0).hex()


def test_a_derivative_ramps_its_input(slave):
    slave.initialize()
    slave.ramp("u", 10)
    slave.ramp("u", 3, order=2)  # accepted, and not used
    slave.step(1)
    assert slave["u"] == 12
    assert slave["y"] == pytest.approx(3 + 2 + 5 - 5e-4, abs=1e-9)  # Euler lags by half a step


def test_a_ramp_goes_on_until_a_new_value_ends_it(slave):
    slave.initialize()
    slave.ramp("u", 10)
    slave.step(1)
    slave.step(1)
    assert slave["u"] == 22
    slave["u"] = 5
    slave.step(1)
    assert slave["u"] == 5


def test_a_derivative_may_come_before_its_value(slave):
    slave.ramp("u", 10)
    slave.initialize(u=1).step(1)
    assert slave["u"] == 11
    slave.ramp("u", -1)
    slave["u"] = 5
    slave.step(1)
    assert slave["u"] == 4


@given(st.floats(0, 1000), st.sampled_from([0, 1000]), st.sampled_from([0, 43200, 3e6, 1.7e9]))
def test_a_ramp_may_end_on_a_bound(build_probe, value, bound, start):
    with build_probe(2).instance() as slave:
        slave.initialize(start, u=value)
        slave.ramp("u", (bound - value) / 0.1)
        slave.step((start + 0.1) - start)
        assert 0 <= slave["u"] <= 1000
        assert slave["u"] == pytest.approx(bound, abs=1e-2)


@pytest.mark.parametrize("slope", [-2.001, 998.1, 1e308])
def test_a_ramp_may_not_leave_the_range(slave, slope):
    slave.initialize()
    slave.ramp("u", slope)
    with slave.refuses("the derivative of u carries it to"):
        slave.step(1)


@fmi2_only
@pytest.mark.parametrize(
    ("name", "slope", "order", "message"),
    [
        ("u", math.nan, 1, "the derivative of u must be a finite number"),
        ("u", 1, 0, "u has no derivative of order 0"),
        ("gain", 1, 1, "gain is not an input"),
    ],
)
def test_a_bad_derivative_is_refused(slave, name, slope, order, message):
    with slave.refuses(message):
        slave.ramp(name, slope, order)


def with_updates(probe, update):
    return probe.instance(
        intermediate_update=lambda _, time, may_set, may_get, *rest: update(time, may_set, may_get),
        required_intermediate_variables=probe.references(["u", "y"]),
    )


@fmi3_only
def test_intermediate_updates_ramp_an_input(probe):
    seen = []

    def update(time, may_set, may_get):
        seen.append((time, may_set, may_get, slave["y"]))
        slave["u"] = 2 + 10 * time

    with with_updates(probe, update) as slave:
        slave.initialize().step(0.1)
        assert slave["u"] == 3
        assert slave["y"] == pytest.approx(3 + 0.2 + 0.05 - 5e-5, abs=1e-9)
        assert len(seen) == 1000
        assert seen[0] == (1e-4, True, True, pytest.approx(3.0002))
        assert seen[-1] == (0.1, True, True, slave["y"])


@fmi3_only
@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda slave: slave.__setitem__("u", -1), "u = -1 W/m2 is below its minimum"),
        (lambda slave: slave.step(0.1), "not allowed in intermediate update mode"),
        (lambda slave: slave.fmu.reset(), "not allowed in intermediate update mode"),
    ],
)
def test_a_fault_in_an_intermediate_update_fails_the_step(probe, call, message):
    def update(*_):
        with slave.refuses(message):
            call(slave)

    with with_updates(probe, update) as slave:
        slave.initialize()
        with slave.refuses(message):
            slave.step(0.1)
        assert "a call failed in the intermediate update at time 0.0001 s" in slave.messages[-1]
