"""HiGHS as an oracle."""

import highspy
import numpy as np
import scipy.sparse as sp

from trapqr import Problem

STATUSES = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
}


def quiet_highs(**options):
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def read_with_highs(path):
    highs = quiet_highs()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    lp = highs.getLp()
    matrix = lp.a_matrix_
    return Problem(
        np.array(lp.col_cost_),
        sp.csc_array((matrix.value_, matrix.index_, matrix.start_), shape=(lp.num_row_, lp.num_col_)),
        *map(np.array, (lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_)),
        offset=lp.offset_,
        maximize=lp.sense_ == highspy.ObjSense.kMaximize,
        row_names=lp.row_names_ or None,
        col_names=lp.col_names_ or None,
    )


def load_in_highs(problem, **options):
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = problem.shape
    lp.col_cost_, lp.offset_ = problem.c, problem.offset
    lp.col_lower_, lp.col_upper_ = problem.col_lower, problem.col_upper
    lp.row_lower_, lp.row_upper_ = problem.row_lower, problem.row_upper
    lp.sense_ = highspy.ObjSense.kMaximize if problem.maximize else highspy.ObjSense.kMinimize
    matrix = lp.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = problem.A.indptr, problem.A.indices, problem.A.data
    highs = quiet_highs(**options)
    highs.passModel(lp)
    return highs


def solve_with_highs(problem, **options):
    """Status and objective. The status is "unknown" where HiGHS does not decide."""
    highs = load_in_highs(problem, **{"presolve": "off", **options})
    highs.run()
    return STATUSES.get(highs.getModelStatus(), "unknown"), highs.getInfo().objective_function_value
