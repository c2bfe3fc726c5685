"""Time trapqr beside other solvers, on verified answers only. Prints Markdown tables.

    python tools/benchmark.py netlib kennington --data DIR --plot profile.png
    python tools/benchmark.py cholesky backward reading memory start-up re-solve --data DIR

The name of a set runs every solver on it. The other parts have their own models, which --only replaces.
Needs the extra `benchmark`, and for `cholesky` the extra `cholmod`. Run it on an idle machine.
"""

import argparse
import os
import sys

# Before NumPy loads: the kernels are compared on one thread. The solvers' processes keep the user's setting.
USER_ENVIRONMENT = dict(os.environ)
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", OMP_THREAD_LIMIT="1")

from bench import kernels, overheads, resolving, sets  # noqa: E402
from bench.contestants import SOLVERS  # noqa: E402
from bench.workshop import Workshop, describe_machine  # noqa: E402

from trapqr import InputError  # noqa: E402
from trapqr.cli.flags import list_of  # noqa: E402
from trapqr.collection.catalogue import SETS  # noqa: E402

PARTS = {
    "cholesky": kernels.cholesky,
    "backward": kernels.backward,
    "reading": overheads.reading,
    "memory": overheads.memory,
    "start-up": overheads.start_up,
    "re-solve": resolving.re_solve,
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="+", choices=[*SETS, *PARTS], metavar="PART", help="a set, or a part")
    parser.add_argument("--data", required=True, metavar="DIR", help="folder of the public models")
    parser.add_argument("--only", type=list_of(str), metavar="NAME,...", help="models")
    parser.add_argument(
        "--solvers", type=list_of(str), default=list(SOLVERS), metavar="NAME,...", help=", ".join(SOLVERS)
    )
    parser.add_argument("--limit", type=float, default=120.0, help="seconds per run (default 120)")
    parser.add_argument("--plot", metavar="FILE", help="performance profile of each set")
    args = parser.parse_args()
    if unknown := set(args.solvers) - set(SOLVERS):
        parser.error(f"unknown solvers: {', '.join(sorted(unknown))}")
    return args


def main() -> int:
    args = parse_arguments()
    # HiGHS prints a banner from C. Only the tables keep the real standard output.
    sys.stdout = os.fdopen(os.dup(1), "w", encoding="utf-8", buffering=1)
    os.dup2(2, 1)
    try:
        with Workshop(args.data, args.only, args.limit, USER_ENVIRONMENT) as shop:
            print(describe_machine())
            if chosen := [part for part in args.parts if part in SETS]:
                sets.compare(shop, chosen, args.solvers, args.plot)
            for part in args.parts:
                if part in PARTS:
                    PARTS[part](shop)
    except InputError as error:
        print(f"benchmark: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
