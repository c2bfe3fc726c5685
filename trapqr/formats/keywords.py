"""The vocabulary of the MPS and LP formats, in upper case."""

from math import inf

MAXIMIZES = {
    **dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE", "MAXIMUM"), True),
    **dict.fromkeys(("MIN", "MINIMIZE", "MINIMISE", "MINIMUM"), False),
}

NONLINEAR_SECTIONS = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "QUADS", "HESSIAN"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "SOS constraints"),
    "INDICATORS": "indicator constraints",
    "CSECTION": "cone constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear costs",
}

VALUE = object()  # stands for the number on the line
# The lower and the upper bound that each type sets.
BOUND_TYPES = {
    **dict.fromkeys(("UP", "UI"), (None, VALUE)),
    **dict.fromkeys(("LO", "LI"), (VALUE, None)),
    "FX": (VALUE, VALUE),
    "MI": (-inf, None),
    "PL": (None, inf),
    "FR": (-inf, inf),
    "BV": (0.0, 1.0),
}

# The headings of an LP file, and what stands under each.
LP_CONSTRAINTS = ("SUBJECT TO", "SUCH THAT", "ST", "S.T.", "S.T", "ST.", "LAZY CONSTRAINTS")
LP_SECTIONS = {
    **dict.fromkeys(MAXIMIZES, "objective"),
    **dict.fromkeys(LP_CONSTRAINTS, "constraints"),
    **dict.fromkeys(("BOUNDS", "BOUND"), "bounds"),
    **dict.fromkeys(("GENERAL", "GENERALS", "GEN", "INTEGER", "INTEGERS", "INT"), "integers"),
    **dict.fromkeys(("BINARY", "BINARIES", "BIN"), "binaries"),
    **dict.fromkeys(("SEMI-CONTINUOUS", "SEMIS", "SEMI"), "semi-continuous columns"),
    **dict.fromkeys(("SOS", "SOS1", "SOS2"), "SOS constraints"),
    **dict.fromkeys(("GENERAL CONSTRAINTS", "GENCONS"), "general constraints"),
    "PWLOBJ": "piecewise-linear costs",
    "USER CUTS": "user cuts",
    "END": "end",
}
