"""Each model of the package Validation against its known answer, with both compilers."""

import shutil

import numpy as np
import pvlib
import pytest
from scipy import signal

from plant_rig import PEAK_CURRENT, Rig
from pvmprt.compilers import openmodelica
from pvmprt.compilers.embedded.package import write_fmu
from pvmprt.compilers.embedded.translate import translate
from pvmprt.resources import LIBRARY

TIME = np.arange(101) * 1e-3
SINCE = np.maximum(TIME - 0.01, 0)  # the steps
PEAK = np.sqrt(2 / 3)  # of a phase, over the rms line voltage
EXACT, EULER = 1e-6, 4e-3  # tolerances, as shares of the largest value; the step is 10 us


def lag(time_constant):
    return 1 - np.exp(-SINCE / time_constant)


def response(numerator, denominator):
    return np.r_[np.zeros(10), signal.step((numerator, denominator), T=SINCE[10:])[1]]


def axes(d, q, phasor):
    return {d: np.real(phasor), q: np.imag(phasor)}


def diode(irradiance):
    module = (0.003459, 1.488217, 8.882007, 1.216203e-10, 237.464966, 0.321434, 11.442953)
    return pvlib.pvsystem.calcparams_cec(irradiance, 50, *module)


def array_current():
    return 153 * np.maximum(pvlib.pvsystem.i_from_v(6000 * TIME / 16, *diode(600)), 0)


def shaded_current():
    currents = np.linspace(6, -20, 100_000)
    lit, dim = (pvlib.pvsystem.v_from_i(currents, *diode(sun)).clip(-1.5) for sun in (600, 150))
    even, shaded = (np.interp(6000 * TIME, v, currents) for v in (16 * lit, 13 * lit + 3 * dim))
    return np.maximum(102 * even + 51 * shaded, 0)


def converter():
    voltage = 200 * (0.6 + 0.8j) * np.minimum(0.1 + 15 * TIME, 1)
    return axes("vd", "vq", voltage) | {"current": 1.5 * abs(voltage) ** 2 / 0.2 / 400}


def floors():
    # In the sag, (0.95 vdc - x)/1 ms = (x^2 - needed^2)/(2 x 20 ms x 480 V).
    in_sag = np.roots([1 / 19.2, 1e3, -475e3 - (1.02 * 0.3 * 500) ** 2 / 19.2]).max()
    asked = 300 + 3000 * TIME
    in_sag = np.where(TIME < 0.0205, 500, np.maximum(asked, in_sag))
    return {"reference": np.maximum(asked, 382.5), "referenceInSag": in_sag}


def limited():
    d = np.clip(30 * TIME - 1.5, -1, 1)
    return {"d": d, "q": -np.minimum(0.6, np.sqrt(1 - d**2))}


def withdrawn(full):
    low, high = (0.1, 0.33) / np.array(full - 0.05)
    share = low + (high - low) * lag(0.02)
    return np.where(TIME < 0.0805, share, share[80] * np.exp((0.08 - TIME) / 0.0005))


def disturbed():
    memory = np.where(TIME < 0.0305, lag(0.0005), np.exp((0.03 - TIME) / 0.04))
    is_riding = (TIME > 0.0205) & (0.05 + 0.04 * np.log(2) > TIME)
    return {"recent": memory - 0.01, "ridingThrough": 1.0 * is_riding}


def step_sizes():
    adaptive = np.array([6, 4.8, 3.6, 2.4, 1.2, 0.3, 1.2, 2.4, 3.6, 4.8])
    stored = np.array([0] * 7 + [1.08 + 0.72 + 0.36 + 0 + 0.36] * 3)
    steps = {
        "step1": np.where(adaptive > 0.3, 4, 0.3),
        "step2": adaptive,
        "step3": adaptive + stored,
    }
    return {name: sizes[(TIME / 0.0101).astype(int)] for name, sizes in steps.items()}


FILTER = 0.02 + 377j * 100e-6
LOOP = 0.1 + (1 + 3j) / np.sqrt(10)
LOOP_TIME = LOOP.imag / (120 * np.pi) / LOOP
WINDINGS = 0.03j / (0.0024 + 0.06j) - (1 / 200 - 1j / 100)
SOURCE = 0.9 * 22860 * PEAK * np.exp(1j * (0.2 + 0.1 * np.pi * lag(0.01)))
PHASOR = PEAK_CURRENT * (0.8 - 0.6j) * np.exp(377j * TIME)
SAMPLED = 0.012  # the tolerance for a sample's delay of 0.1 ms
VOLT_VAR = [0.92, 0.98, 1.02, 1.08], [0.44, 0, 0, -0.44]
STAIRS = np.array([480, 484, 488, 492, 496, 500, 500.3, 500, 500.3, 500, 500.3])
ANSWERS = {
    "PVArray": (EXACT, {"current": array_current()}),
    "ZonedArray": (1e-5, {"current": shaded_current()}),
    "DCLink": (EULER / 5, {"voltage": 400 + 100 * lag(0.01)}),
    "Converter": (EXACT, converter()),
    "Filter": (EULER, axes("id", "iq", 10 / FILTER * lag(100e-6 / FILTER))),
    "Transformer": (EXACT, axes("id", "iq", WINDINGS * 500e3 * PEAK / 22860)),
    "Grid": (EULER, axes("vd", "vq", SOURCE / (1 + 0.2 * (1 + 3j) / np.sqrt(10)))),
    "VoltageFilter": (EULER, axes("d", "q", 1 + (-0.5 + 0.2j) * lag(0.01))),
    "PLL": (EULER, {"shift": response([180, 3200], [1, 180, 3200])}),
    "RideThrough": (EULER, {"share": withdrawn(0.45), "active": withdrawn(0.6)}),
    "Disturbance": (EULER, disturbed()),
    "VoltageSupport": (
        EULER,
        {"current": 0.4 * lag(0.008), "q": np.where(TIME > 0.0105, 45e3, 50e3)},
    ),
    "Network": (EULER, axes("id", "iq", 500e3 * PEAK / 22860 / LOOP * (1 - lag(LOOP_TIME) / 2))),
    "Frame": (
        EULER,
        axes("vd", "vq", (150 + 50j) * np.exp(-1j * (0.2 + 0.8 * lag(0.01))))
        | axes("id", "iq", 300 + 100j),
    ),
    "VoltageFloor": (EXACT, floors()),
    "DCVoltageControl": (EULER, {"excess": 0.15 * response([1, 0], [0.01, 2, 250])}),
    "ReactivePowerControl": (EULER, {"q": -50e3 + 150e3 * lag(0.02)}),
    "CurrentLimit": (1e-5, limited()),
    "CurrentControl": (
        EULER,
        axes("d", "q", (0.5 - 0.2j) * response([0.2, 50], [1.25e-3, 0.2, 50])),
    ),
    "LookupTable": (EXACT, {"y": np.interp(100 * TIME - 4, [-2, 0, 1, 4], [1, 5, 5, -1])}),
    "Supervisor": (EXACT, {"pAsked": np.minimum(4e6 * TIME, 260e3)}),
    "FrequencyDroop": (SAMPLED, {"p": 0.2 * lag(0.05 / np.log(10))}),
    "VoltVar": (SAMPLED, {"q": np.interp(1 + 0.1 * np.sin(62.8 * TIME), *VOLT_VAR)}),
    "VoltWatt": (SAMPLED, {"p": 0.5 * lag(0.05 / np.log(10))}),
    "Trip": (SAMPLED, {"p": np.interp(TIME, [0.03, 0.031, 0.05, 0.09], [1, 0, 0, 1])}),
    "EnterService": (SAMPLED, {"p": np.interp(TIME, [0.01, 0.011, 0.05, 0.09], [1, 0, 0, 1])}),
    "Lag": (SAMPLED, {"y": 0.2 + 0.8 * lag(0.05 / np.log(10))}),
    "Timer": (EXACT, {"expired": 1.0 * ((TIME > 0.0505) & (TIME < 0.0805))}),
    "PerturbAndObserve": (1e-4, {"voltage": STAIRS[np.ceil(TIME / 0.0101).astype(int)]}),
    "StepSize": (EXACT, step_sizes()),
    "DCSensor": (EXACT, {"power": 125e3, "current": 250}),
    "ACSensor": (
        EXACT,
        axes("p", "q", 1.5 * (160 + 30j) * (600 + 200j))
        | {"magnitude": np.hypot(160, 30) / (200 * PEAK), "current": np.hypot(600, 200) / 2**0.5},
    ),
    "PhaseCurrents": (
        EXACT,
        {phase: (PHASOR / np.exp(2j * np.pi * k / 3)).real for k, phase in enumerate("abc")},
    ),
}


@pytest.fixture(scope="module", params=["embedded", "openmodelica"])
def results(request, tmp_path_factory):
    """The run of one FMU that holds all of the models."""
    folder = tmp_path_factory.mktemp("validation")
    library, path = shutil.copytree(LIBRARY, folder / "PVMPRT"), folder / "All.fmu"
    lines = [f"Validation.{model} the{model};" for model in ANSWERS]
    for model, (_, outputs) in ANSWERS.items():
        lines += [f"output Real {model}_{name} = the{model}.{name};" for name in outputs]
    (library / "All.mo").write_text("\n".join(["within PVMPRT;", "model All", *lines, "end All;"]))
    if request.param == "embedded":
        write_fmu(translate(library, "All"), path, fmi=2, all_platforms=False)
    else:
        request.getfixturevalue("omc")
        openmodelica.build(library, path, "fixed", "All")
    return Rig(path).run(0.1, solverStep=1e-5)


@pytest.mark.parametrize("model", ANSWERS)
def test_gives_the_known_answer(results, model):
    tolerance, outputs = ANSWERS[model]
    for name, answer in outputs.items():
        error = np.abs(results[f"{model}_{name}"] - answer).max()
        assert error < tolerance * np.abs(answer).max(), name


def test_every_component_has_a_model():
    packages = ("Circuit", "Controls", "GridCode", "Sensors", "Trackers")
    files = [file for package in packages for file in LIBRARY.glob(f"{package}/**/*.mo")]
    kinds = [(file.stem, file.read_text().splitlines()[1].split()[0]) for file in files]
    exempt = ("package", "partial", "record", "function")
    assert sorted(name for name, kind in kinds if kind not in exempt) == sorted(ANSWERS)
