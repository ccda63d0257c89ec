"""Modelica unit strings, such as "W/m2" or "V.A", in terms of the base units of FMI."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field


@dataclass(frozen=True)
class BaseUnit:
    """A unit as FMI defines it: the value in SI base units is ``factor * value + offset``."""

    exponents: dict[str, int] = field(default_factory=dict)  # of kg, m, s, A, K, mol, cd and rad
    factor: float = 1.0
    offset: float = 0.0


def _unit(factor: float = 1.0, **exponents: int) -> BaseUnit:
    return BaseUnit(exponents, factor)


_SYMBOLS = {
    **{symbol: BaseUnit({symbol: 1}) for symbol in ("m", "s", "A", "K", "mol", "cd", "rad")},
    "g": _unit(1e-3, kg=1),
    "Hz": _unit(s=-1),
    "N": _unit(kg=1, m=1, s=-2),
    "Pa": _unit(kg=1, m=-1, s=-2),
    "J": _unit(kg=1, m=2, s=-2),
    "eV": _unit(1.602176634e-19, kg=1, m=2, s=-2),
    "Wh": _unit(3600.0, kg=1, m=2, s=-2),
    "W": _unit(kg=1, m=2, s=-3),
    "VA": _unit(kg=1, m=2, s=-3),
    "var": _unit(kg=1, m=2, s=-3),
    "C": _unit(s=1, A=1),
    "V": _unit(kg=1, m=2, s=-3, A=-1),
    "Ohm": _unit(kg=1, m=2, s=-3, A=-2),
    "S": _unit(kg=-1, m=-2, s=3, A=2),
    "F": _unit(kg=-1, m=-2, s=4, A=2),
    "H": _unit(kg=1, m=2, s=-2, A=-2),
    "Wb": _unit(kg=1, m=2, s=-2, A=-1),
    "T": _unit(kg=1, s=-2, A=-1),
    "min": _unit(60.0, s=1),
    "h": _unit(3600.0, s=1),
    "deg": _unit(math.pi / 180, rad=1),
    "pu": _unit(),
    "%": _unit(0.01),
}
_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "c": 1e-2, "k": 1e3, "M": 1e6, "G": 1e9}
_FACTOR = re.compile(r"([A-Za-z%]+)([+-]?\d+)?")


def base_unit(unit: str) -> BaseUnit | None:
    """Return the definition of a unit, or None if it is unknown: FMI then has its name alone."""
    if unit == "degC":
        return BaseUnit({"K": 1}, offset=273.15)
    numerator, slash, denominator = unit.partition("/")
    if "." in denominator and not denominator.startswith("("):
        return None  # "a/b.c" is ambiguous, and not Modelica
    exponents: Counter[str] = Counter()
    factor = 1.0
    for product, sign in [(numerator, 1), (denominator if slash else "1", -1)]:
        if product == "1":
            continue
        for text in product.removeprefix("(").removesuffix(")").split("."):
            match = _FACTOR.fullmatch(text)
            if match is None or (operand := _operand(match[1])) is None:
                return None
            power = sign * int(match[2] or 1)
            factor *= operand.factor**power
            exponents.update({base: power * n for base, n in operand.exponents.items()})
    return BaseUnit({base: n for base, n in exponents.items() if n}, factor)


def per_second(unit: str) -> str:
    """Return the unit of a rate of change, or nothing if the quantity has none."""
    numerator, _, denominator = unit.partition("/")
    if denominator in ("", "s"):
        return unit and f"{numerator}/s{'2' if denominator else ''}"
    return f"{numerator}/({denominator.strip('()')}.s)"


def _operand(text: str) -> BaseUnit | None:
    if text in _SYMBOLS:  # before the prefixes: "min" and "cd" have none
        return _SYMBOLS[text]
    prefix, symbol = _PREFIXES.get(text[0]), _SYMBOLS.get(text[1:])
    if prefix is None or symbol is None:
        return None
    return BaseUnit(symbol.exponents, prefix * symbol.factor)
