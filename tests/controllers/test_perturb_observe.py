import numpy as np
import pytest

from pvmprt.controllers import BUILT_IN, Adaptive, Fixed, resolve
from pvmprt.errors import ScenarioError
from pvmprt.nameplate import Nameplate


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


def test_a_faint_current_is_not_observed():
    samples = [(600.0, 5.0), (604.0, 5.0)]  # an offset, whose "power" rises with the voltage
    for controller, expected in (Fixed(), 592.0), (Fixed(dark_current=0), 600.0):
        ready(controller)
        assert [controller.step(*sample, 300e3) for sample in samples][-1] == expected
