"""What every built-in controller must get through."""

import copy
import pickle

import numpy as np
import pytest

from control_rig import Loop, Sensor, closed_loop, curves
from pvmprt.controllers import BUILT_IN

pytestmark = pytest.mark.parametrize("kind", BUILT_IN.values())
SENSORS = pytest.mark.parametrize(
    "loop",
    [
        Loop(),
        Loop(current=Sensor(offset=0.003, bits=12)),
        Loop(Sensor(1.01, noise=3e-4), Sensor(0.99, 0.005, 1e-3, 12), late_readings=1),
        Loop(current=Sensor(offset=-0.005, noise=1e-3)),
    ],
    ids=["ideal", "offset", "poor", "negative"],
)


@SENSORS
def test_it_comes_back_from_a_zero_reference(kind, loop):
    reference = np.repeat([200e3, 0.0, 200e3], [20, 600, 100])
    run = closed_loop(kind(), curves(np.full(720, 800.0)), reference, loop)
    assert run.power[500:620].mean() < 7e3
    assert run.power[-40:].mean() == pytest.approx(200e3, rel=0.05)


@SENSORS
@pytest.mark.parametrize("at_night", [0.0, 200e3])
def test_it_wakes_at_dawn(kind, loop, at_night):
    irradiance = np.concatenate([np.full(20, 600.0), np.zeros(600), np.linspace(0, 150, 900)])
    reference = np.where(irradiance > 10, 200e3, at_night)
    run = closed_loop(kind(), curves(irradiance, 15.0), reference, loop)
    assert run.power[-200:].sum() > 0.85 * run.available[-200:].sum()


@SENSORS
@pytest.mark.parametrize("meanwhile", [0.0, 300e3])
def test_it_carries_on_after_a_trip_of_minutes(kind, loop, meanwhile):
    steps = np.arange(1200)
    off = (steps >= 100) & (steps < 1000)
    array = curves(np.interp(steps, [100, 500, 900], [900, 300, 800]), 40 + steps / 150)
    run = closed_loop(kind(), array, np.where(off, meanwhile, 300e3), loop, off=off)
    assert run.power[1060:].mean() == pytest.approx(300e3, rel=0.03)


def test_reset_forgets_the_last_run(kind):
    controller, array = kind(), curves(np.linspace(300, 900, 60))
    assert closed_loop(controller, array, 300e3).equals(closed_loop(controller, array, 300e3))


def test_a_copy_made_in_mid_run_goes_on_alike(kind):
    controller = kind()
    voltage = closed_loop(controller, curves(np.linspace(300, 900, 60)), 300e3).voltage.iloc[-1]
    twins = copy.deepcopy(controller), pickle.loads(pickle.dumps(controller))
    for current in np.linspace(600, 700, 100).tolist():
        commands = {each.step(voltage, current, 300e3) for each in (controller, *twins)}
        (voltage,) = commands
