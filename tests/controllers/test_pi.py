import numpy as np
import pytest

from control_rig import PAPER, Loop, closed_loop, curves
from pvmprt.controllers import Pi


def test_the_law_against_a_worked_trace():
    controller = Pi(k_p=1e-4, k_i=2e-4)
    controller.reset(PAPER)
    assert controller.step(500.0, 620.0, 300e3) == pytest.approx(502.0)  # 10 kW too much
    assert controller.step(502.0, 500.0, 246e3) == pytest.approx(502.5)  # 5 kW: -0.5 V + 1 V


@pytest.mark.parametrize("temperature", [5.0, 60.0])
def test_it_hands_over_finds_the_maximum_in_rising_light_and_takes_back(temperature):
    reference = np.repeat([100e3, 700e3, 150e3], [50, 300, 50])
    run = closed_loop(Pi(), curves(np.linspace(300, 700, 400), temperature), reference)
    assert run.power[250:350].sum() > 0.997 * run.available[250:350].sum()
    assert run.error[390:].max() < 5e3


def test_it_is_stable_with_two_periods_of_delay_where_the_curve_is_steep():
    reference = np.repeat([300e3, 50e3], [20, 200])
    run = closed_loop(Pi(), curves(np.full(220, 900.0)), reference, Loop(late_commands=2))
    assert run.error[-50:].max() < 3e3
