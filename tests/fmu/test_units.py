import pytest
from scipy import constants

from pvmprt.compilers.units import BaseUnit, base_unit


@pytest.mark.parametrize(
    ("unit", "expected"),
    [
        ("1", BaseUnit()),
        ("%", BaseUnit(factor=0.01)),
        ("W/m2", BaseUnit({"kg": 1, "s": -3})),
        ("V", BaseUnit({"kg": 1, "m": 2, "s": -3, "A": -1})),
        ("A/K", BaseUnit({"A": 1, "K": -1})),
        ("1/s2", BaseUnit({"s": -2})),
        ("rad/s", BaseUnit({"rad": 1, "s": -1})),
        ("kg", BaseUnit({"kg": 1})),
        ("ms", BaseUnit({"s": 1}, 1e-3)),
        ("min", BaseUnit({"s": 1}, 60)),
        ("eV", BaseUnit({"kg": 1, "m": 2, "s": -2}, constants.electron_volt)),
        ("kW.h", BaseUnit({"kg": 1, "m": 2, "s": -2}, 3.6e6)),
        ("degC", BaseUnit({"K": 1}, offset=constants.zero_Celsius)),
    ],
)
def test_definitions(unit, expected):
    assert base_unit(unit) == expected


@pytest.mark.parametrize(
    ("unit", "same"),
    [
        ("W", "V.A"),
        ("var", "W"),
        ("W", "J/s"),
        ("J", "N.m"),
        ("Pa", "N/m2"),
        ("Ohm", "V/A"),
        ("S", "1/Ohm"),
        ("H", "Ohm.s"),
        ("F", "C/V"),
        ("T", "Wb/m2"),
        ("Wb", "V.s"),
        ("Hz", "s-1"),
        ("W/(m2.K)", "W.m-2.K-1"),
    ],
)
def test_laws_of_physics(unit, same):
    assert base_unit(unit) is not None
    assert base_unit(unit) == base_unit(same)


@pytest.mark.parametrize("unit", ["", "furlong", "W/", "W/m/s", "W/m.s", "V..A", "2", "k", "m^2"])
def test_what_is_not_understood_has_no_definition(unit):
    assert base_unit(unit) is None
