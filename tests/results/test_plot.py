import io

import matplotlib.pyplot as plt
import numpy as np
import pytest

from pvmprt.results import Output, OutputError
from results.synthetic import RECORD, add_run, make_case, steady

ODD = r"_$\nope$"  # which matplotlib would hide, or fail to read as a formula


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    output = Output(tmp_path_factory.mktemp("plot"))
    short, long = make_case("short", seconds=120), make_case("long", seconds=7000)
    add_run(output, short, "mprt", steady(short, ppv=250e3, gain=2.0))
    add_run(output, short, ODD, steady(short, ppv=280e3))
    block = steady(long)
    block["ppv"][[12_345, 54_321]] = 390e3, 10e3
    add_run(output, long, "mprt", block)
    yield output.finish(RECORD, "", report=False)
    plt.close("all")


def test_columns_share_a_plot_by_unit_and_what_runs_share_is_drawn_once(results):
    figure = results.plot(["reference", "gain", "ppv"], case="short", start="10:01", stop=36_070)
    drawn = {
        axes.get_ylabel(): {line.get_label(): set(line.get_ydata()) for line in axes.lines}
        for axes in figure.axes
    }
    assert drawn == {
        "Power (kW)": {"reference": {300}, "ppv, mprt": {250}, f"ppv, {ODD}": {280}},
        "gain": {"gain, mprt": {2}},
    }
    np.testing.assert_allclose(
        figure.axes[0].lines[0].get_xdata(), np.linspace(36_060, 36_070, 101)
    )
    figure.savefig(io.BytesIO(), format="svg")
    assert "10:01:04" in [label.get_text() for label in figure.axes[-1].get_xticklabels()]


def test_a_long_line_is_thinned_and_keeps_its_peaks(results):
    (line,) = results.plot("ppv", case="long").axes[0].lines
    time, power = line.get_data()
    assert len(time) < 40_000
    assert (time[0], time[-1], power.min(), power.max()) == (36_000, 43_000, 10, 390)
    assert time[power.argmax()] == pytest.approx(36_000 + 1234.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"columns": "volts"}, "no column 'volts': choose from .*'gain'"),
        ({"columns": []}, "name at least one column"),
        ({"case": "long", "controller": [ODD]}, "no controller .*: choose from 'mprt'"),
        ({"start": "noon"}, "'noon' is not a time"),
        ({"start": "14:00"}, "no record .* from 10:00 to 10:02"),
    ],
)
def test_what_cannot_be_drawn_is_named(results, arguments, message):
    with pytest.raises(OutputError, match=message):
        results.plot(**arguments)
