"""What the multi-fidelity estimator saves on a meshed section, at the same width of interval.

Plain Monte Carlo is run on a few lives to time one. The lives that it would need come from the
binomial formula, at the estimated pf. Both use one core and one mesh, and include their set-up.
"""

import time
from pathlib import Path

from work import lognormal

import fem_chloride

TIMED_LIVES = (8, 40)


def timed(**options: object) -> tuple[fem_chloride.ReliabilityResult, float]:
    start = time.process_time()
    result = fem_chloride.reliability(beam, engine="dolfinx", **options)
    return result, time.process_time() - start


beam = fem_chloride.load_case(Path(__file__).parent.parent / "examples" / "t-beam.toml").changed(
    {
        "chloride.diffusivity": lognormal("1.2e-12 m2/s", 0.25),
        "chloride.ageing.exponent": {"distribution": "normal", "mean": 0.3, "std": 0.04},
        "exposure.all.chloride.cap": lognormal("0.4 %concrete", 0.2),
        "steel.threshold": lognormal("0.05 %concrete", 0.25),
        "steel.bars.corner.position[2]": {"distribution": "normal", "mean": "60 mm", "std": "6 mm"},
        "output.times": ["30 yr", "45 yr", "60 yr"],
        "numerics.refinement": 1,
    }
)
timed(samples=1)
(_, few), (_, many) = (timed(samples=count) for count in TIMED_LIVES)
per_life = (many - few) / (TIMED_LIVES[1] - TIMED_LIVES[0])
result, seconds = timed(method="multifidelity", samples=20_000)
print(f"One life on {result.engine}: {per_life:.2f} s. Multi-fidelity: {seconds:.0f} s in all.")
rows = zip(
    result.times_yr,
    result.pf,
    result.pf_interval,
    result.multifidelity.equivalent_samples,
    strict=True,
)
for year, pf, (low, high), lives in rows:
    plain = few + (lives - TIMED_LIVES[0]) * per_life
    print(
        f"{year:g} years: pf {pf:.3f} ({low:.3f} to {high:.3f}); plain Monte Carlo needs "
        f"{lives:,.0f} lives, {plain / seconds:.1f} times the cost"
    )
