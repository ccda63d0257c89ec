"""Finds the stretches of a run that are worth a closer look.

Each finder rates every possible window of a block and returns the best, or None. Those of
OF_CONDITIONS look at nothing else, and so favour no controller.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pvmprt.case import Block
from pvmprt.results.manifest import Run
from pvmprt.scoring import account, services
from pvmprt.scoring.settling import STEP, step_sizes

LONGEST = 120.0  # s, of any window
DAYLIGHT = 0.005  # of the rating: with less available, it is night


class Event(NamedTuple):
    """A window of a run. Of two events of a kind, the one with the higher merit is shown."""

    merit: float
    run: Run
    start: float  # s since midnight
    stop: float


def overshoot(run: Run, block: Block) -> Event | None:
    """Find the most energy beyond the overshoot margin within 4 s, just after a cloud."""
    reference, rated = block["due"], run.scoring.rated_power
    excess = np.maximum(block["power"] - reference - run.scoring.overshoot_margin, 0.0)
    if not excess.any():
        return None
    recent = _rows(run, block, 6.0)
    shaded = _happened(block["most"] < reference, recent)
    stepped = _happened(np.append(False, step_sizes(reference, reference, rated) > 0), recent)
    means = _means(excess * (shaded & ~stepped), _rows(run, block, 4.0))
    event = _best(run, block, means / rated, 4.0)
    if event is None:
        return None
    window = (block["time"] >= event.start) & (block["time"] <= event.stop)
    peak = float(block["time"][window][excess[window].argmax()])
    return event._replace(start=peak - 8.0, stop=peak + 6.0)


def gain(run: Run, block: Block) -> Event | None:
    """Find the 20 s in which K_tr most clearly falls and comes back, or else just changes."""
    k_tr = block.get("k_tr", np.empty(0))
    known = k_tr[np.isfinite(k_tr)]
    if not known.size or known.max() <= max(known.min(), 0.0):
        return None
    lowered = np.where(np.isfinite(k_tr), 1 - k_tr / known.max(), 0.0)
    whole = _rows(run, block, 20.0)
    edge = max(1, whole // 5)
    inside, ends = _means(lowered, whole), _means(lowered, edge)
    fall, rise = inside - ends[: len(inside)], inside - ends[-len(inside) :]
    dip = np.maximum(np.minimum(fall, 2 * rise), 0.0)
    return _best(run, block, dip + np.maximum(fall, 0.0) / 2 + np.abs(rise) / 100, 20.0)


def low_irradiance(run: Run, block: Block) -> Event | None:
    """Find the minute of daylight in which the reference is furthest out of reach."""
    available, rated = block["most"], run.scoring.rated_power
    shortfall = np.maximum(block["due"] - available, 0.0) * (available > DAYLIGHT * rated)
    # The root prefers a window that is short of sun all through to one with a deep, brief dip.
    means = _means(np.sqrt(shortfall / rated), _rows(run, block, 60.0))
    return _best(run, block, means, 60.0)


def tracking(run: Run, block: Block) -> Event | None:
    """Find the two minutes in which the target moves most, by the share of them curtailed."""
    reference, available = block["due"], block["most"]
    target = np.minimum(reference, available)
    rows = _rows(run, block, LONGEST)
    changes = np.abs(np.diff(target, prepend=target[0])) / run.scoring.rated_power
    moves = _means(np.minimum(changes, STEP), rows)  # steps have a figure of their own
    curtailed = _means(reference < available, rows)
    return _best(run, block, (moves + 1e-9) * (curtailed + 1e-3), LONGEST)


def step(run: Run, block: Block) -> Event | None:
    """Find the largest step of the reference."""
    reference, rated = block["due"], run.scoring.rated_power
    sizes = step_sizes(reference, np.minimum(reference, block["most"]), rated)
    if not sizes.any():
        return None
    time = float(block["time"][sizes.argmax() + 1])
    return Event(float(sizes.max()) / rated, run, time - 1.0, time + 7.0)


def worst(run: Run, block: Block) -> Event | None:
    """Find the 10 s of the largest error, and in them the record that halves its energy."""
    errors = np.abs(block["error"])
    rows = _rows(run, block, 10.0)
    means = _means(errors * (block["available"] > DAYLIGHT * run.scoring.rated_power), rows)
    first = int(means.argmax())
    if not means[first] > 0:
        return None
    energy = errors[first : first + rows].cumsum()
    time = float(block["time"][first + energy.searchsorted(energy[-1] / 2)])
    return Event(float(means[first]) / run.scoring.rated_power, run, time, time)


def reserve(run: Run, block: Block) -> Event | None:
    """Find the two minutes in which the reserve falls furthest short."""
    if run.scoring.reserve_limit is None:
        return None
    room = account.headroom(block, run.scoring)
    short = (room.owed - room.sure + 1e-3 * room.owed) / run.scoring.rated_power
    short *= block.get("on_offer", 1.0)
    return _best(run, block, _means(short, _rows(run, block, LONGEST)), LONGEST)


def response(run: Run, block: Block) -> Event | None:
    """Find the droop's largest request, from a little before it began."""
    if "frequency_event" not in block:
        return None
    return _around_event(run, block, np.abs(block["response_due"]))


def loss(run: Run, block: Block) -> Event | None:
    """Find the frequency event in which the plant was furthest the wrong side of its schedule."""
    if "response_net_base" not in block:
        return None
    wrong = -block["frequency_event"] * account.response(block, on_schedule=True)[1]
    rows = _rows(run, block, 5.0)
    lasting = np.append(np.zeros(rows - 1), _means(wrong, rows))
    return _around_event(run, block, lasting * np.abs(block["frequency_event"]))


def _around_event(run: Run, block: Block, power: NDArray[np.float64]) -> Event | None:
    sizes = power / run.scoring.rated_power
    peak = int(sizes.argmax())
    if sizes[peak] < services.EVENT:
        return None
    times, idle = block["time"], block["frequency_event"] == 0
    start = max(times[:peak][idle[:peak]].max(initial=times[0]), times[peak] - LONGEST / 2) - 5
    stop = times[peak:][idle[peak:]].min(initial=times[-1]) + 5
    return Event(float(sizes[peak]), run, float(start), float(min(stop, start + LONGEST)))


def trip(run: Run, block: Block) -> Event | None:
    """Find the first trip."""
    if not run.metrics.get("trips"):
        return None
    is_out = (block["inService"] == 0) | (block.get("trips", 0) > 0)
    if not is_out.any():
        return None
    time = float(block["time"][is_out.argmax()])
    return Event(1 / (1 + time - run.start), run, time - 30.0, time + 60.0)


def fault(run: Run, block: Block) -> Event | None:
    """Find the watch after a jolt of the grid in which the voltage or the current moved most."""
    if "watched" not in block:
        return None
    times, found = block["time"], []
    edges = np.flatnonzero(np.diff(block["watched"], prepend=0, append=0))
    for first, stop in edges.reshape(-1, 2):
        rows = slice(max(first - 1, 0), stop)
        voltages = [block[name][rows] for name in ("vac_min", "vac_max") if name in block]
        currents = block["current_max"][rows] if "current_max" in block else 0.0
        merit = np.ptp(voltages or 0.0) + np.ptp(currents) / 10
        start = float(times[rows.start]) - 0.5
        end = min(float(times[stop - 1]) + 3.0, start + LONGEST)
        found.append(Event(float(merit), run, start, end))
    return max(found, key=lambda event: event.merit, default=None)


FINDERS: dict[str, Callable[[Run, Block], Event | None]] = {
    finder.__name__: finder
    for finder in (
        overshoot,
        gain,
        reserve,
        response,
        loss,
        trip,
        fault,
        low_irradiance,
        tracking,
        step,
    )
}
OF_CONDITIONS = ("low_irradiance", "tracking", "step")


def _rows(run: Run, block: Block, seconds: float) -> int:
    return max(1, min(round(seconds / run.record_period), len(block["time"])))


def _means(values: NDArray[np.float64] | NDArray[np.bool_], rows: int) -> NDArray[np.float64]:
    """Return the mean of each window of so many rows."""
    sums = np.zeros(len(values) + 1)
    np.cumsum(values, out=sums[1:])
    return (sums[rows:] - sums[:-rows]) / rows


def _happened(flags: NDArray[np.bool_], rows: int) -> NDArray[np.bool_]:
    """Return whether a flag was set in the last so many rows."""
    return _means(np.append(np.zeros(rows - 1, dtype=bool), flags), rows) > 0


def _best(run: Run, block: Block, merits: NDArray[np.float64], seconds: float) -> Event | None:
    first = int(merits.argmax())
    if not merits[first] > 0:
        return None
    start = float(block["time"][first])
    return Event(float(merits[first]), run, start, start + seconds)
