"""The balanced profiles of ERCOT's model quality test, at full power on the user's own grid."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from pvmprt.checks.bench import Bench
from pvmprt.checks.ride_through import apart, no_trip, power_held, recovered
from pvmprt.checks.trials import Reading, Stages, Trace, Trial, percent

_DIPS = [(0.32, 0.0), (1.2, 0.25), (3.0, 0.5), (6.0, 0.7)]
_STAIRCASE = [(0.32, 0.0), (0.88, 0.25), (1.8, 0.5), (3.0, 0.7), (5.0, 1.0)]
_RATIOS, _WEAKEST = (10.0, 5.0, 3.0, 1.5, 1.2), 3.0  # the last that sets the verdict
_LOW = 0.3  # Hz below nominal


def _held(bench: Bench, label: str, stages: Stages) -> Trial:
    def judge(trace: Trace) -> list[Reading]:
        return [*no_trip(trace), power_held(trace, 0, math.inf)]

    return Trial(label, bench.top, judge, stages, ratio=None)


def flat_start(bench: Bench) -> Iterator[Trial]:
    yield _held(bench, "for 20 s", [(20.0, 1.0)])


def voltage_steps(bench: Bench) -> Iterator[Trial]:
    yield _held(bench, "down by 3 and 5%", [(20.0, 0.97), (20.0, 0.95)])
    yield _held(bench, "up by 3 and 5%", [(20.0, 1.03), (20.0, 1.05)])


def dips(bench: Bench) -> Iterator[Trial]:
    for label, stages in (("dips 1 s apart", apart(_DIPS, 1.0)), ("as a staircase", _STAIRCASE)):
        yield Trial(label, bench.top, partial(recovered, stages), stages, ratio=None)


def low_frequency(bench: Bench) -> Iterator[Trial]:
    """Step to 59.7 Hz with power in hand."""
    slope = bench.nominal * bench.within("droop.under_droop", 0.02, 0.05)
    rise = (_LOW - bench["droop.under_dead_band"]) / slope
    length = max(4 * bench.within("droop.response_time", 0.2, 10), 10.0)

    def judge(trace: Trace) -> Iterator[Reading]:
        yield from no_trip(trace)
        wanted = trace.mean(trace.real, -10 * bench.cycle, 0) + rise
        due = trace.mean(np.minimum(wanted, trace.available), length / 2, length)
        error, note = abs(trace.mean(trace.real, length / 2, length) - due), ""
        if rise <= 0:
            error, note = math.nan, "the droop's dead band is too wide for any answer"
        limit = max(rise, 0.0) / 4
        bar = 0.75 * length, due - limit, due + limit
        yield percent("Error of the droop's answer", error, limit, note=note, bar=bar)

    label, stages = f"at {bench.nominal - _LOW:g} Hz", [(length, -_LOW)]
    yield Trial(label, 0.7 * bench.top, judge, frequency=stages, ratio=None, needs_sun=True)


def system_strength(bench: Bench) -> Iterator[Trial]:
    """Clear a fault of four cycles on ever weaker grids."""
    stages = [(4 * bench.cycle, 0.0), (5.0, 1.0)]
    for ratio in _RATIOS:
        yield Trial(
            f"at a ratio of {ratio:g}",
            bench.top,
            partial(recovered, stages),
            stages,
            ratio=ratio,
            resolution=0.001,
            is_aside=ratio < _WEAKEST,
        )
