"""Plants that are too fast for the usual step give the right numbers, and the user is told."""

import math
import re
import shutil
import zipfile

import fmpy
import numpy as np
import pandas as pd
import pytest

import pvmprt
from pvmprt.cli import main
from pvmprt.resources import LIBRARY

BOOST = """within PVMPRT;
model Part
  parameter Real L = 1e-4, C = 5e-3, R = 5e-3, duty = 0.1;
  Interfaces.DCPort p, n;
  Real i(start=900), v(start=435);
initial equation
  der(i) = 0; der(v) = 0;
equation
  v = p.v; C*der(v) = p.i - i;
  L*der(i) = v - R*i - (1 - duty)*n.v;
  n.i = -(1 - duty)*i;
end Part;
"""
# The transformer's leakage is the second inductance.
LCL_CAPACITOR = """within PVMPRT;
model Part
  parameter Real C = 1.66e-3, R = 0.0275;
  input Real omega;
  Interfaces.ACPort ac;
  Real vd(start=160), vq(start=0);
initial equation
  der(vd) = 0; der(vq) = 0;
equation
  C*der(vd) = ac.id + omega*C*vq; ac.vd = vd + R*ac.id;
  C*der(vq) = ac.iq - omega*C*vd; ac.vq = vq + R*ac.iq;
end Part;
"""
LCL = """Part part(omega=filter.omega);
initial equation
  der(transformer.p.id) = 0; der(transformer.p.iq) = 0"""
BATTERY = """within PVMPRT;
model Part
  Interfaces.DCPort dc;
equation
  dc.v = 480 + 0.009*dc.i;
end Part;
"""
CLOUD = {
    "irradiance": {"steps": [[0, 800], [2, 499]], "duration": 3},
    "reference": 5e5,
    "noise_db": math.inf,
}
ARRAY = "connect(pvArray.dc, dcSensor.p)"
SAID = r"too long for the model .* the run takes solver_step = (\S+) s"


def run(overrides, **options):
    """Return the time series, and the steps that the stored warnings give."""
    results = pvmprt.run(controllers=["fixed"], overrides=CLOUD | overrides, jobs=1, **options)
    return results.series(), re.findall(SAID, (results.folder / "run.json").read_text())


def edited(folder, part, declaration, wiring):
    """The plant with one more component, and new wiring in the place of the array's."""
    library = shutil.copytree(LIBRARY, folder / "PVMPRT")
    (library / "Part.mo").write_text(part)
    text = (library / "Bases/PartialInverter.mo").read_text()
    text = text.replace("\nequation\n", f"\n{declaration};\nequation\n", 1)
    (library / "Bases/PartialInverter.mo").write_text(text.replace(ARRAY, wiring))
    return library


def test_a_boost_stage_does_not_swing(tmp_path, caplog):
    wiring = "connect(pvArray.dc, b.p); connect(b.n, dcSensor.p)"
    library = edited(tmp_path, BOOST, "Part b", wiring)
    series, steps = run({}, library=library)
    assert re.findall(SAID, caplog.text) == steps
    assert series.pac[series.time > 2.05].to_numpy() == pytest.approx(270e3, abs=2e3)
    again, more = run({"solver_step": float(steps[-1])}, library=library)
    assert more == []
    assert again.pac.to_numpy() == pytest.approx(series.pac, abs=10)


@pytest.mark.parametrize(
    "plant",
    [
        {"voltage_filter_time": 1e-5},
        {"dc_capacitance": 5e-5},
        {"kp_vdc": 20, "kp_current": 20},
        {"filter_inductance": 1e-6, "kp_current": 4},
    ],
    ids=lambda plant: next(iter(plant)),
)
def test_a_fast_plant_has_the_numbers_of_a_short_step(plant):
    series, steps = run({"plant": plant})
    fine, more = run({"plant": plant, "solver_step": 1e-6})
    assert steps
    assert more == []
    assert series.pac.to_numpy() == pytest.approx(fine.pac, abs=50)


@pytest.mark.parametrize(
    ("part", "declaration", "wiring"),
    [
        (LCL_CAPACITOR, LCL, "connect(filter.n, part.ac)"),
        (BATTERY, "Part part", "connect(dcLink.dc, part.dc)"),
    ],
    ids=["LCL filter", "battery"],
)
def test_a_fast_part_is_not_blamed_on_the_physics(tmp_path, part, declaration, wiring):
    library = edited(tmp_path, part, declaration, f"{wiring}; {ARRAY}")
    series, steps = run({}, library=library)
    fine, more = run({"solver_step": 1e-6}, library=library)
    assert steps
    assert more == []
    assert series.pac.to_numpy() == pytest.approx(fine.pac, abs=50)


def after_a_cloud(fmu_path, period, **gains):
    """Return the power from 2 to 4 s after it, as FMPy alone finds it."""
    light = np.array([(0, 800), (1, 800), (1, 500)], [("time", float), ("irradiance", float)])
    options = {"stop_time": 5, "output_interval": period, "input": light, "output": ["pac"]}
    found = fmpy.simulate_fmu(str(fmu_path), start_values=gains, **options)
    return np.array(found["pac"][found["time"] > 3])


@pytest.mark.parametrize("period", [0.001, 0.1])
@pytest.mark.parametrize(
    "gains", [{"kpCurrent": 0.21, "kiVdc": 270}, {"kpVdc": 0.14, "kiVdc": 1500}], ids=str
)
def test_a_cloud_does_not_throw_the_steps_into_a_swing(fmu_path, gains, period):
    """The plant settles, but steps of 100 us would swing by hundreds of kW for good."""
    usual = after_a_cloud(fmu_path, 0.1)[-1]  # gains do not move the point of rest
    assert after_a_cloud(fmu_path, period, **gains) == pytest.approx(usual, abs=10)


def test_a_swing_that_a_cloud_truly_starts_goes_on(fmu_path):
    for step, period in [(1e-6, 0.05), *((1e-4, 0.01 * k) for k in range(1, 11))]:
        assert np.ptp(after_a_cloud(fmu_path, period, kpCurrent=0.19, solverStep=step)) > 3e5


def test_an_unstable_plant_still_swings():
    overrides = {"plant.ki_vdc": 1e4, "record_period": 0.002}
    (usual, steps), (fine, more) = run(overrides), run(overrides | {"solver_step": 2e-6})
    assert (steps, more) == (["2e-06"], [])  # at 100 us, Euler would triple the rate of growth
    for series in (usual, fine):
        assert series.vdc[series.time > 2.5].std() > 5


def test_a_simulation_says_so_and_repeats_itself(caplog):
    overrides = CLOUD | {"plant.voltage_filter_time": 1e-5}
    with pvmprt.Simulation(overrides=overrides) as simulation:
        state = simulation.save()
        first = simulation.step()
        assert len(re.findall(SAID, caplog.text)) == 1
        simulation.restore(state)
        assert simulation.step() == first
        assert re.search(SAID, (simulation.results().folder / "run.json").read_text())


def test_a_sweep_says_so_and_its_lanes_match_lone_runs(tmp_path, capsys):
    (tmp_path / "s.toml").write_text('controllers = ["mprt"]\nirradiance.duration = 30\n')
    times = [2e-4, 5e-5, 1e-4]
    grid = f"plant.voltage_filter_time={','.join(map(str, times))}"
    out = tmp_path / "out"
    assert not main(
        ["sweep", str(tmp_path / "s.toml"), "--vary", grid, "--out", str(out), "--jobs", "1"]
    )
    assert len(re.findall(SAID, "".join(capsys.readouterr()))) == 1
    assert re.search(SAID, (out / "sweep.json").read_text())
    table = pd.read_csv(out / "sweep.csv")
    for time, found in zip(times, table["tracking_error"], strict=True):
        alone = pvmprt.run(tmp_path / "s.toml", overrides={"plant.voltage_filter_time": time})
        assert alone.metrics["tracking_error"].item() == pytest.approx(found, rel=1e-14)


def test_an_fmu_of_an_earlier_release_is_said_to_be_unchecked(fmu_path, tmp_path, caplog):
    with zipfile.ZipFile(fmu_path) as new, zipfile.ZipFile(tmp_path / "old.fmu", "w") as old:
        for name in new.namelist():
            old.writestr(name, new.read(name).replace(b"FMU shortens", b"FMU respects"))
    run({})
    assert "does not check" not in caplog.text
    run({}, fmu=tmp_path / "old.fmu")
    assert "this FMU does not check that its step is short enough" in caplog.text
