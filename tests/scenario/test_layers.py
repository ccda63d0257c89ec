import pytest

from pvmprt.scenario import load_scenario, prepare
from pvmprt.scenario.faults import Origin
from pvmprt.scenario.validation import chosen_cases


def resolved(tables, overrides=None):
    cases = chosen_cases(load_scenario(tables, overrides), Origin("test"))
    return [case.model_dump(exclude_unset=True, exclude={"name"}) for case in cases]


TWO_CASES = {
    "seed": 1,
    "plant": {"strings": 100, "kp_vdc": 2},
    "cases": [{"name": "a"}, {"name": "b", "seed": 2, "plant": {"strings": 120}}],
}


def test_a_case_goes_over_the_shared_settings():
    assert resolved(TWO_CASES) == [
        {"seed": 1, "plant": {"strings": 100, "kp_vdc": 2}},
        {"seed": 2, "plant": {"strings": 120, "kp_vdc": 2}},
    ]


def test_overrides_win_over_cases_and_none_restores_the_default():
    overrides = {"plant.strings": 140, "seed": None, "name": "other"}
    assert resolved(TWO_CASES, overrides) == 2 * [{"plant": {"strings": 140, "kp_vdc": 2}}]
    assert TWO_CASES["cases"][1] == {"name": "b", "seed": 2, "plant": {"strings": 120}}


@pytest.mark.parametrize(("pick", "names"), [("b", ["b"]), (["b", "a"], ["b", "a"])])
def test_case_picks_cases_by_name(pick, names):
    assert [case.name for case in prepare(load_scenario(TWO_CASES, {"case": pick}))] == names


@pytest.mark.parametrize("in_case", [False, True])
@pytest.mark.parametrize(
    ("before", "overrides", "after"),
    [
        (
            {"irradiance": {"synthetic": {"cloud_cover": 0.1}, "duration": 60}},
            {"irradiance.column": "G", "irradiance.file": "FILE"},
            {"irradiance": {"file": "FILE", "column": "G"}},
        ),
        (
            {"irradiance": {"dataset": "day1", "column": "G2"}},
            {"irradiance.file": "FILE"},
            {"irradiance": {"file": "FILE"}},
        ),
        (
            {"irradiance": {"file": "old.csv", "column": "G2"}},
            {"irradiance.file": "FILE"},
            {"irradiance": {"file": "FILE", "column": "G2"}},
        ),
        (
            {"regulation": {"file": "old.csv", "day": "2017-08-01", "range": 5}},
            {"regulation": 0.5},
            {"regulation": {"value": 0.5, "range": 5}},
        ),
        (
            {"reference": {"steps": [[0, 1e5]], "limit": 4e5}},
            {"regulation.file": "FILE"},
            {"reference": {"limit": 4e5}, "regulation": {"file": "FILE"}},
        ),
        (
            {"regulation": {"dataset": "day1"}},
            {"reference": 2e5},
            {"reference": {"value": 2e5}, "regulation": {}},
        ),
        (
            {"temperature": {"air": 20, "wind": 2, "lag": 60}},
            {"temperature.cell": 25},
            {"temperature": {"cell": {"value": 25}}},
        ),
        (
            {"irradiance": {"dataset": "midc"}, "temperature": {"cell": 25}},
            {"temperature.air.column": "T"},
            {"irradiance": {"dataset": "midc"}, "temperature": {"air": {"column": "T"}}},
        ),
    ],
)
def test_a_new_source_replaces_other_kinds_and_their_options(
    before, overrides, after, in_case, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (case,) = resolved({"cases": [{"name": "a", **before}]} if in_case else before, overrides)
    for table in case.values():
        if table.get("file") == str(tmp_path.resolve() / "FILE"):
            table["file"] = "FILE"
    assert case == after


def test_a_replaced_source_takes_the_old_description_with_it():
    assert "synthetic" in load_scenario("default", {"seed": 5}).description
    assert "synthetic" not in load_scenario("default", {"irradiance.file": "a.csv"}).description


def test_the_paper_table_sets_all_three_methods_beneath_their_own(case_of):
    case = case_of(
        {
            "controller.paper.steady_band": 1e4,
            "controller.mprt": {"steady_band": 2e3, "k_acc": 0.1},
            "controller.Mine.gains": [1, 2],
        }
    )
    assert case.controller_settings == {
        "fixed": {"steady_band": 1e4},
        "adaptive": {"steady_band": 1e4},
        "mprt": {"steady_band": 2e3, "k_acc": 0.1},
        "Mine": {"gains": [1, 2]},
    }
