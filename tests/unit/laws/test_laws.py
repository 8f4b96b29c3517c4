"""The laws against their formulas, their derivatives, their compiled forms, and a user's own."""

import ctypes
from typing import Annotated

import numpy as np
import pytest
from scipy.integrate import quad

from fem_chloride import InputError
from fem_chloride.engines.batch.jit.tracing import machine_code
from fem_chloride.engines.batch.jit.vector_math import LANES
from fem_chloride.laws import Binding, Isotherm, parameter
from fem_chloride.laws.binding import Freundlich, Langmuir, TabulatedBinding
from fem_chloride.laws.diffusivity import Ageing, HumidityFactor
from fem_chloride.laws.dual import with_slope
from fem_chloride.laws.moisture import saturation_pressure
from fem_chloride.laws.sorption import Bsb, TabulatedIsotherm, VanGenuchten

from support import DAY, ELEMENT_ENGINES, YEAR, at_probes, case, random, solve, tables

HUMIDITIES = np.linspace(0.05, 0.99, 16)
ISOTHERMS = [
    VanGenuchten(saturated="146 kg/m3", pressure="12.5 MPa", m=0.375),
    Bsb(paste="1000 kg/m3", water_cement=0.5, temperature="296.15 K"),
    TabulatedIsotherm(humidities=[0.5, 1], contents=["40 kg/m3", "120 kg/m3"]),
]
BINDINGS = [
    Langmuir(alpha=0.4, beta="0.09 m3/kg"),
    Freundlich(alpha=1.2, beta=0.36),
    TabulatedBinding(solutions=["0.4 g/L", "0.8 g/L"], contents=["2 kg/m3", "3 kg/m3"]),
]
FUNCTIONS = [
    *(each.water for each in ISOTHERMS),
    *(each.bound for each in BINDINGS),
    HumidityFactor().factor,
    lambda x: saturation_pressure(250 + 80 * x),
]


def compiled(function, inputs):
    code = machine_code([lambda load, _: {1: function(load(0))}], 0)
    state = np.array([inputs, inputs], dtype=float)
    nodes, pointer, size = len(inputs) // LANES, ctypes.c_void_p, ctypes.c_int64
    call = ctypes.CFUNCTYPE(None, pointer, size, size, pointer)(code.address)
    call(state.ctypes.data, nodes, nodes, None)
    return state[1]


def test_a_law_that_is_edited_is_compiled_again():
    factors, inputs = [2.0], np.arange(LANES)

    def law(value):
        return factors[0] * value

    assert compiled(law, inputs) == pytest.approx(2 * inputs)
    factors[0] += 1e-12
    assert np.array_equal(compiled(law, inputs), (2 + 1e-12) * inputs)


def test_published_points():
    assert ISOTHERMS[0].water(np.array([0.5, 0.95])) == pytest.approx([42.9, 129], abs=0.1)
    assert ISOTHERMS[1].water(np.array([0.5, 0.75, 0.9])) == pytest.approx(
        [87.6, 134.4, 189.7], abs=0.05
    )
    assert saturation_pressure(293.15) == pytest.approx(2337, abs=1)
    assert HumidityFactor().factor(0.75) == 0.5


def test_tables_are_straight_between_points_and_level_after():
    assert BINDINGS[2].bound(np.array([0, 0.2, 0.6, 50])) == pytest.approx([0, 1, 2.5, 3])


@pytest.mark.parametrize("isotherm", ISOTHERMS)
def test_an_isotherm_inverts(isotherm):
    water = isotherm.water(HUMIDITIES)
    assert isotherm.humidity(water) == pytest.approx(HUMIDITIES, abs=1e-12)
    assert Isotherm.humidity(isotherm, water) == pytest.approx(HUMIDITIES, abs=1e-9)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_slopes_match_differences(function):
    difference = (function(HUMIDITIES + 1e-6) - function(HUMIDITIES - 1e-6)) / 2e-6
    assert with_slope(function, HUMIDITIES)[1] == pytest.approx(difference, rel=1e-5, abs=1e-8)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_compiled_laws_match_numpy(function):
    assert compiled(function, HUMIDITIES) == pytest.approx(function(HUMIDITIES), rel=1e-13)


def test_vector_exp_and_log_over_their_range():
    x = np.linspace(-690, 690, 4096)
    assert compiled(np.exp, x) == pytest.approx(np.exp(x), rel=2e-15, abs=0)
    assert compiled(np.log, np.exp(x)) == pytest.approx(x, rel=2e-15, abs=1e-15)
    assert np.isnan(compiled(lambda x: np.exp(np.log(x)), [-1, np.nan] * (LANES // 2))).all()


@pytest.mark.parametrize(
    ("first_age", "until"), [(0, 30 * YEAR), (90 * DAY, 30 * YEAR), (YEAR, DAY)]
)
def test_instantaneous_ageing_is_integrated(first_age, until):
    ageing = Ageing(exponent=0.4, convention="instantaneous", until=f"{until} s")
    exact = quad(lambda t: (28 * DAY / min(first_age + t, until)) ** 0.4, 0, 50 * YEAR)[0]
    assert ageing.integral(50 * YEAR, first_age) == pytest.approx(exact, rel=1e-6)


class OwnLangmuir(Binding):
    kind = "own-langmuir"
    most: Annotated[float, parameter("kg/m3")]

    def bound(self, free):
        return self.most * (1 - np.exp(-np.log(1 + 0.09 * free)))


class Branching(Binding):
    def bound(self, free):
        return free if free < 1 else 1.0


class Steep(Binding):
    def bound(self, free):
        return np.sqrt(free)


@pytest.mark.parametrize("engine", ELEMENT_ENGINES)
def test_a_users_law_runs_on_both_engines(engine):
    most = random("uniform", mean=f"{0.1185 / 0.09} kg/m3", cov=0.1)
    base = tables("coupled-slab", numerics__refinement=1)
    own = solve(base, engine, chloride__binding={"kind": "own-langmuir", "most": most})
    assert at_probes(own) == pytest.approx(at_probes(solve(base, engine)), rel=1e-9)


@pytest.mark.parametrize(("law", "words"), [(Branching(), "with no if"), (Steep(), "steep_onset")])
def test_a_law_that_cannot_run_is_refused(law, words):
    with pytest.raises(InputError, match=f"chloride.binding: {type(law).__name__}.bound .*{words}"):
        case("coupled-slab", chloride__binding=law)


@pytest.mark.parametrize("convention", ["instantaneous", "apparent"])
@pytest.mark.parametrize("until", [None, "20 d", "10 yr"])
@pytest.mark.parametrize("age", [0.0, 10 * 86400.0])
def test_the_time_to_an_integral_of_ageing_is_its_inverse(convention, until, age):
    given = {"exponent": 0.4, "convention": convention} | ({"until": until} if until else {})
    ageing, times = Ageing.model_validate(given), np.geomspace(1e3, 1e10, 30)
    assert ageing.time_to(ageing.integral(times, age), age) == pytest.approx(times, rel=1e-10)
