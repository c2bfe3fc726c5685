"""Starting points."""

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.methods.interior.form import BarrierForm
from trapqr.methods.interior.iterate import Iterate
from trapqr.methods.interior.normal import NormalEquations

FAR = 1e3  # times the largest value: a slack beyond this says nothing of the model's scale
WARM_FLOOR = 1e-4  # a warm start is taken to have at least this error


def least_squares(form: BarrierForm, equations: NormalEquations) -> tuple[Floats, Floats]:
    """Mehrotra's estimates: the smallest solution of the rows, and the smallest reduced costs."""
    matrix, boxed, bounded = form.matrix, form.upper.size, form.lower.size
    x = np.zeros(matrix.columns)
    x[:bounded] = np.maximum(form.lower, 0)
    x[:boxed] = np.minimum(x[:boxed], form.upper)
    equations.factor(np.ones(matrix.columns))
    shortfall, y = form.rhs - matrix.times(x), matrix.times(form.cost)
    equations.solve(shortfall)
    equations.solve(y)
    return x + matrix.transposed_times(shortfall), y


def start_cold(iterate: Iterate, form: BarrierForm, x: Floats, y: Floats) -> None:
    """Begin at (x, y), with no slack or multiplier far below the average, and balanced after Mehrotra."""
    s, z = _place(iterate, form, x, y)
    if s.size:
        np.maximum(np.abs(s, out=s), max(0.5 * abs(x).sum() / x.size, 1), out=s)
        np.maximum(np.abs(z, out=z), max(z.sum() / z.size, 1), out=z)
        near = np.minimum(s, FAR * (abs(x).max() + 1))
        products = 0.5 * (near @ z)
        shift_s, shift_z = products / z.sum(), products / near.sum()
        s += shift_s
        near += shift_s
        z += shift_z
        z *= np.divide(near, s, out=near)
    iterate.measure()


def lift(iterate: Iterate) -> None:
    """Move away from the boundary by the present averages, for an iterate that has outgrown its start."""
    s, z = iterate.s, iterate.z
    near = np.minimum(s, FAR * (iterate.largest_x + 1))
    shift = near.mean()
    s += shift
    z += z.mean() * (near + shift) / s
    iterate.measure()


def start_warm(iterate: Iterate, form: BarrierForm, x: Floats, y: Floats) -> None:
    """Begin at (x, y), as near the boundary as its errors allow, with no product far below the mean."""
    s, z = _place(iterate, form, x, y)
    if s.size:
        reduced = form.cost - form.matrix.transposed_times(y)
        primal_error = max(-s.min(), abs(form.rhs - form.matrix.times(x)).max(initial=0), WARM_FLOOR)
        dual_error = max(-z.min(), abs(reduced[form.lower.size :]).max(initial=0), WARM_FLOOR)
        s[:], z[:] = np.maximum(s, primal_error), np.maximum(z, 0)
        mu = max(s @ z / s.size, primal_error * dual_error)
        z[:] = np.maximum(z, np.minimum(dual_error, mu / s))
        # The smaller of each pair gives way, which disturbs the residuals least.
        root = np.sqrt(mu)
        s[:], z[:] = np.maximum(s, mu / np.maximum(z, root)), np.maximum(z, mu / np.maximum(s, root))
    iterate.measure()


def _place(iterate: Iterate, form: BarrierForm, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Set x and y, and the slacks and multipliers that leave no residual. Returns those, of any sign."""
    boxed, bounded, s, z = form.upper.size, form.lower.size, iterate.s, iterate.z
    iterate.x[:], iterate.y[:] = x, y
    np.subtract(x[:bounded], form.lower, out=s[:bounded])
    np.subtract(form.upper, x[:boxed], out=s[bounded:])
    np.subtract(form.cost[:bounded], form.matrix.transposed_times(y)[:bounded], out=z[:bounded])
    np.maximum(-z[:boxed], 0, out=z[bounded:])
    z[:boxed] += z[bounded:]
    return s, z
