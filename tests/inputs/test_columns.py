"""Which column is taken, and in which unit."""

import pytest


def table(*names):
    """Column n holds 10 n and then 10 n + 1."""
    rows = [
        [f"10:0{row}", *(str(10 * n + row) for n in range(1, len(names) + 1))] for row in (0, 1)
    ]
    return "\n".join(",".join(row) for row in [["time", *names], *rows])


@pytest.mark.parametrize(
    ("quantity", "taken", "others"),
    [
        ("irradiance", "GHI", ["DNI", "DHI", "Clearsky GHI", "GHI flag", "ghi90", "poa_global"]),
        ("irradiance", "GlobHor", ["GlobInc", "DiffHor", "T Amb"]),
        ("irradiance", "Global PSP [W/m^2]", ["Global PSP (Accumulated) [kWh/m^2]"]),
        ("irradiance", "SlrW_Avg", ["SlrW_Max", "BattV", "Solar Zenith Angle"]),
        ("irradiance", "Einstrahlung", ["Modultemperatur"]),
        ("irradiance", "CMP11 (W/m2)", ["CMP11 body (°C)", "Downwelling IR (W/m2)"]),
        ("irradiance", "value", ["Unnamed: 0"]),
        ("regulation", "RegD", ["RegA", "price"]),
        ("power", "P_ref (kW)", ["P_ac (kW)", "Q_ref (kvar)"]),
        ("temperature", "Temperature @ 2m", ["Temperature @ 80m", "Dew Point", "CR1000 Temp"]),
        ("temperature", "T", ["ghi"]),
        ("wind", "Avg Wind Speed", ["Peak Wind Speed", "Wind Direction"]),
    ],
)
def test_the_clear_column_is_taken(read, quantity, taken, others):
    content = table(*others, taken)
    if quantity == "regulation":
        content = content.replace(",3", ",0.3")
    signal = read(content, quantity)
    assert signal.column == taken
    assert signal.values[0] == {"regulation": 0.3, "power": 3e4}.get(
        quantity, 10 * len(others) + 10
    )


def test_the_choice_is_reported(read, warned):
    assert warned(read(table("DNI", "GHI")), "'GHI' was taken as irradiance, not 'DNI'")


@pytest.mark.parametrize(
    ("quantity", "names", "option"),
    [
        ("irradiance", ["GHI east", "GHI west"], "--irradiance-column"),
        ("irradiance", ["G1", "G2"], "--irradiance-column"),
        ("irradiance", ["a", "b"], "--irradiance-column"),
        ("regulation", ["signal 1", "signal 2"], "--regulation-column"),
        ("power", ["power 1", "power 2"], "--set reference.column"),
        ("temperature", ["air_temp", "module_temp"], "--set temperature.air.column"),
        ("wind", ["wind 1", "wind 2"], "--set temperature.wind.column"),
    ],
)
def test_an_ambiguous_file_lists_the_choices_and_the_option(refusal, quantity, names, option):
    message = refusal(table(*names), quantity)
    assert all(part in message for part in (*names, option, "--column"))


@pytest.mark.parametrize("name", ["DNI", "Net Radiation", "air temperature", "BattV", "power_kw"])
def test_a_lone_column_of_something_else_is_not_irradiance(refusal, name):
    assert "irradiance column among" in refusal(table(name))


def test_a_column_is_named_loosely_but_never_guessed(read, refusal):
    content = table("G1 (W/m2)", "G2 (W/m2)", "G2 (W/m2)", "Beam")
    assert read(content, column="g1").values[0] == 10
    assert read(content, column="G2 (W/m2) #2").values[0] == 30
    assert "did you mean 'Beam'" in refusal(content, column="Beams")


def test_parts_of_the_light_are_added(read):
    assert read(table("Gb(i)", "Gd(i)", "Gr(i)", "T2m")).values.tolist() == [60, 63]
    assert read(table("beam", "sky", "x"), column="beam + sky").values.tolist() == [30, 32]


@pytest.mark.parametrize(
    ("quantity", "header", "written", "expected"),
    [
        ("irradiance", "GHI (kW/m²)", 0.8, 800),
        ("irradiance", "GHI [KW M-2]", 0.8, 800),
        ("irradiance", "GHI (kW/mï¿½)", 0.8, 800),
        ("irradiance", "ghi_kw_m2", 0.8, 800),
        ("irradiance", "ghi\n,kW/m^2", 0.8, 800),
        ("irradiance", "ghi (mW/cm2)", 80, 800),
        ("power", "P (MW)", 0.25, 250e3),
        ("power", "p_ref_kw", 250, 250e3),
        ("power", "PREFKW", 250, 250e3),
        ("power", "setpoint", 250e3, 250e3),
        ("regulation", "signal (%)", -40, -0.4),
        ("temperature", "T (K)", 300, 26.85),
        ("temperature", "temp\n,kelvin", 300, 26.85),
        ("temperature", "air_temp_f", 68, 20),
        ("wind", "wind (km/h)", 36, 10),
        ("wind", "wind [knots]", 3600 / 1852, 1),
    ],
)
def test_a_stated_unit_is_converted(read, quantity, header, written, expected):
    signal = read(f"time,{header}\n10:00,{written}\n10:01,{written}\n", quantity)
    assert signal.values == pytest.approx(expected)


@pytest.mark.parametrize(
    ("quantity", "header", "written", "reason"),
    [
        ("irradiance", "ghi", 0.8, "irradiance.unit=kW/m2"),
        ("irradiance", "ghi (kW/m2)", 800, "makes no sense"),
        ("irradiance", "ghi", 45000, "makes no sense"),
        ("irradiance", "ghi", -300, "makes no sense"),
        ("irradiance", "ghi (mV)", 8, "in mV"),
        ("irradiance", "ghi (Wh/m2)", 8, "energy"),
        ("power", "p_ref", 250, "reference.unit=kW"),
        ("power", "p_ref (kW)", -250, "makes no sense"),
        ("regulation", "signal", 40, "outside -1 to 1"),
        ("temperature", "temp", 300, "'K'"),
        ("wind", "wind", -3, "makes no sense"),
    ],
)
def test_values_that_make_no_sense_are_refused(refusal, quantity, header, written, reason):
    assert reason in refusal(f"time,{header}\n10:00,{written}\n10:01,{written}\n", quantity)


def test_the_option_gives_or_overrules_the_unit(read, refusal, warned):
    assert read("time,ghi\n10:00,0.5\n10:01,0.6\n", unit="kW/m2").values.tolist() == [500, 600]
    overruled = read("time,ghi (kW/m2)\n10:00,500\n10:01,600\n", unit="W/m2")
    assert overruled.values.tolist() == [500, 600] and warned(overruled, "as asked")
    assert "not a unit of irradiance" in refusal("time,ghi\n10:00,5\n10:01,6\n", unit="kW")


def test_energy_is_divided_by_its_step_when_asked(read):
    signal = read("time,ghi (Wh/m2)\n10:00,100\n10:15,150\n", unit="Wh/m2")
    assert signal.values.tolist() == [400, 600]
