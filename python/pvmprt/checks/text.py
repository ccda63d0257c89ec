"""The table of verdicts in words, for the terminal and the page."""

import math
import textwrap
from typing import Any

import pandas as pd

from pvmprt.results.tables import printable

TABLE, PAGE = "checks.csv", "checks.html"


def cells(row: Any) -> dict[str, str]:
    """Return the text of a row's cells."""
    unit = {"percent": "%", "count": ""}.get(row.unit, row.unit)

    def amount(value: float) -> str:
        if math.isfinite(value):
            return f"{round(value, 2 if unit == '%' else 3):zg} {unit}".strip()
        return "never" if value > 0 else "-"

    sign = "" if math.isnan(row.limit) else {"at most": "<= ", "at least": ">= "}[row.bound]
    shares = {"cloud": row.cloud, "own sky": row.own_sky}
    return {
        "test": row.test,
        "rule": row.rule,
        "measured": amount(row.measured),
        "limit": sign + amount(row.limit),
        "verdict": "pass" if row.passed else "FAIL",
        **{sky: "" if math.isnan(share) else f"{share:.0%}" for sky, share in shares.items()},
        "note": printable(row.note),
    }


def who(table: pd.DataFrame, case: str, controller: str) -> str:
    return printable(controller if table.case.nunique() == 1 else f"{controller} on {case}")


def summary(table: pd.DataFrame) -> list[str]:
    """Return the verdict on each case and controller."""
    lines = []
    for (case, controller), rows in table.groupby(["case", "controller"], sort=False):
        failed, count = rows.test[~rows.passed].unique(), rows.test.nunique()
        verdict = f"fails {len(failed)} of {count} tests: {', '.join(failed)}"
        verdict = verdict if len(failed) else f"passes {count} of {count} tests"
        lines.append(f"{who(table, case, controller)} {verdict}.")
    return lines


def terminal(table: pd.DataFrame) -> str:
    """Return a table for each case and controller, the notes, and the verdicts."""
    lines = []
    for (case, controller), group in table.groupby(["case", "controller"], sort=False):
        rows = [cells(row) for row in group.itertuples()]
        titles = {key: key for key in rows[0] if key != "note" and any(row[key] for row in rows)}
        widths = {key: max(len(row[key]) for row in (titles, *rows)) for key in titles}
        lines.append(who(table, case, controller))
        for row in (titles, *rows):
            lines.append("  ".join(row[key].ljust(size) for key, size in widths.items()).rstrip())
            if row["verdict"] == "FAIL" and row["note"]:
                lines.append(f"{'':{widths['test']}}    {row['note']}")
        lines.append("")
    notes = table.attrs["notes"]
    if table.cloud.notna().any():
        shares = (
            "The shares of seeds that pass under synthetic cloud or your own sky set no verdict."
        )
        notes = [shares, *notes]
    lines += [
        textwrap.fill(printable(n), 100, initial_indent="- ", subsequent_indent="  ") for n in notes
    ]
    return "\n".join([*lines, "", *summary(table)])
