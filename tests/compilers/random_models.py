"""A seeded generator of small, well-posed Modelica models.

Each variable uses only states and earlier variables, and every function is bounded, so there is one
solution. What jumps does so at times between those at which the results are compared.
``random_structures`` draws loops, records and redeclarations.
"""

import random


class Writer:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.reals = ["time", "p", "q", "k[1]", "k[n]", "x[1]", "x[2]"]
        self.wholes = ["n", "m", "2", "(-3)"]
        self.flags = ["flag"]
        self.functions = []

    def pick(self, *options):
        # Of the module's methods, only random() gives the same numbers in every Python.
        return options[int(self.random.random() * len(options))]

    def form(self, *templates, depth):
        """Fill one template: R is a Real, I an Integer, B a Boolean, N a number and T a time."""
        parts = {
            "R": lambda: self.real(depth - 1),
            "I": lambda: self.whole(depth - 1),
            "B": lambda: self.flag(depth - 1),
            "N": lambda: f"{0.2 + 2 * self.random.random():.2f}",
            "T": lambda: f"0.{self.pick(*range(9))}{self.pick(5, 6, 8, 9)}",
        }
        return "".join(parts[c]() if c in parts else c for c in self.pick(*templates))

    def real(self, depth):
        if depth <= 0:
            return self.form("N", *self.reals, depth=0)
        calls = [f"{name}({args})" for name in self.functions for args in ("R", "b=R, a=R")]
        return self.form(
            *("(R + R)", "(R - R - R)", "R*sin(R)", "(-R/(N + (R)^2))"),
            *("cos(R)", "tanh(R)", "atan(R)", "exp(-abs(R))", "sqrt(N + abs(R))", "(I/N)", "(I/4)"),
            *("min(R, R)", "max({R, R, R})", "(if B then R else R)", "({R, R}*k/4)"),
            *("(if B then R elseif B then R else R)", "sum(sin(i*R) for i in 1:n)"),
            *("k[1 + mod(I, 2)]", *calls),
            *["homotopy(simplified=N, actual=R)"] * ("time" in self.reals),  # not in a function
            depth=depth,
        )

    def whole(self, depth):
        if depth <= 0:
            return self.pick(*self.wholes)
        forms = ("(I + I)", "mod(I*I, 5)", "div(I, 2)", "rem(I, -3)", "abs(I)", "max(I, I)")
        return self.form(*forms, "(if B then I else I)", depth=depth)

    def flag(self, depth):
        if depth <= 0:
            return self.pick(*self.flags)
        forms = ("(B and B)", "(B or B)", "(not B)", "(I > I)", "(I == I)", "(I <> I)", "(p <= q)")
        timed = ("(time > T)", "(time <= T)") if "time" in self.reals else ()
        return self.form(*forms, *timed, depth=depth)

    def function(self, name):
        outside = self.reals, self.wholes, self.flags
        self.reals, self.wholes, self.flags = ["a", "b", "y"], ["n", "1"], ["true", "(n > 2)"]
        loop = ("for j in 1:3 loop y := R + sin(y*j); if B then break; end if; end for;",)
        others = ("y := R;", "if y > b then y := y - (y - b)*sin(R); end if;")
        body = " ".join(self.form(*loop, *others, depth=2) for _ in range(3))
        self.reals, self.wholes, self.flags = outside
        self.functions.append(name)
        return (
            f"function {name} input Real a; input Real b = a/2; output Real y; protected "
            "Integer n = 2; Real p = 1, q = 2, k[2] = {0.5, 1.5};"
            f"\n  algorithm y := a; {body} end {name};"
        )

    def variable(self, name):
        """Return a declaration and its equation."""
        kind, equation = self.pick(
            ("Real", "@ = R;"),
            ("Real", "sin(x[1]) = N*@ - R;"),
            ("Real", "@ + @^3 = sin(R);"),
            ("Real", "if time > T then @ = R; else 2*@ = R; end if;"),
            ("Real", "when sample(T, 0.2) then @ = pre(@)/2 + sin(time*I); end when;"),
            ("Integer", "@ = I;"),
            (
                "Integer",
                "when time > T then @ = I; elsewhen time > T then @ = pre(@) + 1; end when;",
            ),
            ("Boolean", "@ = B;"),
        )
        text = self.form(equation, depth=3).replace("@", name)
        {"Real": self.reals, "Integer": self.wholes, "Boolean": self.flags}[kind].append(name)
        return f"output {kind} {name}{'(start=1, fixed=true)' * ('when' in equation)};", text


def random_model(name, seed):
    writer = Writer(seed)
    function = writer.function("f")
    declarations, equations = zip(*(writer.variable(f"v{k}") for k in range(4)), strict=True)
    rates = writer.form("der(x) = {sin(R), cos(R)} - x;", depth=2)
    equations = sorted([*equations, rates], key=lambda _: writer.random.random())
    settings = writer.form(f"p=N, m={writer.pick(-4, 0, 7)}, flag=false", depth=0)
    lines = [
        f"// set {settings}",
        "// structural n",
        function,
        "parameter Integer n = 2, m = 1;",
        "parameter Boolean flag = true;",
        "parameter Real " + writer.form("p = N, q = 2.505 - p, k[n] = {N, -N};", depth=0),
        "output Real x[2](start={q, 1}, each fixed=true);",
        *declarations,
        "equation",
        *equations,
    ]
    return "".join(f"{line}\n" for line in [f"model {name}", *lines, f"end {name};"])
