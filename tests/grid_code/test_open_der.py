"""The FMU under `estimator`, against EPRI's OpenDER."""

import numpy as np
import pandas as pd
import pytest

from grid_code.loops import EVERY, STEP, closed_loop, open_der, parameters, ramps, steps

DROOP = {"droop": True}, {"PF_MODE_ENABLE": True}
VOLT_VAR = {"volt_var": True}, {"QV_MODE_ENABLE": True}
VOLT_WATT = {"volt_watt": True}, {"PV_MODE_ENABLE": True}
TRIP = {"trip": True}, {}
SOON_BACK = {"enter_service": {"delay": 2, "ramp": 20}}, {"ES_DELAY": 2, "ES_RAMP_RATE": 20}
FIFTY_HERTZ = {}, {"PF_DBOF": 0.036 * 60 / 50, "PF_DBUF": 0.036 * 60 / 50}
OTHER_BAND = {"droop": {"under_dead_band": 0.2}}, {"PF_MODE_ENABLE": True, "PF_DBUF": 0.2}
VAR_POINTS = {
    "v1": 0.9,
    "v2": 0.96,
    "v3": 1.0,
    "v4": 1.05,
    "q1": 0.3,
    "q2": 0.1,
    "q3": -0.05,
    "q4": -0.35,
}
WATT_POINTS = {"v1": 1.05, "v2": 1.09, "p1": 0.9, "p2": 0.3}
OTHER_CURVES = (
    {
        "volt_var": VAR_POINTS | {"response_time": 2},
        "volt_watt": WATT_POINTS | {"response_time": 6},
    },
    {"QV_MODE_ENABLE": True, "QV_OLRT": 2, "PV_MODE_ENABLE": True, "PV_OLRT": 6}
    | {f"QV_CURVE_{key.upper()}": value for key, value in VAR_POINTS.items()}
    | {f"PV_CURVE_{key.upper()}": value for key, value in WATT_POINTS.items()},
)
OTHER_DROOP = (
    {"droop": {"over_droop": 0.03, "under_droop": 0.04, "over_dead_band": 0.1, "response_time": 8}},
    {"PF_MODE_ENABLE": True, "PF_KOF": 0.03, "PF_KUF": 0.04, "PF_DBOF": 0.1, "PF_OLRT": 8},
)


def power_factor(value, excitation):
    return (
        {"power_factor": {"value": value, "absorbing": excitation == "ABS"}},
        {"CONST_PF_MODE_ENABLE": True, "CONST_PF": value, "CONST_PF_EXCITATION": excitation},
    )


def both(rig, stop, *functions, nominal=60.0, **signals):
    ours = {key: value for table, _ in functions for key, value in table.items()}
    theirs = {key: value for _, table in functions for key, value in table.items()}
    # OpenDER's inverter may carry 1.2 times the rated current.
    start = parameters(**ours) | {"nominalFrequency": nominal, "currentLimit": 1.2}
    usual = {"irradiance": steps(1000), "pRef": steps(350e3), "gridFrequency": steps(nominal)}
    run = closed_loop(rig, stop, start, **usual | signals)
    return run, open_der(run, nominal, **theirs)


def check(run, expected):
    """A controller holds its command for a period, so at a sharp turn its real power is late."""
    assert (run.q - expected.q).abs().max() < 0.02
    error = (run.p - expected.p).abs()
    assert error.max() < 0.035
    assert (error > 0.02).sum() <= 3 * EVERY


FULL = {"irradiance": steps(1150), "pRef": steps(1e12)}
CASES = {
    "over-frequency": (30, [DROOP], {"gridFrequency": steps(60, (1, 60.6), (15, 60))}),
    "under-frequency": (30, [DROOP], {"gridFrequency": steps(60, (1, 59.5), (15, 60))}),
    "reserve runs out": (
        30,
        [DROOP],
        {"gridFrequency": ramps((1, 60), (5, 58.8), (15, 58.8), (22, 60))},
    ),
    "through the dead band": (
        40,
        [OTHER_DROOP],
        {"gridFrequency": ramps((1, 60), (8, 60.9), (22, 59.6), (30, 60))},
    ),
    "50 Hz": (
        30,
        [DROOP, FIFTY_HERTZ],
        {"nominal": 50, "gridFrequency": ramps((1, 50), (4, 50.9), (10, 50.9), (20, 49.6))},
    ),
    "volt-var": (25, [VOLT_VAR], {"gridVoltage": steps(1, (1, 1.06), (9, 0.93), (17, 1))}),
    "volt-var at the rating": (20, [VOLT_VAR], {"gridVoltage": steps(1, (1, 0.9))} | FULL),
    "volt-watt": (40, [VOLT_WATT], {"gridVoltage": steps(1, (1, 1.08), (22, 1))} | FULL),
    "other settings": (
        45,
        [OTHER_CURVES, OTHER_BAND],
        {
            "gridVoltage": ramps((0, 1), (6, 0.87), (26, 1.115), (32, 1.115), (38, 1)),
            "gridFrequency": ramps((3, 60), (6, 59.6), (9, 60)),
        },
    ),
    "all at once": (
        45,
        [DROOP, VOLT_VAR, VOLT_WATT, TRIP],
        {
            "gridVoltage": ramps((1, 1), (15, 1.115), (25, 1.115), (35, 0.95)),
            "gridFrequency": ramps((5, 60), (10, 60.5), (30, 59.7)),
        },
    ),
    "absorbing": (
        15,
        [DROOP, power_factor(0.9, "ABS")],
        {"gridFrequency": ramps((1, 60), (5, 61))},
    ),
    "delivering": (
        15,
        [DROOP, power_factor(0.95, "INJ")],
        {"gridFrequency": ramps((1, 60), (5, 61))},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_steps_and_ramps(embedded, name):
    stop, functions, signals = CASES[name]
    run, expected = both(embedded, stop, *functions, **signals)
    assert np.ptp(expected.p) + np.ptp(expected.q) > 0.1
    check(run, expected)


def recorded(times, values):
    return lambda time: float(np.interp(time, times - times.iloc[0], values))


def test_a_recorded_event_at_60_hz(embedded, public_data):
    path = public_data / "frequency" / "gmlc_60hz_event.csv"
    if not path.exists():
        pytest.skip(f"no {path.name}")
    event = pd.read_csv(path).query("55 <= Time <= 115")
    frequency = recorded(event.Time, event["Bus1.F"])
    voltage = recorded(event.Time, 0.98 * event["Bus1.V"] / event["Bus1.V"].iloc[0])
    run, expected = both(
        embedded, 60, DROOP, VOLT_VAR, TRIP, gridFrequency=frequency, gridVoltage=voltage
    )
    assert np.ptp(expected.p) > 0.05
    check(run, expected)


def test_the_last_minute_before_the_iberian_blackout(embedded, public_data):
    path = public_data / "frequency" / "iberia_20250428_toledo_2s.csv"
    if not path.exists():
        pytest.skip(f"no {path.name}")
    event = pd.read_csv(path).set_index("time")["28-Apr-2025 12:32:18":"28-Apr-2025 12:33:18"]
    times = pd.Series(2.0 * np.arange(len(event)))
    signals = {
        "gridFrequency": recorded(times, event.AnalyzerL1Frequency),
        "gridVoltage": recorded(times, event.AnalyzerL1PhaseVoltage / 27e3),
    }
    functions = DROOP, FIFTY_HERTZ, VOLT_VAR, VOLT_WATT
    run, expected = both(embedded, 60, *functions, nominal=50, **signals)
    assert expected.q.min() < -0.2
    check(run, expected)


SHORTER = (
    {"trip": {"over_frequency_1_time": 3, "under_frequency_1_time": 4}},
    {"OF1_TRIP_T": 3, "UF1_TRIP_T": 4},
)
FAULTS = [
    *(("gridVoltage", 1, *fault) for fault in [(1.25, 0.16), (1.15, 13), (0.8, 21), (0.3, 2)]),
    *(("gridFrequency", 60, *fault) for fault in [(62.3, 0.16), (61.5, 3), (58, 4), (56, 0.16)]),
]


@pytest.mark.parametrize(("name", "normal", "abnormal", "wait"), FAULTS)
def test_each_trip_comes_on_time(embedded, name, normal, abnormal, wait):
    run, expected = both(embedded, wait + 1, SHORTER, **{name: steps(normal, (0.5, abnormal))})
    ours, theirs = run.inService.idxmin(), expected.inService.idxmin()
    assert abs(ours - theirs) <= EVERY * STEP
    assert ours == pytest.approx(0.5 + wait, abs=1.01 * STEP)
    assert run.current.iloc[-1] < 1e-3


@pytest.mark.parametrize(("name", "normal", "abnormal", "wait"), FAULTS)
def test_a_shorter_fault_is_ridden_through(embedded, name, normal, abnormal, wait):
    end = 0.5 + round(wait - 0.06, 1)
    fault = {name: steps(normal, (0.5, abnormal), (end, normal))}
    signals = {"irradiance": steps(1000), "pRef": steps(350e3)} | fault
    run = closed_loop(embedded, end + 3, parameters(**SHORTER[0]), **signals)
    assert run.inService.all()
    assert run.ppv.iloc[-1] == pytest.approx(350e3, abs=10e3)


def test_it_enters_service_after_the_delay_and_on_the_ramp(embedded):
    # The voltage is back at 2 s, but stays out of the range for entering until 4 s.
    voltage = steps(1, (0.5, 1.3), (2, 1.07), (4, 1))
    run, expected = both(embedded, 24, TRIP, SOON_BACK, gridVoltage=voltage)
    assert run.inService.loc[1:].idxmax() == pytest.approx(6, abs=1.01 * STEP)
    assert expected.p.iloc[-1] > 0.6
    check(run.loc[1:], expected.loc[1:])


def test_momentary_cessation(embedded):
    pause = {"trip": {"momentary_cessation": True}}, {"MC_ENABLE": True}
    run, expected = both(embedded, 5, pause, gridVoltage=steps(1, (0.5, 1.15), (2, 1)))
    assert run.inService.all()
    assert run.current.loc[0.6:2].max() < 1e-3
    for part in (slice(0.7, 2), slice(2.4, 5)):
        check(run.loc[part], expected.loc[part])
