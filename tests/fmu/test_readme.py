"""The data sheet's tables say what the FMU declares. Run this file to rewrite them."""

import re
from pathlib import Path

import fmpy

README = Path(__file__).parents[2] / "fmus" / "README.md"
RANGES = {"Default": "start", "Minimum": "min", "Maximum": "max"}
SECTIONS = {"Inputs": RANGES, "Outputs": {}, "Parameters": RANGES}


def number(text):
    if text in (None, "true", "false"):
        return text or ""
    short = f"{float(text):g}"
    return short if float(short) == float(text) else text


def table(description, title):
    numbers = SECTIONS[title]
    rows = [["Name", "Unit", *numbers, "Description"], ["---"] * (3 + len(numbers))]
    for variable in description.modelVariables:
        if f"{variable.causality}s" == title.lower() and "slope(" not in variable.name:
            cells = [number(getattr(variable, attribute)) for attribute in numbers.values()]
            rows.append(
                [
                    f"`{variable.name}`",
                    variable.unit or variable.type.replace("Int32", "Integer"),
                    *cells,
                    variable.description,
                ]
            )
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def with_tables(text, description):
    """Replace the first table under each section's heading."""
    for title in SECTIONS:
        found = re.search(rf"^## {title}\n(?:(?!\|).*\n)*((?:\|.*\n)+)", text, re.MULTILINE)
        text = text[: found.start(1)] + table(description, title) + text[found.end(1) :]
    return text


def test_the_tables_agree_with_the_fmu(plant):
    text = README.read_text(encoding="utf-8")
    assert text == with_tables(text, plant.description), f"run: python {__file__}"


if __name__ == "__main__":
    from pvmprt.compilers import cached_fmu

    declared = fmpy.read_model_description(str(cached_fmu()))
    README.write_text(with_tables(README.read_text(encoding="utf-8"), declared), encoding="utf-8")
