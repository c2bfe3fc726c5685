"""Remedies for dense columns, and the choice among them by symbolic count."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from trapqr.base.arrays import Offsets
from trapqr.base.cached import cached_property
from trapqr.base.matrix import Matrix
from trapqr.linalg.ordering import Ordering
from trapqr.linalg.ordering.blocks import find_blocks
from trapqr.linalg.ordering.forecast import MIN_WORK, Forecast, Forecasts, eliminated
from trapqr.linalg.ordering.limits import NO_LIMITS, FactorLimits, FactorTooLarge, least_refusal
from trapqr.linalg.symbolic.tree import EliminationTree
from trapqr.model.program import Program
from trapqr.prepare.dense.dual import Dual
from trapqr.prepare.dense.stretch import Stretching
from trapqr.prepare.dense.stretched_dual import StretchedDual
from trapqr.prepare.transform import Reformulation

Order = Callable[[Matrix], Ordering]
Choice = tuple[str, Reformulation | None, Ordering]

_DENSE_LENGTH = 40  # a dense column is longer than this, and than _DENSE_RATIO times the mean
_DENSE_RATIO = 5
_TALL_RATIO = 2  # rows per dual row, above which the dual is examined even with no dense column
# Another form must cut the work of an iteration by this factor, after paying this much for being set up.
_CLEAR_GAIN = {"keep": 1.0, "dual": 1.5, "stretch": 1.3}
_SET_UP = 1e5
_STRETCHED_DUAL_GAIN = 10  # in the least work, for the dual's own dense columns to be stretched
_FEE = 6 / (30 * 0.25)  # per unit of ordering work: 6 ns, over 30 iterations and the chance of a gain
_RIVAL_WORK = 1.0  # of ordering, per nanosecond of the best form's iteration: a quarter of its solve
_SUSPECT = 2  # times its floor: a form whose factor has come to so much work is not the only one to try
_DISSECTION_GAIN = 2  # the most by which a dissection is expected to divide minimum degree's work
_INDUCED_FILL = 3  # the work that a clique causes, over that of its own triangle
_CLEAR_BLOCKS = 0.3  # merit of a block structure worth taking the dual for
_HOPELESS = 100  # times the least work of the model as given
_CLEARER_BLOCKS = 1.2  # times the merit of the model's own


def choose_form(
    program: Program,
    form: str,
    order: Order,
    *,
    seek_blocks: bool = False,
    check: Callable[[], None] = lambda: None,
    limits: FactorLimits = NO_LIMITS,
    forms: "Forms | None" = None,
) -> Choice:
    """The form's name, its reformulation (None for `keep`) and the ordering of its matrix.

    With `seek_blocks`, form `auto` takes the dual if only the dual is block-angular.
    `check` is called now and then, and may raise to stop the work.
    `order` should keep to the same `limits` and share the forecasts of `forms`. If no form is within the
    limits, `FactorTooLarge` is raised, and a second try with the same `forms` goes on from the work done.
    """
    forms = forms or Forms(program, form, Forecasts(check), check)
    forms.search.order, forms.search.limits = order, limits
    try:
        return _choose(forms, form, seek_blocks)
    finally:
        del forms.search.order  # which may refer back to them


def _choose(forms: "Forms", form: str, seek_blocks: bool) -> Choice:
    if form != "auto":
        return forms.ordered(form)
    if seek_blocks and forms.only_dual_has_blocks():
        return forms.ordered("dual")
    if np.count_nonzero(forms.dense) or forms.tall:
        return forms.cheapest()
    return forms.ordered("keep")


class _Search:
    """How the present try orders a matrix, and within which limits."""

    order: Order
    limits: FactorLimits


class Forms:
    """One program's forms, each built when it is first needed."""

    def __init__(self, program: Program, form: str, forecasts: Forecasts, check: Callable[[], None]) -> None:
        self.search = _Search()
        self.program, self.forecasts, self.check, matrix = program, forecasts, check, program.matrix
        self.lengths = lengths = matrix.starts[1:] - matrix.starts[:-1]
        threshold = _dense_length(lengths)
        if form == "stretch" and (longest := int(lengths.max(initial=0))) <= threshold:
            threshold = max(longest // 2, 1)
        self.dense = lengths > threshold

    @cached_property
    def _shared(self) -> Offsets:
        """The columns that become rows of the dual."""
        return np.flatnonzero(self.lengths != 1)

    @property
    def tall(self) -> bool:
        return self.program.matrix.rows > _TALL_RATIO * int(np.count_nonzero(self.lengths - 1))

    @cached_property
    def _dual(self) -> Dual:
        return Dual(self.program)

    @cached_property
    def _dual_floors(self) -> tuple[float, float]:
        """The least work of the dual as it is, and with its own dense columns stretched."""
        lengths = _row_lengths(self.program.matrix, self._shared)
        dense = lengths > _dense_length(lengths)
        plain, links = _least_work(self._shared.size, lengths), 2.0 * float(lengths[dense].sum())
        return plain, _least_work(self._shared.size, lengths[~dense]) + _factor_work(
            links, links**2 / max(self._shared.size, 1)
        )

    @property
    def _dual_is_stretched(self) -> bool:
        return self._dual_floors[0] > _STRETCHED_DUAL_GAIN * self._dual_floors[1] + _SET_UP

    @cached_property
    def _of_dual(self) -> "Forms":
        forms = Forms(self._dual.program, "stretch", self.forecasts, self.check)
        forms.search = self.search
        return forms

    def _stretcher(self, name: str) -> "Forms | None":
        """Return the forms whose dense columns the named form stretches: these, the dual's, or none."""
        if name == "dual" and self._dual_is_stretched:
            return self._of_dual
        return self if name == "stretch" else None

    @cached_property
    def _sparse(self) -> Forecast:
        return self.forecasts.of(self.program.matrix.take_columns(np.flatnonzero(~self.dense)))

    @cached_property
    def _sparse_tree(self) -> EliminationTree:
        try:
            return self._sparse.tree(self.search.limits)
        except FactorTooLarge:  # a dissection may still fit
            return self.search.order(self._sparse.matrix).tree

    @cached_property
    def _stretching(self) -> Stretching:
        return Stretching(self.program, self.dense, self._sparse_tree)

    @cached_property
    def _links_last(self) -> EliminationTree:
        """Left to itself, minimum degree often takes the link rows first, and so undoes the stretching."""
        forecast = self.forecasts.of(self._matrix("stretch"))
        is_link = np.arange(forecast.matrix.rows) >= self.program.matrix.rows
        tree = eliminated(forecast, self.search.limits, is_link.astype(np.int32))
        forecast.offer(tree)
        return tree

    def ordered(self, name: str) -> Choice:
        links_last = None
        if stretcher := self._stretcher(name):
            with suppress(FactorTooLarge):
                links_last = self.search.limits.enforced(stretcher._links_last)
        ordering = self.search.order(self._matrix(name))
        if links_last and ordering.name == "colmmd" and links_last.flops < ordering.tree.flops:
            ordering = Ordering("colmmd", links_last)
        return name, self._reformulation(name), ordering

    def only_dual_has_blocks(self) -> bool:
        matrix = self.program.matrix
        to_beat = max(_CLEAR_BLOCKS, _CLEARER_BLOCKS * find_blocks(matrix, self.check)[0])
        # No merit exceeds 1. Coupling rows are the dual's dense columns, which make its search slow.
        if to_beat >= 1 or self._dual_floors[0] > _HOPELESS * self._floors["keep"]:
            return False
        return find_blocks(matrix.take_columns(self._shared).transpose(), self.check)[0] > to_beat

    def cheapest(self) -> Choice:
        """Order the form that minimum degree favours, and another only if it may still win or must fit."""
        floors = self._floors
        names = sorted(floors, key=lambda name: _handicapped(name, floors[name]))
        works: dict[str, float] = {}
        for name in names:
            works[name] = self._estimate(name, floors[name], works)
            if works[leader := min(works, key=works.__getitem__)] < math.inf:
                self.forecasts.release_all_but(self._matrix(leader))
        best, least = None, math.inf
        refusals: list[FactorTooLarge] = []
        for name in sorted(names, key=works.__getitem__):
            if (
                refusals and self.search.limits.work < math.inf
            ):  # the others have had their share in the estimate
                break
            # The form with the lowest floor gets the benefit of what a dissection might save.
            if best and works[name] >= least * (_DISSECTION_GAIN if name == names[0] else 1):
                continue
            try:
                rival = self.ordered(name)
            except FactorTooLarge as refusal:
                refusals.append(refusal.with_traceback(None))
                continue
            if (work := _handicapped(name, self._work(name, rival[2].tree))) < least:
                best, least = rival, work
        if best is None:
            raise least_refusal(refusals)
        return best

    @cached_property
    def _floors(self) -> dict[str, float]:
        matrix = self.program.matrix
        floors = {
            "keep": _least_work(matrix.rows, self.lengths),
            "dual": self._dual_floors[self._dual_is_stretched],
        }
        if self.dense.any():
            links = 2.0 * _row_lengths(matrix, np.flatnonzero(self.dense))  # two for each piece in a row
            floors["stretch"] = _least_work(matrix.rows, self.lengths[~self.dense])
            floors["stretch"] += _factor_work(links.sum(), float(links @ links))
        return floors

    def _is_only_unfinished(self, refusal: FactorTooLarge, floor: float) -> bool:
        """Whether a form's ordering has run out of work, with nothing against it so far."""
        known = refusal.entries, refusal.flops
        in_limits = self.search.limits.work < math.inf and self.search.limits.allow(*known)
        return in_limits and _factor_work(*known) < _SUSPECT * floor

    def _estimate(self, name: str, floor: float, rivals: dict[str, float]) -> float:
        """The handicapped work by minimum degree; infinite once ever dearer bounds show that it has lost."""
        least = min(rivals.values(), default=math.inf)
        limits = self.search.limits.within(
            flops=least / _CLEAR_GAIN[name] / _factor_work(0, 1), work=MIN_WORK + _RIVAL_WORK * least
        )
        # Counting a form should cost about what it did for the first, and must be repaid by the saving.
        fee = _FEE * self.forecasts.of(self._matrix(next(iter(rivals)))).rerun_work if least < math.inf else 0
        try:
            bounds = self._bounds(name, floor, rivals.get("keep", math.inf), limits)
            if any(_handicapped(name, bound) + fee >= least for bound in bounds):
                return math.inf
            stretcher = self._stretcher(name)
            tree = stretcher._links_last if stretcher else self.forecasts.of(self._matrix(name)).tree(limits)
        except FactorTooLarge as refusal:
            if not rivals and self._is_only_unfinished(refusal, floor):
                raise
            return math.inf
        return _handicapped(name, self._work(name, tree))

    def _bounds(self, name: str, floor: float, kept: float, limits: FactorLimits) -> Iterator[float]:
        """`kept` is the work of the model as it is, if known."""
        yield floor
        if kept < math.inf and not (name == "dual" and self.tall):
            # A remedy saves little more than the full triangle of the rows that dense columns meet.
            met = np.count_nonzero(_row_lengths(self.program.matrix, np.flatnonzero(self.dense)))
            yield kept - _INDUCED_FILL * _triangle_work(float(met))
        if stretcher := self._stretcher(name):
            tree = stretcher._sparse.tree(limits)
            products = _matrix_work(stretcher.program.matrix.rows, stretcher.lengths[~stretcher.dense])
            yield products + _factor_work(tree.entries, tree.flops)

    def _reformulation(self, name: str) -> Reformulation | None:
        if name == "dual" and self._dual_is_stretched:
            return StretchedDual(self._dual, self._of_dual._stretching)
        return None if name == "keep" else self._dual if name == "dual" else self._stretching

    def _matrix(self, name: str) -> Matrix:
        return (self._reformulation(name) or self).program.matrix

    def _work(self, name: str, tree: EliminationTree) -> float:
        matrix = self._matrix(name)
        return _matrix_work(matrix.rows, np.diff(matrix.starts)) + _factor_work(tree.entries, tree.flops)


def _dense_length(lengths: Offsets) -> float:
    return max(_DENSE_LENGTH, _DENSE_RATIO * float(lengths.sum()) / max(lengths.size, 1))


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


def _triangle_work(rows: float) -> float:
    return _factor_work(rows**2 / 2, rows**3 / 3)


def _least_work(rows: int, lengths: Offsets) -> float:
    """A lower bound: the factor holds the longest column's full triangle."""
    return _matrix_work(rows, lengths) + _triangle_work(float(lengths.max(initial=0)))
