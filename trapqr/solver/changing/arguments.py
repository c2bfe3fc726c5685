"""The arguments of a change, checked and put in the model's order."""

from collections.abc import Mapping, Sized
from typing import Any

import numpy as np
import scipy.sparse as sp

from trapqr.base.arrays import Floats
from trapqr.base.errors import InputError
from trapqr.base.exact_inputs import ByEntry, exact_entries, exact_value
from trapqr.base.inputs import as_floats, as_sparse, as_vector
from trapqr.base.labels import aligned_axis, is_pandas
from trapqr.base.matrix import Matrix
from trapqr.base.plain import are_plain
from trapqr.model.entries import from_compressed, from_dense
from trapqr.model.problem import INFINITE_BOUND, Problem, as_bounds, in_model_order
from trapqr.solver.changing.names import Axis


def as_number(given: Any, name: str, absent: float | None = None) -> float:
    """A finite number; or, with `absent`, a bound."""
    if isinstance(given, float | int) and -INFINITE_BOUND < given < INFINITE_BOUND:
        return float(given)
    if absent is not None and (given is None or (isinstance(given, float) and given == absent)):
        return absent
    number = as_floats(given, name)
    if number.size != 1 or given is None:
        raise InputError(f"{name} must be one number, not {given!r}")
    value = float(number.item())
    if value != value or (absent is None and abs(value) == np.inf):
        raise InputError(f"{name} is {'infinite' if value == value else 'NaN'}")
    return value if absent is None or abs(value) < INFINITE_BOUND else value * np.inf


def as_numbers(given: Any, name: str, length: int, absent: float | None = None) -> Floats:
    """Likewise a vector, for which one number may stand."""
    if length == 1 and isinstance(given, list) and len(given) == 1:
        given = given[0]
    if length == 1 and isinstance(given, float | int | None):
        return np.array([as_number(given, name, absent)])
    if absent is None:
        return as_vector(given, name, length, spread=True)
    return as_bounds(given, name, length, absent)


def changed_vector(
    problem: Problem, axis: Axis, old: Floats, given: Any, name: str, absent: float | None = None
) -> Floats:
    """A mapping changes single entries of a copy of `old`. Anything else replaces it."""
    if not isinstance(given, Mapping):
        given = in_model_order(problem, given, name, axis.noun)
        return (
            as_vector(given, name, axis.size) if absent is None else as_bounds(given, name, axis.size, absent)
        )
    new = old.copy()
    new[axis.places_of(given)] = [
        as_number(value, f"{name}[{key!r}]", absent) for key, value in given.items()
    ]
    return new


def new_lines(
    problem: Problem, across: Axis, A: Any, vectors: dict[str, Any], names: Any
) -> tuple[Matrix, ByEntry, list[Any], list[str] | None]:
    """Return new rows or columns, each as a column over `across`, their exact entries, vectors and names.

    The exact entries go by row and column within the new block of A.
    """
    along = int(across.noun == "row")  # the axis of A on which the new lines are counted
    if names is not None:
        if not isinstance(names, Sized):
            raise InputError(f"names must be a sequence of names, not {type(names).__name__}")
        names = [names] if isinstance(names, str) else list(map(str, names))  # type: ignore[call-overload]
    given = list(vectors.values())
    if is_pandas(A):
        A = _frame_in_model_order(problem, across, A, along)
    if is_pandas(A) or any(map(is_pandas, given)):
        A, given, names = aligned_axis(A, along, vectors, names)
    if isinstance(A, Mapping) and not sp.issparse(A):
        A = [A]
    if isinstance(A, list | tuple) and A and all(isinstance(line, Mapping) for line in A):
        return _from_mappings(A, across), _exact_in_mappings(A, across, along), given, names
    lines = _from_array(A, across, along)
    if are_plain(A):
        return lines, {}, given, names
    shape = (across.size, lines.columns) if along else (lines.columns, across.size)
    return lines, exact_entries(A.reshape(shape) if sp.issparse(A) else A, shape[1], "A"), given, names


def _exact_in_mappings(lines: Any, across: Axis, along: int) -> ByEntry:
    entries = {}
    for new, line in enumerate(() if are_plain(lines) else lines):
        for place, value in zip(across.places_of(line).tolist(), line.values(), strict=True):
            if (number := exact_value(value, "A")) is not None:
                entries[(place, new) if along else (new, place)] = number
    return entries


def _frame_in_model_order(problem: Problem, across: Axis, A: Any, along: int) -> Any:
    if A.ndim == 1:
        return in_model_order(problem, A, "A", across.noun).to_numpy()
    places = A.axes[1 - along].to_series().copy()
    numbered = type(places)(np.arange(places.size), index=places.index)
    return A.take(in_model_order(problem, numbered, "A", across.noun).to_numpy(), axis=1 - along)


def _from_mappings(lines: Any, across: Axis) -> Matrix:
    starts, indices, values = [0], [], []
    for line in lines:
        numbers = (as_number(value, f"A[{key!r}]") for key, value in line.items())
        for place, value in sorted(zip(across.places_of(line).tolist(), numbers, strict=True)):
            if value:
                indices.append(place)
                values.append(value)
        starts.append(len(values))
    return Matrix(across.size, starts, indices, values)


def _from_array(A: Any, across: Axis, along: int) -> Matrix:
    if not (sp.issparse(A) or is_pandas(A)):
        A = as_floats(A, "A")
    if A.ndim == 1:  # one line; or none, if it is empty and should not be
        count = int(A.shape[0] > 0 or across.size == 0)
        length = A.shape[0] if count else across.size
        A = A.reshape((length, count) if along else (count, length))
    if A.ndim == 2 and A.shape[1 - along] != across.size:
        raise InputError(f"A has shape {A.shape}, but the model has {across.size} {across.noun}s")
    lines = None
    if isinstance(A, np.ndarray) and A.ndim == 2:
        lines = from_dense(A if along else A.T)
    elif sp.issparse(A) and A.ndim == 2 and A.format == ("csr", "csc")[along]:
        lines = from_compressed(across.size, A.shape[along], A.indptr, A.indices, A.data)
    if lines is not None:
        return lines
    A = as_sparse(A, "A")
    matrix = Matrix(A.shape[0], A.indptr, A.indices, A.data)
    return matrix if along else matrix.transpose()
