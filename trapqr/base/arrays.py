"""Names for the array types that cross between Python and the kernels."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int32]
Offsets: TypeAlias = NDArray[np.int64]
States: TypeAlias = NDArray[np.int8]
Mask: TypeAlias = NDArray[np.bool_]
