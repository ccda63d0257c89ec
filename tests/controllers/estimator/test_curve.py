import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pvlib import pvsystem

from control_rig import PAPER, five_parameters
from pvmprt.controllers.estimator.curve import KNOTS, TABLE, Curve

IRRADIANCES, TEMPERATURES = st.floats(100, 1400), st.floats(-20, 55)
SERIES, STRINGS = PAPER.modules_in_series, PAPER.strings


@given(IRRADIANCES, TEMPERATURES, st.floats(0, 1.2))
def test_from_one_sample_to_any_power_against_pvlib(irradiance, temperature, share):
    module = five_parameters(irradiance, temperature)
    peak = pvsystem.max_power_point(*module, method="newton")
    most, seen_at = SERIES * STRINGS * peak["p_mp"], 1.08 * peak["v_mp"]
    curve = Curve(PAPER, temperature)
    light = curve.light(SERIES * seen_at, STRINGS * pvsystem.i_from_v(seen_at, *module))
    voltage, available = curve.operating_point(light, share * most)
    power = voltage * STRINGS * pvsystem.i_from_v(voltage / SERIES, *module)
    assert available == pytest.approx(most, rel=1e-3)
    assert power / most == pytest.approx(min(share, 1), abs=1e-3)
    assert voltage > SERIES * peak["v_mp"] - 4


def test_a_maximum_below_the_lowest_voltage_is_out_of_reach():
    module, floor = five_parameters(800, 85), PAPER.min_voltage
    current, curve = STRINGS * pvsystem.i_from_v(floor / SERIES, *module), Curve(PAPER, 85)
    point = curve.operating_point(curve.light(floor, current), math.inf)
    assert point == pytest.approx((floor, floor * current), rel=2e-3)


def bent():
    curve = Curve(PAPER, 40)
    curve.set(np.concatenate([[40, 1.2, 0.95, 0], -0.6 * np.tanh(2 * KNOTS - 6).clip(0)]))
    return curve


@pytest.mark.parametrize("sample", [(520, 300), (440, 700), (400, 1000)])
def test_the_gradient_against_differences(sample):
    curve = bent()
    value, gradient = curve.gradient(*sample)
    parameters = curve.parameters
    for place in [*range(TABLE), TABLE + curve.place]:
        curve.set(parameters - 1e-6 * (np.arange(len(parameters)) == place))
        slope = (value - math.log(curve.light(*sample))) / 1e-6
        assert gradient[place] == pytest.approx(slope, rel=1e-3, abs=1e-6)


def test_any_table_is_made_a_curve_that_falls():
    curve = Curve(PAPER, 40)
    curve.set(np.random.RandomState(0).normal(0, 1, TABLE + len(KNOTS)))
    voltages, currents = np.transpose([curve.point(1000.0, knot) for knot in range(len(KNOTS))])
    assert (np.diff(voltages) < 0).all()
    assert (np.diff(currents) > -1e-9).all()
