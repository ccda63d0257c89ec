"""Keeps omc from fixing a parameter that need not be fixed, such as one in a subscript.

The model is flattened again with such a parameter bound to a stand-in that has no value. Where omc
truly needs the value, it then fails, and the parameter is structural.
"""

from collections.abc import Mapping, Sequence

from pvmprt.compilers.embedded.flatten.nodes import Node, name_node
from pvmprt.compilers.embedded.flatten.omc.session import Session


def keep_open(plain: Node, session: Session, settings: Mapping[str, str]) -> Node:
    variables = plain["variables"]
    names = [name for name in variables if _may_open(variables[name], session)]
    if not names:
        return plain

    def attempts(groups: Sequence[Sequence[str]]) -> list[Node | None]:
        flats = session.variants([_extension(group, variables, settings) for group in groups])
        return [f and _restored(f, plain, group) for f, group in zip(flats, groups, strict=True)]

    alone = {n: flat for n, flat in zip(names, attempts([[n] for n in names]), strict=True) if flat}
    # One that is calculated from another must keep its formula.
    free = [
        n for n in alone if all("Literal" in f["variables"][n]["binding"] for f in alone.values())
    ]
    if len(free) < 2:
        return alone[free[0]] if free else plain
    return attempts([free])[0] or plain


def _may_open(variable: Node, session: Session) -> bool:
    if not (
        variable["evaluated"] and variable["public"] and "Literal" in (variable["binding"] or {})
    ):
        return False
    path = session.places.declaration(variable["name"])
    is_asked = any(component.get("annotation", {}).get("Evaluate") for component, _ in path)
    is_number = variable["variability"] == "Parameter" and variable["type"] != "String"
    return is_number and not is_asked and "[" not in variable["name"]


def _extension(names: Sequence[str], variables: Node, settings: Mapping[str, str]) -> str:
    modifiers = dict(settings) | {name: f"{name} = pvmprtOpen{k}" for k, name in enumerate(names)}
    text = f"({', '.join(modifiers.values())});"
    for k, name in enumerate(names):
        kind = variables[name]["binding"]["Literal"].get("enumeration") or variables[name]["type"]
        text += f" parameter {kind} pvmprtOpen{k}(fixed=false);"
    return text


def _restored(flat: Node, plain: Node, names: Sequence[str]) -> Node | None:
    """Give the parameters their values again, unless hiding them has changed the variables."""
    variables, before = flat["variables"], plain["variables"]
    stand_ins = {f"pvmprtOpen{k}": name for k, name in enumerate(names)}
    sizes = {name: v["dims"] for name, v in variables.items() if name not in stand_ins}
    if sizes != {name: variable["dims"] for name, variable in before.items()}:
        return None
    for name, variable in variables.items():
        variable["evaluated"] = name in before and before[name]["evaluated"]
    for stand_in, name in stand_ins.items():
        variables[stand_in]["binding"] = name_node(name)
        variables[name] = before[name] | {"final": False}
    return flat
