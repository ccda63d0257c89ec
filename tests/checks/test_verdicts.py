"""A sound plant passes, and every test fails with a bad setting or controller."""

import os

import pytest

import pvmprt
from pvmprt.checks.standards import STANDARDS
from pvmprt.checks.trials import Trial
from pvmprt.controllers import Pi


def check(standard, tests, controller="estimator", **grid_code):
    scenario = {"grid_code": grid_code}
    options = {"controllers": [controller], "tests": tests, "skies": False, "jobs": 1}
    return pvmprt.check(scenario, standard, **options)


class Timid:
    """Rests at open circuit for two seconds after it has lost half its power."""

    last = rest = 0

    def reset(self, plant):
        self.tracker = Pi()
        self.tracker.reset(plant)

    def step(self, voltage, current, reference):
        command, power = self.tracker.step(voltage, current, reference), voltage * current
        self.rest = 10 if power < self.last / 2 else self.rest - 1
        self.last = power
        return 700.0 if self.rest > 0 else command


class Restless(Pi):
    """Gives up a fifth of the power for one second in seven."""

    count = 0

    def step(self, voltage, current, reference):
        self.count += 1
        return super().step(voltage, current, reference * (0.8 if self.count % 35 < 5 else 1))


class Still:
    """Keeps the voltage that it finds, so that all its power is there at once after a trip."""

    first = None

    def step(self, voltage, current, reference):
        self.first = self.first or voltage
        return self.first


def trip(**settings):
    return {"trip": settings}


def both(kind, level):
    """Return trips whose two levels are the same, and quick."""
    keys = (f"{kind}_1", f"{kind}_2")
    return trip(**dict.fromkeys(keys, level), **{f"{key}_time": 0.1 for key in keys})


SLOW_DROOP = {"droop": {"response_time": 0.2, "over_droop": 0.2, "under_droop": 0.2}}
NERVOUS = trip(over_frequency_1=0.1, over_frequency_1_time=0, over_frequency_2_time=0)
NARROW = {"enter_service": False}
# Each test, the rule that must break, and a controller and the settings that break it.
BAD = {
    "ieee1547": [
        (
            "volt_var",
            "Steady",
            "pi",
            {"volt_var": {"response_time": 1}, "capability": {"priority": "real"}},
        ),
        ("volt_watt", "90%", "pi", {"volt_watt": {"response_time": 0.5}}),
        ("droop_over_frequency", "Steady", "pi", SLOW_DROOP),
        ("droop_under_frequency", "Steady", "pi", SLOW_DROOP),
        ("trip_over_voltage_1", "ceases", "pi", trip(over_voltage_1_time=14)),
        ("trip_over_voltage_2", "ceases", "pi", trip(over_voltage_2_time=0.2)),
        ("trip_under_voltage_1", "ceases", "pi", trip(under_voltage_1_time=51)),
        (
            "trip_under_voltage_2",
            "ceases",
            "pi",
            trip(under_voltage_1_time=50, under_voltage_2_time=22),
        ),
        ("trip_over_frequency_1", "ceases", "pi", both("over_frequency", 7)),
        ("trip_over_frequency_2", "ceases", "pi", both("over_frequency", 7)),
        ("trip_under_frequency_1", "ceases", "pi", both("under_frequency", 11)),
        ("trip_under_frequency_2", "ceases", "pi", both("under_frequency", 11)),
        ("ride_through_low_voltage", "Trips", "pi", trip(under_voltage_1_time=19.8)),
        ("ride_through_high_voltage", "Trips", "pi", trip(over_voltage_2=1.19)),
        ("ride_through_frequency", "Trips", "pi", trip(under_frequency_2=2.95)),
        ("ride_through_phase_jump", "Trips", "pi", NERVOUS),
        ("restore_output", "80%", Timid, {}),
        ("enter_service", "Lead", Still, trip() | {"enter_service": {"delay": 1, "ramp": 0}}),
        (
            "enter_service",
            "out of range",
            "pi",
            trip() | {"enter_service": {"delay": 1, "ramp": 1, "high_voltage": 1.1}},
        ),
    ],
    "ieee2800": [
        ("ride_through_low_voltage", "Trips", "pi", trip(under_voltage_2=0.71)),
        ("ride_through_high_voltage", "Trips", "pi", trip(over_voltage_1=1.09)),
        ("ride_through_frequency", "Trips", "pi", trip(under_frequency_1_time=5)),
        ("ride_through_rocof", "Trips", "pi", trip(under_frequency_2=2.9)),
        ("ride_through_phase_jump", "Trips", "pi", NERVOUS),
        ("voltage_support", "90%", "pi", {"voltage_support": {"gain": 0}}),
        ("current_blocking", "Least", "pi", trip(momentary_cessation=True)),
        ("recovery", "back", Timid, {}),
        ("ercot_flat_start", "change", Restless, {}),
        ("ercot_voltage_steps", "Trips", "pi", trip(under_voltage_1=0.96) | NARROW),
        ("ercot_dips", "back", Timid, {}),
        ("ercot_low_frequency", "answer", "pi", SLOW_DROOP),
        ("ercot_phase_jump", "Trips", "pi", NERVOUS),
        ("ercot_system_strength", "Trips", "pi", trip(under_voltage_4_time=0.04)),
    ],
}


@pytest.mark.parametrize(
    ("standard", "test", "rule", "controller", "settings"),
    [pytest.param(name, *row, id=f"{name}-{row[0]}") for name, rows in BAD.items() for row in rows],
)
def test_a_bad_setting_or_controller_fails(
    standard, test, rule, controller, settings, short_lead_in, monkeypatch
):
    whole = next(each for each in STANDARDS[standard].tests if each.name == test)
    if test.startswith("ride_through"):  # which go on long after these settings have tripped
        duration = Trial.duration.fget
        monkeypatch.setattr(Trial, "duration", property(lambda trial: min(duration(trial), 26.0)))
    number = 1 if rule == "Lead" else 0  # one of its trials is enough
    part = whole._replace(trials=lambda bench: [list(whole.trials(bench))[number]])
    monkeypatch.setitem(STANDARDS, standard, STANDARDS[standard]._replace(tests=[part]))
    table = check(standard, [test], controller, **settings)
    assert table[~table.passed].rule.str.contains(rule).any()
    assert not table.rule.str.contains("can be run").any()


def test_every_test_is_shown_to_fail():
    missing = {
        (name, test.name)
        for name, standard in STANDARDS.items()
        for test in standard.tests
        if test.name not in [row[0] for row in BAD[name]]
    }
    assert missing == set()


def test_the_estimator_passes_the_quick_tests_by_the_users_own_settings(short_lead_in):
    table = check(
        "ieee1547",
        ["droop_under_frequency", "trip_over_voltage_1", "restore_output", "enter_service"],
        droop={"response_time": 2, "under_droop": 0.03},
        trip={"over_voltage_1": 1.14, "over_voltage_1_time": 2},
        enter_service={"delay": 4, "ramp": 5},
    ).set_index("rule")
    assert table.passed.all()
    cleared = table.loc["Time until it ceases to energize"]
    assert (cleared.limit, cleared.note) == (2, "at 1.16 pu")
    assert 1.95 < cleared.measured <= 2
    assert table.measured["Wait before it returns"] == pytest.approx(4, abs=0.15)


def test_with_no_delay_the_plant_is_not_blamed_for_a_grid_that_passes_through_its_range(
    short_lead_in,
):
    settings = {"trip": True, "enter_service": {"delay": 0, "ramp": 5}}
    assert check("ieee1547", ["enter_service"], **settings).passed.all()


def test_the_estimator_supports_the_voltage(short_lead_in):
    assert check("ieee2800", ["voltage_support"]).passed.all()


@pytest.mark.skipif("PVMPRT_WHOLE_CHECK" not in os.environ, reason="set PVMPRT_WHOLE_CHECK=1")
@pytest.mark.parametrize("standard", STANDARDS)
def test_the_papers_plant_passes_the_whole_standard(standard, fmu_path):
    table = pvmprt.check("default", standard, controllers=["estimator"], skies=False)
    assert table.test.nunique() == len(STANDARDS[standard].tests)
    assert table[~table.passed].test.tolist() == []
