"""``pvmprt inspect``: show how a data file is understood, by the reader that ``run`` uses."""

import argparse
import json
from dataclasses import fields
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pvmprt.inputs import Quantity, ReadOptions, Signal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a text table, or an xlsx, Parquet or MAT file"
    )
    parser.add_argument(
        "--as",
        dest="quantity",
        choices=(
            "irradiance",
            "regulation",
            "power",
            "temperature",
            "wind",
            "voltage",
            "frequency",
            "reactive_power",
            "number",
        ),
        help="the quantity to read (default: irradiance, unless the file plainly holds another)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    group = parser.add_argument_group(
        "options that settle what a file leaves open",
        "Each is also a key of a scenario's signal tables, such as irradiance.date_order.",
    )
    add = group.add_argument
    add("--column", metavar="NAME", help="the column or MAT variable of the values")
    add("--select", metavar="COLUMN=LABEL", help="the rows of one sensor, in a table of several")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--day", metavar="YYYY-MM-DD", help="keep this day alone")
    add("--period", metavar="SECONDS", type=float, help="the spacing of values that have no time")
    add("--unit", help="the unit of the values, such as kW/m2, MW or K")
    add("--nominal", type=float, help="of the recorded grid: the volts that are 1 pu, or its Hz")
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="the order of day, month and year")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1251")
    add("--timezone", metavar="NAME", help="the local clock, such as Europe/Rome or UTC-5")
    add("--max-gap", metavar="SECONDS", type=float, help="the longest gap that may be bridged")
    add("--time-column", metavar="NAME", help="the column of the times")
    add(
        "--time-unit",
        choices=("ms", "s", "min", "h", "d", "hhmm"),
        help="the unit of a time that is a plain number",
    )


def execute(args: argparse.Namespace) -> int:
    from pvmprt.inputs import ReadOptions

    options = ReadOptions(**{key.name: getattr(args, key.name) for key in fields(ReadOptions)})
    summary = _summarise(args.file, *_read(args.file, args.quantity, options))
    print(json.dumps(summary, indent=2) if args.json else _as_text(summary))
    return 0


def _read(
    file: str, quantity: "Quantity | None", options: "ReadOptions"
) -> "tuple[Quantity, Signal]":
    from pvmprt.inputs import read_signal
    from pvmprt.inputs.request import OtherQuantityError

    try:
        return quantity or "irradiance", read_signal(file, quantity or "irradiance", options)
    except OtherQuantityError as error:
        if quantity or error.quantity in (None, "irradiance"):
            raise
        return error.quantity, read_signal(file, error.quantity, options)


def _summarise(file: str, quantity: "Quantity", signal: "Signal") -> dict[str, Any]:
    import numpy as np

    from pvmprt.inputs.timing.clock import spell_time
    from pvmprt.inputs.units import units_of

    return {
        "file": file,
        "layout": signal.layout,
        "quantity": quantity,
        "column": signal.column,
        "unit": units_of(quantity)[0].symbol,
        "time_source": signal.time_source,
        "samples": len(signal.times) - signal.held_samples,
        "start": spell_time(signal.times[0], signal.first_day),
        "end": spell_time(signal.times[-1], signal.first_day),
        "period": round(float(np.median(np.diff(signal.times))), 6),
        "min": float(signal.values.min()),
        "max": float(signal.values.max()),
        "gaps": [[spell_time(time, signal.first_day) for time in gap] for gap in signal.gaps],
        "warnings": list(signal.warnings),
    }


def _as_text(summary: dict[str, Any]) -> str:
    from pvmprt.inputs.request import quoted

    lines = [
        ("file", summary["file"]),
        ("layout", summary["layout"]),
        ("column", f"{quoted(summary['column'])}, read as {summary['quantity']}"),
        ("time", summary["time_source"]),
        ("samples", summary["samples"]),
        ("start", summary["start"]),
        ("end", summary["end"]),
        ("period", f"{summary['period']:g} s (median)"),
        ("range", f"{summary['min']:g} to {summary['max']:g} {summary['unit']}"),
        *(("warning", warning) for warning in summary["warnings"]),
    ]
    return "\n".join(f"{label:<8} {value}" for label, value in lines)
