"""Simulation-based calibration: how often does a 90 % credible interval hold the true life?

Each campaign draws a true population from the priors of the manual, simulates cores and a survey
from it with the closed form alone, and runs `identify` and then `update`.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import special, stats
from work import print_table

import fem_chloride
from fem_chloride.ensemble.model import Ensemble
from fem_chloride.io.laboratory.profiles import Profile, ProfileTable
from stochastic.reliability.credible import Predictive
from stochastic.sampling import Design
from stochastic.workers import Workers

YEAR, BETA, CONFIDENCE = 365 * 86400, 1.3, 0.9
CORED, SURVEYED, POINTS, DURATION = 10, 25, 40, 1000  # years, years, points, years
DEPTHS = np.array([2, 5, 8, 12, 16, 22, 30, 40]) / 1000
SURFACE, DIFFUSIVITY, EXPONENT = 3.0, 6e-12, (0.4, 0.08)  # %binder, m²/s at 28 days
RELATIVE_ERROR, ABSOLUTE_ERROR = 0.05, 0.01
AGEING = np.log(CORED * 365 / 28)
# That of ln ∫D dt with the exponent, as the case implies it.
RHO = -AGEING * EXPONENT[1] / np.hypot(AGEING * EXPONENT[1], np.sqrt(np.log1p(0.2**2)))


def lognormal(mean, cov):
    return {"distribution": "lognormal", "mean": mean, "cov": cov}


CASE = {
    "duration": f"{DURATION} yr",
    "geometry": {"shape": "slab", "size": "5 m"},
    "chloride": {
        "transport": "apparent",
        "diffusivity": lognormal(f"{DIFFUSIVITY} m2/s", 0.2),
        "ageing": {
            "exponent": {"distribution": "beta", "mean": EXPONENT[0], "std": EXPONENT[1]},
            "convention": "apparent",
        },
    },
    "exposure": {"front": {"chloride": lognormal(f"{SURFACE} %binder", 0.3)}},
    "steel": {"cover": lognormal("60 mm", 0.1), "threshold": lognormal("0.6 %binder", 0.2)},
}


class Truth:
    """The means of ln Cs and ln D come from a narrower range than their prior, which is flat."""

    def __init__(self, rng):
        self.rng, self.scale = rng, np.exp(0.5 * rng.normal())
        self.mean = rng.normal(size=3) * [0.3, 0.5, np.sqrt(0.5)]
        self.spread = np.abs(rng.normal(size=3)) * [0.5, 0.5, np.sqrt(0.5)]
        a, b, c = np.tanh(0.7 * rng.normal(size=3))
        rest = np.sqrt(1 - np.array([a, b, c]) ** 2)
        self.factor = np.array([[1, 0, 0], [a, rest[0], 0], [b, rest[1] * c, rest[1] * rest[2]]])

    def members(self, count):
        """The surface content, ∫D dt at the cores' age, and the exponent."""
        unit = self.factor @ self.rng.normal(size=(3, count))
        surface, integral, own = self.mean[:, None] + self.spread[:, None] * unit
        weight = EXPONENT[0] * (1 - EXPONENT[0]) / EXPONENT[1] ** 2 - 1
        scores = np.linspace(-8, 8, 321)
        law = stats.beta(weight * EXPONENT[0], weight * (1 - EXPONENT[0]))
        score = RHO * unit[1] + np.sqrt(1 - RHO**2) * own
        exponent = np.interp(score, scores, np.minimum(law.ppf(special.ndtr(scores)), 0.99))
        integral = DIFFUSIVITY * CORED * YEAR * np.exp(integral - AGEING * EXPONENT[0])
        return SURFACE * np.exp(surface), integral, exponent

    def cores(self, count):
        surface, integral, _ = self.members(count)
        true = surface[:, None] * special.erfc(DEPTHS / (2 * np.sqrt(integral[:, None])))
        contents = self.rng.normal(true, np.hypot(RELATIVE_ERROR * true, ABSOLUTE_ERROR)) / 100
        below = np.zeros(len(DEPTHS), dtype=bool)
        rows = (
            Profile(str(k), CORED * YEAR, DEPTHS, DEPTHS, c, below) for k, c in enumerate(contents)
        )
        return ProfileTable(tuple(rows), "%binder")

    def years_to_corrode(self, count, scale):
        surface, integral, exponent = self.members(count)
        cover, threshold = (
            stats.lognorm(s := np.sqrt(np.log1p(cov**2)), scale=mean * np.exp(-(s**2) / 2)).rvs(
                count, random_state=self.rng
            )
            for mean, cov in ((0.06, 0.1), (0.6 * scale, 0.2))
        )
        with np.errstate(all="ignore"):
            needed = (cover / (2 * special.erfcinv(np.minimum(threshold / surface, 1)))) ** 2
            return np.minimum(CORED * (needed / integral) ** (1 / (1 - exponent)), 1e9)

    def life(self, scale):
        return np.quantile(self.years_to_corrode(50_000, scale), special.ndtr(-BETA))


def position(case, life):
    """−1, 0 or 1 for a life below, in or above the interval; NaN if that has no upper end."""
    ensemble = Ensemble.of(case, "erfc", Workers())
    points = Design("sobol", 2048, ensemble.inputs.dimension, 0, replicates=1).points()
    sample = Predictive.of(ensemble.model, points, case.duration * np.linspace(0, 1, 161) ** 3)
    _, low, high = np.divide(sample.band(ensemble.inputs.posterior, CONFIDENCE).time_to(BETA), YEAR)
    return float(life > high) - float(life < low) if high < DURATION else np.nan


def campaign(cores, seed):
    """NaN where the product refuses. That, like a missing upper end, depends on the data alone."""
    try:
        return _campaign(cores, seed)
    except (fem_chloride.InputError, fem_chloride.ComputationError) as error:
        print(f"{cores} cores, seed {seed}: {error}", flush=True)
        return np.nan, np.nan


def _campaign(cores, seed):
    truth, case = Truth(np.random.default_rng([cores, seed])), fem_chloride.Case.from_dict(CASE)
    errors = {"relative_error": RELATIVE_ERROR, "absolute_error": f"{ABSOLUTE_ERROR} %binder"}
    found = fem_chloride.identify(case, truth.cores(cores), samples=400, threads=1, **errors)
    case = case.changed(found.findings)
    corroded = int((truth.years_to_corrode(POINTS, truth.scale) <= SURVEYED).sum())
    survey = {"at": f"{SURVEYED} yr", "inspected": POINTS, "corroded": corroded}
    updated = case.changed(fem_chloride.update(case, samples=2048, threads=1, **survey).findings)
    return position(case, truth.life(1.0)), position(updated, truth.life(truth.scale))


def shares(positions):
    known = positions[~np.isnan(positions)]
    below, inside, above = (f"{np.mean(known == side):.1%}" for side in (-1, 0, 1))
    return [str(len(known)), inside, f"{below}, {above}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=240, help="for each number of cores")
    parser.add_argument("--processes", type=int)
    asked, rows = parser.parse_args(), []
    with ProcessPoolExecutor(asked.processes) as pool:
        for count in (3, 10, 30, 100):
            seeds = range(asked.campaigns)
            found = np.array(list(pool.map(campaign, [count] * len(seeds), seeds)))
            rows.append([str(count), *shares(found[:, 0]), *shares(found[:, 1])])
            print(*rows[-1], flush=True)
    each = ["campaigns", "covered", "truth below, above"]
    header = ["Cores", *(f"{name}: {what}" for name in ("identify", "update") for what in each)]
    print_table(f"{CONFIDENCE:.0%} credible intervals of the service life", header, rows)
