"""A model as scalar symbolic equations: what the front end hands to the back end.

A Boolean is the number 0 or 1. Constants and calculated parameters are written out. A ``place`` is
"file:line".
"""

from dataclasses import dataclass, field
from typing import Literal

from sympy import Expr, Symbol

from pvmprt.errors import BuildError

# A calculated parameter is written out wherever it is used. Its declaration only shows its value.
Kind = Literal["parameter", "calculated", "input", "output", "local"]
Type = Literal["Real", "Integer", "Boolean"]


@dataclass(frozen=True)
class Declaration:
    """A variable, or a top-level parameter, whose value is its ``start``."""

    symbol: Symbol
    kind: Kind
    description: str
    unit: str
    start: Expr  # 0 if the source gives none
    minimum: Expr | None
    maximum: Expr | None
    nominal: Expr | None
    fixed: bool
    preferred_state: bool
    type: Type = "Real"
    discrete: bool = False  # declared so; its type or a when-equation also makes a variable so
    has_start: bool = False
    structural: bool = False  # a parameter whose value is written out, so that it cannot be set
    public: bool = False  # a local that the top model declares itself, and does not protect
    place: str = "the model"
    solved: bool = False  # a parameter with fixed=false: the initial equations give it


@dataclass(frozen=True)
class Equation:
    residual: Expr  # the left side less the right
    place: str


@dataclass(frozen=True)
class Assertion:
    condition: Expr  # what must hold
    message: str
    place: str
    # terminate() is an assertion of the condition under which it is not reached.
    level: Literal["error", "warning", "terminate"] = "error"


@dataclass(frozen=True)
class Branch:
    """The ``when`` or an ``elsewhen`` of a when-equation, taken as any condition becomes true."""

    conditions: tuple[Expr, ...]
    place: str
    assignments: dict[Symbol, Expr] = field(default_factory=dict)
    reinits: dict[Symbol, Expr] = field(default_factory=dict)
    assertions: tuple[Assertion, ...] = ()


@dataclass
class FlatModel:
    description: str
    source: str  # the text of the model's own file, for its annotations
    front_end: str = ""  # its name and version
    declarations: dict[Symbol, Declaration] = field(default_factory=dict)
    equations: list[Equation] = field(default_factory=list)
    initial_equations: list[Equation] = field(default_factory=list)
    whens: list[tuple[Branch, ...]] = field(default_factory=list)  # the first branch has priority
    assertions: list[Assertion] = field(default_factory=list)
    initial_assertions: list[Assertion] = field(default_factory=list)
    # Names for values that several expressions use, such as a function's locals. Any expression
    # may use them, and each uses only earlier ones.
    shared: dict[Symbol, Expr] = field(default_factory=dict)

    def share(self, value: Expr) -> Expr:
        """Return a symbol that stands for the value, unless it is as small as one."""
        if value.is_Atom or value.is_number:
            return value
        symbol = Symbol(f"shared {len(self.shared)}")
        self.shared[symbol] = value
        return symbol


# What to do about a refusal, by the front end that has read the model.
ADVICE = {
    "rumoca": "Rewrite it, or install OpenModelica, whose front end reads more of Modelica.",
    "openmodelica": "Rewrite it, or build with --compiler openmodelica.",
}


def unsupported(place: str, feature: str) -> BuildError:
    return BuildError(
        f"{place}: the embedded compiler does not support {feature}. {ADVICE['rumoca']}"
    )
