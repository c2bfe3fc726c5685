"""What the model readers share in building a Problem."""

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.formats.diagnostics import Remarks


def scattered(given: dict[int, float], length: int, default: float) -> Floats:
    vector = np.full(length, default)
    vector[np.fromiter(given, np.intp, len(given))] = np.fromiter(given.values(), float, len(given))
    return vector


def remark_on_integers(count: int, remarks: Remarks) -> None:
    if count:
        columns = "1 integer column is" if count == 1 else f"{count} integer columns are"
        remarks.add(f"{columns} read as continuous: the model is the LP relaxation")
