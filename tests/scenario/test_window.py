import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvmprt.clock import to_clock, to_seconds
from pvmprt.errors import ScenarioError


@given(st.integers(0, 10**10))
def test_a_time_reads_back_from_its_clock_form(milliseconds):
    assert to_seconds(to_clock(milliseconds / 1000)) == pytest.approx(milliseconds / 1000, abs=1e-6)


@pytest.mark.parametrize(
    ("overrides", "window"),
    [
        ({}, (0, 600)),
        ({"start": "12:00"}, (43200, 43800)),
        ({"stop": "90"}, (0, 90)),
        ({"start": "6:00:30", "stop": "30:00"}, (21630, 108000)),
        ({"irradiance.duration": 45}, (0, 45)),
        ({"irradiance.points": [[0, 100], [33, 200]]}, (0, 33)),
    ],
)
def test_the_length_belongs_to_the_irradiance_unless_stop_is_set(overrides, window, case_of):
    case = case_of(overrides, "default")
    assert (case.start, case.stop) == window


@pytest.mark.parametrize(("control", "record"), [(1, 0.1), (0.3, 0.1), (0.05, 0.05), (0.16, 0.08)])
def test_records_fit_the_control_period(control, record, case_of):
    case = case_of({"control_period": control, "stop": 12})
    assert (case.nameplate.control_period, case.record_period) == (control, record)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"stop": "8760:00"}, "lasts 365 days, and the limit is 62"),
        ({"irradiance.duration": 1e15}, "the limit is 62"),
        ({"stop": "24:00", "record_period": 1e-3}, "86,400,001 records, and the limit"),
        ({"stop": 0.1}, "does not hold one control period"),
        ({"reference": [[5, 1e5]]}, "the first is at 00:00:05, after the run's start"),
        ({"grid.reactive_power": 6e5}, "passes the plant's rating"),
    ],
)
def test_a_run_that_cannot_be_made_is_refused(overrides, message, case_of):
    with pytest.raises(ScenarioError, match=message):
        case_of(overrides)
