"""The factor's kernels beside their yardsticks, on one thread."""

from functools import partial

import numpy as np
import scipy.sparse as sp
from scipy.linalg.blas import dgemv

from bench.workshop import Workshop, beside, best_times, print_markdown
from trapqr import InputError
from trapqr.collection.catalogue import Entry
from trapqr.linalg.cholesky.numeric import Cholesky
from trapqr.linalg.ordering import order_rows
from trapqr.linalg.symbolic.subtrees import whole
from trapqr.linalg.symbolic.supernodal import SupernodalFactor
from trapqr.methods.system import System
from trapqr.model.program import Program


class Normal:
    """M·D·Mᵀ for a model's M = [A, −I] in the default ordering and a random D, factorized."""

    def __init__(self, shop: Workshop, entry: Entry) -> None:
        program = Program.of(shop.problem(entry))
        self.supernodal: SupernodalFactor = System(program, order_rows(program.matrix, "auto")).supernodal
        weights = np.random.default_rng(0).uniform(0.5, 2, self.supernodal.matrix.columns)
        matrix = self.supernodal.matrix.to_scipy()
        self.product = sp.csc_matrix(matrix @ sp.diags_array(weights) @ matrix.T).sorted_indices()
        self.subtree = whole(self.supernodal)
        self.factor = partial(Cholesky(self.subtree, self.supernodal.matrix).factor, weights)
        self.factor()

    def solve(self, b: np.ndarray) -> np.ndarray:
        x = b.copy()
        self.subtree.forward(x)
        self.subtree.backward(x)
        return x

    def require_solution(self, x: np.ndarray, b: np.ndarray) -> None:
        if not np.all(abs(self.product @ x - b) <= 1e-9 * (abs(self.product) @ abs(x) + abs(b))):
            raise RuntimeError("a timed factor does not solve its system")


def cholesky(shop: Workshop) -> None:
    try:
        from sksparse.cholmod import analyze
    except ImportError:
        raise InputError("cholesky needs scikit-sparse: pip install 'trapqr[cholmod]'") from None
    rows = []
    for entry in shop.entries("dfl001", "maros-r7", "pds-10", "ken-18"):
        normal = Normal(shop, entry)
        peers = [analyze(normal.product, mode, "natural") for mode in ("auto", "supernodal")]
        ours, *theirs = best_times(
            normal.factor, *(partial(p.cholesky_inplace, normal.product) for p in peers)
        )
        b = np.ones(normal.supernodal.rows)
        for solve in (normal.solve, *peers):
            normal.require_solution(solve(b), b)
        rows.append((entry.name, f"{normal.supernodal.tree.entries:,}", *beside(ours, min(theirs))))
    header = ("Model", "Factor entries", "trapqr ms", "CHOLMOD ms", "Ratio")
    print_markdown("Numeric Cholesky, in the same ordering", header, rows)
    print("\nOur time includes forming the product. CHOLMOD is handed it, and runs in its faster mode.")


def backward(shop: Workshop) -> None:
    rows = [_backward_row(Normal(shop, entry), entry) for entry in shop.entries("dfl001")]
    header = ("Model", "Factor entries", "Backward solve ms", "dgemv ms", "Ratio")
    print_markdown("One backward solve, beside a dense product over as many entries", header, rows)


def _backward_row(normal: Normal, entry: Entry) -> tuple[str, ...]:
    b, entries = np.ones(normal.supernodal.rows), normal.supernodal.tree.entries
    normal.require_solution(normal.solve(b), b)
    side = round(entries**0.5)
    square, vector = np.asfortranarray(np.random.default_rng(0).random((side, side))), np.ones(side)
    # Each is repeated by itself, so that both find their entries equally warm in the cache.
    calls = (lambda: normal.subtree.backward(b.copy()), partial(dgemv, 1.0, square, vector))
    turns = [[best_times(call, rounds=25)[0] for call in calls] for _ in range(20)]
    return entry.name, f"{entries:,}", *beside(*np.median(turns, axis=0))
