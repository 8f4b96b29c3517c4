"""Simulated cores of the population in table 3.1 of Tran's thesis, from the closed form alone."""

import numpy as np
from scipy.special import erfc

from fem_chloride import Case
from fem_chloride.io.laboratory.profiles import Profile, ProfileTable

DAY, YEAR = 86400, 365 * 86400
SURFACE, DIFFUSIVITY = "exposure.front.chloride", "chloride.diffusivity"
TRUTH = {SURFACE: (2.95, 0.2), DIFFUSIVITY: (1.33e-12, 0.15)}  # mean and CoV
LABORATORY = (0.05, 0.02)  # errors: of the content, and in kg/m³


def uniform(low, high):
    return {"distribution": "uniform", "min": low, "max": high}


def wall(changes=None):
    """With the thesis's uniform priors of table 3.2, whose means are far from the truth."""
    case = Case.from_dict(
        {
            "duration": "100 yr",
            "geometry": {"shape": "slab", "size": "600 mm"},
            "chloride": {
                "transport": "apparent",
                "diffusivity": uniform("0.6e-12 m2/s", "20e-12 m2/s"),
            },
            "exposure": {"front": {"chloride": uniform("0.001 kg/m3", "12 kg/m3")}},
            "steel": {"cover": "60 mm", "threshold": "1 kg/m3"},
        }
    )
    return case.changed(changes or {})


def true_wall(changes=None):
    written = {
        key: {"distribution": "lognormal", "mean": f"{mean} {unit}", "cov": cov}
        for (key, (mean, cov)), unit in zip(TRUTH.items(), ("kg/m3", "m2/s"), strict=True)
    }
    return wall(written | (changes or {}))


def lognormal(mean, cov, scores):
    deviation = np.sqrt(np.log1p(cov**2))
    return mean * np.exp(deviation * scores - deviation**2 / 2)


def members(count, rng, truth=TRUTH):
    return [lognormal(*each, rng.standard_normal(count)) for each in truth.values()]


def fick(surface, spread, top, bottom=None):
    """[core, slice], from each core's ∫D dt. A slice's mean is taken by the midpoint rule."""
    shares = np.zeros(1) if bottom is None else (np.arange(200) + 0.5) / 200
    depths = top[:, None] + (0 if bottom is None else (bottom - top)[:, None]) * shares
    return surface[:, None] * erfc(depths / (2 * np.sqrt(spread))[:, None, None]).mean(axis=-1)


def profiles(contents, time, top, bottom=None, limit=-np.inf, name="c"):
    bottom = top if bottom is None else bottom
    return [
        Profile(f"{name}{k}", time, top, bottom, np.maximum(own, limit), own < limit)
        for k, own in enumerate(contents)
    ]


def table_of(*groups):
    return ProfileTable(tuple(each for group in groups for each in group), "kg/m3")


def measured(contents, errors, rng):
    return rng.normal(contents, np.hypot(errors[0] * contents, errors[1]))


def inspection(count, spacing, errors=(0, 0), seed=0, time=10 * YEAR, depth=0.12):
    """Cores sampled from the surface inwards, as in the thesis."""
    rng, depths = np.random.default_rng(seed), np.arange(0, depth + 1e-9, spacing)
    surface, diffusivity = members(count, rng)
    contents = measured(fick(surface, diffusivity * time, depths), errors, rng)
    return table_of(profiles(contents, time, depths))


def relative_errors(result, truth=TRUTH):
    """[parameter, mean and standard deviation]."""
    found = [(result.parameters[key].mean, result.parameters[key].std) for key in truth]
    return np.divide(found, [(mean, mean * cov) for mean, cov in truth.values()]) - 1


def covered(result):
    """The same: whether the interval holds the truth."""
    return np.array(
        [
            [
                low <= true <= high
                for true, (low, high) in ((mean, p.mean_interval), (mean * cov, p.std_interval))
            ]
            for p, (mean, cov) in zip(result.parameters.values(), TRUTH.values(), strict=True)
        ]
    )


def aged(time, exponent, age=30 * DAY):
    """∫(age/(age + t))^n dt, for concrete first exposed at its reference age."""
    return age**exponent * ((age + time) ** (1 - exponent) - age ** (1 - exponent)) / (1 - exponent)


def ageing(exponent):
    law = {"exponent": exponent, "convention": "instantaneous", "reference_age": "30 d"}
    return {"chloride.ageing": law, "concrete.age_at_exposure": "30 d"}


def write(table, path):
    rows = [
        f"{each.core},{each.exposure / DAY:.10g},{1000 * depth:.6g},{max(content, 0):.6f}"
        for each in table.profiles
        for depth, content in zip(each.top, each.content, strict=True)
    ]
    path.write_text("\n".join(["core,exposure (d),depth (mm),chloride (kg/m3)", *rows]))
    return path
