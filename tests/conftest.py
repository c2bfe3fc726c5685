import gc
import os
import signal
from pathlib import Path

from hypothesis import settings

# A run started in the background inherits a deaf ear for Ctrl-C, and would pass it on to its children.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

# Many tests start Python anew. Where it may write no bytecode, each would compile NumPy and SciPy again.
if os.environ.pop("PYTHONDONTWRITEBYTECODE", None):
    os.environ.setdefault(
        "PYTHONPYCACHEPREFIX", str(Path(__file__).parents[1] / ".pytest_cache" / "bytecode")
    )
# Tests run side by side, so a BLAS thread that spins while it waits takes the core of another test.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
gc.set_threshold(50_000)  # the hosts make objects by the million, as they are imported and as they build


def pytest_collection_finish():
    """The hosts' modules and thousands of collected tests would slow every later garbage collection."""
    gc.collect()
    gc.freeze()
