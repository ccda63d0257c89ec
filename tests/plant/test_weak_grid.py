"""The grid has its inductance, the plant is stable on it, and says so where it is not."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pvmprt
from plant_rig import plants

RINGS = "keeps swinging"


def through_a_sag(rig, depth, length=0.4, **start):
    changes = {0.01: {"gridVoltage": depth}, 0.01 + length: {"gridVoltage": 1.0}}
    return rig.run(length + 0.11, changes, step=2e-3, **start)


def ripple(run):
    """How far the current still swings late in the sag, a drift aside."""
    late = run.loc[0.25:0.4]
    return max(np.ptp(each) - abs(each.iloc[-1] - each.iloc[0]) for each in (late.id, late.iq))


@pytest.mark.parametrize("plant", plants())
def test_the_same_impedance_acts_alike_in_the_grid_and_in_the_transformer(embedded, plant):
    """Only the meter moves, so the control of its reactive power is all but off."""
    start = plants()[plant] | {"kiReactive": 0.05, "magnetizingReactance": 1e5, "solverStep": 2e-5}
    start |= {"coreResistance": 1e5, "vdcRef": 1.04 * start["dcVoltageBase"]}
    grid = (1 + 10j) / abs(1 + 10j) / 3
    moved = {"leakageReactance": 0.06 + grid.imag, "windingResistance": 0.0024 + grid.real}
    # At rest, the reactive power at the first meter is what the impedance takes at the second.
    inside = through_a_sag(embedded, 0.4, shortCircuitRatio=1e5, **start | moved)
    taken = grid.imag * inside.current.iloc[0] ** 2 * start["ratedPower"]
    outside = through_a_sag(embedded, 0.4, shortCircuitRatio=3, qRef=taken, **start)
    assert np.ptp(inside.current) > 0.1
    assert outside.current.to_numpy() == pytest.approx(inside.current, abs=0.005)
    assert outside.vdc.to_numpy() == pytest.approx(inside.vdc, rel=0.002)


@pytest.mark.parametrize("plant", plants())
@pytest.mark.parametrize("ratio", [3, 4, 5, 7])
def test_no_sag_makes_it_ring(embedded, plant, ratio, capfd):
    start = plants()[plant] | {"shortCircuitRatio": ratio, "irradiance": 850}
    for depth in (0.1, 0.25, 0.4, 0.5):
        run = through_a_sag(embedded, depth, vdcRef=start["dcVoltageBase"], **start)
        assert ripple(run) < 0.005, depth
    assert RINGS not in capfd.readouterr().out


@given(
    plant=st.sampled_from(list(plants())),
    ratio=st.floats(3, 6) | st.floats(6, 1000),
    depth=st.floats(0, 1.2),
    irradiance=st.floats(0, 1200),
    supports=st.booleans(),
)
def test_it_settles_in_any_fault(embedded, plant, ratio, depth, irradiance, supports):
    start = plants()[plant] | {"shortCircuitRatio": ratio, "irradiance": irradiance}
    start |= {"gridCode.voltageSupport.enabled": supports, "vdcRef": start["dcVoltageBase"]}
    assert ripple(through_a_sag(embedded, depth, **start)) < 0.02


@pytest.mark.parametrize("plant", plants())
@pytest.mark.parametrize("ratio", [3, 5, 20])
@pytest.mark.parametrize("q", [-0.44, -0.15, 0.44])
def test_reactive_power_gives_way_at_the_current_limit_without_ringing(embedded, plant, ratio, q):
    start = plants()[plant] | {"shortCircuitRatio": ratio, "irradiance": 600}
    start["vdcRef"] = 0.925 * start["dcVoltageBase"]
    for sun in range(760, 930, 40):
        changes = {0: {"irradiance": sun, "qRef": q * start["ratedPower"]}}
        run = embedded.run_at(np.r_[0, 0.6:0.62:0.0011], changes, **start).iloc[1:]
        assert np.ptp(run.iq) < 0.025, sun
        assert run.current.max() < 1.005


def test_a_tracker_that_asks_too_little_of_a_grid_that_stays_high_is_not_riding_through(embedded):
    low = {"vdcRef": 385.0}
    late = embedded.run(3, {0: {"gridVoltage": 1.15}, 2: low}, step=1).iloc[-1]
    early = embedded.run(3, {0: low, 1: {"gridVoltage": 1.15}}, step=1).iloc[-1]
    assert late.vdc == pytest.approx(early.vdc) != pytest.approx(385, abs=5)
    assert (late.ridingThrough, early.ridingThrough) == (0, 1)


def test_where_it_does_ring_the_fmu_warns_whatever_the_record(embedded, capfd):
    start = plants()["utility_1500v"] | {"shortCircuitRatio": 1.6, "irradiance": 700}
    start["vdcRef"] = start["dcVoltageBase"]
    assert ripple(through_a_sag(embedded, 0.5, **start)) > 0.1
    capfd.readouterr()
    embedded.run(2, {0.5: {"gridVoltage": 0.5}}, step=0.5, **start)
    assert RINGS in capfd.readouterr().out


def test_faults_in_quick_succession_are_not_taken_for_ringing(embedded, capfd):
    changes = {n * 0.15: {"gridVoltage": [0.2, 1.0][n % 2]} for n in range(20)}
    embedded.run(3, changes, step=0.05, shortCircuitRatio=3)
    assert RINGS not in capfd.readouterr().out


@pytest.mark.parametrize("supports", [False, True])
def test_nor_is_a_voltage_that_ramps_back(supports, caplog):
    points = [[0.2, 1], [0.2001, 0], [0.35, 0], [1.0, 0.9], [1.5, 1]]
    scenario = {"irradiance": {"value": 900, "duration": 2}, "reference": 45e4}
    scenario |= {
        "grid": {"voltage": {"points": points}},
        "grid_code": {"voltage_support": supports},
    }
    assert pvmprt.run(scenario, controllers=["pi"], jobs=1).metrics.vac_min[0] < 0.1
    assert RINGS not in caplog.text


def test_no_output_rests_at_once_on_the_controls_references(embedded):
    """Or a controller that reads the meter would close an algebraic loop."""
    names = [name for name in embedded.outputs if name != "pAsked"]
    fmu = embedded.instance({"shortCircuitRatio": 3}, "ModelExchange")
    try:
        fmu.newDiscreteStates()
        fmu.enterContinuousTimeMode()
        before = fmu.getReal(embedded.references(names))
        inputs = {"vdcRef": 400.0, "vdcNoise": 5.0, "qRef": 1e5, "pRef": 1e5}
        fmu.setReal(embedded.references(inputs), list(inputs.values()))
        assert fmu.getReal(embedded.references(names)) == pytest.approx(before, abs=1e-6)
    finally:
        fmu.freeInstance()
