"""What a solve costs besides its iterations: reading, memory and start-up."""

import compileall
import subprocess
import sys
from functools import partial

import trapqr
from bench.contestants import open_in_highs
from bench.workshop import Workshop, beside, best_times, print_markdown


def reading(shop: Workshop) -> None:
    rows = []
    for entry in shop.entries("ken-18"):
        ours, theirs = partial(shop.problem, entry), partial(open_in_highs, shop.file(entry))
        if ours().A.nnz != theirs().getNumNz():
            raise RuntimeError(f"the readers disagree on {entry.name}")
        rows.append((entry.name, *beside(*best_times(ours, theirs))))
    print_markdown("Reading uncompressed MPS", ("Model", "trapqr ms", "HiGHS ms", "Ratio"), rows)


def memory(shop: Workshop) -> None:
    rows = []
    for entry in shop.entries("ken-18", "pds-20"):
        ours, theirs = (shop.run(solver, entry, shop.problem(entry)) for solver in ("trapqr", "highs-ipx"))
        faults = (ours.fault, theirs.fault, "")
        rows.append((entry.name, *(faults if any(faults) else beside(ours.peak, theirs.peak, 2**20))))
    header = ("Model", "trapqr MiB", "HiGHS IPX MiB", "Ratio")
    print_markdown("Peak memory of a Python process that reads and solves", header, rows)


def start_up(shop: Workshop) -> None:
    def python(*words: object) -> None:
        command = [sys.executable, *map(str, words)]
        subprocess.run(command, env=shop.environment, check=True, stdout=subprocess.DEVNULL)

    compileall.compile_dir(trapqr.__path__[0], quiet=1)  # as pip does on installing
    rows = []
    for entry in shop.entries("afiro"):
        ours = partial(python, "-m", "trapqr", "solve", shop.file(entry))
        imports = partial(python, "-c", "import scipy.sparse, scipy.linalg")
        rows.append((entry.name, *beside(*best_times(ours, imports, rounds=15))))
    header = ("Model", "`trapqr solve` ms", "`import scipy.sparse, scipy.linalg` ms", "Ratio")
    print_markdown("A whole process", header, rows)
