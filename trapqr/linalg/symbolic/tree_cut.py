"""Cutting the tree of panels into balanced groups of subtrees under a border, and each group likewise."""

from bisect import insort
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from trapqr.base.arrays import Floats, Indices
from trapqr.linalg.symbolic.supernodal import SupernodalFactor

PANEL_WORK = 0.1  # microseconds
SQUARE_WORK = 0.004  # microseconds per entry of the dense square that a part leaves for its border
WEIGHED = 12  # heaviest subtrees by which a cut is judged; the lighter ones even out what is left
BALANCED = 1.01

Amount = TypeVar("Amount", float, Floats)


@dataclass(frozen=True)
class Part:
    """Parts of one level are independent, and reach only the rows of higher levels."""

    panels: Indices
    level: int
    worker: int
    work: float


def counted_work(flops: Amount, entries: Amount) -> Amount:
    """Microseconds on one core, roughly, for a factorization and the few solves that go with it."""
    return flops / 15_000 + 0.015 * entries


def cut_tree(supernodal: SupernodalFactor, ways: int) -> list[Part]:
    """At most `ways` parts of level 0, and the borders above them, in the order of their levels."""
    if ways == 1:
        work = counted_work(supernodal.tree.flops, supernodal.tree.entries)
        return [Part(np.arange(supernodal.count, dtype=np.int32), 0, 0, work)]
    cutter = _Cutter(supernodal)
    return sorted(
        cutter.cut(list(cutter.roots(0, supernodal.count)), range(ways)), key=lambda part: part.level
    )


def critical_work(parts: Iterable[Part]) -> float:
    """The time with a worker for every part: each level waits for its heaviest."""
    heaviest: dict[int, float] = {}
    for part in parts:
        heaviest[part.level] = max(heaviest.get(part.level, 0), part.work)
    return sum(heaviest.values())


Subtree = tuple[float, int]  # its work and its root


class _Cutter:
    def __init__(self, supernodal: SupernodalFactor) -> None:
        layout, counts = supernodal.layout(), supernodal.tree.counts.astype(float)
        self._descendant, self._width = layout["descendant"], np.diff(layout["first"])
        self._work = PANEL_WORK + np.add.reduceat(counted_work(counts**2, counts), layout["first"][:-1])
        before = np.concatenate(([0], np.cumsum(self._work)))
        self._below = before[1:] - before[self._descendant]

    def roots(self, begin: int, end: int) -> Iterator[Subtree]:
        """The whole subtrees that make up these panels."""
        while end > begin:
            yield self._below.item(end - 1), end - 1
            end = self._descendant.item(end - 1)

    def cut(self, forest: list[Subtree], workers: range) -> list[Part]:
        shares = (len(workers) // 2, len(workers) - len(workers) // 2)
        border = self._best_border(forest, shares) if len(workers) > 1 else None
        if border is None:
            return [self._part(self._panels_of(forest), 0, workers[0])]
        taken = set(border)
        under = forest + [child for root in border for child in self._children(root)]
        groups, _ = _halves(sorted((tree for tree in under if tree[1] not in taken), reverse=True), shares)
        parts = self.cut(groups[0], workers[: shares[0]]) + self.cut(groups[1], workers[shares[0] :])
        if border:
            parts.append(self._part(np.sort(border), 1 + max(part.level for part in parts), workers[0]))
        return parts

    def _best_border(self, forest: list[Subtree], shares: tuple[int, int]) -> list[int] | None:
        """Move the heaviest root into the border for as long as that may shorten the whole.

        None if the forest is one chain.
        """
        forest = sorted(forest)
        border: list[int] = []
        serial, spread = 0.0, sum(work for work, _ in forest)
        best, least, rows = None, np.inf, 0
        while forest and (ideal := serial + spread / sum(shares)) * BALANCED < least:
            if len(forest) > 1:
                span = max(ideal, serial + _halves(forest[: -WEIGHED - 1 : -1], shares)[1])
                if span < least:
                    best, least = len(border), span
            _, root = forest.pop()
            border.append(root)
            serial, spread = serial + self._work.item(root), spread - self._work.item(root)
            before, rows = rows, rows + self._width.item(root)
            serial += SQUARE_WORK * (rows**2 - before**2)
            children = list(self._children(root))
            if len(children) > WEIGHED:
                forest = sorted(forest + children)
            else:
                for child in children:
                    insort(forest, child)
        return None if best is None else border[:best]

    def _children(self, root: int) -> Iterator[Subtree]:
        return self.roots(self._descendant.item(root), root)

    def _panels_of(self, forest: list[Subtree]) -> np.ndarray:
        roots = np.sort([root for _, root in forest])
        sizes = roots + 1 - self._descendant[roots]
        return np.arange(sizes.sum()) + np.repeat(roots + 1 - np.cumsum(sizes), sizes)

    def _part(self, supernodal: np.ndarray, level: int, worker: int) -> Part:
        return Part(supernodal.astype(np.int32), level, worker, float(self._work[supernodal].sum()))


def _halves(descending: list[Subtree], shares: tuple[int, int]) -> tuple[list[list[Subtree]], float]:
    """Two groups for so many workers each, and the larger load per worker."""
    groups: list[list[Subtree]] = [[], []]
    loads = [0.0, 0.0]
    for tree in descending:
        side = (loads[0] + tree[0]) / shares[0] > (loads[1] + tree[0]) / shares[1]
        groups[side].append(tree)
        loads[side] += tree[0]
    return groups, max(loads[0] / shares[0], loads[1] / shares[1])
