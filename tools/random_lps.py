"""Solve seeded random LPs of every status, and compare with the exact mode.

    python tools/random_lps.py --count 100000
    python tools/random_lps.py --method crossover --oracle highs

Half run without presolve, and a quarter in units from 1e-6 to 1e6. The oracle solves the well-scaled twin.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from support.comparison import compare_on_random_lp

METHODS = ("auto", "active-set", "ipm", "first-order")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--count", type=int, default=100_000)
    parser.add_argument("--first", type=int, default=0, help="first seed")
    parser.add_argument("--method", default="auto", choices=[*METHODS, "crossover"])
    parser.add_argument("--oracle", default="exact", choices=["exact", "highs"])
    parser.add_argument("--restrict", default="auto", choices=["auto", "always"])
    parser.add_argument("--faces", action="store_true", help="solve every optimal face, in place of pushes")
    parser.add_argument("--apart", action="store_true", help="give every basis a factor of its own")
    parser.add_argument("--processes", type=int, default=1)
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    tally: Counter[str] = Counter()
    with ProcessPoolExecutor(arguments.processes) as pool:
        compare = partial(
            compare_on_random_lp,
            method=arguments.method,
            oracle=arguments.oracle,
            restrict=arguments.restrict,
            faces=arguments.faces,
            apart=arguments.apart,
        )
        outcomes = pool.map(compare, seeds, chunksize=200)
        for seed, (outcome, detail) in zip(seeds, outcomes, strict=True):
            tally[outcome] += 1
            if detail:
                print(f"seed {seed}: {outcome}: {detail}", flush=True)
    print(", ".join(f"{count} {outcome}" for outcome, count in tally.most_common()))
    return 1 if tally["wrong"] else 0


if __name__ == "__main__":
    sys.exit(main())
