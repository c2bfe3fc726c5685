"""Remedies for dense columns, and the choice among them by symbolic count."""

from collections.abc import Callable

import numpy as np

from trapqr.base.arrays import Mask, Offsets
from trapqr.base.matrix import Matrix
from trapqr.linalg.ordering import Ordering
from trapqr.linalg.ordering.blocks import find_blocks
from trapqr.model.program import Program
from trapqr.prepare.dense.dual import Dual
from trapqr.prepare.dense.stretch import Stretching
from trapqr.prepare.transform import Reformulation

Order = Callable[[Matrix], Ordering]
Choice = tuple[str, Reformulation | None, Ordering]

_DENSE_LENGTH = 40  # a dense column is longer than this, and than _DENSE_RATIO times the mean
_DENSE_RATIO = 5
_TALL_RATIO = 2  # rows per dual row, above which the dual is examined even with no dense column
# Another form must cut the work of an iteration by this factor, after paying this much for being set up.
_CLEAR_GAIN = {"keep": 1.0, "dual": 1.5, "stretch": 2.0}
_SET_UP = 1e5
_CLEAR_BLOCKS = 0.3  # merit of a block structure worth taking the dual for
_CLEARER_BLOCKS = 1.2  # times the merit of the model's own


def choose_form(program: Program, form: str, order: Order, *, seek_blocks: bool = False) -> Choice:
    """The form's name, its reformulation (None for `keep`) and the ordering of its matrix.

    With `seek_blocks`, form `auto` takes the dual if only the dual is block-angular.
    """
    matrix = program.matrix
    lengths = matrix.starts[1:] - matrix.starts[:-1]
    threshold = max(_DENSE_LENGTH, _DENSE_RATIO * matrix.entries / max(matrix.columns, 1))
    longest = int(lengths.max(initial=0))
    if form == "stretch" and longest <= threshold:
        threshold = max(longest // 2, 1)
    if form == "auto" and seek_blocks and _has_coupling_columns(matrix, lengths):
        form = "dual"
    if form == "auto":
        tall = matrix.rows > _TALL_RATIO * np.count_nonzero(lengths != 1)
        if longest > threshold or tall:
            return _cheapest(program, lengths, lengths > threshold, order)
    if form == "stretch":
        return _stretched(program, lengths > threshold, order)
    return _dual(program, order) if form == "dual" else ("keep", None, order(matrix))


def _dual(program: Program, order: Order) -> Choice:
    dual = Dual(program)
    return "dual", dual, order(dual.program.matrix)


def _stretched(program: Program, dense: Mask, order: Order) -> Choice:
    sparse_part = order(program.matrix.take_columns(np.flatnonzero(~dense)))
    stretching = Stretching(program, dense, sparse_part.tree)
    return "stretch", stretching, order(stretching.program.matrix)


def _has_coupling_columns(matrix: Matrix, lengths: Offsets) -> bool:
    merit = find_blocks(matrix.take_columns(np.flatnonzero(lengths != 1)).transpose())[0]
    return merit > _CLEAR_BLOCKS and merit > _CLEARER_BLOCKS * find_blocks(matrix)[0]


def _cheapest(program: Program, lengths: Offsets, dense: Mask, order: Order) -> Choice:
    """Count the forms from the most promising on, until no other can win."""
    matrix = program.matrix
    shared = np.flatnonzero(lengths != 1)
    floors = {
        "keep": _least_work(matrix.rows, lengths),
        "dual": _least_work(shared.size, _row_lengths(matrix, shared)),
    }
    if dense.any():
        # Each row is joined to both links of every piece in it.
        links = 2.0 * _row_lengths(matrix, np.flatnonzero(dense))
        floors["stretch"] = _least_work(matrix.rows, lengths[~dense]) + _factor_work(
            links.sum(), links @ links
        )
    builders: dict[str, Callable[[], Choice]] = {
        "keep": lambda: ("keep", None, order(matrix)),
        "dual": lambda: _dual(program, order),
        "stretch": lambda: _stretched(program, dense, order),
    }
    counted: list[tuple[float, Choice]] = []
    for floor, name in sorted((_handicapped(name, floor), name) for name, floor in floors.items()):
        if any(work <= floor for work, _ in counted):
            break
        _, reformulation, ordering = choice = builders[name]()
        own = reformulation.program.matrix if reformulation else matrix
        work = _matrix_work(own.rows, np.diff(own.starts))
        work += _factor_work(ordering.tree.entries, ordering.tree.flops)
        counted.append((_handicapped(name, work), choice))
    return min(counted, key=lambda pair: pair[0])[1]


def _row_lengths(matrix: Matrix, columns: Offsets) -> Offsets:
    return np.bincount(matrix.take_columns(columns).indices, minlength=matrix.rows)


def _handicapped(name: str, work: float) -> float:
    return work if name == "keep" else _CLEAR_GAIN[name] * work + _SET_UP


def _matrix_work(rows: int, lengths: Offsets) -> float:
    """Rough nanoseconds per interior-point iteration on vectors, products and forming A·D·Aᵀ."""
    return 50.0 * (2 * rows + lengths.size) + float(lengths @ (10 + 0.25 * lengths))


def _factor_work(entries: float, flops: float) -> float:
    """Likewise on solves and the factorization."""
    return 8.0 * entries + 0.05 * flops


def _least_work(rows: int, lengths: Offsets) -> float:
    """A lower bound: the factor holds the longest column's full triangle."""
    longest = float(lengths.max(initial=0))
    return _matrix_work(rows, lengths) + _factor_work(longest**2 / 2, longest**3 / 3)
