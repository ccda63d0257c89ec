import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pvlib import pvsystem

from pvmprt.controllers.estimator.curve import Curve
from pvmprt.nameplate import Nameplate

IRRADIANCES, TEMPERATURES = st.floats(10, 1400), st.floats(-20, 75)


@given(IRRADIANCES, TEMPERATURES, st.floats(0, 1.2))
def test_the_operating_point_against_pvlib(array_parameters, irradiance, temperature, share):
    parameters = array_parameters(irradiance, temperature)
    peak = pvsystem.max_power_point(*parameters, method="newton")
    curve = Curve(Nameplate(), temperature)
    voltage, _, available = curve.operating_point(parameters[0], share * peak["p_mp"])
    power = voltage * pvsystem.i_from_v(voltage, *parameters)
    assert available == pytest.approx(peak["p_mp"], rel=5e-4)
    assert power / peak["p_mp"] == pytest.approx(min(share, 1), abs=5e-4)
    assert voltage > peak["v_mp"] - 0.5


@given(IRRADIANCES, TEMPERATURES, st.floats(0.7, 1))
def test_a_point_gives_pvlibs_photocurrent(array_parameters, irradiance, temperature, share):
    parameters = array_parameters(irradiance, temperature)
    voltage = share * pvsystem.v_from_i(0.0, *parameters)
    current = pvsystem.i_from_v(voltage, *parameters)
    photocurrent, _ = Curve(Nameplate(), temperature).through(voltage, current)
    assert photocurrent == pytest.approx(parameters[0], rel=5e-4)


def test_warming_is_the_derivative_of_the_diode_current():
    colder, curve, warmer = (Curve(Nameplate(), 40 + change) for change in (-0.01, 0, 0.01))
    slope = math.log(warmer.through(520, 0)[1] / colder.through(520, 0)[1]) / 0.02
    assert curve.warming(520) == pytest.approx(slope, rel=1e-6)
