"""Prints the figures of docs/model.md: PYTHONPATH=tests python -m plant.spice agreement|stability

`store` renews the table that tests/plant/test_against_spice.py reads. All three need ngspice.
"""

import argparse
from itertools import product

import pandas as pd

from plant.spice import stability, stored
from plant.spice.cases import EVENTS, Case, differences, in_fmu, in_spice, plants
from plant_rig import Rig
from pvmprt.compilers import cached_fmu

STEPS = {"100 us": 1e-4, "50 us": 5e-5, "10 us": 1e-5}


def agreement(rig):
    rows = []
    for ratio, plant, support, event in product((3, 5, 20, 1000), plants(), (False, True), EVENTS):
        case = Case(plant, ratio, event, support)
        try:
            spice = in_spice(rig, case)
        except RuntimeError as error:
            print(f"{case} is left out: {error}")
            continue
        for label, step in STEPS.items():
            gaps = differences(in_fmu(rig, case, solverStep=step), spice)
            rows.append({"step": label, "plant": plant, "ratio": ratio, **gaps.max()})
            for name, gap in gaps[["current", "vdc"]].items():
                if over := (gap > 3).sum():
                    span = f"over 3% for {1e3 * over * case.every:.1f} ms"
                    print(f"{case}, {label}: {name} {gap.max():.2f}% at {gap.idxmax()} s, {span}")
    print(f"The largest differences in {len(rows) // len(STEPS)} cases, in percent:")
    print(pd.DataFrame(rows).groupby(["step", "plant", "ratio"]).max().round(2).to_string())


def onsets(rig):
    searches = [(stability.STEADY, False), (stability.STEADY, True)]
    searches += [(stability.SAGS, False), (stability.SAGS, True)]
    for plant, (events, support) in product(plants(), searches):
        for label, step in STEPS.items():
            found = stability.fmu_onset(rig, plant, events, support, solverStep=step)
            _show(f"FMU at {label}", found)
        if found:
            _show("ngspice", stability.spice_onset(rig, found[0]))


def _show(model, found):
    text = f"{found[0]}: {found[1]} {found[1].message}" if found else "stable down to a ratio of 1"
    print(f"{model:14}{text}", flush=True)


if __name__ == "__main__":
    commands = {"agreement": agreement, "stability": onsets, "store": stored.write}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", choices=commands)
    commands[parser.parse_args().command](Rig(cached_fmu()))
