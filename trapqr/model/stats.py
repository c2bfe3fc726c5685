"""The record of the work of one solve."""

from dataclasses import dataclass, field

from trapqr.model.sample import Sample


@dataclass
class StepTaken:
    """One step of a solve: its stage, why it was taken, and its work in all its turns."""

    stage: str
    reason: str
    iterations: int = 0
    seconds: float = 0.0


@dataclass
class Stats:
    """The work of one solve."""

    method: str = ""
    ordering: str = ""
    scaling: str = ""
    form: str = ""  # which remedy for dense columns was taken: keep, dual or stretch
    rows: int = 0  # of the model that was factorized
    columns: int = 0
    factor_entries: int = 0
    factor_density: float = 0.0  # share of a full triangle
    iterations: int = 0  # interior-point and active-set iterations, without pushes
    ipm_iterations: int = 0
    ipm_converged: bool = False  # whether the interior point reached 1e-8 on its own
    phase1_iterations: int = 0
    reduced_gradient_steps: int = 0
    primal_pushes: int = 0
    dual_pushes: int = 0
    cleanup_iterations: int = 0  # active-set iterations after a crossover
    orderings: int = 0
    symbolic_analyses: int = 0
    refactorizations: int = 0
    repairs: int = 0
    exchanges: int = 0
    entries_touched: int = 0  # of the factor, by all exchanges
    exchange_cases: list[int] = field(default_factory=lambda: [0] * 5)  # Stern and Vavasis's I to V
    blocks: int = 0
    block_iterations: int = 0  # within the blocks, for start="blocks"; not part of `iterations`
    blocks_factorized: int = 0  # blocks and borders, over all factorizations under Givens updates
    blocks_kept: int = 0  # those that such a factorization found unchanged or still accurate
    background_factorizations: int = 0  # that replaced a frozen factor
    cancellations: int = 0  # eta vectors that the Schur update saved
    workers: int = 1
    workers_lost: int = 0
    bytes_moved: int = 0  # to and from the workers of a cluster
    start_basis: str = ""  # "accepted" or "repaired", if one was supplied
    recoveries: list[str] = field(default_factory=list)  # what was tried after a check failed
    seconds: dict[str, float] = field(default_factory=dict)  # per stage, and "total"
    history: list[Sample] = field(default_factory=list, repr=False)
    refinements: int = 0  # rounds of iterative refinement of the final basis
    first_order_iterations: int = 0
    path: str = ""  # the stages that ran, in order, such as "first-order > crossover"
    rounds: int = 0  # restricted models solved
    restricted_rows: int = 0  # of the last of them
    restricted_columns: int = 0
    face_solves: int = 0  # interior-point solves on the optimal face, in place of primal pushes
    factor: str = ""  # the one that held the last basis: "static" or "basis"
    steps: list[StepTaken] = field(default_factory=list, repr=False)
