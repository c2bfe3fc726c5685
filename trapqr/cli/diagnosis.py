"""`--conflict` and `--relax`: what they add to the record of a solve, and to its report."""

import argparse
from typing import Any

import numpy as np

from trapqr.cli import listings, rays
from trapqr.cli.output import counted, number, printable, wrapped
from trapqr.cli.table import print_table
from trapqr.diagnosis.budget import Budget
from trapqr.diagnosis.conflict import FEASIBLE, find_conflict
from trapqr.diagnosis.relax import find_relaxation
from trapqr.diagnosis.wording import numeral, sentence
from trapqr.model.problem import Problem
from trapqr.model.result import Result

MAX_MOVES_SHOWN = 40  # in text; JSON has all


def add_diagnosis_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--conflict", action="store_true", help="if infeasible, find an irreducible conflict")
    parser.add_argument("--relax", action="store_true", help="if infeasible, move sides and bounds the least")


def diagnose(
    problem: Problem,
    result: Result,
    options: dict[str, Any],
    args: argparse.Namespace,
    record: dict[str, Any],
) -> bool:
    """Add what the flags ask for to the record. False if that was cut short."""
    budget, finished = Budget(options, result), True
    if getattr(args, "conflict", False):
        found = find_conflict(problem, budget)
        record["iis"] = {
            name: getattr(found, name) for name in ("status", "irreducible", "message", "seconds")
        }
        if found.problem is not None:
            record["conflict"] = rays.conflict(found.problem, found.ray, budget.options.reading)
        finished = found.irreducible or found.status == FEASIBLE
    if getattr(args, "relax", False):
        relaxed = find_relaxation(problem, np.ones((2, sum(problem.shape))), budget)
        fields = ("status", "message", "change", "objective", "seconds")
        record["relax"] = {name: getattr(relaxed, name) for name in fields}
        record["relax"]["moves"] = [
            {name: getattr(move, name) for name in ("kind", "name", "side", "old", "new")}
            for move in relaxed.moves
        ]
        if (
            (args.values or args.duals)
            and relaxed.problem
            and relaxed.result
            and relaxed.result is not result
        ):
            record["relax"]["solution"] = listings.solution(relaxed.problem, relaxed.result)
        finished &= relaxed.status.proved
    return finished


def print_iis(record: dict[str, Any]) -> None:
    _print_sentence(record["iis"]["message"])
    if record["iis"]["status"] == "infeasible":
        rays.print_terms(
            record["conflict"], shown=len(record["conflict"]) if record["iis"]["irreducible"] else rays.SHOWN
        )


def print_relaxation(relaxed: dict[str, Any], duals: bool) -> None:
    _print_sentence(relaxed["message"])
    if moves := relaxed["moves"]:
        lines = [
            (
                f"{move['kind']} {move['name']}",
                move["side"],
                numeral(move["old"]),
                numeral(move["new"]),
                number(move["new"] - move["old"], "+.6g"),
            )
            for move in moves[:MAX_MOVES_SHOWN]
        ]
        print_table(("constraint", "side", "from", "to", "by"), lines, left=2)
        if len(moves) > MAX_MOVES_SHOWN:
            print(f"and {counted(len(moves) - MAX_MOVES_SHOWN, 'more move')}, which --json lists")
        if relaxed["status"] == "optimal":
            print(f"The objective is then {number(relaxed['objective'])}.")
    if "solution" in relaxed:
        listings.print_solution(relaxed["solution"], duals)


def _print_sentence(message: str) -> None:
    print(f"\n{wrapped(printable(sentence(message)))}")
