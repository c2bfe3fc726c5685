"""Write a model in another format. Names that the format cannot hold are changed, with a warning."""

import argparse

import trapqr
from trapqr.cli import flags
from trapqr.cli.output import PROVED, describe_model, print_facts
from trapqr.model.problem import Problem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help=flags.MODEL_HELP)
    add_output_arguments(parser)
    flags.add_exact_flag(parser, "keep every digit, and read and write fractions p/q")
    flags.add_reading_flags(parser)


def run(args: argparse.Namespace) -> int:
    flags.require_writable(args.output)
    return write_model(flags.read_model(args.model, args), args)


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", metavar="OUTPUT", help="the file to write: .mps or .lp")
    parser.add_argument("--to", metavar="FORMAT", help="mps, fixed-mps, free-mps or lp (default: by suffix)")


def write_model(problem: Problem, args: argparse.Namespace) -> int:
    trapqr.write(
        problem, args.output, format=args.to, exact=flags.reads_exactly(getattr(args, "exact", False))
    )
    print_facts({"model": describe_model(problem), "written": args.output})
    return PROVED
