import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvmprt.scoring.catalogue import totals
from results.synthetic import cloudy, cut, make_case, score, steady


def test_five_records_worked_out_on_paper():
    case = make_case(seconds=4 * 36, period=36)  # a record stands for 0.01 h
    kilowatts = {
        "reference": [300, 300, 300, 300, 300],
        "available": [400, 400, 400, 200, 200],
        "ppv": [300, 330, 305, 180, 200],
        "pac": [290, 320, 295, 170, 190],
    }
    columns = {name: 1e3 * np.array(values) for name, values in kilowatts.items()}
    metrics = score(case, steady(case, vdc=[510, 500, 499, 450, 440], **columns))
    expected = {
        "tracking_error": (30 + 5 + 20) / (150 + 330 + 305 + 180 + 100),
        "vdc_travel_low": 10,
        "vdc_travel_mid": 1 + 49,
        "vdc_travel_high": 10,
        "overshoot_peak": 30e3,
        "overshoot_energy": 200,
        "energy_available": 10 * (200 + 400 + 400 + 200 + 100),
        "energy_delivered": 10 * (145 + 320 + 295 + 170 + 95),
        "energy_curtailed": 10 * (50 + 70 + 95 + 20),
    }
    assert {name: metrics[name] for name in expected} == pytest.approx(expected)


def test_thresholds_come_from_the_case():
    case = make_case(seconds=2, period=1, voltage_bins=(1000, 1100), overshoot_margin=64e3)
    metrics = score(case, steady(case, vdc=[990, 980, 1050], ppv=400e3))
    assert (metrics["vdc_travel_low"], metrics["vdc_travel_mid"]) == (10, 70)
    assert metrics["overshoot_energy"] == pytest.approx(36e3 * 2 / 3600)


def test_what_does_not_apply_is_nan():
    case = make_case(seconds=10)
    metrics = score(case, steady(case))
    assert metrics["tracking_error"] == metrics["overshoot_peak"] == 0
    assert all(math.isnan(metrics[n]) for n in ("settling_time", "pjm_score", "estimate_error"))
    night = score(case, steady(case, available=0, reference=0, ppv=-1e-3))
    assert math.isnan(night["tracking_error"])
    assert score(case).keys() == metrics.keys()


def test_estimate_error_by_depth_leaves_out_missing_estimates():
    case = make_case(seconds=4, period=1)
    block = steady(
        case,
        reference=[450e3, 360e3, 280e3, 100e3, 100e3],
        available_estimate=[404e3, 396e3, 408e3, 360e3, np.nan],
    )
    metrics = score(case, block)
    by_depth = [metrics[f"estimate_error_{depth}"] for depth in ("shallow", "medium", "deep")]
    assert by_depth == pytest.approx([0.01, 0.02, 0.1])
    assert metrics["estimate_error"] == pytest.approx(0.035)


@given(st.lists(st.integers(0, 7001) | st.integers(495, 530), max_size=30))
def test_block_size_changes_nothing(edges):
    case = make_case(seconds=700, regulation_range=200e3)
    block = cloudy(case, ripple=5.3e3)
    block["reference"][500:] -= 60e3
    block["ppv"][507:] -= 60e3
    whole = score(case, block)
    assert not any(map(math.isnan, whole.values()))
    assert score(case, *cut(block, edges)) == pytest.approx(whole, rel=1e-9)


def test_totals_weigh_cases_by_energy():
    long, short = make_case(seconds=30), make_case(seconds=10)
    runs = [score(long, steady(long)), score(short, steady(short, ppv=330e3))]
    total = totals(runs)
    assert total["tracking_error"] == pytest.approx(30 * 10 / (300 * 30 + 330 * 10))
    assert total["overshoot_peak"] == 30e3
    assert total["energy_delivered"] == pytest.approx(290e3 * 40 / 3600)
    assert math.isnan(total["pjm_score"])


def test_totals_weigh_scores_by_hours_and_settling_by_steps():
    total = totals(
        [
            {"pjm_score": 1.0, "pjm_hours": 3, "settling_time": 1.0, "reference_steps": 1},
            {"pjm_score": 0.6, "pjm_hours": 1, "settling_time": 2.0, "reference_steps": 4},
            {"pjm_score": math.nan, "pjm_hours": 0.05, "reference_steps": 0},
        ]
    )
    assert (total["pjm_score"], total["settling_time"]) == pytest.approx((0.9, 1.8))
