"""Puts omc's parsed scalars, functions and sections into the tables that ``model`` reads."""

from collections.abc import Callable, Sequence
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from pvmprt.compilers.embedded.flat import unsupported
from pvmprt.compilers.embedded.flatten import builtins
from pvmprt.compilers.embedded.flatten.nodes import Node, parts_of, tagged
from pvmprt.compilers.embedded.flatten.omc.places import Places
from pvmprt.compilers.embedded.flatten.omc.records import modifiers_of

_TYPES = ("Real", "Integer", "Boolean", "String")
_TABLES = (
    "For a table, take PVMPRT.Controls.LookupTable, or Modelica.Blocks.Sources.TimeTable over time"
)


def tables(parsed: Node, places: Places, roots: Sequence[Path], evaluated: set[str]) -> Node:
    groups: dict[str, list[Node]] = {}
    for scalar in parsed["declarations"]:
        *outer, last = scalar["parts"]
        groups.setdefault(".".join([*map(_spelt, outer), last["ident"]]), []).append(scalar)
    flat: Node = {key: [] for key in ("equations", "algorithms", "assert_equations")}
    flat |= {f"initial_{key}": [] for key in flat} | {"when_chains": []}
    flat["variables"] = {
        name: _variable(name, group, places) | _prefixes(name, group[0], places, evaluated)
        for name, group in groups.items()
    }
    flat["enum_literal_ordinals"] = {}
    for key, nodes in parsed["sections"]:
        places.attach(nodes, flat["variables"])
        if key.endswith("equations"):
            flat[key] += [
                {
                    "residual": node,
                    "place": places.place(node),
                    "may_be_connection": not tagged(node)[1].get("is_written"),
                }
                for node in nodes
            ]
        elif nodes:
            flat[key].append({"statements": nodes, "place": places.place(nodes[0])})
    flat["functions"] = {f["name"]: _function(f, places, roots) for f in parsed["functions"]}
    return flat


def _spelt(part: Node) -> str:
    index = ",".join(str(one["Index"]["value"]) for one in part["subs"])
    return part["ident"] + f"[{index}]" * bool(index)


def _variable(name: str, scalars: list[Node], places: Places) -> Node:
    """Join the elements of an array again. omc leaves it whole if a function gives its value."""
    first, place = scalars[0], places.of(name)
    if first["type"] not in _TYPES:
        advice = f". {_TABLES}" * ("Table" in first["type"])
        raise unsupported(place, f"{name}, of the type {first['type']}{advice}")
    if any("Index" not in size for size in first["sizes"]):
        raise unsupported(place, f"{name}, whose size is not fixed")
    indices = [tuple(s["Index"]["value"] for s in one["parts"][-1]["subs"]) for one in scalars]
    elements, sizes = dict(zip(indices, scalars, strict=True)), max(indices)

    def joined(read: Callable[[Node], Node], index: tuple[int, ...] = ()) -> Node:
        if len(index) == len(sizes):
            return read(elements[index])
        parts = [joined(read, (*index, k + 1)) for k in range(sizes[len(index)])]
        return {"Array": {"kind": "Array", "elements": parts}} if all(parts) else None

    def attribute(key: str) -> Node:
        return joined(lambda scalar: scalar["attributes"].get(key))

    def setting(scalar: Node, key: str, default: object) -> list[Node]:
        if (node := scalar["attributes"].get(key)) is None:
            return [default]
        if parts_of(node, "VarRef") or not (literals := parts_of(node, "Literal")):
            raise unsupported(place, f"an expression as the {key} of {name}")
        return [tagged(literal["value"])[1] for literal in literals]

    is_known = bool(first["prefixes"] & {"parameter", "constant"})
    if binding := joined(lambda scalar: scalar["binding"]):
        binding = {
            (tag := tagged(binding)[0]): binding[tag] | {"place": places.of(name, value=True)}
        }
    preference = parts_of(first["attributes"].get("stateSelect"), "VarRef")
    return {
        "name": name,
        "place": place,
        "type": first["type"],
        "literals": first["literals"],
        "dims": [*sizes, *(size["Index"]["value"] for size in first["sizes"])],
        "binding": binding,
        **{key: attribute(key) for key in ("start", "min", "max", "nominal")},
        "fixed": [setting(s, "fixed", is_known) for s in scalars],
        "unit": setting(first, "unit", "")[0],
        "state_select": preference[0]["name"]["name"].partition(".")[2].title()
        if preference
        else "",
        "description": first["description"],
        "stream": False,
    }


def _prefixes(name: str, scalar: Node, places: Places, evaluated: set[str]) -> Node:
    """Say what a variable is, by its own prefixes and those of the components that hold it."""
    words = {word.title() for word in scalar["prefixes"]}
    path = [component for component, _ in places.declaration(name)]
    kinds: list[Node] = [one["type"] if isinstance(one.get("type"), dict) else {} for one in path]
    is_held = bool(path) and kinds[0].get("restriction", "").endswith(("record", "connector"))
    wholes = [
        (".".join(one["name"] for one in path[: k + 1]), kinds[k].get("name"))
        for k in range(len(path) - 1)
        if "value" in path[k]
    ]
    return {
        "variability": next(iter(words & {"Constant", "Parameter", "Discrete"}), "Continuous"),
        "causality": next(iter(words & {"Input", "Output"}), "Local"),
        "public": bool(path) and "Protected" not in words and (is_held or not scalar["parts"][1:]),
        "final": "Final" in words,
        "evaluated": name in evaluated
        and not any(c.get("prefixes", {}).get("final") for c in path),
        "evaluate": any(one.get("annotation", {}).get("Evaluate") is True for one in path),
        "whole": next(iter(wholes), None),  # the name and type of a record that gives its value
    }


def _function(function: Node, places: Places, roots: Sequence[Path]) -> Node:
    places.attach(function["body"], None)
    parts = {part["name"]: part for part in map(_part, function["declarations"])}
    scalars = {n for n, p in parts.items() if "input" in p["prefixes"] and p["type"] in _TYPES}
    scalars -= {name for name, part in parts.items() if part["shape_expr"]}
    for name, part in parts.items():
        part["modifiers"] = {}
        if part["is_record"] and not ("input" in part["prefixes"] or part["default"]):
            part["modifiers"] = modifiers_of(name, function["name"], scalars, roots)
        elif part["is_record"] and function["is_constructor"]:
            part["modifiers"] = None
        if part["takes"] is not None and name in builtins.NAMES:
            raise unsupported(places.home, f"a function as an input that is named {name}")
    if function["is_constructor"]:  # omc gives it every field, also those that are final
        return function | {"inputs": list(parts.values())[:-1], "outputs": [], "others": []}
    inputs = [part for part in parts.values() if "input" in part["prefixes"]]
    needs = {
        name: [found["name"]["name"].partition(".")[0] for found in parts_of(part, "VarRef")]
        for name, part in parts.items()
        if part not in inputs
    }
    try:
        order = [name for name in TopologicalSorter(needs).static_order() if name in needs]
    except CycleError:  # which the reading names, if the function is called
        order = list(needs)
    return function | {
        "inputs": inputs,
        "outputs": [part for part in parts.values() if "output" in part["prefixes"]],
        "others": [parts[name] for name in order],
    }


def _part(declaration: Node) -> Node:
    """Describe a variable of a function."""
    return {
        "name": declaration["parts"][0]["ident"],
        "prefixes": declaration["prefixes"],
        "type": declaration["type"],
        "takes": declaration.get("takes"),
        "is_record": declaration["type"] not in (*_TYPES, "function"),
        "shape_expr": declaration["sizes"],
        "default": declaration["binding"],
    }
