from dataclasses import asdict

import fmpy
import numpy as np
import pytest
from pydantic.alias_generators import to_camel

from pvmprt.case import Scoring
from pvmprt.errors import ScenarioError
from pvmprt.nameplate import Module, Nameplate
from pvmprt.plant import catalogue

# Twice the voltages and four times the currents.
EIGHTFOLD = {"rated_power": 4e6, "ac_voltage": 400, "modules_in_series": 32, "strings": 612}


def test_the_default_plant_is_the_papers_and_sets_nothing(case_of, monkeypatch):
    monkeypatch.setattr(catalogue, "_database", None)
    case = case_of()
    assert case.fmu_parameters == {}
    assert case.nameplate == Nameplate()
    resistance = pytest.approx((3e-3 * 500e3 / 200**2 + 0.0024) / 500e3)
    assert case.scoring == Scoring(regulation_range=200e3, resistance=resistance)
    assert case.warnings == ()


def test_only_what_is_set_reaches_the_fmu(case_of):
    plant = {"grid_x_over_r": 5, "strings": 150, "kp_vdc": 1, "series_resistance": 0.33}
    case = case_of({"plant": plant, "solver_step": 5e-5})
    assert case.fmu_parameters == {
        "gridXOverR": 5,
        "strings": 150,
        "kpVdc": 1,
        "seriesResistance": 0.33,
        "dcVoltageBase": pytest.approx(16 * (30.1 - 8.3 * (0.33 - 0.321434)), abs=0.2),
        "dcCapacitance": pytest.approx(5e-3, rel=0.01),
        "solverStep": 5e-5,
    }
    assert case_of({"plant.kp_pll": 90}).fmu_parameters == {"kpPll": 90}


def test_a_larger_plant_keeps_its_per_unit_values(case_of, rows_of):
    paper, large = case_of({"stop": 60}), case_of({"stop": 60, "plant": EIGHTFOLD})
    assert large.fmu_parameters == pytest.approx(
        {to_camel(key): value for key, value in EIGHTFOLD.items()}
        | {"filterInductance": 50e-6, "filterResistance": 1.5e-3, "dcCapacitance": 10e-3}
        | {"dcVoltageBase": 963.2, "transformerPower": 4e6}
    )
    assert (large.nameplate.power_scale, large.nameplate.voltage_scale) == (8, 2)
    assert large.nameplate.min_voltage == pytest.approx(2 * 381.3, abs=0.2)
    assert large.nameplate.max_voltage == 1400
    scaled = {"ramp_margin": 120e3, "resistance": pytest.approx(paper.scoring.resistance / 8)}
    assert large.scoring == Scoring(4e6, (900, 1000), 80e3, 1.6e6, **scaled)
    assert large.initial_voltage == pytest.approx(2 * paper.initial_voltage, abs=0.01)
    assert rows_of(large)["reference"] == pytest.approx(8 * rows_of(paper)["reference"])


def test_unset_gains_keep_the_bandwidths(case_of):
    plant = {"filter_inductance": 40e-6, "dc_capacitance": 15e-3, "ki_vdc": 300}
    parameters = case_of({"plant": plant}).fmu_parameters
    leakage = 0.06 * 0.08 / (2 * np.pi * 60)
    ratio = (40e-6 + leakage) / (100e-6 + leakage)
    gains = [parameters[name] for name in ("kpCurrent", "kiCurrent", "kpVdc", "kiVdc")]
    assert gains == pytest.approx([0.7 * ratio, 50 * ratio, 3, 300])


@pytest.mark.parametrize(
    "plant",
    [
        {"dc_capacitance": 2e-3},
        {"dc_capacitance": 50e-3},
        {"filter_inductance": 20e-6},
        {"nominal_frequency": 50},
        EIGHTFOLD,
    ],
)
def test_a_scaled_plant_settles_on_both_sides_of_the_maximum(plant, case_of, fmu_path):
    case = case_of({"plant": plant})
    scale = case.nameplate.voltage_scale
    weather = {"irradiance": 800, "cellTemperature": 298.15}
    start = {**case.fmu_parameters, **weather, "gridFrequency": plant.get("nominal_frequency", 60)}
    for voltage in (430, 570):
        steps = [(0, voltage - 12), (0.05, voltage - 12), (0.05, voltage), (0.3, voltage)]
        steps = np.array([(t, v * scale) for t, v in steps], [("time", float), ("vdcRef", float)])
        result = fmpy.simulate_fmu(
            fmu_path, False, 0, 0.3, output_interval=2e-3, start_values=start, input=steps,
            output=["vdc"], fmi_type="CoSimulation",
        )  # fmt: skip
        assert result["vdc"][result["time"] > 0.25] / scale == pytest.approx(voltage, abs=0.3)


@pytest.mark.parametrize("name", ["Canadian Solar Inc. CS3W-400P", "Canadian_Solar_Inc__CS3W_400P"])
def test_a_cec_module_gives_its_data_sheet(name, case_of, rows_of):
    plant = {"module": name, "modules_in_series": 13, "strings": 100}
    case = case_of({"plant": plant, "irradiance": 1000, "temperature.cell": 25, "stop": 1})
    assert case.nameplate.mpp_voltage == pytest.approx(13 * 38.7)
    assert rows_of(case)["available"] == pytest.approx(1300 * 400.158, rel=1e-4)
    assert case.fmu_parameters["idealityVoltage"] == case.nameplate.module.ideality_voltage


def test_the_built_in_module_is_the_databases():
    entry = catalogue._database()[0][catalogue.PAPER_MODULE]
    assert list(entry[list(catalogue._ROWS)]) == list(asdict(Module()).values())


@pytest.mark.parametrize("name", ["CS3W-400P", "Canadian Solar CS3W-400"])
def test_an_unknown_module_names_the_nearest(name, case_of):
    with pytest.raises(ScenarioError, match=r"nearest names are Canadian_Solar_Inc__CS3W_400P\b"):
        case_of({"plant.module": name})


def test_a_module_can_be_given_by_its_parameters(case_of):
    five = dict(list(asdict(Module()).items())[:5])
    case = case_of({"plant.module": five})
    assert asdict(case.nameplate.module) == pytest.approx(asdict(Module(adjust=0)))
    assert len(case.fmu_parameters) == 7


def test_a_mismatch_reaches_the_true_array_but_not_the_nameplate(case_of, rows_of):
    steady = {"irradiance": 800, "stop": 1}
    case = case_of({**steady, "mismatch": {"photocurrent": 0.95, "series_resistance": 1.3}})
    true = {"photocurrent": 0.95 * 8.882007, "series_resistance": 1.3 * 0.321434}
    assert case.nameplate == Nameplate()
    assert case.fmu_parameters == {to_camel(key): value for key, value in true.items()}
    known = case_of({**steady, "plant": true})
    assert rows_of(case)["available"] == pytest.approx(rows_of(known)["available"])


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"plant.modules_in_series": 10}, "too short for 200 V.*381 V.*301 V.*to 13 or more"),
        ({"plant.ac_voltage": 400}, "strings are too short for 400 V"),
        ({"plant.filter_inductance": 1e-3}, "lower plant.ac_voltage or plant.filter_inductance"),
        ({"plant.temperature_coefficient": -0.9}, "no maximum power point"),
    ],
)
def test_a_plant_that_cannot_work_is_refused_with_the_reason(overrides, message, case_of):
    with pytest.raises(ScenarioError, match=message):
        case_of(overrides)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"plant.modules_in_series": 13}, "some power is out of reach"),
        ({"plant.feed_forward_share": 0}, "unstable left of the maximum"),
    ],
)
def test_a_plant_that_will_work_badly_gets_a_warning(overrides, message, case_of):
    (warning,) = case_of(overrides).warnings
    assert message in warning
