import numpy as np
import pytest

from pvmprt.errors import ScenarioError


@pytest.mark.parametrize(
    ("model", "rise"),
    [
        ("faiman", 800 / (25 + 6.84 * 3)),
        ("pvsyst", 800 * 0.9 * (1 - 0.1) / 29),
        ("sapm", 800 * np.exp(-3.56 - 0.075 * 3) + 3 * 0.8),
    ],
)
def test_each_model_gives_its_published_rise(model, rise, case_of, rows_of):
    weather = {"air": 20, "wind": 3, "model": model}
    rows = rows_of(case_of({"irradiance": 800, "stop": 5, "temperature": weather}))
    assert rows["cell_temperature"] == pytest.approx(20 + rise)


@pytest.mark.parametrize(("lag", "time_constant"), [(None, 300), (60, 60)])
def test_the_cells_warm_with_a_lag(lag, time_constant, case_of, rows_of):
    sun = [[0, 0], [100, 1000]]
    rows = rows_of(case_of({"irradiance": sun, "temperature.air": 10, "temperature.lag": lag}))
    warmed = 1 - np.exp(-np.maximum(rows["time"] - 100, 0) / time_constant)
    assert rows["cell_temperature"] == pytest.approx(10 + 1000 / 31.84 * warmed, abs=0.01)


def test_a_column_with_no_file_is_in_the_irradiance_file(write_csv, case_of, rows_of):
    columns = {"ghi (W/m2)": 500, "module (K)": 313.15, "ambient (C)": 15, "wind (m/s)": 2}
    sun = {"file": write_csv("log.csv", range(0, 60, 10), columns), "column": "ghi (W/m2)"}
    measured = case_of({"irradiance": sun, "temperature.cell.column": "module (K)"})
    assert rows_of(measured)["cell_temperature"] == pytest.approx(40)
    weather = {"air": {"column": "ambient (C)"}, "wind": {"column": "wind (m/s)"}}
    modelled = case_of({"irradiance": sun, "temperature": weather})
    assert rows_of(modelled)["cell_temperature"] == pytest.approx(15 + 500 / (25 + 6.84 * 2))


def test_weather_that_would_cook_the_cells_is_refused(case_of):
    with pytest.raises(ScenarioError, match="heats the cells to 140 C"):
        case_of({"irradiance": 2000, "temperature": {"air": 60, "wind": 0}})


def test_wind_that_the_model_ignores_is_pointed_out(case_of):
    def warnings(model):
        return case_of({"stop": 5, "temperature": {"air": 20, "wind": 3, "model": model}}).warnings

    assert "temperature.wind: it has no effect" in warnings("pvsyst")[0]
    assert warnings("faiman") == ()
