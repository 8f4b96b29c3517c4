"""Stages have names, and the progress within one never goes back."""

from itertools import groupby

import pytest

import fem_chloride
from fem_chloride import InputError
from fem_chloride.stages import stage, watching

from support import CASES


def shown_by(analysis, *arguments, **options):
    shown = []
    with watching(lambda *now: shown.append(now)) as progress:
        analysis(*arguments, **options, progress=progress)
    return shown


def test_a_second_batch_is_counted_and_starts_no_bar():
    def search(progress):
        with stage("design 1"), stage("searching"):
            for done in (0.5, 1, 0.5, 1, 1):
                progress(done)

    name = "Design 1: searching"
    assert shown_by(search)[2:-2] == [
        *((name, done) for done in (None, 0.5, 1)),
        *((f"{name}, batch {k}", None) for k in (2, 2, 3)),
    ]


@pytest.mark.parametrize(
    ("command", "options", "stages"),
    [
        ("run", {"engine": "batch"}, ["Solving at the means, run 2"]),
        (
            "reliability",
            {"engine": "batch", "samples": 600},
            ["Choosing the mesh and the time steps", "Solving 600 samples"],
        ),
        ("design", {"corner": False}, ["Trying 80 mm: finding the design points"]),
        ("sensitivity", {"samples": 256}, ["Varying steel.cover: solving 256 samples"]),
    ],
)
def test_an_analysis_names_its_stages(command, options, stages):
    shown = shown_by(getattr(fem_chloride, command), CASES / "marine.toml", **options)
    assert set(stages) <= {name for name, _ in shown}
    for _, own in groupby(shown, lambda now: now[0]):
        shares = [done for _, done in own if done is not None]
        assert shares == sorted(shares)


def test_an_error_keeps_its_keys(tmp_path):
    text = (CASES / "marine.toml").read_text().replace("duration", 'today = "1 kg"\nduration', 1)
    (path := tmp_path / "a: b.toml").write_text(text)
    with pytest.raises(InputError) as caught:
        fem_chloride.load_case(path)
    (fault,) = caught.value.faults
    assert fault.keys == ("today",) and str(caught.value) == f"{path}: today: {fault.cause}"
    with pytest.raises(InputError) as caught:
        fem_chloride.init(tmp_path / "new.toml", fly_ash=0.5, slag=0.5)
    assert caught.value.faults[0].keys == ("fly ash", "slag")
