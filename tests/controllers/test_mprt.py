import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvmprt.controllers import Adaptive, Mprt
from pvmprt.nameplate import Nameplate


def trace(controller, kilowatts, reference, *names):
    controller.reset(Nameplate())
    rows = []
    for power in kilowatts:
        controller.step(500.0, power * 2.0, reference)
        rows.append(tuple(getattr(controller, name) for name in names))
    return rows


def test_algorithm_1_against_a_worked_trace():
    worked = [  # P and its average in kW, K_tr, V_step; the reference is 400 kW
        (200, 200.0, 6e-5, 12.0),  # on the average: C_t = 1
        (202, 200.5, 6e-5, 11.88),  # C_t = 2
        (198, 200.0, 1.5e-5, 3.03),  # C_t = 3: K_base (200 / 400)^2
        (197, 199.25, 1.5e-5, 3.045),  # no crossing: C_t = 0, and the gain stays
        (203, 200.0, 1.5e-5, 2.955),  # C_t = 1
        (220, 204.5, 6e-5, 10.8),  # 15.5 kW from the average is more than tau_2
    ]
    names = ("average_power", "k_tr", "voltage_step")
    rows = trace(Mprt(use_accumulator=False), [row[0] for row in worked], 400e3, *names)
    assert rows == [pytest.approx((mean * 1e3, gain, step)) for _, mean, gain, step in worked]


def test_the_gain_has_a_floor():
    assert trace(Mprt(), [100, 101, 99], 400e3, "k_tr")[-1] == pytest.approx((0.2 * 6e-5,))


def test_the_gain_returns_within_tau_1_of_the_reference():
    gains = trace(Mprt(), [388, 389, 387, 391], 400e3, "k_tr")
    assert gains[2:] == [pytest.approx((6e-5 * 0.97**2,)), (6e-5,)]


def test_algorithm_2_against_a_worked_trace():
    worked = [  # P in kW, gamma, V_step; the reference is 300 kW, and (12) adds 0.018 V/kW
        (200, 0.0, 6.0),
        (220, 0.0, 4.8),  # one rise is not enough
        (250, 0.9, 3.0),
        (280, 1.26, 1.2),
        (310, 1.44, 0.6),  # above the reference, but the error has shrunk: 10 against 80 kW
        (340, 2.16, 2.4),  # 40 against 50 kW
        (350, 2.16, 3.0 + 2.16),  # 50 against 20 kW: an overshoot
        (330, 2.16, 1.8 + 2.16),  # 30 against 10 kW
        (303, 1.08, 0.3),
        (299, 0.54, 0.3),
    ]
    powers = [row[0] for row in worked]
    rows = trace(Mprt(adaptive_gain=False), powers, 300e3, "accumulator", "voltage_step")
    assert rows == [pytest.approx(row[1:]) for row in worked]


def test_the_limit_applies_after_the_accumulator():
    rows = trace(Mprt(), [100, 150, 200, 250, 480], 300e3, "accumulator", "voltage_step")
    assert rows[-1] == pytest.approx((2.7, 12.0))  # 10.8 V + 2.7 V


def test_zero_reference_does_not_divide_by_zero():
    assert trace(Mprt(tau_1=0), [0] * 5, 0.0, "k_tr")[-1] == (6e-5,)


@given(st.lists(st.floats(0, 600), min_size=1, max_size=40), st.floats(0, 500e3))
def test_with_both_switched_off_it_is_method_2(powers, reference):
    plain = Mprt(adaptive_gain=False, use_accumulator=False)
    expected = trace(Adaptive(), powers, reference, "voltage_step")
    assert trace(plain, powers, reference, "voltage_step") == expected
