"""The tolerances that more than one factor shares. Columns are taken to be scaled to about 1."""

# Dropping an entry of p = R⁻ᵀa = Qᵀ(B⁻¹a) changes B⁻¹a by just as much, so rounding noise may go.
DROP_TOLERANCE = 2e-14
# The error of an unrefined solve with a fresh factor, beyond which B counts as singular. Up to here,
# each step of refinement gains four digits.
SOUND = 1e-4
# The error of an unrefined solve that is good enough as it is: below what refinement would ask for.
ACCURATE_SOLVE = 1e-10
# The share of a diagonal entry that Cholesky adds to it: about the rounding of its pivot.
PIVOT_TOLERANCE = 2e-15
