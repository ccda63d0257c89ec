import itertools

import numpy as np
import pandas as pd
import pytest

from pvmprt.errors import ScenarioError
from pvmprt.sweeps.grid import Grid


def test_the_last_key_varies_fastest():
    grid = Grid({"seed": range(2), "noise_db": np.array([50.0, 60.0])})
    points = [grid.overrides(point) for point in grid.points]
    assert [tuple(point.values()) for point in points] == [(0, 50), (0, 60), (1, 50), (1, 60)]
    assert type(points[0]["noise_db"]) is float


def test_every_kind_of_value_has_a_cell():
    values = [None, True, 1, "a", [[0, 1e3]], {"value": 2}, pd.Series([1.0]), pd.Series([2.0])]
    cells = ["default", True, 1, "a", "[[0, 1000.0]]", '{"value": 2}', "Series 7", "Series 8"]
    assert Grid({"reference": values}).cells["reference"] == cells


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({}, "needs keys to vary"),
        (["seed"], "needs keys to vary"),
        ({3: [1]}, "is not a key"),
        ({"seed": 1}, "seed: give its values as a list"),
        ({"case": "day1"}, "case: give its values as a list"),
        ({"seed": []}, "no values"),
        ({"seed": [1, 2, 1.0]}, "the value 1 is listed twice"),
        ({"controller": ["fixed"]}, "cannot be varied"),
        ({"seed": range(101), "noise_db": range(100)}, "limit of 10,000 points"),
        ({"seed": itertools.count()}, "limit of 10,000 points"),
    ],
)
def test_a_bad_grid_is_refused(vary, message):
    with pytest.raises(ScenarioError, match=message):
        Grid(vary)
