"""Reads equations, when-equations and a model's algorithms, one scalar at a time."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from sympy import Expr, Symbol

from pvmprt.compilers.embedded.flat import Assertion, Branch
from pvmprt.compilers.embedded.flatten.nodes import Node, name_node, parts_of, tagged
from pvmprt.compilers.embedded.flatten.reading import Reading, Variable
from pvmprt.compilers.embedded.flatten.references import reference, value_of
from pvmprt.compilers.embedded.flatten.statements import (
    JUMPS,
    mark_of,
    require,
    run,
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
    if tag == "Block":
        return [pair for part in body for pair in _placed_sides(part, reading)]
    if tag in ("Assert", "When", "FunctionCall") and "comment" in body:
        _act(tag, body, reading)
        return []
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
        if target and tagged(target)[0] != "Empty"
        for pair in paired(reading.evaluate(target), result)
    ]


def _placed_sides(equation: Node, reading: Reading) -> Sides:
    with at(reading.origin.place(equation)):
        return sides(equation, reading)


def _act(tag: str, body: Node, reading: Reading) -> None:
    """Read one of omc's equations that has no sides."""
    if tag == "Assert":
        require(body, reading)
    elif tag == "When":
        reading.decide(reading.now.guard, "a when under an if")
        reading.model.whens.append(when(body, reading))
    else:  # for its assertions
        reading.call({"name": body["comp"], "args": body["args"]})


def _merged(reading: Reading, condition: Expr, a: Sides, b: Sides) -> Sides:
    if [left for left, _ in a] == [left for left, _ in b]:
        return [(x[0], select(condition, x[1], y[1])) for x, y in zip(a, b, strict=True)]
    if len(others := dict(b)) == len(a) == len(b) and others.keys() == dict(a).keys():
        return [(left, select(condition, right, others[left])) for left, right in a]
    if len(a) != len(b) or reading.may_decide(condition):
        raise Invalid("the branches of this if differ in their number of equations")
    residuals = [[Scalar(expect(x, "Real") - expect(y, "Real")) for x, y in one] for one in (a, b)]
    return [(term, constant(0)) for term in select(condition, *residuals)]


def when(chain: Node, reading: Reading) -> tuple[Branch, ...]:
    branches: list[Branch] = []
    for part in (chain["first"], *chain["else_when"]):
        assertions: list[Assertion] = []
        with at(place := reading.origin.place(part["condition"])):
            found = leaves(reading.evaluate(part["condition"]))
            conditions = tuple(expect(condition, "Boolean") for condition in found)
            with reading.within(in_when=True, events=False, assertions=assertions):
                actions = _actions(part["equations"], reading)
            branches.append(Branch(conditions, place, *actions, tuple(assertions)))
            if branches[-1].assignments.keys() != branches[0].assignments.keys():
                raise Invalid("the branches of this when set different variables")
        reading.must_be_discrete += [(c, place, "the condition of a when") for c in conditions]
    return tuple(branches)


def _actions(nodes: Node, reading: Reading) -> Actions:
    assignments: dict[Symbol, Expr] = {}
    reinits: dict[Symbol, Expr] = {}

    def add(found: dict[Symbol, Expr], more: dict[Symbol, Expr]) -> None:
        if twice := found.keys() & more.keys():
            raise Invalid(f"{twice.pop()} is set twice in this when")
        found |= more

    def setting(target: Node, value: Node) -> dict[Symbol, Expr]:
        return given(paired(reference(target, reading, declared=True), reading.evaluate(value)))

    def given(pairs: Sides) -> dict[Symbol, Expr]:
        if any(left.expr not in reading.variables for left, _ in pairs):
            raise Invalid("an equation in a when must have a variable on the left")
        return {left.expr: converted(right, left.type).expr for left, right in pairs}

    for node in nodes["Block"] if isinstance(nodes, dict) else nodes:
        tag, body = tagged(node)
        with at(reading.origin.place(node)):
            if tag in ("Assign", "Reinit"):
                target = body["target" if tag == "Assign" else "state"]
                target = name_node(target) if isinstance(target, str) else target
                add(assignments if tag == "Assign" else reinits, setting(target, body["value"]))
            elif tag in ("Binary", "FunctionCall"):
                add(assignments, given(sides(node, reading)))
            elif tag in ("Conditional", "If"):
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
    """Return an equation for each variable that a model's algorithm assigns."""
    declarations = reading.model.declarations
    names = {name: value_of(name, reading) for name in _targets(statements, reading)}
    for name in _targets(parts_of(statements, "When"), reading):
        for symbol in {leaf.expr for leaf in leaves(names[name])} & reading.variables:
            declarations[symbol] = replace(declarations[symbol], discrete=True)
            reading.set_by_when.add(symbol)

    def at_first(leaf: Value) -> Scalar:
        declared = declarations.get(leaf.expr) if isinstance(leaf, Scalar) else None
        if declared is None or not (leaf.expr in reading.variables or declared.solved):
            raise Invalid("only a variable can be assigned")
        is_discrete = not declared.solved and (declared.discrete or leaf.type != "Real")
        return Scalar(pre_of(leaf.expr) if is_discrete else declared.start, leaf.type)

    state = {name: each(at_first, value) for name, value in names.items()} | JUMPS
    with reading.within(assigned=state):
        run(statements, reading)
    return [pair for name in names for pair in paired(names[name], state[name])]


def _targets(statements: list[Node], reading: Reading) -> list[str]:
    """Return the variables that statements may assign. An element stands for its whole array."""

    def within(found: Value, parts: list[Node]) -> Iterator[str]:
        if isinstance(found, Variable) or not parts:
            yield from (variable.name for variable in leaves(found))
        elif isinstance(found, dict) and parts[0]["ident"] in found:
            chosen = [found[parts[0]["ident"]]]
            for tag, index in map(tagged, parts[0]["subs"]):
                picked = (
                    slice(index["value"] - 1, index["value"]) if tag == "Index" else slice(None)
                )
                if all(isinstance(row, list) for row in chosen):
                    chosen = [one for row in chosen for one in row[picked]]
            yield from (name for one in chosen for name in within(one, parts[1:]))

    targets = [body["comp"] for body in parts_of(statements, "Assignment")]
    targets += [t for body in parts_of(statements, "FunctionCall") for t in body.get("outputs", [])]
    found = (name for t in targets if t for name in within(reading.components, t["parts"]))
    return list(dict.fromkeys(found))
