"""A program as the methods see it: as it is, or laid out on its static structure."""

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.base.cached import cached_property
from trapqr.linalg.ordering import Ordering
from trapqr.methods.active_set.method import ActiveSet
from trapqr.methods.interior.dependence import DependentRows
from trapqr.methods.system import PlainSystem, System
from trapqr.model.program import Answer, Program
from trapqr.model.run import Run
from trapqr.parallel.planning import restrain_blas
from trapqr.prepare.perturbation import perturbed
from trapqr.prepare.restriction import Restriction
from trapqr.prepare.transform import Reformulation
from trapqr.proof.certificates import Side
from trapqr.solver.facts import FactorFacts, Start


class Frame:
    """Has no static structure, so each basis gets a factor of its own."""

    objective_unit = 1.0  # the program's objective per unit of the system's
    holds_all = True  # whether no row has been left out

    def __init__(self, program: Program, run: Run) -> None:
        self.program, self._run = program, run
        self.active_set: ActiveSet | None = None

    @cached_property
    def system(self) -> PlainSystem:
        return PlainSystem(self.program)

    def new_active_set(self, factor: str) -> ActiveSet:
        """Make an empty working set on the "static" factor, or on that of the "basis"."""
        self.active_set = None  # frees the old factor first
        self.active_set = ActiveSet(self.system, self._run, static=factor == "static")
        return self.active_set

    def own_side(self, side: Side | None) -> Side | None:
        """Return the side of the system that stands for this side of the program."""
        if side is None or self.objective_unit > 0:
            return side
        return "dual" if side == "primal" else "primal"

    def unperturb(self) -> None:
        """Give the system its own bounds back."""

    def restore(self, answer: Answer) -> Answer:
        """Return an answer of the system in the terms of the program."""
        return answer


class Structure(Frame):
    """The static structure of a program, after the `step` that remedies its dense columns."""

    system: System
    _unperturbed: Program | None = None

    def __init__(
        self,
        program: Program,
        run: Run,
        ordering: Ordering,
        form: str = "keep",
        step: Reformulation | None = None,
    ) -> None:
        super().__init__(program, run)
        self.form, self._step = form, step
        self.objective_unit = -1.0 if form == "dual" else 1.0
        self._independent: Restriction | None = None
        self._lay_out(program if step is None else step.program, ordering)

    def _lay_out(self, program: Program, ordering: Ordering) -> None:
        self.system = System(program, ordering, self._run.options.memory_limit * 2**30)
        self._run.stats.symbolic_analyses += 1
        self.system.forced = None if self._step is None else self._step.forced
        self.facts = FactorFacts.of(program, ordering, self.form)
        restrain_blas(self.system.supernodal, self._run)

    def drop_rows(self, found: DependentRows) -> None:
        """Lay the same order out again without the dependent equations."""
        program, name = self.system.program, self.system.ordering.name
        self._run.best_point = None
        del self.system  # frees the old factor first
        inside = np.concatenate((np.ones(program.matrix.columns, dtype=bool), found.kept))
        self._independent = Restriction(program, inside, np.zeros(inside.size, dtype=np.int8))
        self._lay_out(self._independent.program, Ordering(name, found.tree))

    def perturb(self, size: float) -> None:
        """Widen all bounds that leave any room, each by its own amount, so that no vertex is degenerate."""
        program = self._unperturbed = self._unperturbed or self.system.program
        self.system.load(perturbed(program, size))

    def unperturb(self) -> None:
        if self._unperturbed is not None:
            self.system.load(self._unperturbed)
            self._unperturbed = None

    def map_start(self, start: Start) -> Start:
        """Return a start for the program as one for the system. An unknown y stays so, but for the dual's."""
        if self._step is None or start is None:
            return start
        if not isinstance(start, tuple):
            return self._step.map_state(start)
        given: Floats | None = start[1]
        x, y = self._step.map_point(start[0], np.zeros(self.program.matrix.rows) if given is None else given)
        return x, None if given is None and self.form != "dual" else y

    def restore(self, answer: Answer) -> Answer:
        answer = answer if self._independent is None else self._independent.expand(answer)
        return answer if self._step is None else self._step.restore(answer)
