import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "trapqr"
LAYERS = [
    "base",
    "model",
    "formats",
    "collection",
    "linalg",
    "prepare",
    "methods",
    "solver",
    "interfaces",
    "cli",
]
PEERS = r"^\s*(?:from|import) (?:highspy|cylp|clarabel)|import .*\b(?:splu|spsolve|milp)\b"


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_downward_and_reach_no_other_solver(layer):
    sources = [
        path for path in (PACKAGE / layer).rglob("*") if path.suffix in (".py", ".pyx", ".pxd", ".pxi")
    ]
    assert sources
    for path in sources:
        text = path.read_text("utf-8")
        imported = set(re.findall(r"^\s*(?:from|c?import) trapqr\.(\w+)", text, re.M))
        assert imported <= set(LAYERS[: LAYERS.index(layer) + 1]), path
        assert not re.search(PEERS, text, re.M), path
