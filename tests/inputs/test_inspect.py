import argparse
import io
import json
import subprocess
import sys
from dataclasses import fields
from typing import get_args

import pytest

from pvmprt.cli import inspect, main
from pvmprt.inputs import ReadOptions
from pvmprt.inputs.signal import Quantity

CONTENT = "time,ghi,air temp\n03/04/2024 10:00,-2,11\n03/04/2024 10:01,300,12\n"


@pytest.fixture
def run(tmp_path, capsys):
    def run(content, *flags):
        (tmp_path / "data.csv").write_text(content, encoding="utf-8")
        status = main(["inspect", str(tmp_path / "data.csv"), *flags])
        return status, *capsys.readouterr()

    return run


def test_json(run):
    status, out, _ = run(CONTENT, "--json", "--date-order", "dmy")
    expected = {"column": "ghi", "samples": 2, "period": 60, "min": 0, "max": 300, "gaps": []}
    expected |= {"start": "2024-04-03T10:00:00", "end": "2024-04-03T10:01:00"}
    assert status == 0 and json.loads(out).items() >= expected.items()
    assert "1 negative value" in json.loads(out)["warnings"][0]


def test_text(run):
    out = run(CONTENT, "--as", "temperature", "--date-order", "mdy")[1]
    assert all(part in out for part in ("'air temp'", "2024-03-04T10:00:00", "11 to 12 degC"))


def test_a_refusal_is_one_line(run):
    status, out, err = run(CONTENT, "--json")
    assert (status, out, err.count("\n")) == (1, "", 1) and "--date-order" in err


@pytest.mark.parametrize(
    ("header", "flags", "quantity"),
    [
        ("RegD,price", [], "regulation"),
        ("value,note", ["--column", "value"], "regulation"),
        ("P_ref (kW),price", [], "power"),
        ("wind (m/s),ghi", ["--column", "wind"], "wind"),
    ],
)
def test_another_quantity_is_recognised(run, header, flags, quantity):
    first = -0.5 if quantity == "regulation" else 0.5
    out = run(f"time,{header}\n10:00,{first},3\n10:01,0.7,4\n", "--json", *flags)[1]
    assert json.loads(out)["quantity"] == quantity


def test_a_weather_file_with_no_irradiance_is_refused(run):
    status, _, err = run("time,BattV,AirT_C\n10:00,13,20\n10:01,13,21\n")
    assert status == 1 and "no irradiance" in err


def test_control_characters_in_names_do_not_reach_the_terminal(run):
    status, out, _ = run("time\x1b[2J,ghi \x1b[31m\n10:00,5\n10:01,6\n")
    assert status == 0 and "\x1b" not in out


def test_every_option_has_a_flag():
    parser = argparse.ArgumentParser()
    inspect.add_arguments(parser)
    assert {key.name for key in fields(ReadOptions)} <= vars(parser.parse_args(["file"])).keys()


def test_every_quantity_can_be_asked_for(capsys):
    with pytest.raises(SystemExit):
        main(["inspect", "--help"])
    assert f"{{{','.join(get_args(Quantity))}}}" in capsys.readouterr().out


def test_the_module_loads_no_numerical_library():
    code = "import sys, pvmprt.cli.inspect; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


def test_a_name_that_the_terminal_cannot_encode_is_escaped(tmp_path, monkeypatch):
    (tmp_path / "data.csv").write_text("time,ghi Δ\n10:00,5\n10:01,6\n", encoding="utf-8")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    assert main(["inspect", str(tmp_path / "data.csv")]) == 0
    assert rb"ghi \u0394" in sys.stdout.buffer.getvalue()
