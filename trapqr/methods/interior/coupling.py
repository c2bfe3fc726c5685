"""Which rows form the dense side of the partitioned normal equations."""

import numpy as np

from trapqr.base.arrays import Mask
from trapqr.linalg.cholesky.partitioned import dense_bytes
from trapqr.linalg.ordering.blocks import BORDER, find_blocks
from trapqr.methods.system import System
from trapqr.model.run import Run, log


def coupling_rows(system: System, run: Run) -> Mask | None:
    """Return, in elimination order, rows without which the rest falls into independent blocks.

    Those are the supply or the demand rows of a transportation or assignment model, the rows beside the
    sets of a GUB model, and the coupling rows of a block-diagonal one. None if there is no usable split.
    """
    labels = system.ordering.blocks
    if labels is None:
        labels = find_blocks(system.program.matrix, run.check_time)[1]
    coupling = labels[system.ordering.tree.order] == BORDER
    border, gib = np.count_nonzero(coupling), dense_bytes(coupling) / 2**30
    if border in (0, system.rows):
        log.info("no coupling rows to split off; using the general normal equations")
    elif gib > run.options.memory_limit:
        log.info("the partition needs %.3g GiB, over memory_limit; using the general normal equations", gib)
    else:
        log.info(
            "normal equations partitioned into %d coupling rows and %d others", border, system.rows - border
        )
        return coupling
    return None
