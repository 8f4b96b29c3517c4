"""Inputs that once gave a wrong number in silence. `expected.json` gives the sources."""

import json
import re
import shlex

import pytest
from typer.testing import CliRunner

from fem_chloride import InputError
from fem_chloride.cli import app

from support import CASES

FOLDER = CASES / "faults"
CHECKS = json.loads((FOLDER / "expected.json").read_text())


@pytest.mark.parametrize("name", [name for name in CHECKS if "using" not in CHECKS[name]])
def test_it_gives_the_right_value_or_says_why_not(name, monkeypatch):
    monkeypatch.chdir(FOLDER)
    check = CHECKS[name]
    done = CliRunner().invoke(app, [*shlex.split(check["command"]), "--json"])
    if isinstance(done.exception, InputError):
        assert re.search(check["says"], str(done.exception))
        return
    result = json.loads(done.stdout)
    assert check["expect"] or re.search(check["says"], " ".join(result["warnings"]))
    for item in check["expect"]:
        found = result
        for part in item["key"].split("."):
            found = len(found) if part == "#" else found[int(part) if part.isdigit() else part]
        assert found == pytest.approx(item["value"], rel=item["rel"], abs=item["abs"])
