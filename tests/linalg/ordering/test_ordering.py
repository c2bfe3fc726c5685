from importlib.util import find_spec

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import splu
from support.data import model_path, needs_data
from support.patterns import as_matrix, grid, shuffled

import trapqr
from trapqr.base.errors import InputError
from trapqr.linalg.ordering import forecast_factor, order_rows
from trapqr.linalg.ordering.forecast import eliminated
from trapqr.linalg.ordering.graph import RowGraph
from trapqr.linalg.ordering.limits import NO_LIMITS
from trapqr.linalg.ordering.minimum_degree import Elimination
from trapqr.linalg.ordering.passes import triangular_order
from trapqr.linalg.symbolic.tree import EliminationTree
from trapqr.model.options import ORDERINGS

LIBRARIES = {"metis": "pymetis", "amd": "sksparse", "colamd": "sksparse", "nesdis": "sksparse"}
IN_A_CHILD = ("metis", "nesdis")
NAMES = [
    pytest.param(name, marks=pytest.mark.skipif(not find_spec(library), reason=f"needs {library}"))
    for name in dict.fromkeys((*ORDERINGS, "dissection"))
    for library in [LIBRARIES.get(name, "trapqr")]
]
FILL_REDUCING = [param for param in NAMES if param.values[0] not in ("natural", "saunpm")]
# The paper's Table 3, in percent of the full triangle.
PAPER_DENSITY = {
    **{"afiro": 28, "sc50b": 19, "sc50a": 19, "sc105": 11, "adlittle": 28},
    **{"stocfor1": 16, "blend": 49, "sc205": 6, "share2b": 28, "lotfi": 17},
}


def assert_independent(A, blocks):
    labels = np.unique(blocks[blocks >= 0])
    assert labels.tolist() == list(range(labels.size))
    met = sp.csr_array(labels[:, None] == blocks, dtype=float) @ abs(A)
    assert ((met > 0).sum(axis=0) <= 1).all()


@pytest.mark.parametrize("name", NAMES)
def test_any_pattern_gets_a_permutation(name):
    rng = np.random.default_rng(0)
    shapes = [(0, 0), (0, 3), (3, 0), (1, 1), (2, 1), (150, 4), *rng.integers(1, 160, (40, 2))]
    for rows, columns in shapes[: 8 if name in IN_A_CHILD else None]:
        pattern = rng.random((rows, columns)) < rng.choice(
            [0, 0.01, 0.03, 0.1, 1], p=[0.05, 0.3, 0.4, 0.2, 0.05]
        )
        pattern |= (rng.random((rows, 1)) < 0.01) | (rng.random(columns) < 0.01)
        A = sp.csc_array(pattern, dtype=float)
        ordering = order_rows(as_matrix(A), name)
        assert sorted(ordering.tree.order) == list(range(rows))
        assert ordering.name == ("colmmd" if name == "auto" else name)
        assert (ordering.blocks is not None) == (name in ("blocks", "staircase"))
        if ordering.blocks is not None:
            assert_independent(A, ordering.blocks)


@pytest.mark.parametrize("name", FILL_REDUCING)
def test_fill_on_a_grid_is_near_superlus(name):
    matrix, _ = shuffled(grid(40))
    A = matrix.to_scipy()
    factors = splu(sp.csc_array(A @ A.T + sp.eye(matrix.rows)), "MMD_AT_PLUS_A", diag_pivot_thresh=0)
    assert order_rows(matrix, name).tree.entries < (1.05 if name == "colmmd" else 1.7) * factors.L.nnz


def test_a_forest_has_no_fill():
    child = np.arange(1, 3000)
    parent = np.random.default_rng(0).integers(0, child)
    A = sp.coo_array((np.ones(2 * child.size), (np.append(child, parent), np.tile(child, 2))))
    assert order_rows(shuffled(A)[0], "colmmd").tree.entries == 3000 + child.size


@needs_data
@pytest.mark.parametrize("model", PAPER_DENSITY)
def test_density_is_no_worse_than_the_papers(model):
    matrix = as_matrix(trapqr.read(model_path(model)).A)
    triangle = matrix.rows * (matrix.rows + 1) / 2
    assert 100 * order_rows(matrix, "colmmd").tree.entries / triangle <= PAPER_DENSITY[model] + 2


def test_saunpm_recovers_a_shuffled_triangle():
    pattern = np.tril(np.random.default_rng(0).random((80, 80)) < 0.1) | np.eye(80, dtype=bool)
    matrix, _ = shuffled(pattern * 1.0)
    in_use = matrix.to_scipy().toarray()[triangular_order(matrix)].cumsum(axis=0) > 0
    assert in_use.sum(axis=1).tolist() == list(range(1, 81))


@pytest.mark.parametrize("rows", [63, 64, 65, 700])
def test_the_graph_of_short_and_long_columns_is_the_pattern_of_their_products(rows):
    rng = np.random.default_rng(rows)
    A = np.zeros((rows, 60))
    for column, length in zip(A.T, rng.choice([2, 5, 24, 40], 60, p=[0.5, 0.4, 0.05, 0.05]), strict=True):
        column[(rng.integers(rows) + rng.choice(60, length, replace=False)) % rows] = 1
    graph = RowGraph(as_matrix(sp.csc_array(A)))
    listed = sp.csr_array((np.ones(graph.neighbours.size), graph.neighbours, graph.starts), (rows, rows))
    assert A.sum(axis=0).max() >= 24
    assert np.array_equal(listed.toarray(), (A @ A.T > 0) & ~np.eye(rows, dtype=bool))


@pytest.mark.parametrize("name", FILL_REDUCING)
def test_dense_columns_are_never_multiplied_out(name):
    half = 50_000
    matrix = as_matrix(sp.kron(sp.eye(2), np.ones((half, 1)), format="csc"))
    assert RowGraph(matrix, list_dense=True).neighbours.size == 2 * matrix.entries
    assert order_rows(matrix, name).tree.entries == half * (half + 1)


def test_auto_dissects_only_a_costly_factor():
    assert order_rows(as_matrix(grid(30)), "auto").name == "colmmd"
    cube = as_matrix(grid(25, 3))
    chosen = order_rows(cube, "auto")
    assert chosen.name == "dissection" and chosen.tree.flops < order_rows(cube, "colmmd").tree.flops


@pytest.mark.parametrize("name", ["colmmd", "blocks", "staircase", "dissection"])
def test_check_can_stop_the_work(name):
    def stop():
        raise TimeoutError

    with pytest.raises(TimeoutError):
        order_rows(as_matrix(grid(140)), name, check=stop)


def coupled_paths(length, couplers=40):
    """A long path, each of whose nodes also meets one of a few coupling rows that are not quite dense."""
    met = np.random.default_rng(0).integers(0, couplers, length)
    return sp.block_array([[grid(length, 1), sp.eye(length)], [None, sp.eye(couplers, format="csc")[:, met]]])


def test_long_rows_are_not_scanned_for_every_pivot():
    matrix = as_matrix(coupled_paths(40_000))
    forecast = forecast_factor(matrix, np.inf)
    assert np.diff(forecast.graph.starts).max() < forecast.graph.dense_degree
    assert forecast.work < 200 * matrix.entries
    couplers_last = eliminated(forecast, NO_LIMITS, (np.arange(matrix.rows) >= 40_000).astype(np.int32))
    assert forecast.entries < 1.05 * couplers_last.entries


@pytest.mark.parametrize("seed", range(20))
def test_the_running_counts_end_exact_with_deferred_rows(seed):
    rng = np.random.default_rng(seed)
    odds = (1 + np.arange(1500.0)) ** -rng.uniform(0.4, 0.7)
    ends = rng.choice(1500, 6000, p=odds / odds.sum())
    matrix = as_matrix(sp.coo_array((np.ones(6000), (ends, np.arange(6000) // rng.integers(2, 4)))))
    graph = RowGraph(matrix)
    elimination = Elimination(graph, phases=rng.integers(0, 1 + seed % 3, matrix.rows))
    while not elimination.finished:
        elimination.advance()
    tree = EliminationTree(matrix, elimination.permutation())
    if np.diff(graph.starts).max() > graph.dense_degree:  # dense rows are left out of the counts
        assert elimination.entries < tree.entries
    else:
        assert (elimination.entries, elimination.flops) == (tree.entries, tree.flops)


@pytest.mark.parametrize(
    ("family", "sizes", "blocks", "border"),
    [
        ("block-angular", {"blocks": 3, "block_rows": 6, "coupling_rows": 2, "density": 0.6}, 3, 2),
        ("block-angular", {"blocks": 200, "coupling_rows": 8}, 200, 8),
        ("block-diagonal", {"blocks": 12}, 12, 0),
        ("gub", {"sets": 100, "coupling_rows": 10}, 100, 10),
        ("transportation", {"sources": 20, "sinks": 30}, 30, 20),
        ("multicommodity", {"commodities": 20, "nodes": 30, "arcs": 120}, 20, 120),
    ],
)
def test_blocks_are_found_in_shuffled_rows(family, sizes, blocks, border):
    matrix, _ = shuffled(trapqr.generate(family, **sizes).A)
    found = order_rows(matrix, "blocks").blocks
    assert (found.max() + 1, np.count_nonzero(found < 0)) == (blocks, border)


@pytest.mark.parametrize("name", ["auto", "blocks"])
def test_given_blocks_are_subtrees_below_the_border(name):
    matrix, old = shuffled(trapqr.generate("multicommodity", commodities=5, nodes=30).A)
    labels = np.where(old < 150, old // 30, -1)
    ordering = order_rows(matrix, name, np.where(labels < 0, -1, 7 * labels + 2).tolist())
    assert ordering.name == "blocks" and np.array_equal(ordering.blocks, labels)
    own, parents = labels[ordering.tree.order], ordering.tree.parents
    assert ((parents < 0) | (own[parents] == own) | (own[parents] == -1)).all()


@pytest.mark.parametrize(
    ("name", "labels", "message"),
    [
        ("blocks", [0, 0], "3 entries are needed"),
        ("blocks", [0, -2, 1], r"blocks\[1\] is -2"),
        ("staircase", [0, 0.5, 1], r"blocks\[1\] is 0.5"),
        ("blocks", ["a", "b", "c"], "not an array of real numbers"),
        ("blocks", [0, 0, 4], "column 1 joins row 1 of block 0 to row 2 of block 4"),
        ("metis", [0, -1, 1], "needs ordering auto, blocks or staircase"),
    ],
)
def test_bad_labels_are_named(name, labels, message):
    with pytest.raises(InputError, match=message):
        order_rows(as_matrix(grid(3, 1)), name, labels)


@pytest.mark.parametrize("stages", [8, 64, 512])
@pytest.mark.parametrize("known", ["written", "shuffled", "labelled", "coupled"])
def test_a_staircase_path_crosses_few_stages(stages, known):
    A = trapqr.generate("staircase", stages=stages, block_rows=10).A
    if known == "coupled":
        A = sp.vstack((A, np.ones((1, A.shape[1]))))
    matrix, old = (as_matrix(A), None) if known == "written" else shuffled(A)
    ordering = order_rows(matrix, "staircase", old // 10 if known == "labelled" else None)
    assert ordering.tree.height <= 10 * (np.log2(stages) + 3)
    assert_independent(matrix.to_scipy(), ordering.blocks)
    assert ordering.tree.entries < 2.5 * EliminationTree(as_matrix(A), np.arange(matrix.rows)).entries


def test_staircase_is_not_forced_on_a_tree():
    child = np.arange(1, 2**11 - 1)
    nodes = sp.coo_array((np.ones(2 * child.size), (np.append(child, (child - 1) // 2), np.tile(child, 2))))
    matrix, _ = shuffled(sp.kron(nodes, np.ones((3, 1))))
    assert order_rows(matrix, "staircase").tree.entries <= 2 * order_rows(matrix, "colmmd").tree.entries


def test_too_many_distinct_pairs_become_hubs():
    matrix = as_matrix(sp.kron(sp.eye(50), np.ones((1000, 1)), format="csc"))
    assert RowGraph(matrix).hubs == 50
    assert order_rows(matrix, "auto").tree.entries == 50 * 500 * 1001
