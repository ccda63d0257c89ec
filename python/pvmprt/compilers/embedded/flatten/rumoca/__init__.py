"""The front end that needs only pip. Only this package knows rumoca and its schema.

rumoca parses, looks up names, instantiates and connects. Before it, ``gather`` and ``rewrite``
prepare one text. ``audit`` and ``instances`` refuse what it would misread, and ``parameters`` keeps
it from fixing a value that the FMU lets one set.
"""

import re
from bisect import bisect_left
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import rumoca

from pvmprt.compilers import source
from pvmprt.compilers.embedded.flat import ADVICE, FlatModel, unsupported
from pvmprt.compilers.embedded.flatten.expressions import evaluate
from pvmprt.compilers.embedded.flatten.functions import call
from pvmprt.compilers.embedded.flatten.model import read_model
from pvmprt.compilers.embedded.flatten.nodes import Node
from pvmprt.compilers.embedded.flatten.reading import Reading, Structural
from pvmprt.compilers.embedded.flatten.references import is_known, value_of
from pvmprt.compilers.embedded.flatten.rumoca import parameters
from pvmprt.compilers.embedded.flatten.rumoca.instances import check_instances
from pvmprt.compilers.embedded.flatten.rumoca.mistakes import check_conditions, check_records
from pvmprt.compilers.embedded.flatten.rumoca.modifiers import WITNESS
from pvmprt.compilers.embedded.flatten.rumoca.parameters import Parameter
from pvmprt.compilers.embedded.flatten.rumoca.program import Program
from pvmprt.compilers.embedded.flatten.rumoca.tables import unknown_parts
from pvmprt.compilers.embedded.flatten.tokens import modifier
from pvmprt.compilers.embedded.flatten.values import Invalid, at, leaves
from pvmprt.errors import BuildError

_DOUBT = "If that is valid Modelica, install OpenModelica, whose front end reads more of it."


def flatten(library: Path, model: str, structure: Mapping[str, object] | None) -> FlatModel:
    try:
        return _flatten(library, model, structure)
    except BuildError as error:
        is_about_a_line = re.match(r".*\.mo:\d+: ", str(error)) and "MODELICAPATH" not in str(error)
        if not is_about_a_line or ADVICE["rumoca"] in str(error):
            raise
        raise BuildError(f"{error}\n{_DOUBT}") from None


def _flatten(library: Path, model: str, structure: Mapping[str, object] | None) -> FlatModel:
    settings = {name: modifier(name, v) for name, v in (structure or {}).items()}
    program = Program(library, model, list(settings.values()))
    try:
        plain = program.load(list(settings.values()), [])
    except rumoca.RumocaError as error:
        raise program.explain(str(error), list(settings.values())) from None
    with at(program.home):
        check_instances(Reading(program, plain, evaluate, call), program)
    for name, variable in plain["variables"].items():
        if is_known(variable) and False in leaves(variable["fixed"]):
            raise unsupported(program.place(variable), f"a parameter with fixed=false ({name})")
    structural = set(program.audit.copied)
    while True:
        with at(program.home):
            first = Reading(program, plain, evaluate, call)
            try:
                literal = parameters.literal_parameters(first, structural)
                parameters.check_decisions(first, branches=False)  # which may yet stay open
                check_conditions(first, program)
                free = {name: p for name, p in literal.items() if name not in structural}
                reading = _hidden(program, plain, settings, free)
                parameters.check_decisions(reading, branches=True)
                defaults = {
                    symbol.expr: value.expr
                    for one in literal.values()
                    for symbol, value in zip(leaves(one.symbols), leaves(one.default), strict=True)
                }
                for key in unknown_parts(reading.flat):
                    raise unsupported(program.place(reading.flat[key]), key.replace("_", " "))
                check_conditions(reading, program)
                check_records(reading, program)
                result = read_model(reading, defaults)
                break
            except Structural as found:
                if not (names := {s.name.partition("[")[0] for s in found.symbols} - structural):
                    raise Invalid("the structure of this model cannot be decided") from None
                structural |= names
    result.declarations = {s: d for s, d in result.declarations.items() if WITNESS not in s.name}
    result.front_end = f"rumoca {version('rumoca')}"
    result.description = program.description()
    result.source = source.read(program.definition.file)
    return result


def _hidden(
    program: Program, plain: Node, settings: dict[str, Node], free: dict[str, Parameter]
) -> Reading:
    """Flatten with the parameters hidden, or raise Structural for the first that cannot be."""
    names = list(free)

    def outline(flat: Node) -> dict[str, list[int]]:
        return {name: variable["dims"] for name, variable in flat["variables"].items()}

    @cache
    def attempt(count: int) -> Reading | None:
        hidden = {name: free[name] for name in names[:count]}
        modifiers, types, scalars = parameters.hide(hidden)
        modifiers += [tokens for name, tokens in settings.items() if name not in hidden]
        with suppress(rumoca.RumocaError):
            flat = program.load(modifiers, types) if count else plain
            reading = Reading(program, flat, evaluate, call)
            reading.hidden, reading.parameters = scalars, {scalar.expr for scalar in scalars}
            if outline(flat) == outline(plain) and all(
                value_of(name, reading) == parameter.symbols for name, parameter in hidden.items()
            ):
                return reading
        return None

    if reading := attempt(len(names)):
        return reading
    count = bisect_left(range(len(names)), True, key=lambda count: not attempt(count))
    raise Structural({scalar.expr for scalar in leaves(free[names[count - 1]].symbols)})
