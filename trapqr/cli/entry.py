"""From the words of a command line to an exit code."""

import argparse
import atexit
import difflib
import errno
import gc
import io
import os
import re
import sys
from collections.abc import Collection, Sequence
from contextlib import suppress
from importlib import import_module
from itertools import takewhile

import trapqr
from trapqr.cli.flags import with_exact_settled
from trapqr.cli.notices import printing_warnings
from trapqr.cli.output import FAILED, complain, exit_code_of, explain, print_json, wrapped

OUTPUT_FAULTS = (errno.EPIPE, errno.ENOSPC)  # after these, no report can be printed
COMMANDS = {
    "solve": "solve a model file, or the bundled example",
    "crossover": "turn an approximate point into an optimal vertex and its basis",
    "verify": "check a solution file, from any solver, against its model",
    "inspect": "show a model's sizes, coefficient ranges, blocks and fill",
    "convert": "write a model in another format",
    "generate": "write a random model with block structure",
    "netlib": "solve public test models and check them against their known answers",
    "compare": "solve models under every combination of some options",
}


def main(words: Sequence[str] | None = None) -> int:
    if words is None:  # collecting SciPy's objects on the way out would take longer than a small solve
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name may not fit the terminal's encoding
    try:
        code = _run(sys.argv[1:] if words is None else list(words))
        print(end="", flush=True)
        return code
    except KeyboardInterrupt:
        complain("error", "interrupted")
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            with suppress(OSError):
                complain("error", str(error))
        # Python flushes once more on exit, and would report the same failure.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return FAILED


def _run(words: list[str]) -> int:
    try:
        top = _top_parser()
        if words and not words[0].startswith("-") and words[0] not in COMMANDS:
            top.error(f"unknown command {words[0]!r}{_suggestion(words[0], COMMANDS)}")
        name = top.parse_args(words[:1]).command
        command = import_module(f"trapqr.cli.commands.{name}")  # this one alone, for a quick start
        parser = argparse.ArgumentParser(
            prog=f"trapqr {name}",
            description="\n\n".join(map(wrapped, (command.__doc__ or "").split("\n\n"))),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        command.add_arguments(parser)
        _refuse_unknown_flags(parser, words[1:])
        args = parser.parse_intermixed_args(with_exact_settled(words[1:]))
    except SystemExit as stop:
        return int(stop.code or 0)

    with printing_warnings():
        try:
            return int(command.run(args))
        except Exception as error:
            if sys.flags.dev_mode or getattr(error, "errno", None) in OUTPUT_FAULTS:
                raise
            complain("error", explain(error))
            if getattr(args, "json", False):
                print_json({"status": "error", "objective": None, "message": explain(error)})
            return exit_code_of(error)


def _refuse_unknown_flags(parser: argparse.ArgumentParser, words: list[str]) -> None:
    """Before parsing, which would take the value of a misspelt flag for a file and complain of that."""
    known = parser._option_string_actions
    for word in takewhile("--".__ne__, words):
        flag = word.partition("=")[0]
        if re.fullmatch(r"--?[^\W\d][\w-]+", flag) and flag not in known:
            parser.error(f"unknown flag {flag}{_suggestion('--' + flag.lstrip('-'), known)}")


def _suggestion(word: str, known: Collection[str]) -> str:
    """The one name that it begins or ends, else the nearest."""
    word = word.lower().replace("_", "-")
    fitting = [name for name in known if name.startswith(word) or name.endswith("-" + word.lstrip("-"))]
    near = difflib.get_close_matches(word, fitting or known, n=1, cutoff=0 if fitting else 0.65)
    return f"; did you mean {near[0]}?" if near else ""


def _top_parser() -> argparse.ArgumentParser:
    listing = "\n".join(wrapped(summary, f"  {name:10} ", " " * 13) for name, summary in COMMANDS.items())
    parser = argparse.ArgumentParser(
        prog="trapqr",
        usage="trapqr COMMAND ...\n\ntrapqr COMMAND --help tells more. Try trapqr solve --example",
        description=f"Linear programming with checked answers.\n\ncommands:\n{listing}",
        epilog=wrapped("Exit code: 0 for a proved answer, 1 for a limit or a failure, 2 for bad input."),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("command", choices=COMMANDS, metavar="COMMAND", help="one of the above")
    parser.add_argument("--version", action="version", version=f"trapqr {trapqr.__version__}")
    return parser
