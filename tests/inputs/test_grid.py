"""A grid's voltage, frequency and reactive power, and plain numbers."""

import pandas as pd
import pytest


def table(header, *values):
    return f"time (s),{header}\n" + "".join(f"{n},{value}\n" for n, value in enumerate(values))


@pytest.mark.parametrize(
    ("quantity", "header", "written", "nominal", "expected"),
    [
        ("frequency", "f", 49.9, None, 49.9),
        ("frequency", "Frequency (mHz)", 59950, None, 59.95),
        ("frequency", "f50 [mHz]", -99, 50, 49.901),
        ("frequency", "freq_dev_hz", -0.2, 60, 59.8),
        ("voltage", "U (p.u.)", 0.97, None, 0.97),
        ("voltage", "voltage", 0.97, None, 0.97),
        ("voltage", "Vac (V)", 241.5, 230, 1.05),
        ("voltage", "bus_kV", 21, 20e3, 1.05),
        ("voltage", "Spannung", 420, 400, 1.05),
    ],
)
def test_units(read, quantity, header, written, nominal, expected):
    signal = read(table(header, written, written), quantity, nominal=nominal)
    assert signal.values == pytest.approx([expected] * 2)


@pytest.mark.parametrize(
    ("quantity", "header", "written", "nominal", "reason"),
    [
        ("voltage", "U (kV)", 1.0, None, "grid.voltage.nominal=VOLTS"),
        ("voltage", "voltage", 230, None, "not per unit"),
        ("voltage", "U (V)", 400, 230, "outside 0 to 1.5 pu"),
        ("voltage", "power (pu)", 1.0, None, "no voltage column"),
        ("voltage", "battery voltage", 12, 12, "no voltage column"),
        ("voltage", "U (V)", 230, -1, "nominal must be a positive"),
        ("frequency", "f (mHz)", 12, None, "deviation from the nominal"),
        ("frequency", "f", 50012, None, "'mHz'"),
    ],
)
def test_refusals(refusal, quantity, header, written, nominal, reason):
    assert reason in refusal(table(header, written, written), quantity, nominal=nominal)


def test_a_phase_s_voltage_against_the_line_s_nominal_is_remarked(read, warned):
    assert warned(read(table("U (V)", 230, 231), "voltage", nominal=400), "never within 20%")


def test_the_frequency_of_a_dead_grid_is_not_believed(read, warned):
    rows = ["230,50", "231,49.9", "229,49.5", "228,49.4", "2,47", "1,46", "230,50.1"]
    signal = read(table("U (V),f (Hz)", *rows), "frequency")
    assert signal.values.tolist() == [50, 49.9, 49.5, 49.4, 49.4, 49.4, 50.1]
    assert warned(signal, "2 lines in which the file's voltage")
    alone = read(table("f (Hz)", *[50] * 20, *[0] * 15, 50), "frequency")
    assert (set(alone.values), alone.gaps) == ({50}, ((19, 35),))


def test_the_iberian_blackout(read, public_data):
    path = public_data / "frequency" / "iberia_20250428_toledo_2s.csv"
    frame = pd.read_csv(path).dropna()
    live = frame["time"] <= "28-Apr-2025 12:33:22"
    frequency = read(path, "frequency")
    assert (frequency.times[0], frequency.gaps) == (11 * 3600, ())
    held = frame["AnalyzerL1Frequency"].where(live).ffill()
    assert frequency.values == pytest.approx(held.to_numpy())
    voltage = read(path, "voltage", column="AnalyzerL1PhaseVoltage", nominal=26e3)
    assert voltage.values == pytest.approx(frame["AnalyzerL1PhaseVoltage"].to_numpy() / 26e3)


def test_a_60_hz_event(read, refusal, public_data):
    path = public_data / "frequency" / "gmlc_60hz_event.csv"
    frame = pd.read_csv(path)
    assert "'Bus1.F', 'Bus2.F'" in refusal(path, "frequency")
    signal = read(path, "frequency", column="Bus1.F")
    assert signal.values.tolist() == frame["Bus1.F"].tolist()
    assert signal.times == pytest.approx(frame["Time"].to_numpy())


def test_reactive_power_keeps_its_sign(read):
    signal = read(table("P (kW),Q (kvar)", "400,-50", "400,-9999", "400,99"), "reactive_power")
    assert signal.values.tolist() == [-50e3, 99e3]


def test_a_number_is_read_as_it_is(read, refusal, warned):
    signal = read(table("aux load (kW)", -2, 0.5), "number")
    assert signal.values.tolist() == [-2, 0.5] and warned(signal, "not converted")
    assert "Choose one of 'a', 'power'" in refusal(table("a,power", "1,2", "1,2"), "number")


def test_two_voltages_at_one_time_are_a_step(read):
    signal = read("time (s),U (pu)\n0,1\n5,1\n5,0.2\n60,0.2\n", "voltage")
    assert (signal.times.tolist(), signal.gaps) == ([0, 5, 5.001, 60], ())
