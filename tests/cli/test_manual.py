import re
from pathlib import Path

from support import data

PAGE = Path(__file__).parents[2] / "docs" / "command-line.md"


def test_the_commands_of_the_manual_succeed(cli, monkeypatch):
    lines = "".join(re.findall(r"```sh\n(.*?)```", PAGE.read_text("utf-8"), re.S)).splitlines()
    if data.DATA is None:
        lines = [line for line in lines if not re.search("netlib|--set|brandy", line)]
    else:
        monkeypatch.setenv("TRAPQR_DATA", str(data.DATA))
    assert len(lines) > 10
    for line in lines:
        done = cli(line.removeprefix("trapqr "))
        assert (done.code, done.err) == (0, ""), line
