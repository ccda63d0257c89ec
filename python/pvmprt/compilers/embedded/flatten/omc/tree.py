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


def tables(parsed: Node, places: Places, roots: Sequence[Path]) -> Node:
    groups: dict[str, list[Node]] = {}
    for scalar in parsed["declarations"]:
        *outer, last = scalar["parts"]
        groups.setdefault(".".join([*map(_spelt, outer), last["ident"]]), []).append(scalar)
    flat: Node = {key: [] for key in ("equations", "algorithms", "assert_equations")}
    flat |= {f"initial_{key}": [] for key in flat} | {"when_chains": []}
    flat["variables"] = {name: _variable(name, group, places) for name, group in groups.items()}
    flat["enum_literal_ordinals"] = {}
    for key, nodes in parsed["sections"]:
        places.attach(nodes, flat["variables"])
        if key.endswith("equations"):
            flat[key] += [{"residual": node, "place": places.place(node)} for node in nodes]
        elif nodes:
            flat[key].append({"statements": nodes, "place": places.place(nodes[0])})
    flat["functions"] = {f["name"]: _function(f, places, roots) for f in parsed["functions"]}
    return flat


def _spelt(part: Node) -> str:
    index = ",".join(str(one["Index"]["value"]) for one in part["subs"])
    return part["ident"] + f"[{index}]" * bool(index)


def _variable(name: str, scalars: list[Node], places: Places) -> Node:
    """Join the elements of an array again."""
    first, place, path = scalars[0], places.of(name), places.declaration(name)
    if first["type"] not in _TYPES:
        advice = f". {_TABLES}" * ("Table" in first["type"])
        raise unsupported(place, f"{name}, of the type {first['type']}{advice}")
    if first["sizes"]:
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

    def setting(scalar: Node, key: str, default: object) -> Node:
        if (node := scalar["attributes"].get(key)) is None:
            return default
        if "Literal" not in node:
            raise unsupported(place, f"an expression as the {key} of {name}")
        return tagged(node["Literal"]["value"])[1]

    prefixes = {word.title() for word in first["prefixes"]}
    if binding := joined(lambda scalar: scalar["binding"]):
        binding = {
            (tag := tagged(binding)[0]): binding[tag] | {"place": places.of(name, value=True)}
        }
    preference = parts_of(first["attributes"].get("stateSelect"), "VarRef")
    kind = path[0][0].get("type") if path else None
    is_own = len(first["parts"]) == 1
    is_held = isinstance(kind, dict) and kind["restriction"].endswith(("record", "connector"))
    return {
        "name": name,
        "place": place,
        "type": first["type"],
        "literals": first["literals"],
        "dims": list(sizes),
        "variability": next(iter(prefixes & {"Constant", "Parameter", "Discrete"}), "Continuous"),
        "causality": next(iter(prefixes & {"Input", "Output"}), "Local"),
        "public": bool(path) and "Protected" not in prefixes and (is_held or is_own),
        "final": "Final" in prefixes,
        "binding": binding,
        **{key: attribute(key) for key in ("start", "min", "max", "nominal")},
        "fixed": [setting(s, "fixed", bool(prefixes & {"Parameter", "Constant"})) for s in scalars],
        "unit": setting(first, "unit", ""),
        "state_select": preference[0]["name"]["name"].partition(".")[2].title()
        if preference
        else "",
        "description": first["description"],
        "stream": False,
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
