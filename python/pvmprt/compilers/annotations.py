"""Reads the two annotations that an FMU carries from a Modelica class's text."""

import re


def documentation(source: str) -> str:
    """Return the body of the class's HTML documentation, or nothing."""
    found = re.search(r'info\s*=\s*"\s*<html>(.*?)</html>\s*"', source, re.DOTALL)
    return found[1].replace('\\"', '"').strip() if found else ""


def experiment(source: str, setting: str, default: float) -> float:
    """Return a number of the class's experiment annotation."""
    found = re.search(rf"\bexperiment\s*\([^)]*\b{setting}\s*=\s*([-+.\deE]+)", source)
    return float(found[1]) if found else default
