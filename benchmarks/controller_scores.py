"""Score the controllers, and rewrite the tables of the docs.

The measured days come from PVMPRT_DATA, or are downloaded once.
"""

import argparse
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd

import pvmprt
from pvmprt.controllers import BUILT_IN
from pvmprt.scoring.catalogue import METRICS, totals

ROOT = Path(__file__).parents[1]
SEEDS = range(201, 206)
SKIES = range(1, 9)  # the seeds of frequency_events
EXAMPLE = f"{ROOT / 'examples' / 'my_controller.py'}:MyController"
Tables = Iterator[tuple[str, pd.DataFrame]]


def scores(scenario: str, controllers: list[str], **overrides: object) -> pd.DataFrame:
    """Return a row for each case and controller, and for all cases, in the docs' units."""
    results = pvmprt.run(scenario, controllers=controllers, overrides=overrides, progress=False)
    pooled = [
        {"case": "all", "controller": name, **totals(runs.to_dict("records"))}
        for name, runs in results.metrics.groupby("controller", sort=False)
    ]
    table = pd.concat([results.metrics, pd.DataFrame(pooled)], ignore_index=True)
    for name in table.columns.intersection(list(METRICS)):
        table[name] *= {"fraction": 100, "W": 1e-3}.get(METRICS[name].unit, 1)
    table["travel"] = table.filter(like="vdc_travel").sum(axis=1) / 1e3
    return table


def cells(table: pd.DataFrame, metric: str, digits: int) -> pd.DataFrame:
    """Return cases by controllers: the mean, and the standard deviation if there are several."""

    def cell(values: pd.Series) -> str:
        spread = f" ± {values.std():.{digits}f}" if len(values) > 1 else ""
        return f"{values.mean():.{digits}f}{spread}" if values.notna().all() else ""

    wide = table.groupby(["case", "controller"], sort=False)[metric].agg(cell)
    return wide.unstack().loc[table["case"].unique(), table["controller"].unique()]


def costs(table: pd.DataFrame) -> pd.DataFrame:
    rows = {
        "Overshoot energy, Wh": cells(table, "overshoot_energy", 0),
        "Travel, kV": cells(table, "travel", 1),
    }
    return pd.DataFrame({title: part.loc["all"] for title, part in rows.items()}).T


def benchmark() -> Tables:
    table = scores("benchmark", [*BUILT_IN, EXAMPLE])
    yield "benchmark", pd.concat([cells(table, "tracking_error", 2), costs(table)])


def field() -> Tables:
    table = pd.concat(scores("field", list(BUILT_IN), seed=seed) for seed in SEEDS)
    yield "field", pd.concat([cells(table, "tracking_error", 2), costs(table)])
    yield "field details", details(table)
    reserve = table[table["case"].str.startswith("reserve")]
    yield "field reserve", cells(reserve, "reserve_firm", 0)


def days() -> Tables:
    table = scores("paper", ["mprt", "pi", "estimator"])
    errors = cells(table, "tracking_error", 2).add_prefix("E_sum of ").add_suffix(", %")
    yield "days", errors.join(details(table))


def events() -> Tables:
    def over_seeds(droop: object) -> pd.DataFrame:
        overrides = {"grid_code.droop": droop}
        runs = (scores("frequency_events", list(BUILT_IN), seed=n, **overrides) for n in SKIES)
        table = pd.concat(runs).query("case != 'all'")
        return table.assign(
            short=100 * table["reserve_shortfall"] / table["reserve_promised"],
            cost=table["reserve_cost"] / 1e3,
        )

    def side_by_side(*parts: tuple[str, pd.DataFrame, str, int]) -> pd.DataFrame:
        table = pd.DataFrame({title: cells(*rest).stack() for title, *rest in parts})
        return table.set_axis([f"{case}, `{name}`" for case, name in table.index])

    standard, riding = over_seeds(True), over_seeds({"on_schedule": True})
    yield (
        "events reserve",
        side_by_side(
            ("Firm, kW", standard, "reserve_firm", 0),
            ("Cost, kWh", standard, "cost", 1),
            ("Shortfall, % of the promise", standard, "short", 1),
            ("Error, %", standard, "reserve_error", 1),
            ("Unasked step, kW", standard, "unasked_step", 0),
        ),
    )
    yield (
        "events response",
        side_by_side(
            ("Standard: delivered, %", standard, "response_share", 0),
            ("Rise time, s", standard, "rise_time", 1),
            ("Against the schedule, %", standard, "response_net_share", 0),
            ("Loss, Wh", standard, "response_loss", 0),
            ("On schedule: against it, %", riding, "response_net_share", 0),
            ("Its loss, Wh", riding, "response_loss", 0),
        ),
    )


def details(table: pd.DataFrame) -> pd.DataFrame:
    overshoot = cells(table, "overshoot_energy", 0)[["mprt", "estimator"]]
    overshoot = overshoot.add_prefix("Overshoot of ").add_suffix(", Wh")
    estimate = cells(table, "estimate_error", 1)["estimator"]
    return overshoot.assign(**{"Error of the estimate, %": estimate})


def rewrite(name: str, table: pd.DataFrame) -> None:
    """Put the table under the line `<!-- name -->`, in whichever page has it."""
    rows = [["", *table.columns], ["---"] * (table.shape[1] + 1), *table.itertuples()]
    text = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    print(text)
    for page in (ROOT / "docs").glob("*.md"):
        old = page.read_text(encoding="utf-8")
        new, found = re.subn(rf"(<!-- {name} -->\n)(\|.*\n)*", rf"\g<1>{text}", old)
        if found:
            page.write_text(new, encoding="utf-8")
            return
    raise SystemExit(f"No page of the docs has the line <!-- {name} -->")


def main() -> None:
    parts: dict[str, Callable[[], Tables]] = {
        part.__name__: part for part in (benchmark, field, days, events)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, help="parts to run")
    try:
        for part in parser.parse_args().only:
            for name, table in parts[part]():
                rewrite(name, table)
    except pvmprt.PvmprtError as error:
        raise SystemExit(str(error)) from None


if __name__ == "__main__":
    main()
