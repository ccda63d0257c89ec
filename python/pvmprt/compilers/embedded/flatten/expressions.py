"""Evaluates an expression, as far as is possible before the model runs."""

import math
from collections.abc import Iterator

from sympy import Expr

from pvmprt.compilers.embedded.flatten.arrays import concatenate, promoted
from pvmprt.compilers.embedded.flatten.builtins import builtin
from pvmprt.compilers.embedded.flatten.nodes import Node, tagged
from pvmprt.compilers.embedded.flatten.reading import MOST_ELEMENTS, Reading
from pvmprt.compilers.embedded.flatten.references import reference
from pvmprt.compilers.embedded.flatten.statements import rounds
from pvmprt.compilers.embedded.flatten.values import (
    FunctionValue,
    Invalid,
    Scalar,
    Unsupported,
    Value,
    arithmetic,
    at,
    common_type,
    constant,
    expect,
    is_unset,
    logic,
)
from pvmprt.compilers.embedded.symbolic import AtLeast, Both, Equal, Event, Greater, Negated

_ARITHMETIC = {"Add": "+", "Sub": "-", "Mul": "*", "Div": "/", "Exp": "^"}
_ARITHMETIC |= {f"{name}Elem": f".{sign}" for name, sign in _ARITHMETIC.items()}
_SIGNS = {"Minus": -1, "DotMinus": -1, "Plus": 1, "DotPlus": 1}


def evaluate(node: Node, reading: Reading) -> Value:
    tag, body = tagged(node)
    with at(reading.origin.place(node)):
        match tag, body:
            case "Literal", {"value": {"String": text}}:
                return text
            case "Literal", {"value": value}:
                return constant(tagged(value)[1])
            case "VarRef" | "Index" | "FieldAccess", _:
                value = reference(node, reading)
                if isinstance(value, Scalar) and is_unset(value):
                    raise Invalid("this variable is used before it has a value")
                return value
            case "Unary", {"op": "Not"}:
                return logic("not", evaluate(body["rhs"], reading))
            case "Unary", {"op": sign} if sign in _SIGNS:
                return arithmetic("*", constant(_SIGNS[sign]), evaluate(body["rhs"], reading))
            case "Binary", {"op": "And" | "Or" as word}:
                return _either_side(word.lower(), body, reading)
            case "Binary", {"op": sign}:
                a, b = evaluate(body["lhs"], reading), evaluate(body["rhs"], reading)
                if sign in _ARITHMETIC:
                    return arithmetic(_ARITHMETIC[sign], a, b)
                return Scalar(_compare(sign, a, b, reading), "Boolean")
            case "If", _:
                return _choice(body["branches"], body["else_branch"], reading)
            case "Range", _:
                parts = [body[key] for key in ("start", "step", "end") if body[key]]
                return list(_range([evaluate(part, reading) for part in parts], reading))
            case "Array", {"kind": "Array"}:
                return [evaluate(element, reading) for element in body["elements"]]
            case "Array", {"kind": "Vertical" | "Horizontal" as kind}:
                parts = [promoted(evaluate(element, reading)) for element in body["elements"]]
                return concatenate(1 if kind == "Vertical" else 2, *parts)
            case "ArrayComprehension", {"indices": [_], "filter": None}:
                return rounds(body["indices"], lambda: evaluate(body["expr"], reading), reading)
            case "BuiltinCall", _:
                return builtin(body, reading)
            case "FunctionCall", _ if results := reading.call(body):
                return results[body.get("result", 0)]
            case "FunctionValue", _:
                return FunctionValue(body["name"], [evaluate(a, reading) for a in body["args"]])
            case "StringConversion", _:
                return _as_text(evaluate(body["value"], reading), reading)
        raise Unsupported(f"this {tag} expression")


def _either_side(word: str, body: Node, reading: Reading) -> Value:
    """The right side counts only where the left has not decided, as in ``k <= n and x[k] > 0``."""
    left = evaluate(body["lhs"], reading)
    if not isinstance(left, Scalar):
        return logic(word, left, evaluate(body["rhs"], reading))
    is_open = expect(left, "Boolean") if word == "and" else Negated(expect(left, "Boolean"))
    if is_open == 0:
        return left
    with reading.within(guard=Both(reading.now.guard, is_open)):
        return logic(word, left, evaluate(body["rhs"], reading))


def _compare(sign: str, a: Value, b: Value, reading: Reading) -> Expr:
    if not (isinstance(a, Scalar) and isinstance(b, Scalar)):
        raise Unsupported("comparing arrays, records or Strings")
    is_real = common_type(a, b) == "Real"
    if sign in ("Eq", "Neq"):
        return Equal(a.expr, b.expr) if sign == "Eq" else Negated(Equal(a.expr, b.expr))
    if sign not in ("Gt", "Ge", "Lt", "Le"):
        raise Unsupported(f"the operator {sign}")
    larger, smaller = (a, b) if sign[0] == "G" else (b, a)
    relation = (AtLeast if sign[1] == "e" else Greater)(larger.expr, smaller.expr)
    has_event = is_real and reading.now.events and not reading.is_fixed(relation)
    return Event(relation) if has_event else relation


def _choice(branches: list[Node], otherwise: Node, reading: Reading) -> Value:
    if not branches:
        return evaluate(otherwise, reading)
    (condition, value), *rest = branches
    return reading.choose(
        expect(evaluate(condition, reading), "Boolean"),
        lambda: evaluate(value, reading),
        lambda: _choice(rest, otherwise, reading),
    )


def _range(parts: list[Value], reading: Reading) -> Iterator[Scalar]:
    kind = "Boolean" if common_type(*parts) == "Boolean" else "Real"
    numbers = [float(reading.decide(expect(part, kind), "this range")) for part in parts]
    first, step, last = numbers if len(numbers) == 3 else (numbers[0], 1, numbers[1])
    if step == 0 or (last - first) / step > MOST_ELEMENTS:
        raise Invalid(f"this range has more than {MOST_ELEMENTS} elements")
    # The last element counts even if rounding puts it just beyond the end.
    for k in range(math.floor((last - first) / step + 1e-12) + 1):
        yield Scalar(constant(first + k * step).expr, common_type(*parts))


def _as_text(value: Scalar, reading: Reading) -> str:
    """A message is fixed text, so a value that varies appears in it by name."""
    if value.expr.is_number:
        return f"{float(value.expr):g}"
    return f"<{', '.join(sorted(map(str, reading.reads(value.expr))))}>"
