"""Times as users write them: seconds, or HH:MM[:SS] on a clock that runs on past 24 hours."""

import re

DAY = 86400.0  # s

_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_SECONDS = re.compile(r"\d{1,10}(\.\d+)?")


def to_seconds(time: str | float) -> float:
    """Return the seconds since the first day's midnight."""
    if not isinstance(time, str) or _SECONDS.fullmatch(time):
        return float(time)
    match = _CLOCK.fullmatch(time.strip())
    if match is None:
        raise ValueError(f'{time!r} is not a time: write "HH:MM", "HH:MM:SS" or seconds')
    hours, minutes, seconds = match.groups("0")
    return 3600 * int(hours) + 60 * int(minutes) + float(seconds)


def to_clock(seconds: float) -> str:
    """Return HH:MM, with the seconds where there are any."""
    minutes, rest = divmod(round(abs(seconds), 3), 60)
    text = f"{'-' if seconds < 0 else ''}{minutes // 60:02.0f}:{minutes % 60:02.0f}"
    return f"{text}:{rest:06.3f}".rstrip("0").rstrip(".") if rest else text
