"""An OpenDSS feeder with the plant on one of its buses."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from pvmprt.errors import InputError, PvmprtError, SimulationError
from pvmprt.spelling import did_you_mean

try:
    import opendssdirect
except ImportError:
    raise PvmprtError("A feeder needs OpenDSSDirect.py: pip install 'pvmprt[opendss]'") from None

# The feeder is the grid, so the plant's own grid should add next to no impedance.
STIFF_GRID = {"plant.short_circuit_ratio": 1000}
_QUOTES = ('""', "''", "[]", "{}", "()")


class Feeder:
    """A feeder in an OpenDSS engine of its own, which is ``dss``.

    The plant is a balanced source of constant power on a three-phase bus. Loads follow their daily
    shapes, and regulators and capacitors act with their delays.
    """

    def __init__(self, file: str | Path, bus: str) -> None:
        self._file, self._time = Path(file).absolute(), math.inf
        if not self._file.is_file():
            raise InputError(f"{file}: no such file")
        self.dss = dss = opendssdirect.dss.NewContext()
        dss.Basic.AllowChangeDir(False)
        dss.Basic.AllowEditor(False)
        with self._explaining(InputError):
            dss.Text.Command(f"Compile {_quoted(self._file)}")
            dss.Text.Command("MakeBusList")
            self._bus = self._find(str(bus))
            kilovolts = dss.Bus.kVBase() * math.sqrt(3)
            # Outside Vminpu to Vmaxpu, OpenDSS would turn the generator into an impedance.
            dss.Text.Command(
                f"New Generator.pvmprt Bus1={_quoted(self._bus)} Phases=3 kV={kilovolts} kW=0 "
                "kvar=0 Model=1 Status=Fixed Vminpu=0.1 Vmaxpu=2"
            )

    def solve(self, record: Mapping[str, float]) -> float:
        """Take a record's ``time``, ``pac`` and ``qac``, and return the bus's voltage (pu).

        That is the positive sequence. On the first call, the feeder's controls settle at once.
        """
        dss, time = self.dss, record["time"]
        with self._explaining(SimulationError):
            dss.Generators.Name("pvmprt")
            dss.Generators.kW(record["pac"] / 1e3)
            dss.Generators.kvar(record["qac"] / 1e3)
            if starts := time < self._time:
                dss.Text.Command("Set Mode=Daily Number=1 ControlMode=Static")
            dss.Solution.DblHour(time / 3600)
            dss.Solution.SolveSnap()
            if starts:
                dss.Text.Command("Set ControlMode=Time")
            self._time = time
        if not dss.Solution.Converged():
            raise SimulationError(f"{self._file}: the power flow has no solution at t = {time:g} s")
        dss.Circuit.SetActiveBus(self._bus)
        return dss.Bus.SeqVoltages()[1] / (1e3 * dss.Bus.kVBase())

    def _find(self, bus: str) -> str:
        dss, name = self.dss, bus.lower()
        names = dss.Circuit.AllBusNames()
        if name not in names:
            raise InputError(f"{self._file} has no bus {bus}.{did_you_mean(name, names)}")
        dss.Circuit.SetActiveBus(name)
        if not {1, 2, 3} <= set(dss.Bus.Nodes()):
            raise InputError(f"{self._file}: the bus {bus} lacks a phase, and the plant has three")
        if not dss.Bus.kVBase() > 0:
            raise InputError(
                f"{self._file}: the bus {bus} has no base voltage. End the file with "
                "'Set VoltageBases=[...]' and 'CalcVoltageBases'"
            )
        return name

    @contextmanager
    def _explaining(self, kind: type[PvmprtError]) -> Iterator[None]:
        try:
            yield
        except opendssdirect.DSSException as error:
            raise kind(f"{self._file}: OpenDSS says: {' '.join(str(error).split())}") from None


def _quoted(name: object) -> str:
    """OpenDSS has no escapes, but five kinds of quotes."""
    text = str(name)
    for quotes in _QUOTES:
        if quotes[1] not in text and text.isprintable():
            return f"{quotes[0]}{text}{quotes[1]}"
    raise InputError(f"{text!r} cannot be written in an OpenDSS command: rename it")
