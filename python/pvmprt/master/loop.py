"""The co-simulation itself: controllers drive their plants through their cases, side by side."""

from collections.abc import Sequence

from pvmprt.errors import SimulationError
from pvmprt.master.binary import WARNING
from pvmprt.master.lanes import stepper
from pvmprt.master.run import Run


class Loop:
    """The one loop behind ``run``, ``sweep`` and ``Simulation``. Its runs have the same FMU."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self._runs, self._step_plants = runs, stepper([run.plant for run in runs])

    def advance(self, periods: int) -> None:
        """Set, step, measure and control. Stop after a period in which a run got a ``failure``."""
        runs, failed = self._runs, False
        for _ in range(periods):
            for run in runs:
                run.lane.command = run.sensors.deliver(run.control.command)
            self._step_plants()
            for run in runs:
                try:
                    if run.lane.status > WARNING:
                        raise run.plant.failure()
                    if not (row := run.lane.row) % run.every:  # or it ended within the period
                        run.respond(row)
                except SimulationError as error:
                    failed = run.fail(error)
            if failed:
                return
