"""The fractions, decimals and long integers that a problem keeps beside its doubles.

A kept number counts only while its place still holds the double nearest to it, since a problem's arrays
may be edited in place.
"""

from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from trapqr.base.exact_inputs import exact_entries, exact_places
from trapqr.base.given_matrix import GivenMatrix
from trapqr.base.inputs import as_floats, as_sparse
from trapqr.base.plain import are_plain

if TYPE_CHECKING:
    from trapqr.model.problem import Problem

# By the argument's name, then by row and column for A and by place for the rest. Never changed once made.
Kept: TypeAlias = dict[str, dict[Any, Fraction]]

NUMERIC = ("c", "A", "row_lower", "row_upper", "col_lower", "col_upper", "offset")


def numbers_to_keep(problem: "Problem", arguments: tuple[Any, ...]) -> Kept | None:
    """Find the exact numbers in the `NUMERIC` arguments from which the problem's doubles were made."""
    return tidied(
        {name: _found(problem, name, given) for name, given in zip(NUMERIC, arguments, strict=True)}
    )


def tidied(kept: Kept) -> Kept | None:
    """Drop the arguments with no exact number. None marks a problem of plain doubles."""
    return {name: numbers for name, numbers in kept.items() if numbers} or None


def exact_numbers(problem: "Problem", name: str) -> dict[Any, Fraction]:
    """Return the exact numbers of one argument that count now."""
    held = getattr(problem, name)
    if not are_plain(held):  # assigned after the problem was made
        return _found(problem, name, held)
    if not (kept := (problem._exact or {}).get(name)):
        return {}
    doubles = as_sparse(held, name) if name == "A" else as_floats(held, name).ravel()
    places = np.array(list(kept)).reshape(len(kept), -1)
    inside = (places < doubles.shape).all(axis=1)
    now = np.full(len(kept), np.nan)
    if inside.any():
        now[inside] = np.ravel(doubles[tuple(places[inside].T)])
    pairs = zip(kept.items(), now.tolist(), strict=True)
    return {place: number for (place, number), double in pairs if float(number) == double}


def has_exact_numbers(problem: "Problem") -> bool:
    """Whether the problem is more than its doubles."""
    return any(exact_numbers(problem, name) for name in NUMERIC)


def as_given(problem: "Problem", name: str) -> Any:
    """Return an argument in a form from which a new problem gets the same numbers.

    A is a `GivenMatrix`. A vector with exact numbers is an array of objects, in which the rest are floats.
    """
    held, exact = getattr(problem, name), exact_numbers(problem, name)
    if name == "A":
        return GivenMatrix(held if not exact else as_sparse(held, name), exact)
    if not exact or not are_plain(held):
        return held
    if name == "offset":
        return exact[0]
    vector = as_floats(held, name).ravel().astype(object)
    vector[list(exact)] = list(exact.values())
    return vector


def arguments_as_given(problem: "Problem") -> dict[str, Any]:
    """Return `as_given` for each argument that keeps exact numbers."""
    return {name: as_given(problem, name) for name in problem._exact or ()}


def bounds_as_given(problem: "Problem") -> NDArray[Any]:
    """Return a line of lower and a line of upper bounds, columns first. The problem is a checked copy."""
    lines = ([as_given(problem, f"{kind}_{side}") for kind in ("col", "row")] for side in ("lower", "upper"))
    return np.array([np.concatenate(line) for line in lines])


def _found(problem: "Problem", name: str, given: Any) -> dict[Any, Fraction]:
    if isinstance(given, GivenMatrix):
        return given.exact
    if are_plain(given):
        return {}
    if name == "A":
        return exact_entries(given, np.shape(problem.A)[1], name)
    return exact_places(given, as_floats(getattr(problem, name), name).ravel(), name)
