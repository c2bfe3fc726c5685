import json
from dataclasses import dataclass

import matplotlib.font_manager  # noqa: F401  (finds its cache before the tests move the home folder)
import pytest
from support.loopback import offline

from trapqr.cli import main


@dataclass
class Finished:
    code: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        record = json.loads(self.out, parse_constant=refuse)
        assert record["version"] == 1
        return record


@pytest.fixture(autouse=True)
def catalogue(monkeypatch, tmp_path, tmp_path_factory):
    """Each test runs in an empty folder, and cannot reach the catalogue's real addresses."""
    monkeypatch.chdir(tmp_path)
    with offline(monkeypatch, tmp_path_factory.mktemp("home")) as entries:
        yield entries


@pytest.fixture
def cli(capsys):
    def run(line, *more):
        capsys.readouterr()
        return Finished(main([*line.split(), *map(str, more)]), *capsys.readouterr())

    return run
