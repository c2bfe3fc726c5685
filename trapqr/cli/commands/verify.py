"""Check a solution file against its model, and name the worst violations.

Column values prove feasibility; with row duals they can prove optimality. A claim of infeasibility or
unboundedness needs its ray. The exit code is 0 if what the file holds passes, and 1 if not.
"""

import argparse
import warnings
from dataclasses import asdict, replace
from typing import Any

import trapqr
from trapqr.cli import flags
from trapqr.cli.answer import FOR_RELAXATION, describe_exact, describe_quality, exact_record
from trapqr.cli.output import (
    FAILED,
    PROVED,
    describe_model,
    number,
    print_facts,
    print_json,
    printable,
    wrapped,
)
from trapqr.model.options import Options
from trapqr.model.problem import Problem
from trapqr.model.residuals import accurate_dot
from trapqr.model.result import Result, Status
from trapqr.proof.certificates import Tolerances, Verdict, checker_for
from trapqr.proof.verification import RELAXATION


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help=flags.MODEL_HELP)
    parser.add_argument("solution", metavar="SOLUTION", help=flags.SOLUTION_HELP)
    flags.add_json_flag(parser)
    for option in flags.SOLVER_OPTIONS:
        if option.name in ("feasibility_tolerance", "optimality_tolerance"):
            text = f"{option.metadata['help']} (default {option.default})"
            flag = flags.flag_of(option.name)
            parser.add_argument(flag, type=float, metavar="X", default=argparse.SUPPRESS, help=text)
    flags.add_exact_flag(
        parser, "check the file's fractions with no tolerance, in the reading that it states"
    )
    flags.add_reading_flags(parser)


def run(args: argparse.Namespace) -> int:
    options = Options.of(flags.given_options(args))
    problem = flags.read_model(args.model, args)
    claim = trapqr.read_solution(problem, args.solution)
    if options.exact is True and claim.exact is not None and claim.exact.reading == "binary":
        with warnings.catch_warnings(action="ignore"):  # the first reading gave them
            problem = flags.read_model(args.model, argparse.Namespace(**vars(args) | {"exact": "binary"}))
    objective = None if claim.x is None else accurate_dot(problem.c, claim.x, problem.offset)
    proved, unproved, verdict = _judge(problem, claim, flags.given_options(args))
    relaxation = problem.integrality is not None
    exact = exact_record(claim) if options.exact and verdict else None
    if args.json:
        print_json(
            {
                "verified": bool(verdict),
                "proved": proved or None,
                "not_proved": unproved or None,
                "relaxation": relaxation,
                "objective": objective,
                "exact": exact,
                "quality": verdict.quality and asdict(verdict.quality),
                "violations": verdict.faults,
                "notes": verdict.notes,
            }
        )
    else:
        print_facts(
            {
                "model": describe_model(problem),
                "proved": proved + (FOR_RELAXATION if relaxation else "") if proved else "nothing",
                "not proved": unproved,
                "note": "; ".join(verdict.notes),
                "objective": number(objective),
                "exact": describe_exact(exact),
                "errors": describe_quality(verdict.quality),
            }
        )
        if verdict.faults:
            print("\nViolations, the worst of each kind first:")
            print(*(wrapped(printable(fault), "  ", "    ") for fault in verdict.faults), sep="\n")
    return PROVED if verdict else FAILED


def _judge(problem: Problem, claim: Result, options: dict[str, Any]) -> tuple[str, str, Verdict]:
    """What is proved, what is not and why, and the violations."""
    if options.get("exact") and claim.exact is None:
        return "", claim.status, Verdict(["the file holds no fractions; write it with trapqr solve --exact"])
    if claim.status in (Status.INFEASIBLE, Status.UNBOUNDED) or options.get("exact"):
        verdict = trapqr.verify(problem, claim, **options)
        lacks_ray = claim.ray is None and claim.status != Status.OPTIMAL
        cause = "the file has no ray" if lacks_ray else "the certificate fails"
        return (claim.status, "", verdict) if verdict else ("", f"{claim.status}: {cause}", verdict)
    if claim.x is None:
        return "", "feasible, optimal", Verdict(["the file holds no column values"])

    checker = checker_for(problem, Tolerances.of(Options.of(options)))
    feasible = checker.feasible(claim.x)
    if claim.y is None:
        unproved = "optimal: the file has no row duals"
        verdict = Verdict(list(feasible.faults), notes=list(feasible.notes))
        if claim.objective is not None:
            faults = checker.objective_faults(
                claim.x, -claim.objective if problem.maximize else claim.objective
            )
            verdict.faults.extend(
                f"the file's objective is {claim.objective:.15g}, but {one}" for one in faults
            )
        if problem.integrality is not None:
            verdict.notes.append(RELAXATION)
    else:
        unproved, verdict = (
            "optimal",
            trapqr.verify(problem, replace(claim, status=Status.OPTIMAL), **options),
        )
        if verdict:
            return "optimal", "", verdict
    return ("feasible", unproved, verdict) if feasible else ("", "feasible, optimal", verdict)
