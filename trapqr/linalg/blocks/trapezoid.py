"""The padded factor with Givens updates, refactorized in blocks."""

from trapqr.linalg.blocks.cut_factor import CutFactor
from trapqr.linalg.blocks.qr import BlockQR
from trapqr.linalg.factor import Check, solve_error
from trapqr.linalg.trapezoid import Trapezoid

MOST_ERROR = 1e-10  # of a solve; an ill-conditioned border magnifies what little the kept blocks have drifted


class BlockTrapezoid:
    """A `Trapezoid` that refactorizes only the blocks which have drifted, and the borders."""

    def __init__(self, trapezoid: Trapezoid, cut: CutFactor) -> None:
        self._trapezoid, self._qr = trapezoid, BlockQR(cut, trapezoid.matrix)
        self.panels, self.matrix = trapezoid.panels, trapezoid.matrix
        self.first_pad, self.members = trapezoid.first_pad, trapezoid.members
        self.solve_row, self.solve_column = trapezoid.solve_row, trapezoid.solve_column
        self.solve, self.solve_transposed = trapezoid.solve, trapezoid.solve_transposed
        self.solve_three, self.solve_normal = trapezoid.solve_three, trapezoid.solve_normal
        self.rename = trapezoid.rename

    @property
    def drift(self) -> float:
        return self._trapezoid.drift

    @property
    def age(self) -> int:
        return self._trapezoid.age

    @property
    def touched(self) -> int:
        return self._trapezoid.touched

    def factorize(self, check: Check = None) -> bool:
        """The crew has the run's check already."""
        regular = self._factorize()
        if self._qr.audited and not (regular and solve_error(self) <= MOST_ERROR):
            self._qr.distrust()
            regular = self._factorize()
        return regular

    def _factorize(self) -> bool:
        done, cut = self._qr.factorize(self.members), self._qr.cut
        cut.crew.run.stats.blocks_factorized += done
        cut.crew.run.stats.blocks_kept += len(cut.blocks) - done
        return self._trapezoid.adopt()

    def exchange(self, slot: int, column: int, pivot: float) -> bool:
        self._qr.spoil(column)
        self._qr.spoil(self.members[slot])
        return self._trapezoid.exchange(slot, column, pivot)
