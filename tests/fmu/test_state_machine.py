"""Which calls each mode allows, after the tables of FMI 2.0 (3.2.3, 4.2.4) and FMI 3.0 (2.3)."""

from contextlib import suppress

import pytest
from fmpy.fmi1 import FMICallException

MODES = {
    "CoSimulation": ["instantiated", "initialization", "step", "terminated", "error"],
    "ModelExchange": [
        "instantiated",
        "initialization",
        "event",
        "continuous",
        "terminated",
        "error",
    ],
}
EVERY_MODE = "instantiated initialization event continuous step terminated error"
STARTED = EVERY_MODE.removeprefix("instantiated")


def update_discrete_states(instance):
    fmu = instance.fmu
    return (fmu.newDiscreteStates if instance.is_fmi2 else fmu.updateDiscreteStates)()


COMMON = {
    "enter initialization": (lambda i: i.fmu.enterInitializationMode(), "instantiated"),
    "exit initialization": (lambda i: i.fmu.exitInitializationMode(), "initialization"),
    "terminate": (lambda i: i.fmu.terminate(), "event continuous step"),
    "reset": (lambda i: i.fmu.reset(), EVERY_MODE),
    "save and restore": (lambda i: i.restore(i.save()), EVERY_MODE),
    "get an output": (lambda i: i["y"], STARTED),
    "set a parameter": (lambda i: i.__setitem__("gain", 2), "instantiated initialization"),
    "set an input": (
        lambda i: i.__setitem__("u", 1),
        "instantiated initialization event continuous step",
    ),
}
CALLS = {
    "CoSimulation": COMMON | {"step": (lambda i: i.step(0.1), "step")},
    "ModelExchange": COMMON
    | {
        "set a parameter": (COMMON["set a parameter"][0], "instantiated initialization event"),
        "update discrete states": (update_discrete_states, "event"),
        "enter continuous time": (lambda i: i.fmu.enterContinuousTimeMode(), "event"),
        "complete a step": (lambda i: i.fmu.completedIntegratorStep(), "continuous"),
        "get states": (lambda i: i.states(), STARTED),
        "get derivatives": (lambda i: i.derivatives(), STARTED),
        "set a state by name": (lambda i: i.__setitem__("tank.x", 1), "continuous"),
        # The standard has these in continuous-time mode alone. In event mode they do no harm.
        "set time": (lambda i: i.fmu.setTime(1), "event continuous"),
        "set states": (lambda i: i.set_states([1]), "event continuous"),
    },
}


def bring_to(instance, mode):
    instance.fmu.reset()
    if mode == "initialization":
        instance.enter_initialization()
    elif mode != "instantiated":
        instance.initialize()
    if mode == "continuous":
        instance.enter_continuous_time()
    elif mode == "terminated":
        instance.fmu.terminate()
    elif mode == "error":
        with suppress(FMICallException):
            instance["y"] = 1
    instance.messages.clear()


@pytest.mark.parametrize("interface", MODES)
def test_each_mode_allows_just_its_calls(probe, interface):
    expected, found = {}, {}
    with probe.instance(interface) as instance:
        for name, (call, modes) in CALLS[interface].items():
            for mode in MODES[interface]:
                bring_to(instance, mode)
                status = 0
                try:
                    call(instance)
                except FMICallException as error:
                    status = error.status
                found[name, mode] = (status, len(instance.messages))
                expected[name, mode] = (0, 0) if mode in modes.split() else (3, 1)
    assert found == expected


def test_a_refusal_names_the_function_and_the_mode(slave, fmi):
    with slave.refuses(f"fmi{fmi}DoStep: not allowed before initialization mode"):
        slave.step(0.1)
    with slave.refuses("not allowed after an error; reset the instance or restore a saved state"):
        slave.fmu.enterInitializationMode()


def test_one_interface_refuses_the_others_functions(slave, model):
    slave.initialize()
    model.initialize()
    slave.fmu.component, model.fmu.component = model.fmu.component, slave.fmu.component
    with pytest.raises(FMICallException):
        slave.step(0.1)
    with pytest.raises(FMICallException):
        model.states()
    messages = " ".join(slave.messages + model.messages)
    assert "DoStep: not allowed in model exchange" in messages
    assert "GetContinuousStates: not allowed in co-simulation" in messages


@pytest.mark.parametrize("fmi", [3])
def test_co_simulation_has_event_mode_only_when_asked(probe, slave):
    with probe.instance(event_mode_used=True) as with_events:
        with_events.initialize()
        for value in (1, 5):
            with_events["u"] = value
            assert not any(update_discrete_states(with_events))
            with_events.fmu.enterStepMode()
            with_events.step(1)
            with_events.fmu.enterEventMode()
        assert with_events["y"] == pytest.approx(9)
    slave.initialize()
    with slave.refuses("not allowed in step mode"):
        slave.fmu.enterEventMode()


def test_a_stop_before_the_start_is_refused(slave):
    with slave.refuses("the stop time 1 s does not follow the start time 2 s"):
        slave.enter_initialization(2.0, 1.0)


def test_a_binary_refuses_another_models_description(probe, monkeypatch):
    monkeypatch.setattr(probe.description, "guid", "{another}")
    with pytest.raises(Exception, match="Failed to instantiate"), probe.instance():
        pass


@pytest.mark.parametrize("fmi", [2])
def test_errors_are_logged_with_debug_logging_off(slave):
    slave.fmu.setDebugLogging(False, [])
    with slave.refuses("not allowed before initialization mode"):
        slave.step(0.1)


def test_errors_can_be_silenced_by_category(slave):
    slave.fmu.setDebugLogging(False, ["logStatusError"])
    with pytest.raises(FMICallException):
        slave.step(0.1)
    assert slave.messages == []
    slave.fmu.setDebugLogging(True, [])
    with slave.refuses("not logEverything"):
        slave.fmu.setDebugLogging(True, ["logEverything"])
