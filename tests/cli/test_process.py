"""What only a real process shows: imports, pipes, terminals and signals."""

import os
import pty
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest

import trapqr

PYTHON = [sys.executable, "-m", "trapqr"]


@pytest.fixture(autouse=True)
def importable(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(trapqr.__file__).parent.parent))


def read_until(terminal, mark):
    seen = b""
    while not re.search(mark, seen):
        seen += os.read(terminal, 4096)  # fails once the process has ended
    return seen


def read_rest(terminal):
    with open(terminal, "rb", buffering=0) as stream:
        seen = b""
        with suppress(OSError):
            while chunk := stream.read(4096):
                seen += chunk
    return seen


def interrupted(words, mark):
    """Press Ctrl-C once `mark` shows on the terminal. Returns the exit code, the output and the screen."""
    terminal, device = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with (
        ThreadPoolExecutor(1) as reader,
        subprocess.Popen(
            [*PYTHON, *words], stdout=subprocess.PIPE, stderr=device, env=environment, start_new_session=True
        ) as process,
    ):
        os.close(device)
        try:
            screen = read_until(terminal, mark)
            rest = reader.submit(read_rest, terminal)  # a full terminal would block the process
            os.killpg(process.pid, signal.SIGINT)
            out = process.communicate(timeout=60)[0]
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    return process.returncode, out.decode(), (screen + rest.result()).decode()


@pytest.fixture(scope="module")
def slow_model(tmp_path_factory):
    path = tmp_path_factory.mktemp("slow") / "slow.mps"
    trapqr.write(trapqr.generate("multicommodity", commodities=20, nodes=300, arcs=1200), path)
    return str(path)


def test_solve_imports_nothing_heavy():
    trapqr.write(trapqr.example(), "a.mps")
    words = [sys.executable, "-X", "importtime", "-m", "trapqr", "solve", "a.mps"]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported and "optimal" in done.stdout
    assert not imported & {"rich", "dask", "distributed", "pooch", "requests", "matplotlib", "scipy.optimize"}


def test_a_closed_pipe_is_silent_and_the_files_are_written():
    reading, writing = os.pipe()
    os.close(reading)
    words = [*PYTHON, "solve", "--example", "--write-solution", "a.sol"]
    done = subprocess.run(words, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (1, b"") and Path("a.sol").exists()


def test_names_survive_an_ascii_terminal():
    trapqr.write(trapqr.Problem([1], None, [], [], col_names=["größe"]), "a.mps")
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert rb"gr\xf6\xdfe" in subprocess.check_output([*PYTHON, "solve", "a.mps"], env=environment)


def test_a_long_solve_logs_on_a_terminal_and_ctrl_c_reports(slow_model):
    code, out, screen = interrupted(["solve", slow_model, "--method", "active-set"], b"objective")
    assert code == 1 and "interrupted" in out and "Traceback" not in screen


@pytest.mark.parametrize("workers", ["1", "2"])
def test_ctrl_c_in_a_suite_keeps_the_finished_rows(slow_model, workers):
    trapqr.write(trapqr.example(), "[red].mps")
    words = ["compare", "[red].mps", slow_model, "--method", "active-set", "--workers", workers]
    code, out, screen = interrupted(words, rb"solving[^\r\n]*\[red\]\.mps")
    assert code == 1 and "Traceback" not in screen
    assert re.search(r"^\[red\]\.mps .* optimal .*\n.*slow\.mps .* interrupted", out, re.M)
