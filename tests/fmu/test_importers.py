"""The plant in importers that others wrote: FMPy, libcosim and CasADi."""

import importlib.util
import json
import subprocess
import sys
from pathlib import Path

import fmpy
import numpy as np
import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "fmpy_only.py"
STEPS = {"irradiance": 400.0, "vdcRef": 520.0, "qRef": 1e5}
OUTPUTS = ["vdc", "pac", "qac"]
RATINGS = np.array([481.6, 500e3, 500e3])


def reference(plant, times, **parameters):
    """The outputs after all STEPS at time 0, from plain co-simulation calls."""
    with plant.instance() as slave:
        slave.initialize(**parameters)
        for name, value in STEPS.items():
            slave[name] = value
        rows = []
        for time in times:
            slave.step(time - slave.time)
            rows.append([slave[name] for name in OUTPUTS])
    return np.array(rows)


def signals(plant, times, **columns):
    """FMPy's table of inputs, with the defaults for those that are not given."""
    names = plant.names("input")
    table = np.zeros(len(times), dtype=[(name, float) for name in ["time", *names]])
    table["time"] = times
    for name in names:
        table[name] = columns.get(name, float(plant.variables[name].start))
    return table


@pytest.mark.parametrize("interface", ["CoSimulation", "ModelExchange"])
def test_fmpy_runs_the_defaults_at_rest(plant, interface):
    result = fmpy.simulate_fmu(str(plant.path), fmi_type=interface)
    assert result["time"][-1] == pytest.approx(float(plant.description.defaultExperiment.stopTime))
    assert result["vdc"] == pytest.approx(float(plant.variables["vdcRef"].start), abs=0.05)
    assert result["pac"] == pytest.approx(result["pac"][0], rel=1e-3)
    assert 100e3 < 0.9 * result["ppv"][0] < result["pac"][0] < result["ppv"][0]


def test_fmpys_cvode_agrees_with_co_simulation(plant):
    start = {name: float(plant.variables[name].start) for name in STEPS}
    columns = {name: [start[name]] * 2 + [value] * 2 for name, value in STEPS.items()}
    result = fmpy.simulate_fmu(
        str(plant.folder),
        fmi_type="ModelExchange",
        input=signals(plant, [0, 0.01, 0.01, 1], **columns),
        stop_time=0.11,
        output_interval=0.005,
        relative_tolerance=1e-8,
    )
    after = result[result["time"] > 0.011]
    found = np.column_stack([after[name] for name in OUTPUTS])
    expected = reference(plant, after["time"] - 0.01, solverStep=1e-6)
    assert np.max(abs(found - expected) / RATINGS) < 1e-3


def test_a_ramp_down_to_night_equals_many_small_steps(build_plant):
    with build_plant(2).instance() as ramped, build_plant(2).instance() as stepped:
        ramped.initialize(irradiance=700).ramp("irradiance", -700 / 0.3)
        stepped.initialize(irradiance=700)
        for first in (0, 1000, 2000):
            ramped.step(0.1)
            for n in range(first, first + 1000):
                stepped.step(1e-4)
                stepped["irradiance"] = 700 * (1 - (n + 1) / 3000)
            assert ramped["pac"] == pytest.approx(stepped["pac"], abs=10)
        assert ramped["irradiance"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("cellTemperature", 45, "cellTemperature = 45 K is below its minimum"),
        ("dcCapacitance", -5e-3, "dcCapacitance = -0.005 F is below its minimum"),
        ("irradiance", np.nan, "irradiance must be a finite number"),
    ],
)
def test_fmpy_shows_a_users_mistake(plant, name, value, message):
    logged = []
    with pytest.raises(fmpy.fmi1.FMICallException):
        fmpy.simulate_fmu(
            str(plant.folder),
            start_values={name: value},
            logger=lambda *arguments: logged.append(arguments[-1].decode()),
        )
    assert message in logged[0]


def test_the_example_needs_fmpy_alone(plant):
    assert "import pvmprt" not in EXAMPLE.read_text(encoding="utf-8")
    lines = subprocess.check_output([sys.executable, EXAMPLE, plant.path], text=True).splitlines()
    _, vdc, pac = np.loadtxt([line for line in lines if line.startswith(" ")], unpack=True)
    assert (vdc[0], vdc[-1]) == pytest.approx((480, 520), abs=0.1)
    assert pac[-1] < pac[0] / 2


# In a process of its own, so that libcosim's native libraries stay out of the other tests.
LIBCOSIM = """
import json, sys
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimManipulator import CosimManipulator
from libcosimpy.CosimObserver import CosimObserver
from libcosimpy.CosimSlave import CosimLocalSlave

path, strings, inputs, values, outputs = json.loads(sys.argv[1])
execution = CosimExecution.from_step_size(step_size=5_000_000)  # ns
plant = execution.add_local_slave(CosimLocalSlave(fmu_path=path, instance_name="plant"))
observer, manipulator = CosimObserver.create_last_value(), CosimManipulator.create_override()
assert execution.add_observer(observer) and execution.add_manipulator(manipulator)
assert execution.real_initial_value(plant, strings, 140.0) and execution.step()
assert manipulator.slave_real_values(plant, inputs, values)
rows = []
for _ in range(20):
    assert execution.step()
    rows.append(observer.last_real_values(plant, outputs))
with open(sys.argv[2], "w") as file:
    json.dump(rows, file)
"""


@pytest.mark.skipif(not importlib.util.find_spec("libcosimpy"), reason="libcosimpy is absent")
def test_libcosim_co_simulates_fmi_2(build_plant, tmp_path):
    plant = build_plant(2)
    strings, *inputs = plant.references(["strings", *STEPS])
    job = [str(plant.path), strings, inputs, list(STEPS.values()), plant.references(OUTPUTS)]
    result = tmp_path / "rows.json"
    subprocess.run([sys.executable, "-c", LIBCOSIM, json.dumps(job), result], check=True)
    found = np.array(json.loads(result.read_text()))
    expected = reference(plant, 0.005 * np.arange(1, 21), strings=140)
    assert np.max(abs(found - expected) / RATINGS) < 1e-6


def test_casadi_integrates_the_model_exchange_interface(plant):
    casadi = pytest.importorskip("casadi")
    dae = casadi.DaeBuilder("plant", str(plant.folder))
    dae.set("strings", 140)
    with plant.instance() as slave:
        slave.initialize(strings=140)
        at_rest = [slave[name] for name in dae.x()]
        inputs = [STEPS.get(name, slave[name]) for name in dae.u()]
    times = 0.005 * np.arange(1, 11)
    integrator = casadi.integrator("run", "cvodes", dae.create(), 0, times, {"reltol": 1e-7})
    states = integrator(x0=at_rest, u=inputs)["xf"]
    outputs = dae.create("outputs", ["x", "u"], ["y"])(states, inputs).full()
    found = outputs[[dae.y().index(name) for name in OUTPUTS]].T
    expected = reference(plant, times, strings=140, solverStep=1e-6)
    assert np.max(abs(found - expected) / RATINGS) < 1e-3
