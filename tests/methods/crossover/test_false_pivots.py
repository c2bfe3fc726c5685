"""A pivot that is only the error of a solve would make the basis singular, which x and y do not show."""

import numpy as np
import pytest
from support.transforms import is_basis

from trapqr import Problem
from trapqr.methods.active_set import method as active_set
from trapqr.methods.crossover.tableau import Tableau
from trapqr.methods.pausing import finished
from trapqr.model.options import Options
from trapqr.model.program import Program
from trapqr.model.result import BASIC, LOWER
from trapqr.model.run import Run
from trapqr.prepare.formulation import Formulation
from trapqr.solver.frames import Structure

# Column 2 is parallel to column 0, and column 3 nearly so. Any basis is optimal.
PROGRAM = Program.of(Problem(np.zeros(4), [[0.3, 0, 0.6, 0.3], [0.7, 1, 1.4, 0.7 + 1e-6]], 0, 0))


def at_first_columns(factor):
    run = Run(Options())
    method = Structure(PROGRAM, run, Formulation(PROGRAM, run).ordering).new_active_set(factor)
    assert method.start_from(np.array([BASIC] * 2 + [LOWER] * 4, dtype=np.int8))
    return method


@pytest.mark.parametrize("factor", ["static", "basis"])
def test_a_small_pivot_of_the_row_counts_only_if_the_column_shows_it(factor):
    tableau = Tableau(at_first_columns(factor).working_set)
    tableau.price(1)
    assert tableau.confirms(1, 3, 1e-6) and not tableau.confirms(1, 2, 1e-6)


def test_a_basis_that_a_push_has_made_singular_is_repaired_before_it_is_returned():
    method = at_first_columns("static")
    method.dual.ratio_test.replace_fixed(1, 2)
    method.working_set.exchange(1, 2, 1.0)
    answer = finished(method.optimize())
    assert answer.status == "optimal" and is_basis(PROGRAM, answer.state)


def test_a_direction_that_is_no_ray_is_cleaned_only_once(monkeypatch):
    method, tried = at_first_columns("basis"), []
    monkeypatch.setattr(active_set, "sharpened", lambda direction, *_, **__: tried.append(direction[0]))
    assert not any(method._improving_ray(np.full(4, size)) for size in (1.0, 1.0, 2.0, 1.0))
    assert tried == [1, 2]
