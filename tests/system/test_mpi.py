"""Several ranks give the numbers of one, and fail together."""

import sys

import meshio
import pytest

from support import CASES, ROOT, command, command_json, launch, needs_dolfinx

pytestmark = needs_dolfinx  # its wheel brings mpiexec


def _variant(tmp_path, source, addition):
    path = tmp_path / "case.toml"
    path.write_text(source.read_text().replace("../meshes", str(ROOT / "meshes")) + addition)
    return path


@pytest.mark.parametrize(
    ("engine", "method", "samples"),
    [
        ("erfc", "mc", 100_000),
        ("batch", "sobol", 600),
        pytest.param("dolfinx", "lhs", 24, marks=pytest.mark.long),
    ],
)
def test_one_seed_gives_one_result_on_any_ranks(engine, method, samples):
    options = ["--engine", engine, "--method", method, "--samples", samples, "--seed", 3]
    one, three = (
        command_json("reliability", CASES / "marine.toml", *options, ranks=n) for n in (1, 3)
    )
    assert one == three and 0 < one["pf"][0] < 1


EVERY_METHOD = f"""
import fem_chloride
from mpi4py import MPI

case = fem_chloride.load_case({str(CASES / "marine.toml")!r})
steel_alone = {{"chloride": {{"transport": "apparent", "diffusivity": "4e-13 m2/s"}}}}
steel_alone = case.changed(steel_alone | {{"exposure.front.chloride": "9 kg/m3"}})
vague = case.changed({{"steel.cover.mean": {{"fuzzy": ["70 mm", "80 mm", "85 mm"]}}}})
jobs = [
    (fem_chloride.reliability, case, {{"method": method, "samples": 5000, "engine": "batch"}})
    for method in ("sorm", "importance", "subset", "multifidelity", "surrogate")
]
jobs += [
    (fem_chloride.sensitivity, case, {{"samples": 256, "engine": "batch"}}),
    (fem_chloride.design, case, {{}}),
    (fem_chloride.fuzzy, vague, {{"levels": 2, "samples": 300, "engine": "batch"}}),
    (fem_chloride.mets, case.changed({{"paths.a.diffusivity_ratio": 1.2}}), {{"engine": "batch"}}),
    (fem_chloride.reliability, steel_alone, {{"method": "surrogate", "engine": "dolfinx"}}),
]
together = [study(own, **options).to_dict() for study, own, options in jobs]
for k in range(MPI.COMM_WORLD.rank, len(jobs), 2):
    study, own, options = jobs[k]
    assert study(own, comm=MPI.COMM_SELF, threads=1, **options).to_dict() == together[k], options
"""


def test_every_method_gives_one_result_on_any_ranks():
    done = launch(sys.executable, "-c", EVERY_METHOD, ranks=2)
    assert done.returncode == 0, done.stderr


def _fields(folder):
    with meshio.xdmf.TimeSeriesReader(folder / "fields.xdmf") as series:
        points, _ = series.read_points_cells()
        return points, [series.read_data(k)[1] for k in range(series.num_steps)]


@pytest.mark.parametrize(
    "source",
    [
        ROOT / "examples" / "patch-repair.toml",
        pytest.param(CASES / "coupled-corner.toml", marks=pytest.mark.long),
    ],
)
def test_fields_are_the_same_from_two_ranks(tmp_path, source):
    path = _variant(tmp_path, source, "\n[numerics]\nrefinement = 0.5\n")
    for ranks in (1, 2):
        command_json(
            "run", path, "--engine", "dolfinx", "--out", tmp_path / str(ranks), ranks=ranks
        )
    (points, steps), (same_points, same_steps) = _fields(tmp_path / "1"), _fields(tmp_path / "2")
    assert (points == same_points).all() and len(steps) > 1
    for step, same in zip(steps, same_steps, strict=True):
        for name, values in step.items():
            assert same[name] == pytest.approx(values, abs=1e-8)


@pytest.mark.long
def test_more_ranks_than_cores_or_cells(tmp_path):
    coarse = '\n[numerics]\nrefinement = 0.25\nmesh_size = "1 m"\n'
    path = _variant(tmp_path, CASES / "slab.toml", coarse)
    one, five = (command_json("run", path, "--engine", "dolfinx", ranks=n) for n in (1, 5))
    assert one["discretisation"]["nodes"] == 4
    assert five["probes"]["near"]["chloride"] == pytest.approx(one["probes"]["near"]["chloride"])


@pytest.mark.parametrize("arguments", [["run", "nowhere.toml"], ["run"]])
def test_bad_input_gets_one_message(arguments):
    done = command(*arguments, ranks=2)
    assert done.returncode == 2 and done.stderr.count("Error") == 1


FAILING = """
from stochastic.parallel import Communicator

ranks, done = Communicator.world(), []

def work(item):
    if item == 5:
        raise ValueError("item 5")

try:
    ranks.share(range(10**9), work, done.append, threads=2)
except ValueError as error:
    messages = ranks.allgather(str(error))
ranks.share(range(4), abs, done.append, threads=1)
if ranks.rank == 0:
    print(messages, done[-2:])
"""


def test_a_failure_on_one_rank_stops_all_and_leaves_them_usable():
    done = launch(sys.executable, "-c", FAILING, ranks=2)
    assert done.stdout == "['item 5', 'item 5'] [0, 2]\n"


MISMATCHED = f"""
import fem_chloride
from mpi4py import MPI

case, rank = fem_chloride.load_case({str(CASES / "marine.toml")!r}), MPI.COMM_WORLD.rank
assert fem_chloride.reliability(case, samples=50, seed=rank, comm=MPI.COMM_SELF).samples == 50
fem_chloride.reliability(case, samples=50, seed=rank)
"""


def test_ranks_with_different_jobs_are_not_pooled():
    done = launch(sys.executable, "-c", MISMATCHED, ranks=2)
    assert done.returncode != 0 and "different cases or options" in done.stderr
