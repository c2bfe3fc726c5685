import numpy as np
import scipy.sparse as sp

from trapqr.base.matrix import Matrix
from trapqr.linalg.symbolic.supernodal import SupernodalFactor
from trapqr.linalg.symbolic.tree import EliminationTree
from trapqr.linalg.symbolic.tree_cut import cut_tree


def test_a_long_thin_spine_is_no_border_since_its_square_would_dwarf_the_factor():
    """Each row of a chain carries a few leaves, so only a border of half the chain balances two groups."""
    length, leaves = 4000, 6
    chain = sp.eye_array(length) + sp.eye_array(length, k=1)
    owners = sp.kron(sp.eye_array(length), np.ones((1, leaves)))
    A = sp.block_array([[sp.eye_array(length * leaves), None], [owners, chain]], format="csc")
    matrix = Matrix(A.shape[0], A.indptr, A.indices, A.data).with_diagonal(-1.0)
    supernodal = SupernodalFactor(matrix, EliminationTree(matrix, np.arange(A.shape[0])))
    widths = np.diff(supernodal.layout()["first"])
    border = sum(widths[part.panels].sum() for part in cut_tree(supernodal, 2) if part.level)
    assert border**2 <= supernodal.tree.entries
