"""What `solve` and `crossover` share: their flags, their report and the files they write."""

import argparse
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import trapqr
from trapqr.base.errors import InputError
from trapqr.cli import diagnosis, flags, listings, rays
from trapqr.cli.labels import add_blocks_flag, read_labels
from trapqr.cli.output import (
    BAD_INPUT,
    FAILED,
    PROVED,
    complain,
    counted,
    describe_model,
    model_record,
    number,
    print_facts,
    print_json,
)
from trapqr.cli.plots.canvas import require_picture
from trapqr.cli.progress import solver_log
from trapqr.formats.exact_fields import format_fraction
from trapqr.model.options import Options
from trapqr.model.problem import Problem
from trapqr.model.result import Quality, Result, Stats, Status

MAX_VALUES_SHOWN = 20
FOR_RELAXATION = ", for the LP relaxation"


def add_answer_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_json_flag(parser)
    parser.add_argument("--values", action="store_true", help="show every column's value, also in JSON")
    parser.add_argument("--duals", action="store_true", help="also reduced costs, statuses, and the rows")
    parser.add_argument("--ranging", action="store_true", help="show cost and right-side ranges")
    parser.add_argument("--write-solution", metavar="FILE", help="JSON if FILE ends in .json, else text")
    parser.add_argument("--write-basis", metavar="FILE", help="as an MPS basis file")
    parser.add_argument("--plot", metavar="FILE", help="draw the convergence (.png, .svg or .pdf)")
    add_blocks_flag(parser)
    flags.add_reading_flags(parser)
    flags.add_solver_flags(parser)


def check_request(args: argparse.Namespace, *, basis: str | None = None, point: str | None = None) -> None:
    """Whatever can be refused before the model is read. A start may be replaced only by its own kind."""
    options = Options.of(flags.given_options(args))
    if not options.wants_basis and (args.ranging or args.write_basis):
        raise InputError("--ranging and --write-basis need a basis, and --no-crossover gives none")
    taken = [args.model, args.blocks]
    outputs = (args.write_solution, [basis]), (args.write_basis, [point]), (args.plot, [basis, point])
    for path, starts in outputs:
        if path is not None:
            flags.require_writable(path, *taken, *starts)
            taken.append(path)
    if args.plot:
        require_picture(args.plot)


def answer(problem: Problem, solve: Callable[..., Result], args: argparse.Namespace) -> int:
    """Call `solve` with the user's options, report, and return the exit code."""
    options = flags.given_options(args)
    if args.blocks:
        options["blocks"] = read_labels(problem, args.blocks)
    with solver_log(options.get("verbose", False)):
        result = solve(**options)
        record = _record(problem, result)
        diagnosed = diagnosis.diagnose(problem, result, options, args, record)

    if (args.values or args.duals) and result.x is not None:
        record["solution"] = listings.solution(problem, result)
    extras: list[tuple[Any, Callable[[], object]]] = [
        (args.write_solution, lambda: trapqr.write_solution(problem, result, args.write_solution)),
        (args.write_basis, lambda: _write_basis(problem, result, args.write_basis)),
        (args.plot, lambda: _plot(problem, result, args.plot)),
        (args.ranging, lambda: record.update(ranging=listings.ranging(problem, result))),
    ]
    code = PROVED
    for wanted, produce in extras:  # before printing, which a closed pipe would end
        try:
            if wanted:
                produce()
        except InputError as error:
            complain("error", str(error))
            code = BAD_INPUT
    if args.json:
        print_json(record)
    else:
        _print_report(problem, result, record)
        _print_listings(problem, result, record, args.duals)
    return code if result.status.proved and diagnosed else FAILED


def describe_quality(quality: Quality | None) -> str:
    if quality is None:
        return ""
    primal, dual = quality.primal_infeasibility, quality.dual_infeasibility
    return f"primal {primal:.1e}, dual {dual:.1e}, gap {quality.gap:.1e} (relative)"


def _write_basis(problem: Problem, result: Result, path: str) -> None:
    if result.basis is None:
        raise InputError(f"{path} is not written: this {result.status} result has no basis")
    trapqr.write_basis(problem, result.basis, path)


def _plot(problem: Problem, result: Result, path: str) -> None:
    from trapqr.cli.plots.convergence import draw_convergence

    draw_convergence(problem.name, result, path)


def _record(problem: Problem, result: Result) -> dict[str, Any]:
    record: dict[str, Any] = {
        "status": result.status,
        "objective": result.objective,
        "message": result.message,
        "relaxation": problem.integrality is not None,
        "model": model_record(problem),
        "quality": result.quality and asdict(result.quality),
        "stats": {name: value for name, value in vars(result.stats).items() if name != "history"}
        | {"steps": [asdict(step) for step in result.stats.steps]},
    }
    if result.exact is not None:
        record["exact"] = exact_record(result)
    if result.status == Status.INFEASIBLE:
        record["conflict"] = rays.conflict(
            problem, result.ray, result.exact.reading if result.exact else None
        )
    if result.status == Status.UNBOUNDED and result.ray is not None:
        record["direction"] = rays.direction(problem, result.ray)
    return record


def _print_report(problem: Problem, result: Result, record: dict[str, Any]) -> None:
    stats = result.stats
    unproved = "" if result.status.proved else " at the last point, which is not an optimum"
    print_facts(
        {
            "model": describe_model(problem),
            "status": result.status + (FOR_RELAXATION if record["relaxation"] else ""),
            "note": result.message,
            "objective": "" if result.objective is None else number(result.objective) + unproved,
            "exact": describe_exact(record.get("exact")),
            "errors": describe_quality(result.quality),
            "method": stats.method,
            "path": stats.path if stats.path != stats.method else "",
            "restricted": f"{counted(stats.rounds, 'round')}, the last on {stats.restricted_rows:,} rows and "
            f"{stats.restricted_columns:,} columns"
            if stats.rounds
            else "",
            "basis": stats.start_basis,
            "work": _describe_work(stats),
            "factor": _describe_factor(stats),
            "time": f"{stats.seconds.get('total', 0):.3f} s",
        }
    )


def _print_listings(problem: Problem, result: Result, record: dict[str, Any], duals: bool) -> None:
    if "iis" in record:
        diagnosis.print_iis(record)
    elif record.get("conflict") and "relax" not in record:
        rays.print_conflict(record["conflict"])
    if "relax" in record:
        diagnosis.print_relaxation(record["relax"], duals)
    if "direction" in record:
        rays.print_direction(record["direction"])
    if "solution" in record:
        listings.print_solution(record["solution"], duals)
    if "ranging" in record:
        listings.print_lines(record["ranging"], ".8g")
    elif "solution" not in record and result.status == Status.OPTIMAL and problem.c.size:
        if problem.c.size <= MAX_VALUES_SHOWN:
            listings.print_solution(listings.solution(problem, result), False)
        else:
            print("\n--values lists the solution, and --duals adds the duals.")


def exact_record(result: Result) -> dict[str, Any] | None:
    if (exact := result.exact) is None:
        return None
    objective = None if exact.objective is None else format_fraction(exact.objective)
    return {"reading": exact.reading, "objective": objective}


def describe_exact(exact: dict[str, Any] | None) -> str:
    if exact is None:
        return ""
    return f"{exact['objective'] or 'proved'} (with no tolerance, on the model's {exact['reading']} numbers)"


def _describe_factor(stats: Stats) -> str:
    entries = f"{stats.factor_entries:,} entries"
    structure = f"{entries}, {stats.ordering} ordering"
    if stats.factor == "basis":
        rest = f", beside a static structure of {structure}" if stats.ordering else f", {entries}"
        return "basis (its own QR)" + (rest if stats.factor_entries else "")
    if not stats.ordering:
        return stats.factor
    return f"static, {structure}" if stats.factor else f"no basis; a static structure of {structure}"


def _describe_work(stats: Stats) -> str:
    parts = {
        "first-order": stats.first_order_iterations,
        "interior-point": stats.ipm_iterations,
        "Phase I": stats.phase1_iterations,
        "clean-up": stats.cleanup_iterations,
    }
    text = counted(stats.iterations, "iteration")
    if any(parts.values()):
        text += f" ({', '.join(f'{count:,} {part}' for part, count in parts.items() if count)})"
    if stats.reduced_gradient_steps:
        text += f", {counted(stats.reduced_gradient_steps, 'non-simplex step')}"
    if stats.primal_pushes or stats.dual_pushes:
        text += f", {stats.primal_pushes:,} primal and {stats.dual_pushes:,} dual pushes"
    return text
