"""The scenario's table and the FMU take the same settings, and refuse the same."""

import re

import pytest
from pydantic import ValidationError
from pydantic.alias_generators import to_camel

from fmu.instances import Unpacked
from pvmprt.plant.grid_code import GridCode
from pvmprt.resources import LIBRARY


@pytest.fixture(scope="module")
def plant(fmu_path, tmp_path_factory):
    return Unpacked(fmu_path, tmp_path_factory.mktemp("plant"))


def test_only_what_was_set_reaches_the_fmu():
    assert GridCode().fmu_parameters() == {}
    code = GridCode.model_validate({"droop": False, "volt_watt": {"v2": 1.09}})
    assert code.fmu_parameters() == {
        "gridCode.droop.enabled": False,
        "gridCode.voltWatt.enabled": True,
        "gridCode.voltWatt.v2": 1.09,
    }


BAD = [
    ({"volt_var.v2": 0.92}, "v2"),
    ({"volt_var.v3": 0.97}, "v3"),
    ({"volt_var.v4": 1.01}, "v4"),
    ({"volt_var.q2": 0.5}, "q2"),
    ({"volt_var.q4": 0.1}, "q4"),
    ({"volt_watt.v2": 1.05}, "v2"),
    ({"volt_watt.p1": 0.2, "volt_watt.p2": 0.3}, "p2"),
    ({"trip.over_voltage_2": 1.09}, "over_voltage_2"),
    ({"trip.under_voltage_2": 0.9}, "under_voltage_2"),
    ({"trip.under_voltage_3": 0.6}, "under_voltage_3"),
    ({"trip.under_voltage_4": 0.2}, "under_voltage_4"),
    ({"trip.under_voltage_3": 0.4, "trip.under_voltage_3_time": 3.0}, "under_voltage_3_time"),
    (
        {"trip.under_voltage_3": 0.4, "trip.under_voltage_4": 0.2, "trip.under_voltage_4_time": 1},
        "under_voltage_4_time",
    ),
    ({"trip.over_frequency_1": 3.0}, "over_frequency_1"),
    ({"trip.under_frequency_2": 1.0}, "under_frequency_2"),
    ({"trip.over_voltage_2_time": 14.0}, "over_voltage_2_time"),
    ({"trip.under_voltage_1_time": 1.0}, "under_voltage_1_time"),
    ({"trip.over_frequency_1_time": 0.1}, "over_frequency_1_time"),
    ({"trip.under_frequency_1_time": 0.1}, "under_frequency_1_time"),
    ({"trip.enabled": True, "enter_service.low_voltage": 1.06}, "low_voltage"),
    ({"trip.enabled": True, "enter_service.low_voltage": 0.8}, "enter_service"),
    ({"trip.enabled": True, "enter_service.high_voltage": 1.15}, "enter_service"),
    ({"trip.enabled": True, "enter_service.over_frequency": 1.3}, "enter_service"),
    ({"trip.enabled": True, "enter_service.under_frequency": 1.6}, "enter_service"),
    ({"volt_var.enabled": True, "power_factor.enabled": True}, "power_factor"),
    ({"volt_var.enabled": True, "capability.reactive_power": 0.3}, "reactive_power"),
]


def fmu_name(key):
    return ".".join(map(to_camel, key.split(".")))


@pytest.mark.parametrize(("settings", "name"), BAD, ids=lambda value: str(value)[:60])
def test_both_refuse_by_name(plant, settings, name):
    tables = {}
    for key, value in settings.items():
        function, setting = key.split(".")
        tables.setdefault(function, {})[setting] = value
    with pytest.raises(ValidationError) as caught:
        GridCode.model_validate(tables)
    assert name in caught.value.errors()[0]["msg"]
    with plant.instance() as slave, slave.refuses(fmu_name(name)):
        slave.initialize(**{fmu_name(f"grid_code.{key}"): v for key, v in settings.items()})


def test_both_pass_over_the_time_of_a_level_that_is_off(plant):
    times = {"under_voltage_2_time": 0.1, "under_voltage_4_time": 9}
    parameters = GridCode.model_validate({"trip": times}).fmu_parameters()
    with plant.instance() as slave:
        slave.initialize(**parameters).step(0.01)
        assert slave["inService"] == 1


def test_a_standard_gives_the_values_of_its_record():
    text = (LIBRARY / "GridCode" / "Settings" / "IEEE2800.mo").read_text()
    record = {f"gridCode.trip.{n}": float(v) for n, v in re.findall(r"(\w+)=([\d.]+)", text)}
    assert len(record) > 10
    code = GridCode.model_validate({"standard": "ieee2800", "trip": True})
    switches = {"gridCode.trip.enabled": True, "gridCode.trip.momentaryCessation": False}
    assert code.fmu_parameters() == record | switches
    off = GridCode.model_validate({"standard": "ieee2800"})
    assert off.fmu_parameters() == {}
    for table in (code.trip, off.trip):
        assert {fmu_name(f"grid_code.trip.{k}"): v for k, v in table}.items() >= record.items()


def test_the_fmu_refuses_a_second_source_of_reactive_power(plant):
    with plant.instance() as slave:
        slave.initialize(**{"gridCode.voltVar.enabled": True})["qRef"] = 1e5
        with slave.refuses("qRef must be zero"):
            slave.step(0.1)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"droop": 0.05}, "should be true, false or a table, not 0.05"),
        ({"enter_service": True}, "no effect without trip"),
        ({"trip": {"over_frequency_2": 62}}, "less than or equal to 20"),
    ],
)
def test_other_mistakes(table, message):
    with pytest.raises(ValidationError, match=re.escape(message)):
        GridCode.model_validate(table)
