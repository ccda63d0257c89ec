"""Valid Modelica that a front end has misread or refused, with the output y worked out by hand.

Each entry has the model's body, and y as a function of the time t.
"""

import numpy as np

AMP = """model Amp parameter Real k = 1; parameter Real m = 1; Real v = k*m; end Amp;
model BigAmp extends Amp(m=10); end BigAmp;"""
PINS = """connector Pin Real v; flow Real i; end Pin;
model Load Pin p; equation p.i = p.v; end Load;
model Source parameter Real v = 1; Pin p; equation p.v = v; end Source;"""
STRINGS = """model Str parameter Real g; Real i[3] = g*{1, 2, 3}*time; end Str;
Str s[2](g={1, 10});"""
CURVE = """partial function Curve input Real x; output Real r; end Curve;
function scaled extends Curve; input Real k = 1; algorithm r := k*x^2; end scaled;
function at input Curve f; input Real x; output Real r; algorithm r := f(x); end at;"""


def own_function(name):
    function = f"function {name} input Real x; output Real r; algorithm r := x + 7; end {name};"
    return f"{function} output Real y = {name}(time);", lambda t: t + 7


# Both front ends must give these.
ALWAYS = {
    "StatesInLoop": (
        """Real z[3](each start=0, each fixed=true); output Real y = sum(z);
        equation for k in 1:3 loop der(z[k]) = k; end for;""",
        lambda t: 6 * t,
    ),
    "PartOfEachInALoop": (
        f"""{STRINGS} Real phase[3]; output Real y = phase[1] + sum(s[:].i[2]);
        equation for k in 1:3 loop phase[k] = sum(s.i[k]); end for;""",
        lambda t: 33 * t,
    ),
    "StatesInNestedLoops": (
        """Real z[3, 4](each start=0, each fixed=true); output Real y = sum(z);
        equation for j in 1:3 loop for k in 1:4 loop der(z[j, k]) = j*k; end for; end for;""",
        lambda t: 60 * t,
    ),
    "StartInALoop": (
        """Real z[4]; output Real y = sum(z);
        initial equation for k in 1:4 loop z[k] = k; end for;
        equation for k in 1:4 loop der(z[k]) = k^2; end for;""",
        lambda t: 10 + 30 * t,
    ),
    "StartChoosesTheLowBranch": (
        "output Real y(start=0); equation y = if y < 1 then 0.5*time else 2;",
        lambda t: 0.5 * t,
    ),
    "StartChoosesTheHighBranch": (
        "output Real y(start=3); equation y = if y < 1 then 0.5*time else 2;",
        lambda t: 2,
    ),
    "ParameterWithOnlyAStart": (
        "parameter Real p(start=3); output Real y = p*time;",
        lambda t: 3 * t,
    ),
    "ConnectByAParameter": (
        f"""{PINS} parameter Integer n = 2; Source s[3](v={{10, 20, 30}}); Load l;
        output Real y = l.p.v; equation connect(s[n + 1].p, l.p);""",
        lambda t: 30,
    ),
}

# rumoca may refuse these.
WITH_OMC = {
    "RedeclareNested": (
        f"""{AMP} model Stage replaceable Amp a; end Stage; model Rack Stage s; end Rack;
        Rack r(s(redeclare BigAmp a)); output Real y = r.s.a.v;""",
        lambda t: 10,
    ),
    "RedeclareClassModifier": (
        f"""{AMP} model Stage replaceable model T = Amp; T a; end Stage;
        Stage s(redeclare model T = BigAmp(k=7)); output Real y = s.a.v;""",
        lambda t: 70,
    ),
    "ModifierOutlastsARedeclaration": (
        f"""{AMP} model Stage replaceable model T = Amp(k=3); T a; end Stage;
        Stage s(redeclare model T = BigAmp); output Real y = s.a.v;""",
        lambda t: 30,
    ),
    "RedeclareValue": (
        """model Amp replaceable parameter Real gain = 1; Real v = gain; end Amp;
        Amp a(redeclare parameter Real gain = 4); output Real y = a.v;""",
        lambda t: 4,
    ),
    "ConnectList": (
        f"""{PINS} Source s[3](v={{10, 20, 30}}); Load l[2]; output Real y = l[1].p.v;
        equation connect(s[{{3, 1}}].p, l.p);""",
        lambda t: 30,
    ),
    "ShortClassScope": (
        """model Cell parameter Real r = 1; parameter Real k = 0; Real v = k; end Cell;
        parameter Real r = 3; model Mine = Cell(k=r); Mine c; output Real y = c.v;""",
        lambda t: 3,
    ),
    **{f"Own_{name}": own_function(name) for name in ("sign", "abs", "exp", "max")},
    "RecordExtendsDefault": (
        """record Module Real voc = 37; Real isc = 9; end Module;
        record Big extends Module(voc=49); end Big;
        function volts input Big m; output Real v; algorithm v := m.voc; end volts;
        output Real y = volts(Big(isc=11 + time));""",
        lambda t: 49,
    ),
    "RecordFieldOrder": (
        """record Base Real a; end Base; record Both Real b; extends Base; end Both;
        Both r = Both(1, 2); output Real y = r.b;""",
        lambda t: 1,
    ),
    "RecordFinalField": (
        """record Line final parameter Real f = 60; parameter Real r = 0, x = 0; end Line;
        parameter Line z = Line(1, 2); output Real y = z.f + z.x/z.r;""",
        lambda t: 62,
    ),
    "LocalRecord": (
        """record R Real a = 1; end R;
        function f input Real x; output Real o; protected R r(a=7); algorithm o := r.a*x; end f;
        output Real y = f(time);""",
        lambda t: 7 * t,
    ),
    "ConstantInFunction": (
        """model Part constant Real k = 3;
          function scale input Real x; output Real r; algorithm r := k*x; end scale;
          Real v = scale(1 + time); end Part;
        Part p(k=5); output Real y = p.v;""",
        lambda t: 5 + 5 * t,
    ),
    "GlobalName": (
        """package Traps package Data constant Real c = 1; end Data; end Traps;
        output Real y = .Traps.Data.c;""",
        lambda t: 2,
    ),
    "ModifiedPackage": (
        "package P constant Real c = 2; end P; package Q = P(c=7); output Real y = Q.c + P.c;",
        lambda t: 9,
    ),
    "SumInFor": (
        """parameter Real A[2, 2] = [1, 2; 3, 4]; Real u[2] = {1, time}, x[2]; output Real y = x[2];
        equation for j in 1:2 loop x[j] = sum(A[j, i]*u[i] for i in 1:2); end for;""",
        lambda t: 3 + 4 * t,
    ),
    "FunctionAsArgument": (f"{CURVE} output Real y = at(scaled, time);", lambda t: t**2),
    "FunctionWithABoundInput": (
        f"{CURVE} output Real y = at(function scaled(k=3), time);",
        lambda t: 3 * t**2,
    ),
    "AlgorithmReadsWhatItWrote": (
        """Real loss; output Real y;
        algorithm loss := 0.02*time; y := time - loss; loss := 2*loss; y := y + loss;""",
        lambda t: 1.02 * t,
    ),
    "AlgorithmStartsFromStart": (
        "output Real y(start=4); algorithm if time > 0.5 then y := time; end if;",
        lambda t: np.where(t > 0.5, t, 4),
    ),
    "AlgorithmWithAWhen": (
        """Integer n(start=0, fixed=true); output Real y;
        algorithm when sample(0.1, 0.2) then n := n + 1; end when; y := 10*n + time;""",
        lambda t: 10 * np.floor((t + 0.1) / 0.2) + t,
    ),
    "WhenTrueAtTheStart": (
        """Integer n(start=0, fixed=true); output Real y = n;
        algorithm when time >= 0 then n := 1; elsewhen time > 0.5 then n := 2; end when;""",
        lambda t: 2 * (t > 0.5),
    ),
    "WhileThatAVariableEnds": (
        """function halve input Real a; output Real b;
        algorithm b := a; while b > 1 loop b := b/2; end while; end halve;
        output Real y = halve(1.5 + 10*time);""",
        lambda t: (1.5 + 10 * t) / 2 ** np.ceil(np.log2(1.5 + 10 * t)),
    ),
    "SolvedParameter": (
        """parameter Real k(fixed=false, start=1); output Real y(start=2, fixed=true);
        initial equation der(y) = -6; equation der(y) = -k*y;""",
        lambda t: 2 * np.exp(-3 * t),
    ),
    "ParameterOfASolvedOne": (
        """parameter Real a(fixed=false), b = 2*a; output Real y = b*time;
        initial algorithm a := 1; a := a + 2;""",
        lambda t: 6 * t,
    ),
    "ArrayThatGrows": (
        """function squares input Integer n; input Real x; output Real s; protected Real v[:];
        algorithm for k in 1:n loop v := cat(1, v, {k^2*x}); end for; s := sum(v); end squares;
        output Real y = squares(3, time);""",
        lambda t: 14 * t,
    ),
    "BooleanSubscripts": (
        """Real v[Boolean]; output Real y = v[true] - v[false];
        equation for b in false:true loop v[b] = if b then 5*time else 1; end for;""",
        lambda t: 5 * t - 1,
    ),
    "PartOfEach": (f"{STRINGS} output Real y = sum(s.i[1]);", lambda t: 11 * t),
    "PartOfEachWithin": (
        f"model Box {STRINGS} end Box; Box b[2]; output Real y = sum(b[2].s.i[1:2]);",
        lambda t: 33 * t,
    ),
    "PartOfEachOnTheLeft": (
        """model C input Real u[2]; end C; model Pair = C[2]; Pair f; output Real y = f[1].u[2];
        equation for k in 1:2 loop f.u[k] = k*{1, 10}*time; end for;""",
        lambda t: 2 * t,
    ),
    "PartOfEachOfAShortClass": (
        """model C parameter Real w[2]; Real x[2] = w*time; end C; model Pair = C[2];
        Pair p(w={{1, 2}, {3, 4}}); output Real y = sum(p.x[2]);""",
        lambda t: 6 * t,
    ),
    "TwoIterators": (
        """Real d[2, 2] = {i + 10*j for i in 1:2, j in 1:2};
        output Real y = sum(d*{1, 0})*time;""",
        lambda t: 32 * t,
    ),
    "MatrixPower": (
        "Real A[2, 2] = [1, time; 0, 1]; output Real y = sum(symmetric(A^3));",
        lambda t: 2 + 6 * t,
    ),
    "OperatorRecord": (
        """operator record C Real re, im;
          encapsulated operator function '*' import Traps.OperatorRecord.C;
          input C a, b; output C c;
          algorithm c := C(a.re*b.re - a.im*b.im, a.re*b.im + a.im*b.re); end '*';
        end C;
        C z = C(1, time), w = z*z; output Real y = w.re + w.im;""",
        lambda t: 1 - t**2 + 2 * t,
    ),
}


def write_library(folder):
    library = folder / "Traps"
    library.mkdir()
    (library / "package.mo").write_text(
        "package Traps\n  package Data constant Real c = 2; end Data;\n"
        '  annotation(version="1");\nend Traps;\n'
    )
    for name, (body, _) in (ALWAYS | WITH_OMC).items():
        (library / f"{name}.mo").write_text(f"within Traps;\nmodel {name}\n{body}\nend {name};\n")
    return library
