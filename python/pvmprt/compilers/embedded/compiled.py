"""What the translation of a Modelica model hands to the FMU's packaging."""

from dataclasses import dataclass
from typing import Literal

from pvmprt.compilers.embedded.flat import Type

# A constant is a parameter that decides the structure, and a calculated one follows from others.
Role = Literal[
    "time",
    "parameter",
    "constant",
    "input",
    "output",
    "local",
    "calculated",
    "indicator",
    "state",
    "derivative",
]


@dataclass(frozen=True)
class Variable:
    """A variable of the FMU."""

    name: str
    role: Role
    description: str
    unit: str
    start: float | None = None  # of a parameter, a constant or an input
    minimum: float | None = None
    maximum: float | None = None
    nominal: float | None = None
    depends_on: tuple[str, ...] = ()  # the inputs and states that an output or derivative reads
    type: Type = "Real"
    discrete: bool = False  # changes only at events


@dataclass(frozen=True)
class CompiledModel:
    """A model as C code that implements ``runtime/model.h``."""

    name: str  # the class's last name, which is the FMU's model identifier
    description: str
    documentation: str  # HTML
    # A variable's place here is its place in Model.v. The order is that of Role, the
    # discrete inputs follow the others, and the derivatives follow the order of their states.
    variables: tuple[Variable, ...]
    sources: dict[str, str]  # by file name: model_sizes.h and the files to compile
    stop_time: float  # s, of the default experiment
    step_size: float  # s, of the default experiment
    front_end: str = ""  # the name and version of what read the source
