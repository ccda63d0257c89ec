"""Print the tables of docs/reproduction.md. An interrupted run resumes from --out."""

import argparse
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import pandas as pd

import pvmprt

METHODS = ["fixed", "adaptive", "mprt"]
LOW, MID, HIGH = "Travel under 450 V, kV", "450 to 500 V, kV", "From 500 V, kV"
E_SUM, OVERSHOOT = "E_sum, %", "Overshoot, kWh"
DIGITS = {E_SUM: 3, OVERSHOOT: 2, LOW: 1, MID: 1, HIGH: 1}
VARIANTS = {
    "mprt, no adaptive gain": ("controller.mprt.adaptive_gain", False),
    "mprt, no accumulator": ("controller.mprt.use_accumulator", False),
    "mprt, 1.5 K_base": ("controller.mprt.k_base", 9e-5),
}
PAIRS = [
    ("mprt", "adaptive"),
    ("mprt", "fixed"),
    ("adaptive", "fixed"),
    ("mprt, no adaptive gain", "mprt"),
    ("mprt, no accumulator", "mprt"),
    ("mprt, 1.5 K_base", "adaptive"),
]
ASSUMPTIONS = {
    "controller.paper.steady_band": [2.5e3, 10e3],
    "temperature.cell": [25, 65],
    "reference.filter_time": [30, 300],
    "controller.paper.measured_direction": [False],
    "regulation.hold": [True],
}
GAINS = [3e-5, 6e-5, 1.2e-4, 2.4e-4]


def totals(runs: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Sum over the days, for each controller and each value of these columns."""
    if (runs["error"].fillna("") != "").any():
        raise SystemExit(runs["error"].dropna().max())
    sums = runs.groupby(["controller", *by], sort=False).sum(numeric_only=True)
    return pd.DataFrame(
        {
            E_SUM: 100 * sums.error_energy / sums.energy_array,
            OVERSHOOT: sums.overshoot_energy / 1e3,
            LOW: sums.vdc_travel_low / 1e3,
            MID: sums.vdc_travel_mid / 1e3,
            HIGH: sums.vdc_travel_high / 1e3,
        }
    )


def spread(seeds: pd.DataFrame) -> list[str]:
    """The mean and the standard deviation over the rows, for each column."""
    return [f"{seeds[c].mean():.{d}f} ± {seeds[c].std():.{d}f}" for c, d in DIGITS.items()]


def difference(one: pd.DataFrame, other: pd.DataFrame) -> list[str]:
    """The difference, seed by seed. It is in brackets within two standard deviations of zero."""
    gap = one - other
    within = gap.mean().abs() <= 2 * gap.std()
    return [f"({cell})" if within[c] else cell for c, cell in zip(DIGITS, spread(gap), strict=True)]


def show(title: str, rows: Mapping[str, Iterable[str]]) -> None:
    print(f"\n| {title} | " + " | ".join(DIGITS) + " |\n" + "|---" * (len(DIGITS) + 1) + "|")
    for name, cells in rows.items():
        print(f"| {name} | " + " | ".join(cells) + " |", flush=True)


def side_by_side(table: pd.DataFrame) -> dict[str, list[str]]:
    """A row for each value of the varied key, with the controllers' figures in each cell."""
    return {
        str(value): [", ".join(f"{x:.{d - 1}f}" for x in rows[c]) for c, d in DIGITS.items()]
        for value, rows in table.groupby(level=1, sort=False)
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("sweep-paper"))
    parser.add_argument("--seeds", type=int, default=8)
    options = parser.parse_args()
    seeds = {"seed": list(range(options.seeds))}

    def sweep(vary: Mapping[str, Sequence[object]], controllers: list[str]) -> pd.DataFrame:
        return pvmprt.sweep("paper", vary, controllers=controllers, out=options.out)

    study = sweep(seeds, METHODS)
    found = {name: totals(study, ["seed"]).loc[name] for name in METHODS}
    for name, (key, value) in VARIANTS.items():
        found[name] = totals(sweep({key: [value], **seeds}, ["mprt"]), ["seed"]).loc["mprt"]
    show("Method", {name: spread(rows) for name, rows in found.items()})
    show("Difference", {f"{a} less {b}": difference(found[a], found[b]) for a, b in PAIRS})
    days = totals(study, ["case", "seed"]).groupby(level=["case", "controller"])
    show("Day", {", ".join(names): spread(rows) for names, rows in days})

    print("\nFrom here on there is one seed, and each cell lists the methods in order.")
    for key, values in ASSUMPTIONS.items():
        show(key, side_by_side(totals(sweep({key: values}, METHODS), [key])))
    for name in ("adaptive", "mprt"):
        key = f"controller.{name}.k_base"
        show(key, side_by_side(totals(sweep({key: GAINS}, [name]), [key])))


if __name__ == "__main__":
    main()
