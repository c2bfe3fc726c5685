"""A sparse matrix with exact entries, which SciPy's types cannot hold."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from trapqr.base.exact_inputs import ByEntry, exact_places


@dataclass(frozen=True)
class GivenMatrix:
    """A SciPy matrix of `doubles` with the `exact` numbers behind some of them. A `Problem` takes it as A.

    An entry that rounds to 0 is in `exact` alone.
    """

    doubles: Any
    exact: ByEntry

    @staticmethod
    def by_columns(values: NDArray[Any], rows: Any, starts: Any, shape: tuple[int, int]) -> "GivenMatrix":
        """Make one from compressed columns with no repeats, whose values may be fractions."""
        doubles = np.asarray(values, float)
        matrix, exact = sp.csc_array((doubles, rows, starts), shape=shape), exact_places(values, doubles, "A")
        places = np.array(list(exact), int)
        entries = zip(
            rows[places].tolist(), (np.searchsorted(starts, places, "right") - 1).tolist(), strict=True
        )
        return GivenMatrix(matrix, dict(zip(entries, exact.values(), strict=True)))

    def transposed(self) -> "GivenMatrix":
        return GivenMatrix(self.doubles.T, {(j, i): number for (i, j), number in self.exact.items()})

    def take_rows(self, rows: NDArray[Any]) -> "GivenMatrix":
        """Select rows by their indices, which may repeat."""
        copies = defaultdict(list)
        for new, old in enumerate(rows.tolist() if self.exact else ()):
            copies[old].append(new)
        exact = {(new, j): number for (i, j), number in self.exact.items() for new in copies[i]}
        return GivenMatrix(self.doubles[rows], exact)

    def take_columns(self, columns: NDArray[Any]) -> "GivenMatrix":
        """Select columns by their indices, which may repeat."""
        return self.transposed().take_rows(columns).transposed()

    def pattern(self) -> Any:
        """Return a matrix that is positive wherever this one is not exactly 0."""
        if not self.exact:
            return abs(self.doubles)
        marks = sp.csc_array((np.ones(len(self.exact)), np.array(list(self.exact)).T), self.doubles.shape)
        return abs(self.doubles) + marks
