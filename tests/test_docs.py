"""The manual against the product."""

import re
import sys
from dataclasses import fields

import pytest

from fem_chloride.parameters.table import Table
from fem_chloride.studies import results

from support import ROOT, case, launch


def _members(family):
    for member in family.__subclasses__():
        yield member
        yield from _members(member)


def _words(page):
    code = re.findall(r"`([^`\n]+)`", (ROOT / "docs" / page).read_text())
    return set(re.findall(r"\w+", " ".join(code)))


def test_every_key_of_a_case_is_described():
    assert case("slab")  # which loads every table
    own = [each for each in _members(Table) if each.__module__.startswith("fem_chloride")]
    assert {key for table in own for key in table.model_fields} - _words("case.md") == set()


@pytest.mark.parametrize(
    "name", ["RunResult", "ReliabilityResult", "Probe", "Bar", "Discretisation"]
)
def test_every_key_of_a_result_is_described(name):
    keys = {each.name for each in fields(getattr(results, name)) if each.name[0] != "_"}
    assert keys - _words("commands.md") == set()


def test_the_python_example_runs(tmp_path):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "commands.md").read_text(), re.S)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    assert launch(sys.executable, "-c", code, cwd=tmp_path).returncode == 0
    assert (tmp_path / "results" / "wall" / "pf.png").exists()
