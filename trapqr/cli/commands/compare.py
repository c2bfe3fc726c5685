"""Solve models under every combination of some options, as in --ordering colmmd,metis --scaling none,ruiz.

Any solver option takes a list. Within a model, the method, the factor and the form are held fixed, and
sifting is off, unless their flags are given. A pilot solve of each model chooses them.

One value of --workers or --scheduler spreads the runs; a list of them is
compared like any other option, with the runs made one at a time.
"""

import argparse
from itertools import product
from typing import Any

import numpy as np

from trapqr.base.errors import InputError
from trapqr.cli import flags
from trapqr.cli.notices import warn_of_idle_options
from trapqr.cli.plots.canvas import require_picture
from trapqr.cli.suite.comparison import print_comparison
from trapqr.cli.suite.holding import held_options, pilot_options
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
from trapqr.collection.catalogue import members
from trapqr.model.options import Options
from trapqr.model.result import Status


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [MODEL ...] [--set SET] [options]"
    parser.add_argument("models", nargs="*", metavar="MODEL", help="model files, or names of public models")
    add_suite_flags(parser)
    parser.add_argument("--plot", metavar="FILE", help="draw a performance profile and the fill per ordering")
    parser.add_argument(
        "--repeat", type=int, default=1, metavar="N", help="make each run N times, and report the quickest"
    )
    flags.add_reading_flags(parser)
    flags.add_solver_flags(parser, lists=True, suite=True)


def run(args: argparse.Namespace) -> int:
    settle_csv_flag(args)
    if args.repeat < 1:
        raise InputError(f"--repeat must be at least 1, not {args.repeat}")
    lists = flags.given_options(args, lists=True)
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
    where = spread.get("workers"), spread.get("scheduler")
    pilots = []
    if (settings := pilot_options(lists)) is not None:
        pilots = run_trials([Trial(model, settings) for model in models], *where, "choosing")
    trials = [
        Trial(
            read[exact][place], options, held_options(lists, pilots[place] if pilots else None), args.repeat
        )
        for place in range(len(models))
        for exact, options in zip(ways, combinations, strict=True)
    ]
    for trial in trials:
        warn_of_idle_options(trial.options, trial.held)
    if any(pilot.status == Status.INTERRUPTED for pilot in pilots):
        raise KeyboardInterrupt
    rows = run_trials(trials, *where)

    typed = [name for name in lists if name in args and name != "verbose"]
    varied = [name for name in typed if len(lists[name]) > 1] or typed
    by_combination = [rows[place :: len(combinations)] for place in range(len(combinations))]
    common = np.all([[row.verified for row in runs] for runs in by_combination], axis=0)
    summaries = [_summarize(runs, common.tolist()) for runs in by_combination]
    if not export(rows, summaries, args):
        print_comparison(rows, summaries, varied)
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
