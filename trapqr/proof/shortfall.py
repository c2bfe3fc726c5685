"""What a proof of infeasibility means, in the user's words."""

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.proof.certificates import Checker

TIGHTENED = (
    "the model's tiny units have tightened the default feasibility tolerance, and that decides the status; "
    "set feasibility_tolerance to have it as it is"
)


def shortfall(checker: Checker, ray: Floats) -> str:
    """Say by how much an infeasible model misses. Σ|rayᵢ|·missᵢ is at least the ray's contradiction."""
    program, rows = checker.program, np.flatnonzero(ray)
    if not rows.size:
        with np.errstate(invalid="ignore"):
            variable = int(np.nan_to_num(program.lower - program.upper, nan=np.inf).argmax())
        lower, upper = program.lower[variable], program.upper[variable]
        return (
            f"{checker.describe(variable)} has no value between its lower bound {lower:.15g} "
            f"and its upper bound {upper:.15g}"
        )
    heaviest = int(abs(ray).argmax())
    name, total = checker.describe(program.matrix.columns + heaviest), checker.contradiction(ray)[1]
    others = rows.size - 1
    subject = f"{name} and {others} other row{'s' * (others > 1)} are" if others else f"{name} is"
    if not 0 < total < np.inf:
        return f"{subject} missed, by less than double precision can show"
    amount = f"{total / abs(ray[heaviest]):.3g}{' in total' * (others > 0)}"
    return f"within the columns' bounds, {subject} missed by at least {amount}"
