"""Parses the flat model that omc prints, into the nodes that the rest of ``flatten`` reads.

omc has looked up every name, checked every type and filled in every default argument.
"""

import re
from collections.abc import Callable
from functools import cache, reduce
from pathlib import Path
from typing import cast

import lark

from pvmprt.compilers.embedded.flatten import builtins
from pvmprt.compilers.embedded.flatten.nodes import MARKS, Node, name_node, tagged

_TEXT_OR_COMMENT = re.compile(r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])+'|/\*|\*/""", re.DOTALL)
# omc has checked the sizes, so all but a product and a power can go element by element.
_OPERATORS = {"**": "Mul", "*": "MulElem", "/": "DivElem", "+": "AddElem", "-": "SubElem"}
_OPERATORS |= {f".{sign}": name for sign, name in _OPERATORS.items()}
_OPERATORS |= {"^": "Exp", ".^": "ExpElem", "and": "And", "or": "Or"}
_OPERATORS |= {"<": "Lt", "<=": "Le", ">": "Gt", ">=": "Ge", "==": "Eq", "<>": "Neq"}
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


class UnknownForm(Exception):
    """The grammar has no such form. ``rest`` is the text from that line on."""

    def __init__(self, rest: str) -> None:
        self.rest = rest


def parse(text: str) -> Node:
    plain = _without_types(text)
    try:
        return _parser().parse(plain, start="start")
    except lark.UnexpectedInput as error:
        raise UnknownForm("\n".join(plain.splitlines()[error.line - 1 :])) from None


def parse_attributes(text: str) -> dict[str, Node] | None:
    """Return the values in a text such as ``(a = 1, b = 2*x)``, if it has that form."""
    try:
        return cast(Node, _parser().parse(text, start="attributes"))
    except lark.UnexpectedInput:
        return None


@cache
def _parser() -> lark.Lark:
    grammar = Path(__file__).with_name("flat.lark").read_text(encoding="utf-8")
    return lark.Lark(grammar, parser="lalr", start=["start", "attributes"], transformer=_Nodes())


def _without_types(text: str) -> str:
    """Drop omc's comments, but for a literal's ordinal and what an operator alone does not say."""
    kept, depth, start = [], 0, 0
    for found in _TEXT_OR_COMMENT.finditer(text):
        if found[0] == "/*":
            if not depth:
                kept.append(text[start : found.start()])
                start = found.end()
            depth += 1
        elif found[0] == "*/" and not (depth := depth - 1):
            comment, start = text[start : found.start()].strip(), found.end()
            if comment.isdigit():
                kept.append(f"@{comment} ")
            elif comment in ("MUL_MAT_PRO", "MUL_SCA_PRO"):
                kept[-1] = kept[-1].rstrip() + "*"
            elif comment == "ASUB":  # as opposed to the number of one of a function's results
                kept.append("!")
            elif comment == "DIV_SCA_ARR":
                kept[-1] = kept[-1].rstrip().removesuffix("/") + "./"
    return "".join(kept) + text[start:]


def _text(token: str | None) -> str:
    """omc indents the later lines of a string as it does those of the model."""
    lines = re.sub(r"\n +", "\n", (token or "")[1:-1])
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), lines)


def _plain(name: str) -> str:
    """Quote a name that omc has made up."""
    return f"'{name}'" if name.startswith("$") else str(name)


def _literal(kind: str, value: object) -> Node:
    return {"Literal": {"value": {kind: value}}}


def _call(name: str, arguments: list[Node]) -> Node:
    return {"FunctionCall": {"name": {"name": name}, "args": arguments}}


def _subscripted(base: Node, subscripts: list[Node]) -> Node:
    return {"Index": {"base": base, "subscripts": subscripts}}


def _field(base: Node, name: str) -> Node:
    return {"FieldAccess": {"base": base, "field": str(name)}}


def _target(node: Node) -> Node:
    """Return the parts of a reference, or None for omc's blank among a function's results."""
    parts = tagged(node)[1]["parts"]
    return None if parts[0]["ident"] == "_" else {"parts": parts}


def _as_list(_: object, *parts: Node) -> list[Node]:
    return list(parts)


def _section(key: str) -> Callable[..., tuple[str, Node]]:
    return lambda _, *parts: (key, parts[-1])


@lark.v_args(inline=True)
class _Nodes(lark.Transformer[lark.Token, Node]):
    """Each method is a rule of ``flat.lark``."""

    declarations = equations = statements = arguments = subscripts = _as_list
    equation_branch = attribute = _as_list
    equation_section = _section("equations")
    initial_equation_section = _section("initial_equations")
    algorithm_section = _section("algorithms")
    initial_algorithm_section = _section("initial_algorithms")

    def start(self, *parts: Node) -> Node:
        return {
            "functions": [part for part in parts if isinstance(part, dict)],
            "declarations": next(part for part in parts if isinstance(part, list)),
            "sections": [part for part in parts if isinstance(part, tuple)],
        }

    def function(self, name: str, *parts: Node) -> Node:
        *description, declarations, body, external, _ = parts
        return {
            "name": name,
            "is_constructor": "Automatically generated record constructor" in str(description),
            "declarations": declarations,
            "body": body or [],
            "external": external and {"language": external.split('"')[1]},
        }

    def body(self, statements: list[Node]) -> list[Node]:
        return statements

    def declaration(self, prefixes: set[str], kind: Node, sizes: Node, *rest: Node) -> Node:
        reference, attributes, binding, description = rest
        return kind | {
            "prefixes": prefixes,
            "sizes": sizes or [],
            "parts": tagged(reference)[1]["parts"],
            "attributes": attributes or {},
            "binding": binding,
            "description": _text(description),
        }

    def prefixes(self, *words: str) -> set[str]:
        return set(map(str, words))

    def type(self, name: str) -> Node:
        return {"type": name, "literals": None}

    def enumeration(self, *literals: str) -> Node:
        return {"type": "Integer", "literals": len(literals)}

    def signature(self, text: str) -> Node:
        inputs = text.partition("(")[2].rpartition(") => ")[0]
        return {"type": "function", "takes": re.findall(r"(\w+)(?: := [^,]*)?(?:,|$)", inputs)}

    def attributes(self, *pairs: Node) -> dict[str, Node]:
        return {str(name): value for name, value in pairs}

    def placed(self, node: Node, *descriptions: str) -> Node:
        """An equation that comes from several connects has the description of each."""
        tag, body = tagged(node)
        return {tag: body | {"comment": _text(descriptions[-1]) if descriptions else ""}}

    def equality(self, left: Node, right: Node) -> Node:
        if "Tuple" in left:
            left["Tuple"]["elements"] = [_target(e) and e for e in left["Tuple"]["elements"]]
        return {"Binary": {"op": "Sub", "lhs": left, "rhs": right}}

    def action(self, call: Node) -> Node:
        """A call that stands alone, as an equation or as a statement."""
        body = tagged(call)[1]
        name, arguments = body.get("function") or body["name"]["name"], body["args"]
        if name == "reinit":
            return {"Reinit": {"state": arguments[0], "value": arguments[1]}}
        if name == "assert":
            level = _literal("Integer", 1) if arguments[2:] else None  # omc shows a warning's alone
            return {"Assert": {"condition": arguments[0], "message": arguments[1], "level": level}}
        if name in ("terminate", "Modelica.Utilities.Streams.error"):
            never = _call(f"{MARKS}.terminates", []) if name == "terminate" else self.false()
            return {"Assert": {"condition": never, "message": arguments[0], "level": None}}
        return {"FunctionCall": {"comp": {"name": name}, "args": arguments, "outputs": []}}

    def if_equation(self, *parts: Node) -> Node:
        branches = [[condition, {"Block": equations}] for condition, equations in parts[:-1]]
        return {"If": {"branches": branches, "else_branch": {"Block": parts[-1] or []}}}

    def when_equation(self, *branches: Node) -> Node:
        first, *rest = [{"condition": test, "equations": body} for test, body in branches]
        return {"When": {"first": first, "else_when": rest}}

    def assignment(self, target: Node, value: Node) -> Node:
        if "Tuple" not in target:
            return {"Assignment": {"comp": _target(target), "value": value}}
        call, outputs = tagged(value)[1], list(map(_target, target["Tuple"]["elements"]))
        return {"FunctionCall": {"comp": call["name"], "args": call["args"], "outputs": outputs}}

    def if_statement(self, *parts: Node) -> Node:
        return {"If": {"cond_blocks": list(parts[:-1]), "else_block": parts[-1]}}

    def when_statement(self, *blocks: Node) -> Node:
        return {"When": {"blocks": list(blocks)}}

    def for_statement(self, index: Node, statements: list[Node]) -> Node:
        return {"For": {"indices": [index], "equations": statements}}

    def while_statement(self, condition: Node, statements: list[Node]) -> Node:
        return {"While": self.block(condition, statements)}

    def break_statement(self) -> Node:
        return {"Assert": {"condition": _call(f"{MARKS}.breaks", [])}}

    def return_statement(self) -> Node:
        return {"Assert": {"condition": _call(f"{MARKS}.returns", [])}}

    def block(self, condition: Node, statements: list[Node]) -> Node:
        return {"cond": condition, "stmts": statements}

    def index(self, name: str, values: Node) -> Node:
        return {"ident": _plain(name), "range": values}

    def if_expression(self, condition: Node, then: Node, otherwise: Node) -> Node:
        return {"If": {"branches": [[condition, then]], "else_branch": otherwise}}

    def range(self, first: Node, *rest: Node) -> Node:
        return {"Range": {"start": first, "step": rest[0] if rest[1:] else None, "end": rest[-1]}}

    def sum(self, left: Node, *rest: Node) -> Node:
        for sign, right in zip(rest[::2], rest[1::2], strict=True):
            left = {"Binary": {"op": _OPERATORS[sign], "lhs": left, "rhs": right}}
        return left

    disjunction = conjunction = relation = power = sum

    def term(self, *parts: Node) -> Node:
        """omc prints A*(b./c) as it does (A*b)./c, and v*(u*w/2) as (v*u)*w/2."""
        signs = " ".join(parts[1::2]) + " "
        if re.fullmatch(r"(\.?[*/] )*(\*\* )*|\*\* ([*/] )*", signs):
            return self.sum(*parts)
        feature = "a product of arrays among other factors in a function (give it a variable)"
        return _call(f"{MARKS}.refused", [_literal("String", feature)])

    def not_(self, operand: Node) -> Node:
        return {"Unary": {"op": "Not", "rhs": operand}}

    def minus(self, _: str, operand: Node) -> Node:
        return {"Unary": {"op": "Minus", "rhs": operand}}

    def number(self, text: str) -> Node:
        return _literal("Integer", int(text)) if text.isdigit() else _literal("Real", float(text))

    def string(self, text: str) -> Node:
        return _literal("String", _text(text))

    def true(self) -> Node:
        return _literal("Boolean", True)

    def false(self) -> Node:
        return _literal("Boolean", False)

    def literal(self, ordinal: str, name: str) -> Node:
        enumeration = name.rpartition(".")[0]
        return {"Literal": {"value": {"Integer": int(ordinal[1:])}, "enumeration": enumeration}}

    def function_value(self, name: str, arguments: list[Node]) -> Node:
        return {"FunctionValue": {"name": name, "args": arguments}}

    def array(self, elements: list[Node]) -> Node:
        return {"Array": {"kind": "Array", "elements": elements}}

    def parentheses(self, inner: Node) -> Node:
        return inner

    def tuple(self, *elements: Node) -> Node:
        return {"Tuple": {"elements": list(elements)}}

    def subscripted(self, base: Node, subscripts: list[Node]) -> Node:
        return _subscripted(base, subscripts)

    def field(self, base: Node, name: str) -> Node:
        return _field(base, name)

    def call(self, function: Node, arguments: list[Node]) -> Node:
        name = ".".join(part["ident"] for part in tagged(function)[1]["parts"])
        if name in ("unbox", "Integer"):
            return arguments[0]
        if name == "String":
            return {"StringConversion": {"value": arguments[0]}}
        if name in ("homotopy", "sample") and len(arguments) == 2:
            return _call(f"{MARKS}.{name}", arguments)
        if name in builtins.NAMES:
            return {"BuiltinCall": {"function": name, "args": arguments}}
        return _call(name, arguments)

    def result(self, call: Node, number: str) -> Node:
        return {"FunctionCall": call["FunctionCall"] | {"result": int(number) - 1}}

    def reduction(self, function: Node, term: Node, index: Node) -> Node:
        terms = {"ArrayComprehension": {"indices": [index], "expr": term, "filter": None}}
        is_array = tagged(function)[1]["parts"][0]["ident"] == "array"
        return terms if is_array else self.call(function, [terms])

    def reference(self, *parts: Node) -> Node:
        count = next((k + 1 for k, part in enumerate(parts) if part["subs"]), len(parts))
        root = name_node(".".join(part["ident"] for part in parts[:count]))
        root["VarRef"]["subscripts"] = parts[count - 1]["subs"]
        node = reduce(
            lambda base, part: _subscripted(_field(base, part["ident"]), part["subs"]),
            parts[count:],
            root,
        )
        tagged(node)[1]["parts"] = list(parts)
        return node

    def part(self, name: str, subscripts: list[Node] | None) -> Node:
        return {"ident": _plain(name), "subs": subscripts or []}

    def subscript(self, index: Node) -> Node:
        if "Literal" not in index:
            return {"Expr": {"expr": index}}
        kind, value = tagged(index["Literal"]["value"])
        return {"Index": {"value": value + (kind == "Boolean")}}

    def colon(self) -> Node:
        return "Colon"

    def name(self, *parts: str) -> str:
        return ".".join(parts)
