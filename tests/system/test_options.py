"""Every option of every command changes the result, is refused, or is named in a warning."""

import inspect
import json
import shlex
from pathlib import Path

import pytest
from scipy.special import erfc
from typer.main import get_command
from typer.testing import CliRunner

import fem_chloride
from fem_chloride import InputError
from fem_chloride.cli import app
from fem_chloride.io.laboratory.profiles import Reading, read_profiles
from fem_chloride.io.toml import as_toml
from stochastic.reliability import METHODS

from support import YEAR, lognormal, tables

# `app` is a server, and no analysis.
COMMANDS = {name: each for name, each in get_command(app).commands.items() if name != "app"}
CERTAIN = {
    "format": 1,
    "duration": "60 yr",
    "geometry": {"shape": "slab", "size": "300 mm"},
    "chloride": {"transport": "apparent", "diffusivity": "1e-12 m2/s"},
    "exposure": {"front": {"chloride": "10 kg/m3"}},
    "steel": {"cover": "60 mm", "threshold": "1.5 kg/m3", "propagation": "6 yr"},
    "costs": {"discount": "3 %", "concrete": "900 /m3", "repair": "400 /m2", "repair_area": 0.1},
    "output": {"times": ["25 yr"]},
}
RANDOM = tables(
    CERTAIN,
    chloride__diffusivity=lognormal("1e-12 m2/s", 0.3),
    exposure__front__chloride=lognormal("10 kg/m3", 0.2),
)
VAGUE = {"steel__threshold": {"fuzzy": ["1 kg/m3", "1.5 kg/m3", "2 kg/m3"]}}
BARS = {"steel__cover": None, "steel__bars": {"a": {"position": ["70 mm"], "diameter": "20 mm"}}}
SURVEY = {"at": "25 yr", "inspected": 40, "corroded": 12, "samples": 512}
VARIANT = {"variants": [{"steel.cover": "70 mm"}]}
FEW = {"samples": 500}
SMALL_PLAN = {"times": ["10 yr", "20 yr"], "spacings": ["5 mm", "20 mm"], "cores": [5, 30]}
NETWORK = {"method": "network", "states": 12, "child_states": 12}

# For each option, values that no call below has. A new option needs some here.
OTHER = {
    "absolute_error": ["0.2 kg/m3"],
    "accelerated": ["tests.csv"],
    "accumulate": ["independent"],
    "age_at_exposure": ["28 d"],
    "age_factor": [True],
    "allow_improper": [True],
    "area": ["80 cm2"],
    "at": ["30 yr"],
    "binder": ["400 kg/m3"],
    "by": [["core"]],
    "case": [tables(CERTAIN, chloride__initial="0.1 kg/m3")],
    "checkpoint": ["checkpoint"],
    "child_max": ["20 kg/m3"],
    "child_states": [15],
    "columns": [{"depth": "depth (mm)"}],
    "concrete": ["high-performance"],
    "convection_depth": ["8 mm"],
    "corner": [False, True],
    "cores": [["C1", "C2", "C3"], [4]],
    "corroded": [20],
    "cover": ["70 mm"],
    "covers": ["50mm"],
    "decimal": ["point"],
    "depth": ["30 mm"],
    "depth_unit": ["mm", "cm"],
    "detection_limit": ["0.01"],
    "diffusivity": ["5e-12 m2/s"],
    "encoding": ["cp1250"],
    "evidence": ["jeffrey"],
    "exposure": ["7 yr"],
    "face": ["back"],
    "elevation": ["1 m"],
    "distance": ["200 m"],
    "fitted": [True],
    "fly_ash": ["25%"],
    "free": [["moisture.transport.diffusivity"]],
    "hold": ["std"],
    "initial": ["0.05 kg/m3"],
    "inspected": [80],
    "isotherm": ["linear"],
    "kind": ["cover", "ageing"],
    "least_cost": [True, False],
    "least_samples": [1],
    "leave_one_out": ["identify"],
    "levels": [3],
    "life": ["75 yr"],
    "limit_state": ["repair"],
    "longest": ["9 yr"],
    "max_pf": [0.3],
    "method": ["lhs", "form", "beta", "network"],
    "parameters": [["chloride.diffusivity"]],
    "preset": ["coupled", "fib"],
    "migration": ["2e-12 m2/s"],
    "prior_cov": [0.3],
    "prior_sigma": [0.1],
    "prior_std": [0.03],
    "prior_weight": [30],
    "reference": ["90 d", "30 degC", ""],
    "relative_error": ["8 %"],
    "repeats": [3],
    "residuals": ["relative", "absolute"],
    "samples": [700, 20_000],
    "seed": [5],
    "service_life": ["40 yr"],
    "shape": ["corner"],
    "sheet": ["Data"],
    "silica_fume": ["5%"],
    "size": ["400 mm"],
    "skip": [1],
    "slag": ["70%"],
    "solves": [60],
    "spacings": [["8 mm"]],
    "start": ["5 mm"],
    "states": [15],
    "steel": ["epoxy"],
    "target_beta": [0.5],
    "target_mean": [0.01],
    "target_std": [0.05],
    "temperature": ["25 degC"],
    "tidal_range": ["4 m"],
    "time_unit": ["d", "yr"],
    "times": [["15 yr"]],
    "two_step": [True],
    "unit": ["kg/m3", "%binder"],
    "variants": [[{"steel.cover": "80 mm"}]],
    "vary": ["diffusivity", "cover"],
    "water_binder": [0.5],
    "weather": ["", "nowhere.epw"],
    "where": [["core=C1"]],
    "with_model_error": [True],
    "zone": ["within-800m"],
}
# These are meant to change no number, or are tested on their own: each result names its engine.
APART = {"progress", "comm", "threads", "force", "engine", "reading"}

CALLS = [
    *(("reliability", [RANDOM], {"method": each, "samples": 5000}) for each in METHODS),
    *(("sensitivity", [RANDOM], {"method": each, "samples": 64}) for each in ("sobol", "form")),
    *(("compare", [[RANDOM]], {"method": each, **FEW, **VARIANT}) for each in ("mc", "sorm")),
    ("compare", [[CERTAIN]], VARIANT),
    ("run", [RANDOM], {}),
    ("design", [RANDOM], {"corner": False}),
    ("design", [RANDOM], {"vary": "diffusivity", "method": "mc", **FEW}),
    ("design", [tables(RANDOM, **BARS)], {"vary": "diffusivity", "method": "form"}),
    ("design", [RANDOM], {"least_cost": True, **FEW}),
    *(("cost", [each], FEW) for each in (RANDOM, CERTAIN)),
    *(("fuzzy", [tables(each, **VAGUE)], {"levels": 2, **FEW}) for each in (RANDOM, CERTAIN)),
    ("mets", [tables(RANDOM, paths={"a": {"diffusivity_ratio": 1.2}})], FEW),
    ("update", [RANDOM], SURVEY),
    ("update", [RANDOM], {**SURVEY, "method": "beta"}),
    ("update", [tables(RANDOM, steel__threshold=lognormal("1.5 kg/m3", 0.2))], SURVEY),
    ("plan", [RANDOM], SMALL_PLAN),
    ("identify", [RANDOM, "cores.csv"], {}),
    ("identify", [RANDOM, "cores.csv"], NETWORK),
    *(("validate", [each, "cores.csv"], FEW) for each in (RANDOM, CERTAIN)),
    *(("fit", [each], {}) for each in ("cores.csv", "tests.csv")),
    ("fit", ["cores.csv"], {"case": CERTAIN}),
    *(("fit", [f"{k}.csv"], {"kind": k}) for k in ("ageing", "activation", "binding", "cover")),
    *(("fit", [f"{k}.csv"], {"kind": k}) for k in ("surface", "sorption")),
    *(
        ("init", ["new.toml"], {"preset": preset, "zone": "tidal", "force": True, **own})
        for preset in ("life365", "fib", "coupled", "field")
        for own in ({}, {"diffusivity": "3e-12 m2/s"})
    ),
]


def _profiles(years):
    yield "core,exposure (yr),depth (mm),chloride (kg/m3)"
    for k, time in enumerate(years, 1):
        front = 2000 * ((1 + 0.2 * (k % 3 - 1)) * 1e-12 * time * YEAR) ** 0.5
        for j, mm in enumerate((3, 10, 17, 24, 31, 38)):
            content = (9 + k % 4) * erfc(mm / front) * (1 + 0.03 * (-1) ** (j + k))
            yield f"C{k},{time},{mm},{content:.4f}"


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "cores": "\n".join(_profiles([10, 10, 10, 20, 20, 20])),
        "tests": "\n".join(_profiles([5] * 5)),
        "ageing": "age (d),D (1e-12 m2/s)\n28,9\n90,6\n180,5.1\n365,3.9",
        "activation": "temperature (degC),D (1e-12 m2/s)\n5,2\n20,4.4\n30,7\n40,12",
        "binding": "free (mol/L),bound (kg/m3)\n0.1,2\n0.5,4.1\n1,5.6\n2,7\n3,8.3",
        "surface": "age (yr),surface chloride (%binder)\n1,1\n3,1.6\n8,2.1\n20,3.1",
        "sorption": "RH (%),water (kg/m3)\n33,30\n55,45\n75,71\n90,104\n100,121",
        "cover": "cover (mm)\n45\n52\n49\n61\n55\n47",
    }
    for name, text in files.items():
        Path(f"{name}.csv").write_text(text)
    Path("case.toml").write_text(as_toml(RANDOM))


def _options(command):
    own = inspect.signature(getattr(fem_chloride, command)).parameters
    names = [name for name, each in own.items() if each.kind is each.KEYWORD_ONLY]
    names += Reading.__annotations__ if "reading" in own else ()
    return [name for name in names if name not in APART]


def _findings(result, name):
    """All but what only repeats an option, or remarks on it."""
    echoes = {name, "warnings", "title", "tables_read", "seed", "method", "samples", "limit_state"}
    keys = {key: value for key, value in result.to_dict().items() if key not in echoes}
    if result.command == "init":
        keys = {k: v for k, v in result.case.items() if k not in ("title", "sources")}
    return keys


@pytest.mark.parametrize(
    ("command", "arguments", "usual"), CALLS, ids=[f"{c[0]}-{k}" for k, c in enumerate(CALLS)]
)
def test_no_option_is_ignored_in_silence(command, arguments, usual):
    analysis, silent, untrue = getattr(fem_chloride, command), [], []
    before = analysis(*arguments, **usual)
    for name in _options(command):
        flag, is_felt = f"--{name.replace('_', '-')}".removesuffix("s"), False
        for value in OTHER[name]:
            try:
                after = analysis(*arguments, **usual | {name: value})
            except InputError:
                is_felt = True
                continue
            said = [each for each in after.warnings if each.startswith(flag)]
            has_changed = _findings(after, name) != _findings(before, name)
            has_changed |= name == "checkpoint" and Path(value).exists()
            remarks = [each for each in after.warnings if each not in before.warnings]
            is_felt |= has_changed or bool(said) or any("no effect" in each for each in remarks)
            untrue += [each for each in said if has_changed and "no effect:" in each]
            if has_changed or said:
                break
        silent += [] if is_felt else [name]
    assert (silent, untrue) == ([], [])


def test_every_command_is_tried():
    """The other two take names, an engine and `force`, and nothing else."""
    assert {command for command, _, _ in CALLS} == COMMANDS.keys() - {"convert", "verify"}
    assert _options("convert") == _options("verify") == []


@pytest.mark.parametrize("name", COMMANDS)
def test_the_help_gives_the_defaults_that_the_analysis_takes(name):
    own = inspect.signature(getattr(fem_chloride, name)).parameters
    shown = {p.name: p.default for p in COMMANDS[name].params if p.default is not None}
    for option in shown.keys() - {"json"}:
        assert _number(shown[option]) == _number(own[option].default), option


def _number(value):
    return float(value[:-2]) / 100 if str(value).endswith(" %") else 0 if value == "0" else value


def _invoked(line):
    return CliRunner().invoke(app, [*shlex.split(line), "--json"], catch_exceptions=False)


@pytest.mark.parametrize(
    ("line", "flag"),
    [
        ("reliability case.toml --samples 100", "--solves 200"),
        ("design case.toml --least-cost --samples 100", "--corner"),
        ("design case.toml --least-cost --samples 100", "--method sorm"),
        ("compare case.toml --variant steel.cover=70mm --method form", "--seed 0"),
        ("fit cores.csv", "--depth-unit mm"),
    ],
)
def test_a_default_is_named_only_if_it_was_typed(line, flag):
    def named(typed):
        warnings = json.loads(_invoked(typed).stdout)["warnings"]
        return [each.split()[0] for each in warnings if each.startswith("--")]

    assert (named(line), named(f"{line} {flag}")) == ([], flag.split()[:1])


def test_an_option_that_is_given_twice():
    assert "--seed is given 2 times" in _invoked("cost case.toml --seed 1 --seed 2").stderr


def test_options_for_a_table_that_has_been_read():
    result = fem_chloride.validate(RANDOM, read_profiles("cores.csv"), where=["core=C1"])
    assert "--where has no effect: the table has been read already." in result.warnings
