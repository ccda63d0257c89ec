"""Loops, initial conditions and unbalanced models in the embedded compiler."""

import numpy as np
import pytest
from scipy.optimize import brentq, fsolve

from pvmprt.errors import BuildError
from small_models import built, simulated, translated

LOOPS = """
  function root "Thirty rounds of Heron's method, each of which uses the last one twice"
    input Real a;
    output Real r;
  algorithm
    r := 1 + a;
    for k in 1:30 loop
      r := (r + a/r)/2;
    end for;
  end root;
  parameter Real reach = 10;
  input Real light[40](each unit="W/m2", each start=0), wind[3](each start=0);
  Real t(start=0, fixed=true), a(start=1), b(start=2), ring[6], slope, tiny, inverse(start=1);
  Real circle(start=3), steep(start=5), sums[5](each start=0, each fixed=true);
  Real lit(start=0, fixed=true), blown(start=0, fixed=true);
equation
  der(t) = 1;
  a^3 + b^3 = 9 + t;
  exp(a) + a*b = exp(1) + 2 + sin(t);
  for k in 1:6 loop
    ring[k] + ring[k]^3 = ring[mod(k, 6) + 1]^2/4 + k*t;
  end for;
  sqrt(slope) = t;
  (1e6*tiny)^3 + 1e6*tiny = 1 + t;
  root(inverse) = 2 + t;
  circle^2 + t^2 = reach^2;
  atan(steep) = t/2;
  der(sums) = {a + b, ring[3], slope, inverse + 1e6*tiny, circle + steep};
  der(lit) = sum(light[k]*k for k in 1:40);
  der(blown) = wind[1]*wind[3];
"""

STARTS = """
  parameter Real target = 397591, push = 0;
  input Real u(start=3);
  Real x, y(start=5), p, q(start=-2), large, cubic, position, speed, filtered, output_, rising;
  Real drifting(start=1), loose(start=0);
initial equation
  der(large) = 0;
  der(cubic) = 0;
  position = 2*large;
  der(speed) = -1;
  output_ = 10;
  der(rising) = 0;
  der(drifting) = 0;
equation
  der(x) = 0;
  y = x;
  der(p) = 0;
  q = -p;
  0.05*der(large) = target - large;
  der(cubic) = 1e9 + 1000 - cubic^3 - cubic;
  der(position) = speed;
  der(speed) = u - speed;
  der(filtered) = -filtered;
  output_ = filtered^3 + filtered;
  der(rising) = exp(-rising) - 1e-3;
  der(drifting) = push + loose - tanh(drifting);
  der(loose) = 1;
"""


@pytest.fixture(scope="module")
def loops(tmp_path_factory):
    folder = tmp_path_factory.mktemp("loops")
    return built(folder, translated(folder, LOOPS))


@pytest.fixture(scope="module")
def starts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("starts")
    return built(folder, translated(folder, STARTS))


def by_scipy(t):
    def pair(x):
        a, b = x
        return a**3 + b**3 - 9 - t, np.exp(a) + a * b - np.e - 2 - np.sin(t)

    ring = fsolve(lambda r: r + r**3 - np.roll(r, -1) ** 2 / 4 - np.arange(1, 7) * t, np.ones(6))
    tiny = brentq(lambda x: x**3 + x - 1 - t, 0, 2)
    circle, steep = np.sqrt(100 - t**2), np.tan(t / 2)
    return np.array([sum(fsolve(pair, [1, 2])), ring[2], t**2, (2 + t) ** 2 + tiny, circle + steep])


def test_loops_agree_with_scipy_in_every_step(loops):
    with loops.instance() as slave:
        slave.initialize().step(1)
        rates = [slave[f"der(sums[{k}])"] for k in range(1, 6)]
        sums = [slave[f"sums[{k}]"] for k in range(1, 6)]
    assert rates == pytest.approx(by_scipy(1), rel=1e-8)
    nodes, weights = np.polynomial.legendre.leggauss(20)
    integral = sum(w / 2 * by_scipy((x + 1) / 2) for x, w in zip(nodes, weights, strict=True))
    euler = integral - 5e-5 * (by_scipy(1) - by_scipy(0))
    assert sums == pytest.approx(euler, rel=1e-6)


def test_a_loop_that_loses_its_solution_fails_with_name_and_time(loops):
    with loops.instance() as slave, slave.refuses("equation for circle, at time 0.5001 s"):
        slave.initialize(reach=0.50005).step(1)


def test_many_inputs_ramp_at_once(loops):
    with loops.instance() as slave:
        slave.initialize()
        for k in range(1, 41):
            slave.ramp(f"light[{k}]", 1 / k)
        slave.step(0.5)
        slave.ramp("wind[1]", 2)
        slave.ramp("wind[3]", 3)
        slave.step(0.5)
        assert slave["lit"] == pytest.approx(40 * (0.5 - 5e-5), rel=1e-9)
        assert slave["blown"] == pytest.approx(6e-12 * np.sum(np.arange(5000) ** 2), rel=1e-9)


def test_initial_conditions_of_every_form(starts):
    expected = {
        "x": 5,
        "p": 2,
        "large": 397591,
        "cubic": 1000,
        "position": 2 * 397591,
        "speed": 4,
        "filtered": 2,
        "rising": np.log(1000),
    }
    with starts.instance() as slave:
        slave.initialize()
        assert {name: slave[name] for name in expected} == pytest.approx(expected, rel=1e-9)
        slave.fmu.reset()
        assert slave.initialize(target=-3e12)["large"] == pytest.approx(-3e12)


def test_a_state_with_no_start_begins_at_zero_with_a_warning(tmp_path, caplog):
    model = translated(tmp_path, "Real v(start=1);\nReal i;\nequation der(v) = 0; der(i) = v;")
    assert "Case.mo:4: there is no initial condition for i, so the start is at 0" in caplog.text
    rows = simulated(built(tmp_path, model), output=["i"])
    np.testing.assert_allclose(rows["i"], rows["time"], atol=1e-9)


def test_a_start_that_fails_says_why(starts):
    message = "drifting does not settle, with x, p, loose held for want of an initial condition"
    with starts.instance() as slave, slave.refuses(message):
        slave.initialize(push=2)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (
            "Real v(start=600, fixed=true), w;\ninitial equation der(w) = 0;\nder(v) = 0;\n"
            "equation der(v) = w - v; der(w) = 1 - w - v;",
            r"too many initial.*: der\(v\) = 0 at \S*mo:5, v = 600 at \S*mo:3\.$",
        ),
        (
            "Real x(start=1), y(start=2);\nequation der(x) = 0; y = x;",
            "x, y are one variable with different start values",
        ),
        (
            "Real x = time;\nReal extra;\nReal y = 2*extra + x;",
            r"mo:4: the model has no equation for extra\.",
        ),
        (
            "Real x;\nequation x = time;\nx = 2;",
            r"mo:\d: .* 1 more equations than unknowns.* of x here or one at \S*mo:\d",
        ),
        (
            "Real x, y;\nequation\nder(x) = y;\nx = sin(time);",
            r"mo:6: .*index reduction \(the equation of x gives nothing new",
        ),
        ("Real x, y;\nequation x + 2*y = 1; 2*x + 4*y = time;", "mo:4: .* are singular"),
        (
            "discrete Real d; Real y = d/2 + time;\n"
            "equation when sample(0, 1) then d = y; end when;",
            r"rests on its own new value \((d, y|y, d)\); pre\(\)",
        ),
        (
            "discrete Real d;\nequation when time > d then d = pre(d) + 1; end when;",
            r"mo:3: .*rests on its own new value \(d\)",
        ),
        (
            "Real y = time;\nequation when time > 1 then reinit(y, 0); end when;",
            "reinit",
        ),
    ],
)
def test_a_faulty_model_is_refused_by_name(tmp_path, body, message):
    with pytest.raises(BuildError, match=message):
        translated(tmp_path, body)
