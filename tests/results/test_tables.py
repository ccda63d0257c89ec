import pytest

from pvmprt.results import Output
from results.synthetic import RECORD, add_run, cloudy, make_case, save, steady


def test_totals_cover_only_the_cases_that_every_controller_ran(tmp_path):
    output = Output(tmp_path)
    for name, power in (("a", 300e3), ("b", 330e3), ("c", 100e3)):
        case = make_case(name, seconds=36)
        for controller in ("mprt",) if name == "c" else ("mprt", "fixed"):
            add_run(output, case, controller, steady(case, ppv=power))
    lines = output.finish(RECORD, "", report=False).table().splitlines()
    assert lines[1].split()[:6] == ["case", "controller", "E_sum", "<450", "450-500", ">=500"]
    assert lines[-2].split()[:5] == ["total", "of", "2", "mprt", f"{100 * 30 / 630:.2f}"]


@pytest.mark.parametrize("letter", ["b", "晴"])  # the second takes two cells
def test_long_names_and_every_metric_fit_100_columns(tmp_path, letter):
    output = Output(tmp_path)
    for name in ("a" * 60, letter * 60):
        case = make_case(name, regulation_range=200e3)
        block = cloudy(case)
        block["reference"][500:] -= 60e3
        add_run(output, case, "some/long/path/to/a/file.py:Controller", block)
    table = output.finish(RECORD, "", report=False).table()
    assert max(map(len, table.replace("晴", "xx").splitlines())) <= 100
    assert all(word in table for word in ("E_sum", "settling", "PJM", "estimate", ":Controller"))
    assert table.count("score  ideal") == 2


def test_the_units_do_not_follow_the_values(tmp_path):
    units = []
    for ripple, seconds in ((1.0, 60), (50e3, 600)):
        output, case = Output(tmp_path / str(seconds)), make_case(seconds=seconds)
        add_run(output, case, "mprt", cloudy(case, ripple))
        words = output.finish(RECORD, "", report=False).table().split()
        units.append([word for word in words if word.endswith(("V", "W", "Wh"))])
    assert units == [["V", "V", "V", "kW", "Wh", "kWh", "kWh", "kW"]] * 2


def test_a_notebook_shows_the_table_with_names_as_text(tmp_path):
    page = save(tmp_path, [("<b>day", "mprt")], failures=["stopped"])._repr_html_()
    assert all(text in page for text in ("E_sum", "&lt;b&gt;day", "<td>0.00</td>", "INCOMPLETE"))
    assert "<b>" not in page


def test_a_name_cannot_steer_the_terminal(tmp_path):
    table = save(tmp_path, [("a\x1b[2J\nb", "mprt")]).table()
    assert r"a\x1b[2J\nb" in table
    assert "\x1b" not in table
