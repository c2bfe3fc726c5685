"""A factor in blocks, and solves with it.

Work goes level by level, and what blocks leave for their borders is added in a fixed order. So no result
depends on which task ends first, or on where it ran.
"""

from collections.abc import Callable
from itertools import groupby

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.linalg.blocks.block import Block, Job
from trapqr.linalg.blocks.executor import JobExecutor
from trapqr.linalg.qr.factor import Check
from trapqr.linalg.symbolic.subtrees import cut
from trapqr.linalg.symbolic.supernodal import SupernodalFactor
from trapqr.linalg.symbolic.tree_cut import Part

SWEEP_WORK = 1e-3  # microseconds per value of the factor, for one vector


class CutFactor:
    """Blocks are known by their place in `parts`. If `shared`, their values are the panels' own."""

    def __init__(
        self, supernodal: SupernodalFactor, parts: list[Part], executor: JobExecutor, shared: bool = True
    ) -> None:
        self.parts, self.executor = parts, executor
        places = range(len(parts))
        self.levels = [list(level) for _, level in groupby(places, lambda k: parts[k].level)]
        self.blocks = [
            Block(cut(supernodal, part.panels, shared and not executor.remote), part.worker) for part in parts
        ]
        self.blocks[-1].top = len(parts) > 1 and len(self.levels[-1]) == 1
        self.own_rows = [block.subtree.row_numbers[: block.subtree.rows] for block in self.blocks]
        self.borders = [block.subtree.row_numbers[block.subtree.rows :] for block in self.blocks]
        self.owner = np.empty(supernodal.rows, dtype=np.int32)  # per row
        for k in places:
            self.owner[self.own_rows[k]] = k
        self.above = [np.unique(self.owner[border]).tolist() for border in self.borders]
        self.below = [[j for j in places if k in self.above[j]] for k in places]
        stored = np.diff(supernodal.layout()["value_start"])
        self._sweep_work = [SWEEP_WORK * float(stored[part.panels].sum()) for part in parts]

    def solve(self, x: Floats) -> None:
        """x := (RᵀR)⁻¹x, for a vector or for the columns of a C-ordered array."""
        local: dict[int, Floats] = {}
        passes = 1 if x.ndim == 1 else 1 + x.shape[1] / 10

        def take_own(k: int) -> bool:
            local[k] = x.take(self.blocks[k].subtree.row_numbers, axis=0)
            local[k][self.own_rows[k].size :] = 0
            return bool(local[k][0].any() or local[k].any())

        def take_border(k: int) -> bool:
            local[k][self.own_rows[k].size :] = x[self.borders[k]]
            return bool(self.borders[k].size and (local[k][0].any() or local[k].any()))

        def put_own(k: int) -> None:
            x[self.own_rows[k]] = local[k][: self.own_rows[k].size]

        for level in self.levels:
            self._sweep(Block.forward, level, local, passes, take_own, lambda k: None)
            for k in level:
                x[self.borders[k]] += local[k][self.own_rows[k].size :]
        for level in reversed(self.levels):
            self._sweep(Block.backward, level, local, passes, take_border, put_own)

    def _sweep(
        self,
        method: Callable[..., Floats],
        level: list[int],
        local: dict[int, Floats],
        passes: float,
        take: Callable[[int], bool],
        put: Callable[[int], None],
    ) -> None:
        """`take` fills a block's vector, and says if there is work. Local tasks do their own copying."""

        def with_copies(block: Block, check: Check, k: int) -> None:
            if take(k):
                method(block, check, local[k])
            put(k)

        if not self.executor.remote:
            self.executor.execute(
                [Job(self.blocks[k], with_copies, (k,), passes * self._sweep_work[k]) for k in level]
            )
            return
        busy = list(filter(take, level))
        jobs = [Job(self.blocks[k], method, (local[k],), passes * self._sweep_work[k]) for k in busy]
        local.update(zip(busy, self.executor.execute(jobs), strict=True))
        for k in level:
            put(k)
