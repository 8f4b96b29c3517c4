"""The manual against the product."""

import os
import re
import sys
import tomllib
from dataclasses import fields, is_dataclass
from typing import get_args

import pytest

import fem_chloride
from fem_chloride.parameters.table import Table

from support import PROGRAMS, ROOT, case, launch

PAGES = sorted((ROOT / "docs").glob("*.md"))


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


def _anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


def test_every_link_leads_somewhere():
    for page in [ROOT / "README.md", *PAGES]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            assert not anchor or anchor in _anchors(target), (page.name, path, anchor)


def test_every_page_is_linked_from_the_readme():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES if f"docs/{page.name}" not in readme] == []


def test_conda_gets_what_pip_does():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    listed = (ROOT / "environment.yml").read_text().replace("matplotlib-base", "matplotlib")
    lacking = [each for each in project["dependencies"] if f"  - {each}\n" not in listed]
    assert [each.split(">")[0] for each in lacking] == ["dolfinx-solver-real"]


def _examples(page):
    return re.findall(r"```(sh|python)\n(.*?)```", page.read_text(), re.S)


# One is a job for Slurm, and the scripts of the other have tests of their own.
RUNNABLE = [each for each in PAGES if _examples(each) and each.stem not in ("clusters", "studies")]


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.stem)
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
