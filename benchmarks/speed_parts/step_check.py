"""What the FMU's check of its step costs, against a build that leaves the check out."""

import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

from pvmprt.case import Case
from pvmprt.compilers.embedded.package import write_fmu
from pvmprt.compilers.embedded.translate import translate
from pvmprt.controllers import resolve
from pvmprt.master.fmu import Fmu, open_fmu
from pvmprt.master.loop import Loop
from pvmprt.master.run import Run
from pvmprt.scenario import load_scenario, prepare
from speed_parts.bench import NOON, Bench
from speed_parts.markdown import Section, Target, table

_NO_CHECK = """
#include "instance.h"
Cause cause_in_run(Simulation *now, const Stepping *stepping) { return NO_CAUSE; }
Cause cause_in_rates(Simulation *now, double step) { return NO_CAUSE; }
Status check_step(Instance *self, const Stepping *stepping, Cause cause) { return STATUS_OK; }
"""


def race(fmus: Sequence[Fmu], case: Case, width: int) -> list[float]:
    """Return each FMU's ns a step in the master's loop. They take short turns, so drift cancels."""
    seconds = [0.0] * len(fmus)
    with ExitStack() as stack:
        teams = [
            [stack.enter_context(Run(fmu, case, resolve("mprt").create({}))) for _ in range(width)]
            for fmu in fmus
        ]
        loops = [Loop(team) for team in teams]
        while not teams[0][0].done:
            for k, team in enumerate(teams):
                for run in team:
                    if run.failure:
                        raise run.failure
                    if not run.periods_left:
                        run.next_stretch()
                start = time.thread_time()
                loops[k].advance(min(team[0].periods_left, 100))
                seconds[k] += time.thread_time() - start
    return [1e9 * each / (width * (case.stop - case.start) / 1e-4) for each in seconds]


def measure(bench: Bench) -> Section:
    length, rows = bench.sizes.day / 12, []
    scenario = bench.scenario(windows=[(NOON - length / 2, NOON + length / 2)])
    for zones in (0, 4):
        (case,) = prepare(load_scenario(scenario, {"zones": [{}] * zones}))
        model, folder = translate(structure=case.structure), bench.new_folder()
        write_fmu(model, folder / "with.fmu")
        sources = model.sources | {"step_check.c": _NO_CHECK}
        write_fmu(replace(model, sources=sources), folder / "without.fmu")
        with open_fmu(folder / "without.fmu") as without, open_fmu(folder / "with.fmu") as checked:
            for width in (1, 8):
                before, now = race([without, checked], case, width)
                rows.append((str(zones), str(width), before, now, 100 * (now / before - 1)))
    return Section(
        "The check of the step",
        [
            table(["Zones", "Runs side by side", "Without, ns", "With, ns", "Cost, %"], rows),
            f"CPU time of a step in the master's loop, with `mprt`, over {length:g} s around noon.",
        ],
        [Target("The check's cost", "at most", 2, max(row[-1] for row in rows), "%")],
    )
