"""Events, discrete variables and assertions, in one model whose answers are worked out by hand."""

import math
from contextlib import ExitStack
from ctypes import addressof, c_size_t, c_void_p
from functools import cache

import numpy as np
import pytest
from fmpy.validation import validate_fmu

from fmu.instances import DISCARD
from pvmprt.master.instance import Lane
from small_models import built, simulated, translated

MODEL = """
  parameter Integer size = 2;
  parameter Integer stride(min=1) = 2;
  parameter Boolean counting = true;
  parameter Real period = 0.1, limit = 100, warning = 100, ending = 100;
  final parameter Real rate = stride/period;
  input Real u(start=0); input Boolean button(start=false);
  input Integer gear(start=1);
  output Integer count(start=0, fixed=true), presses(start=0, fixed=true);
  output Integer bounces(start=0, fixed=true), stage(start=0, fixed=true), tenths, echoes;
  output Boolean high;
  output Real h(start=1, fixed=true), gated(start=0, fixed=true), area(start=0, fixed=true);
  output Real geared, diode;
  Real v(start=0, fixed=true), x[size], s;
  discrete Real caught, turned(start=-1, fixed=true), halved(start=8, fixed=true);
  Boolean off;
protected
  Real clock(start=0, fixed=true), half;
  discrete Real hidden(start=0, fixed=true);
initial equation
  echoes = 10*stride;
equation
  der(clock) = 1;
  x = {k*clock for k in 1:size};
  assert(limit > 0, "the limit must be positive");
  if counting then
    assert(clock < limit, "too late: 100% \\"over\\"");
  end if;
  assert(sin(20*clock) < warning, "wavy", AssertionLevel.warning);
  when clock > ending then
    terminate("enough");
  end when;

  when sample(0, period) then
    count = pre(count) + (if counting then stride else 0);
    halved = pre(half);
    hidden = pre(hidden) + u;
  end when;
  half = halved/2;
  der(area) = count;
  when change(count) then
    echoes = pre(echoes) + 1;
  end when;
  when {initial(), button} then
    caught = u + 7;
  end when;
  when button then
    presses = pre(presses) + 1;
  end when;
  geared = gear*u;
  high = u > 1;

  der(h) = v;
  der(v) = -10;
  when h < 0 then
    reinit(v, -0.5*pre(v));
    bounces = pre(bounces) + 1;
  end when;

  when time >= 0.33 then
    stage = 1;
    turned = time;
  elsewhen {time >= 0.33, clock > 0.62} then
    stage = 2*pre(stage);
    turned = time;
  end when;
  der(gated) = if clock > 0.25 and time < 0.72 then 1 else 0;
  tenths = integer(10*clock + 0.25);

  off = s < 0;
  diode = if off then 0 else s;
  0.5 - clock = (if off then s else 0) + 2*diode;
"""


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    folder = tmp_path_factory.mktemp("events")
    model = translated(folder, MODEL)
    return cache(lambda fmi: built(folder, model, fmi))


@pytest.fixture
def fmu(build, fmi):
    return build(fmi)


@pytest.fixture
def slave(fmu):
    with fmu.instance() as instance:
        yield instance


def test_the_description_is_valid(fmu):
    assert validate_fmu(str(fmu.path)) == []
    kinds = {name: (v.causality, v.variability) for name, v in fmu.variables.items()}
    assert kinds["rate"] == ("calculatedParameter", "fixed")
    assert kinds["size"] == ("local", {2: "discrete", 3: "constant"}[fmu.version])
    assert kinds["stride"] == kinds["counting"] == ("parameter", "fixed")
    assert kinds["button"] == kinds["gear"] == ("input", "discrete")
    assert kinds["caught"] == kinds["hidden"] == ("local", "discrete")
    assert kinds["x[2]"] == ("local", "continuous")
    assert "half" not in kinds


@pytest.mark.parametrize(
    ("interface", "tolerance"), [("ModelExchange", 1e-6), ("CoSimulation", 2e-3)]
)
def test_a_run_has_the_known_answers(fmu, interface, tolerance):
    names = [*fmu.names("output"), "turned", "halved", "x[2]"]
    run = simulated(fmu, interface, 0.95, output=names)
    first, second = math.sqrt(0.2), 2 * math.sqrt(0.2)  # the ball lands
    flight = 0.95 - second
    expected = {
        "count": 20,
        "echoes": 30,
        "area": sum(2 * (0.95 - k / 10) for k in range(10)),
        "halved": 8 / 2**10,
        "bounces": 2,
        "h": 2.5 * first * flight - 5 * flight**2,
        "stage": 2,
        "turned": 0.62,
        "gated": 0.72 - 0.25,
        "tenths": 9,
        "x[2]": 1.9,
    }
    assert {name: run[name][-1] for name in expected} == pytest.approx(expected, abs=tolerance)
    assert run["diode"] == pytest.approx(np.maximum(0.5 - run["time"], 0) / 2, abs=1e-6)
    if interface == "ModelExchange":
        assert run["time"][run["bounces"] == 1][0] == pytest.approx(first, abs=1e-6)
        assert run["time"][run["stage"] == 1][0] == 0.33


def test_the_length_of_the_steps_does_not_matter(fmu):
    with fmu.instance() as long, fmu.instance() as short:
        long.initialize().step(0.9)
        short.initialize()
        for _ in range(90):
            short.step(0.01)
        for name in ("count", "area", "h", "turned", "stage", "tenths"):
            assert long[name] == pytest.approx(short[name], rel=1e-9), name


@pytest.mark.parametrize(("start", "ticks"), [(0.0, 4), (-1.0, 0), (0.05, 3), (43200.1, 4)])
def test_samples_keep_their_times_from_any_start(slave, start, ticks):
    slave.initialize(start, stride=3).step(0.3)
    assert slave["count"] == 3 * ticks


def test_integers_and_booleans_are_set_and_checked(slave):
    slave.initialize(counting=False, gear=3, u=2, stride=5).step(0.3)
    assert slave["rate"] == 50
    assert (slave["count"], slave["geared"], slave["high"], slave["size"]) == (0, 6, True, 2)
    for name, value, message in [
        ("stride", 0, "stride = 0 is below its minimum of 1"),
        ("size", 3, "size decides the model's structure"),
        ("period", 0.0, "the interval of a sample() is not positive"),
        ("limit", -1.0, "the limit must be positive (Case.mo:26)"),
    ]:
        slave.fmu.reset()
        with slave.refuses(message):
            slave.initialize(**{name: value})
    with slave.refuses("count is a 32-bit integer"):
        slave.get_reals(slave.unpacked.references(["count"]))


def test_a_new_input_shows_at_once_and_reading_it_is_no_event(slave):
    slave.initialize(u=1)
    assert (slave["caught"], slave["high"]) == (8, False)
    slave["u"], slave["button"] = 2, True
    assert (slave["caught"], slave["presses"], slave["high"]) == (9, 1, True)
    slave["button"] = False
    slave.step(0.01)
    assert (slave["caught"], slave["presses"]) == (8, 0)
    slave["button"] = True
    slave.step(0.01)
    slave["button"] = False
    assert (slave["caught"], slave["presses"]) == (9, 1)


def test_samples_see_a_ramp(slave):
    slave.initialize().ramp("u", 10)
    slave.step(0.35)
    assert (slave["hidden"], slave["high"]) == (pytest.approx(1 + 2 + 3), True)


def test_a_saved_state_has_the_discrete_variables(fmu, slave):
    slave.initialize().step(0.35)
    saved = slave.save()
    slave.step(0.6)
    with fmu.instance() as other:
        other.restore(saved)
        assert (other["count"], other["stage"]) == (8, 1)
        other.step(0.6)
        assert [other[name] for name in fmu.variables] == [slave[name] for name in fmu.variables]


def test_an_assertion_fails_the_step_with_its_message_and_time(slave):
    with slave.refuses('too late: 100% "over" (Case.mo:28), at time 0.1235 s'):
        slave.initialize(limit=0.12345).step(1)
    slave.fmu.reset()
    slave.initialize(limit=0.12345, counting=False).step(1)


def test_a_warning_is_logged_once(slave):
    slave.initialize(warning=0.5).step(1)
    (message,) = slave.messages
    assert "wavy (Case.mo:30), at time 0.0262 s" in message


def test_samples_are_not_lost_in_silence(slave):
    with slave.refuses("the interval of a sample() is shorter than the solver's step"):
        slave.initialize(period=3e-5).step(0.1)


def test_terminate_ends_the_run(fmu, slave):
    slave.initialize(ending=0.12345)
    if slave.is_fmi2:
        with slave.refuses("enough", DISCARD):
            slave.step(1)
    else:
        assert slave.fmu.doStep(0, 1)[1]
    assert slave["time"] == pytest.approx(0.1235)
    run = simulated(fmu, "ModelExchange", start_values={"ending": 0.12345})
    assert run["time"][-1] == pytest.approx(0.12345)


def test_model_exchange_checks_assertions_after_each_step(fmu):
    logged = []
    with pytest.raises(Exception, match="failed with status 3"):
        simulated(
            fmu,
            "ModelExchange",
            start_values={"limit": 0.12345},
            logger=lambda *arguments: logged.append(arguments[-1].decode()),
        )
    assert 0.1234 < float(logged[0].split()[-2]) < 0.151


def test_events_and_endings_in_lanes_are_those_of_the_standard_calls(fmu):
    names = ["h", "area", "gated", "diode", "hidden"]
    cases = [{}, {"period": 0.03}, {"ending": 0.35}, {"limit": 0.55}, {"counting": False}]
    outputs = np.array(fmu.references(names), np.uint32)
    tables = np.zeros((len(cases), 10, len(names)))
    with ExitStack() as stack:
        slaves = [stack.enter_context(fmu.instance()).initialize(**case) for case in cases]
        lanes = [
            Lane(
                slave.fmu.component,
                outputs=outputs.ctypes.data,
                output_count=len(names),
                input_rows=table.ctypes.data,
                output_rows=table.ctypes.data,
                period=0.1,
                last=9,
                every=9,
                command_reference=fmu.references(["u"])[0],
                command=2.0,
            )
            for slave, table in zip(slaves, tables, strict=True)
        ]
        pointers = (c_void_p * len(lanes))(*map(addressof, lanes))
        assert slaves[0].fmu.dll.pvmprtStepLanes(pointers, c_size_t(len(lanes))) == 2
    assert [(lane.row, lane.status) for lane in lanes] == [(9, 0), (9, 0), (3, 2), (5, 3), (9, 0)]
    for case, table, lane in zip(cases, tables, lanes, strict=True):
        with fmu.instance() as slave:
            slave.initialize(**case)["u"] = 2.0
            for row in range(1, lane.row + 1):
                slave.fmu.doStep((row - 1) * 0.1, 0.1)
                assert [slave[name] for name in names] == list(table[row])
