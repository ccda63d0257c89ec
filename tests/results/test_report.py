import base64
import json
import tracemalloc
from dataclasses import asdict, replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest

from plant.zone_oracle import zoned
from pvmprt.results import Output, SeriesWriter, load_results
from pvmprt.results.manifest import Manifest
from pvmprt.results.report.survey import Survey
from results.synthetic import RECORD, add_run, cloudy, cut, make_case, save, score, steady


class Page(HTMLParser):
    """A report's tags, links and text, and the text in each of its figures."""

    def __init__(self, results):
        super().__init__()
        assert results.notes == ()
        self.tags, self.links, self.figures, self.text = set(), [], [], ""
        self.feed((results.folder / "report.html").read_text(encoding="utf-8"))
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        if tag == "img":
            svg = ElementTree.fromstring(base64.b64decode(self.links[-1].partition(",")[2]))
            self.figures.append(" ".join(svg.itertext()))

    def handle_data(self, data):
        self.text += data


def surveyed(folder, case, blocks):
    output = Output(folder)
    with SeriesWriter(output.series_path(case.name, "mprt")) as writer:
        for block in blocks:
            writer.add(block)
    output.add(case, "mprt", score(case, *blocks))
    output.finish(RECORD, "", report=False)
    return Survey(folder, Manifest.read(folder).runs)


def test_the_page_holds_every_figure_and_needs_no_other_file(tmp_path):
    output, case = Output(tmp_path), make_case(regulation_range=200e3)
    for controller in ("fixed", "mprt"):
        block = cloudy(case)
        block["reference"][500:] -= 60e3
        add_run(output, case, controller, block)
    sources = [{"signal": "irradiance", "origin": "synthetic clouds"}]
    record = RECORD | {"cases": [{"name": "day", "sources": sources, "warnings": ["3 gaps"]}]}
    with mpl.rc_context({"text.usetex": True}):  # a user's own style must not matter
        results = output.finish(record, "")
    page = Page(results)
    expected = ["Error (kW)", "Gain (V/MW)", "Accumulator (V)", "V of travel", "estimate of"]
    expected += ["99% of method 3", "settling band", "Regulation (kW)"]
    assert all(word in text for word, text in zip(expected, page.figures, strict=True))
    assert [f"Figure {n}." in page.text for n in (1, 8, 9)] == [True, True, False]
    assert all(link.startswith(("#", "data:")) for link in page.links)
    for words in ("uses synthetic data", "synthetic clouds", "3 gaps", "FMU made by embedded"):
        assert words in page.text
    assert f"{100 * results.metrics['tracking_error'][1]:.2f}" in page.text


def test_a_figure_with_no_event_says_so(tmp_path):
    page = Page(save(tmp_path, report=True))
    assert len(page.figures) == 3  # the whole run, the tracking and the violins
    for words in ("changed its gain", "No controller overshot", "never above", "has no step"):
        assert words in page.text
    assert "No regulation was offered" in page.text
    assert "uses synthetic" not in page.text


@pytest.mark.filterwarnings("error")
def test_names_stay_text(tmp_path):
    markup, controller = "<script>alert(1)</script>{{ 7*7 }}", "_$\\x$<b>晴\x01"
    case = {"name": markup, "sources": [{markup: markup}], "warnings": [markup]}
    record = RECORD | {"name": markup, "description": markup, "command": markup, "cases": [case]}
    runs = [(markup, controller)]
    page = Page(save(tmp_path, runs, record, report=True, failures=[markup]))
    assert "script" not in page.tags
    assert markup in page.text
    assert "This result is incomplete" in page.text
    assert "_$\\x$<b>晴\\x01" in page.figures[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seconds", [0, 0.2, 90])
def test_a_night_however_short_and_logs_of_nan(tmp_path, seconds):
    output, case = Output(tmp_path), make_case(seconds=seconds, regulation_range=200e3)
    logs = dict.fromkeys(("k_tr", "accumulator", "available_estimate"), np.nan)
    block = steady(case, available=0, reference=0, ppv=0, regulation=0.5, **logs)
    add_run(output, case, "mine", block)
    assert "No run has any daylight" in Page(output.finish(RECORD, "")).text


def test_a_study_in_which_nothing_finished(tmp_path):
    assert "No run finished" in Page(save(tmp_path, [], report=True, failures=["stopped"])).text


def test_what_the_figures_leave_out_is_said(tmp_path, monkeypatch):
    monkeypatch.setattr("pvmprt.results.report.survey.MOST_CASES", 1)
    monkeypatch.setattr("pvmprt.results.report.survey.MOST_CONTROLLERS", 1)
    page = Page(save(tmp_path, [("a", "x"), ("a", "y"), ("b", "x")], report=True))
    assert "leave out 1 of the controllers" in page.text
    assert "1 of the cases" in page.text


def test_events_are_found_where_they_were_put(tmp_path):
    case = make_case(seconds=7200, start=0.0)
    block = steady(case, k_tr=6e-5)
    block["available"][35_300:36_000] = block["ppv"][35_300:36_000] = 100e3
    block["ppv"][36_000:36_020] = 350e3  # after a cloud that ends with a block
    block["k_tr"][35_500:35_650] = 1.2e-5
    block["reference"][50_000:] = block["ppv"][50_030:] = 100e3  # a larger excess, but no cloud
    events = surveyed(tmp_path, case, cut(block, [36_000])).events
    inside = {"overshoot": 3601, "gain": 3557, "step": 5000}
    assert all(events[kind].start < time < events[kind].stop for kind, time in inside.items())
    assert 3530 <= events["low_irradiance"].start < events["low_irradiance"].stop <= 3600
    assert "regulation" not in events


def test_envelopes_and_violins_keep_a_single_spike(tmp_path):
    case = make_case(seconds=7200, start=0.0)
    block = steady(case, ppv=300e3 + np.linspace(0, 1000, case.rows))
    block["ppv"][36_001] = 380e3
    survey = surveyed(tmp_path, case, cut(block, [36_000]))
    envelope, errors = survey.envelopes["day", "mprt"], survey.errors["mprt"]
    low, high = envelope.ranges["error"]
    assert (low.min(), high.max()) == (0, 80e3)
    assert abs(envelope.time[high.argmax()] - 3600.1) <= envelope.slice_length / 2
    assert 10**errors.largest == pytest.approx(80e3, rel=1e-5)
    assert 10 ** errors.quantile(0.5) == pytest.approx(500, rel=0.01)


def test_the_survey_of_a_longer_run_takes_no_more_memory(tmp_path):
    peaks = []
    for hours in (2, 10):
        case, folder = make_case(seconds=hours * 3600), tmp_path / str(hours)
        surveyed(folder, case, [cloudy(case, first=n * 36_000, rows=36_000) for n in range(hours)])
        tracemalloc.start()
        Survey(folder, Manifest.read(folder).runs)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


def test_the_true_curve_is_drawn_at_the_worst_moment_also_when_opened_later(tmp_path):
    array, moment = zoned(25, 0, [(153, 1000, 1, 0.75)])
    case, output = replace(make_case(seconds=60), array=asdict(array)), Output(tmp_path / "out")
    stuck = np.abs(np.arange(case.rows) - 400) <= 50  # on the lower peak, for 10 s
    light = moment | {"available": array.max_power(moment)}
    add_run(output, case, "pi", steady(case, **light, vdc=526.0))
    low = {"vdc": np.where(stuck, 565, 526), "ppv": np.where(stuck, 190e3, 300e3)}
    add_run(output, case, "mprt", steady(case, **light, **low))
    results = output.finish(RECORD, "")
    assert all(text in Page(results).figures[-1] for text in ("true curve", "day, 10:00:39", "pi"))
    load_results(results.folder).write_report(tmp_path / "later.html")
    assert (tmp_path / "later.html").read_bytes() == (results.folder / "report.html").read_bytes()


def test_a_result_that_kept_no_array_has_a_report_without_the_curve(tmp_path):
    path = save(tmp_path).folder / "run.json"
    content = json.loads(path.read_text())
    del content["runs"][0]["array"]
    path.write_text(json.dumps(content))
    results = load_results(tmp_path)
    results.write_report(tmp_path / "report.html")
    assert "a record of its array" in Page(results).text
