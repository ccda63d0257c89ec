"""What a column's name says that it holds."""

import re
import unicodedata
from typing import Literal

from pvmprt.inputs.signal import Quantity

_STATISTIC = (
    r"flag|\bqc|quality|status|source|uncert|std|st ?dev|\bsd\b|sigma|\b(min|max)(imum)?\b|peak"
    r"|error|\btype\b|count|\bp? ?[19]0$"
)
_TEMPERATURE = (
    r"temp(?!s\b|o\b)|\bt ?(amb|air|a\b|cell|mod|array|pv|2 m)|air ?t\b|bulb"
    r"|温度|气温|темпер"
)
_WIND = r"wind(?!ow)|\bws\b|wspd|\bwvel|\bvento?\b|viento|风速"
_SUN = (
    r"ghi|\bglob|irr|\bpoa|\bgti|\bg( \d+| [hit])?$|solar(?! (zen|az|elev|time|angle))|radia"
    r"|pyran|insol|strahl|rayonn|ensol|\bslr|\bswd?\b|short ?wave|辐[照射]|日射|радиац|irradi"
)
_TILTED = r"poa|gti|tilt|inc\b|incl|plane|\bg [it]\b|normal|south|north|east|west|eff\b|vertical"
_PART_OF_SUN = (
    r"\b[db] ?[nh]i\b|direct|direkt|diffus|\bdif|beam|\bg ?[bdr]\b|\bebh|clear|\bcs ?ghi|\bclr"
    r"|extra|\betrn?\b|\btoa\b|reflec|upwell|\buw\b|\bswu\b|albedo|\bnet|\bir\b|infra|long ?wave"
    r"|\blw|pyrgeo|\buv|\bpar\b|illum|\blum|accum|cumul|duration|no corr|\bnip\b"
)
_NOT_WIND_SPEED = r"dir|gust|chill|richtung|power"
_VOLTAGE = r"\bvolt|spannung|\btensi[oó]n|电压"
_REACTIVE = r"reactive|blindleist|\bq ?(ref|set|ac)\b"
_FREQUENCY = r"\bfreq|frecuencia|\bm? ?hz\b|频率"

# For each quantity: what rules a name out, then its names from the clearest to the vaguest.
_NAMES: dict[Quantity, tuple[str, tuple[str, ...]]] = {
    "irradiance": (
        rf"{_PART_OF_SUN}|{_TEMPERATURE}|{_VOLTAGE}|power|energy|angle",
        (
            rf"^(?!.*({_TILTED})).*(ghi\b|\bglob|horiz.*irr|irr.*horiz|\bg h\b|\bswd\b|sw dwn)",
            _SUN,
        ),
    ),
    "regulation": (
        r"price|mileage",
        (r"\breg ?d\b|dynamic", r"\breg ?a?\b|regulation|signal|\bagc\b|traditional"),
    ),
    "power": (
        r"reactive|\bq\b|factor|limit",
        (
            r"\bp ?(ref|set)|reference|set ?point|target|dispatch",
            r"power|^p\b(?! \d+ m\b)|^p[ad]c|leistung",
        ),
    ),
    "temperature": (
        r"dew|wet|soil|ground|sky|water|logger|\bcr ?\d{3}|\bp ?temp|case|dome|batt|inverter|\buv",
        (
            r"\b(air|amb|dry|cell|module|t ?(amb|air|cell|mod|array|2 m))|^temp\w*( 2 m)?$",
            _TEMPERATURE + r"|^t[ac]?$",
        ),
    ),
    "wind": (_NOT_WIND_SPEED, (_WIND,)),
    "voltage": (
        r"batt|\b[vu]? ?(dc|pv|mpp)\b|angle|thd|unbalance|ref\b|set ?point|nominal",
        (_VOLTAGE, r"^[uv]\b|\b[uv]$|\b[uv] ?(ac|rms|grid)\b"),
    ),
    "frequency": (
        rf"{_TEMPERATURE}|rocof|rate|sampl|switch|ref\b|set ?point|nominal",
        (_FREQUENCY, r"^f\b|\bf$|\bf ?(ac|grid)\b"),
    ),
    "reactive_power": (r"factor|limit|energy", (_REACTIVE, r"^q\b|\bq$")),
    "number": (r"^$", ()),
}
_MENTIONS: dict[Quantity, str] = {
    "temperature": _TEMPERATURE,
    "wind": _WIND,
    "irradiance": _SUN + r"|\bd[nh]i\b|diffus|direct",
    "regulation": r"\breg ?[ad]\b|regulation|\bagc\b|signal day",
    "reactive_power": _REACTIVE,
    "power": r"power|\bp ?(ref|ac|dc)\b|leistung",
    "voltage": _VOLTAGE,
    "frequency": _FREQUENCY,
}
_NEVER_READ = r"humid|\brh\b|feuchte|pressure|baro|druck|precip|\brain|price|zenith|azim"
_SOMETHING_ELSE = rf"{_NEVER_READ}|batt|volt|current|energy"
_LABEL = (
    r"(entity|sensor|device|station|site|channel|inverter|meter|location|plant|system|series|point"
    r"|variable|parameter|metric|measurement|field|topic|serial|source(?= ))"
    r"( (id|key|name|no|nr|number|code))?|id|name"
)
_COUNTER = r"(unnamed \d+|index|idx|record|rec|row|line|sample|id|no|nr|n|k|i)( (no|number))?"


def words(name: str) -> str:
    """``AirT_C(42)`` as ``air t c 42``."""
    text = unicodedata.normalize("NFKC", name)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)|(?<=\d)(?=\D)", " ", text)
    return " ".join(re.findall(r"[^\W_]+", text.lower()))


def rank(name: str, quantity: Quantity) -> int | None:
    """0 for the clearest name of the quantity, more for vaguer ones, None for any other."""
    text = words(name)
    if is_ruled_out(name, quantity):
        return None
    return next((n for n, names in enumerate(_NAMES[quantity][1]) if re.search(names, text)), None)


def is_ruled_out(name: str, quantity: Quantity) -> bool:
    """True for a relative of the quantity: its flag, its peak, the diffuse part, the dew point."""
    return is_statistic(name) or re.search(_NAMES[quantity][0], words(name)) is not None


def is_statistic(name: str) -> bool:
    text = re.sub(r"\b\d+ min\b", "", words(name))  # "10 min" is no minimum
    return re.search(_STATISTIC, text) is not None


def quantity_mentioned(name: str) -> Quantity | None:
    text = words(name)
    return next((key for key, pattern in _MENTIONS.items() if re.search(pattern, text)), None)


def plainly_another(name: str, quantity: Quantity) -> Quantity | Literal["something else"] | None:
    """What the name says that it holds, where that cannot be the quantity.

    A word for the sun says too little, since it also names plants and their other sensors.
    """
    text = words(name)
    if rank(name, quantity) is not None:
        return None
    if re.search(_NEVER_READ, text):
        return "something else"
    others = (key for key in _MENTIONS if key not in (quantity, "irradiance"))
    return next((key for key in others if re.search(_MENTIONS[key], text)), None)


def is_label(name: str) -> bool:
    """True for a column that says which sensor a row is from."""
    return re.fullmatch(_LABEL, words(name)) is not None


def is_something_else(name: str) -> bool:
    """True for what loggers record besides the quantities that are read here."""
    return re.search(_SOMETHING_ELSE, words(name)) is not None


def is_counter(name: str) -> bool:
    return re.fullmatch(_COUNTER, words(name)) is not None


_CLOCK_WORDS = r"( (utc|gmt|lst|rtm|local|standard|[pmceh][sd]t)( \d+)*)*"
_TIME_PARTS = {
    "year": r"year|yr|yyyy|yy|jahr|ann[eé]e|año|ano|anno|jaar|年",
    "month": r"month|mo|mon|monat|mois|mes|mese|maand|月",
    "day_of_year": r"doy|day ?of ?year|j ?day|julian ?day|y ?day|jd",
    "day": r"day|dy|dd|day ?of ?month|tag|jour|d[ií]a|giorno|dag|日",
    "hour": r"hours?|hr|hh|h|hour (ending|of day)|he|stunde|heure|hora|ora|uur|时",
    "minute": r"minutes?|min|mi|mn|minuto|minuut|分",
    "second": r"seconds?|secs?|ss|sekunde|seconde|segundo|秒",
    "millisecond": r"milliseconds?|msec|ms",
    "hhmm": r"hhmm|hour ?minute|hr ?mn|lst|[pmceh]st",
}
_TIME = (
    r"^(t|dt|ts|tt)( (in )?(s|sec|ms|min|h|hr))?$|\b(local|obs)?time\b|time ?stamp"
    r"|^time|hhmmss|\bdate|elapsed|epoch|unix|posix|^(utc|gmt)$|period (end|start)|zeit|datum"
    r"|\btemps\b|\btempo\b|tiempo|fecha|tijd|^(seconds|minutes|hours) (since|from|of)"
    r"|时间|時刻|время"
)


def time_role(name: str) -> str | None:
    """The part of a time that the name stands for, or "time" for the whole of it."""
    text = words(name)
    for role, pattern in _TIME_PARTS.items():
        if re.fullmatch(f"({pattern}){_CLOCK_WORDS}", text):
            return role
    return "time" if re.search(_TIME, text) and not re.search("zone|step|offset", text) else None
