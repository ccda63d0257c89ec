"""Parts that compare whole commands: workers, the estimator, the help text and stepping."""

import math
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import pvmprt
from pvmprt.master.pool import default_jobs
from speed_parts import process
from speed_parts.bench import PVMPRT, Bench
from speed_parts.markdown import Section, Target, number, table
from speed_parts.native import Recording

NUMERICAL = {"fmpy", "matplotlib", "numpy", "pandas", "pvlib", "pyarrow", "scipy", "sympy"}


def workers(bench: Bench) -> Section:
    scenario = bench.scenario(days=2)
    one, two = (bench.run(scenario, ["fixed", "mprt"], jobs=n, phases=True) for n in (1, 2))
    times = {
        "The whole command": (one.usage.wall, two.usage.wall),
        "Its runs alone, with the workers' start": (one.seconds["runs"], two.seconds["runs"]),
        "Two copies of the plain C loop": _plain_copies(bench),
    }
    whole, runs, _ = ratios = [first / second for first, second in times.values()]
    rows = [(name, *pair, ratio) for (name, pair), ratio in zip(times.items(), ratios, strict=True)]
    return Section(
        "Two workers",
        [
            table(["", "One at a time, s", "Two at once, s", "Throughput ratio"], rows),
            f"Wall times of four runs of {bench.day_name()}: two days, with fixed and mprt. The "
            "plain loops share nothing, so their ratio is this machine's own ceiling. The "
            f"benchmark could use {default_jobs()} processors.",
        ],
        [
            Target("Two workers' throughput over one's: the runs", "at least", 1.8, runs),
            Target("Two workers' throughput over one's: the whole command", "at least", 1.8, whole),
        ],
    )


def _plain_copies(bench: Bench) -> tuple[float, float]:
    """The best wall times of two plain loops, one after the other and side by side."""
    first, native = bench.recordings[0], bench.native
    copies = int(bench.sizes.day / 12 / first.duration) + 1
    recording = Recording(np.tile(first.inputs, (copies, 1)), first.period)

    def wall(threads: int) -> float:
        start = time.perf_counter()
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda _: native.plain(recording, trigonometry=False), range(2)))
        return time.perf_counter() - start

    one, two = zip(*((wall(1), wall(2)) for _ in range(3)), strict=True)
    return min(one), min(two)


def estimator(bench: Bench) -> Section:
    scenario = bench.scenario()
    usages = {name: bench.run(scenario, [name]).usage for name in ("mprt", "estimator")}
    ratio = usages["estimator"].wall / usages["mprt"].wall
    text = table(
        [f"`pvmprt run` of {bench.day_name()}", "Wall time, s", "CPU time, s", "Peak, MB"],
        [(name, usage.wall, usage.cpu, usage.memory / 1e6) for name, usage in usages.items()],
    )
    target = Target("A day's run with estimator, over mprt's", "at most", 1.5, ratio)
    return Section("The estimator", [text], [target])


def numerical_imports(*arguments: str) -> list[str]:
    """The numerical libraries that Python loads when it is given these arguments."""
    lines = process.measure([sys.executable, "-X", "importtime", *arguments]).output.splitlines()
    modules = (line.rpartition("|")[2].strip() for line in lines if line.startswith("import time"))
    return sorted(NUMERICAL & {module.partition(".")[0] for module in modules})


def help_text(bench: Bench) -> Section:
    commands = [[*PVMPRT, "--help"], [sys.executable, "-c", "pass"]]
    rounds = [[process.measure(command).wall for command in commands] for _ in range(5)]
    ours, bare = 1e3 * np.min(rounds, axis=0)
    loaded = numerical_imports("-m", "pvmprt", "--help")
    return Section(
        "The help text",
        [
            f"`pvmprt --help` answers in {number(ours)} ms, of which Python's own start takes "
            f"{number(bare)} ms (the best of {len(rounds)}). Of {', '.join(sorted(NUMERICAL))}, it "
            f"loads {', '.join(loaded) or 'none'}."
        ],
        [Target("Numerical libraries that `pvmprt --help` loads", "at most", 0, len(loaded))],
    )


def stepping(bench: Bench) -> Section:
    """A step of Simulation, against a control period of a lone run of the same case."""
    overrides = {"irradiance.duration": min(bench.sizes.day, 1200)}
    given: dict[str, dict[str, float]] = {
        "no input": {},
        "reference and grid_voltage": {"reference": 3e5, "grid_voltage": 1.02},
        "irradiance": {"irradiance": 700.0},
    }
    best = dict.fromkeys(["run", *given], math.inf)
    with pvmprt.Simulation(overrides=overrides) as simulation:
        job = simulation._job
        periods = (job.case.rows - 1) // job.case.rows_a_period
        for name in [*best] * min(bench.sizes.rounds, 5):
            simulation.reset()
            start, inputs = time.thread_time(), given.get(name)
            if inputs is None:
                job(int)
            while inputs is not None and not simulation.done:
                simulation.step(**inputs)
            best[name] = min(best[name], 1e6 * (time.thread_time() - start) / periods)
    rows = [(f"`step`, given {name}", best[name], best[name] / best["run"]) for name in given]
    ratio = max(best[name] for name in given) / best["run"]
    return Section(
        "Stepping",
        [table(["", "CPU time, us", "Ratio"], [("A period in `run`", best["run"], 1), *rows])],
        [Target("A step of Simulation, over a period in run", "at most", 1.5, ratio)],
    )
