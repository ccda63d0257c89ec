"""Runs an algorithm's statements on symbolic values. Loops are unrolled, and branches merged."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import sympy
from sympy import Expr

from pvmprt.compilers.embedded.flat import Assertion
from pvmprt.compilers.embedded.flatten.nodes import MARKS, Node, parts_of, tagged
from pvmprt.compilers.embedded.flatten.reading import MOST_ELEMENTS, Reading, Variable
from pvmprt.compilers.embedded.flatten.references import Step, expanded, position, subscripts
from pvmprt.compilers.embedded.flatten.values import (
    Invalid,
    Unsupported,
    Value,
    at,
    constant,
    converted,
    current_place,
    each,
    expect,
    leaves,
    select,
    shape,
    type_of,
)
from pvmprt.compilers.embedded.symbolic import Both, Either, Equal, Negated, Rising

# An algorithm's state also says whether it has left the loop or the function.
JUMPS = {"break": constant(False), "return": constant(False)}
_OPEN_ROUNDS = 50  # of a while loop that variables end, unless it searches an array


def mark_of(node: Node) -> tuple[str, Node]:
    """Return the name and the first argument of a mark if this is one."""
    tag, body = tagged(node)
    if tag == "FunctionCall" and body["name"]["name"].startswith(f"{MARKS}."):
        return body["name"]["name"].removeprefix(f"{MARKS}."), next(iter(body["args"]), None)
    return "", None


def require(body: Node, reading: Reading) -> None:
    """Read an assert, or a terminate that was made into one."""
    now, place = reading.now, reading.origin.place(body)
    with at(place), reading.within(events=False):
        holds = Either(Negated(now.guard), expect(reading.evaluate(body["condition"]), "Boolean"))
        if holds == 1:
            return
        level: Literal["error", "warning", "terminate"] = "error"
        if f"'{MARKS}.terminates'" in str(body["condition"]):
            level = "terminate"
        elif body["level"] and reading.decide(reading.evaluate(body["level"]).expr, "a level") == 1:
            level = "warning"
        message = converted(reading.evaluate(body["message"]), "String")
    now.assertions.append(Assertion(holds, message, place, level))


def rounds(indices: list[Node], action: Callable[[], Value], reading: Reading) -> list[Value]:
    """Do something in each round of a for, and return the results."""
    if not indices:
        return [action()]
    values = reading.evaluate(indices[0]["range"])
    if not isinstance(values, list):
        raise Invalid(f"a for needs an array, but found {type_of(values)}")
    results = []
    for value in values:
        name = indices[0].get("ident") or indices[0]["name"]
        with reading.within(indices=reading.now.indices | {name: value}):
            results += rounds(indices[1:], action, reading)
    return results


def run(statements: list[Node], reading: Reading) -> None:
    """Change ``reading.now.assigned`` as the statements would."""
    for k, node in enumerate(statements):
        if (has_left := _has_left(reading)) != 0:
            rest = partial(run, statements[k:], reading)
            _branch(has_left, lambda: None, partial(_resumed, rest, reading), reading)
            return
        with at(reading.origin.place(node)):
            _statement(*tagged(node), reading)


def _has_left(reading: Reading) -> Expr:
    return Either(*(reading.now.assigned[jump].expr for jump in JUMPS))


def _resumed(action: Callable[[], None], reading: Reading) -> None:
    reading.now.assigned.update(JUMPS)
    action()


def _statement(tag: str, body: Node, reading: Reading) -> None:
    state = reading.now.assigned
    match tag:
        case "Assignment":
            _assign(body["comp"], reading.evaluate(body["value"]), reading)
        case "FunctionCall":
            results = reading.call({"name": body["comp"], "args": body["args"]})
            for target, result in zip(body["outputs"], results, strict=False):
                if target:
                    _assign(target, result, reading)
        case "If" if condition := mark_of(body["cond_blocks"][0]["cond"])[1]:
            _while(condition, body["cond_blocks"][0]["stmts"], reading)
            state["break"] = JUMPS["break"]
        case "While":
            _while(body["cond"], body["stmts"], reading)
            state["break"] = JUMPS["break"]
        case "When" if not reading.now.in_function:
            _when(body["blocks"], reading)
        case "If":
            _if(body["cond_blocks"], body["else_block"] or [], reading)
        case "For":
            rounds(body["indices"], partial(run, body["equations"], reading), reading)
            state["break"] = JUMPS["break"]
        case "Assert" if (jump := mark_of(body["condition"])[0].removesuffix("s")) in JUMPS:
            state[jump] = constant(True)
        case "Assert":
            require(body, reading)
        case _:
            raise Unsupported(f"a {tag.lower()} statement here")


def _if(blocks: list[Node], otherwise: list[Node], reading: Reading) -> None:
    if not blocks:
        run(otherwise, reading)
        return
    condition = expect(reading.evaluate(blocks[0]["cond"]), "Boolean")
    then = partial(run, blocks[0]["stmts"], reading)
    _branch(condition, then, partial(_if, blocks[1:], otherwise, reading), reading)


def _when(blocks: list[Node], reading: Reading) -> None:
    """A when-statement is an if whose condition holds only at the event."""
    pulses = []
    for block in blocks:
        conditions = [expect(c, "Boolean") for c in leaves(reading.evaluate(block["cond"]))]
        place = reading.origin.place(block["cond"])
        reading.must_be_discrete += [(c, place, "the condition of a when") for c in conditions]
        pulses.append(Rising(*conditions))

    def branch_from(k: int) -> None:
        if k < len(blocks):
            then = partial(run, blocks[k]["stmts"], reading)
            _branch(pulses[k], then, partial(branch_from, k + 1), reading)

    with reading.within(in_when=True, events=False):
        branch_from(0)


def _while(condition: Node, body: list[Node], reading: Reading) -> None:
    """Write out the rounds. If variables decide how many, assert that a fixed number will do."""
    state, is_over, left = reading.now.assigned, sympy.S.Zero, _OPEN_ROUNDS
    if any(part["subscripts"] for part in parts_of(condition, "VarRef")):  # a search in a table
        left = 1 + max(max(shape(value), default=0) for value in state.values()) or left
    allowed = left

    def one_round() -> None:
        with reading.within(events=False):
            holds = expect(reading.evaluate(condition), "Boolean")
        if reading.may_decide(holds) and is_over == 0:
            holds = reading.decide(holds, "a while loop")
        _branch(holds, partial(run, body, reading), leave, reading)

    def leave() -> None:
        reading.now.assigned["break"] = constant(True)

    for _ in range(MOST_ELEMENTS):
        if (is_over := _has_left(reading)) == 1:
            return
        if (left := left - (is_over != 0)) < 0:
            message = f"A while loop has not ended after the {allowed} rounds that the FMU allows"
            holds = Either(Negated(reading.now.guard), is_over)
            reading.now.assertions.append(Assertion(holds, message, current_place()))
            return
        _branch(is_over, lambda: None, partial(_resumed, one_round, reading), reading)
    raise Invalid(f"this loop has not ended after {MOST_ELEMENTS} rounds")


def outcome(action: Callable[[], None], reading: Reading) -> dict[str, Value]:
    """Return the state that an action would leave."""
    with reading.within(assigned=dict(reading.now.assigned)):
        action()
        return reading.now.assigned


def _branch(
    condition: Expr, then: Callable[[], None], otherwise: Callable[[], None], reading: Reading
) -> None:
    outcomes = partial(outcome, then, reading), partial(outcome, otherwise, reading)
    reading.now.assigned.update(reading.share(reading.choose(condition, *outcomes)))


def _assign(target: Node, value: Value, reading: Reading) -> None:
    now, first = reading.now, target["parts"][0]["ident"]
    path = [s for p in target["parts"] for s in (p["ident"], subscripts(p["subs"], reading))]

    def replaced(old: Value, path: list[Step], new: Value, holds: Expr) -> Value:
        """Return the value with a part of it changed, if ``holds``. Store a whole variable's."""
        if isinstance(old, Variable):
            if old.name not in now.assigned:
                raise Unsupported(f"assigning {old.name} here")
            now.assigned[old.name] = reading.share(
                replaced(now.assigned[old.name], path, new, holds)
            )
            return old
        if not path and isinstance(old, dict) and isinstance(new, dict) and {*old} == {*new}:
            return {name: replaced(old[name], [], new[name], holds) for name in old}
        if not path and isinstance(old, list) and type_of(old) == type_of(new):
            return [replaced(a, [], b, holds) for a, b in zip(old, new, strict=True)]
        if not path:
            fitted = each(lambda a, b: converted(b, type_of(a)), old, new)
            return fitted if holds == 1 else select(holds, fitted, old)
        step, *rest = path
        if not step:
            return replaced(old, rest, new, holds)
        if isinstance(step, str):
            if not isinstance(old, dict) or step not in old:
                raise Invalid(f"{type_of(old)} has no {step} to assign")
            return old | {step: replaced(old[step], rest, new, holds)}
        index, *others = step
        if isinstance(index := expanded(index, old), list):
            if type_of(index) != type_of(new):
                raise Invalid(f"expected {type_of(index)}, but found {type_of(new)}")
            for one, element in zip(index, new, strict=True):
                old = replaced(old, [[one, *others], *rest], element, holds)
            return old
        if (k := position(index, old, target, reading)) is not None:
            return [*old[:k], replaced(old[k], [others, *rest], new, holds), *old[k + 1 :]]
        return [
            replaced(element, [others, *rest], new, Both(holds, Equal(index.expr, k)))
            for k, element in enumerate(old, 1)
        ]

    if now.in_function and first in now.resizable and not any(path[1:]):
        now.assigned[first] = reading.share(value)
    else:
        root = Variable(first) if now.in_function else reading.components.get(first)
        replaced(root, path[1:], reading.share(value), sympy.S.One)
