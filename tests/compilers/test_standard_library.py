"""Units and simple blocks of the Modelica Standard Library, where MODELICAPATH has it."""

from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from pvmprt.compilers import source
from small_models import built, simulated, translated

pytestmark = pytest.mark.skipif(
    not source.find_library("Modelica", Path(__file__).parent),
    reason="The Modelica Standard Library is not on MODELICAPATH",
)

BODY = """
  import Modelica.Units.SI;
  import Modelica.Blocks;
  parameter SI.Time lagTime = 1;
  output SI.Voltage lagged = lag.y, limited = limiter.y, controlled = pi.y, swung = second.y;
  output SI.Temperature kelvin = Modelica.Units.Conversions.from_degC(25);
  output SI.Angle angle = Modelica.Constants.pi*Modelica.Math.sin(time);
  output Boolean high = hysteresis.y;
  Blocks.Sources.Step step(startTime=0.2, height=2);
  Blocks.Sources.Sine sine(f=1);
  Blocks.Math.Gain gain(k=3);
  Blocks.Math.Add add(k2=-1);
  Blocks.Continuous.FirstOrder lag(T=lagTime, initType=Blocks.Types.Init.InitialState);
  Blocks.Continuous.PI pi(k=2, T=0.5, initType=Blocks.Types.Init.InitialState);
  Blocks.Continuous.SecondOrder second(w=10, D=0.5, initType=Blocks.Types.Init.InitialState);
  Blocks.Nonlinear.Limiter limiter(uMax=1.5);
  Blocks.Logical.Hysteresis hysteresis(uLow=-0.5, uHigh=0.5);
equation
  connect(step.y, lag.u);
  connect(step.y, pi.u);
  connect(step.y, second.u);
  connect(sine.y, gain.u);
  connect(gain.y, add.u1);
  connect(sine.y, add.u2);
  connect(add.y, limiter.u);
  connect(sine.y, hysteresis.u);
"""


def test_units_and_simple_blocks(tmp_path):
    model = translated(tmp_path, BODY)
    units = {variable.name: variable.unit for variable in model.variables}
    assert [units[name] for name in ("lagTime", "lagged", "kelvin")] == ["s", "V", "K"]
    run = simulated(built(tmp_path, model), start_values={"lagTime": 0.1}, output_interval=0.125)
    time = run["time"]
    since = np.maximum(time - 0.2, 0)
    swing = [2 * signal.step(([100], [1, 10, 100]), T=[0, t or 1e-9])[1][1] for t in since]
    for name, right in {
        "lagged": 2 * (1 - np.exp(-since / 0.1)),
        "limited": np.clip(2 * np.sin(2 * np.pi * time), -1.5, 1.5),
        "controlled": 4 * (time > 0.2) + 8 * since,
        "swung": swing,
        "kelvin": 298.15,
        "angle": np.pi * np.sin(time),
        "high": (time > 1 / 12) & (time < 7 / 12),
    }.items():
        np.testing.assert_allclose(run[name], right, atol=3e-3, err_msg=name)
