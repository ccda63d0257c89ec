"""Steps several plants by a control period: in one call, where their FMU has vector lanes."""

import ctypes
from collections.abc import Callable, Sequence
from ctypes import c_size_t, c_void_p
from functools import partial

from pvmprt.master.instance import Instance


def stepper(plants: Sequence[Instance]) -> Callable[[], object]:
    """Return a function that steps all of these instances of one FMU. Each keeps its own status."""
    together = [plant for plant in plants if plant.fits_a_lane]
    steps: list[Callable[[], object]] = [plant.step for plant in plants if not plant.fits_a_lane]
    if together:
        lanes = (c_void_p * len(together))(*(ctypes.addressof(plant.lane) for plant in together))
        call = together[0].binary.slave.dll["pvmprtStepLanes"]
        steps.append(partial(call, lanes, c_size_t(len(together))))
    return steps[0] if len(steps) == 1 else lambda: [step() for step in steps]
