"""Reading and writing variables, and the messages that name them."""

import math

import pytest

from fmu.instances import DISCARD


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("u", math.nan, "u must be a finite number, not NaN"),
        ("gain", -math.inf, "gain must be a finite number, not infinity"),
        ("share", 101, "share = 101 % is above its maximum of 100 %"),
        ("solverStep", 0, "solverStep = 0 s is below its minimum"),
        ("y", 1, "y is neither an input nor a parameter"),
        ("time", 1, "time is neither an input nor a parameter"),
        ("tank.x", 1, "tank.x is neither an input nor a parameter"),
    ],
)
def test_a_bad_value_is_refused_by_name(slave, name, value, message):
    with slave.refuses(message):
        slave[name] = value


def test_an_input_may_be_out_of_range_until_initialization_ends(slave):
    slave["temperature"] = 0
    slave.enter_initialization()
    slave["u"] = -1
    assert slave["y"] == 3
    slave["u"] = 7
    saved = slave.save()
    with slave.refuses("temperature = 0 K is below its minimum of 200 K"):
        slave.fmu.exitInitializationMode()
    slave.restore(saved)
    slave["temperature"] = 250
    slave.fmu.exitInitializationMode()
    assert (slave["y"], slave["temperature"]) == (8, 250)
    with slave.refuses("temperature = 25 K is below its minimum of 200 K"):
        slave["temperature"] = 25


def test_the_plant_bears_zeros_for_a_moment(plant):
    inputs = plant.names("input")
    with plant.instance() as slave, plant.instance() as plain:
        slave.enter_initialization()
        for value in (lambda name: 0, lambda name: float(plant.variables[name].start)):
            for name in inputs:
                slave[name] = value(name)
                assert math.isfinite(slave["pac"])
        slave.fmu.exitInitializationMode()
        assert slave["pac"] == plain.initialize()["pac"]


def test_a_parameter_before_the_first_event_starts_model_exchange_anew(model):
    model.initialize()
    model["offset"] = 5
    model["u"] = 4
    saved = model.save()
    with model.refuses("the discrete states must be updated first"):
        model.fmu.enterContinuousTimeMode()
    model.restore(saved)
    model.enter_continuous_time()
    model["u"] = 1
    assert model.states() == [9]
    model.fmu.enterEventMode()
    with model.refuses("the parameter offset is fixed after initialization"):
        model["offset"] = 2


@pytest.mark.parametrize("value", [0, 1000])
def test_the_bounds_are_inside_the_range(slave, value):
    slave["u"] = value
    assert slave["u"] == value


def test_the_binary_has_the_defaults_of_the_description(probe, slave):
    for name in probe.names("parameter") + probe.names("input"):
        assert slave[name] == float(probe.variables[name].start)


def test_an_unknown_value_reference_is_refused(probe, slave):
    past_the_end = len(probe.variables)
    with slave.refuses(f"no variable has the value reference {past_the_end}"):
        slave.set_reals([past_the_end], [1])
    with slave.refuses("no variable has the value reference 4294967295"):
        slave.get_reals([2**32 - 1])


def test_other_types_have_no_variables(probe, slave):
    slave.initialize()
    assert slave.fmu.getBoolean([]) == []
    slave.fmu.setString([], [])
    with slave.refuses("u is a 64-bit real"):
        slave.fmu.getBoolean(probe.references(["u"]))


def test_a_parameter_is_fixed_after_initialization(slave):
    slave.initialize()
    with slave.refuses("the parameter gain is fixed after initialization"):
        slave["gain"] = 2


def test_outputs_follow_every_change_in_initialization_mode(slave):
    slave.enter_initialization()
    assert slave["y"] == 3
    slave["u"] = 7
    assert slave["y"] == 8
    slave["offset"] = 2
    assert slave["tank.x"] == 9
    slave["u"] = 14
    slave.fmu.exitInitializationMode()
    slave["u"] = 0  # no longer moves the state
    assert (slave["y"], slave["root"], slave["der(tank.x)"]) == (16, 4, 0)


def test_an_output_that_is_not_finite_is_an_error(slave):
    slave.initialize(gain=-10).step(1)
    with slave.refuses("root is not finite at time 1 s"):
        slave["root"]


def test_a_state_that_is_not_finite_fails_the_step(slave):
    slave.initialize(gain=5e307)
    with slave.refuses("tank.x is not finite at time 2 s"):
        slave.step(2)


def test_a_start_that_is_not_finite_fails_initialization(slave):
    with slave.refuses("der(tank.x) is not finite at time 0 s"):
        slave.initialize(gain=1e308)


def test_a_failed_initialization_leaves_no_output_to_read(slave):
    with slave.refuses("share must not be 13"):
        slave.initialize(share=13)
    with slave.refuses("initialization has not succeeded"):
        slave["y"]


def test_the_models_own_faults_are_passed_on(slave):
    with slave.refuses("tank.x has no solution, at time 0 s"):
        slave.initialize(u=665)
    slave.fmu.reset()
    slave.initialize(temperature=333)
    with slave.refuses("temperature has no solution, at time 0 s"):
        slave.step(0.5)


def test_a_message_is_not_taken_for_a_format(slave):
    # FMPy's logger formats the message of FMI 2 with printf, and leaves "##" as it is.
    with slave.refuses("share must not be 13 %s ##1##"):
        slave.initialize(share=13)


def test_model_exchange_follows_states_and_inputs(model):
    model.initialize(gain=3).enter_continuous_time()
    assert (model.states(), model.derivatives(), model.nominals()) == ([3], [6], [10])
    model.fmu.setTime(0.5)
    model.set_states([25])
    model["u"] = 4
    assert (model["time"], model["root"], model.derivatives()) == (0.5, 5, [12])
    model["tank.x"] = 36
    assert model["root"] == 6


@pytest.mark.parametrize(
    ("states", "message"),
    [([math.nan], "tank.x must be a finite number"), ([1, 2], "the model has 1 states, not 2")],
)
def test_bad_states_are_refused(model, states, message):
    model.initialize().enter_continuous_time()
    with model.refuses(message):
        model.set_states(states)


def test_a_solver_may_try_again_after_a_point_with_no_derivative(model):
    model.initialize(gain=1e306).enter_continuous_time()
    model.set_states([666])
    with model.refuses("tank.x has no solution", DISCARD):
        model.derivatives()
    model.set_states([1])
    model["u"] = 1000
    with model.refuses("der(tank.x) is not finite", DISCARD):
        model.derivatives()
    model["u"] = 1
    assert model.derivatives() == [1e306]
