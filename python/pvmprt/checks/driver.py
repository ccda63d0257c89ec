"""``pvmprt.check``: from a scenario to the table of verdicts."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import pandas as pd

from pvmprt.checks.bench import CLOUD, OWN_SKY, Bench
from pvmprt.checks.judging import Verdict, judge_all
from pvmprt.checks.standards import NO_CERTIFICATION, STANDARDS, Standard, Test
from pvmprt.compilers.build import Compiler, Solver
from pvmprt.compilers.front_ends import FrontEnd
from pvmprt.errors import ScenarioError
from pvmprt.master import study
from pvmprt.master.job import Job
from pvmprt.master.plants import Plants
from pvmprt.scenario.faults import Origin
from pvmprt.scenario.validation import chosen_cases
from pvmprt.spelling import did_you_mean


def check(
    scenario: study.ScenarioSource = "default",
    standard: str | None = None,
    *,
    controllers: Sequence[study.ControllerSource] | None = None,
    overrides: Mapping[str, Any] | None = None,
    tests: Sequence[str] | None = None,
    skies: bool = True,
    out: str | Path | None = None,
    jobs: int | None = None,
    progress: bool = True,
    fmu: str | Path | None = None,
    compiler: Compiler | None = None,
    library: str | Path | None = None,
    solver: Solver | None = None,
    front_end: FrontEnd | None = None,
) -> pd.DataFrame:
    """Run a grid code's tests on a scenario's plant, and return what each rule found.

    Each test puts its own grid, sun and reference in the place of the scenario's, and is judged
    from the plant's meters. Functions that the scenario leaves unset get the standard's defaults,
    and the test of one that it turns off fails. This is a simulation, and no certification.

    Args:
        scenario: A shipped scenario's name, a TOML file, a dictionary or a Scenario. Each of its
            cases is checked.
        standard: "ieee1547" or "ieee2800"; or else the scenario's ``grid_code.standard``.
        controllers: Built-in names, "file.py:Class", classes or objects; or else the scenario's.
        overrides: Scenario values by dotted key, such as ``{"grid_code.droop.response_time": 1}``.
        tests: The names of the tests to run; or else all of the standard's.
        skies: Repeat the tests that need real power under synthetic cloud and the scenario's sky.
        out: The folder for checks.csv and checks.html. With none, nothing is written.
        jobs: The number of runs at once; or else one for each processor.
        progress: Show a progress bar where there is a terminal.
        fmu, compiler, library, solver, front_end: The plant's FMU, as for ``run``.

    Returns:
        A row for each case, controller, test and rule. ``measured`` is the rule's worst reading,
        in ``unit``: s, cycles, a count, or percent of the rating. It must be ``bound`` ("at most"
        or "at least") ``limit`` to have ``passed``, and NaN never does. ``note`` says where that
        was, and ``source`` where the rule is from. ``cloud`` and ``own_sky`` are the shares of
        seeds, from 0 to 1, that meet the rule under those skies, and have no bearing on ``passed``.
        ``attrs["notes"]`` lists what was assumed and what is not covered.

    Raises:
        PvmprtError: For bad input. A run that fails is a failed test, and raises nothing.

    Notes:
        For a curve y(x), IEEE 1547.1 allows y(x +- 1.5 e_x) +- 1.5 e_y, where the meter's errors e
        are 1% of the voltage, 10 mHz, and 5% of the rating. The steps and tolerances are as the
        test suite ua-kxie/UL1741SB quotes them. No standard's own text was opened.

    Examples:
        >>> table = pvmprt.check("default", "ieee1547", controllers=["estimator"])
        >>> table[~table.passed]  # the rules that it breaks
    """
    plants = Plants(fmu, compiler, library, solver, front_end)
    loaded = study.load_study(scenario, controllers, overrides, plants.scenario_kind())
    specs = study.resolve_all(loaded.controllers if controllers is None else controllers)
    cases, workers = chosen_cases(loaded, Origin(loaded.name)), study.count_jobs(jobs)
    standard = standard or _standard_of({case.grid_code.standard for case in cases})
    if standard not in STANDARDS:
        raise ScenarioError(f"standard: {standard!r} is not one of {', '.join(STANDARDS)}")
    rules = STANDARDS[standard]
    chosen = _chosen(rules, tests)
    with ExitStack() as stack:
        stack.enter_context(plants)
        benches = [Bench(case, standard, rules.functions, plants, loaded) for case in cases]
        study.check_settings([bench.case for bench in benches], specs)
        for bench in benches:
            for spec in specs:
                Job(bench.fmu, bench.case, spec).check()
        study.warn(text for bench in benches for text in bench.case.warnings)
        if out is not None:
            from pvmprt.checks import page  # which loads matplotlib

            folder = stack.enter_context(page.output_folder(Path(out)))
        rows: list[dict[str, Any]] = []
        pictures = []
        verdicts = judge_all(benches, chosen, specs, workers, progress, skies)
        for verdict in stack.enter_context(closing(verdicts)):
            rows += _rows(verdict)
            _take_note(verdict)
            if out is not None:
                pictures.append(page.picture(verdict))
        table = pd.DataFrame(rows)
        table.attrs["notes"] = _notes(rules, benches, chosen)
        if out is not None:
            page.write(folder, loaded.name, rules, benches, table, pictures)
        table.attrs["notes"] += [f"Not covered: {rules.not_covered}", NO_CERTIFICATION]
    return table


def _standard_of(named: set[str]) -> str:
    if len(named) > 1:
        raise ScenarioError("the cases differ in grid_code.standard: say which standard to check")
    return named.pop()


def _chosen(rules: Standard, names: Sequence[str] | None) -> list[Test]:
    known = [test.name for test in rules.tests]
    if isinstance(names, str) or not (names is None or len(names)):
        raise ScenarioError(f"tests must be a list of one or more of {', '.join(known)}")
    for name in names or ():
        if name not in known:
            guess = did_you_mean(name, known)
            raise ScenarioError(f"there is no test {name!r}.{guess} They are {', '.join(known)}")
    return [test for test in rules.tests if names is None or test.name in names]


def _rows(verdict: Verdict) -> Iterator[dict[str, Any]]:
    for rule, (reading, trial, _) in verdict.worst.items():
        yield {
            "case": verdict.bench.name,
            "controller": verdict.controller,
            "test": verdict.test.name,
            "rule": rule,
            "measured": round(float(reading.measured), 6),
            "bound": "at least" if reading.at_least else "at most",
            "limit": round(float(reading.limit), 6),
            "unit": reading.unit,
            "passed": bool(reading.passed),
            **{sky: verdict.share(sky, rule) for sky in (CLOUD, OWN_SKY)},
            "note": ": ".join(filter(None, [trial.label if trial else "", reading.note])),
            "source": verdict.test.source,
        }


def _take_note(verdict: Verdict) -> None:
    who = f"{verdict.test.name} with {verdict.controller}"
    if verdict.asides:
        found = "; ".join(f"{label} it {text}" for label, text in verdict.asides.items())
        verdict.bench.note(f"Beside the verdict of {who}: {found}.")
    if verdict.warnings:
        verdict.bench.note(f"Warning from {who}: {verdict.warnings[0]}.")


def _notes(rules: Standard, benches: Sequence[Bench], chosen: Sequence[Test]) -> list[str]:
    notes = []
    if len(chosen) < len(rules.tests):
        notes.append(f"Only {len(chosen)} of the standard's {len(rules.tests)} tests were run.")
    for text in dict.fromkeys(text for bench in benches for text in bench.notes):
        names = [bench.name for bench in benches if text in bench.notes]
        notes.append(text if len(names) == len(benches) else f"{', '.join(names)}: {text}")
    return notes
