"""The age factor, the activation energy and binding isotherms from laboratory tables."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import fem_chloride
from fem_chloride import InputError

from support import case

# Tables 3.22, 3.23 and B.3 of Tran's thesis.
NORMAL = "age (d),D ×10⁻¹² (m²/s)\n65,18.82\n207,8.34\n320,8.70\n"
ACCELERATED = "815,1.0195\n939,1.2881\n1069,1.4590\n"
MIGRATION = """T (°C);Sample;Deff·10^-13 (m2·s-1);Mean·10^-13 (m2·s-1)
5;3,1;4,67;3,65
;3,2;2,83;
;7,2;3,44;
20;6,1;4,66;5,53
;6,2;5,86;
;5,1;6,06;
40;5,2;8,75;8,86
;4,2;8,96;
"""
FREE = np.array([0.05, 0.1, 0.25, 0.5, 1, 1.5, 2, 3]) * 35.453
ISOTHERMS = {
    "linear": (lambda c, a: a * c, [0.12]),
    "langmuir": (lambda c, a, b: a * c / (1 + b * c), [0.6, 0.09]),
    "freundlich": (lambda c, a, b: a * c**b, [1.1, 0.4]),
}


@pytest.fixture
def fit(tmp_path):
    def fit(text, kind, **options):
        (tmp_path / "law.csv").write_text(text, encoding="utf-8")
        return fem_chloride.fit(tmp_path / "law.csv", kind=kind, **options)

    return fit


def binding_table(bound, unit="kg/m3"):
    rows = (f"{free / 35.453},{each}" for free, each in zip(FREE, bound, strict=True))
    return "\n".join([f"Free chloride (mol/L),Bound chloride ({unit})", "0,0", *rows])


def test_the_age_factor_of_the_thesis(fit):
    as_published = {"residuals": "absolute", "reference": "30 d"}
    normal = fit(NORMAL, "ageing", **as_published).ageing
    assert normal.diffusivity_m2_s == pytest.approx(28.98e-12, abs=0.005e-12)
    assert normal.exponent == pytest.approx(0.571, abs=5e-4)
    both = fit(NORMAL + ACCELERATED, "ageing", **as_published).ageing
    assert both.exponent == pytest.approx(0.748, abs=5e-4)


def test_by_default_the_age_factor_is_a_regression_of_logarithms(fit):
    line = stats.linregress(np.log(28 / np.array([65, 207, 320])), np.log([18.82, 8.34, 8.70]))
    result = fit(NORMAL, "ageing")
    reach = stats.t.ppf(0.975, 1) * line.stderr
    assert result.ageing.diffusivity_m2_s * 1e12 == pytest.approx(math.exp(line.intercept))
    ends = line.slope - reach, line.slope + reach
    assert result.ageing.exponent_interval == pytest.approx(ends, rel=1e-5)
    exponent = case("ageing").changed(result.findings).chloride.ageing.exponent
    assert exponent.mean == pytest.approx(line.slope, rel=1e-5)


def test_an_age_factor_that_no_case_can_hold_gives_no_findings(fit):
    result = fit(NORMAL + ACCELERATED, "ageing")
    assert result.ageing.exponent > 1
    assert not result.findings
    assert "no findings" in result.warnings[0]


def test_the_activation_energy_of_the_thesis_is_that_of_its_means(fit):
    result = fit(MIGRATION, "activation", columns={"diffusivity": "Mean"})
    assert result.arrhenius.activation_energy_kj_mol == pytest.approx(18.3, abs=0.05)


def test_the_activation_energy_from_each_specimen(fit):
    kelvin = np.repeat([278.15, 293.15, 313.15], [3, 3, 2])
    values = [4.67, 2.83, 3.44, 4.66, 5.86, 6.06, 8.75, 8.96]
    line = stats.linregress((1 / 293.15 - 1 / kelvin) / 8.314, np.log(values))
    result = fit(MIGRATION, "activation")
    assert result.arrhenius.diffusivity_m2_s * 1e13 == pytest.approx(math.exp(line.intercept))
    law = case("coupled-slab").changed(result.findings).chloride.arrhenius
    assert law.activation_energy.mean == pytest.approx(line.slope, rel=1e-5)
    assert law.reference == 296.15  # at which that case's own diffusivity holds


@pytest.mark.parametrize(
    "text",
    [
        "temperature (K),diffusivity (m2/s)\n278.15,1e-12\n298.15,2e-12",
        "Temp,D\ndegF,1e-8 cm2/s\n41,1\n77,2",
        "temperature_degC,D_mm2_yr\n5,31.536\n25,63.072",
        "Diffusivity\tby temperature\nT (°C)\tD × 10¹² (m²/s)\n5\t1\n25\t2",
        "temperature;D\n5 °C;1,0×10⁻¹² m²/s\n25 °C;2E-12 m2/s",
    ],
)
def test_units_of_temperature_and_diffusivity(fit, text):
    law = fit(text, "activation", reference="5 degC").arrhenius
    energy = 8.314e-3 * math.log(2) / (1 / 278.15 - 1 / 298.15)
    assert (law.activation_energy_kj_mol, law.diffusivity_m2_s * 1e12) == pytest.approx((energy, 1))
    assert law.activation_energy_interval_kj_mol is None


@pytest.mark.parametrize("kind", ISOTHERMS)
def test_each_isotherm_is_recognised_and_agrees_with_scipy(fit, kind):
    law, truth = ISOTHERMS[kind]
    bound = law(FREE, *truth) + np.random.default_rng(0).normal(0, 0.05, len(FREE))
    result = fit(binding_table(bound), "binding")
    wanted, covariance = optimize.curve_fit(law, FREE, bound, truth)
    found = result.isotherms[kind]
    assert result.isotherm == kind
    assert [found.alpha, found.beta][: len(truth)] == pytest.approx(wanted, rel=1e-5)
    reach = stats.t.ppf(0.975, len(FREE) - len(truth)) * covariance[0, 0] ** 0.5 / wanted[0]
    assert found.alpha_interval == pytest.approx(wanted[0] * np.exp([-reach, reach]), rel=1e-4)
    changed = case("coupled-slab").changed(result.findings)
    assert changed.chloride.binding.kind == kind
    assert changed.chloride.binding.alpha.mean == pytest.approx(wanted[0], rel=0.01)
    if kind != "linear":
        pearson = covariance[0, 1] / np.sqrt(np.diag(covariance).prod())
        rank = 6 / math.pi * math.asin(pearson / 2)
        assert changed.correlations[0].rank == pytest.approx(rank, abs=1e-3)
    with pytest.raises(InputError, match="includes binding"):
        case("slab").changed(result.findings)


def test_binding_by_mass_needs_the_case_for_its_findings(fit):
    text = binding_table(2 * FREE**0.4, "mg/g of cement")
    alone = fit(text, "binding")
    assert (alone.chloride_unit, alone.findings) == ("%binder", {})
    assert alone.isotherms["freundlich"].alpha == pytest.approx(0.2)
    result = fit(text, "binding", case=case("coupled-slab", concrete__binder="400 kg/m3"))
    assert result.findings["chloride.binding"]["alpha"]["mean"] == pytest.approx(0.8)


def test_a_straight_line_does_not_fix_a_curved_isotherm(fit):
    result = fit(binding_table(0.1 * FREE), "binding", isotherm="langmuir")
    assert not result.isotherms["langmuir"].identifiable
    assert not result.findings


@pytest.mark.parametrize(
    ("text", "kind", "options", "message"),
    [
        (NORMAL.replace(" ×10⁻¹²", ""), "ageing", {}, "row 2, column B.*power of ten"),
        (NORMAL.replace(" (m²/s)", ""), "ageing", {}, "row 2, column B.*no unit"),
        (NORMAL.replace("8.34", "-8.34"), "ageing", {}, "row 3, column B"),
        (NORMAL.replace("65", "n/a"), "ageing", {}, "row 2, column A"),
        (NORMAL.replace("65", "0"), "ageing", {}, "row 2, column A.*age of zero"),
        (NORMAL, "activation", {}, "no headings like temperature"),
        (NORMAL, "profiles", {}, "--kind"),
        (NORMAL, "ageing", {"skip": 1}, "skip: has no meaning"),
        (NORMAL, "ageing", {"depth_unit": "mm"}, "depth_unit: has no meaning"),
        ("T (°C),D (m2/s)\n20,1e-12\n20,2e-12", "activation", {}, "two or more temperatures"),
        ("temperature,D (m2/s)\n20,1e-12", "activation", {}, "row 2, column A.*no unit"),
        ("T (K),D (m2/s)\n20,1e-12", "activation", {}, "row 2, column A.*check it"),
        ("free (g/L NaCl),bound (kg/m3)\n1,1", "binding", {}, "g/L of Cl"),
        ("free (g/L),bound (mg/g)\n1,1", "binding", {}, "of what it is a share"),
        ("free (g/L),bound (kg/m3)\n1,1\n2,2", "binding", {}, "three concentrations"),
    ],
)
def test_bad_tables_are_refused(fit, text, kind, options, message):
    with pytest.raises(InputError, match=message):
        fit(text, kind, **options)
