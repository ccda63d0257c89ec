"""Synthetic runs for the tests of the results: made-up curves, not a simulation."""

import numpy as np

from pvmprt.case import Case, Scoring
from pvmprt.nameplate import Nameplate
from pvmprt.results import Output, Scorer, SeriesWriter

RECORD = {
    "name": "trial",
    "description": "Synthetic runs.",
    "version": "0.1.0",
    "fmu": {"compiler": "embedded", "sha256": "0" * 64},
    "command": "pvmprt run trial",
    "packages": {"numpy": np.__version__},
    "cases": [],
}


def make_case(name="day", seconds=600.0, start=36_000.0, period=0.1, **scoring):
    return Case(
        name=name,
        start=start,
        stop=start + seconds,
        record_period=period,
        noise_db=71.0,
        seed=1,
        nameplate=Nameplate(),
        fmu_parameters={},
        initial_voltage=480.0,
        conditions=None,
        scoring=Scoring(**scoring),
        controller_settings={},
        sources=(),
        warnings=(),
    )


def steady(case, **columns):
    """A run that holds 300 kW out of 400 kW, but for the given columns."""
    held = {
        "time": case.start + np.arange(case.rows) * case.record_period,
        "irradiance": 700.0,
        "available": 400e3,
        "reference": 300e3,
        "vdc": 520.0,
        "ppv": 300e3,
        "pac": 290e3,
    }
    return {
        name: np.broadcast_to(values, case.rows).astype(float)
        for name, values in (held | columns).items()
    }


def cloudy(case, ripple=2e3, first=0, rows=None):
    """Rows with a cloud every 200 s, regulation, and all that the built-in controllers log."""
    n = np.arange(first, min(case.rows, first + (rows or case.rows)))
    time = case.start + n * case.record_period
    random = np.random.default_rng(first)

    def sun(t):
        return 550 + 400 * np.tanh(6 * np.sin(2 * np.pi * t / 200) + 2)

    available = 560 * sun(time)
    regulation = 0.6 * np.sin(time / 17) + 0.4 * np.sin(time / 41)
    reference = 400e3 - 100e3 * (1 - regulation)
    rise = np.maximum(sun(time) - sun(time - 1), 0) * (available > reference)
    power = np.minimum(reference + 400 * rise, available) - ripple * random.random(len(n))
    low = available < reference
    return {
        "time": time,
        "irradiance": sun(time),
        "cell_temperature": np.full(len(n), 45.0),
        "available": available,
        "reference": reference,
        "regulation": regulation,
        "vdc": np.where(low, 435, 520) + ripple / 1e3 * random.normal(size=len(n)),
        "ipv": power / 500,
        "ppv": power,
        "pac": 0.97 * power,
        "qac": random.normal(size=len(n)),
        "vdc_ref": np.where(low, 435.0, 520.0),
        "k_tr": np.where(low, 1.2e-5, 6e-5),
        "accumulator": rise / 20,
        "voltage_step": 0.3 + rise / 15,
        "average_power": power + ripple / 2,
        "available_estimate": available * 1.02,
    }


def cut(block, edges):
    """Cut a block into blocks at the given rows."""
    pieces = {name: np.split(values, sorted(edges)) for name, values in block.items()}
    return [dict(zip(pieces, part, strict=True)) for part in zip(*pieces.values(), strict=True)]


def score(case, *blocks):
    scorer = Scorer(case)
    for block in blocks:
        scorer.add(block)
    return scorer.metrics()


def add_run(output, case, controller, block=None):
    block = steady(case) if block is None else block
    with SeriesWriter(output.series_path(case.name, controller)) as writer:
        writer.add(block)
    output.add(case, controller, score(case, block))


def save(folder, runs=(("day", "mprt"),), record=RECORD, report=False, **options):
    """Publish short steady runs, each given by its case and controller."""
    output = Output(folder)
    for case, controller in runs:
        add_run(output, make_case(case, seconds=5), controller)
    return output.finish(record, "version = 1\n", report=report, **options)
