"""The command: its files, its exit status, and what it makes of a user's scenario."""

import zipfile

import pandas as pd
import pytest

import pvmprt
from pvmprt.cli import main
from pvmprt.controllers import Pi
from pvmprt.results import read_csv
from pvmprt.scenario import load_scenario, prepare

pytestmark = pytest.mark.usefixtures("short_lead_in")
QUICK = "trip_over_voltage_2"


def command(out, *more):
    options = ["--controller", "pi", "--test", QUICK, "--jobs", "1", "--out", str(out)]
    return main(["check", "--standard", "ieee1547", *options, *more])


def check(scenario, tests=(QUICK,), standard="ieee1547", **options):
    options = {"controllers": ["pi"], "skies": False} | options
    return pvmprt.check(scenario, standard, tests=tests, jobs=1, **options)


def test_it_writes_a_table_and_a_page_and_says_by_its_status_what_it_found(tmp_path, capsys):
    assert command(tmp_path, "--set", "name==<b>1") == 0
    table, page = read_csv(tmp_path / "checks.csv"), (tmp_path / "checks.html").read_text("utf-8")
    assert table[["test", "controller", "limit", "passed"]].values.tolist() == [
        [QUICK, "pi", 0.16, True]
    ]
    assert "'=<b>1" in (tmp_path / "checks.csv").read_text()
    assert (
        page.count("<img") == 1
        and "seeds" not in page
        and "no certification" in page
        and "<b>1" not in page
    )
    assert "pi passes 1 of 1 tests" in capsys.readouterr().out

    assert command(tmp_path, "--set", "grid_code.trip=false") == 1
    assert read_csv(tmp_path / "checks.csv").note[0] == "the scenario turns grid_code.trip off"
    assert command(tmp_path, "--set", "plant.stringz=1") == 2
    assert command(tmp_path, "--test", "volt_war") == 2
    assert "Did you mean volt_var?" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["checks.csv", "checks.html"])
def test_it_overwrites_no_file_of_the_users(tmp_path, capsys, name):
    (tmp_path / name).write_text("mine")
    assert command(tmp_path) == 2
    assert "would be overwritten" in capsys.readouterr().err
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {name: "mine"}


class Crashes(Pi):
    def step(self, voltage, current, reference):
        raise ZeroDivisionError("no luck")


class Idle:
    def step(self, voltage, current, reference):
        return 700.0


def test_a_run_that_crashes_or_gives_no_power_fails_with_its_reason():
    table = check({}, ["ride_through_phase_jump"], controllers=[Crashes, Idle])
    failed = table[~table.passed].set_index("controller").note
    assert "no luck" in failed["Crashes"] and "\n" not in failed["Crashes"]
    assert "it gave" in failed["Idle"]


def test_the_scenarios_own_grid_reference_and_record_period_change_nothing():
    busy = {"record_period": 0.02, "grid": {"voltage": 0.5}, "reference": {"reserve": 0.2}}
    pd.testing.assert_frame_equal(check(busy), check({}), check_exact=True)


def test_each_case_is_checked_by_its_own_settings_however_they_are_given():
    small = {
        "plant": {"strings": 60, "nominal_frequency": 50},
        "sensors": {"current": {"delay": 0.1}},
    }
    cases = [
        {"name": "small", **small, "parameters": {"gridCode.trip.overVoltage2Time": 0.1}},
        {"name": "off", "parameters": {"gridCode.trip.enabled": False}},
    ]
    table = check({"cases": cases})
    assert table[["case", "passed"]].values.tolist() == [["small", True], ["off", False]]
    assert table.limit[0] == 0.1
    assert any(note.startswith("small: At 1000 W/m2") for note in table.attrs["notes"])


@pytest.mark.parametrize(
    ("test", "settings", "stray"),
    [
        ("volt_var", {"volt_var": {"v2": 0.93, "v3": 1.07, "response_time": 1}}, "volt_var.v2"),
        ("droop_under_frequency", {"droop": {"under_droop": 0.06}}, "under_droop is 0.06"),
    ],
)
def test_a_setting_outside_the_standards_range_fails_its_own_test(test, settings, stray):
    table = check({"grid_code": settings}, [test, QUICK]).set_index("rule")
    assert stray in table.note["Settings outside the standard's range"]
    assert set(table.test[~table.passed]) == {test}


def test_a_plant_whose_current_rings_fails():
    weak = {"plant": {"short_circuit_ratio": 1.5}, "reference": {"limit": 3e5}}
    table = check(weak | {"grid_code": {"voltage_support": False}}, ["recovery"], "ieee2800")
    assert not table.set_index("rule").passed["Runs in which the current keeps swinging"]


def test_a_plant_that_the_tolerances_would_hide_is_refused():
    with pytest.raises(pvmprt.PvmprtError, match="can give only 7% of its rating"):
        check({"reference": {"limit": 35e3}})


def test_the_trips_of_a_users_fmu_are_what_is_tested(fmu_path, tmp_path):
    """Its description says that they differ, and the check must not put the standard's there."""
    with zipfile.ZipFile(fmu_path) as ours, zipfile.ZipFile(tmp_path / "own.fmu", "w") as own:
        for name in ours.namelist():
            own.writestr(name, ours.read(name).replace(b'start="21.0"', b'start="20.0"'))
    for fmu, time, whose in ((fmu_path, 6.1, "ieee2800"), (tmp_path / "own.fmu", 20, "your FMU")):
        check({}, ["ercot_flat_start"], "ieee2800", fmu=fmu, out=tmp_path / "out")
        page = (tmp_path / "out" / "checks.html").read_text("utf-8")
        assert f"under_voltage_1_time = {time}," in page
        assert f"defaults of {whose}" in page


class Fairweather(Pi):
    """Gives up for good once the array's current has been low."""

    gave_up = False

    def step(self, voltage, current, reference):
        self.gave_up = self.gave_up or current < 400
        return 700.0 if self.gave_up else super().step(voltage, current, reference)


def test_moving_skies_are_reported_and_set_no_verdict():
    scenario = {"irradiance": {"points": [[0, 220], [100, 250]]}}
    options = {"controllers": [Fairweather], "skies": True}
    table = check(scenario, ["ercot_low_frequency"], "ieee2800", **options).iloc[-1]
    assert table.passed
    assert table.own_sky == 0 < table.cloud


@pytest.mark.parametrize(
    ("overrides", "warning"),
    [
        ({"plant.short_circuit_ratio": 2}, "may be unstable"),
        (
            {"plant.short_circuit_ratio": 1.5, "plant.grid_x_over_r": 1e6},
            "no steady state above 75%",
        ),
        ({"grid_code.droop.response_time": 1}, "droop.response_time: 1 s is less than 10"),
        ({"grid_code.volt_watt.response_time": 0.5}, "volt_watt.response_time: 0.5 s"),
        ({"grid_code.droop.response_time": 1, "control_period": 0.1}, None),
        ({"grid_code.droop": True, "plant.short_circuit_ratio": 3}, None),
    ],
)
def test_a_run_warns_of_a_weak_grid_or_a_response_that_it_may_not_meet(overrides, warning):
    found = prepare(load_scenario({}, overrides))[0].warnings
    assert [warning in text for text in found] == [True] * bool(warning)
