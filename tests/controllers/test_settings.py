import dataclasses
import math

import numpy as np
import pytest

from pvmprt.controllers import BUILT_IN, Estimator, Mprt
from pvmprt.errors import ScenarioError
from pvmprt.nameplate import Nameplate


@pytest.mark.parametrize(
    ("name", "value", "wanted"),
    [
        ("k_base", 0, "a number above zero"),
        ("k_base", "1e-4", "a number above zero"),
        ("k_base", True, "a number above zero"),
        ("k_acc", None, "a number of 0 or more"),
        ("tau_1", -1, "a number of 0 or more"),
        ("tau_2", math.nan, "a number of 0 or more"),
        ("tau_2", 10**400, "a number of 0 or more"),
        ("c_min", 1.5, "a number from 0 to 1"),
        ("power_window", 2.5, "a whole number"),
        ("power_window", 0, "a whole number"),
        ("adaptive_gain", "no", "true or false"),
    ],
)
def test_a_bad_value_is_refused_by_name(name, value, wanted):
    with pytest.raises(ScenarioError, match=f"{name} must be {wanted}"):
        Mprt(**{name: value})


def test_numpy_values_are_taken():
    controller = Mprt(k_base=np.float32(0.0001), power_window=np.int64(2), adaptive_gain=np.True_)
    controller.reset(Nameplate())
    assert controller.step(500.0, 500.0, 200e3) == pytest.approx(505.0)


def test_a_value_changed_later_is_checked_at_reset():
    controller = Estimator()
    controller.lead = -1
    with pytest.raises(ScenarioError, match="lead must be"):
        controller.reset(Nameplate())


@pytest.mark.parametrize("kind", BUILT_IN.values())
def test_no_setting_shares_a_name_with_a_logged_value(kind):
    assert not {field.name for field in dataclasses.fields(kind)} & set(kind.logged)
