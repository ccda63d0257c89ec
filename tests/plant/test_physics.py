"""The model against pvlib, hand calculations and another solver."""

import ctypes

import numpy as np
import pvlib
import pytest
from scipy.integrate import solve_ivp

from plant_rig import PEAK_CURRENT, RATING, STEPS


@pytest.fixture(scope="module")
def module():
    return pvlib.pvsystem.retrieve_sam("CECMod")["Canadian_Solar_Inc__CS6P_250P"]


@pytest.mark.parametrize("celsius", [-20, 25, 45, 75])
@pytest.mark.parametrize("irradiance", [10, 100, 600, 1000, 1400])
def test_array_current_matches_pvlib(embedded, module, irradiance, celsius):
    keys = ["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]
    diode = pvlib.pvsystem.calcparams_cec(irradiance, celsius, *module[keys])
    open_circuit = 16 * pvlib.pvsystem.v_from_i(0, *diode)
    # A larger inverter on a lower ac voltage reaches the whole curve.
    large = {"ratedPower": 2e6, "transformerPower": 2e6, "acVoltage": 40, "filterResistance": 0}
    large |= {"filterInductance": 1e-6, "dcCapacitance": 0.02}
    for share in (0.3, 0.7, 0.85, 0.95, 0.99):
        point = embedded.at_rest(
            irradiance=irradiance,
            cellTemperature=celsius + 273.15,
            vdcRef=share * open_circuit,
            **large,
        )
        assert point.vdc == pytest.approx(share * open_circuit)
        assert point.ipv == pytest.approx(
            153 * pvlib.pvsystem.i_from_v(point.vdc / 16, *diode), rel=1e-6
        )


@pytest.mark.parametrize(("irradiance", "q"), [(0, 0), (300, -200e3), (800, 100e3), (1300, 0)])
def test_dc_power_is_ac_power_plus_losses(plant, irradiance, q):
    end = plant.run(0.2, irradiance=irradiance, qRef=q, vdcRef=450, step=0.1).iloc[-1]
    copper = 1.5 * (end.current * PEAK_CURRENT) ** 2 * (3e-3 + 0.0024 * 200**2 / RATING)
    core = end.vac**2 * RATING / 200
    assert end.ppv == pytest.approx(end.pac + copper + core, abs=1)


def test_energy_balances_through_a_transient(embedded):
    run = embedded.run(0.2, {0.01: {"vdcRef": 520.0}}, step=1e-5, solverStep=1e-6)
    squared = 1.5 * (run.current * PEAK_CURRENT) ** 2
    inductance = 100e-6 + 0.06 * 0.08 / (2 * np.pi * 60)
    stored = 0.5 * 5e-3 * run.vdc**2 + 0.5 * inductance * squared
    net = run.ppv - run.pac - squared * (3e-3 + 0.0024 * 0.08) - run.vac**2 * RATING / 200
    change = stored.iloc[-1] - stored.iloc[0]
    assert abs(change) > 20
    assert np.trapezoid(net, run.index) == pytest.approx(change, abs=0.5)


def test_voltage_at_the_connection_follows_the_grid_impedance(plant):
    point = plant.at_rest(qRef=200e3, shortCircuitRatio=5, gridXOverR=3)
    current = np.conj((point.pac + 1j * point.qac) / RATING / point.vac)
    assert point.qac == pytest.approx(200e3)
    assert abs(point.vac - 0.2 * (1 + 3j) / np.sqrt(10) * current) == pytest.approx(1)
    assert point.igrid == pytest.approx(abs(current) * RATING / (np.sqrt(3) * 22860))


def test_phase_currents_are_a_positive_sequence_at_the_grid_frequency(plant):
    run = plant.run(0.05, step=1e-4, gridFrequency=59)
    space_vector = (
        2 / 3 * (run.ia + run.ib * np.exp(2j * np.pi / 3) + run.ic / np.exp(2j * np.pi / 3))
    )
    expected = (run["id"] + 1j * run["iq"]) * PEAK_CURRENT * np.exp(2j * np.pi * 59 * run.index)
    np.testing.assert_allclose(space_vector, expected, atol=0.5)


def test_euler_agrees_with_a_tight_solver(embedded):
    """SciPy's Radau integrates the same equations through the model-exchange interface."""
    fmu = embedded.instance({}, "ModelExchange")
    fmu.newDiscreteStates()
    fmu.enterContinuousTimeMode()
    count = embedded.description.numberOfContinuousStates
    buffer = (ctypes.c_double * count)()

    def derivatives(time, x):
        fmu.setTime(time)
        fmu.setContinuousStates((ctypes.c_double * count)(*x), count)
        fmu.getDerivatives(buffer, count)
        return list(buffer)

    fmu.getContinuousStates(buffer, count)
    x, exact = list(buffer), {}
    for start, inputs in STEPS.items():
        fmu.setReal(embedded.references(inputs), list(inputs.values()))
        times = np.round(start + np.arange(1, 201) * 1e-3, 9)
        solution = solve_ivp(
            derivatives, (start, times[-1]), x, "Radau", times, rtol=1e-8, atol=1e-8
        )
        for time, x in zip(times, solution.y.T, strict=True):
            derivatives(time, x)
            exact[time] = fmu.getReal(embedded.references(["ppv", "pac", "qac"]))
    fmu.freeInstance()

    def errors(step):
        run = embedded.run(1.1, STEPS, solverStep=step).loc[list(exact), ["ppv", "pac", "qac"]]
        return np.abs(run.to_numpy() - list(exact.values())).max(axis=1).reshape(-1, 200) / RATING

    coarse, fine = errors(1e-4), errors(1e-5)
    assert coarse.max() < 0.02  # in the first milliseconds after the largest step
    assert coarse[:, 99:].max() < 1e-3  # from the master's next record on
    assert fine.max() == pytest.approx(coarse.max() / 10, rel=0.2)  # first order
