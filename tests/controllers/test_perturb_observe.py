import numpy as np
import pytest

from pvmprt.controllers import BUILT_IN, Adaptive, Fixed, resolve
from pvmprt.errors import ScenarioError
from pvmprt.nameplate import Nameplate

EVERY_CONTROLLER = pytest.mark.parametrize("kind", BUILT_IN.values())


def ready(controller, **plant):
    controller.reset(Nameplate(**plant))
    return controller


def test_the_flowchart():
    controller = ready(Fixed())
    samples = [  # V, kW, and the next reference, for a reference of 300 kW
        (500, 320, 504),  # above the reference: up
        (504, 310, 508),
        (508, 290, 504),  # the last move lost power: turn round
        (504, 293, 500),  # it gained power: go on
        (500, 296, 499.7),  # in the steady band
        (499.7, 301, 500),
    ]
    for voltage, power, expected in samples:
        assert controller.step(voltage, power * 1e3 / voltage, 300e3) == pytest.approx(expected)


@pytest.mark.parametrize(("measured", "expected"), [(True, 500.0), (False, 492.0)])
def test_direction_by_the_measured_or_the_commanded_move(measured, expected):
    controller = ready(Fixed(measured_direction=measured))
    assert controller.step(500.0, 400.0, 300e3) == 496.0
    assert controller.step(501.0, 410.0, 300e3) == expected


@pytest.mark.parametrize(
    ("error", "step"), [(0, 0.3), (4e3, 0.3), (6e3, 0.36), (-100e3, 6.0), (250e3, 12.0)]
)
def test_equation_8_and_its_limits(error, step):
    controller = ready(Adaptive())
    controller.step(500.0, (200e3 + error) / 500, 200e3)
    assert controller.voltage_step == pytest.approx(step)


@pytest.mark.parametrize("name", ["fixed", "adaptive", "mprt"])
def test_defaults_scale_with_the_plant(name):
    small = ready(BUILT_IN[name]())
    large = ready(
        BUILT_IN[name](), rated_power=4e6, mpp_voltage=963.2, min_voltage=762.6, max_voltage=1400
    )
    voltage, random = 500.0, np.random.RandomState(1)
    for current in 500 + np.cumsum(random.normal(0, 12, 400)):
        twice = large.step(2 * voltage, 4 * current, 8 * 300e3)
        voltage = small.step(voltage, current, 300e3)
        assert twice == pytest.approx(2 * voltage)


def test_a_given_setting_is_not_scaled():
    controller = ready(Fixed(transient_step=2), mpp_voltage=1200.0)
    assert controller.step(500.0, 800.0, 100e3) == 502.0


def test_no_wind_up_while_the_inverter_holds_the_voltage_high():
    controller = ready(Adaptive())
    for step in range(100):
        controller.step(540.0 - 0.01 * step, 961.0 + 0.1 * step, 700e3)
    assert controller.step(539.0, 970.0, 300e3) > 539.0


def test_step_limits_in_the_wrong_order_are_refused():
    with pytest.raises(ScenarioError, match=r"min_step .* must not be above max_step"):
        resolve("adaptive").create({"min_step": 5, "max_step": 1})
    with pytest.raises(ScenarioError, match=r"min_step \(20 V\) .* max_step \(12 V\)"):
        ready(Adaptive(min_step=20))


@EVERY_CONTROLLER
def test_zero_reference_rests_at_open_circuit_and_comes_back(kind, closed_loop):
    run = closed_loop(kind(), 800.0, np.repeat([200e3, 0.0, 200e3], [20, 200, 60]))
    assert run.power[180:220].max() < 5e3
    assert run.voltage.max() < 555  # open circuit is at 549 V
    assert run.error[-20:].mean() < 10e3


@EVERY_CONTROLLER
def test_sleeps_at_night_and_wakes_at_dawn(kind, closed_loop):
    irradiance = np.concatenate([np.full(20, 600.0), np.zeros(100), np.linspace(0, 150, 300)])
    run = closed_loop(kind(), irradiance, 200e3, temperature=15.0)
    assert (run.voltage[90:120] == Nameplate().min_voltage).all()
    assert run.power[-50:].sum() > 0.9 * run.available[-50:].sum()


@EVERY_CONTROLLER
def test_reset_forgets_the_last_run(kind, closed_loop):
    controller, irradiance = kind(), np.linspace(300, 900, 60)
    assert closed_loop(controller, irradiance, 300e3).equals(
        closed_loop(controller, irradiance, 300e3)
    )
