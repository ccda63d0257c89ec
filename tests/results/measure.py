"""Measure what a long result costs, on synthetic runs: ``python -m results.measure DAYS``."""

import resource
import sys
import time

from pvmprt.results import Output, Scorer, SeriesWriter
from results.synthetic import RECORD, cloudy, make_case

RIPPLES = {"fixed": 5e3, "adaptive": 3e3, "mprt": 1e3}


def peak_megabytes():
    units = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / units


def main(days):
    case = make_case(seconds=days * 86_400, start=0.0, regulation_range=200e3)
    output = Output(None)
    started, making = time.process_time(), 0.0
    for controller, ripple in RIPPLES.items():
        scorer = Scorer(case)
        with SeriesWriter(output.series_path(case.name, controller)) as writer:
            for first in range(0, case.rows, 36_000):
                making -= time.process_time()
                block = cloudy(case, ripple, first, 36_000)
                making += time.process_time()
                scorer.add(block)
                writer.add(block)
        output.add(case, controller, scorer.metrics())
    each = (time.process_time() - started - making) / len(RIPPLES)
    size = output.series_path(case.name, "mprt").stat().st_size / 1e6
    print(f"metrics and series: {each:.2f} s and {size:.0f} MB of disk a run")

    started = time.process_time()
    results = output.finish(RECORD, "")
    size = (results.folder / "report.html").stat().st_size / 1e6
    print(f"report: {time.process_time() - started:.1f} s, {size:.1f} MB")
    print(f"peak memory: {peak_megabytes():.0f} MB")


if __name__ == "__main__":
    main(float(sys.argv[1]))
