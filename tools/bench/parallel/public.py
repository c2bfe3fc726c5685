"""The options on public models. An answer counts if it is proved and has the known objective."""

from functools import partial
from typing import Any

import trapqr
from bench.parallel.generated import spelled
from bench.workshop import Workshop, agree, best_times, print_markdown
from trapqr.collection.catalogue import Entry, members, named

MAX_ROWS = 500
SETTINGS: list[dict[str, Any]] = [
    {},
    {"restrict": "never"},
    {"update": "product"},
    {"update": "schur"},
    {"ordering": "blocks"},
    {"ordering": "staircase"},
    {"workers": 2},
    {"start": "blocks"},
    {"pricing": "partial"},
]


def _verified(entry: Entry, problem: trapqr.Problem, result: trapqr.Result) -> bool:
    return (
        result.status == "optimal"
        and bool(trapqr.verify(problem, result))
        and agree(result.objective, entry.objective)
    )


def defaults(shop: Workshop) -> None:
    totals, parallel, entries = [0.0, 0.0], [], members("netlib")
    for entry in entries:
        solve = partial(trapqr.solve, shop.problem(entry), time_limit=shop.limit)
        stats = solve().stats
        if stats.workers > 1:
            parallel.append(entry.name)
        times = best_times(solve, partial(solve, workers=1), rounds=1 if stats.seconds["total"] > 0.5 else 3)
        totals = [total + time for total, time in zip(totals, times, strict=True)]
    header = ("Models", "Default, s", "`workers=1`, s", "Ratio", "Parallel by default")
    row = (
        len(entries),
        *(f"{t:.2f}" for t in totals),
        f"{totals[0] / totals[1]:.3f}",
        ", ".join(parallel) or "none",
    )
    print_markdown("The default against one worker on Netlib", header, [row])


def options(shop: Workshop) -> None:
    models = [(entry, shop.problem(entry)) for entry in members("netlib") if entry.rows <= MAX_ROWS]
    rows = []
    for setting in SETTINGS:
        solve = partial(trapqr.solve, method="active-set", time_limit=shop.limit, **setting)
        results = [solve(problem) for _, problem in models]
        good = sum(_verified(*model, result) for model, result in zip(models, results, strict=True))
        names = ("iterations", "refactorizations", "background_factorizations", "cancellations")
        counts = (f"{sum(getattr(result.stats, name) for result in results):,}" for name in names)
        seconds = sum(result.stats.seconds["total"] for result in results)
        rows.append((spelled(setting), f"{good} of {len(models)}", *counts, f"{seconds:.1f}"))
    header = (
        "Setting",
        "Verified",
        "Iterations",
        "Refactorizations",
        "Fresh factors",
        "Cancellations",
        "Seconds",
    )
    print_markdown(f"The active-set method on Netlib up to {MAX_ROWS} rows", header, rows)


def _after_interior_point(result: trapqr.Result) -> float:
    seconds = result.stats.seconds
    before = ("presolve", "scaling", "ordering", "analysis", "ipm")
    return seconds["total"] - sum(seconds.get(stage, 0) for stage in before)


def cluster(shop: Workshop) -> None:
    from distributed import Client, LocalCluster

    rows = []
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    local = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", scheduler_kwargs=quiet)
    with local, Client(local) as client:
        trapqr.solve(trapqr.generate("block-angular"), client=client)  # the workers import trapqr
        for entry in map(named, ("ken-11", "pds-06")):
            solve = partial(trapqr.solve, problem := shop.problem(entry), method="ipm", time_limit=shop.limit)
            turns = [(solve(client=client), solve(workers=1)) for _ in range(3)]
            result, alone = (min(side, key=_after_interior_point) for side in zip(*turns, strict=True))
            stats = result.stats
            verdict = "yes" if _verified(entry, problem, result) else f"no: {result.status}"
            seconds = (
                stats.seconds.get("ipm", 0),
                _after_interior_point(result),
                _after_interior_point(alone),
            )
            counts = (stats.ipm_iterations, f"{stats.exchanges:,}", f"{stats.bytes_moved / 1e6:.0f}")
            rows.append((f"`{entry.name}`", verdict, *counts, *(f"{s:.2f}" for s in seconds)))
    header = ("Model", "Verified", "Interior-point iterations", "Exchanges", "MB moved")
    header += ("Interior point, s", "After it, s", "The same without a cluster, s")
    print_markdown("On a cluster of two processes", header, rows)
