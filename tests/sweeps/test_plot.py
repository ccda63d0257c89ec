import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pvmprt.results.report.canvas import style
from pvmprt.sweeps.grid import Grid
from pvmprt.sweeps.plot import draw, unbeaten
from pvmprt.sweeps.table import Total


@given(st.lists(st.tuples(*[st.integers(0, 3)] * 3), min_size=1, max_size=15))
def test_the_front_is_that_of_the_definition(rows):
    beaten = [any(a != b and all(map(int.__le__, a, b)) for a in rows) for b in rows]
    assert list(~unbeaten(np.array(rows, dtype=float))) == beaten


def test_the_picture_holds_the_totals():
    grid = Grid({"gain": [3, 1], "plant.module": ["$a_$", "b"], "seed": [5]})
    totals = [
        Total(point, "mprt", 0.01 * (n + 1), 0.0, 10.0 * (4 - n), 3000.0 + 1000 * n)
        for n, point in enumerate(grid.points)
    ]
    with style():
        overshoot, travel, error_by_gain, *others = draw(grid, totals).axes
    assert len(others) == 5  # a key with one value gets no row
    assert overshoot.lines[-2].get_xydata().tolist() == [[40, 1], [30, 2], [20, 3], [10, 4]]
    assert travel.get_xlabel() == "Dc-link travel (kV)"
    assert travel.lines[-2].get_xdata().tolist() == [3, 4, 5, 6]
    assert {text.get_text() for text in travel.texts} == {"3, $a_$", "3, b", "1, $a_$", "1, b"}
    assert error_by_gain.lines[0].get_xydata().tolist() == [[1, 3.5], [3, 1.5]]


def test_a_night_has_nothing_to_draw():
    figure = draw(Grid({"seed": [1]}), [Total((0,), "mprt", math.nan, 0.0, 0.0, 0.0)])
    assert "No point" in figure.texts[0].get_text()
