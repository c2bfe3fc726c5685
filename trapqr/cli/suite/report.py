"""The flags and the machine-readable output of a suite."""

import argparse
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from trapqr.base.errors import InputError
from trapqr.cli import flags
from trapqr.cli.output import csv_text, print_json, printable
from trapqr.cli.suite.trial import Row
from trapqr.collection.catalogue import SETS
from trapqr.formats.atomic import write_atomically
from trapqr.model.result import Status

SHIFT = 0.010  # seconds; keeps the tiniest models from deciding a geometric mean


def add_suite_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--set", choices=SETS, metavar="SET", help=", ".join(SETS) + " (default paper)")
    flags.add_published_flag(parser)
    flags.add_json_flag(parser)
    parser.add_argument(
        "--csv", nargs="?", const="-", metavar="FILE.csv", help="write CSV there, or print it for the table"
    )


def settle_csv_flag(args: argparse.Namespace) -> None:
    """In `--csv a.mps`, the file is a model and must not be overwritten."""
    if args.csv not in (None, "-"):
        if args.csv.lower().endswith(".csv"):
            flags.require_writable(args.csv, *args.models)
        else:
            args.models, args.csv = [*args.models, args.csv], "-"
    if args.csv == "-" and args.json:
        raise InputError("--json and --csv cannot both print; give --csv a file")


def export(rows: Sequence[Row], summary: Any, args: argparse.Namespace) -> bool:
    """Write what --csv and --json ask for. True if that took the place of the table."""
    records = [{name: value for name, value in asdict(row).items() if name != "exit_code"} for row in rows]
    if args.csv is not None:
        text = csv_text([_flat(record) for record in records])
        if args.csv == "-":
            print(text, end="")
        else:
            write_atomically(args.csv, text)
    if args.json:
        print_json({"runs": records, "summary": summary})
    return bool(args.json or args.csv == "-")


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """Return a run as a line of CSV. Where an option has the name of a field, the field gets `_used`."""
    options = record["options"]
    line = {"model": record["model"], **options}
    line |= {f"{name}_used" if name in options else name: value for name, value in record.items()}
    line["held"] = " ".join(f"{name}={value}" for name, value in record["held"].items())
    del line["options"]
    return line


def spare_status(rows: Sequence[Row]) -> list[str]:
    """Return the heading of the statuses if a narrow table can do without them, all being optimal."""
    return ["status"] if all(row.status == Status.OPTIMAL for row in rows) else []


def print_exact_objectives(rows: Sequence[Row]) -> None:
    """Under the table, since a fraction may have thousands of digits."""
    if found := dict.fromkeys((row.model, row.exact_objective) for row in rows if row.exact_objective):
        print("\nExact objectives:", *(f"  {printable(model)}  {text}" for model, text in found), sep="\n")


def shifted_geometric_mean(seconds: ArrayLike) -> float:
    return float(np.exp(np.log(np.add(seconds, SHIFT)).mean()) - SHIFT)
