"""Reads equations, when-equations and a model's algorithms, one scalar at a time."""

from collections.abc import Callable, Iterator
from functools import partial

from sympy import Expr, Symbol

from pvmprt.compilers.embedded.flat import Assertion, Branch
from pvmprt.compilers.embedded.flatten.reading import Reading, tagged
from pvmprt.compilers.embedded.flatten.references import reference, value_of
from pvmprt.compilers.embedded.flatten.rumoca.program import Node
from pvmprt.compilers.embedded.flatten.statements import (
    JUMPS,
    mark_of,
    outcome,
    require,
    run,
    target_name,
)
from pvmprt.compilers.embedded.flatten.values import (
    Invalid,
    Scalar,
    Unsupported,
    Value,
    at,
    common_type,
    constant,
    converted,
    each,
    expect,
    leaves,
    select,
)
from pvmprt.compilers.embedded.symbolic import If, pre_of

Sides = list[tuple[Scalar, Scalar]]
Actions = tuple[dict[Symbol, Expr], dict[Symbol, Expr]]  # a when's assignments, and its reinits


def paired(left: Value, right: Value) -> Sides:
    def pair(a: Value, b: Value) -> tuple[Scalar, Scalar]:
        if common_type(a, b) == "String":
            raise Unsupported("equations of Strings")
        return a, b

    return leaves(each(pair, left, right))


def sides(residual: Node, reading: Reading) -> Sides:
    tag, body = tagged(residual)
    if tag == "If" and body["branches"]:  # an if-equation whose branches have other left sides
        (condition, first), *rest = body["branches"]
        others = {"If": body | {"branches": rest}} if rest else body["else_branch"]
        return reading.choose(
            expect(reading.evaluate(condition), "Boolean"),
            partial(sides, first, reading),
            partial(sides, others, reading),
            partial(_merged, reading),
        )
    if tag != "Binary" or body["op"] != "Sub":
        return [(term, constant(0)) for term in leaves(reading.evaluate(residual))]
    if "Tuple" not in body["lhs"]:
        return paired(reading.evaluate(body["lhs"]), reading.evaluate(body["rhs"]))
    targets = body["lhs"]["Tuple"]["elements"]
    results = reading.call(body["rhs"]["FunctionCall"]) if "FunctionCall" in body["rhs"] else []
    if len(targets) > len(results):
        raise Invalid(f"expected a function with {len(targets)} outputs")
    return [
        pair
        for target, result in zip(targets, results, strict=False)
        if tagged(target)[0] != "Empty"
        for pair in paired(reading.evaluate(target), result)
    ]


def _merged(reading: Reading, condition: Expr, a: Sides, b: Sides) -> Sides:
    if [left for left, _ in a] == [left for left, _ in b]:
        return [(x[0], select(condition, x[1], y[1])) for x, y in zip(a, b, strict=True)]
    if len(a) != len(b) or reading.is_fixed(condition):
        raise Invalid("the branches of this if differ in their number of equations")
    residuals = [[Scalar(expect(x, "Real") - expect(y, "Real")) for x, y in one] for one in (a, b)]
    return [(term, constant(0)) for term in select(condition, *residuals)]


def when(chain: Node, reading: Reading) -> tuple[Branch, ...]:
    parts = [chain["first"], *chain["else_when"]]
    return _when(
        [(p["condition"], partial(_actions, p["equations"], reading)) for p in parts], reading
    )


def _when(parts: list[tuple[Node, Callable[[], Actions]]], reading: Reading) -> tuple[Branch, ...]:
    branches: list[Branch] = []
    for condition, read_body in parts:
        assertions: list[Assertion] = []
        with at(place := reading.program.place(condition)):
            conditions = tuple(expect(c, "Boolean") for c in leaves(reading.evaluate(condition)))
            with reading.within(in_when=True, events=False, assertions=assertions):
                branches.append(Branch(conditions, place, *read_body(), tuple(assertions)))
            if branches[-1].assignments.keys() != branches[0].assignments.keys():
                raise Invalid("the branches of this when set different variables")
        reading.must_be_discrete += [(c, place, "the condition of a when") for c in conditions]
    return tuple(branches)


def _actions(nodes: list[Node], reading: Reading) -> Actions:
    assignments: dict[Symbol, Expr] = {}
    reinits: dict[Symbol, Expr] = {}

    def add(found: dict[Symbol, Expr], more: dict[Symbol, Expr]) -> None:
        if twice := found.keys() & more.keys():
            raise Invalid(f"{twice.pop()} is set twice in this when")
        found |= more

    def setting(target: Node, value: Node) -> dict[Symbol, Expr]:
        pairs = paired(reference(target, reading, declared=True), reading.evaluate(value))
        if any(left.expr not in reading.variables for left, _ in pairs):
            raise Invalid("an equation in a when must have a variable on the left")
        return {left.expr: converted(right, left.type).expr for left, right in pairs}

    for node in nodes:
        tag, body = tagged(node)
        with at(reading.program.place(node)):
            if tag in ("Assign", "Reinit"):
                name = body["target" if tag == "Assign" else "state"]
                target = {"VarRef": {"name": {"name": name}, "subscripts": []}}
                add(assignments if tag == "Assign" else reinits, setting(target, body["value"]))
            elif tag == "Conditional":
                more = _conditional(body["branches"], body["else_branch"] or [], reading)
                add(assignments, more[0])
                add(reinits, more[1])
            elif tag != "Assert":
                raise Unsupported(f"this equation in a when ({tag})")
            elif (mark := mark_of(_plain(body["condition"])))[0] == "sets":
                add(assignments, setting(mark[1]["Binary"]["lhs"], mark[1]["Binary"]["rhs"]))
            else:
                require(body, reading)
    return assignments, reinits


def _plain(condition: Node) -> Node:
    """Take off the noEvent that rumoca puts around an assert's condition in a when."""
    tag, body = tagged(condition)
    return body["args"][0] if tag == "BuiltinCall" and body["function"] == "NoEvent" else condition


def _conditional(branches: list[Node], otherwise: list[Node], reading: Reading) -> Actions:
    if not branches:
        return _actions(otherwise, reading)

    def merge(condition: Expr, a: Actions, b: Actions) -> Actions:
        if a[0].keys() != b[0].keys():
            raise Invalid("the branches of this if set different variables")
        assignments, reinits = (
            {key: If(condition, x.get(key, key), y.get(key, key)) for key in x | y}
            for x, y in zip(a, b, strict=True)
        )
        return assignments, reinits

    (condition, first), *rest = branches
    return reading.choose(
        expect(reading.evaluate(condition), "Boolean"),
        partial(_actions, first, reading),
        partial(_conditional, rest, otherwise, reading),
        merge,
    )


def algorithm(statements: list[Node], reading: Reading) -> Sides:
    """Return an equation for each variable that a model's algorithm assigns, and add its whens."""
    targets = [dict.fromkeys(_targets(statement, reading)) for statement in statements]
    names = {name: value_of(name, reading) for found in targets for name in found}
    held = [n for s, found in zip(statements, targets, strict=True) if "When" in s for n in found]
    for name in held:
        if sum(name in found for found in targets) > 1:
            raise Unsupported(f"assigning {name} both in a when-statement and elsewhere")

    def at_first(is_held: bool, leaf: Scalar) -> Scalar:
        if leaf.expr not in reading.variables:
            raise Invalid("only a variable can be assigned")
        declared = reading.model.declarations[leaf.expr]
        is_discrete = is_held or declared.discrete or leaf.type != "Real"
        return Scalar(pre_of(leaf.expr) if is_discrete else declared.start, leaf.type)

    def actions(body: list[Node], wanted: list[str]) -> Actions:
        after = outcome(partial(run, body, reading), reading)
        return {a.expr: b.expr for name in wanted for a, b in paired(names[name], after[name])}, {}

    state = {name: each(partial(at_first, name in held), value) for name, value in names.items()}
    with reading.within(assigned=(state := state | JUMPS)):
        for statement, found in zip(statements, targets, strict=True):
            if "When" in statement:
                blocks = statement["When"]["blocks"]
                parts = [(b["cond"], partial(actions, b["stmts"], list(found))) for b in blocks]
                reading.model.whens.append(_when(list(parts), reading))
                state |= {name: names[name] for name in found}
            else:
                run([statement], reading)
    return [pair for name in names if name not in held for pair in paired(names[name], state[name])]


def _targets(node: Node, reading: Reading) -> Iterator[str]:
    """Yield the variables that a statement may assign."""
    if isinstance(node, dict):
        assigned = [node["comp"]] if "value" in node and "comp" in node else node.get("outputs", [])
        for target in filter(None, assigned):
            yield target_name(target, reading.flat["variables"])[0]
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _targets(child, reading)
