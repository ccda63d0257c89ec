"""The embedded compiler, on small models with known answers and on edits of the library."""

import numpy as np
import pytest
from scipy.special import lambertw

from plant_rig import STEPS, Rig
from pvmprt import build_fmu
from pvmprt.compilers.embedded.package import write_fmu
from pvmprt.compilers.embedded.translate import translate
from pvmprt.errors import BuildError
from pvmprt.resources import LIBRARY
from small_models import translated


def rig_for(model, folder):
    write_fmu(model, folder / "model.fmu")
    return Rig(folder / "model.fmu")


def test_solves_loops_aliases_and_branches(tmp_path):
    body = """
      parameter Real rate = 2;
      input Real u(start=1);
      input Real w(start=0);
      output Real decay(start=1, fixed=true), lambert, a, b, rested;
      output Real clipped(start=0), wave(start=0), clock(start=0);
      Real twin;
    initial equation
      der(rested) = 0;
    equation
      twin = -decay;
      der(decay) + der(twin)/2 = -rate*decay/2;
      lambert*exp(lambert) = u + decay;
      a + b = 3*u;
      a - rate*b = decay;
      der(clipped) = if noEvent(decay < 0.5) then 0 else 1;
      der(wave) = cos(20*clock)*20;
      der(clock) = 1;
      der(rested) = exp(w) - rested^3 - rested + 9;"""
    run = rig_for(translated(tmp_path, body), tmp_path).run(1, step=0.1)
    time = run.index.to_numpy()
    euler = (1 - 2e-4) ** np.round(time / 1e-4)
    np.testing.assert_allclose(run.decay, euler, rtol=1e-9)
    np.testing.assert_allclose(run.lambert, lambertw(1 + euler).real, rtol=1e-9)
    np.testing.assert_allclose(run.b, (3 - euler) / 3, rtol=1e-9)
    np.testing.assert_allclose(run.clipped, np.minimum(time, np.log(2) / 2), atol=1e-4)
    np.testing.assert_allclose(run.wave, np.sin(20 * time), atol=3e-3)
    np.testing.assert_allclose(run.rested, 2)


def test_an_edit_of_the_source_changes_the_fmu(tmp_path, edited_library, fmu_path):
    library = edited_library("Circuit/PVArray.mo", "strings*max", "0.5*strings*max")
    edited = Rig(build_fmu(tmp_path, compiler="embedded", library=library))
    assert edited.at_rest().ipv == pytest.approx(Rig(fmu_path).at_rest().ipv / 2)


@pytest.mark.parametrize("mistake", ["der(v) = dc.i +;", "der(v) = dc.current;"])
def test_a_mistake_is_reported_with_file_and_line(tmp_path, edited_library, mistake):
    library = edited_library("Circuit/DCLink.mo", "der(v) = dc.i;", mistake)
    lines = (library / "Circuit/DCLink.mo").read_text().splitlines()
    line = next(k for k, text in enumerate(lines, 1) if mistake in text)
    with pytest.raises(BuildError, match=rf"DCLink\.mo:{line}: "):
        build_fmu(tmp_path, compiler="embedded", library=library)


def test_the_fast_path_gives_what_full_steps_give(fmu_path):
    """Each communication step begins with a full step, so steps of 100 us have no other."""
    rig = Rig(fmu_path)
    changes = STEPS | {1.0: {"gridVoltage": 1.2, "gridFrequency": 61.0, "vdcRef": 0.0}}
    full, fast = rig.run(1.1, changes, step=1e-4), rig.run(1.1, changes, step=0.01)
    assert full.modulationIndex.max() == pytest.approx(1)
    assert 0 < (fast - full.loc[fast.index])[["ppv", "pac", "qac"]].abs().max().max() < 5


def test_compiles_an_example_of_the_library(tmp_path):
    run = rig_for(translate(LIBRARY, "PVMPRT.Examples.PassingCloud"), tmp_path).run(6, step=0.5)
    assert run.pac[3] < 0.25 * run.pac[0]
    assert run.pac[6] == pytest.approx(run.pac[0], rel=1e-4)
