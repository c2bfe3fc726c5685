"""What a comparison holds fixed within a model, so that its runs differ only in what is compared.

Left alone, the solver would choose the method, the factor and the form anew for each run. So a pilot solve
of each model makes these choices once, from the options that are not compared.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from trapqr.cli.suite.trial import Row
from trapqr.model.options import Options

Lists = Mapping[str, Sequence[Any]]  # the values that the user gave for each option

CHOICES = ("method", "factor", "dense_columns", "restrict")
LIMITS = ("time_limit", "iteration_limit", "memory_limit")
OF_INTERIOR_POINT = {"crossover", "normal_equations"}
OF_ACTIVE_SET = {"pricing", "phase1", "pivot_threshold", "start", "update"}
OF_STATIC_STRUCTURE = {"ordering", "dense_columns", "start", "update"}


def pilot_options(lists: Lists) -> dict[str, Any] | None:
    """Return the options of the pilot solve, or None if it has nothing to choose."""
    required = _required(lists)
    if not _open_choices(lists) - required.keys():
        return None
    shared = {name: values[0] for name, values in lists.items() if len(values) == 1}
    limits = {name: max(lists[name]) for name in LIMITS if name in lists}
    return shared | limits | required | {"verbose": False, "exact": False}


def held_options(lists: Lists, pilot: Row | None) -> dict[str, Any]:
    """Return the choices that all runs of one model share, among them those that the user fixed."""
    # A model that presolve solves, or a pilot that fails, leaves the paper's method.
    chosen = {"method": "active-set", "factor": "static", "dense_columns": "keep"}
    if pilot is not None:
        if pilot.method in ("ipm", "first-order"):
            chosen["method"] = pilot.method
        chosen["factor"] = pilot.factor or chosen["factor"]
        chosen["dense_columns"] = pilot.form or chosen["dense_columns"]
    chosen |= _required(lists)
    held = {name: chosen[name] for name in _open_choices(lists)}
    held |= {name: values[0] for name, values in lists.items() if len(values) == 1}
    if (held.get("method"), held.get("factor")) == ("first-order", "basis") and "dense_columns" not in lists:
        held.pop("dense_columns", None)  # naming a form would build a structure that these two do without
    return {name: held[name] for name in CHOICES if held.get(name, "auto") != "auto"}


def _open_choices(lists: Lists) -> set[str]:
    """Return the choices that the user left open. With only one combination, none needs to be held."""
    if all(len(values) == 1 for values in lists.values()):
        return set()
    # Sifting chooses a form for each round, and naming one would turn it off.
    return set(CHOICES) - lists.keys() - ({"dense_columns"} if _may_sift(lists) else set())


def _required(lists: Lists) -> dict[str, str]:
    """Return the open choices that are settled because the user's options take effect only with them."""
    defaults = Options()
    changed = {name for name, values in lists.items() if set(values) != {getattr(defaults, name)}}
    required = {"restrict": "never"}
    if changed & OF_STATIC_STRUCTURE:
        required["factor"] = "static"
    if changed & OF_INTERIOR_POINT or ("ordering" in changed and "basis" in lists.get("factor", ())):
        required["method"] = "ipm"
    elif changed & OF_ACTIVE_SET or ("restrict" in changed and _may_sift(lists)):
        required["method"] = "active-set"
    return {name: value for name, value in required.items() if name not in lists}


def _may_sift(lists: Lists) -> bool:
    return any(value != "never" for value in lists.get("restrict", ()))
