"""Every solver on whole sets of models."""

import sys
from collections import Counter, defaultdict
from itertools import product

import numpy as np

from bench.workshop import BEST, TIME_LIMIT, Outcome, Workshop, print_markdown
from trapqr import InputError
from trapqr.cli.flags import require_writable
from trapqr.cli.output import counted
from trapqr.cli.plots.canvas import new_figure, require_picture, save
from trapqr.cli.plots.comparison import draw_profile
from trapqr.cli.suite.report import SHIFT, shifted_geometric_mean
from trapqr.collection.catalogue import Entry, members

FOLDER = "folder"  # not a set of the catalogue, but whatever the data folder holds
Table = dict[str, dict[str, Outcome]]  # by solver, then by model
Group = list[tuple[str, dict[str, Outcome]]]  # models, each with its runs by solver


def compare(shop: Workshop, sets: list[str], solvers: list[str], plot: str | None) -> None:
    if plot:
        require_writable(plot)
        require_picture(plot)
    tables, groups = {}, defaultdict(list)
    for name in sets:
        entries = _entries(shop, name)
        tables[name] = table = _run_set(shop, name, entries, solvers)
        _print_models(name, table)
        _print_summary(name, table, shop.limit)
        _print_stages(name, table)
        for entry in entries:
            runs = {solver: table[solver][entry.name] for solver in solvers}
            groups[entry.collection if name == FOLDER else name].append((entry.name, runs))
    _print_ratios(groups, solvers)
    if plot:
        _draw(tables, plot)


def _entries(shop: Workshop, name: str) -> list[Entry]:
    entries = shop.own_entries() if name == FOLDER else members(name)
    entries = [entry for entry in entries if shop.wants(entry.collection, entry.name)]
    if shop.points:
        entries = [entry for entry in entries if entry.name in shop.points]
    if not entries:
        raise InputError(f"--data, --only and --points leave no model of {name}")
    return entries


def _run_set(shop: Workshop, name: str, entries: list[Entry], solvers: list[str]) -> Table:
    table: Table = {solver: {} for solver in solvers}
    for count, entry in enumerate(entries, 1):
        print(f"{name} {count}/{len(entries)} {entry.name}", file=sys.stderr)
        problem = shop.problem(entry)
        for solver in solvers:
            table[solver][entry.name] = shop.run(solver, entry, problem)
    return table


def _print_models(name: str, table: Table) -> None:
    def cell(run: Outcome) -> str:
        return run.fault or f"{1e3 * run.seconds:,.1f} {run.solver}".strip()

    rows = [[model, *(cell(runs[model]) for runs in table.values())] for model in next(iter(table.values()))]
    print_markdown(f"{name}: milliseconds per model", ["Model", *table], rows)


def _print_summary(name: str, table: Table, limit: float) -> None:
    seconds = {solver: [run.seconds for run in runs.values()] for solver, runs in table.items()}
    rows = []
    for solver, runs in table.items():
        mean, total = shifted_geometric_mean(seconds[solver]), sum(seconds[solver])
        peaks = [run.peak / 2**20 for run in runs.values() if not run.fault]
        rows.append(
            (
                solver,
                f"{len(peaks)}/{len(runs)}",
                f"{1e3 * mean:,.1f}",
                f"{total:,.2f}",
                f"{np.median(peaks):,.0f} / {max(peaks):,.0f}" if peaks else "",
            )
        )
    header = ("Solver", "Verified", "Mean ms", "Total s", "Peak MiB, median / largest")
    print_markdown(f"{name}: summary", header, rows)
    print(f"\nMeans are geometric, shifted by {1e3 * SHIFT:g} ms. A run not verified counts as {limit:g} s.")


def _print_ratios(groups: dict[str, Group], solvers: list[str]) -> None:
    """By set or subfolder, and over all of them."""
    if len(groups) > 1:
        groups = {**groups, "all": [model for group in groups.values() for model in group]}
    ours = [solver for solver in solvers if solver.startswith("trapqr")]
    pairs = list(product(ours, (solver for solver in solvers if solver not in ours)))
    rows = [
        (solver, peer, name, len(timed), *_ratios(timed, solver, peer))
        for solver, peer in pairs
        for name, group in groups.items()
        if (timed := [(model, runs) for model, runs in group if runs[peer].fault in ("", TIME_LIMIT)])
    ]
    if rows:
        print_markdown("Ratios", ("Solver", "Peer", "Set", "Models", "Mean", "Total", "Worst", "Won"), rows)
        print("\nA model on which the peer crashed or was wrong is left out, since that tells no time.")
    if BEST in solvers and ours:
        races = [(runs[BEST], runs[ours[0]]) for _, runs in list(groups.values())[-1] if runs[BEST].solver]
        for peer, count in Counter(best.solver for best, _ in races).most_common():
            ahead = sum(best.solver == peer and best.seconds < own.seconds for best, own in races)
            print(f"\nThe best peer was {peer} on {count}, and beat {ours[0]} on {ahead} of them.")


def _ratios(group: Group, ours: str, peer: str) -> tuple[str, str, str, int]:
    """The worst is shifted like the mean."""
    mine, theirs = ([runs[solver].seconds for _, runs in group] for solver in (ours, peer))
    shifted = np.add(mine, SHIFT) / np.add(theirs, SHIFT)
    return (
        f"{shifted_geometric_mean(mine) / shifted_geometric_mean(theirs):.2f}",
        f"{sum(mine) / sum(theirs):.2f}",
        f"{shifted.max():.1f} ({group[shifted.argmax()][0]})",
        int((shifted < 1).sum()),
    )


def _print_stages(name: str, table: Table) -> None:
    totals: dict[str, Counter[str]] = {}
    for solver, runs in table.items():
        for run in runs.values():
            if run.stages:
                totals.setdefault(solver, Counter()).update(run.stages)
    stages = dict.fromkeys(stage for total in totals.values() for stage in total)
    rows = [
        [stage, *(f"{total[stage]:.3f} ({total[stage] / total['total']:.0%})" for total in totals.values())]
        for stage in sorted(stages, key=lambda stage: stage == "total")
    ]
    if rows:
        print_markdown(f"{name}: seconds per stage, over the verified runs", ["Stage", *totals], rows)


def _draw(tables: dict[str, Table], path: str) -> None:
    across = min(len(tables), 2)
    down = -(-len(tables) // across)
    figure = new_figure(7 * across, 4.5 * down)
    for place, (name, table) in enumerate(tables.items(), 1):
        axes = figure.add_subplot(down, across, place)
        seconds = {
            solver: [None if run.fault else run.seconds for run in runs.values()]
            for solver, runs in table.items()
        }
        draw_profile(axes, seconds)
        axes.set_title(f"{name}, {counted(len(next(iter(table.values()))), 'model')}")
    save(figure, path)
