"""Runs an algorithm's statements on symbolic values. Loops are unrolled, and branches merged."""

from collections.abc import Callable
from functools import partial
from typing import Literal

from sympy import Expr

from pvmprt.compilers.embedded.flat import Assertion
from pvmprt.compilers.embedded.flatten.reading import MOST_ELEMENTS, Reading, tagged
from pvmprt.compilers.embedded.flatten.references import Step, expanded, position, subscripts
from pvmprt.compilers.embedded.flatten.rumoca.program import Node
from pvmprt.compilers.embedded.flatten.rumoca.rewrite import MARKS
from pvmprt.compilers.embedded.flatten.values import (
    Invalid,
    Unsupported,
    Value,
    at,
    constant,
    converted,
    each,
    expect,
    select,
    type_of,
)
from pvmprt.compilers.embedded.symbolic import Either, Equal, Negated

# An algorithm's state also says whether it has left the loop or the function.
JUMPS = {"break": constant(False), "return": constant(False)}


def mark_of(node: Node) -> tuple[str, Node]:
    """Return the name and the first argument of a mark that ``rewrite`` made, if this is one."""
    tag, body = tagged(node)
    if tag == "FunctionCall" and body["name"]["name"].startswith(f"{MARKS}."):
        return body["name"]["name"].removeprefix(f"{MARKS}."), next(iter(body["args"]), None)
    return "", None


def require(body: Node, reading: Reading) -> None:
    """Read an assert, or a terminate that was made into one."""
    now, place = reading.now, reading.program.place(body)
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
            _branch(has_left, lambda: None, partial(_resume, statements[k:], reading), reading)
            return
        with at(reading.program.place(node)):
            _statement(*tagged(node), reading)


def _has_left(reading: Reading) -> Expr:
    return Either(*(reading.now.assigned[jump].expr for jump in JUMPS))


def _resume(statements: list[Node], reading: Reading) -> None:
    reading.now.assigned.update(JUMPS)
    run(statements, reading)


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


def _while(condition: Node, body: list[Node], reading: Reading) -> None:
    what = "a while loop (use a for with a break)"
    for _ in range(MOST_ELEMENTS):
        if reading.decide(_has_left(reading), what):
            return
        if not reading.decide(expect(reading.evaluate(condition), "Boolean"), what):
            return
        run(body, reading)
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


def target_name(target: Node, names: dict[str, Value]) -> tuple[str, list[Node]]:
    """Return the variable that an assignment changes, and the parts from that variable on."""
    name = ""
    for k, part in enumerate(target["parts"]):
        if (name := name + part["ident"]) in names:
            return name, target["parts"][k:]
        index = ",".join(str(tagged(one)[1].get("value")) for one in part["subs"])
        name += f"[{index}]." if index else "."
    raise Unsupported(f"assigning {name[:-1]} here")


def _assign(target: Node, value: Value, reading: Reading) -> None:
    state = reading.now.assigned
    name, parts = target_name(target, state)
    path = [step for part in parts for step in (part["ident"], subscripts(part["subs"], reading))]

    def replaced(old: Value, path: list[Step], new: Value) -> Value:
        if not path:
            return each(lambda a, b: converted(b, type_of(a)), old, new)
        step, *rest = path
        if not step:
            return replaced(old, rest, new)
        if isinstance(step, str):
            if not isinstance(old, dict) or step not in old:
                raise Invalid(f"{type_of(old)} has no {step} to assign")
            return old | {step: replaced(old[step], rest, new)}
        index, *others = step
        if isinstance(index := expanded(index, old), list):
            if type_of(index) != type_of(new):
                raise Invalid(f"expected {type_of(index)}, but found {type_of(new)}")
            for one, element in zip(index, new, strict=True):
                old = replaced(old, [[one, *others], *rest], element)
            return old
        if (k := position(index, old, target, reading)) is not None:
            return [*old[:k], replaced(old[k], [others, *rest], new), *old[k + 1 :]]
        return [
            select(Equal(index.expr, k), replaced(element, [others, *rest], new), element)
            for k, element in enumerate(old, 1)
        ]

    state[name] = reading.share(replaced(state[name], path[1:], reading.share(value)))
