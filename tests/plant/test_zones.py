"""The FMU with zones: its curve, the available power, and its steadiness."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pvmprt
from plant.zone_oracle import ARRAYS, WINDOW, pvmismatch_currents, zoned
from plant_rig import Rig
from pvmprt.compilers import cached_fmu

INPUTS = ("zoneIrradiance", "zoneShadedModules", "zoneShade")
ROOMY = {"currentLimit": 2, "modulationLimit": 1.3}  # so that the link reaches any voltage
ZONES = st.lists(
    st.tuples(
        st.integers(1, 38),
        st.just(0) | st.floats(0, 1400),
        st.integers(0, 16) | st.floats(0, 6),
        st.sampled_from([0, 1]) | st.floats(0, 1),
    ),
    min_size=4,
    max_size=4,
)


@pytest.fixture(scope="module", params=["embedded", "openmodelica"])
def rig(request):
    if request.param == "openmodelica":
        request.getfixturevalue("omc")
    rig = Rig(cached_fmu(compiler=request.param, structure={"zones": 4}))
    yield rig
    rig.close()


def light(zones):
    return {
        f"{name}[{number}]": value
        for number, zone in enumerate(zones, 1)
        for name, value in zip(INPUTS, zone[1:], strict=True)
    }


def start(temperature, second_diode, zones):
    zones = zones + [(0, 0, 0, 0)] * (4 - len(zones))
    strings = sum(zone[0] for zone in zones)
    values = {"strings": strings, "cellTemperature": temperature + 273.15, **light(zones)}
    for number, zone in enumerate(zones, 1):
        values[f"zoneShare[{number}]"] = zone[0] / strings
        values[f"zoneSecondDiode[{number}]"] = second_diode
    return values | ROOMY


def swept(rig, low, *array):
    """Each record is a point of the curve, wherever the link has got to."""
    return rig.run(1.5, lambda time: {"vdcRef": low + 250 * time}, vdcRef=low, **start(*array))


@pytest.mark.parametrize("name", ARRAYS)
def test_the_curve_is_that_of_pvmismatch(rig, name):
    run = swept(rig, 300, *ARRAYS[name])
    expected = run.vdc * pvmismatch_currents(name, run.vdc)
    assert run.vdc.min() < 320 and run.ppv.iloc[-1] == 0
    assert np.abs(run.ppv - expected).max() < 0.005 * expected.max()


@pytest.mark.parametrize("rig", ["embedded"], indirect=True)
@settings(max_examples=20)
@given(temperature=st.floats(-10, 70), second_diode=st.sampled_from([0, 2e-5]), zones=ZONES)
def test_available_is_the_top_of_the_fmus_own_curve(rig, temperature, second_diode, zones):
    run = swept(rig, WINDOW[0], temperature, second_diode, zones)
    array, moment = zoned(temperature, second_diode, zones)
    assert array.max_power(moment) == pytest.approx(run.ppv.max(), rel=1e-3, abs=20)


@settings(max_examples=10)
@given(skies=st.lists(ZONES, min_size=4, max_size=4), voltage=st.floats(385, 700))
def test_it_settles_after_any_jump_of_light_and_shade(rig, skies, voltage):
    first, night = skies[0], [(1, 0, 0, 0)] * 4
    skies = [*skies[1:], night, first]
    changes = {0.3 * number: light(sky) for number, sky in enumerate(skies)}
    run = rig.run(1.5, changes, step=0.01, vdcRef=voltage, **start(25, 0, first))
    for sky, (_, record) in zip(skies, run.iloc[30::30].iterrows(), strict=True):
        array, moment = zoned(25, 0, [(a[0], *b[1:]) for a, b in zip(first, sky, strict=True)])
        assert record.vdc == pytest.approx(voltage, abs=0.1)
        assert record.ipv == pytest.approx(array.current(np.array([record.vdc]), moment)[0], abs=1)


def test_a_run_through_either_compiler_gives_the_available_power(rig):
    zones = [{}, {"irradiance": 500}, {"shaded_modules": 2, "shade": [[1, 0.8]]}, {}]
    study = {"zones": zones, "irradiance": 700, "reference": 500e3, "stop": 3}
    run = pvmprt.run(study, controllers=["mprt"], fmu=rig.path, jobs=1).series()
    array = zoned(25, 0, [(153 / 4, 0, 0, 0)] * 4)[0]
    rows = {name: run[name].to_numpy(float) for name in run}
    assert run.ppv[0] == pytest.approx(run.available[0], rel=1e-3)
    assert run.available[20] < 0.95 * run.available[0]
    assert rows["ipv"] == pytest.approx(array.current(rows["vdc"], rows), abs=0.5)


def test_an_fmu_of_other_zones_is_refused(rig):
    for zones in ([], [{}, {}]):
        with pytest.raises(pvmprt.PvmprtError, match=f"zones = {len(zones)}, but .* zones = 4"):
            pvmprt.run({"zones": zones, "stop": 1}, fmu=rig.path, jobs=1)


def test_a_caller_moves_the_light_and_the_shade():
    zones = [{"irradiance": 300}, {"shaded_modules": 2, "shade": 0}, {}, {}]
    overrides = {"zones": zones, "irradiance": 900, "temperature.cell": 25}
    with pvmprt.Simulation("default", None, overrides) as simulation:
        records = [
            simulation.step(vdc_ref=voltage, irradiance=600, zone2_shade=0.8)
            for voltage in range(390, 530, 4)
        ]
    last = records[-1]
    assert [last[f"zone{number}_irradiance"] for number in (1, 2, 3, 4)] == [300, 600, 600, 600]
    assert max(record["ppv"] for record in records) == pytest.approx(last["available"], rel=1e-3)


def test_a_tracker_stays_on_a_lower_peak_and_the_report_shows_it(tmp_path):
    zones = [{"shaded_modules": 1, "shade": [[5, 0.75]]}] * 4
    overrides = {"zones": zones, "irradiance": 1000, "temperature.cell": 25, "stop": 30}
    overrides["reference"] = [[0, 150e3], [10, 400e3]]
    results = pvmprt.run("default", controllers=["mprt"], overrides=overrides, out=tmp_path, jobs=1)
    highest = results.series().query("time > 20").max()
    assert (highest.available, highest.ppv) == pytest.approx((571e3, 190e3), rel=0.02)
    assert "The true curve" in (tmp_path / "report.html").read_text(encoding="utf-8")
