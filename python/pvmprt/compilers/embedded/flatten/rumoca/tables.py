"""Gives rumoca's flat model the entries that the reading asks of either front end."""

from pvmprt.compilers.embedded.flatten.nodes import Node, tagged
from pvmprt.compilers.embedded.flatten.reading import steps

_UNDERSTOOD = """variables functions when_chains equations assert_equations algorithms
    initial_equations initial_assert_equations initial_algorithms parameter_branch_selections"""
# Tables that say nothing of their own: the structured equations are also among the others.
_DESCRIPTIVE = """predefined_string_declaration predefined_types effective_types enumeration_types
    type_ids_by_def_id enumeration_type_roots record_instances record_types variable_type_names
    variable_final_flags structured_equations initial_structured_equations is_partial class_type
    model_description top_level_connectors top_level_input_components enum_literal_ordinals
    instance_relations"""


def unknown_parts(flat: Node) -> list[str]:
    """Return the parts of the model that the reading would pass over."""
    others = flat.keys() - {*_UNDERSTOOD.split(), *_DESCRIPTIVE.split()}
    return [key for key in sorted(others) if flat[key]]


def complete(flat: Node) -> None:
    names = {number: name.title() for name, number in flat["predefined_types"].items()}

    def type_of(effective: Node) -> str:
        return names.get(effective["canonical_type"], "Integer")  # an enumeration

    for variable in flat["variables"].values():
        variable["type"] = type_of(flat["effective_types"][str(variable["type_id"])])
        variable["literals"] = _literals(variable, flat)
        variable["public"] = _is_public(variable, flat)
        # rumoca makes up a start, which has the place of the declaration.
        if (start := variable["start"]) and tagged(start)[1].get("span") == variable["source_span"]:
            variable["start"] = None
    for function in flat["functions"].values():
        others = function["outputs"] + function["locals"]
        function["others"] = sorted(others, key=lambda part: part["span"]["start"])
        for part in function["inputs"] + others:
            part["is_record"], part["modifiers"] = part["type_class"] == "Record", {}
            part["type"] = (
                part["type_name"] if part["is_record"] else type_of(part["effective_type"])
            )


def _is_public(variable: Node, flat: Node) -> bool:
    """Whether the top model declares it, or a record or a connector that holds it."""
    root, *rest = steps(variable["name"])
    is_record = variable["name"].partition(".")[0] in flat["record_instances"]
    is_held = is_record or root in flat["top_level_connectors"]
    return not variable["is_protected"] and (is_held or not any(isinstance(s, str) for s in rest))


def _literals(variable: Node, flat: Node) -> int | None:
    """Return the number of an enumeration's literals, or 0 if that is not known."""
    if variable["type_id"] not in flat["enumeration_types"]:
        return None
    prefix = f".{flat['variable_type_names'][variable['name']].rpartition('.')[2]}."
    ordinals = flat["enum_literal_ordinals"].items()
    return max((number for literal, number in ordinals if prefix in f".{literal}"), default=0)
