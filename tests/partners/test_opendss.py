"""The plant on an OpenDSS feeder."""

import re
import runpy
from pathlib import Path

import pytest

import pvmprt

pytest.importorskip("opendssdirect")

from pvmprt.partners.opendss import STIFF_GRID, Feeder

# 10 + 5j ohm behind an ideal source of 12.47 kV.
LINE = """\
New Circuit.one basekV=12.47 pu=1 MVAsc3=1e9 MVAsc1=1e9
New Line.a Bus1=sourcebus Bus2=End R1=10 X1=5 R0=10 X0=5 C1=0 C0=0 Length=1
New Line.b Bus1=End.1 Bus2=tap.1 Phases=1 Length=0.001 C1=0 C0=0
Set VoltageBases=[12.47]
CalcVoltageBases
"""


def by_hand(power):
    voltage = 1.0
    for _ in range(50):
        voltage = 1 + (10 + 5j) * (power / voltage).conjugate() / 12470**2
    return abs(voltage)


@pytest.fixture
def line(tmp_path):
    path = tmp_path / "Zoë's feeder (1).dss"
    path.write_text(LINE)
    return path


def test_the_two_settle_where_a_hand_calculation_does(line):
    feeder, here = Feeder(line, "END"), Path.cwd()
    overrides = {"irradiance": {"value": 900, "duration": 4}, "reference": 3e5, **STIFF_GRID}
    with pvmprt.Simulation("default", "pi", overrides) as simulation:
        while not simulation.done:
            record = simulation.step(grid_voltage=feeder.solve(simulation.record), q_ref=-1e5)
    assert record["qac"] == pytest.approx(-1e5, rel=0.01)
    assert record["vac"] == pytest.approx(by_hand(complex(record["pac"], record["qac"])), abs=3e-4)
    assert record["vac"] > 1.01
    assert Path.cwd() == here


def test_loads_follow_the_clock_and_regulators_wait(line):
    line.write_text(
        LINE.replace("Bus1=sourcebus", "Bus1=out").replace(
            "Set V",
            "New Transformer.t Buses=[sourcebus out] kVs=[12.47 12.47] kVAs=[1e5 1e5] XHL=0.01\n"
            "New RegControl.r Transformer=t Winding=2 Bus=End Vreg=120 Band=2 PTratio=60 Delay=15\n"
            "New Loadshape.noon Npts=24 Interval=1 Mult=[" + "0 " * 11 + "1 " * 13 + "]\n"
            "New Load.l Bus1=End kV=12.47 kW=500 pf=1 Daily=noon\nSet V",
        )
    )
    feeder = Feeder(line, "end")
    times = [36_000, *range(43_200, 43_260)]
    voltages = [feeder.solve({"time": time, "pac": 0, "qac": 0}) for time in times]
    assert voltages[0] == pytest.approx(1, abs=1e-3)
    assert voltages[1:15] == pytest.approx([by_hand(-5e5)] * 14, abs=1e-3)
    assert voltages[-1] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("change", "bus", "message"),
    [
        (("", ""), "ends", "has no bus ends. Did you mean end?"),
        (("", ""), "end kW=9", "has no bus end kW=9"),
        (("", ""), "tap", "the bus tap lacks a phase"),
        (("CalcVoltageBases", ""), "end", "has no base voltage"),
        (("New Line.a", "New Lime.a"), "end", "Lime.*line: 2"),
    ],
)
def test_a_bad_feeder_or_bus_is_named(line, change, bus, message):
    line.write_text(LINE.replace(*change))
    with pytest.raises(pvmprt.PvmprtError, match=message):
        Feeder(line, bus)


def test_the_example_holds_the_voltage_down(capsys):
    runpy.run_path(Path(__file__).parents[2] / "examples/on_a_feeder.py")["main"]()
    none, volt_var, both = map(float, re.findall(r"mean (\S+),", capsys.readouterr().out))
    assert none - 0.005 > volt_var > both + 0.002
