"""An array of Sandia's measured curves, which no equation made. `pytest -s` prints the scores."""

import numpy as np
import pytest
from pvlib.ivtools.sdm import fit_desoto
from scipy.io import loadmat

from control_rig import Loop, Sensor, between, closed_loop, estimate_error, tracking_error, voltages
from pvmprt.controllers import BUILT_IN
from pvmprt.nameplate import Module, Nameplate
from pvmprt.signals import synthetic
from pvmprt.signals.tables import Clouds, Swings

SERIES, STRINGS, TEMPERATURE = 28, 175, 42.0
TYPICAL = Loop(Sensor(1.01, 0, 3e-4, 12), Sensor(0.99, 0.0036, 3e-4, 12), late_commands=1)


def data_sheet(curves, specs):
    """Carry the measured points near 1000 W/m2 to 25 C, and fit the five parameters to them."""
    bright = [curve for curve in curves if 950 < curve.Ee < 1050]
    warmth = [curve.Tc - 25 for curve in bright]
    points = [[c.Vmp, 1e3 * c.Imp / c.Ee, c.Voc, 1e3 * c.Isc / c.Ee] for c in bright]
    rated = np.polyfit(warmth, points, 1)[1]
    fit, _ = fit_desoto(*rated, specs.aIsc, specs.bVoc, specs.Ns, root_kwargs={"method": "lm"})
    names = "I_L_ref", "I_o_ref", "R_s", "R_sh_ref", "a_ref", "alpha_sc"
    module = Module(*(float(fit[name]) for name in names), adjust=0.0)
    return Nameplate(module, SERIES, STRINGS, mpp_voltage=SERIES * float(rated[0]))


def array_curve(curve, plant):
    """Go on in a straight line beyond open circuit, so that curves can be interpolated."""
    lit = 0.02 * curve.Isc < curve.I
    voltage, current = curve.V[lit], curve.I[lit]
    slope = np.polyfit(voltage[-4:], current[-4:], 1)[0]
    beyond = np.append(voltage, voltage[-1] + 10), np.append(current, current[-1] + 10 * slope)
    return STRINGS * np.interp(voltages(plant) / SERIES, *beyond)


@pytest.fixture(scope="module")
def case(public_data):
    file = public_data / "curves" / "sandia_PV-UE125MF5N.mat"
    if not file.exists():
        pytest.skip(f"needs {file.name}")
    data = loadmat(file, squeeze_me=True, struct_as_record=False)
    plant = data_sheet(data["IVCurves"], data["Specs"])
    chosen = [
        min(data["IVCurves"], key=lambda c: abs(c.Ee - light) / 40 + abs(c.Tc - TEMPERATURE))
        for light in range(250, 1000, 100)
    ]
    lights, time = [curve.Ee for curve in chosen], np.arange(0, 1200, 0.2)
    sky = synthetic.clouds(Clouds(clear_sky=850), 0, 1200, seed=7)(time)
    array = between(lights, np.array([array_curve(curve, plant) for curve in chosen]), sky)
    return array, 280e3 + 100e3 * synthetic.regulation(Swings(), 0, 1200, seed=7)(time), plant


@pytest.mark.parametrize("loop", [Loop(), TYPICAL], ids=["ideal", "typical_and_late"])
def test_the_estimator_leads_on_measured_curves(case, loop):
    array, reference, plant = case
    runs = {
        name: closed_loop(BUILT_IN[name](), array, reference, loop, plant)
        for name in ("mprt", "pi", "estimator")
    }
    errors = {name: tracking_error(run) for name, run in runs.items()}
    excess = {name: (run.power - reference - 10e3).clip(0).sum() for name, run in runs.items()}
    miss = estimate_error(runs["estimator"])
    print(*(f"{name} {errors[name]:.2%} {excess[name] / 18e3:.0f} Wh," for name in runs), miss)
    assert errors["estimator"] < min(0.5 * errors["mprt"], errors["pi"])
    assert excess["estimator"] < excess["mprt"]
    assert miss < 0.05
