"""Extensions in the kernel, against dolfinx, which shares no scheme with it."""

import runpy
from typing import Annotated

import numpy as np
import pytest
from scipy import special

import fem_chloride
from fem_chloride import InputError
from fem_chloride.engines.selection import choose
from fem_chloride.laws import Extension, Field, parameter

from support import DAY, ROOT, YEAR, at_probes, case, lognormal, needs_dolfinx, solve, tables

pytestmark = needs_dolfinx
ufl = pytest.importorskip("ufl")

LOOP = runpy.run_path(str(ROOT / "examples" / "hysteresis.py"))
WALL = runpy.run_path(str(ROOT / "examples" / "carbonation.py"))["WALL"]


def own(**methods):
    bound = {name: lambda self, *given, each=each: each(*given) for name, each in methods.items()}
    return type("Own", (Extension,), bound | {"__module__": __name__})()


class Leaching(Extension):
    """Calcium dissolves as the pore water loses it, and that opens the pores."""

    rate: Annotated[float, parameter("1/s")] = 1e-6

    def fields(self):
        return {"calcium": Field(22.0, 22.0, {"all": 0.0}), "solid": Field(1.0, 1.0)}

    def storage(self, state):
        return {"calcium": 0.12 * state["calcium"] + 3000 * state["solid"]}

    def source(self, state):
        return {"solid": -self.rate * state["solid"] * (1 - state["calcium"] / 22)}

    def flux(self, state):
        opened = ufl.exp(2 * (1 - state["solid"]))
        salt = (opened - 1) * state.chloride_conductivity * ufl.grad(state.free_chloride)
        return {"calcium": -1e-12 * opened * ufl.grad(state["calcium"]), "chloride": -salt}


SLOW_BINDING = own(
    fields=lambda: {"held": Field(0.0, 1.0)},
    source=lambda s: {"held": (ufl.sqrt(s.free_chloride + 1) - 1 - s["held"]) / DAY},
    storage=lambda s: {"chloride": s["held"]},
)
TRACER = own(
    fields=lambda: {"dye": Field(0.0, 0.1, {"front": 1.0})},
    storage=lambda s: {"dye": s.water / 1000 * s["dye"]},
    flux=lambda s: {"dye": s["dye"] * s.liquid_flux / 1000 - 5e-12 * ufl.grad(s["dye"])},
)
OSMOSIS = own(flux=lambda s: {"moisture": 3e-11 * ufl.grad(s.free_chloride)})
HYDRATION = own(
    source=lambda s: {
        "heat": 300 * ufl.exp(-s.time / (5 * YEAR)),
        "moisture": -2 * s.humidity**4 / YEAR,
    },
    flux=lambda s: {
        "chloride": -0.05 * s.chloride_conductivity * s.free_chloride * ufl.grad(s.temperature)
    },
)
ONE_SIDED = own(
    inflow=lambda s, face: {"chloride": -1e-10 * s.free_chloride} if face == "left" else {},
    flux=lambda s: {"chloride": s.free_chloride * ufl.as_vector([0, 2e-11])},
)
SEASONAL = own(source=lambda s: {"chloride": -4e-9 * s.bound_chloride * ufl.sin(s.time / YEAR)})
SPLASHED = tables(LOOP["WALL"], duration="20 d", probes={"a": ["1 mm"], "b": ["3 mm"]})
REPAIR = {
    "materials.repair": {
        "depth": "15 mm",
        "placed": "20 yr",
        "chloride": {"transport": "apparent", "diffusivity": "5e-13 m2/s"},
    }
}
MIGRATION = own(
    fields=lambda: {"volts": Field(0.0, 0.01, {"front": 0.0, "back": 0.3})},
    storage=lambda s: {"volts": 0.0},
    flux=lambda s: {
        "volts": -1e-9 * ufl.grad(s["volts"]),
        "chloride": 39 * s.chloride_conductivity * s.free_chloride * ufl.grad(s["volts"]),
    },
)
BRINE = {"exposure__front__humidity": 0.98, "exposure__front__chloride_transfer": "1e-9 m/s"}
MEETINGS = {
    "a field that stores nothing": (tables("slab"), MIGRATION),
    "more water behind a face that takes in brine": (
        tables(WALL, duration="5 yr", output=None, **BRINE),
        own(storage=lambda s: {"moisture": 100 * s.humidity}),
    ),
    "leaching": (tables("slab"), Leaching()),
    "leaching under a repair": (case("slab").changed(REPAIR), Leaching()),
    "leaching in a column": (
        tables(
            "slab",
            geometry={"shape": "circle", "size": "200 mm"},
            exposure={"all": tables("slab")["exposure"]["front"]},
            probes={"a": ["85 mm", "0 mm"]},
        ),
        Leaching(),
    ),
    "slow binding": (tables("slab"), SLOW_BINDING),
    "slow binding under splash": (SPLASHED, SLOW_BINDING),
    "a tracer under splash": (SPLASHED, TRACER),
    "hysteresis": (
        SPLASHED,
        LOOP["Hysteresis"](**{k: v for k, v in LOOP["HYSTERESIS"].items() if k != "kind"}),
    ),
    "osmosis": (tables(WALL, duration="10 yr", output=None), OSMOSIS),
    "seasons": (tables(WALL, duration="10 yr", output=None), SEASONAL),
    "hydration": (
        tables("coupled-slab", duration="3 yr", output=None, probes=WALL["probes"]),
        HYDRATION,
    ),
    "a corner with unlike faces": (tables("corner", numerics__refinement=1), ONE_SIDED),
}


@pytest.mark.parametrize("name", MEETINGS)
def test_the_engines_agree(name):
    base, extension = MEETINGS[name]
    plain = base if isinstance(base, fem_chloride.Case) else case(base)
    plain = plain if plain.numerics.refinement else plain.changed({"numerics.refinement": 2})
    extended = plain.changed({"extensions.own": extension})
    batch, dolfinx = (fem_chloride.run(extended, engine=each) for each in ("auto", "dolfinx"))
    expected, without = at_probes(dolfinx), at_probes(fem_chloride.run(plain, engine="batch"))
    assert batch.engine == "batch" and abs(batch.balance.chloride) < 1e-9
    assert at_probes(batch) == pytest.approx(expected, abs=0.01 * expected.max())
    assert extension is TRACER or np.abs(without - expected).max() > 0.02 * expected.max()
    for field in extended.added_fields():
        ours, theirs = (
            [p.fields[field] for p in each.probes.values()] for each in (batch, dolfinx)
        )
        assert np.array(ours) == pytest.approx(np.array(theirs), abs=0.02 * np.max(theirs))


FUNCTIONS = {
    "sine": (lambda x: ufl.sin(40 * x), lambda x: np.sin(40 * x)),
    "cosine": (lambda x: ufl.cos(-9 * x), lambda x: np.cos(9 * x)),
    "tanh": (lambda x: ufl.tanh(900 * x - 3), lambda x: np.tanh(900 * x - 3)),
    "sinh": (lambda x: ufl.sinh(x) * ufl.cosh(x), lambda x: np.sinh(2 * x) / 2),
    "erf": (lambda x: ufl.erf(8 * x - 1), lambda x: special.erf(8 * x - 1)),
    "power": (lambda x: abs(x - 0.1) ** 0.3 + 2**x, lambda x: abs(x - 0.1) ** 0.3 + 2**x),
    "branch": (
        lambda x: ufl.conditional(
            ufl.And(x > 0.05, ufl.Not(x >= 0.2)), ufl.ln(x - 0.05), ufl.sign(x - 0.1)
        ),
        lambda x: np.where(
            (x > 0.05) & (x < 0.2), np.log(abs(x - 0.05) + 1e-300), np.sign(x - 0.1)
        ),
    ),
}


def test_each_function_is_numpys():
    extension = own(
        fields=lambda: {name: Field(0.0, 1.0) for name in FUNCTIONS},
        source=lambda s: {k: f(s.x[0]) / (50 * YEAR) for k, (f, _) in FUNCTIONS.items()},
    )
    fields = solve("slab", "batch", extensions={"own": extension}).fields
    x = np.ravel(fields.coordinates) / {"mm": 1000, "m": 1}[fields.units["coordinates"]]
    for name, (_, exact) in FUNCTIONS.items():
        assert fields[name][-1] == pytest.approx(exact(x), abs=1e-6), name


class Stock(Extension):
    """A field whose first value is random, and which decays into chloride."""

    kind = "stock"
    amount: Annotated[float, parameter("kg/m3")]

    def fields(self):
        return {"stock": Field(self.amount, 1.0)}

    def source(self, state):
        return {"stock": -state["stock"] / (20 * YEAR), "chloride": state["stock"] / (20 * YEAR)}


def test_each_sample_starts_from_its_own_value():
    stock = {"kind": "stock", "amount": lognormal("1 kg/m3", 0.3)}
    deep = case("slab", extensions={"own": stock}, probes={"deep": ["350 mm"]})
    draws = fem_chloride.reliability(deep, samples=20).draws
    exact = draws["extensions.own.amount"] * -np.expm1(-50 / 20)
    assert draws["probes.deep.chloride at 50 yr"] == pytest.approx(exact, rel=0.005)


def test_cycles_are_jumped_with_the_added_fields():
    changes = {"extensions": {"own": SLOW_BINDING}, "duration": "4 yr", "numerics__refinement": 1}
    jumped, resolved = (
        solve(LOOP["WALL"], "batch", numerics__skip_cycles=each, **changes)
        for each in (True, False)
    )
    assert jumped.discretisation.skipped_cycles and abs(jumped.balance.chloride) < 1e-9
    assert at_probes(jumped) == pytest.approx(
        at_probes(resolved), abs=0.01 * at_probes(resolved).max()
    )


def _slope(state):
    return ufl.grad(state.free_chloride)


@pytest.mark.parametrize(
    ("methods", "words"),
    [
        (
            {"flux": lambda s: {"chloride": -1e-17 * ufl.dot(_slope(s), _slope(s)) * _slope(s)}},
            "not linear",
        ),
        ({"flux": lambda s: {"chloride": ufl.as_vector([_slope(s)[0], 0])}}, "by direction"),
        ({"flux": lambda s: {"chloride": ufl.perp(_slope(s))}}, "by direction"),
        ({"flux": lambda s: {"chloride": ufl.grad(ufl.div(_slope(s)))}}, "second derivative"),
        ({"source": lambda s: {"chloride": _slope(s)[0]}}, "gradient outside a flux"),
        ({"source": lambda s: {"chloride": ufl.atan(s.depth)}}, "UFL's Atan"),
    ],
)
def test_what_the_kernel_cannot_take_is_named(methods, words):
    extended = case("corner", extensions={"own": own(**methods)})
    assert choose(extended, "auto") == "dolfinx"
    with pytest.raises(
        InputError, match=rf"{words}.* \(extensions.own: .*, for chloride\); use dolfinx"
    ):
        choose(extended, "batch")


def test_a_result_says_why_it_took_the_slow_engine():
    drift = own(source=lambda s: {"chloride": -2e-11 * _slope(s)[0]})
    result = solve("slab", "auto", extensions={"own": drift})
    assert result.engine == "dolfinx"
    assert any("a gradient outside a flux" in each for each in result.warnings)
