"""The manual against the product."""

import re
import sys
from dataclasses import fields, is_dataclass
from typing import get_args

import pytest

import fem_chloride
from fem_chloride.parameters.table import Table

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
    described = _words("case.md") | _words("weather.md")
    assert {key for table in own for key in table.model_fields} - described == set()


def _keys(kind):
    """Of a result, and of the results within it."""
    for each in fields(kind):
        if not each.name.startswith("_"):
            yield each.name
            yield from (key for inner in _within(each.type) for key in _keys(inner))


def _within(annotation):
    if is_dataclass(annotation):
        yield annotation
    for argument in get_args(annotation):
        yield from _within(argument)


@pytest.mark.parametrize("name", [n for n in fem_chloride.__all__ if n.endswith("Result")])
def test_every_key_of_a_result_is_described(name):
    result = getattr(fem_chloride, name)
    page = {"run": "commands", "verify": "verification"}.get(result.command, result.command)
    assert set(_keys(result)) - _words("commands.md") - _words(f"{page}.md") == set()


def test_every_link_leads_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)


def test_the_python_example_runs(tmp_path):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "commands.md").read_text(), re.S)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    assert launch(sys.executable, "-c", code, cwd=tmp_path).returncode == 0
    assert (tmp_path / "results" / "wall" / "pf.png").exists()
