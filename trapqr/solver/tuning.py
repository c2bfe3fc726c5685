"""Every threshold by which the policy decides, with its unit and its source.

Work is in microseconds of one core, forecast from counts and never read from a clock. The sources are:

fitted   by least squares to measured times; docs/performance.md says on which models
tuned    by trying values on the benchmark sets that docs/performance.md names
chosen   by the reasoning given here; nothing hangs on the exact value
"""

# The cost model, in microseconds (fitted).
INTERIOR_SET_UP = 1300
INTERIOR_ITERATIONS = 18  # of a typical solve, with its crossover counted in
PER_ITERATION = (40, 0.08, 0.05, 0.018, 0.017, 5e-5)  # once, and per row, column, entry, entry of R and flop
PER_FLOP = 0.002  # of one factorization, over a whole solve
PER_COLD_START, PER_COLD_STEP = 700, (8, 0.3)  # on the basis's own factor; once, and per entry of a row
COLD_STEPS = (2, 0.5)  # there: per violation or equation, and per row
STEPS_PER_DOUBLING = 0.75  # in the static structure: per row, for each doubling of the columns per row
PER_ORDERING_OPERATION = 0.006
PER_EXACT_OPERATION = 0.007  # on a machine word

# Budgets.
BUDGET_GROWTH = 2  # ratio, from a budget that was spent to the next (chosen: wastes at most half)
REVIEW_SHARE = 0.15  # of a trial's work so far, until the policy looks at it again (chosen)
LEAST_BUDGET = 6000  # microseconds; less is not worth cutting short (chosen)
PREPARATION_BUDGET = 300  # times the least cost of an interior-point solve, to presolve or to order (chosen)
OPTIONAL_SHARE = 0.3  # of the work up to a proof, for all that follows it (chosen: stays within timing noise)
FRAGILE_SHARE = 5  # likewise, if the optimum hangs on tolerated misses (chosen: what recoveries would cost)
NEEDED_SHARE = 1  # of the work so far, for a refinement that the proof needs (chosen: at most doubles it)
EXACT_BUDGETS = (2e6, 7e7)  # microseconds in fractions: as an early recovery, and as the last (chosen)

# Which factor holds the basis (tuned).
SMALL_MODEL = 3000  # entries of A, up to which an ordering is not worth avoiding
FEW_COLUMNS = 3  # rows per column, from which such a model's bases are cheaper than its dual's structure
LIGHT_WHEN_COLD = 4000  # entries of a static factor that beats the basis's own from a cold start
LIGHT_WHEN_WARM = (30_000, 30)  # likewise from a point or a basis: once, and per row
HEAVY_WHEN_WARM = 1e6  # entries, beyond which no static factor suits many sparse pushes
DUAL_ROW_SHARE = 0.25  # of the rows; a dual with fewer is worth its structure
DENSE_BASIS = (0.1, 2e7)  # share of the static factor's flops, and least flops, of a basis that stays in it

# The ordering, while another method is on trial (tuned).
CHEAP_FACTOR = 50_000  # microseconds of an interior-point solve that repay no search for a better order
QUICK_ORDERING = (0.12, 2)  # per entry of A: microseconds to order, and of a solve, for a start near the end
ORDERING_GROWTH = 1.4  # ratio of one turn's effort to the last one's, below which it is not taken up again
ORDERING_SHARES = (0.3, 0.04)  # of what the trials have cost, and of what they promise to cost

# Sifting (tuned).
ASPECT_RATIO, MIN_LEFT_OUT = 10, 5000  # a model is sifted with so many times more, plus so many, of one kind
FIRST_ROUND = (4, 3)  # the cheapest columns of each row, and the most missed rows per column
LEAST_ADMITTED = 20  # columns or rows that a round may always take in
SPARE_CANDIDATES = ((10, 0.1), (310, 0.01))  # beside the violators: the lesser of these, once and per row
BESIDE_RAY = 0.125  # of the columns that are in: so many more come in by cost, beside those that a ray prices
NEW_EVIDENCE = 0.5  # the weight of the last round in the ranking of what is left out
SIFTING_ROOM = 4  # ratio by which a round's spare candidates grow after it needed the interior point

# Pivots against the interior point (tuned). Shares are of the cost of an interior-point solve.
COLD_SHARE = 2 / 3  # that the forecast of a cold start may reach, for a trial
FEW_MISSED = 0.1  # of the rows, up to which primal steps find a feasible point sooner than dual ones
WARM_SHARE = 0.6  # for the steps from a start, which would shorten the interior point's way too
STATIC_SHARE = 1.3  # for the steps in a static structure, where no forecast is made
PUSH_SHARE, ACCURATE_PUSH_SHARE = 0.12, 1.5  # from an accurate point the interior point would push as well
FACE_SHARE, FACE_TRIAL_SHARE = 0.8, 0.16  # the cost of a solve on the optimal face; pushes before that
CLEAN_UP_SHARE = 2  # of the work of an interior point that converged, before another on perturbed bounds
PERTURBATION = 1e-5  # relative, of those bounds: far above the pivots' tolerance
GROSS_ERRORS = (10, 0.01)  # once, and per row: a point with fewer names a basis

# The forecast of the steps ahead, from those taken (tuned).
MIN_STEPS = 40  # fewer show little but the cost of setting up
RECENT = 0.6  # the pace is that since this share of the steps
STEPS_WHEN_COLD, STEPS_WHEN_WARM = 16, 2  # per violation, unless their number falls faster
MAX_FURTHER = 10  # steps per violation, of "as many again as were taken"
GROSS_EXCESS = 5  # ratio of a forecast to its limit that counts at once; a lesser one must be seen twice

# The first-order method (tuned). Errors are relative.
ACCURATE = 1e-6  # leaves a crossover next to no clean-up
FAIR = 1e-4  # worth a crossover at once
USABLE = 1e-3  # pushes and a clean-up are mostly cheaper than the interior point
NEAR = 3e-3  # worth a trial, and a good start for the interior point
PROMISING, FIRST_PROMISING = 1e-2, 4e-2  # beyond these it counts as slow: later, and after its first turn
FIRST_TURN, MAX_ITERATIONS, MAX_ITERATIONS_ALONE = 300, 20_000, 200_000  # iterations; the last: no crossover
FIRST_ORDER_SHARE, PROMISING_SHARE = 0.06, 0.25  # of the interior point's cost, for all its turns
TURN_SHARE = 0.2  # of an active-set trial's cost, spent and forecast, for the turns beside it
REPAIR_ITERATIONS, REPAIR_GAIN = (80, 640), 2.5  # on a given point, doubled while the error falls so much
ERRORS_ALONE = (1e-8, 1e-10, 1e-12, 1e-14)  # at which its point is checked if no crossover is wanted

# The proof (chosen).
MAX_AMPLIFICATION = 1e3  # missed rows' duals over the largest costs; beyond, the optimum hangs on the misses
MAX_WIDENINGS = 10  # enough for their growth to reach the whole tolerance
WIDENINGS_FOR_PRESOLVE = 2  # after which a miss that presolve still finds may be its own rounding
WIDENINGS = (0.03, 1.0)  # shares of the tolerance, in turn, for a model without interior that fails its check
MAX_REFINEMENTS = 8  # rounds; each gains up to six digits
NEAR_BASIS = 1e-6  # relative error of a basis from which the exact stage is faster than from none

# A model that changes (tuned on the benchmark's loops).
MAX_ROWS_TRIED_COLD = 2000  # the active-set method is never the cheaper first solve for more
KEPT_FACTOR = (2e6, 10)  # entries, once and per entry of the last solve's factor: a larger one is not kept
OWN_WHEN_KEPT = (20_000, 0.25)  # a static factor with more entries, in a lesser share of its triangle, loses
NARROW = (20, 1000)  # columns and rows, up to which a tall model does better on that than through its dual
KEPT_ORDER = (20_000, 1.5)  # entries, and times the first: an order is kept up to the larger
MAX_BORDER = 32  # new rows; each costs a solve, so for more a factorization is cheaper
FULL_TRIANGLE = 200  # rows, beyond which its zeros cost more than a new analysis would
SPARE_SLOTS = (32, 0.25)  # for new rows or columns; and for columns at least this share of them
TALL, TIGHTEST, SPARE_ROWS = 2.0, 1.5, 10  # rows per column, beyond which only so many per column are held
