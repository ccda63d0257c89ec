"""Steps several plants by a control period: in one call, where their FMU has vector lanes."""

import ctypes
from collections.abc import Callable, Sequence
from ctypes import c_size_t, c_void_p
from functools import lru_cache, partial
from itertools import compress

from pvmprt.master.instance import Instance

_MOST_KEPT = 16  # ways to part the plants into those in the lanes and those outside


def stepper(plants: Sequence[Instance]) -> Callable[[], object]:
    """Return a function that steps all of these instances of one FMU. Each keeps its own status."""
    if not any(plant.pieces for plant in plants):
        return _stepper(plants, [not plant.fits_a_lane for plant in plants])
    chosen = lru_cache(_MOST_KEPT)(partial(_stepper, plants))
    return lambda: chosen(tuple(not plant.fits_a_lane or plant.is_cut() for plant in plants))()


def _stepper(plants: Sequence[Instance], go_alone: Sequence[bool]) -> Callable[[], object]:
    together = [plant for plant, alone in zip(plants, go_alone, strict=True) if not alone]
    steps: list[Callable[[], object]] = [plant.step for plant in compress(plants, go_alone)]
    if together:
        lanes = (c_void_p * len(together))(*(ctypes.addressof(plant.lane) for plant in together))
        call = together[0].binary.slave.dll["pvmprtStepLanes"]
        steps.append(partial(call, lanes, c_size_t(len(together))))
    return steps[0] if len(steps) == 1 else lambda: [step() for step in steps]
