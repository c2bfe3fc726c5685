"""The interface of `scipy.optimize.linprog`."""

import warnings
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from trapqr.base.arrays import Floats
from trapqr.base.errors import InputError
from trapqr.base.inputs import as_floats, as_sparse, as_vector
from trapqr.interfaces.hosted import ONLY_CONTINUOUS, solve_for_host
from trapqr.model.options import Options
from trapqr.model.problem import Problem
from trapqr.model.result import Basis, Result, Status

METHODS = {
    **dict.fromkeys(("auto", "highs"), "auto"),
    **dict.fromkeys(("active-set", "highs-ds", "simplex", "revised simplex"), "active-set"),
    **dict.fromkeys(("ipm", "highs-ipm", "interior-point"), "ipm"),
}
OUTCOMES = {
    Status.OPTIMAL: (0, "Optimization terminated successfully."),
    Status.ITERATION_LIMIT: (1, "Iteration limit reached."),
    Status.TIME_LIMIT: (1, "Time limit reached."),
    Status.INFEASIBLE: (2, "The problem is infeasible."),
    Status.UNBOUNDED: (3, "The problem is unbounded."),
    Status.NUMERICAL_FAILURE: (4, "Numerical difficulties were encountered."),
}
EDGE_WEIGHTS = "simplex_dual_edge_weight_strategy"


def linprog(
    c: ArrayLike,
    A_ub: Any = None,
    b_ub: ArrayLike | None = None,
    A_eq: Any = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str = "auto",
    callback: None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
    *,
    basis: Basis | None = None,
) -> Any:
    """Minimise cᵀx with A_ub·x ≤ b_ub, A_eq·x = b_eq and bounds on x, as `scipy.optimize.linprog` does.

    `x0` may be any estimate of the solution, and starts a crossover. The `OptimizeResult` also holds
    `ray` and `basis`, whose rows are those of A_ub and then A_eq. Pass `basis` back for a warm start.
    """
    if integrality is not None and as_floats(integrality, "integrality").any():
        raise InputError(f"integrality is not supported: {ONLY_CONTINUOUS}")
    if callback is not None:
        raise NotImplementedError("callback is not supported, as with SciPy's default method")
    costs = _flat(c, "c")
    if not costs.size:
        raise InputError("c is empty")
    upper_rows, upper_sides = _constraints(A_ub, b_ub, "ub", costs.size)
    equal_rows, equal_sides = _constraints(A_eq, b_eq, "eq", costs.size)
    problem = Problem(
        costs,
        sp.vstack((upper_rows, equal_rows), format="csc"),
        np.concatenate((np.full(upper_sides.size, -np.inf), equal_sides)),
        np.concatenate((upper_sides, equal_sides)),
        *_bounds(bounds, costs.size),
    )
    keywords = _options(method, options or {})
    start = None if x0 is None else as_vector(_flat(x0, "x0"), "x0", costs.size)
    if basis is not None:
        keywords["basis"], start = basis, None
    result = solve_for_host(problem, bool(options and options.get("disp")), keywords, start)
    return _report(problem, result, upper_sides.size)


def _flat(given: Any, name: str) -> Floats:
    array = np.atleast_1d(as_floats(given, name).squeeze())
    return as_vector(array, name, array.size)


def _constraints(A: Any, b: Any, kind: str, columns: int) -> tuple[sp.csc_array, Floats]:
    absent = A is None or (isinstance(A, list | tuple) and not A)
    matrix = sp.csc_array((0, columns)) if absent else as_sparse(A, f"A_{kind}")
    if matrix.shape[1] != columns:
        raise InputError(f"A_{kind} has {matrix.shape[1]} columns, but c has {columns} entries")
    sides = _flat([] if b is None else b, f"b_{kind}")
    if sides.size != matrix.shape[0]:
        raise InputError(f"b_{kind} has {sides.size} entries, but A_{kind} has {matrix.shape[0]} rows")
    return matrix, sides


def _bounds(bounds: Any, columns: int) -> tuple[Floats, Floats]:
    if hasattr(bounds, "lb"):  # scipy.optimize.Bounds
        bounds = np.column_stack((bounds.lb, bounds.ub))
    pairs = np.atleast_2d(as_floats([] if bounds is None else bounds, "bounds"))  # None becomes NaN
    if not pairs.size:
        pairs = np.array([[0, np.inf]])
    if pairs.shape in ((1, 2), (2, 1)):
        pairs = np.tile(pairs.ravel(), (columns, 1))
    if pairs.shape != (columns, 2):
        raise InputError(f"bounds has shape {pairs.shape}, but one (min, max) pair or {columns} are needed")
    lower, upper = np.where(np.isnan(pairs), [-np.inf, np.inf], pairs).T
    return lower, upper


def _options(method: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """SciPy's options in our words. As in SciPy, those that have no meaning draw a warning."""
    from scipy.optimize import OptimizeWarning

    if str(method).lower() not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if not isinstance(given, Mapping):
        raise InputError(f"options must be a dict, not {type(given).__name__}")
    options = {name: value for name, value in given.items() if name != "disp" and value is not None}
    if "maxiter" in options:
        limit = options.pop("maxiter")
        options["iteration_limit"] = int(limit) if isinstance(limit, float) and limit.is_integer() else limit
    if EDGE_WEIGHTS in options:
        options["pricing"] = "dantzig" if options.pop(EDGE_WEIGHTS) == "dantzig" else "steepest-edge"
    known = {option.name for option in fields(Options)}
    if ignored := ", ".join(str(name) for name in options if name not in known):
        warnings.warn(f"Unrecognized options are ignored: {ignored}", OptimizeWarning, stacklevel=3)
    return {"method": METHODS[method.lower()]} | {name: options[name] for name in options.keys() & known}


def _report(problem: Problem, result: Result, inequalities: int) -> Any:
    from scipy.optimize import OptimizeResult

    status, message = OUTCOMES[result.status]
    parts = dict.fromkeys(("lower", "upper", "eqlin", "ineqlin"), (None, None)) | _parts(
        problem, result, inequalities
    )
    stats = result.stats
    return OptimizeResult(
        x=result.x if status == 0 else None,
        fun=result.objective if status == 0 else None,
        slack=parts["ineqlin"][0],
        con=parts["eqlin"][0],
        success=status == 0,
        status=status,
        message=f"{message} {result.message}".rstrip(),
        nit=stats.iterations,
        crossover_nit=stats.primal_pushes + stats.dual_pushes,
        **{name: OptimizeResult(residual=part[0], marginals=part[1]) for name, part in parts.items()},
        **({"mip_node_count": 0, "mip_dual_bound": 0.0, "mip_gap": 0.0} if status == 0 else {}),
        basis=result.basis,
        ray=result.ray,
    )


def _parts(problem: Problem, result: Result, inequalities: int) -> dict[str, tuple[Any, Any]]:
    """Residuals and marginals of an optimum, for each kind of constraint."""
    x, y, reduced = result.x, result.y, result.reduced_costs
    if result.status != Status.OPTIMAL or x is None or y is None or reduced is None:
        return {}
    lower, upper, residual = problem.col_lower, problem.col_upper, problem.row_upper - problem.A @ x
    return {
        "lower": (x - lower, np.where((reduced > 0) & np.isfinite(lower), reduced, 0.0)),
        "upper": (upper - x, np.where((reduced < 0) & np.isfinite(upper), reduced, 0.0)),
        "eqlin": (residual[inequalities:], y[inequalities:]),
        "ineqlin": (residual[:inequalities], y[:inequalities]),
    }
