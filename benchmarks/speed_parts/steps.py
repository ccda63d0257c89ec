"""The cost of an internal step: each FMU and the plain C loop, on the same inputs."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from pvmprt.errors import SimulationError
from speed_parts.bench import OPENMODELICA, Bench, Sizes
from speed_parts.markdown import Section, Target, table
from speed_parts.native import STEP, TOLERANCE, Recording, Replay

EMBEDDED = "Embedded FMU"
PLAIN = {"Plain C, libm's sin and cos": True, "Plain C, no trigonometry in the step": False}

Contender = Callable[[Recording], Replay]


def race(
    contenders: Mapping[str, Contender], recordings: Sequence[Recording], sizes: Sizes
) -> dict[str, list[Replay]]:
    """Return each contender's fastest replay of each recording, from rounds taken in turn."""
    best: dict[str, list[Replay]] = {}
    spent = dict.fromkeys(contenders, 0.0)
    for _ in range(sizes.rounds):
        for name, contender in contenders.items():
            if spent[name] < sizes.patience:
                replays = [contender(recording) for recording in recordings]
                spent[name] += sum(replay.seconds for replay in replays)
                pairs = zip(best.get(name, replays), replays, strict=True)
                best[name] = [min(pair, key=lambda replay: replay.seconds) for pair in pairs]
    return best


def check_plain_loop(bench: Bench) -> float:
    """Return its largest distance from the FMU at any millisecond, or raise if that is too far."""
    distances = []
    for recording in bench.recordings:
        fine = recording.refined(round(recording.period / 1e-3))
        expected = bench.native.fmu(fine, bench.embedded)
        for trigonometry in PLAIN.values():
            distances.append(bench.native.plain(fine, trigonometry=trigonometry).distance(expected))
    if max(distances) > TOLERANCE:
        raise SimulationError(
            f"plain_loop.c differs from the FMU by {max(distances):.2g} per unit, so it is no "
            "yardstick. Bring it into line with the Modelica library."
        )
    return max(distances)


def measure(bench: Bench) -> Section:
    native, recordings = bench.native, bench.recordings
    agreement = check_plain_loop(bench)
    contenders: dict[str, Contender] = {EMBEDDED: partial(native.fmu, fmu=bench.embedded)}
    contenders |= {name: partial(native.plain, trigonometry=on) for name, on in PLAIN.items()}
    absent = []
    for solver, name in OPENMODELICA.items():
        if isinstance(fmu := bench.openmodelica(solver), str):
            absent.append(f"{name}: skipped, as {fmu}.")
            continue
        try:
            native.fmu(Recording(recordings[0].inputs[:2], recordings[0].period), fmu)
            contenders[name] = partial(native.fmu, fmu=fmu)
        except Exception as error:  # FMPy raises the base class
            absent.append(f"{name}: failed: {error}.")

    best = race(contenders, recordings, bench.sizes)
    simulated = sum(recording.duration for recording in recordings)
    cost = {name: sum(r.seconds for r in replays) / simulated for name, replays in best.items()}
    floor = min(cost[name] for name in PLAIN)
    rows: list[list[str | float]] = []
    for name, replays in best.items():
        distance = max(map(Replay.distance, replays, best[EMBEDDED]))
        figures = [1e9 * STEP * cost[name], 1 / cost[name], cost[name] / floor]
        rows.append([name, *figures, "" if name == EMBEDDED else f"{distance:.1e}"])
    header = ["", "ns for 100 us", "Times real time", "Cost over the floor", "Distance, per unit"]
    method = (
        f"All replay the same inputs from C, with no Python: the irradiance ramps and `vdcRef` "
        f"steps of an `mprt` run, on {len(recordings)} stretches of {recordings[0].duration:g} s "
        f"spread over the day, in communication steps of {recordings[0].period:g} s. Times are CPU "
        f"time without initialisation, the best of up to {bench.sizes.rounds} interleaved rounds. "
        "The floor is the faster plain loop. CVODE chooses its own steps and holds the irradiance "
        "over each communication step. The distance is the largest difference from the embedded "
        "FMU in vdc, ipv, ppv, pac or qac, per unit of 500 V, 1 kA and 500 kVA."
    )
    floor_text = (
        "The plain loop has the same equations, compiler and flags, with explicit Euler, one "
        "warm-started Newton step, libm's `exp`, and the parameters as constants. Sampled every "
        f"1 ms, it stays within {agreement:.1e} per unit of the embedded FMU."
    )
    ratio = cost[EMBEDDED] / floor
    return Section(
        "An internal step",
        [table(header, rows), *absent, method, floor_text],
        [Target("An internal step, over the plain C loop's", "at most", 1.25, ratio)],
    )
