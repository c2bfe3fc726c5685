"""Solve models under every combination of some options, as in --ordering colmmd,metis --scaling none,ruiz.

Any solver option takes a list. One value of --workers or --scheduler spreads the runs; a list of them is
compared like any other option, with the runs made one at a time.
"""

import argparse
from itertools import product
from typing import Any

import numpy as np

from trapqr.cli import flags
from trapqr.cli.output import counted, number
from trapqr.cli.plots.canvas import require_picture
from trapqr.cli.suite.models import load_models
from trapqr.cli.suite.report import (
    add_suite_flags,
    export,
    print_exact_objectives,
    settle_csv_flag,
    shifted_geometric_mean,
)
from trapqr.cli.suite.spread import run_trials
from trapqr.cli.suite.trial import Row, Trial
from trapqr.cli.table import print_table
from trapqr.collection.catalogue import members
from trapqr.model.options import Options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [MODEL ...] [--set SET] [options]"
    parser.add_argument("models", nargs="*", metavar="MODEL", help="model files, or names of public models")
    add_suite_flags(parser)
    parser.add_argument("--plot", metavar="FILE", help="draw a performance profile and the fill per ordering")
    flags.add_reading_flags(parser)
    flags.add_solver_flags(parser, lists=True, suite=True)


def run(args: argparse.Namespace) -> int:
    settle_csv_flag(args)
    lists = flags.given_options(args)
    spread = {name: lists.pop(name)[0] for name in ("workers", "scheduler") if len(lists.get(name, ())) == 1}
    combinations = [dict(zip(lists, values, strict=True)) for values in product(*lists.values())]
    for options in combinations:
        Options.of(options | spread)
    if args.plot is not None:
        flags.require_writable(args.plot, *args.models)
        require_picture(args.plot)

    public = members(args.set or "paper") if args.set or not args.models else []
    ways = [flags.reads_exactly(options.get("exact", False)) for options in combinations]
    read = {
        exact: load_models([*args.models, *public], argparse.Namespace(**vars(args) | {"exact": exact}))
        for exact in dict.fromkeys(ways)
    }
    models = read[ways[0]]
    trials = [
        Trial(read[exact][place], options)
        for place in range(len(models))
        for exact, options in zip(ways, combinations, strict=True)
    ]
    rows = run_trials(trials, spread.get("workers"), spread.get("scheduler"))

    lists.pop("verbose", None)
    varied = [name for name, values in lists.items() if len(values) > 1] or list(lists)
    by_combination = [rows[place :: len(combinations)] for place in range(len(combinations))]
    common = np.all([[row.verified for row in runs] for runs in by_combination], axis=0)
    summaries = [_summarize(runs, common.tolist()) for runs in by_combination]
    if not export(rows, summaries, args):
        _print_tables(rows, summaries, varied)
        print_exact_objectives(rows)
    if args.plot is not None:
        from trapqr.cli.plots.comparison import draw_comparison

        draw_comparison(by_combination, varied, args.plot)
    return max(row.exit_code for row in rows)


def _summarize(runs: list[Row], common: list[bool]) -> dict[str, Any]:
    """Sums cover the models that every combination verified, so that giving up never looks quick."""
    shared = [row for row, everywhere in zip(runs, common, strict=True) if everywhere]
    seconds = [row.seconds or 0.0 for row in shared]
    return {
        "options": runs[0].options,
        "models": len(runs),
        "verified": sum(row.verified for row in runs),
        "common_models": len(shared),
        "factor_entries": sum(row.factor_entries or 0 for row in shared),
        "iterations": sum(row.iterations or 0 for row in shared),
        "seconds": sum(seconds),
        "mean_seconds": shifted_geometric_mean(seconds) if seconds else None,
    }


def _print_tables(rows: list[Row], summaries: list[dict[str, Any]], varied: list[str]) -> None:
    def settings(options: dict[str, Any]) -> list[str]:
        return [flags.spell(options[name]) for name in varied]

    def work(record: dict[str, Any]) -> list[str]:
        entries, iterations = number(record["factor_entries"], ","), number(record["iterations"], ",")
        return [entries, iterations, number(record["seconds"], ".4f")]

    measures = ("factor entries", "iterations", "seconds")
    runs = [
        (row.model, *settings(row.options), row.status, number(row.objective), *work(vars(row)), row.note)
        for row in rows
    ]
    print_table(
        ("model", *varied, "status", "objective", *measures, "note"),
        runs,
        left=len(varied) + 2,
        keys=len(varied) + 1,
    )
    print(
        f"\nSums and means cover the {counted(summaries[0]['common_models'], 'model')} verified throughout."
    )
    totals = [
        (
            *settings(summary["options"]),
            f"{summary['verified']}/{summary['models']}",
            *work(summary),
            number(summary["mean_seconds"], ".4f"),
        )
        for summary in summaries
    ]
    print_table((*varied, "verified", *measures, "mean seconds"), totals, left=len(varied), keys=len(varied))
