"""Flags that several commands share. Those of the solver are made from the fields of Options."""

import argparse
import os
import re
from collections.abc import Callable
from dataclasses import fields
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import trapqr
from trapqr.base.errors import InputError
from trapqr.model.options import READINGS, Options
from trapqr.model.problem import Problem

if TYPE_CHECKING:
    from trapqr.collection.catalogue import Entry

SOLVER_OPTIONS = [option for option in fields(Options) if option.metadata["kind"] is not None]
MODEL_HELP = "the model's file, or the name of a public model such as afiro"
SOLUTION_HELP = ".npz with x and perhaps y, or a solution of trapqr, HiGHS, Gurobi or CBC"
# The method of Guerrero-García and Santos-Palomo. They tried several orderings and scalings.
PUBLISHED = {
    "method": "active-set",
    "factor": "static",
    "dense_columns": "keep",
    "restrict": "never",
    "pricing": "dantzig",
    "phase1": "gass",
    "presolve": False,
}
_SWITCH_WORDS = {"on": True, "true": True, "yes": True, "off": False, "false": False, "no": False}
_PLACEHOLDERS = {str: "NAME", int: "N", float: "X"}


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def as_typed(name: str, value: Any) -> str:
    """Return the flag that gives an option that value."""
    if isinstance(value, bool):
        return flag_of(name if value else f"no_{name}")
    return f"{flag_of(name)} {value}"


def add_published_flag(parser: argparse.ArgumentParser) -> None:
    meaning = " ".join(as_typed(name, value) for name, value in PUBLISHED.items())
    parser.add_argument("--as-published", action="store_true", help=f"the paper's method: {meaning}")


def add_solver_flags(parser: argparse.ArgumentParser, *, lists: bool = False, suite: bool = False) -> None:
    """With `lists`, every flag takes values separated by commas. A suite gives its workers whole runs."""
    group = parser.add_argument_group("solver options", argument_default=argparse.SUPPRESS)
    for option in SOLVER_OPTIONS:
        flag, kind = flag_of(option.name), option.metadata["kind"]
        text = option.metadata["help"].replace("%", "%%")
        if suite and option.name == "workers":
            text = "processes to spread the runs over"
        if option.metadata["needs"].startswith("one of"):
            text += ": " + option.metadata["needs"].removeprefix("one of ")
        if option.default is not None and option.default is not False:
            text += f" (default {spell(option.default)})"
        if option.name == "exact":
            text += "; a number counts to its last digit, or with --exact=binary as its double"
            add_exact_flag(group, text, lists)
        elif option.name == "verbose":  # nothing to compare, so it takes no list
            group.add_argument(flag, action="store_const", const=[True] if lists else True, help=text)
        elif kind is not bool:
            placeholder = "ADDRESS" if option.name == "scheduler" else _PLACEHOLDERS[kind]
            group.add_argument(flag, type=list_of(kind) if lists else kind, metavar=placeholder, help=text)
        elif lists:
            group.add_argument(flag, type=list_of(switch), metavar="on,off", help=text)
            off = flag_of(f"no_{option.name}")
            group.add_argument(off, dest=option.name, action="store_const", const=[False], help=f"{flag} off")
        else:
            group.add_argument(flag, action=argparse.BooleanOptionalAction, help=text)


def add_exact_flag(parser: argparse._ActionsContainer, text: str, lists: bool = False) -> None:
    """`with_exact_settled` keeps it from taking a path for its value."""
    kind = list_of(reading) if lists else reading
    parser.add_argument(
        "--exact", nargs="?", type=kind, metavar="binary", default=argparse.SUPPRESS, help=text
    )


def with_exact_settled(words: list[str]) -> list[str]:
    """A bare --exact gets its value, unless the next word is one."""
    settled = list(words)
    for place, (word, following) in enumerate(pairwise([*words, ""])):
        if word == "--":
            break
        if word == "--exact" and not set(following.lower().split(",")) <= {*READINGS, *_SWITCH_WORDS}:
            settled[place] = "--exact=on"
    return settled


def given_options(args: argparse.Namespace, *, lists: bool = False) -> dict[str, Any]:
    """Return only what the user set, so that the library's defaults stay the only ones."""
    given = {option.name: getattr(args, option.name) for option in SOLVER_OPTIONS if option.name in args}
    for name, value in PUBLISHED.items() if getattr(args, "as_published", False) else ():
        values = given.setdefault(name, [value] if lists else value)
        for other in values if lists else [values]:
            if other != value:
                raise InputError(
                    f"{as_typed(name, other)} contradicts --as-published, which means {as_typed(name, value)}"
                    "; to vary the paper's method, give the flags that --help lists for it"
                )
    return given


def spell(value: Any) -> str:
    """An option's value as it is typed."""
    return ("on" if value else "off") if isinstance(value, bool) else str(value)


def switch(word: str) -> bool:
    if word.lower() not in _SWITCH_WORDS:
        raise ValueError(word)
    return _SWITCH_WORDS[word.lower()]


def reading(word: str) -> bool | str:
    return word.lower() if word.lower() in READINGS else switch(word)


def list_of(kind: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    def parse(text: str) -> list[Any]:
        return list(dict.fromkeys(kind(word.strip()) for word in text.split(",")))

    parse.__name__ = kind.__name__  # argparse names it in its complaint
    return parse


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading a model", argument_default=argparse.SUPPRESS)
    group.add_argument("--format", metavar="NAME", help="mps, fixed-mps, free-mps or lp (default: detect)")
    sense = group.add_mutually_exclusive_group()
    sense.add_argument("--maximize", action="store_true", help="whatever the file says")
    sense.add_argument("--minimize", dest="maximize", action="store_false", help="whatever the file says")
    group.add_argument("--size-limit", type=float, metavar="X", help="GiB allowed after decompression")
    add_data_flag(group)


def add_data_flag(parser: argparse._ActionsContainer) -> None:
    text = "folder of the public models (default: TRAPQR_DATA, else download them)"
    parser.add_argument("--data", metavar="DIR", default=None, help=text)


def reads_exactly(exact: bool | str) -> bool:
    """Whether that value of --exact takes a file's numbers to their last digit, and not as doubles."""
    return exact in (True, "decimal")


def read_model(path: str | Path, args: argparse.Namespace) -> Problem:
    given = {name: getattr(args, name) for name in ("format", "maximize", "size_limit") if name in args}
    given["exact"] = reads_exactly(getattr(args, "exact", False))
    if isinstance(path, str) and (entry := public_entry(path)):
        from trapqr.collection.store import Store

        path = Store(args.data).path(entry)
    return trapqr.read(path, **given)


def public_entry(name: str, preferred_set: str = "netlib") -> "Entry | None":
    """Return the public model of that name, or None if the name is a file's, or is the reader's to refuse."""
    if not re.fullmatch(r"[\w.-]+", name) or os.path.isfile(name):
        return None
    from trapqr.collection.catalogue import named

    try:
        return named(name, preferred_set)
    except InputError as error:
        if "." in name or os.path.lexists(name):
            return None
        raise InputError(f"{name}: there is no such file, and {error}") from None


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--json", action="store_true", help="print JSON, and nothing else, on standard output"
    )


def require_writable(path: str, *others: str | Path | None) -> None:
    """Refuse before a long run what would fail after it, or would overwrite another file of the command."""
    target = os.path.realpath(path)
    if os.path.isdir(target):
        raise InputError(f"cannot write {path!r}: it is a folder")
    if not os.path.isdir(os.path.dirname(target)):
        raise InputError(f"cannot write {path}: its folder does not exist")
    if any(other and os.path.realpath(other) == target for other in others):
        raise InputError(f"cannot write {path}: this command uses that file for something else")
