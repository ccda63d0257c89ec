"""Measure pvmprt against its speed targets, side by side in one run, and print Markdown.

Run it on an idle machine with Linux or macOS. It takes the paper's days from PVMPRT_DATA or the
cache, or else synthetic ones, and downloads nothing. OpenModelica, pvder and motulator are measured
where they are installed. A missed target is reported; only a part that fails gives exit status 1.
"""

import argparse
import os
import sys
import time
import traceback
from collections.abc import Sequence
from contextlib import ExitStack
from typing import TextIO

from speed_parts import commands, machine, peers, release, step_check, steps, whole_run
from speed_parts.bench import QUICK, Bench, Sizes
from speed_parts.markdown import Section, Target, table
from speed_parts.process import CommandError

from pvmprt.errors import PvmprtError

PARTS = {
    "step": steps.measure,
    "peers": peers.measure,
    "run": whole_run.measure,
    "workers": commands.workers,
    "estimator": commands.estimator,
    "help": commands.help_text,
    "stepping": commands.stepping,
    "check": step_check.measure,
    "lanes": release.lanes,
    "study": release.study,
}


def parse(argv: Sequence[str] | None = None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only", action="append", choices=PARTS, help="measure this part; repeat it for several"
    )
    parser.add_argument("--study", action="store_true", help="add the paper's whole study")
    parser.add_argument("--quick", action="store_true", help="a short trial of the benchmark")
    args = parser.parse_args(argv)
    if os.name != "posix":
        parser.error("the benchmark needs Linux or macOS")
    return args


def main(args: argparse.Namespace, report: TextIO) -> int:
    chosen = {*(args.only or PARTS.keys() - {"study"}), *(["study"] if args.study else [])}
    start, status = time.perf_counter(), 0
    targets: list[Target] = []
    with ExitStack() as stack:
        bench = Bench(QUICK if args.quick else Sizes(), stack)
        print(machine.describe(bench), file=report, flush=True)
        for name in (name for name in PARTS if name in chosen):
            try:
                section = PARTS[name](bench)
            except Exception as error:  # the other parts are still worth their minutes
                if not isinstance(error, PvmprtError | CommandError):
                    traceback.print_exc()
                section, status = Section(f"The part `{name}` failed", [str(error)]), 1
            targets += section.targets
            print(section, file=report, flush=True)
    rows = [target.row() for target in targets]
    paragraphs = [table(["", "Target", "Measured", ""], rows)] if rows else []
    if args.quick:
        paragraphs.append("**A quick trial**: start-up outweighs runs this short. Do not quote it.")
    paragraphs.append(f"The benchmark took {time.perf_counter() - start:.0f} s.")
    print(Section("Targets", paragraphs), file=report, end="", flush=True)
    return status


if __name__ == "__main__":
    arguments = parse()
    with os.fdopen(os.dup(1), "w") as markdown:
        # The peers and OpenModelica's FMUs print as they go.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        try:
            sys.exit(main(arguments, markdown))
        except PvmprtError as problem:
            sys.exit(f"speed.py: error: {problem}")
        except KeyboardInterrupt:
            sys.exit(130)
