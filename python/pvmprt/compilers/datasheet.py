"""The documentation page that an FMU carries, made from its model description."""

from html import escape
from xml.etree import ElementTree

_STYLE = """
body { font-family: sans-serif; line-height: 1.4; max-width: 64em; margin: 2em auto; padding: 1em }
table { border-collapse: collapse }
th, td { border-bottom: 1px solid #ccc; padding: 0.2em 1em 0.2em 0; text-align: left }
td { vertical-align: top }
"""
_HEADINGS = {
    "name": "Name",
    "unit": "Unit",
    "start": "Default",
    "min": "Minimum",
    "max": "Maximum",
    "description": "Description",
}
_SECTIONS = {
    "input": ("Inputs", tuple(_HEADINGS)),
    "output": ("Outputs", ("name", "unit", "description")),
    "parameter": ("Parameters", tuple(_HEADINGS)),
}
_INTERFACES = {"CoSimulation": "co-simulation", "ModelExchange": "model exchange"}


def documentation_page(model_description_xml: bytes, introduction_html: str) -> str:
    """Return ``documentation/index.html`` for an FMU of FMI 2.0 or 3.0, from any compiler.

    The introduction is HTML, with or without the ``<html>`` tags that Modelica puts around it.
    """
    root = ElementTree.fromstring(model_description_xml)
    name = escape(root.get("modelName", ""))
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f"<title>{name}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n<h1>{name}</h1>",
        f"<p>{escape(root.get('description', ''))}</p>",
        f"<p>{escape(_summary(root))}</p>",
        introduction_html.strip().removeprefix("<html>").removesuffix("</html>"),
    ]
    variables = _variables(root)
    for causality, (title, columns) in _SECTIONS.items():
        rows = [variable for variable in variables if variable.get("causality") == causality]
        if rows:
            parts += [f"<h2>{title}</h2>", _table(rows, columns)]
    return "\n".join([*parts, "</body>\n</html>\n"])


def _summary(root: ElementTree.Element) -> str:
    interfaces = " and ".join(
        name for tag, name in _INTERFACES.items() if root.find(tag) is not None
    )
    summary = f"FMI {root.get('fmiVersion')} for {interfaces}."
    if tool := root.get("generationTool"):
        summary += f" Made by {tool}."
    experiment = root.find("DefaultExperiment")
    if experiment is not None and "stopTime" in experiment.attrib:
        start, stop = experiment.get("startTime", "0"), experiment.attrib["stopTime"]
        summary += f" The default experiment runs from {_number(start)} to {_number(stop)} s."
    return summary


def _variables(root: ElementTree.Element) -> list[dict[str, str]]:
    """Return each variable's attributes, with those that it takes from its declared type."""

    def attributes(element: ElementTree.Element) -> dict[str, str]:
        # FMI 2 keeps the unit, start and range on a child that names the type.
        nested = element.tag in ("ScalarVariable", "SimpleType")
        return element[0].attrib | element.attrib if nested else element.attrib

    types = {kind.get("name"): attributes(kind) for kind in root.findall("TypeDefinitions/*")}
    declared = [attributes(element) for element in root.findall("ModelVariables/*")]
    return [types.get(variable.get("declaredType"), {}) | variable for variable in declared]


def _table(variables: list[dict[str, str]], columns: tuple[str, ...]) -> str:
    lines = ["".join(f"<th>{_HEADINGS[column]}</th>" for column in columns)]
    lines += ["".join(_cell(variable, column) for column in columns) for variable in variables]
    return "<table>\n" + "".join(f"<tr>{line}</tr>\n" for line in lines) + "</table>"


def _cell(variable: dict[str, str], column: str) -> str:
    text = variable.get(column, "")
    return f"<td>{escape(_number(text) if column in ('start', 'min', 'max') else text)}</td>"


def _number(text: str) -> str:
    try:
        return f"{float(text):.12g}"
    except ValueError:  # absent, or a Boolean or a string
        return text
