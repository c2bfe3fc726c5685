from collections import Counter

import pytest
from support.comparison import compare_on_random_lp

CASES = [
    *(("active-set", {}, range(first, first + 800)) for first in (0, 800, 1600)),
    ("ipm", {}, range(600)),
    ("auto", {"oracle": "exact"}, range(600, 1000)),
    ("crossover", {}, range(600)),
    ("ipm", {"crossover": False}, range(200)),
    ("active-set", {"pricing": "dantzig", "phase1": "gass"}, range(400)),
    ("active-set", {"pricing": "partial"}, range(200)),
    *(
        (method, {"restrict": "always"}, range(200))
        for method in ("auto", "active-set", "crossover", "first-order")
    ),
    ("first-order", {"crossover": False}, range(100)),
    *((method, {"apart": True}, range(300)) for method in ("auto", "active-set", "ipm", "crossover")),
    ("ipm", {"faces": True}, range(200)),
    *(
        (method, {"dense_columns": form}, range(200))
        for method in ("active-set", "ipm")
        for form in ("dual", "stretch")
    ),
]


@pytest.mark.parametrize(("method", "options", "seeds"), CASES, ids=str)
def test_status_and_objective_agree_with_the_oracle(method, options, seeds):
    outcomes = {seed: compare_on_random_lp(seed, method, **options) for seed in seeds}
    good = {"optimal", "infeasible", "unbounded", "settled by the certificate"}
    assert {seed: outcome for seed, outcome in outcomes.items() if outcome[0] not in good} == {}
    tally = Counter(outcome for outcome, _ in outcomes.values())
    assert min(tally["optimal"], tally["infeasible"], tally["unbounded"]) > len(seeds) / 20
