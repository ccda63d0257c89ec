"""What the master asks of a controller."""

from typing import Protocol

from pvmprt.nameplate import Nameplate


class Controller(Protocol):
    """Sets the dc-link voltage so that the array's power follows a reference.

    A controller's settings are the keyword arguments of its class. To log inner values, give it
    an attribute ``logged``: a tuple with the names of the numeric attributes to record after
    each step.

    With the attribute ``holds_in_faults = True``, it is not stepped while the plant rides through
    a fault of the grid, and its last command stands. Only if the power is above the reference in
    two samples in a row is it stepped even then.
    """

    def reset(self, plant: Nameplate) -> None:
        """Get ready for a new run on this plant."""

    def step(self, voltage: float, current: float, reference: float) -> float:
        """Return the dc-link voltage reference (V) for the next period.

        The arguments are the array's noisy voltage (V) and current (A), and the power
        reference (W).
        """
