"""Print the tables of docs/reproduction.md. An interrupted run resumes from --out."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

import pvmprt

METHODS = ["fixed", "adaptive", "mprt"]
TRAVEL = ["vdc_travel_low", "vdc_travel_mid", "vdc_travel_high"]
ASSUMPTIONS = {
    "controller.paper.steady_band": [2.5e3, 10e3],
    "temperature.cell": [25, 65],
    "reference.filter_time": [30, 300],
    "controller.paper.measured_direction": [False],
    "regulation.hold": [True],
}
GAINS = [3e-5, 6e-5, 9e-5, 1.2e-4, 2.4e-4]


def totals(runs: pd.DataFrame, by: str) -> pd.DataFrame:
    """Sum over the days, for each value of a column and each controller."""
    if (runs["error"].fillna("") != "").any():
        raise SystemExit(runs["error"].dropna().max())
    sums = runs.groupby([by, "controller"], sort=False)[
        ["error_energy", "energy_array", "overshoot_energy", *TRAVEL]
    ].sum()
    travel = [" / ".join(f"{v / 1e3:.0f}" for v in row) for row in sums[TRAVEL].to_numpy()]
    return pd.DataFrame(
        {
            "E_sum, %": (100 * sums.error_energy / sums.energy_array).map("{:.3f}".format),
            "Travel, kV": travel,
            "Overshoot, kWh": (sums.overshoot_energy / 1e3).map("{:.1f}".format),
        }
    )


def show(table: pd.DataFrame, controllers: Sequence[str]) -> None:
    """Print a row for each value, with the controllers side by side in each cell."""
    print(f"\n| {table.index.names[0]} | " + " | ".join(table.columns) + " |")
    print("|---" * (len(table.columns) + 1) + "|")
    for value, rows in table.groupby(level=0, sort=False):
        ordered = rows.droplevel(0).loc[list(controllers)]
        print(
            f"| {value} | " + " | ".join(", ".join(ordered[c]) for c in ordered) + " |", flush=True
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("sweep-paper"))
    out = parser.parse_args().out

    def sweep(key: str, values: Sequence[object], controllers: list[str]) -> pd.DataFrame:
        return pvmprt.sweep("paper", {key: values}, controllers=controllers, out=out)

    print("Each cell lists " + ", ".join(METHODS))
    days = sweep("case", ["day1", "day2", "day3"], METHODS)
    show(totals(days, "case"), METHODS)
    show(totals(days.assign(days="all"), "days"), METHODS)
    for key, values in ASSUMPTIONS.items():
        show(totals(sweep(key, values, METHODS), key), METHODS)
    for key in ("controller.mprt.adaptive_gain", "controller.mprt.use_accumulator"):
        show(totals(sweep(key, [False], ["mprt"]), key), ["mprt"])
    for name in ("adaptive", "mprt"):
        key = f"controller.{name}.k_base"
        show(totals(sweep(key, GAINS, [name]), key), [name])


if __name__ == "__main__":
    main()
