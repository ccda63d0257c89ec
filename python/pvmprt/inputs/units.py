"""Units as headers write them, and the values that make sense for each quantity."""

import re
import unicodedata
from dataclasses import dataclass

from pvmprt.inputs import names
from pvmprt.inputs.numerals import unit_in_cells
from pvmprt.inputs.request import Request, listed, quoted
from pvmprt.inputs.signal import Quantity
from pvmprt.inputs.table import Column


@dataclass(frozen=True)
class Unit:
    symbol: str
    quantity: Quantity | None
    spellings: str  # a pattern for text that has been through _squeezed
    scale: float = 1.0
    offset: float = 0.0
    is_energy: bool = False  # summed over each step; the scale then gives J/m2

    @property
    def is_ratio(self) -> bool:
        """Such a unit does not say which quantity a column holds."""
        return self.symbol in ("pu", "%")


_GARBLED = r"[^\x00-\x7f][^a-z]{0,8}"  # a ² or a °, after any number of wrong encodings
_PER_AREA = rf"(per)?(m2|m{_GARBLED}|m\?|sqm|squaremet(er|re)|met(er|re)(2|squared?)|м2)"
_DEGREES = rf"(deg(rees?)?|grad|o|{_GARBLED})?"

# The first unit of each quantity is the one that it is read in.
_UNITS = (
    Unit("W/m2", "irradiance", rf"(w|watts?|вт){_PER_AREA}|wm"),
    Unit("kW/m2", "irradiance", rf"(kw|kilowatts?|квт){_PER_AREA}|kwm", 1e3),
    Unit("mW/cm2", "irradiance", "mwcm2", 10.0),
    Unit("Wh/m2", "irradiance", f"whr?{_PER_AREA}", 3600.0, is_energy=True),
    Unit("kWh/m2", "irradiance", f"kwhr?{_PER_AREA}", 3.6e6, is_energy=True),
    Unit("J/m2", "irradiance", f"j{_PER_AREA}", 1.0, is_energy=True),
    Unit("kJ/m2", "irradiance", f"kj{_PER_AREA}", 1e3, is_energy=True),
    Unit("MJ/m2", "irradiance", f"mj{_PER_AREA}", 1e6, is_energy=True),
    Unit("J/cm2", "irradiance", "jcm2", 1e4, is_energy=True),
    Unit("pu", "regulation", "pu|perunit"),
    Unit("%", "regulation", "%|percent|pct", 0.01),
    Unit("W", "power", "w|watts?"),
    Unit("kW", "power", "kw(ac|dc)?|kilowatts?", 1e3),
    Unit("MW", "power", "mw(ac|dc)?|megawatts?", 1e6),
    Unit("degC", "temperature", f"{_DEGREES}(c|celsius)"),
    Unit("K", "temperature", f"{_DEGREES}(k|kelvins?)", 1.0, -273.15),
    Unit("degF", "temperature", f"{_DEGREES}(f|fahrenheit)", 5 / 9, -32 * 5 / 9),
    Unit("m/s", "wind", "ms1?|mps|msec|met(er|re)s?(per)?sec(ond)?"),
    Unit("km/h", "wind", "kmhr?1?|kph|kmph", 1 / 3.6),
    Unit("mph", "wind", "mph", 0.44704),
    Unit("kn", "wind", "kn|kts?|knots?", 1852 / 3600),
    Unit("pu", "voltage", "pu|perunit"),
    Unit("V", "voltage", "v(ac|rms|olts?)?"),
    Unit("kV", "voltage", "kv(ac|rms)?|kilovolts?", 1e3),
    Unit("Hz", "frequency", "hz|hertz"),
    Unit("mHz", "frequency", "mhz|millihertz", 1e-3),
    Unit("var", "reactive_power", "vars?"),
    Unit("kvar", "reactive_power", "kvars?", 1e3),
    Unit("Mvar", "reactive_power", "mvars?", 1e6),
    Unit("", "number", "(?!)"),
)
_FOREIGN = re.compile(
    r"(milli|[mk])?v(dc|ac|olts?)?|m?a|amps?|[kmg]?wh|[km]?va?r?|k?(lux|lx)|ohms?|[mc]m"
    r"|[hk]?pa|(hecto|kilo)?pascals?|(m|milli)?bars?|mb|(mm|in)hg|psi|%rh|rh%"
    r"|deg(rees?)?|°|[uμ]mol.*|ly.*|langley.*|btu.*"
)
# What else stands in a row of units.
NO_UNIT = r"avg|smp|min|max|tot|std|wvc|mean|average|inst\w*|ts|rn|units?|[-=_ ]+"

# Lowest and highest value, in the quantity's own unit.
RANGES: dict[Quantity, tuple[float, float]] = {
    "irradiance": (-90.0, 2000.0),
    "regulation": (-1.01, 1.01),
    "power": (-1e10, 1e10),
    "temperature": (-70.0, 110.0),
    "wind": (0.0, 90.0),
    "voltage": (0.0, 1.5),
    "frequency": (45.0, 65.0),
    "reactive_power": (-1e10, 1e10),
    "number": (-1e30, 1e30),
}


def units_of(quantity: Quantity) -> list[Unit]:
    return [unit for unit in _UNITS if unit.quantity == quantity]


def look_up(text: str, preferred: Quantity | None = None) -> Unit | None:
    """A unit that is not converted here, such as mV, comes back with no quantity."""
    squeezed = _squeezed(text)
    fitting = (unit for unit in _UNITS if re.fullmatch(unit.spellings, squeezed))
    known = max(fitting, key=lambda unit: unit.quantity == preferred, default=None)
    if known is None and (_FOREIGN.fullmatch(squeezed) or re.fullmatch(r"\S+/\S*m\S*", text)):
        return Unit(text, None, "")
    return known


def stated_unit(column: Column, quantity: Quantity) -> Unit | None:
    """The unit in the cells, the row of units, the name's brackets or the name's last words."""
    name = unicodedata.normalize("NFKC", column.name)
    brackets = re.findall(r"[(\[{]([^()\[\]{}]*)[)\]}]", name)[::-1]
    for text in (*unit_in_cells(column), column.unit, *brackets):
        for part in (text, *re.split(r"[,;]| in ", text)):
            if unit := look_up(part.strip(), quantity):
                return unit
    tokens = re.findall(r"[^\s_/,()\[\]-]+", re.sub(r"(?i)(?<=[a-z])(?=[km]w(m.?)?$)", " ", name))
    for length in (4, 3, 2, 1):
        for start in range(len(tokens) - length, -1, -1):
            text = "".join(tokens[start : start + length])
            unit = look_up(text, quantity)
            is_last = start > 0 and start + length == len(tokens)
            if unit and unit.quantity == quantity and (len(text) > 1 or is_last):
                return unit
            if unit and start and re.fullmatch(r"mv|k?lux|[km]wh?|hpa|mbar", text.lower()):
                return unit
    return None


def choose_unit(column: Column, request: Request) -> Unit | None:
    """The unit of the column's values, or None where nothing says."""
    quantity, name = request.quantity, quoted(column.name)
    choices = listed([unit.symbol for unit in units_of(quantity)])
    stated = stated_unit(column, quantity)
    if quantity == "number":
        if stated or request.options.unit:
            request.warn(f"{name} is used as it is: its unit is not converted")
        return None
    if request.options.unit is not None:
        unit = look_up(request.options.unit, quantity)
        if unit is None or unit.quantity != quantity:
            raise request.error(
                f"{quoted(request.options.unit)} is not a unit of {quantity}; use one of {choices}"
            )
        if stated and stated != unit:
            request.warn(f"{name} is read in {unit.symbol} as asked, not in its {stated.symbol}")
        return unit
    typed = unit_in_cells(column)
    if len({look_up(text) for text in typed}) > 1:
        raise request.error(f"column {name} mixes the units {listed(typed)}")
    if stated and stated.quantity != quantity:
        raise request.error(
            f"column {name} is in {stated.symbol}, which is not a unit of {quantity}. If the "
            f"header is wrong, give one of {choices} as {request.option('unit', 'UNIT')}",
            looks_like=stated.quantity if names.rank(column.name, quantity) is None else None,
        )
    if stated and stated.is_energy:
        raise request.error(
            f"column {name} is energy in {stated.symbol}, not irradiance. If each value is the "
            "sum over one step, and not a running total, set "
            + request.option("unit", stated.symbol)
        )
    if not stated and column.unit and not re.fullmatch(NO_UNIT, column.unit.lower()):
        request.warn(f"the unit {quoted(column.unit)} of {name} is not known, and was passed over")
    return stated


def without_unit(name: str) -> str:
    """``GHI [W/m^2]`` as ``GHI``."""
    match = re.fullmatch(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]", unicodedata.normalize("NFKC", name))
    return match[1] if match and look_up(match[2]) else name


def _squeezed(text: str) -> str:
    return re.sub(r"[-\s^*/._·⋅\u2212(){}\[\]]", "", unicodedata.normalize("NFKC", text).lower())
