"""The plant on an OpenDSS feeder."""

import os
import re
import runpy
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import pvmprt

pytest.importorskip("opendssdirect")

import opendssdirect

from pvmprt.partners.opendss import STIFF_GRID, Feeder

# 10 + 5j ohm behind an ideal source of 12.47 kV.
LINE = """\
New Circuit.one basekV=12.47 pu=1 MVAsc3=1e9 MVAsc1=1e9
New Line.a Bus1=sourcebus Bus2=End R1=10 X1=5 R0=10 X0=5 C1=0 C0=0 Length=1
New Line.b Bus1=End.1 Bus2=tap.1 Phases=1 Length=0.001 C1=0 C0=0
Set VoltageBases=[12.47]
CalcVoltageBases
"""
# Before the line, a regulator. At its end, a battery, a capacitor and a load that comes on at noon.
LIVELY = LINE.replace("Bus1=sourcebus", "Bus1=out").replace(
    "Set V",
    f"""\
New Transformer.t Buses=[sourcebus out] kVs=[12.47 12.47] kVAs=[1e5 1e5] XHL=0.01
New RegControl.r Transformer=t Winding=2 Bus=End Vreg=120 Band=2 PTratio=60 Delay=15
New Capacitor.c Bus1=End kV=12.47 kvar=300 States=[0]
New CapControl.c Capacitor=c Element=Line.a Terminal=2 Type=Voltage PTratio=60
~ On=117 Off=126 Delay=5
New Storage.b Bus1=End kV=12.47 kWrated=500 kVA=500 kWhrated=10 %Reserve=0 State=Discharging
New Loadshape.noon Npts=24 Interval=1 Mult=[{"0 " * 11 + "1 " * 13}]
New Load.l Bus1=End kV=12.47 kW=500 pf=1 Daily=noon
New Monitor.m Element=Line.a Terminal=2
New EnergyMeter.e Element=Line.a
Set V""",
)
INVERTER = """\
New PVSystem.p Bus1=End kV=12.47 kVA=300 Pmpp=200
New XYCurve.c Npts=4 Xarray=[0.5 0.95 1.05 1.5] Yarray=[1 1 -1 -1]
New InvControl.i Mode=VoltVar vvc_curve1=c Voltage_CurveX_Ref=avg AvgWindowLen=20s DeltaQ_Factor=0.3
Set MaxControlIter=200
"""
START = 41_380  # s. The load's shape takes its nearest hour, and so steps 20 s later.


def by_hand(power):
    voltage = 1.0
    for _ in range(50):
        voltage = 1 + (10 + 5j) * (power / voltage).conjugate() / 12470**2
    return abs(voltage)


@pytest.fixture
def line(tmp_path, monkeypatch):
    monkeypatch.chdir(Path.cwd())  # to come back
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


def drive(feeder, times):
    return [feeder.solve({"time": START + time, "pac": 1e3 * time, "qac": 0}) for time in times]


def readings(dss):
    """The battery's charge, the meter's registers, and the monitor's voltages."""
    dss.Storages.Name("b"), dss.Meters.Name("e"), dss.Monitors.Name("m")
    return np.r_[dss.Storages.puSOC(), dss.Meters.RegisterValues(), dss.Monitors.Channel(1)]


@pytest.mark.parametrize("step", [0.25, 3])
def test_time_passes_as_in_opendss_own_solve(line, step):
    line.write_text(LIVELY)
    feeder, times = Feeder(line, "end"), np.arange(0, 150, step)
    voltages = drive(feeder, times)

    own = opendssdirect.dss.NewContext()  # the fixture puts the working directory back
    own.Text.Commands(
        f"""{LIVELY}
        New Generator.g Bus1=End kV=12.47 kW=0 kvar=0 Status=Fixed Vminpu=0.1 Vmaxpu=2
        Set Mode=Daily Number=1 ControlMode=Static Time=(11, 1780) StepSize=0s
        Solve
        Set ControlMode=Time StepSize={step}s"""
    )
    expected = []
    for time in times[1:]:
        own.Text.Commands(f"Edit Generator.g kW={time} kvar=0\nSolve")
        own.Circuit.SetActiveBus("end")
        expected.append(own.Bus.puVmagAngle()[0])
    assert voltages[1:] == pytest.approx(expected, abs=1e-5)
    assert np.sum(np.abs(np.diff(voltages)) > 0.004) >= 4  # load, capacitor, taps and battery
    assert readings(feeder.dss) == pytest.approx(readings(own), rel=1e-4, abs=1e-4)
    assert feeder.dss.Storages.puSOC() == 0
    assert feeder.dss.Monitors.SampleCount() == len(times)


def test_the_same_time_again_takes_no_step(line):
    line.write_text(LIVELY)
    once, twice = Feeder(line, "end"), Feeder(line, "end")
    voltages = drive(twice, np.repeat(range(60), 2))
    assert voltages[::2] == pytest.approx(drive(once, range(60)), abs=1e-4)
    assert readings(twice.dss) == pytest.approx(readings(once.dss), rel=1e-3, abs=1e-4)
    assert twice.solve({"time": START + 59, "pac": 5e5, "qac": 0}) > voltages[-1] + 0.01


def test_a_reset_is_a_fresh_start_and_a_restore_is_refused(line, caplog):
    line.write_text(LIVELY + INVERTER)
    feeder = Feeder(line, "end")
    first = drive(feeder, range(120))
    with pytest.raises(pvmprt.PvmprtError, match=r"cannot go back to 41390 s.*reset\(\)"):
        drive(feeder, [10])
    assert drive(feeder, range(120)) == first
    feeder.reset()
    assert drive(feeder, range(10, 40)) == drive(Feeder(line, "end"), range(10, 40))
    assert not caplog.text
    later = np.arange(25.5, 50)  # a new run that starts within the last one
    assert drive(feeder, later) == drive(Feeder(line, "end"), later)
    assert "starts afresh" in caplog.text


def test_one_feeder_serves_a_simulation_that_is_reset(line):
    line.write_text(LIVELY)
    feeder = Feeder(line, "end")
    overrides = {"irradiance": {"value": 900, "duration": 2}, **STIFF_GRID}
    with pvmprt.Simulation("default", "pi", overrides) as sim:

        def steps(count):
            return [sim.step(grid_voltage=feeder.solve(sim.record))["vac"] for _ in range(count)]

        first = steps(3)
        state = sim.save()
        steps(3)
        sim.restore(state)
        with pytest.raises(pvmprt.PvmprtError, match="cannot go back"):
            steps(1)
        sim.reset()
        assert steps(3) == first


@pytest.mark.parametrize("length", [23, 120])  # with the regulator waiting, and the battery empty
def test_a_reset_keeps_the_users_changes_to_the_engine(line, length, caplog):
    line.write_text(LIVELY)
    feeder = Feeder(line, "end")
    feeder.dss.Text.Command("New Load.more Bus1=End kV=12.47 kW=100")
    first, read = drive(feeder, range(length)), readings(feeder.dss)
    assert drive(feeder, range(length)) == pytest.approx(first, abs=1e-5)
    assert readings(feeder.dss) == pytest.approx(read, rel=1e-4, abs=1e-4)
    assert not caplog.text
    feeder.dss.Text.Commands(INVERTER)
    feeder.reset()
    feeder.dss.RegControls.Name("r")
    assert (feeder.dss.RegControls.TapNumber(), feeder.dss.CtrlQueue.QueueSize()) == (0, 0)
    assert "InvControl goes on from the last run" in caplog.text


@pytest.mark.parametrize("allowed", [False, True])
def test_other_engines_and_the_working_directory_are_left_as_found(line, allowed, request):
    basic, here = opendssdirect.dss.Basic, line.parent / "elsewhere"
    here.mkdir()
    os.chdir(here)
    for switch in (basic.AllowChangeDir, basic.AllowEditor):
        request.addfinalizer(partial(switch, switch()))
        switch(allowed)
    line.with_name("line.dss").write_text(LINE)
    line.write_text("Redirect line.dss")
    drive(Feeder(line, "end"), [0, 1, 0])
    with pytest.raises(pvmprt.PvmprtError):
        Feeder(line, "no bus")
    assert (basic.AllowChangeDir(), basic.AllowEditor(), Path.cwd()) == (allowed, allowed, here)


@pytest.mark.parametrize("record", [{}, {"time": np.nan}, {"time": 0, "pac": "1"}, None])
def test_a_bad_record_is_refused(line, record):
    with pytest.raises(pvmprt.PvmprtError, match="is a number"):
        Feeder(line, "end").solve(record)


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
