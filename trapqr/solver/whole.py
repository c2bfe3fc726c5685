"""Whether the factor of a whole program is worth having, found out at no more cost than that is worth."""

from contextlib import suppress

from trapqr.base.errors import MemoryLimitError
from trapqr.linalg.ordering.limits import NO_LIMITS, FactorLimits, FactorTooLarge
from trapqr.methods.costs import COST_PER_FLOP, interior_forecast
from trapqr.model.program import Program
from trapqr.model.run import Run
from trapqr.prepare.dense import Forms
from trapqr.prepare.formulation import Formulation, forms_of

MIN_COST = 50_000  # microseconds; below this, no ordering is worth cutting short
MICROSECONDS_PER_WORK = 0.006  # as the ordering counts it
MIN_WORK, EFFORT_GROWTH = 1e6, 1.4  # an ordering that was cut short is taken up again for so much more
FLOPS_MARGIN = 2  # an ordering ends once its factor costs so many times what was asked about
# Per entry of A: the flops of a factor, and the work to order it, at which a crossover is cheaper without it.
CROSSOVER_FLOPS, CROSSOVER_WORK = 2000, 20


class Whole:
    """Each request goes on from the ordering work of the last. `refusal` is set once no factor fits."""

    def __init__(self, program: Program, run: Run) -> None:
        self._program, self._run = program, run
        self._forms: Forms | None = None
        self._floor, self._effort = interior_forecast(program), 0.0
        self.plain: Formulation | None = None  # by minimum degree alone, once that has been finished
        self.refusal: MemoryLimitError | None = None

    def formulation(self) -> Formulation:
        """With the best ordering that pays for an interior-point solve."""
        plain, self.plain = self.plain, None
        if plain is None or plain.ordering.tree.flops * COST_PER_FLOP > MIN_COST:
            plain = self._formulate(NO_LIMITS, None)
        self._forms = None  # which lets the graphs go
        return plain

    def _formulate(self, limits: FactorLimits, ordering: str | None) -> Formulation:
        self._forms = self._forms or forms_of(self._program, self._run)
        try:
            return Formulation(self._program, self._run, limits, self._forms, ordering)
        except MemoryLimitError as refusal:
            self.refusal = MemoryLimitError(*refusal.args)
            raise

    def if_it_fits(self) -> Formulation | None:
        try:
            return self.formulation()
        except MemoryLimitError:
            return None

    def _try(self, limits: FactorLimits) -> Formulation | None:
        if self.plain is None and self.refusal is None:
            with suppress(FactorTooLarge, MemoryLimitError):
                self.plain = self._formulate(limits, "colmmd")
        return self.plain

    def costs_more_than(self, cost: float, effort: float) -> bool:
        """An interior-point solve, as far as so many microseconds of ordering show."""
        if cost < self._floor:
            return True
        if self.plain is None and effort >= EFFORT_GROWTH * self._effort:
            self._effort, flops = effort, FLOPS_MARGIN * max(cost, MIN_COST) / COST_PER_FLOP
            self._try(FactorLimits(flops=flops, work=MIN_WORK + effort / MICROSECONDS_PER_WORK))
        return self.plain is None or interior_forecast(self.plain.program, self.plain.ordering.tree) > cost

    def if_cheap_to_cross_over(self) -> Formulation | None:
        """A crossover factorizes only a few times, which repays no search for a better order."""
        entries = self._program.matrix.entries
        flops = CROSSOVER_FLOPS * entries + MIN_COST / COST_PER_FLOP
        return self._try(FactorLimits(flops=flops, work=CROSSOVER_WORK * entries + MIN_WORK))
