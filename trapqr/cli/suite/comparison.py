"""The text of a comparison: what was held, a line for each run, and the sums."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

from trapqr.cli import flags
from trapqr.cli.output import counted, number, printable, wrapped
from trapqr.cli.suite.report import spare_status
from trapqr.cli.suite.trial import Row
from trapqr.cli.table import fits, print_table

MEASURES = ("factor entries", "iterations", "seconds")
RUN = ("method", "factor", "status", "objective", "error", *MEASURES, "note")


def print_comparison(rows: Sequence[Row], summaries: Sequence[Mapping[str, Any]], varied: list[str]) -> None:
    """Print the runs, which come model by model in the order of the summaries, and then the summaries."""
    _print_held(rows)
    spare = (*spare_status(rows), "objective", "error")
    # An option that repeats what ran needs no column of its own.
    shown = [n for n in varied if n not in RUN or any(row.options[n] != getattr(row, n) for row in rows)]
    headings = [flags.flag_of(name) if name in RUN else name for name in shown]
    runs = _runs(rows, [_settings(summary, shown) for summary in summaries])
    numbers: list[list[str]] = [[] for _ in summaries]
    if shown and not fits(("model", *headings, *RUN), runs, spare):  # the sums say what each number means
        headings, numbers = ["#"], [[str(place + 1)] for place in range(len(summaries))]
        runs = _runs(rows, numbers)
    # The columns that tell a model's runs apart begin each note.
    keys = 1 + len(headings) + max((RUN.index(name) + 1 for name in varied if name not in shown), default=0)
    print_table(("model", *headings, *RUN), runs, left=len(headings) + 4, keys=keys, spare=spare)

    common = counted(summaries[0]["common_models"], "model")
    print(f"\nSums and means cover the {common} verified throughout.")
    totals = [
        (
            *label,
            *_settings(summary, varied),
            f"{summary['verified']}/{summary['models']}",
            *_work(summary),
            number(summary["mean_seconds"], ".4f"),
        )
        for label, summary in zip(numbers, summaries, strict=True)
    ]
    names = [*("#" for _ in numbers[0]), *varied]
    header = (*names, "verified", *MEASURES, "mean seconds")
    print_table(header, totals, left=len(names), keys=len(names), spare=("factor entries", "mean seconds"))


def _print_held(rows: Sequence[Row]) -> None:
    models: dict[str, dict[str, None]] = defaultdict(dict)
    for row in rows:
        if row.held:
            models[" ".join(flags.as_typed(*option) for option in row.held.items())][row.model] = None
    for held, names in models.items():
        print(wrapped("Held:" if len(models) == 1 else f"Held for {printable(', '.join(names))}:"))
        print(wrapped(held, "  ", "  "))
    if models:
        print()


def _runs(rows: Sequence[Row], labels: Sequence[Sequence[str]]) -> list[tuple[str, ...]]:
    return [
        (
            *(row.model, *label, row.method, row.factor, row.status),
            *(number(row.objective), number(row.objective_error, ".0e"), *_work(vars(row)), row.note),
        )
        for row, label in zip(rows, cycle(labels))
    ]


def _settings(summary: Mapping[str, Any], names: Sequence[str]) -> list[str]:
    return [flags.spell(summary["options"][name]) for name in names]


def _work(record: Mapping[str, Any]) -> list[str]:
    entries, iterations = number(record["factor_entries"], ","), number(record["iterations"], ",")
    return [entries, iterations, number(record["seconds"], ".4f")]
