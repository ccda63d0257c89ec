"""What the embedded compiler refuses, what it says then, and what the proof's runs cannot show."""

import codecs
import re

import pytest
from sympy import Symbol

from pvmprt.compilers import source
from pvmprt.compilers.embedded.flatten import flatten
from pvmprt.compilers.embedded.symbolic import TIME
from pvmprt.errors import BuildError
from small_models import library_of


def flat(folder, body, **structure):
    return flatten(library_of(folder, body), "Case", structure)


FUNCTION = "function f input Real a; output Real b; {} end f; Real y = f(time);"
GAIN = "model Gain parameter Real k = 1; Real y = k; end Gain;"
RECORD = "record R parameter Real a = 1; end R;"
SWITCH = "record S parameter Boolean on = false; end S;"
PASSED = "model B parameter S t; A a(s=t); end B; model C extends B(t(on=true)); end C; C b;"

# The fault is on the line after each bar.
REFUSED = [
    ("Real x;|Real y = delay(x, 1.0); equation x = time;", r"does not support delay\(\)"),
    ("Real x = 1;|Boolean b = terminal();", r"does not support terminal\(\)"),
    ("Real x = 1;|Real y = sample(time, Clock(0.1));", "does not support .*sample"),
    ("Real x = 1;|Real y = atan2(y=x, x=2);", r"named arguments of atan2\(\)"),
    ("Real x = 1;|Real y = homotopy(real=x, simplified=2);", "homotopy.*`real`"),
    ("Real x = 1;|Real y(start=1, bogus=2) = x;", "bogus"),
    (f"{GAIN}|Gain g(kk=2);", "kk"),
    ("model A final parameter Real k = 1; end A;|A a(k=2);", "`k`.*final"),
    ("Real x = 1;|parameter Real p(fixed=false); initial equation p = 1;", "fixed=false"),
    ("Real x = 1;|parameter Real p;", "p has no value"),
    ("Real x = 1;|parameter Real p = time;", "p is fixed in time"),
    ("Real x = 1;|parameter Real p(max=1) = 2;", "p is 2, which is above its maximum of 1"),
    ('Real x = 1;|String s = "a";', r"String variables \(s\)"),
    ("Real x = 1;|Integer n = 1.5;", "Integer"),
    ("Real x = 1;|Real y = log(-1);", "no finite value for -1"),
    ("Real x[2] = {1, 2};|Real y = x[3];", "3"),
    ("Real x = time;|Boolean b = noEvent(x > 1);", "only at events, but it follows x"),
    ("Real x = time;|discrete Real d; equation d = x;", r"\bd\b"),
    ("Real x; equation|der(2*x) = 1;", r"der\("),
    ("Real x; equation der(x) = 1;|reinit(x, 0);", r"reinit"),
    (
        'function check input Real a; algorithm assert(a < 1, ""); end check; equation|check(1);',
        r"check\(\) as an equation",
    ),
    (
        "connector C = input Real; C a, b; equation|if time > 1 then connect(a, b); end if;",
        "connect",
    ),
    ("connector C Real p; flow Real m;|stream Real h; end C; C c;", "stream"),
    ("Real x = 1;|" + FUNCTION.format('external "C" b = g(a);'), r"external functions \(f\)"),
    (FUNCTION.format("algorithm|b := if a > 1 then f(a/2) else a;"), "recursion"),
    ("Real x, y; algorithm|x := time; y := x; x := 2*y;", "model algorithm"),
    (f"{GAIN} parameter Real h[2] = {{1, 2}};|Gain g[2](k=2*h);", "shape mismatch"),
    ('Real x = 1; equation|assert(1 > 2, "never");', "never"),
    # rumoca would compile each of these, with a wrong result.
    (
        f"{RECORD} model A parameter R r(a=3); end A; parameter R p;|A a(r=p);",
        r"the whole of a\.r, as .*Case\.mo:3 modifies a\.r\.a",
    ),
    (
        f"{RECORD} model A parameter R r(a=3); end A;|A a(r=R(a=5));",
        r"the whole of a\.r",
    ),
    (
        "package P constant Real c = 2; end P;|package Q = P(c=7); Real y = Q.c;",
        "modifying the package P",
    ),
    (
        f"{GAIN} model A|replaceable model T = Gain(k=3); T t; end A; A a(redeclare model T=Gain);",
        r"giving a\.t\.k its value in this way",
    ),
    (
        f"model A {FUNCTION.format('algorithm b := a;')} end A;".replace("Real y", "|Real y")
        + f"model B {FUNCTION.format('algorithm b := 2*a;')} end B; A a; B b;",
        r"both called as f\(\)",
    ),
    (
        f"{SWITCH} model A parameter S s;|Real x = 1 if s.on; end A; {PASSED}",
        r"deciding b\.a\.x by s\.on",
    ),
    (
        f"{SWITCH} model A parameter S s;|Real x(fixed=s.on); equation der(x) = 1; end A; {PASSED}",
        r"deciding b\.a\.x by s\.on",
    ),
    (f"{GAIN} model A|extends Gain(kk=2); end A; A a;", "Gain has no kk"),
    (f"{GAIN}|model A = Gain(kk=2); A a;", "Gain has no kk"),
    (f"{GAIN} model A Gain g; Real z = 1; end A;|A a(g.z=2);", "Gain has no z"),
    (f"{GAIN} model A Gain g; end A;|A a(g(y(strat=2)));", "Real has no strat"),
    ("Real x = 1;|type V = Real(strat=1); V v = 1;", "Real has no strat"),
    # Mistakes
    ("Real x = 1;|Real y = z;", "'z'"),
    ("Real x = 1;|Reel y;", "there is no class Reel"),
    (
        "Real x = 1;|Modelica.Blocks.Continuous.FirstOrder lag; equation lag.u = x;",
        "FirstOrder needs the library Modelica, .* MODELICAPATH",
    ),
    ("Real x = 1;|Real y = Modelica.Constants.pi;", "pi needs the library Modelica"),
    ("Real x = 1;|import Modelica.Units.SI; SI.Time y = 1;", "needs the library Modelica"),
    ("Real x = 1;|Real y = 1 +;\nReal z = *;", "syntax error: unexpected `;`\nIf that is"),
]


@pytest.mark.parametrize(("body", "message"), REFUSED, ids=range(len(REFUSED)))
def test_refuses_with_the_name_file_and_line(tmp_path, monkeypatch, body, message):
    monkeypatch.delenv("MODELICAPATH", raising=False)
    with pytest.raises(BuildError, match=rf"^\S*Case\.mo:4: .*{message}"):
        flat(tmp_path, body.replace("|", "\n"))


def test_structure_sizes_arrays_and_chooses_components(tmp_path):
    body = f"""{GAIN} {RECORD}
      parameter Integer n(min=0) = 1; parameter Boolean more = false; parameter R r;
      parameter Real share[n] = fill(1/n, n);
      Gain gain[n](k=share), extra if more;"""
    declared = flat(tmp_path, body, n=2, more=True, **{"r.a": 2.5}).declarations
    found = {s.name: (float(d.start), d.structural) for s, d in declared.items() if d.has_start}
    assert found == {
        "n": (2, True),
        "more": (1, True),
        "r.a": (2.5, False),
        "share[1]": (0.5, False),
        "share[2]": (0.5, False),
    }
    assert {Symbol("gain[2].y"), Symbol("extra.y")} <= declared.keys()


@pytest.mark.parametrize(
    ("structure", "message"),
    [
        ({"m": 1}, "The setting m: Case has no m"),
        ({"n": "1); Real x = (2"}, "must be a number"),
        ({"n=1, k": 1}, "not the name of a parameter"),
        ({"n": float("nan")}, "must be a number"),
        ({"n": 1.5}, "Integer"),
        ({"n": -1}, "below its minimum"),
    ],
)
def test_structure_takes_only_values_of_parameters(tmp_path, structure, message):
    with pytest.raises(BuildError, match=message):
        flat(tmp_path, "parameter Integer n(min=0) = 1; parameter Real k = 1;", **structure)


def test_assertions_hold_where_their_branch_is_taken(tmp_path):
    body = """function f input Real a; output Real b = a; algorithm assert(a < 6, "six"); end f;
      Real y = if noEvent(time < 7) then f(time) else 0;
    equation
      if time < 1 then
        assert(level=AssertionLevel.warning, message="half", condition=time < 0.5);
      elseif time < 3 then
        for k in 2:2 loop assert(time > k, "two"); end for;
      elseif time > 8 then
        terminate("stop");
      end if;"""
    assertions = flat(tmp_path, body).assertions
    failing = {
        time: [
            (a.message, a.level, a.place[-2:])
            for a in assertions
            if not a.condition.subs(TIME, time)
        ]
        for time in (0.2, 0.7, 1.5, 2.5, 6.5, 7.5, 9)
    }
    assert {time: found for time, found in failing.items() if found} == {
        0.7: [("half", "warning", ":7")],
        1.5: [("two", "error", ":9")],
        6.5: [("six", "error", ":3")],
        9: [("stop", "terminate", "11")],
    }


def test_an_assertion_on_a_record_is_not_judged_by_its_defaults(tmp_path):
    body = f"""{SWITCH} record All parameter S s; end All; parameter All all; A a(all=all);
      model A parameter All all; equation assert(not all.s.on, "on"); end A;"""
    (assertion,) = flat(tmp_path, body).assertions
    assert [assertion.condition.subs(Symbol("all.s.on"), on) for on in (0, 1)] == [1, 0]


def test_the_interface_has_types_quoted_names_and_records(tmp_path):
    body = f"""{RECORD} type Mode = enumeration(off, slow, fast);
      parameter Integer strings = 153; parameter Boolean on = true; parameter Mode mode = Mode.slow;
      parameter R r; output Real 'x.y' = time; input Integer lamps[1]; Real own = 1;
    protected
      parameter R secret; output Real quiet = 1;"""
    declared = flat(tmp_path, body).declarations
    assert {s.name: (d.kind, d.type, d.structural, d.public) for s, d in declared.items()} == {
        "strings": ("parameter", "Integer", False, False),
        "on": ("parameter", "Boolean", False, False),
        "mode": ("parameter", "Integer", False, False),
        "r.a": ("parameter", "Real", False, False),
        "'x.y'": ("output", "Real", False, False),
        "lamps[1]": ("input", "Integer", False, False),
        "own": ("local", "Real", False, True),
        "quiet": ("local", "Real", False, False),
    }
    mode = declared[Symbol("mode")]
    assert (mode.minimum, mode.start, mode.maximum) == (1, 2, 3)


@pytest.mark.parametrize(
    "encode", [lambda text: codecs.BOM_UTF8 + text.encode(), lambda text: text.encode("cp1252")]
)
def test_reads_what_a_windows_editor_saves(tmp_path, encode):
    body = '"At 25 \N{DEGREE SIGN}C"\nReal x = 1 "In \N{EURO SIGN}";\nReal y = 2;'
    model = flatten(library_of(tmp_path, body, encode), "Case")
    assert model.description == "At 25 \N{DEGREE SIGN}C"
    assert model.declarations[Symbol("x")].description == "In \N{EURO SIGN}"
    assert re.search(r"Case\.mo:5$", model.declarations[Symbol("y")].place)


def test_uses_a_library_on_modelicapath(tmp_path, monkeypatch):
    other = tmp_path / "elsewhere" / "Other 1.0"
    other.mkdir(parents=True)
    (other / "package.mo").write_text("package Other constant Real c = 4; end Other;")
    (other / "Unused.mo").write_text("within Other; not Modelica at all")
    monkeypatch.setenv("MODELICAPATH", str(other.parent))
    assert source.find_library("Other", tmp_path) == other
    assert flat(tmp_path, "Real y = Other.c;").equations[0].residual == Symbol("y") - 4
