"""The lookup table agrees with NumPy, whatever points the FMU is given."""

import shutil

import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from hypothesis import given
from hypothesis import strategies as st

from plant_rig import Rig
from pvmprt import build_fmu
from pvmprt.errors import BuildError
from pvmprt.resources import LIBRARY

CURVES = """
  parameter Real points[:, 2] = [0, 0; 1, 1; 2, 0; 3, 1; 4, 0];
  input Real u(start=0);
  Controls.LookupTable curve(table=points, u=u), level(table=[1, 7], u=u);
  output Real y = curve.y, constantY = level.y;
"""
NUMBERS = st.integers(-(10**6), 10**6).map(lambda whole: whole / 1000)


def built(folder, body):
    library = shutil.copytree(LIBRARY, folder / "PVMPRT")
    (library / "Mine.mo").write_text(f"within PVMPRT;\nmodel Mine\n{body}\nend Mine;\n")
    return Rig(build_fmu(folder, compiler="embedded", library=library, model="Mine"))


def points(*columns):
    return {
        f"points[{row},{column}]": value
        for column, values in enumerate(columns, 1)
        for row, value in enumerate(values, 1)
    }


@pytest.fixture(scope="module")
def curves(tmp_path_factory):
    return built(tmp_path_factory.mktemp("table"), CURVES)


@given(st.sets(NUMBERS, min_size=5, max_size=5), st.lists(NUMBERS, min_size=5, max_size=5))
def test_it_agrees_with_numpy(curves, us, ys):
    us = sorted(us)
    asked = [*us, *np.linspace(us[0] - 1, us[-1] + 1, 23), -1e300, 1e300]
    changes = {k * 1e-3: {"u": u} for k, u in enumerate(asked)}
    rows = curves.run(len(asked) * 1e-3, changes, **points(us, ys))[1:]
    np.testing.assert_allclose(rows.y, np.interp(asked, us, ys), rtol=0, atol=1e-9)
    assert (rows.constantY == 7).all()


def test_it_has_no_events(curves):
    assert curves.description.numberOfEventIndicators == 0


@pytest.mark.parametrize("third", [1, 0.5])
def test_points_that_do_not_rise_fail_the_start(curves, third, capfd):
    with pytest.raises(FMICallException):
        curves.at_rest(**points([0, 1, third, 3, 4]))
    assert "must rise, but does not in row 3" in capfd.readouterr().out


@pytest.mark.parametrize(
    ("table", "message"),
    [(", table=[0, 1; 0, 2]", "must rise, but does not in row 2"), ("", "at least one row")],
)
def test_a_fixed_table_that_is_faulty_fails_the_build(tmp_path, table, message):
    with pytest.raises(BuildError, match=message):
        built(tmp_path, f"Controls.LookupTable curve(u=time{table}); output Real y = curve.y;")
