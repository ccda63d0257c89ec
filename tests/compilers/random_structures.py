"""Seeded random models of loops, records and redeclarations.

Each is small, so that a front end which refuses one form is still tried on the others. Only with
``all_forms`` does it hold forms that rumoca may refuse.
"""

import re

from compilers.random_models import Writer


class Builder(Writer):
    def __init__(self, seed, all_forms):
        super().__init__(seed)
        self.all_forms = all_forms
        self.reals, self.wholes = ["time", "p", "q", "k[1]"], ["m", "2"]
        self.declarations, self.equations, self.results = [], [], []

    def choose(self, *plain, rare):
        return self.pick(*(rare if self.all_forms and self.pick(False, False, True) else plain))

    def shuffled(self, items):
        return sorted(items, key=lambda _: self.random.random())

    def fill(self, text):
        """Put a number for each #, a parameter expression for each ?, and any Real for each $."""
        forms = {"#": ("N",), "?": ("N", "p", "N*q", "p + k[2]"), "$": ("R",)}
        return re.sub(r"[#?$]", lambda mark: self.form(*forms[mark[0]], depth=2), text)

    def declare(self, *lines):
        self.declarations += map(self.fill, lines)

    def term(self, *values):
        """A bounded function of some of the values, which may use a loop's indices."""
        one, other = self.pick(*values), self.pick(*values)
        forms = ("sin(#*@ + !)", "tanh(@ - #*!)", "cos(@)*atan(p*!)", "min(sin(@), cos(!))")
        text = self.pick(*forms, "(if flag then cos(@) else sin(! + @))")
        return self.fill(text).replace("@", one).replace("!", other)

    def loop(self, index, size, body):
        """Equations that hold the body, in which ``index`` stands in braces, for each of 1:size."""

        def over(*ranges):
            heads = (f"for {index}{f' in {each}' * bool(each)} loop" for each in ranges)
            return " ".join(
                f"{head} {body.replace(f'{{{index}}}', index)} end for;" for head in heads
            )

        listed = ", ".join(map(str, self.shuffled(range(1, size + 1))))
        return self.choose(
            over(f"1:{size}"),
            over(f"{size}:-1:1"),
            over(f"1:2:{size}", f"2:2:{size}"),
            f"{body.replace(f'{{{index}}}', '1')} {over(f'2:{size}')}",
            rare=[over(f"{{{listed}}}")],
        )


def loops(b):
    rows, columns = b.pick(3, 4, 5), b.pick(2, 3)
    b.declare(
        f"Real z[{rows}](start={{#*i for i in 1:{rows}}}, each fixed=true);",
        f"Real w[{rows}, {columns}](each start=?, each fixed=true);",
        f"Real a[{rows}], g[{rows}, {columns}];",
    )
    neighbours = ["z[{r}]", f"z[{rows + 1} - {{r}}]", f"z[1 + mod({{r}}, {rows})]"]
    reduction = b.choose(
        "sum(w[{r}, :])",
        "max(w[{r}, :])",
        f"w[{{r}}, :]*linspace(1, 2, {columns})",
        rare=[
            f"sum(w[{{r}}, j]*z[j] for j in 1:{columns})",
            f"product(cos(j*w[{{r}}, j]) for j in 1:{columns})",
            "min(z[j] for j in 1:{r})",
            "sum(z[1:{r}])",
        ],
    )
    algebraic = b.pick("a[{r}] = @;", "a[{r}] + a[{r}]^3 = @;", "2*a[{r}] - @ = time;")
    algebraic = algebraic.replace("@", f"sin({reduction}) + {b.term(*neighbours)}")
    rate = b.pick(
        "der(z[{r}]) = @ - z[{r}];",
        "{r}*der(z[{r}]) + z[{r}] = @;",
        "if {r} == 2 then der(z[{r}]) = -1; else der(z[{r}]) = @; end if;",
    ).replace("@", f"{{r}}/2 + {b.term('a[{r}]', *neighbours)}")
    cell = (
        f"g[{{r}}, {{c}}] = {{r}}/{{c}} + {b.term('w[{r}, {c}]', 'z[{c}]', 'time')}; "
        f"der(w[{{r}}, {{c}}]) = g[{{r}}, {{c}}] - {b.term('w[{r}, {c}]', 'a[{r}]')};"
    )
    plain = cell.replace("{r}", "r").replace("{c}", "c")
    b.equations += [
        b.loop("r", rows, algebraic),
        b.loop("r", rows, rate),
        b.choose(
            b.loop("r", rows, b.loop("c", columns, cell)),
            b.loop("c", columns, b.loop("r", rows, cell)),
            f"for r in 1:{rows}, c in 1:{columns} loop {plain} end for;",
            rare=[
                f"for c in 1:{columns} loop for r in 1:c loop {plain} end for; "
                f"for r in c + 1:{rows} loop {plain} end for; end for;"
            ],
        ),
    ]
    b.results += [f"z[{row}]" for row in range(1, rows + 1)]
    b.results += [f"a[{rows}]", f"w[{rows}, {columns}]", "sum(w)", "g[:, 1]*z"]


def records(b):
    inherited = b.choose("extends Base;", rare=["extends Base(a=#);", "extends Base(final b=#);"])
    own = b.choose("Real c = #;", rare=["final parameter Real c = #;", "Real c = 2*a;"])
    is_base_first = b.choose(True, rare=[False])
    fields = "abcd" if is_base_first else "cdab"
    free = [f for f in fields if not re.search(rf"final [\w ]*{f}\b", inherited + own)]
    parts = [inherited, f"{own} Real d = #;"]
    weighted = "r.a + 2*r.b - 3*r.c + 5*r.d"

    def modifiers(value):
        return ", ".join(f"{name}={value}" for name in b.shuffled(free)[: b.pick(1, 2)])

    def constructor(value):
        in_order = ", ".join([value] * b.pick(*range(1, len(free) + 1)))
        return f"Data({b.pick(in_order, modifiers(value))})"

    def given():
        return b.pick(f"({modifiers('?')})", f" = {constructor('?')}")

    making = b.choose(
        " ".join(f"r.{name} := #*x;" for name in free), rare=[f"r := {constructor('#*x')};"]
    )
    local = b.choose("", rare=[f"protected Data own({modifiers('#')});"])
    b.declare(
        "record Base Real a = #; Real b = #; end Base;",
        f"record Data {' '.join(parts if is_base_first else parts[::-1])} end Data;",
        f"function weigh input Data r; input Real x; output Real o; {local} "
        f"algorithm o := {weighted} + x*{'own' if local else 'r'}.{b.pick(*fields)}; end weigh;",
        f"function make input Real x; output Data r; algorithm {making} end make;",
        "model Part parameter Data r; Real v(start=r.a, fixed=true); "
        f"equation der(v) = {b.pick(weighted, 'weigh(r, time)')} - v; end Part;",
        f"model Group parameter Data r; Part part({b.pick('', 'final ')}r=r); end Group;",
        f"parameter Data first{given()};",
        f"parameter Data second{given()};",
        "Part part(r=first);",
        f"Group group(r={b.pick('second', constructor('?'))});",
    )
    b.results += ["part.v", "group.part.v", f"second.{b.pick(*fields)}", "weigh(first, time)"]
    b.results += [b.fill(f"weigh({constructor('$')}, #)"), b.fill("weigh(make($), #)")]


def redeclarations(b):
    def variant():
        return b.pick("Scaled", "Lagging")

    def modifier():
        return b.pick("(g=?)", "(h=?)", "(h=?, g=?)")

    component = f"redeclare {variant()} part{b.pick('', modifier())}"
    kind = f"redeclare model Kind = {variant()}"
    changes = [
        b.choose(component, rare=[f"redeclare replaceable {variant()} part{modifier()}"]),
        b.choose(kind, rare=[kind + modifier()]),
        b.choose("offset=?", rare=["redeclare parameter Real offset = ?"]),
    ]
    change = ", ".join(b.shuffled(changes)[: b.pick(1, 2, 3)])
    replaceable = b.choose(
        "replaceable Plain part constrainedby Base;",
        rare=[
            "replaceable Plain part(g=#) constrainedby Base;",
            "replaceable Plain part constrainedby Base(h=#);",
        ],
    )
    b.declare(
        "partial model Base parameter Real g = #, h = #; Real v; end Base;",
        "model Plain extends Base; equation v = g + h*time; end Plain;",
        "model Scaled extends Base(h=#); equation v = g*cos(h*time); end Scaled;",
        "model Lagging extends Base(v(start=g, fixed=true)); equation der(v) = h - v; end Lagging;",
        f"model Level0 {replaceable} replaceable model Kind = Plain constrainedby Base; "
        f"Kind other{b.pick('', '(g=#)')}; replaceable parameter Real offset = #; "
        "Real v = part.v + 3*other.v + offset; end Level0;",
    )
    depth = b.choose(0, rare=[1, 2])
    for level in range(1, depth + 1):
        b.declare(
            f"model Level{level} Level{level - 1} below; Real v = 2*below.v; end Level{level};"
        )
        change = f"below({change})"
    b.declare(
        f"Level{depth} untouched;",
        b.choose(
            f"Level{depth} changed({change});",
            f"model Mine extends Level{depth}({change.replace('?', '#')}); end Mine; Mine changed;",
            rare=[f"model Mine = Level{depth}({change}); Mine changed;"],
        ),
    )
    b.results += ["untouched.v", "changed.v", f"changed{'.below' * depth}.part.v"]


KINDS = {"Loops": loops, "Records": records, "Redeclarations": redeclarations}


def random_structure(name, kind, seed, all_forms):
    builder = Builder(f"{kind} {seed} {all_forms}", all_forms)
    builder.declare(
        "constant Integer n = 2;",
        "parameter Integer m = 1;",
        "parameter Boolean flag = true;",
        "parameter Real p = #, q = 2.505 - p, k[2] = {#, -#};",
    )
    KINDS[kind](builder)
    results = builder.results
    lines = [
        f"model {name}",
        builder.fill(f"// set p=#, flag={builder.pick('true', 'false')}"),
        f"// outputs {', '.join(f'y[{k}]' for k in range(1, len(results) + 1))}",
        *builder.declarations,
        f"output Real y[{len(results)}] = {{{', '.join(results)}}};",
        "equation",
        *builder.shuffled(builder.equations),
        f"end {name};",
    ]
    return "".join(f"{line}\n" for line in lines)
