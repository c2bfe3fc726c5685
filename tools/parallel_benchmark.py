"""Measure block structure and parallel work. Prints Markdown tables.

    python tools/parallel_benchmark.py speedup scaling assignment structured projection fill
    python tools/parallel_benchmark.py defaults options cluster --data DIR

The second line's parts read public models. Needs the extra `benchmark`. Run it on an idle machine.
"""

import argparse
import os
import sys

# Before NumPy loads: one worker is compared with two, with BLAS on one thread in both.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

from bench.workshop import Workshop, describe_machine
from parallel import fill, generated, kernels, projection, public

from trapqr import InputError

ON_GENERATED = {
    "speedup": kernels.speedup,
    "scaling": generated.scaling,
    "assignment": generated.assignment,
    "structured": generated.structured,
    "projection": projection.projection,
    "fill": fill.fill,
}
ON_PUBLIC = {"defaults": public.defaults, "options": public.options, "cluster": public.cluster}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="+", choices=[*ON_GENERATED, *ON_PUBLIC])
    parser.add_argument("--data", metavar="DIR", help="folder of the public models")
    parser.add_argument("--limit", type=float, default=300.0, help="seconds per public model (default 300)")
    args = parser.parse_args()
    if args.data is None and ON_PUBLIC.keys() & args.parts:
        parser.error(f"{', '.join(ON_PUBLIC)} need --data")
    print(describe_machine())
    try:
        for part in args.parts:
            if part in ON_GENERATED:
                ON_GENERATED[part]()
            else:
                with Workshop(args.data, None, args.limit, dict(os.environ)) as shop:
                    ON_PUBLIC[part](shop)
    except InputError as error:
        print(f"parallel_benchmark: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
