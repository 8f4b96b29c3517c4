"""What each release offered and stored, in `tests/released`, still works."""

import inspect
import json
import re
import shlex
import shutil
import sqlite3
import sys
from contextlib import closing

import pytest
from typer.testing import CliRunner

import fem_chloride
import fem_chloride.laws
from fem_chloride.cli import app

from support import PROGRAMS, ROOT, launch

WALL, CORES, SLAB = "inspected-wall.toml", "inspected-wall-cores.csv", "design-slab.toml"
COMMANDS = {
    "init": "init new.toml --zone tidal --water-binder 0.4 --fly-ash 25% --cover 65mm",
    "run": "run sections/patch-repair.toml",
    "reliability": f"reliability {SLAB} --samples 4000 --checkpoint erfc-checkpoint",
    "corner": "reliability marine-corner.toml --samples 32 --checkpoint batch-checkpoint",
    "sorm": f"reliability {SLAB} --method sorm",
    "sensitivity": f"sensitivity {SLAB} --samples 512",
    "design": f"design {SLAB} --service-life '75 yr' --target-beta 1.5",
    "compare": f"compare {SLAB} {WALL}",
    "fit": f"fit {CORES} --skip 1",
    "identify": f"identify {WALL} {CORES} --skip 1 --samples 200",
    "update": f"update {WALL} --at '12 yr' --inspected 48 --corroded 12",
    "fuzzy": "fuzzy cracked-composite.toml --levels 2 --samples 100",
    "mets": "mets pile-cap-mets.toml --samples 4000",
    **{
        f"using-{name}": f"reliability {WALL} --using results/{name}.json"
        for name in ("fit", "identify", "update")
    },
}
KEYED_BY_DATA = {"versions", "case", "findings", "assumptions", "nonphysical_by_key"}


@pytest.fixture(params=sorted(each.name for each in (ROOT / "tests" / "released").iterdir()))
def release(request, tmp_path, monkeypatch):
    folder = shutil.copytree(ROOT / "tests" / "released" / request.param, tmp_path / "release")
    monkeypatch.chdir(folder)
    return folder


def _keys(result, path=""):
    if isinstance(result, list) and result:
        yield from _keys(result[0], path)
    for key, value in result.items() if isinstance(result, dict) else ():
        yield path + key
        yield from () if key in KEYED_BY_DATA else _keys(value, f"{path}{key}.")


def _pieces(folder):
    for file in sorted(folder.glob("*-checkpoint/*.sqlite")):
        with closing(sqlite3.connect(file)) as connection:
            yield connection.execute("SELECT count(*) FROM pieces").fetchone()


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_keeps_its_keys_and_opens_what_was_stored(release, name):
    before = list(_pieces(release))
    done = CliRunner().invoke(app, [*shlex.split(COMMANDS[name]), "--json"], catch_exceptions=False)
    new = json.loads(done.stdout)
    old = json.loads((release / "results" / f"{name}.json").read_text())
    assert set(_keys(old)) <= set(_keys(new)) and list(_pieces(release)) == before
    if "--checkpoint" in COMMANDS[name] or "--using" in COMMANDS[name]:
        assert new["pf"] == pytest.approx(old["pf"], abs=1e-9)


def test_every_name_argument_and_flag_is_kept(release):
    for name, offered in json.loads((release / "interface.json").read_text()).items():
        module, _, own = name.rpartition(".")
        if not module:
            now = re.findall(r"--[a-z-]+", CliRunner().invoke(app, [name, "--help"]).stdout)
        elif inspect.isclass(thing := getattr(sys.modules[module], own)):
            now = [*dir(thing), *(k for c in thing.__mro__ for k in inspect.get_annotations(c))]
        else:
            now = inspect.signature(thing).parameters
        assert set(offered) <= set(now), name


def test_every_case_opens_and_a_users_law_runs(release):
    for file in release.glob("**/*.toml"):
        assert fem_chloride.load_case(file).duration > 0
    assert launch(PROGRAMS / "python", "own_law.py").returncode == 0
