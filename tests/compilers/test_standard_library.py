"""Units and blocks of the Modelica Standard Library, where MODELICAPATH has it."""

from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from pvmprt.compilers import source
from pvmprt.errors import BuildError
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


@pytest.mark.parametrize("front_end", ["rumoca", "openmodelica"])
def test_units_and_simple_blocks(tmp_path, request, front_end):
    if front_end == "openmodelica":
        request.getfixturevalue("omc")
    model = translated(tmp_path, BODY, front_end=front_end)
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


HARDER = """
  import Modelica.Blocks;
  import Modelica.Blocks.Types.{AnalogFilter, Init};
  Blocks.Sources.TimeTable table(table=[0, 0; 0.3, 3; 0.3, 1; 1, 8]);
  Blocks.Math.Mean mean(f=5, u=time);
  Blocks.Math.RootMeanSquare rms(f=5, u=2*sin(2*Modelica.Constants.pi*5*time));
  Blocks.Continuous.Filter filter(analogFilter=AnalogFilter.Butterworth, order=3, f_cut=2,
    normalized=true, init=Init.InitialState, u=1);
  Complex z = Complex(1, time)*Modelica.ComplexMath.exp(Complex(0, time))/Complex(2, 1);
  output Real tabled = table.y, averaged = mean.y, effective = rms.y, filtered = filter.y;
  output Real between = Modelica.Math.Vectors.interpolate({0, 0.4, 1}, {1, 5, 2}, time);
  output Real re = z.re, im = z.im;
"""


def test_harder_blocks_by_openmodelicas_front_end(tmp_path, omc):
    model = translated(tmp_path, HARDER, front_end="openmodelica")
    run = simulated(built(tmp_path, model), stop=0.91, output_interval=0.07)
    time = run["time"]
    z = (1 + 1j * time) * np.exp(1j * time) / (2 + 1j)
    for name, right in {
        "tabled": np.where(time < 0.3, 10 * time, 10 * time - 2),
        "averaged": np.maximum(np.floor(time * 5) / 5 - 0.1, 0),
        "effective": np.sqrt(2) * (time > 0.2),
        "filtered": signal.step(signal.butter(3, 4 * np.pi, analog=True), T=time)[1],
        "between": np.interp(time, [0, 0.4, 1], [1, 5, 2]),
        "re": z.real,
        "im": z.imag,
    }.items():
        np.testing.assert_allclose(run[name], right, atol=3e-3, err_msg=name)


@pytest.mark.parametrize(
    ("block", "way"),
    [
        ("Tables.CombiTable1Ds c(table=[0, 0; 1, 2], u=time)", "Controls.LookupTable"),
        ("Sources.CombiTimeTable c(table=[0, 0; 1, 2])", "Sources.TimeTable"),
        ("Nonlinear.FixedDelay c(delayTime=0.1, u=time)", "--compiler openmodelica"),
    ],
)
def test_a_block_that_is_refused_is_named_with_a_way_that_works(tmp_path, omc, block, way):
    body = f"Real x = 1;\nModelica.Blocks.{block};"
    with pytest.raises(BuildError, match=rf"^\S*Case\.mo:4: in c: .*{way}"):
        translated(tmp_path, body, front_end="openmodelica")
