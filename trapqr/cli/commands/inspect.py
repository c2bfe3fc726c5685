"""Show a model's sizes, coefficient ranges, blocks, and the factor that each ordering would give.

The figures are those of the model as it stands, before presolve and any remedy for dense columns.
"""

import argparse
from importlib.util import find_spec
from typing import Any

import numpy as np

from trapqr.base.errors import InputError
from trapqr.cli import flags
from trapqr.cli.labels import add_blocks_flag, read_labels
from trapqr.cli.output import (
    PROVED,
    counted,
    describe_model,
    model_record,
    number,
    print_facts,
    print_json,
)
from trapqr.cli.plots.canvas import require_picture
from trapqr.cli.progress import progress_bar
from trapqr.cli.survey import Attempt, attempt, bound_kinds, magnitudes
from trapqr.cli.table import print_table
from trapqr.model.options import ORDERINGS, Options
from trapqr.model.problem import Problem
from trapqr.model.program import Program

NEED_CHOLMOD = ("amd", "colamd", "nesdis")
TAKE_LABELS = ("auto", "blocks", "staircase")
ROW_WORDS = {"fixed": "=", "lower": ">=", "upper": "<=", "boxed": "ranged"}
COLUMN_WORDS = {"lower": "bounded below", "upper": "bounded above"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help=flags.MODEL_HELP)
    parser.add_argument(
        "--ordering",
        type=flags.list_of(str),
        metavar="NAME,...",
        help="those to try (default: all installed)",
    )
    parser.add_argument(
        "--time-limit", type=float, default=10.0, metavar="X", help="seconds for each ordering (default 10)"
    )
    parser.add_argument("--plot", metavar="FILE", help="draw A and R, blocks marked (.png, .svg or .pdf)")
    add_blocks_flag(parser)
    flags.add_json_flag(parser)
    flags.add_exact_flag(parser, "read the model as solve --exact does, fractions p/q included")
    flags.add_reading_flags(parser)


def run(args: argparse.Namespace) -> int:
    names = args.ordering or [name for name in ORDERINGS if name not in NEED_CHOLMOD or find_spec("sksparse")]
    for name in names:
        Options(ordering=name, time_limit=args.time_limit)
    if args.plot is not None:
        flags.require_writable(args.plot, args.model, args.blocks)
        require_picture(args.plot)
    problem = flags.read_model(args.model, args)
    labels = read_labels(problem, args.blocks) if args.blocks else None
    matrix = Program.of(problem).matrix

    attempts = {}
    wanted = dict.fromkeys([*names, "blocks"])
    with progress_bar("ordering", len(wanted)) as advance:
        for name in wanted:
            attempts[name] = attempt(matrix, name, args.time_limit, labels if name in TAKE_LABELS else None)
            advance(name)
        by_rows, by_columns = attempts["blocks"], attempt(matrix.transpose(), "blocks", args.time_limit)

    record = {
        "model": model_record(problem),
        "rows": bound_kinds(problem.row_lower, problem.row_upper),
        "columns": bound_kinds(problem.col_lower, problem.col_upper),
        "longest_row": int(np.diff(by_columns.matrix.starts).max(initial=0)),
        "longest_column": int(np.diff(matrix.starts).max(initial=0)),
        "magnitudes": magnitudes(problem),
        "row_blocks": by_rows.blocks(),
        "column_blocks": by_columns.blocks(),
        "orderings": [attempts[name].fill() for name in names],
    }
    if args.plot is not None:
        blocked = [one for one in (by_rows, by_columns) if one.blocks() and not args.ordering]
        drawn = _least_fill(blocked[:1] if args.blocks else blocked) or _least_fill(
            [attempts[n] for n in names]
        )
        _plot(problem, drawn, drawn is by_columns, args.plot)
    if args.json:
        print_json(record)
    else:
        _print_report(problem, record, by_rows, by_columns)
    return PROVED


def _least_fill(attempts: list[Attempt]) -> Attempt | None:
    finished = [one for one in attempts if one.ordering is not None]
    return min(finished, key=lambda one: one.fill()["factor_entries"], default=None)


def _plot(problem: Problem, drawn: Attempt | None, dual: bool, path: str) -> None:
    from trapqr.cli.plots.structure import draw_structure

    if drawn is None or drawn.ordering is None:
        raise InputError(f"{path} is not drawn: no ordering finished; try another, or a longer --time-limit")
    draw_structure(describe_model(problem), drawn.matrix, drawn.ordering, dual, path)


def _print_report(problem: Problem, record: dict[str, Any], by_rows: Attempt, by_columns: Attempt) -> None:
    def kinds(counts: dict[str, int], words: dict[str, str]) -> str:
        return ", ".join(f"{count:,} {words.get(kind, kind)}" for kind, count in counts.items() if count)

    spans = {
        part.replace("_", " "): "from {:.3g} to {:.3g} in size".format(*span) if span else "no nonzeros"
        for part, span in record["magnitudes"].items()
    }
    print_facts(
        {
            "model": describe_model(problem),
            "rows": kinds(record["rows"], ROW_WORDS),
            "columns": kinds(record["columns"], COLUMN_WORDS),
            "most entries": f"{record['longest_row']:,} in a row, {record['longest_column']:,} in a column",
            **spans,
            "row blocks": _describe_blocks(by_rows, "row"),
            "column blocks": _describe_blocks(by_columns, "column"),
        }
    )
    print()
    lines = [
        (
            fill["ordering"],
            number(fill["factor_entries"], ","),
            number(fill["factor_density"], ".2%"),
            number(fill["flops"], ".1e"),
            number(fill["tree_height"], ","),
            number(fill["seconds"], ".3f"),
            fill["note"],
        )
        for fill in record["orderings"]
    ]
    print_table(("ordering", "factor entries", "density", "flops", "tree height", "seconds", "note"), lines)


def _describe_blocks(tried: Attempt, noun: str) -> str:
    blocks = tried.blocks()
    if blocks is None:
        return "none found" if tried.ordering else tried.note
    sizes = " to ".join(f"{size:,}" for size in sorted({blocks["smallest"], blocks["largest"]}))
    return f"{blocks['count']:,} of size {sizes}, with {counted(blocks['coupling'], f'coupling {noun}')}"
