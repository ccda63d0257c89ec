"""Catches the wrong results that rumoca gives when a record has a value as a whole."""

from pvmprt.compilers.embedded.flat import unsupported
from pvmprt.compilers.embedded.flatten.nodes import tagged
from pvmprt.compilers.embedded.flatten.reading import Reading, Structural, steps
from pvmprt.compilers.embedded.flatten.references import is_known, value_of
from pvmprt.compilers.embedded.flatten.rumoca.modifiers import WITNESS
from pvmprt.compilers.embedded.flatten.rumoca.program import Program
from pvmprt.compilers.embedded.flatten.values import Scalar, leaves


def check_conditions(reading: Reading, program: Program) -> None:
    """rumoca decides a component's condition, or ``fixed``, by the record's default values."""
    variables = reading.flat["variables"]
    for witness in variables:
        scope, is_witness, number = witness.partition(WITNESS)
        if not is_witness:
            continue
        (*path, last), value = program.given[int(number)]
        right = bool(reading.decide(value_of(witness, reading).expr, "this condition"))
        name = scope + ".".join(path)
        parts = [variables[n] for n in variables if f"{n}.".startswith((f"{name}.", f"{name}["))]
        found = [bool(parts)] if last == "if" else leaves([part["fixed"] for part in parts])
        if any(bool(one) != right for one in found):
            raise unsupported(value[0].place, f"deciding {name} by {''.join(value)}")


def check_records(reading: Reading, program: Program) -> None:
    """rumoca lets a modifier of a field outlast a value for the whole."""
    variables = reading.flat["variables"]
    path_of = {id(token): path for path, value in program.given for token in value}
    for record in reading.flat["record_instances"]:
        wholes = [(path, value) for path, value in program.given if _ends_with(record, path)]
        for name in (name for name in variables if wholes and name.startswith(f"{record}.")):
            binding = variables[name]["binding"]
            tokens = program.within(tagged(binding)[1].get("span")) if binding else []
            path = path_of.get(id(tokens[0]), ()) if tokens else ()
            is_of_field = len(path) > 1 and _ends_with(name, path)
            for whole, value in wholes if is_of_field else ():
                # It may be a true copy of the same modifier, in the record that is given.
                scope = record.split(".")[: -len(whole)]
                source = ".".join([*scope, "".join(value)]) + name.removeprefix(record)
                if source in variables and is_known(variables[name]):
                    right = value_of(source, reading)
                    if right == value_of(name, reading):
                        continue
                    scalars = [leaf for leaf in leaves(right) if isinstance(leaf, Scalar)]
                    if used := set().union(*(reading.reads(leaf.expr) for leaf in scalars)):
                        raise Structural(used)
                feature = f"a value for the whole of {record}, as {tokens[0].place} modifies {name}"
                raise unsupported(value[0].place, feature)


def _ends_with(name: str, path: tuple[str, ...]) -> bool:
    return tuple(step for step in steps(name) if isinstance(step, str))[-len(path) :] == path
