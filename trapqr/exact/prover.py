"""From a floating-point claim to an exact proof, by the cheapest means that works."""

from collections.abc import Iterator

import numpy as np

from trapqr.base.arrays import Mask, States
from trapqr.exact.auxiliary import Elastic, recession, without_cost
from trapqr.exact.program import IntegerProgram
from trapqr.exact.refinement import Guide, Magnifier
from trapqr.exact.simplex import Proof, pivot_to_proof, with_flips
from trapqr.exact.start import crash_state, first_state
from trapqr.exact.vertex import Vertex
from trapqr.exact.work import Work
from trapqr.model.program import Answer, Program
from trapqr.model.result import Status

MAX_REFINEMENTS = 12
MIN_GUIDED_ROWS = 16  # with fewer, exact pivots cost less than setting up a floating-point solve


class Prover:
    """The guide only proposes bases. Every path ends in the exact simplex method, which needs no help."""

    def __init__(self, reading: str, work: Work, guide: Guide | None) -> None:
        self._reading, self._work, self._guide = reading, work, guide

    def prove(self, program: Program, start: Answer | None) -> Proof:
        if program.matrix.rows < MIN_GUIDED_ROWS:
            return pivot_to_proof(self._vertex(program, first_state(program, start)))
        if self._guide is None:
            return pivot_to_proof(self._first_vertex(program, start))
        if start is not None and start.status == Status.UNBOUNDED and (proof := self._unbounded(program)):
            return proof
        every_row = np.ones(program.matrix.rows, bool)
        if start is not None and start.status == Status.INFEASIBLE:
            found = self._farkas_or_basis(program, every_row if start.ray is None else start.ray != 0, None)
            if isinstance(found, Proof):
                return found
            start = Answer(Status.NUMERICAL_FAILURE, state=found)
        vertex, claim = self._refined(self._first_vertex(program, start))
        if claim == Status.INFEASIBLE:
            found = self._farkas_or_basis(program, every_row, vertex.state)
            if isinstance(found, Proof):
                return found
            vertex, claim = self._refined(Vertex(vertex.program, found, self._work))
        if claim == Status.UNBOUNDED and (proof := self._unbounded(program)):
            return proof
        return pivot_to_proof(vertex)

    def _vertex(self, program: Program, state: States) -> Vertex:
        return Vertex(IntegerProgram(program, self._reading), state, self._work)

    def _first_vertex(self, program: Program, start: Answer | None) -> Vertex:
        """That of the start's basis. A start with none may be worthless, so several guesses compete."""
        if start is not None and start.state is not None:
            return self._vertex(program, start.state)
        integer_program, vertices = IntegerProgram(program, self._reading), []
        for state in self._guesses(program, start):
            vertices.append(with_flips(Vertex(integer_program, state, self._work)))
            if not vertices[-1].faults:
                break
        return min(vertices, key=lambda vertex: vertex.faults)

    def _guesses(self, program: Program, start: Answer | None) -> Iterator[States]:
        # A basis may be right although no doubles can prove it.
        if self._guide is not None and (state := self._guide(program, None).state) is not None:
            yield state
        yield first_state(program, start)
        yield crash_state(program)

    def _guided(self, program: Program, state: States | None) -> Answer:
        assert self._guide is not None
        return self._guide(program, state)

    def _refined(self, vertex: Vertex) -> tuple[Vertex, Status | None]:
        """The vertex with the fewest faults that refinement met, and the guide's claim if that ended it."""
        magnifier, seen, best = Magnifier(self._guided), {vertex.state.tobytes()}, vertex
        while best.faults and len(seen) <= MAX_REFINEMENTS:
            state = magnifier.corrected(vertex)
            if isinstance(state, Status):
                return best, state
            if state.tobytes() in seen:
                break
            seen.add(state.tobytes())
            vertex = Vertex(vertex.program, state, self._work)
            best = vertex if vertex.faults <= best.faults else best
        return best, None

    def _optimum(self, program: Program, state: States | None) -> Vertex:
        """Of a program that is known to have one."""
        if state is None:
            state = first_state(program, self._guided(program, None))
        vertex = pivot_to_proof(self._refined(self._vertex(program, state))[0]).vertex
        assert vertex is not None
        return vertex

    def _farkas_or_basis(self, program: Program, rows: Mask, state: States | None) -> Proof | States:
        """The proof that these rows cannot hold together, or a basis at which they do."""
        elastic = Elastic(program, rows)
        vertex = self._optimum(elastic.program, None if state is None else elastic.map_state(state))
        if vertex.program.objective(vertex.values) > 0:
            return Proof(Status.INFEASIBLE, ray=vertex.program.y(vertex.duals).numerators)
        return elastic.restore_state(vertex.state)

    def _unbounded(self, program: Program) -> Proof | None:
        """None if no ray improves. With one, the program is unbounded unless it is infeasible."""
        steepest = self._optimum(recession(program), None)
        if steepest.program.objective(steepest.values) == 0:
            return None
        costless = without_cost(program)
        start = self._guided(costless, None)
        found = self.prove(costless, None if start.status == Status.UNBOUNDED else start)
        if found.status == Status.INFEASIBLE:
            return found
        return Proof(Status.UNBOUNDED, found.vertex, steepest.program.x(steepest.values).numerators)
