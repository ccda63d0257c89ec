"""Modelica source to flat symbolic equations. Only this module knows rumoca and its schema."""

import operator
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NoReturn

import rumoca
import sympy
from sympy import Expr, Symbol

from pvmprt.compilers.embedded import symbolic
from pvmprt.compilers.embedded.flat import Declaration, Equation, FlatModel, Kind, unsupported
from pvmprt.compilers.embedded.symbolic import Greater, Select
from pvmprt.errors import BuildError

Node = dict[str, Any]

_OPERATORS: dict[str, Callable[..., Expr]] = {
    "Add": operator.add,
    "Sub": operator.sub,
    "Mul": operator.mul,
    "Div": operator.truediv,
    "Exp": operator.pow,
    "Minus": operator.neg,
    "Plus": operator.pos,
    "Gt": Greater,
    "Ge": symbolic.AtLeast,
    "Lt": lambda a, b: Greater(b, a),
    "Le": lambda a, b: symbolic.AtLeast(b, a),
    "And": symbolic.Both,
    "Or": symbolic.Either,
    "Not": symbolic.Negated,
}
_FUNCTIONS: dict[str, Callable[..., Expr]] = {
    **{name: getattr(sympy, name.lower()) for name in ("Exp", "Log", "Sqrt", "Sin", "Cos", "Tan")},
    **{name: getattr(sympy, name.lower()) for name in ("Asin", "Acos", "Atan", "Atan2", "Tanh")},
    "Abs": symbolic.Magnitude,
    "Sign": lambda x: Select(Greater(x, 0), 1, Select(Greater(0, x), -1, 0)),
    "Max": lambda a, b: Select(Greater(a, b), a, b),
    "Min": lambda a, b: Select(Greater(b, a), a, b),
    "NoEvent": lambda x: x,
    "Smooth": lambda order, x: x,
    "Homotopy": lambda actual, simplified: Select(symbolic.SIMPLIFIED, simplified, actual),
}
_UNSUPPORTED_SECTIONS = {
    "when_chains": "when-equations",
    "algorithms": "algorithm sections",
    "initial_algorithms": "initial algorithm sections",
    "assert_equations": "assert",
    "initial_assert_equations": "assert",
}


def flatten(library: Path, model: str, structure: Mapping[str, float]) -> FlatModel:
    """Flatten a model that has a file of its own in the library's folder."""
    if structure:
        raise BuildError(f"{model} has no structural parameter {', '.join(structure)}")
    file = library.joinpath(*model.split(".")[1:]).with_suffix(".mo")
    if not file.is_file():
        raise BuildError(f"{file}: no such file, so the library has no model {model}")
    texts = {path: path.read_bytes() for path in sorted(library.rglob("*.mo"))}
    try:
        flat = rumoca.Session(roots=[str(library)]).load(file, model=model).to_dict("flat")
    except rumoca.RumocaError as error:
        raise BuildError(_explain(str(error), library, texts)) from None
    return _Reader(flat, texts).read(texts[file].decode())


def _explain(message: str, library: Path, texts: dict[Path, bytes]) -> str:
    """Add the file and line, which rumoca's exceptions leave out."""
    if "parse" in message:
        for path in texts:
            for found in rumoca.validate(path):
                if found.level == "error":
                    line = re.search(r"\.mo:(\d+):\d+\]", found.message)
                    return f"{path}:{line[1] if line else found.line}: syntax error {found.message}"
    summary = message.splitlines()[0]
    if quoted := re.search(r"'([^']+)'", summary):
        word = re.compile(rb"(?<![\w.])" + re.escape(quoted[1].encode()) + rb"(?!\w)")
        for path, text in texts.items():
            if use := word.search(text):
                return f"{_line(path, text, use.start())}: {summary}"
    return f"{library}: {summary}"


def _line(path: Path, text: bytes, offset: int) -> str:
    number = text.count(b"\n", 0, offset) + 1
    return f"{path}:{number}"


def _spans(node: Any) -> Iterator[Node]:
    """Yield the source ranges within a node, outermost first."""
    if isinstance(node, dict):
        yield from (node[key] for key in ("span", "source_span") if node.get(key))
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            yield from _spans(child)


def _tag(node: Node | str) -> str:
    return node if isinstance(node, str) else next(iter(node))


class _Reader:
    def __init__(self, flat: Node, texts: dict[Path, bytes]) -> None:
        self.flat = flat
        self.variables: dict[str, Node] = flat["variables"]
        self.texts = texts
        # A span names its file by a hash. The file is the one with the declared names in place.
        self.files: dict[int, list[Path]] = {}
        for name, variable in self.variables.items():
            span, last = variable["source_span"], name.rpartition(".")[2].encode()
            paths = self.files.get(span["source"], list(texts))
            matches = [path for path in paths if texts[path][: span["end"]].endswith(last)]
            self.files[span["source"]] = matches or paths

    def read(self, source: str) -> FlatModel:
        for section, feature in _UNSUPPORTED_SECTIONS.items():
            if self.flat[section]:
                self.refuse(self.flat[section], feature)
        model = FlatModel(self.flat["model_description"] or "", source)
        for name, variable in self.variables.items():
            if variable["dims"] or "[" in name:
                self.refuse(variable, f"arrays ({name})")
            if self.is_written_out(name):
                continue
            declaration = self.declaration(name, variable)
            model.declarations[declaration.symbol] = declaration
            if variable["binding"] and declaration.kind != "parameter":
                residual = declaration.symbol - self.expression(variable["binding"])
                model.equations.append(Equation(residual, self.place(variable)))
        for section in ("equations", "initial_equations"):
            getattr(model, section).extend(
                Equation(self.expression(node["residual"]), self.place(node))
                for node in self.flat[section]
            )
        return model

    def is_real(self, name: str) -> bool:
        effective = self.flat["effective_types"][str(self.variables[name]["type_id"])]
        return effective["canonical_type"] == self.flat["predefined_types"]["real"]

    def is_written_out(self, name: str) -> bool:
        """Whether the name is a constant, or a parameter that users of the FMU cannot set."""
        variable = self.variables[name]
        variability = _tag(variable["variability"])
        if variability not in ("Constant", "Parameter"):
            return False
        if not variable["binding"]:
            self.refuse(variable, f"a parameter with no value ({name})")
        return (
            variability == "Constant"
            or "." in name
            or variable["is_protected"]
            or name in self.flat["variable_final_flags"]
            or not self.is_real(name)
            or not self.expression(variable["binding"]).is_number
            or "VarRef" in variable["binding"]
        )

    def declaration(self, name: str, variable: Node) -> Declaration:
        variability, causality = _tag(variable["variability"]), _tag(variable["causality"])
        if not self.is_real(name) or variability == "Discrete":
            self.refuse(variable, f"discrete, Integer, Boolean or String variables ({name})")
        if variable["stream"]:
            self.refuse(variable, f"stream connectors ({name})")
        kind: Kind = "local"
        if variability == "Parameter":
            kind = "parameter"
        elif "." not in name and causality != "Empty":
            kind = "input" if causality == "Input" else "output"
        start, minimum, maximum, nominal = (
            self.expression(variable[key]) if variable[key] else None
            for key in ("binding" if kind == "parameter" else "start", "min", "max", "nominal")
        )
        return Declaration(
            Symbol(name),
            kind,
            variable["description"] or "",
            variable["unit"] or "",
            sympy.Integer(0) if start is None else start,
            minimum,
            maximum,
            nominal,
            fixed=variable["fixed"] in (True, [True]),
            preferred_state=variable["state_select"] in ("Prefer", "Always"),
            has_start=start is not None,
            place=self.place(variable),
        )

    def expression(self, node: Node) -> Expr:
        ((tag, body),) = node.items()
        if tag == "Literal":
            ((kind, value),) = body["value"].items()
            if kind == "String":
                self.refuse(node, "strings")
            return sympy.Rational(repr(value) if kind == "Real" else int(value))
        if tag == "VarRef":
            name = body["name"]["name"]
            if name == "time":
                return symbolic.TIME
            if name not in self.variables:
                self.refuse(node, f"this use of {name}")
            if self.is_written_out(name):
                return self.expression(self.variables[name]["binding"])
            return Symbol(name)
        if tag in ("Binary", "Unary"):
            if body["op"] not in _OPERATORS:
                self.refuse(node, f"the operator {body['op']}")
            operands = (self.expression(body[side]) for side in ("lhs", "rhs") if side in body)
            return _OPERATORS[body["op"]](*operands)
        if tag == "If":
            result = self.expression(body["else_branch"])
            for condition, value in reversed(body["branches"]):
                result = symbolic.If(self.expression(condition), self.expression(value), result)
            return result
        if tag == "BuiltinCall":
            return self.call(node, body["function"], [self.expression(a) for a in body["args"]])
        if tag == "FunctionCall":
            self.refuse(node, f"function calls ({body['name']['name']})")
        self.refuse(node, f"{tag} expressions")

    def call(self, node: Node, function: str, arguments: list[Expr]) -> Expr:
        if function == "Der":
            if not isinstance(arguments[0], Symbol):
                self.refuse(node, "der() of anything but a variable")
            return symbolic.derivative_of(arguments[0])
        if function not in _FUNCTIONS:
            self.refuse(node, f"{function[0].lower()}{function[1:]}()")
        return _FUNCTIONS[function](*arguments)

    def place(self, node: Any) -> str:
        for span in _spans(node):
            if len(paths := self.files.get(span["source"], [])) == 1:
                return _line(paths[0], self.texts[paths[0]], span["start"])
        return "the model"

    def refuse(self, node: Any, feature: str) -> NoReturn:
        raise unsupported(self.place(node), feature)
