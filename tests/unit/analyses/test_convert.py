"""`convert`, on a project made here, and on Life-365's own where they are."""

import base64
import gzip
import json
from pathlib import Path

import pytest

from fem_chloride import InputError, convert, cost, load_case
from fem_chloride.case.walk import at_means, random_variables

from support import DAY, YEAR, command, command_json, shared_data, tables

NEW_YORK = tables("life365")["exposure"]["front"]["temperature"]["monthly"]
MIX = {
    **{"waterCementRatio": "0.36", "percentClassFFlyAsh": 0.15},
    **{"percentSlag": 0, "percentSilicaFume": 0, "inhibitor": "<none>"},
    **{"isUserDefineable": False, "dRef": 6.368e-12, "m": 0.32, "hydration": 25, "ct": 0.05},
    **{"propagationInYears": 6, "rebarType": {"type": "Black Steel", "percentOfTotal": 0.012}},
}
PROJECT = {
    **{"baseUnits": "SI metric", "concentrationUnits": "% wt. conc."},
    **{"studyPeriod": 150, "inflationRate": 0.018, "realDiscountRate": 0.02},
    "typeOfStructure": "slabs and walls (1-D)",
    "structureDimensions": {"trueThickness": 200, "clearCover": 60},
    "exposureConditions": {
        **{"maxSurfaceConcentration": 1, "timeToBuildUp": 10},
        **{"ageAtFirstExposure": 28, "monthOfFirstExposure": 0},
    },
    "temperatureHistory": {"temp": [{"temperature": each.split()[0]} for each in NEW_YORK]},
    "costs": {
        **{"baseMixCost": 100, "blackSteel": 1, "epoxySteel": 1.33, "stainlessSteel": 6.6},
        **{"inhibitor": 1.5, "membrane": 33, "sealant": 7},
        **{"repairCost": 400, "areaToRepair": 0.1, "repairInterval": 10},
    },
}


def _saved(mix=None, name="Base", **changes):
    alts = {"alt": [{"alternative": {"name": name, "concreteMixDesign": MIX | (mix or {})}}]}
    return json.dumps({"project": {"projectData": tables(PROJECT | {"alts": alts}, **changes)}})


@pytest.fixture
def converted(tmp_path):
    def of(content):
        path = tmp_path / "project.json"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        result = convert(path, tmp_path / "cases", force=True)
        return load_case(result.files[0]), " ".join(result.warnings)

    return of


def test_the_life_and_the_costs_of_a_saved_run(converted):
    """Life-365's figures for these inputs, with a hundredth of its saved area of repair."""
    own, warnings = converted(_saved())
    result = cost(own)
    assert result.limit_states_yr["initiation"] == pytest.approx(19.58, rel=0.025)
    assert (result.at_means.construction, result.at_means.repairs) == pytest.approx(
        (38.65, 441.2862), abs=0.005
    )
    assert warnings == ""


@pytest.mark.parametrize(
    "pack", [gzip.compress, lambda raw: base64.encodebytes(gzip.compress(raw))]
)
def test_a_packed_project(converted, pack):
    assert converted(pack(_saved().encode())) == converted(_saved())


def test_us_units(converted):
    us = {"baseUnits": "US units", "concentrationUnits": "lb/cub. yd."}
    own, warnings = converted(
        _saved(structureDimensions={"trueThickness": 8, "clearCover": 2.5}, **us)
    )
    assert (own.steel.cover, own.steel.threshold.value) == pytest.approx((0.0635, 1.175), rel=1e-3)
    assert (own.costs.repair, own.costs.steel) == pytest.approx((400 / 0.3048**2, 1 / 0.45359237))
    assert "saved results" not in warnings


@pytest.mark.parametrize(
    ("kind", "shape", "size"),
    [("square column/beams (2-D)", "corner", 0.1), ("circular columns (2-D)", "circle", 0.2)],
)
def test_columns(converted, kind, shape, size):
    own, _ = converted(_saved(typeOfStructure=kind))
    assert (own.geometry.shape, own.geometry.size) == (shape, size)


def test_values_of_the_user_the_month_and_the_scatter(converted):
    mix = {"isUserDefineable": True, "dRef": 2e-12, "m": 0.5, "ct": 0.1, "propagationInYears": 9}
    covs = {
        "useUncertainty": True,
        "coVd28": 0.25,
        "coVm": 0.2,
        "covCs": 0.3,
        "covCt": 0.1,
        "covCover": 0.08,
    }
    exposure = {
        "exposureConditions__monthOfFirstExposure": 6,
        "exposureConditions__ageAtFirstExposure": 90,
    }
    own, _ = converted(_saved(mix, uncertainty=covs, **exposure))
    spreads = [each.std / each.mean for each in random_variables(own).values()]
    assert sorted(spreads) == pytest.approx([0.08, 0.1, 0.2, 0.25, 0.3])
    own = at_means(own)
    assert (own.chloride.diffusivity * 1e12, own.steel.threshold.value) == pytest.approx((2, 1e-3))
    assert (own.steel.propagation, own.concrete.age_at_exposure) == (9 * YEAR, 90 * DAY)
    assert own.exposure["front"].temperature.monthly[0] == pytest.approx(273.15 + 24.7)


def test_what_has_no_source_is_marked(converted, tmp_path):
    mix = {
        "inhibitor": "Ca Nitrite - 20 L/cub. met.",
        "rebarType": {"type": "Epoxy Coated", "percentOfTotal": 0.012},
        "detailedBarrier": {"barrierName": "Sealer"},
    }
    own, warnings = converted(_saved(mix))
    assert (own.steel.threshold.value, own.steel.propagation) == pytest.approx((0.0032, 20 * YEAR))
    assert (own.costs.concrete, own.costs.steel, own.costs.coating) == pytest.approx((130, 1.33, 7))
    assert (tmp_path / "cases" / "1-base.toml").read_text().count("# ASSUMED") == 5
    assert "for another threshold, propagation" in warnings


@pytest.mark.parametrize(
    ("mix", "changes", "words"),
    [
        ({"inhibitor": "Amines and esters"}, {}, 'Not carried over: the inhibitor "Amines'),
        (
            {"detailedBarrier": {"barrierName": "Paint"}},
            {},
            'Not carried over: the barrier "Paint"',
        ),
        ({"waterCementRatio": 0.8}, {}, "outside the rule's range"),
        ({}, {"costs__useFixedRepairInterval": False}, "interval that varies"),
        ({}, {"costs__areaToRepair": 10}, '"1000 %" is outside the usual'),
    ],
)
def test_what_is_lost_or_suspect_is_named(converted, mix, changes, words):
    assert words in converted(_saved(mix, **changes))[1]


def test_a_name_stays_text(converted, tmp_path):
    own, _ = converted(_saved(name='../é"\n[steel]'))
    assert own.title == '../é" [steel]' and (tmp_path / "cases" / "1-steel.toml").exists()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (_saved()[:200], "is damaged"),
        (gzip.compress(_saved().encode())[:-20], "is damaged"),
        (b"\xac\xed\x00\x05sr", "desktop"),
        ("[1, 2]", "no projectData"),
        (_saved(studyPeriod=None), "studyPeriod: field required"),
        (_saved(baseUnits="Imperial"), "baseUnits"),
        (_saved({"percentSlag": 40}), "percentSlag"),
        (_saved(structureDimensions__clearCover=600), "Base makes no valid case: steel.cover"),
    ],
    ids=range(8),
)
def test_a_damaged_or_foreign_file_writes_nothing(converted, tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        converted(content)
    assert not (tmp_path / "cases").exists()


@pytest.mark.slow
def test_the_command_replaces_nothing_unasked(tmp_path):
    (tmp_path / "project.json").write_text(_saved())
    (file,) = command_json("convert", "project.json", "cases", "--out", "out", cwd=tmp_path)[
        "files"
    ]
    assert Path(file) == Path("cases/1-base.toml") and (tmp_path / "out/report.html").exists()
    again = command("convert", "project.json", "cases", cwd=tmp_path)
    assert again.returncode == 2 and "--force" in again.stderr


def test_life365s_own_projects(tmp_path):
    files = convert(shared_data("life365-si.json"), tmp_path).files
    results = [cost(each) for each in files]
    assert [r.limit_states_yr["initiation"] for r in results] == pytest.approx(
        [72.5, 19.58], rel=0.025
    )
    assert [r.at_means.total for r in results] == pytest.approx([25_699.35, 44_167.27], rel=0.025)
    edited = convert(shared_data("life365-us.json"), tmp_path)
    assert cost(edited.files[1]).limit_states_yr["initiation"] == pytest.approx(10.17, rel=0.025)
    assert "edited after its run" in " ".join(edited.warnings)
