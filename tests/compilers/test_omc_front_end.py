"""OpenModelica as the front end: the interface that it gives, and what it refuses and where."""

import re

import numpy as np
import pytest

from pvmprt.compilers.embedded.flatten import flatten
from pvmprt.compilers.embedded.translate import translate
from pvmprt.errors import BuildError
from pvmprt.resources import LIBRARY
from small_models import built, library_of, simulated, translated

pytestmark = pytest.mark.usefixtures("omc")

PINS = "connector Pin Real v; flow Real i; end Pin; model Part Pin p; equation p.v = p.i; end Part;"
FUNCTION = "function f input Real a; output Real b; {} end f; Real y = f(time);"
# The fault is on the line after each bar.
REFUSED = [
    ("Real x = 1;|Real y = 1 +;", "(?i)syntax|near token"),
    ("Real x = 1;|Real y = z;", "z not found"),
    ("Real x = 1;|Reel y;", "Reel not found"),
    ("Real x = 1;|Other.Lag lag;", "Other.Lag not found.*MODELICAPATH"),
    ("model A Real k = 1; end A;|A a(kk=2);", "kk not found"),
    (f"{PINS} Part a[3], b[2]; equation|connect(a.p, b.p);", "connect"),
    ("Real x = 1;|parameter Real p(max=1) = 2;", "p is 2, which is above its maximum of 1"),
    ("Real x = time, y; equation|y = delay(x, 1.0);", r"delay\(\)"),
    ("Real x = 1;|" + FUNCTION.format('external "C" b = g(a);'), "external"),
    ("Real x = time;|Real y;", "no equation for y"),
    ("Real x, y; algorithm x := time;|y := delay(x, 1.0);", r"delay\(\)"),
    ('Real x = 1; equation|assert(1 > 2, "never");', "never"),
    # omc's message has no place, and has a number with a dot in it.
    ("connector S stream Real s; end S;|S s(s = 1.0);", "stream"),
    # omc itself would give a wrong result.
    (
        "model A parameter Real k = 1, m = 1; Real v = k*m; end A; model B extends A; end B; "
        "model Slot replaceable A a; end Slot; model Set extends Slot(a(k=2)); end Set;|"
        "Set s(redeclare B a);",
        r"would lose the modifier of s\.a\.k",
    ),
]


@pytest.mark.parametrize(("body", "message"), REFUSED, ids=range(len(REFUSED)))
def test_refuses_with_the_users_file_and_line(tmp_path, monkeypatch, body, message):
    monkeypatch.delenv("MODELICAPATH", raising=False)
    with pytest.raises(BuildError, match=rf"^{re.escape(str(tmp_path))}\S*Case\.mo:4: ") as error:
        translated(tmp_path, body.replace("|", "\n"), front_end="openmodelica")
    assert re.search(message, str(error.value))
    assert "install OpenModelica" not in str(error.value)


@pytest.mark.parametrize("front_end", ["openmodelica", "rumoca"])
@pytest.mark.parametrize(
    "part", ["Real u = time, y; equation y = delay(u, 1.0);", "Real y = nothing;"]
)
def test_a_cause_inside_another_library_names_the_users_line(
    tmp_path, monkeypatch, part, front_end
):
    (tmp_path / "path").mkdir()
    (tmp_path / "path" / "Other.mo").write_text(
        f"package Other\nmodel A\n{part}\nend A;\nend Other;"
    )
    monkeypatch.setenv("MODELICAPATH", str(tmp_path / "path"))
    with pytest.raises(BuildError, match=r"^\S*Case\.mo:4: .*(delay|nothing)"):
        translated(tmp_path, "Real x = 1;\nOther.A a;", front_end=front_end)


@pytest.mark.parametrize(
    ("model", "structure"), [("PVPlant", {}), ("PVPlant", {"zones": 3}), ("PVSystem", {"zones": 2})]
)
def test_the_library_has_one_interface_by_either_front_end(model, structure):
    ours, theirs = (translate(LIBRARY, model, structure, by) for by in ("rumoca", "openmodelica"))
    assert {v.name: v for v in theirs.variables} == {v.name: v for v in ours.variables}
    assert (theirs.description, theirs.documentation) == (ours.description, ours.documentation)
    assert re.fullmatch(r"OpenModelica \d+\.\d+\.\d+", theirs.front_end)


def test_a_parameter_that_can_be_set_reaches_all_that_rests_on_it(tmp_path):
    """omc would write the value of each into the equations."""
    body = """record R Real a, b; end R;
      function f input Real p; output R r; algorithm r.a := 2*p; r.b := p + 1; end f;
      parameter Real p = 1, table[3] = {10, 20, 30};
      parameter Integer pick = 1;
      parameter Boolean on = true;
      final parameter R r = f(p);
      output Real a = r.a*r.b, b = table[pick], c = if on then 1 else time;"""
    model = translated(tmp_path, body, front_end="openmodelica")
    if model.front_end.startswith("OpenModelica 1.26."):  # it counts a subscript as structural
        model = translated(tmp_path, body, {"pick": 3}, "openmodelica")
    fmu = built(tmp_path, model)
    start = {"p": 3, "pick": 3, "table[3]": 7, "on": False}
    end = simulated(fmu, stop=0.5, start_values=start)[-1]
    assert [end["a"], end["b"], end["c"]] == [24, 7, 0.5]


def test_a_parameter_that_decides_the_structure_cannot_be_set(tmp_path):
    body = f"""{PINS} parameter Integer n = 2, to = 1; parameter Boolean more = false;
      parameter Real free = 1; Part a[n], b, extra if more; equation connect(a[to].p, b.p);"""
    declared = flatten(library_of(tmp_path, body), "Case", {"n": 3}, "openmodelica").declarations
    found = {s.name: (d.start, d.structural) for s, d in declared.items() if d.kind == "parameter"}
    assert found == {"n": (3, True), "to": (1, True), "more": (0, True), "free": (1, False)}


def test_a_product_whose_brackets_omc_drops_is_refused(tmp_path):
    body = """function f input Real A[:, :], b[:], c[:]; output Real r[size(b, 1)];
      algorithm r := A*(b./c); end f;
      output Real y[2] = f([1, 2; 3, 4], {time, 1}, {2, 4});"""
    with pytest.raises(BuildError, match=r"Case\.mo:4: "):
        translated(tmp_path, body, front_end="openmodelica")


def test_a_while_that_outlasts_its_rounds_fails_the_run(tmp_path):
    body = FUNCTION.format("algorithm b := 0; while b < 100*a loop b := b + 1; end while;")
    fmu = built(tmp_path, translated(tmp_path, body, front_end="openmodelica"))
    np.testing.assert_allclose(simulated(fmu, stop=0.255, output=["y"])["y"][-1], 26)
    with fmu.instance() as slave, slave.refuses("while"):
        slave.initialize().step(1)
