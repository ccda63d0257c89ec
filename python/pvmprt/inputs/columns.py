"""Which column holds the quantity."""

import difflib
import re
from collections.abc import Callable, Sequence

from pvmprt.errors import InputError
from pvmprt.inputs import names
from pvmprt.inputs.request import Request, listed, quoted
from pvmprt.inputs.signal import Quantity
from pvmprt.inputs.table import Column
from pvmprt.inputs.units import stated_unit, units_of, without_unit

_PVGIS_PARTS = ("gb i", "gd i", "gr i")  # beam, diffuse and reflected light on the array
_HIGHEST_SENSOR = 10  # m; a mast's upper sensors say little about the array
_SPELLINGS: tuple[Callable[[str], str], ...] = (
    str,
    str.casefold,
    lambda name: names.words(name).replace(" ", ""),
    lambda name: names.words(without_unit(name)).replace(" ", ""),
    lambda name: name.removeprefix("column ").rpartition(".")[2],
)


def choose_columns(
    columns: Sequence[Column], time_columns: Sequence[Column], request: Request
) -> list[Column]:
    """The column to read, or several whose sum is the quantity."""
    others = [column for column in columns if column not in time_columns]
    wanted = request.options.column
    if wanted is not None:
        parts = [wanted] if matching(others, wanted) or "+" not in wanted else wanted.split("+")
        named = [find_column(others, part.strip(), "column", request) for part in parts]
        for column in named:
            check_named(column, request)
        return named

    candidates = [column for column in others if _could_hold_values(column)]
    by_words = {names.words(column.name): column for column in candidates}
    best = clearest(candidates, request.quantity)
    if request.quantity == "irradiance":
        if is_nrcan(columns):
            best = matching(candidates, "G1")
        elif not best and all(part in by_words for part in _PVGIS_PARTS):
            summed = [by_words[part] for part in _PVGIS_PARTS]
            request.warn(
                f"the irradiance is the sum of {_listed(summed)}: the beam, diffuse and "
                "reflected light on the tilted plane"
            )
            return summed
    if len(best) == 1:
        related = [c for c in candidates if c not in best and _is_about(c, request.quantity)]
        rivals = [column for column in related if not names.is_statistic(column.name)]
        if rivals:
            request.warn(f"{_listed(best)} was taken as {request.quantity}, not {_listed(rivals)}")
        return best
    if best:
        raise request.error(
            f"several columns could be the {request.quantity}: {_listed(best)}. "
            f"Choose one with {request.option('column', 'NAME')}"
        )
    in_other_unit = [c for c in candidates if names.rank(c.name, request.quantity) is not None]
    if len(in_other_unit) == 1:
        return in_other_unit  # to be refused for its unit, unless an option overrules it
    if len(candidates) == 1 and not _is_something_else(candidates[0], request.quantity):
        return candidates
    raise _not_found(candidates, others, request)


def check_named(column: Column, request: Request) -> None:
    """A column that the user names must still hold the quantity, unless its unit vouches for it."""
    quantity, name = request.quantity, without_unit(column.name)
    unit = stated_unit(column, quantity)
    if request.trusts_column or (unit and unit.quantity == quantity and not unit.is_ratio):
        return
    if other := names.plainly_another(name, quantity):
        raise request.error(
            f"by its name, column {quoted(column.name)} holds {other}, not {quantity}. To use it "
            f"all the same, give its {request.option('unit', units_of(quantity)[0].symbol)}",
            looks_like=None if other == "something else" else other,
        )
    if names.rank(name, quantity) is None and _is_something_else(column, quantity):
        request.warn(
            f"{quoted(column.name)} was read as {quantity}, which its name does not suggest"
        )


def clearest(columns: Sequence[Column], quantity: Quantity) -> list[Column]:
    """The columns that name the quantity most clearly."""
    ranks = {column: _rank(column, quantity) for column in columns}
    lowest = min((rank for rank in ranks.values() if rank is not None), default=-1)
    return [column for column, rank in ranks.items() if rank == lowest]


def matching(columns: Sequence[Column], name: str) -> list[Column]:
    """The columns of this name, or failing that of this name in another case or with a unit."""
    for spell in _SPELLINGS:
        found = [column for column in columns if spell(column.name) == spell(name) != ""]
        if found:
            return found
    return [column for column in columns if column.alias == name != ""]


def find_column(columns: Sequence[Column], name: str, option: str, request: Request) -> Column:
    found = matching(columns, name)
    if len(found) == 1:
        return found[0]
    if found:
        raise request.error(f"{option} {quoted(name)} fits several columns: {_listed(found)}")
    nearest = difflib.get_close_matches(name, [column.name for column in columns], n=1)
    hint = f" (did you mean {quoted(nearest[0])}?)" if nearest else ""
    raise request.error(
        f"there is no column {quoted(name)}{hint}. The choices for "
        f"{request.option(option, 'NAME')} are {_listed(columns)}"
    )


def is_nrcan(columns: Sequence[Column]) -> bool:
    """Natural Resources Canada's layout, in which G1 is horizontal and G2 tilted."""
    starts = {names.words(column.name).replace(" ", "")[:2] for column in columns}
    has_stamp = any(names.words(column.name).startswith("timestamp hh") for column in columns)
    return has_stamp and "g1" in starts


def _rank(column: Column, quantity: Quantity) -> int | None:
    name = without_unit(column.name)
    unit = stated_unit(column, quantity)
    if not column.named or (unit and unit.quantity != quantity and unit.symbol != "degC"):
        return None
    rank = names.rank(name, quantity)
    if rank is None:
        return (
            2 if unit and not unit.is_ratio and not _is_something_else(column, quantity) else None
        )
    height = re.search(r"\b(\d+) m\b", names.words(name))
    is_high = height is not None and int(height[1]) > _HIGHEST_SENSOR
    return rank + 3 if is_high or (unit and unit.is_energy) else rank


def _could_hold_values(column: Column) -> bool:
    if column.kind == "empty":
        return column.named and names.quantity_mentioned(column.name) is not None
    return column.kind == "number" and not names.is_counter(column.name)


def _is_about(column: Column, quantity: Quantity) -> bool:
    unit = stated_unit(column, quantity)
    has_unit = unit is not None and unit.quantity == quantity and not unit.is_ratio
    return has_unit or names.quantity_mentioned(column.name) == quantity


def _is_something_else(column: Column, quantity: Quantity) -> bool:
    name, unit = without_unit(column.name), stated_unit(column, quantity)
    if quantity == "number":
        return False
    if unit and unit.quantity != quantity:
        return True
    return (
        names.quantity_mentioned(name) not in (None, quantity)
        or names.is_ruled_out(name, quantity)
        or names.is_something_else(name)
    )


def _not_found(candidates: list[Column], others: list[Column], request: Request) -> InputError:
    quantity = request.quantity
    advice = request.option("column", "NAME")
    if not candidates:
        found = f"{_listed(others)} hold no numbers" if others else "it has times alone"
        return request.error(f"there is no column of values: {found}")
    described = [c.name + (f" ({c.unit})" if c.unit else "") for c in candidates]
    unknown = [column for column in candidates if not _is_something_else(column, quantity)]
    if len(unknown) == len(candidates):
        return request.error(
            f"no column's name says that it is the {quantity}. Choose one of "
            f"{_listed(candidates)} with {advice}"
        )
    looks_like = names.quantity_mentioned(candidates[0].name) if len(candidates) == 1 else None
    references: tuple[Quantity, ...] = ("regulation", "power", "frequency")
    plain = [c for c in candidates if c.unit or len(c.name) > 1]  # a bare P is also a pressure
    looks_like = looks_like or next((q for q in references if clearest(plain, q)), None)
    what = "global irradiance" if any(_is_about(c, "irradiance") for c in candidates) else quantity
    return request.error(
        f"there is no {what if quantity == 'irradiance' else quantity} column among "
        f"{listed(described)}. To use one of them all the same, name it with {advice}",
        looks_like=looks_like,
    )


def _listed(columns: Sequence[Column]) -> str:
    return listed([column.name for column in columns])
