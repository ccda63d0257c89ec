"""Finds the name that was probably meant."""

import re
from collections.abc import Iterable
from difflib import get_close_matches


def nearest(name: str, names: Iterable[str], count: int = 1, cutoff: float = 0.0) -> list[str]:
    """Return the names most like this one, whatever their case and punctuation."""
    by_letters = {letters(other): other for other in names}
    matches = get_close_matches(letters(name), by_letters, count, cutoff)
    return [by_letters[match] for match in matches]


def letters(name: str) -> str:
    """Return a name's letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", name).lower()


def did_you_mean(name: str, names: Iterable[str], cutoff: float = 0.5) -> str:
    """Return a sentence to append that names the nearest, if any is near."""
    return "".join(f" Did you mean {match}?" for match in nearest(name, names, cutoff=cutoff))
