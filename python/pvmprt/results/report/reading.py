"""A stored run's rows as the figures take them: the same account that the scores were made of."""

import numpy as np

from pvmprt.case import Block
from pvmprt.columns import COLUMNS, Party
from pvmprt.results.manifest import Run
from pvmprt.scoring.account import delivery

_OF_EVERY_RUN = ("available", "ppv", "reference", "regulation", "on_offer")
_OF_EVENTS = ("watched", "current_max", "vac_min", "vac_max", "trips")
_OF_SERVICES = (
    *("available_at_meter", "pac", "qac", "vac", "inService"),
    *(name for name, column in COLUMNS.items() if column.party in (Party.ASKED, Party.PROMISED)),
)


def serves(run: Run) -> bool:
    """Tell whether it has a reserve or a grid code."""
    return "trips" in run.metrics or "reserve_held" in run.metrics


def columns(run: Run) -> tuple[str, ...]:
    """Return the columns to read for ``judged``. A run need not have them all."""
    is_plain = not (serves(run) or run.scoring.at_grid or run.scoring.ramp_limit)
    found = _OF_EVERY_RUN + (("schedule", "setpoint") if is_plain else _OF_SERVICES)
    return found + _OF_EVENTS


def judged(run: Run, block: Block) -> Block:
    """Add what was ``due``, the ``most`` that the sun allowed, the ``power`` and its ``error``."""
    if "schedule" in block and "setpoint" in block and "power_due" not in block:
        block = block | _from_an_older_series(run, block)
    given = delivery(block)
    return block | given._asdict() | {"error": given.error}


def _from_an_older_series(run: Run, block: Block) -> Block:
    """A series with no ``power_due`` was scored against its own reference. Draw it so."""
    found = {"schedule": block["setpoint"]}
    if limit := run.scoring.reserve_limit:
        promise = np.minimum(block["available_estimate"], limit) - block["reference"]
        found["reserve_promise"] = np.nan_to_num(promise).clip(0) * block.get("inService", 1.0)
        found["reserve_due"] = block.get("regulation_range", found["reserve_promise"])
        found["reserve_called"] = np.zeros(len(promise))
    if "response" in block:
        asked = found["response_due"] = block["response"]
        found["frequency_event"] = np.sign(asked)
        found["response_base"] = block["pac"] - (block["ppv"] - block["reference"] + asked)
    return found
