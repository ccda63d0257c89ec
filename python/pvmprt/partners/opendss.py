"""An OpenDSS feeder with the plant on one of its buses."""

import logging
import math
from array import array
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from pvmprt.errors import InputError, PvmprtError, SimulationError
from pvmprt.spelling import did_you_mean

try:
    import opendssdirect
except ImportError:
    raise PvmprtError("A feeder needs OpenDSSDirect.py: pip install 'pvmprt[opendss]'") from None

# The feeder is the grid, so the plant's own grid should add next to no impedance.
STIFF_GRID = {"plant.short_circuit_ratio": 1000}
_QUOTES = ('""', "''", "[]", "{}", "()")
_INSTANT = 1e-6  # s, the step that ends at the first record
# What OpenDSS changes as time passes, and does not reset when its mode is set.
_STATES = {
    "AutoTrans": ("Taps",),
    "Transformer": ("Taps",),
    "Capacitor": ("States",),
    "Storage": ("kWhStored", "State"),
}
# These keep a memory, or leave settings on other elements, that only a new circuit loses.
_UNRESETTABLE = {
    "ESPVLControl",
    "ExpControl",
    "GenDispatcher",
    "InvControl",
    "StorageController",
    "UPFCControl",
}


class Feeder:
    """A feeder in an OpenDSS engine of its own, which is ``dss``.

    The plant is a balanced source of constant power on a three-phase bus. Time passes as in
    OpenDSS's daily mode: loads follow their shapes, controls act with their delays, batteries
    charge, and monitors and meters take samples.
    """

    def __init__(self, file: str | Path, bus: str) -> None:
        self._file, self._bus = Path(file).absolute(), str(bus)
        if not self._file.is_file():
            raise InputError(f"{file}: no such file")
        self._times: tuple[float, float] | None = None  # of the first and the last record
        self._states: dict[str, str] = {}  # at the first record, by element and property
        self._marks = array("q")  # a hash of each record since then
        self._may_be_edited = False
        with _contained():
            self._dss = opendssdirect.dss.NewContext()
        self._compile()

    @property
    def dss(self) -> Any:
        """The engine. What you change in it stays through a reset."""
        self._may_be_edited = True
        return self._dss

    def solve(self, record: Mapping[str, float]) -> float:
        """Take a record's ``time``, ``pac`` and ``qac``, and return the bus's voltage (pu).

        That is the positive sequence. On the first call, the feeder's controls settle at once.
        Each later one is a time step up to the record. The same time again is solved again, with
        no step. Going back in time resets the feeder, but a restored record is refused.
        """
        dss = self._dss
        time, power, reactive = (_number(record, name) for name in ("time", "pac", "qac"))
        mark = hash((time, power, reactive))
        if self._times and self._times[0] < time < self._times[1]:
            _go_back(self._times[1], time, is_restored=mark in self._marks)
        if self._times and (time < self._times[1] or time == self._times[0]):
            self.reset()
        self._marks.append(mark)
        with self._explaining(SimulationError):
            dss.Generators.Name("pvmprt")
            dss.Generators.kW(power / 1e3)
            dss.Generators.kvar(reactive / 1e3)
            if not self._times:
                self._start(time)
            elif time == self._times[1]:
                dss.Solution.SolveSnap()
            else:
                first, last = self._times
                self._times = first, time
                self._step(last, time - last)
        if not dss.Solution.Converged():
            raise SimulationError(f"{self._file}: the power flow has no solution at t = {time:g} s")
        dss.Circuit.SetActiveBus(self._bus)
        return dss.Bus.SeqVoltages()[1] / (1e3 * dss.Bus.kVBase())

    def reset(self) -> None:
        """Start afresh at the next record, whatever its time."""
        if not self._times:
            return
        if self._may_be_edited:
            with self._explaining(SimulationError):
                self._put_back()
        else:
            self._compile()
        self._times, self._marks = None, array("q")

    def _compile(self) -> None:
        dss = self._dss
        with _contained(), self._explaining(InputError):
            dss.Text.Command("Clear")
            dss.Text.Command(f"Compile {_quoted(self._file)}")
            dss.Text.Command("MakeBusList")
            self._bus = self._find(self._bus)
            kilovolts = dss.Bus.kVBase() * math.sqrt(3)
            # Outside Vminpu to Vmaxpu, OpenDSS would turn the generator into an impedance.
            dss.Text.Command(
                f"New Generator.pvmprt Bus1={_quoted(self._bus)} Phases=3 kV={kilovolts} kW=0 "
                "kvar=0 Model=1 Status=Fixed Vminpu=0.1 Vmaxpu=2"
            )

    def _start(self, time: float) -> None:
        self._times, self._states = (time, time), self._read_states()
        # Setting the mode also resets the monitors, the meters and the controls' timers.
        self._dss.Text.Command("Set Mode=Daily Number=1 ControlMode=Static")
        self._step(time - _INSTANT, _INSTANT)
        self._dss.Text.Command("Set ControlMode=Time")

    def _step(self, start: float, length: float) -> None:
        """Solve moves the clock, solves at the step's end, takes samples and updates batteries."""
        solution, hour = self._dss.Solution, int(start / 3600)
        solution.Hour(hour)
        solution.Seconds(start - 3600 * hour)
        solution.StepSize(length)
        solution.Solve()

    def _read_states(self) -> dict[str, str]:
        states = {}
        for element in self._dss.Circuit.AllElementNames():
            for name in _STATES.get(element.partition(".")[0], ()):
                self._dss.Circuit.SetActiveElement(element)
                states[f"Edit {_quoted(element)} {name}"] = self._dss.Properties.Value(name)
        return states

    def _put_back(self) -> None:
        """Undo what time did to the circuit. Compiling it again would lose the user's changes."""
        self._dss.CtrlQueue.ClearQueue()
        for edit, value in self._read_states().items():
            if value != self._states.get(edit, value):
                self._dss.Text.Command(f"{edit}={self._states[edit]}")
        kinds = {element.partition(".")[0] for element in self._dss.Circuit.AllElementNames()}
        if left := sorted(kinds & _UNRESETTABLE):
            logging.getLogger(__name__).warning(
                "Warning: the feeder's %s goes on from the last run, since its engine is in your "
                "hands and may hold changes. For a fresh start, make a new Feeder.",
                " and ".join(left),
            )

    def _find(self, bus: str) -> str:
        dss, name = self._dss, bus.lower()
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


@contextmanager
def _contained() -> Iterator[None]:
    """Keep OpenDSS from changing the working directory and from opening an editor.

    All the engines of a process share these two switches, so they are left as they were found.
    """
    switches = opendssdirect.dss.Basic.AllowChangeDir, opendssdirect.dss.Basic.AllowEditor
    with ExitStack() as stack:
        for switch in switches:
            stack.callback(switch, switch())
            switch(False)
        yield


def _go_back(now: float, time: float, is_restored: bool) -> None:
    """Refuse a record that was solved before. Another may be the start of a new run."""
    if is_restored:
        raise SimulationError(
            f"The feeder is at t = {now:g} s and cannot go back to {time:g} s, as OpenDSS cannot "
            "restore its controls and batteries. Run again from the start, or call the feeder's "
            "reset() to start it afresh at this time."
        )
    logging.getLogger(__name__).warning(
        f"Warning: time went back from {now:g} to {time:g} s, so the feeder starts afresh, and "
        "its controls settle at once. If that is meant, call its reset() first."
    )


def _number(record: Mapping[str, float], name: str) -> float:
    with suppress(KeyError, TypeError):
        if math.isfinite(record[name]):
            return float(record[name])
    raise InputError(f"The feeder takes a record whose {name} is a number, such as sim.record.")


def _quoted(name: object) -> str:
    """OpenDSS has no escapes, but five kinds of quotes."""
    text = str(name)
    for quotes in _QUOTES:
        if quotes[1] not in text and text.isprintable():
            return f"{quotes[0]}{text}{quotes[1]}"
    raise InputError(f"{text!r} cannot be written in an OpenDSS command: rename it")
