"""A step that is too long is shortened aloud, and no other step is. The answers are by hand."""

import math
import re

import numpy as np
import pytest
from fmpy.fmi1 import FMICallException

from small_models import built, simulated, translated

# Parts that have nothing to do with one another, and rest unless a test stirs them.
PARTS = """
input Real u(start=0), rate(start=10);
parameter Real speed = 10, decay = 5, bound = 1e9, rise = 0, rush = 0, spike = 0, friction = 0;
parameter Real y0 = 0, z0 = 0, x0 = 0, range = 1e9;
output Real x(start=x0, fixed=true), v(start=0, fixed=true) "A spring with a limited force";
output Real y(start=y0, fixed=true) "A lag, which is faster for two moments";
output Real area(start=0, fixed=true);
output Real z(start=z0, fixed=true) "Stiff while it is large";
output Real w(start=0, fixed=true) "At rest on a jump";
equation
der(x) = speed*v;
der(v) = speed*max(-bound, min(bound, u - x - 2*decay/speed*v));
der(y) = (rate + rise*time + (if time > 0.52 and time < 0.525 then rush else 0)
  + (if noEvent(abs(time - 0.7425) < 0.0025) then spike else 0))*(u - y);
der(area) = abs(u - y);
der(z) = -1e4*z^3;
der(w) = -friction*sign(w);
assert(noEvent(abs(x) < range and abs(y) < range), "The physics is to blame");
"""


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parts")
    model = translated(folder, PARTS)
    return {fmi: built(folder, model, fmi) for fmi in (2, 3)}


def run(unpacked, stop=1.0, period=0.1, changes=None, **start):
    """Return the outputs after each period, and the steps that the FMU said it took."""
    names, rows = unpacked.names("output"), []
    with unpacked.instance() as slave:
        slave.initialize(**start)
        for n in range(round(stop / period)):
            for name, value in (changes or {}).get(round(n * period, 6), {}).items():
                slave[name] = value
            slave.step(period)
            rows.append([slave[name] for name in names])
        assert slave["solverStep"] == start.get("solverStep", 1e-4)
        steps = [float(re.search(r"solverStep = (\S+) s", text)[1]) for text in slave.messages]
    return dict(zip(names, np.transpose(rows), strict=True)), steps


def ringing(time, speed, decay):
    """The spring's answer to a unit step."""
    turn = math.sqrt(speed**2 - decay**2)
    return 1 - np.exp(-decay * time) * (np.cos(turn * time) + decay / turn * np.sin(turn * time))


@pytest.mark.parametrize("decay", [20, 55, 120], ids=["diverges", "barely stable", "rings"])
def test_an_oscillation_keeps_its_damping(parts, fmi, decay):
    start = {"speed": 1000, "decay": decay, "changes": {0.01: {"u": 1}}, "period": 0.001}
    found, steps = run(parts[fmi], 0.3, **start)
    exact = ringing(np.maximum(np.arange(1, 301) * 0.001 - 0.01, 0), 1000, decay)
    assert len(steps) == 1
    assert found["x"] == pytest.approx(exact, abs=0.04)
    again, more = run(parts[fmi], 0.3, solverStep=steps[0], **start)
    assert (more, list(again["x"])) == ([], list(found["x"]))


@pytest.mark.parametrize("period", [0.001, 0.1, 5])
def test_a_limit_cycle_of_the_steps_own_making_is_found(parts, period):
    found, steps = run(parts[2], 5, period, speed=1000, decay=20, bound=0.01, u=0.005)
    assert steps
    assert found["x"][-1] == pytest.approx(0.005, abs=1e-9)


@pytest.mark.parametrize("period", [0.001, 0.1, 4])
def test_a_model_that_grows_stiff_is_followed(parts, period):
    changes = {round(n * 0.1, 6): {"u": n % 2} for n in range(40)}
    found, steps = run(parts[2], 4, period, changes, rise=1e4, range=10, y0=0.5)
    assert steps[-1] <= 2e-5
    assert np.all(abs(found["y"] - 0.5) <= 0.5 + 1e-9)


@pytest.mark.parametrize("moment", ["rush", "spike"])
@pytest.mark.parametrize("period", [0.001, 0.1, 1])
def test_a_moment_within_a_communication_step_is_seen(parts, moment, period):
    found, steps = run(parts[2], 1, period, rate=1, y0=1, **{moment: 2.5e4})
    assert steps == [1e-5]
    start = 0.52 if moment == "rush" else 0.74
    assert found["area"][-1] == pytest.approx(1 - math.exp(-start), abs=1e-4)


def test_a_short_event_late_in_a_calm_run_is_seen(parts):
    changes = {200: {"rate": 2.02e4, "u": 1e-3}, 200.01: {"rate": 10}}
    found, steps = run(parts[2], 200.1, 0.01, changes)
    assert steps == [1e-5]
    assert found["y"].max() == pytest.approx(1e-3)


@pytest.mark.parametrize("z0", [1, 5], ids=["lands on zero", "overflows"])
def test_a_start_that_is_stiff_for_an_instant_is_followed(parts, z0):
    found, steps = run(parts[2], 0.2, z0=z0)
    assert steps
    assert found["z"] == pytest.approx((2e4 * np.array([0.1, 0.2]) + 1 / z0**2) ** -0.5, rel=1e-3)


def test_an_undamped_oscillation_does_not_grow(parts):
    found, steps = run(parts[2], 60, speed=10, decay=0, x0=1)
    assert steps
    assert np.hypot(found["x"], found["v"]) == pytest.approx(1, abs=0.03)  # 1.35 unchecked


def test_an_unstable_oscillation_grows_at_its_own_rate(parts):
    found, steps = run(parts[2], 1, speed=377, decay=-1, x0=1)
    assert steps
    growth = np.log(np.hypot(found["x"], found["v"])[-1])
    assert growth == pytest.approx(1, abs=0.1)  # 8.1 unchecked


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("max(-2000, min(2000, (0.93 - x)/1e-5))", 0.93),
        ("max(-20, min(20, (0.0093 - x)/1e-5))", 0.0093),
        ("if time < 0.35 then 0 else 2000*tanh((0.93 - x)/0.004)", 0.93),
        ("if noEvent(x > -1) then -300 else -300 - 1e6*(x + 1)", -1.0003),
        ("max(0, 100*sin(314.159*time) - x)/2e-5 - x/0.5", 97.04),  # by SciPy's LSODA
    ],
    ids=["limited rate", "small", "soft limit", "diode", "rectifier"],
)
def test_a_stiff_band_that_the_step_jumps_over_is_found(tmp_path, rate, expected):
    body = f"output Real x(start=0, fixed=true); equation der(x) = {rate};"
    found, steps = run(built(tmp_path, translated(tmp_path, body)), period=0.2)
    assert steps
    assert found["x"][1:] == pytest.approx(expected, rel=1e-4)


def test_a_mode_that_no_step_follows_stops_the_run(parts):
    with parts[2].instance() as slave, slave.refuses("No solverStep is short enough"):
        slave.initialize(rate=1e9, y0=1).step(0.1)


@pytest.mark.parametrize(
    "start",
    [
        {"rate": 1e4, "y0": 1},
        {"speed": 300, "decay": 50, "u": 1},
        {"speed": 1, "decay": 0, "u": 1},
        {"rate": 0, "speed": 1e-9, "u": 1},
        {"friction": 1e3},
        {"speed": 1000, "decay": 500, "bound": 0},
    ],
    ids=["fast", "damped", "slow and undamped", "no decay", "on a jump", "on a kink"],
)
def test_a_step_that_will_do_is_left_alone(parts, start):
    assert run(parts[2], 10, **start)[1] == []


def test_the_step_that_is_taken_counts(parts):
    assert run(parts[2], 0.001, 1e-5, rate=5e4, y0=1)[1] == []


@pytest.mark.parametrize("start", [{"speed": 1000, "decay": -5, "solverStep": 1e-6}, {"rate": -30}])
def test_an_unstable_model_is_not_blamed_on_the_step(parts, start):
    with parts[2].instance() as slave, slave.refuses("The physics is to blame"):
        slave.initialize(u=1, range=100, **start).step(2)


def test_a_step_that_inflates_the_growth_is_shortened_before_the_model_fails(parts):
    with parts[2].instance() as slave:
        with slave.refuses("too long for the model"):
            slave.initialize(u=1, range=100, speed=1000, decay=-5).step(2)
        assert "The physics is to blame" in slave.messages[-1]


def test_a_saved_state_has_the_step_of_its_time(parts):
    def go_on(slave):
        slave["rate"], slave["u"] = 3e4, 1
        slave.step(0.0003)
        return slave["y"], slave.save()

    with parts[2].instance() as first, parts[2].instance() as second:
        first.initialize().step(0.1)
        before = first.save()
        expected = go_on(first)
        second.restore(before)
        assert go_on(second) == expected
        second.restore(expected[1])
        first.step(0.0001), second.step(0.0001)
        assert second.save() == first.save()


def test_many_states(tmp_path):
    """Heat along a rod, whose fastest mode decays at nearly four times the rate between cells."""
    cells = "\n".join(
        f"der(x[{i}]) = 6e3*(x[{i - 1}] - 2*x[{i}] + x[{i + 1}]);" for i in range(2, 40)
    )
    ends = "der(x[1]) = 6e3*(1 - 2*x[1] + x[2]); der(x[40]) = 6e3*(x[39] - 2*x[40]);"
    head = "Real x[40](each start=0, each fixed=true); output Real y = x[20];\nequation\n"
    found, steps = run(built(tmp_path, translated(tmp_path, head + cells + ends)))
    assert (steps, found["y"][-1]) == ([1e-5], pytest.approx(21 / 41))


def test_no_states(tmp_path):
    clock = built(
        tmp_path, translated(tmp_path, 'output Real y = time;\nequation\nassert(y < 2, "Late");')
    )
    assert simulated(clock)["y"][-1] == 1
    with pytest.raises(FMICallException):
        simulated(clock, stop=3)
