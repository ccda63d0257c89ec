"""Writes and reads a thinned table of ngspice's results, for machines without ngspice."""

from pathlib import Path

import numpy as np
import pandas as pd

from plant.spice.cases import Case, in_spice

PATH = Path(__file__).with_name("results.csv")
CASES = [
    Case("paper", 3, "sag 0.4"),
    Case("paper", 3, "jump -30", support=True),
    Case("paper", 5, "sag 0.25", support=True),
    Case("paper", 1000, "swell 1.2", support=True),
    Case("utility_1500v", 3, "sag 0.25", support=True),
    Case("utility_1500v", 3, "jump 30"),
    Case("utility_1500v", 5, "swell 1.2"),
    Case("utility_1500v", 20, "sag 0.7", support=True),
]
# Seconds after each change: closest together where the current moves fastest.
DELAYS = np.r_[0:2e-3:2e-4, 2e-3:10e-3:5e-4, 10e-3:30e-3:2e-3, 30e-3:0.145:10e-3]


def write(rig):
    tables = {}
    for case in CASES:
        times = np.round(np.add.outer(list(case.changes), DELAYS).ravel(), 9)
        run = in_spice(rig, case).loc[times]
        current = run.pop("current").to_numpy()
        tables[str(case)] = run.assign(alpha=current.real, beta=current.imag)
    table = pd.concat(tables.values(), keys=range(len(CASES)), names=["case", "time"])
    header = "".join(f"# Case {number}: {name}\n" for number, name in enumerate(tables))
    PATH.write_text(header + table.round(4).round({"vdc": 2}).to_csv(lineterminator="\n"))


def read(case):
    table = pd.read_csv(PATH, comment="#", index_col=["case", "time"]).loc[CASES.index(case)]
    current = table.pop("alpha") + 1j * table.pop("beta")
    return table.assign(current=current)
