import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import data

import trapqr

BENCHMARK = Path(__file__).parents[2] / "tools" / "benchmark.py"


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(trapqr.__file__).parent.parent))

    def run(line, folder):
        words = [sys.executable, BENCHMARK, *line.split(), "--only", "afiro", "--data", folder]
        return subprocess.check_output(words, encoding="utf-8")

    return run


@data.needs_data
def test_the_parts_print_their_tables(benchmark):
    out = benchmark("paper backward reading re-solve --solvers trapqr,highs", data.DATA)
    assert "| trapqr | 1/1 |" in out and "| highs | 1/1 |" in out and "| presolve |" in out
    assert len(re.findall(r"^\| afiro( \| [\d.,%]+)+ \|$", out, re.M)) == 4 and "Running HiGHS" not in out


def test_an_answer_that_is_not_the_known_one_is_charged_the_limit(benchmark):
    trapqr.write(trapqr.example(), "afiro.mps")
    out = benchmark("paper --solvers highs --limit 50", ".")
    assert "| afiro | wrong objective |" in out and "| highs | 0/1 | 50,000.0 |" in out
