"""What becomes of a folder's files when results are saved there, or fail to be."""

import itertools
import json
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import fem_chloride
from fem_chloride.report import atomic_write

from reports import report_in
from support import case, launch, solve

pytestmark = pytest.mark.usefixtures("undrawn")

OLD = {"run.json": b"old", "a.png": b"old", "stale.png": b"old", "report.html": b"old"}
NEW = {"run.json": b"new", "a.png": b"new", "fresh.csv": b"new", "report.html": b"new"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def results(folder):
    return {name: each for name, each in contents(folder).items() if name != atomic_write.LEDGER}


def test_an_earlier_runs_files_go_and_the_users_stay(tmp_path):
    mine = {"notes.txt": b"mine", "sketch.png": b"mine", "case.toml": b"mine"}
    for name, content in mine.items():
        (tmp_path / name).write_bytes(content)
    fem_chloride.save(solve("corner", "erfc"), tmp_path)
    assert (tmp_path / "field.png").exists()
    paths = fem_chloride.save(solve("slab", "erfc"), tmp_path)
    assert {*tmp_path.iterdir()} == {
        *paths,
        *(tmp_path / name for name in (*mine, atomic_write.LEDGER)),
    }
    assert tmp_path / "field.png" not in paths and mine.items() < contents(tmp_path).items()


def test_a_file_of_the_users_that_is_in_the_way_is_kept(tmp_path):
    (tmp_path / "report.html").write_text("my own")
    with pytest.warns(UserWarning, match=r"kept as report\.kept-1\.html"):
        fem_chloride.save(solve("slab", "erfc"), tmp_path)
    (tmp_path / "report.html").write_text("my edit")
    with pytest.warns(UserWarning, match=r"kept as report\.kept-2\.html"):
        fem_chloride.save(solve("slab", "erfc"), tmp_path)
    assert [(tmp_path / f"report.kept-{k}.html").read_text() for k in (1, 2)] == [
        "my own",
        "my edit",
    ]


def test_two_commands_share_a_folder(tmp_path):
    fit = {"fit.json": b"fit", "report.html": b"of fit"}
    atomic_write.replace_results(tmp_path, "fit", fit)
    atomic_write.replace_results(tmp_path, "run", OLD)
    atomic_write.replace_results(tmp_path, "run", NEW)
    assert results(tmp_path) == {**NEW, "fit.json": b"fit", "report-fit.html": b"of fit"}
    assert atomic_write.replace_results(tmp_path, "fit", fit | {"report.html": b"again"}) == []
    assert results(tmp_path) == {**NEW, **fit, "report.html": b"again", "report-run.html": b"new"}


def test_a_plot_that_fails_costs_neither_result(tmp_path, monkeypatch):
    fem_chloride.save(solve("slab", "erfc"), tmp_path)
    before, result = contents(tmp_path), fem_chloride.reliability(case("marine"), samples=50)
    monkeypatch.setattr("fem_chloride.report.run_plots.profiles", lambda _: 1 / 0)
    with pytest.raises(fem_chloride.ComputationError, match=r"mean-profiles\.png .*incomplete"):
        fem_chloride.save(result, tmp_path)
    assert contents(tmp_path) == before
    rest = tmp_path / "incomplete"
    assert json.loads((rest / "reliability.json").read_text()) == result.to_dict()
    assert "mean-profiles.png could not be made" in report_in(rest)["warnings"].text
    assert len(report_in(rest).all("img")) == 2


@pytest.mark.parametrize("fault", [OSError(5, "Input/output error"), KeyboardInterrupt()])
def test_a_fault_at_any_rename_is_undone(tmp_path, monkeypatch, fault):
    atomic_write.replace_results(tmp_path, "run", OLD)
    atomic_write.replace_results(tmp_path, "fit", {"report.html": b"of fit"})
    (tmp_path / "fresh.csv").write_text("the user's")
    before, rename = contents(tmp_path), Path.rename
    for failing in itertools.count():
        calls = itertools.count()

        def faulty(source, target, calls=calls, failing=failing):
            if next(calls) == failing:
                raise fault
            return rename(source, target)

        monkeypatch.setattr(Path, "rename", faulty)
        try:
            atomic_write.replace_results(tmp_path, "run", NEW)
            break
        except type(fault):
            assert contents(tmp_path) == before and not (tmp_path / atomic_write.DRAFT).exists()
    assert failing > len(OLD) + len(NEW) and NEW.items() < contents(tmp_path).items()


# One process forks a child for each rename, which is killed there with no chance to tidy up.
KILLED = f"""
import itertools, os, pathlib, sys
from fem_chloride.report import atomic_write
for last in itertools.count():
    folder = pathlib.Path(sys.argv[1], str(last))
    folder.mkdir()
    atomic_write.replace_results(folder, "run", {OLD})
    if not os.fork():
        calls, rename = itertools.count(), pathlib.Path.rename
        pathlib.Path.rename = lambda *paths: (
            os.kill(os.getpid(), {int(signal.SIGKILL)}) if next(calls) == last else rename(*paths)
        )
        atomic_write.replace_results(folder, "run", {NEW})
        os._exit(0)
    if os.wait()[1] == 0:
        break
"""


def test_a_kill_at_any_rename_mixes_nothing_and_is_undone_by_the_next_run(tmp_path):
    done = launch(sys.executable, "-c", KILLED, tmp_path)
    *killed, finished = sorted(tmp_path.iterdir(), key=lambda folder: int(folder.name))
    assert done.returncode == 0 and results(finished) == NEW and len(killed) >= len(OLD) + len(NEW)
    for folder in killed:
        left = results(folder)
        assert len(set(left.values())) <= 1
        assert "report.html" not in left or left == OLD
        atomic_write.prepare(folder)
        assert results(folder) == OLD and not (folder / atomic_write.DRAFT).exists()


def test_runs_that_end_together_take_turns(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        notes = list(
            pool.map(lambda own: atomic_write.replace_results(tmp_path, "run", own), [OLD, NEW] * 8)
        )
    assert results(tmp_path) in (OLD, NEW) and not any(notes)


@pytest.mark.parametrize("ledger", ["{", "[]", '{"run": 3}', '{"run": {"../outside": "x"}}'])
def test_a_damaged_ledger_deletes_nothing(tmp_path, ledger):
    (folder := tmp_path / "out").mkdir()
    (tmp_path / "outside").write_text("mine")
    atomic_write.replace_results(folder, "run", OLD)
    (folder / atomic_write.LEDGER).write_text(ledger)
    atomic_write.replace_results(folder, "run", NEW)
    assert sorted(results(folder).values()) == sorted([*OLD.values(), *NEW.values()])
    assert (tmp_path / "outside").read_text() == "mine"
