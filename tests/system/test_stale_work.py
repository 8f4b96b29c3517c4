"""No result comes from a cache or a checkpoint of other code, and no rank is left waiting."""

import os
import sys

import pytest

import fem_chloride
from fem_chloride import InputError
from fem_chloride.laws import Binding

from support import CASES, case, command, launch, lognormal, needs_dolfinx

STRENGTH = 0.5


class Held(Binding):
    def bound(self, free):
        return STRENGTH * free


def test_a_checkpoint_is_refused_once_a_laws_constant_has_changed(tmp_path, monkeypatch):
    def pf(**options):
        chloride = {"transport": "pore", "diffusivity": "2e-11 m2/s", "binding": Held()}
        steel = {"cover": lognormal("50 mm", 0.3), "threshold": "3 kg/m3"}
        front = {"front": {"chloride": "19 g/L"}}
        own = case("slab", chloride=chloride, concrete__porosity=0.1, steel=steel, exposure=front)
        return fem_chloride.reliability(own, samples=64, **options).pf

    first = pf(checkpoint=tmp_path)
    assert pf(checkpoint=tmp_path) == first
    monkeypatch.setitem(Held.bound.__globals__, "STRENGTH", 0.1)
    with pytest.raises(InputError, match="checkpoint of a different law"):
        pf(checkpoint=tmp_path)
    assert pf() != first


CACHED = """
import resource, signal, sys
from fem_chloride.engines.batch.jit.caching import cached
FACTOR = int(sys.argv[1])
def times(x):
    return FACTOR * x
if len(sys.argv) > 2:
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
compiled = cached(times, str(FACTOR))
print(compiled(7), sum(compiled.stats.cache_hits.values()))
"""


def test_a_failed_write_or_a_damaged_entry_leaves_no_old_code(tmp_path):
    (script := tmp_path / "script.py").write_text(CACHED)
    cache = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def run(*arguments):
        done = launch(sys.executable, script, *arguments, env=cache)
        assert done.returncode == 0, done.stderr
        return done.stdout.split()

    assert [run(2), run(3, "full disk"), run(3), run(3)] == [
        ["14", "0"], ["21", "0"], ["21", "0"], ["21", "1"]
    ]  # fmt: skip
    (entry,) = (tmp_path / "cache").glob("**/*.nbc")
    entry.write_bytes(entry.read_bytes()[:500])
    assert run(3) == ["21", "0"]


@needs_dolfinx
def test_a_killed_or_damaged_form_compile_does_not_stall_the_next(tmp_path):
    def run():
        cache = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
        done = command("run", CASES / "slab.toml", "--engine", "dolfinx", env=cache)
        assert done.returncode == 0, done.stderr

    run()
    markers, libraries = (sorted(tmp_path.glob(f"**/*{end}")) for end in (".c.cached", ".so"))
    markers[0].unlink()
    libraries[-1].write_bytes(b"")
    run()
    assert markers[0].exists() and libraries[-1].stat().st_size


def test_tasks_that_mpi_does_not_see_are_refused():
    done = command("run", CASES / "slab.toml", env=os.environ | {"SLURM_STEP_NUM_TASKS": "4"})
    assert done.returncode == 2 and "started 4 tasks, but MPI sees 1" in done.stderr


def test_a_case_that_fails_on_one_rank_ends_them_all():
    script = f"""
import os, fem_chloride
name = "slab.toml" if os.environ["PMI_RANK"] == "0" else "lost.toml"
fem_chloride.run(fem_chloride.load_case({str(CASES)!r} + "/" + name))
"""
    done = launch(sys.executable, "-c", script, ranks=2)
    assert done.returncode != 0 and "lost.toml: cannot be read" in done.stderr
