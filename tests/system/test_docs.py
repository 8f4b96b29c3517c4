"""The manual against the product."""

import inspect
import os
import re
import runpy
import sys
import tomllib
from dataclasses import fields, is_dataclass
from typing import get_args

import pytest
from docstring_parser import parse

import fem_chloride
import fem_chloride.laws
import stochastic
from fem_chloride import CostResult, ReliabilityResult
from fem_chloride.parameters.table import Table
from fem_chloride.results.types import Discretisation

from support import PROGRAMS, ROOT, case, launch

PAGES = sorted((ROOT / "docs").glob("*.md"))
REFERENCE = runpy.run_path(ROOT / "docs" / "make_reference.py")["pages"]()


def _members(family):
    for member in family.__subclasses__():
        yield member
        yield from _members(member)


def _words(text):
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", text))))


@pytest.mark.parametrize("name", REFERENCE)
def test_the_reference_is_current(name):
    stored = (ROOT / "docs" / "reference" / f"{name}.md").read_text()
    assert stored == REFERENCE[name], "run make reference"


def test_every_key_of_a_case_is_described():
    assert case("slab")  # which loads every table
    own = [each for each in _members(Table) if each.__module__.startswith("fem_chloride")]
    own = [each for each in own if each.__name__ != "CrackedSlab"]  # no file gives it
    assert {key for table in own for key in table.model_fields} <= _words(REFERENCE["case"])


@pytest.mark.parametrize("module", [fem_chloride, fem_chloride.laws, stochastic])
def test_every_public_name_and_argument_is_described(module):
    for thing in (getattr(module, name) for name in module.__all__):
        assert thing.__doc__ and not thing.__doc__.startswith(thing.__name__ + "(")
        if inspect.isfunction(thing):
            doc = parse(thing.__doc__)
            named = [name for each in doc.params for name in re.findall(r"\w+", each.arg_name)]
            assert sorted(named) == sorted(inspect.signature(thing).parameters) and doc.returns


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
    cited = {"CompareResult": (ReliabilityResult, CostResult), "DesignResult": (CostResult,)}
    shared = {key for other in cited.get(name, ()) for key in _keys(other)}
    described = re.findall(r"\w+", " ".join(each.__doc__ for each in result.__mro__))
    assert set(_keys(result)) - {*described, *shared, *_keys(Discretisation)} == set()


def _anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


def test_every_link_leads_somewhere():
    for page in [ROOT / "README.md", *PAGES, *(ROOT / "docs" / "reference").iterdir()]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            assert not anchor or anchor in _anchors(target), (page.name, path, anchor)


def test_conda_gets_what_pip_does():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    listed = (ROOT / "environment.yml").read_text().replace("matplotlib-base", "matplotlib")
    wanted = [each.split(";")[0] for each in project["dependencies"]]
    lacking = [each for each in wanted if f"  - {each}\n" not in listed]
    assert [each.split(">")[0] for each in lacking] == ["dolfinx-solver-real"]


def _examples(page):
    return re.findall(r"```(sh|python)\n(.*?)```", page.read_text(), re.S)


# One is a job for Slurm, and the scripts of the other have tests of their own.
RUNNABLE = [each for each in PAGES if _examples(each) and each.stem not in ("clusters", "studies")]


FIRST_READ = ("tutorial", "python", "costs")


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(p, id=p.stem, marks=[pytest.mark.long] * (p.stem not in FIRST_READ))
        for p in RUNNABLE
    ],
)
def test_the_examples_run_in_turn(page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    activated = os.environ | {"PATH": f"{PROGRAMS}{os.pathsep}{os.environ['PATH']}"}
    printed = ""
    for language, code in _examples(page):
        if page.stem == "fuzzy":  # at full size it takes half a minute
            code = f"{code.rstrip()} --samples 64 --levels 2"
        program = ("sh", "-e") if language == "sh" else (sys.executable,)
        done = launch(*program, "-c", code, cwd=tmp_path, env=activated)
        assert done.returncode == 0, done.stderr
        printed += done.stdout
        for folder in re.findall(r"results/\w+", code):
            assert (tmp_path / folder / "report.html").exists()
    if page.stem == "tutorial":
        quoted = re.findall(r"\d+\.\d+ years", page.read_text())
        assert quoted and all(each in printed for each in quoted)
