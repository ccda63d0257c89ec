"""A whole ``pvmprt run`` of a day: where its time goes, and the same with OpenModelica's FMUs."""

import time
from collections import deque
from typing import Literal

import numpy as np

from pvmprt import load_results, load_scenario
from pvmprt.controllers import resolve
from pvmprt.scenario import prepare
from speed_parts.bench import METHODS, OPENMODELICA, Bench, Run
from speed_parts.markdown import Section, Target, number, table
from speed_parts.native import STEP
from speed_parts.process import CommandError

_SPEED_UPS: dict[str, tuple[Literal["at least", "over"], float]] = {
    "fixed": ("at least", 100),
    "cvode": ("over", 1),
}


def controller_seconds(run: Run) -> float:
    """The CPU time of the controllers alone, on the run's records with the scenario's noise."""
    (case,) = prepare(load_scenario(run.scenario))
    results, seconds = load_results(run.out), 0.0
    every = round(case.nameplate.control_period / case.record_period)
    for name in METHODS:
        seen = results.series(case.name, name, ["vdc", "ipv", "reference"])[::every].astype(float)
        noise = np.random.default_rng(case.seed).standard_normal((len(seen), 2))
        seen[["vdc", "ipv"]] *= 1 + 10 ** (-case.noise_db / 20) * noise
        columns = [seen[column].tolist() for column in ("vdc", "ipv", "reference")]
        controller = resolve(name).create(case.controller_settings.get(name, {}))
        controller.reset(case.nameplate)
        start = time.thread_time()
        deque(map(controller.step, *columns), maxlen=0)
        seconds += time.thread_time() - start
    return seconds


def split(run: Run) -> dict[str, float]:
    """Share out the wall time of a run that was made with all the stopwatches."""
    seconds, controller = run.seconds, controller_seconds(run)
    phases = {
        "Reading and preparing": seconds["prepare"],
        "FMU": seconds["fmu"],
        "Python master": seconds["loop"] - seconds["fmu"] - controller,
        "Controller": controller,
        "Metrics and storage": seconds["store"],
        "Report": seconds["report"],
    }
    return {"Start-up, imports and exit": run.usage.wall - sum(phases.values()), **phases}


def extrapolate(day: Run, sample: Run) -> float:
    """The wall time of `day`, had its FMU cost for each simulated second what `sample`'s did."""
    cost = sample.seconds["fmu"] / sample.seconds["simulated"]
    return day.usage.wall - day.seconds["fmu"] + cost * day.seconds["simulated"]


def measure(bench: Bench) -> Section:
    timed = bench.run(bench.scenario(), time_fmu=True)
    phases, wall, simulated = split(timed), timed.usage.wall, timed.seconds["simulated"]
    rows = [(name, s, f"{100 * s / wall:.1f}%") for name, s in {**phases, "All": wall}.items()]
    paragraphs = [
        f"`pvmprt run` of {bench.day_name()} with {', '.join(METHODS)} and one job took "
        f"**{number(wall)} s** ({number(timed.usage.cpu)} s of CPU time), which is "
        f"{number(simulated / wall)} times real time. Its peak memory was "
        f"{number(timed.usage.memory / 1e6)} MB.",
        table(["Phase", "Wall time, s", "Share"], rows),
        "The FMU's time is read around each step of the plants in that very run: "
        f"{number(1e9 * STEP * phases['FMU'] / simulated)} ns an internal step and plant. The "
        "controllers are timed alone, on the run's records. The master is the rest of the loop. A "
        "library that is loaded late still counts among the imports.",
    ]
    comparison, targets = _against_openmodelica(bench, timed)
    return Section("A whole run", [*paragraphs, *comparison], targets)


def _against_openmodelica(bench: Bench, day: Run) -> tuple[list[str], list[Target]]:
    rows: list[list[str | float]] = [["Embedded FMU", day.usage.wall, 1, "measured whole"]]
    absent, targets = [], []
    for solver, name in OPENMODELICA.items():
        count, length = getattr(bench.sizes, solver)
        ratio, windows = None, bench.stretches(count, length)
        if isinstance(fmu := bench.openmodelica(solver), str):
            absent.append(f"{name}: skipped, as {fmu}.")
        else:
            try:
                sample = bench.run(bench.scenario(windows=windows), fmu=fmu, time_fmu=True)
            except CommandError as error:
                absent.append(f"{name}: failed: {error}")
            else:
                seconds = extrapolate(day, sample)
                ratio = seconds / day.usage.wall
                basis = f"extrapolated from {count} stretches of {length:g} s"
                rows.append([name, seconds, ratio, basis])
        title = f"A day's run with the {name}, over the embedded FMU's"
        targets.append(Target(title, *_SPEED_UPS[solver], ratio))
    if len(rows) == 1:
        return absent, targets
    method = (
        "OpenModelica's FMUs ran the same command on stretches spread over the day. Their time "
        "inside the FMU is scaled to the day, and the embedded run's time outside it is added."
    )
    header = ["The same run with", "Wall time, s", "Over the embedded FMU's", "Basis"]
    return [table(header, rows), method, *absent], targets
