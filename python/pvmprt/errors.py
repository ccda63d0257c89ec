"""The errors that users are meant to read."""


class PvmprtError(Exception):
    """A fault that the user can mend. The command line prints it without a traceback."""


class InputError(PvmprtError):
    """A data file that cannot be read, or cannot be read in just one way."""


class ScenarioError(PvmprtError):
    """A scenario, setting or plant that is not valid."""


class UnknownNameError(ScenarioError):
    """A key, setting or variable that does not exist, so that no other value would mend it."""


class BuildError(PvmprtError):
    """An FMU that could not be built."""


class SimulationError(PvmprtError):
    """A run that could not start, or stopped before its end."""
