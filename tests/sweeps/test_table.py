import pytest

import pvmprt
from pvmprt.master.pool import Failure
from pvmprt.sweeps.grid import Grid
from pvmprt.sweeps.plan import Row
from pvmprt.sweeps.table import Total, pooled, terminal_table


def metrics(error, energy, peak):
    travel = {"vdc_travel_low": 1.0, "vdc_travel_mid": 2.0, "vdc_travel_high": 4.0}
    energies = {"error_energy": error, "energy_array": energy, "energy_available": energy}
    return travel | energies | {"overshoot_peak": peak, "overshoot_energy": 5.0}


def test_totals_weigh_the_cases_by_energy_and_need_them_all():
    rows = [Row((0,), case, name, "") for case in "ab" for name in ("fixed", "mprt")]
    outcomes = [metrics(1, 100, 7), metrics(1, 100, 7), metrics(9, 300, 3), Failure("no")]
    assert list(pooled(rows, outcomes)) == [Total((0,), "fixed", pytest.approx(0.025), 7, 10, 14)]


def test_the_terminal_table_folds_what_a_key_does_not_touch():
    scores = [Total((n,), "fixed", 0.03, 2e4, 50.0, 900.0) for n in range(2)]
    scores += [Total((n,), "mprt", 0.02 - n / 100, 1e4, 25.0, 800.0) for n in range(2)]
    lines = terminal_table(Grid({"gain": [1e-5, "\x1b[2J"]}), scores).splitlines()
    assert [line.split() for line in lines[1:]] == [
        ["%", "V", "kW", "Wh"],
        ["fixed", "*", "3.00", "900.0", "20.00", "50.00"],
        ["mprt", "1e-05", "2.00", "800.0", "10.00", "25.00"],
        ["mprt", r"\x1b[2J", "1.00", "800.0", "10.00", "25.00"],
    ]


def test_a_long_table_is_cut_to_the_lowest_errors():
    scores = [Total((n,), "mprt", 1 - n / 100, 0.0, 0.0, 1.0) for n in range(100)]
    *lines, note = terminal_table(Grid({"seed": range(100)}), scores).splitlines()[2:]
    assert [int(line.split()[1]) for line in lines] == list(range(99, 69, -1))
    assert "30 of 100" in note


def test_a_key_that_changes_only_a_services_score_is_not_folded():
    rows = [Row((n,), "day", "pi", "") for n in range(2)]
    outcomes = [metrics(1, 100, 7) | {"reserve_firm": firm} for firm in (5e4, 2e4)]
    table = terminal_table(Grid({"reliability": [0.5, 0.95]}), list(pooled(rows, outcomes)))
    assert [line.split()[-1] for line in table.splitlines()] == ["firm", "kW", "50.00", "20.00"]


def test_a_service_that_only_a_later_point_offers_has_its_columns():
    study = {"irradiance": {"duration": 1, "value": 800}, "controllers": ["pi"]}
    table = pvmprt.sweep(study, {"grid_code.trip": [False, True]}, jobs=1)
    assert table.trips.isna().tolist() == [True, False]
