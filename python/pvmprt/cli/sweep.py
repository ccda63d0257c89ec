"""``pvmprt sweep``."""

import argparse
import re
import sys
from pathlib import Path
from typing import Any

from pvmprt.cli.study_options import add_study_options, assignment, overrides
from pvmprt.errors import ScenarioError

_FAILURES_SHOWN = 5
# A quoted text, where a value can begin, or else any one character.
_TOKEN = re.compile(r"""(?<![^,\[{=\s])(?:"(?:[^"\\]|\\.)*"|'[^']*')|.""", re.DOTALL)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a TOML file, or a shipped scenario")
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        type=assignment,
        metavar="KEY=A,B,C",
        help="the values of a scenario key, such as controller.mprt.k_base=6e-5,1e-4; repeat it "
        "for a grid over several keys",
    )
    add_study_options(parser)
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("sweep"),
        metavar="DIR",
        help="the folder for the results, from which a sweep also resumes (default: sweep)",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs", type=int, metavar="N", help="runs at once (default: one for each processor)"
    )
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on the Dask cluster at tcp://HOST:PORT"
    )


def execute(args: argparse.Namespace) -> int:
    from pvmprt.master.plants import Plants
    from pvmprt.sweeps.driver import run_plan
    from pvmprt.sweeps.folder import PLOT, TABLE
    from pvmprt.sweeps.grid import Grid
    from pvmprt.sweeps.plan import Plan
    from pvmprt.sweeps.table import terminal_table

    grid = Grid(parse_vary(args.vary))
    plants = Plants(args.fmu, args.compiler, args.library, args.solver, args.front_end)
    plan = Plan(args.scenario, grid, args.controller, overrides(args), plants.scenario_kind())
    result = run_plan(plan, plants, args.out, args.jobs, args.scheduler, progress=True)
    table, about = result.table, result.table.attrs
    print(f"FMU made by {about['compiler']}\n\n{terminal_table(plan.grid, result.totals)}\n")
    print(f"Rows: {len(table)}, from {about['runs']} distinct runs ({about['reused']} reused)")
    print(f"Table: {Path(about['folder'], TABLE)}\nPlot: {Path(about['folder'], PLOT)}", flush=True)
    errors = table["error"].dropna()
    if errors.empty:
        return 0
    summary = f"{len(errors)} of {len(table)} rows failed. The column 'error' has each cause."
    print(f"pvmprt: error: {summary}", file=sys.stderr)
    for number, message in errors.drop_duplicates().head(_FAILURES_SHOWN).items():
        row = plan.rows[number]
        place = f"{row.controller} on {row.case} with {plan.grid.describe(row.point)}"
        print(f"{place}: {message}", file=sys.stderr)
    return 1


def parse_vary(assignments: list[tuple[str, str]]) -> dict[str, list[Any]]:
    """Return the values of each key. A comma inside brackets, braces or quotes splits nothing."""
    from pvmprt.scenario import parse_value

    vary = {}
    for key, text in assignments:
        if key in vary:
            raise ScenarioError(f"--vary {key} is given twice: list all its values in one")
        items, depth = [""], 0
        for token in _TOKEN.findall(text):
            depth += (token in ("[", "{")) - (token in ("]", "}"))
            if token == "," and not depth:
                items.append("")
            else:
                items[-1] += token
        if depth or not all(item.strip() for item in items):
            fault = "its brackets do not match" if depth else "a value is empty"
            raise ScenarioError(f"--vary {key}={text}: {fault}")
        vary[key] = [parse_value(item.strip()) for item in items]
    return vary
