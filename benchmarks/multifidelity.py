"""What the multi-fidelity estimator saves on a meshed section, at the same width of interval.

Plain Monte Carlo is run on a few samples to time one. The count that it would need is from the
binomial formula, at the estimated pf. Both use one core and one mesh, and include their set-up.
"""

import time
from pathlib import Path

from work import lognormal

import fem_chloride

TIMED = (16, 80)  # simulations


def timed(**options: object) -> tuple[fem_chloride.ReliabilityResult, float]:
    start = time.process_time()
    result = fem_chloride.reliability(beam, threads=1, **options)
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
(_, few), (_, many) = (timed(samples=count) for count in TIMED)
per_sample = (many - few) / (TIMED[1] - TIMED[0])
result, seconds = timed(method="multifidelity", samples=20_000)
print(f"A sample on {result.engine}: {per_sample:.2f} s. Multi-fidelity: {seconds:.0f} s in all.")
rows = zip(
    result.times_yr,
    result.pf,
    result.pf_interval,
    result.multifidelity.equivalent_samples,
    strict=True,
)
for year, pf, (low, high), samples in rows:
    plain = few + (samples - TIMED[0]) * per_sample
    print(
        f"{year:g} years: pf {pf:.3f} ({low:.3f} to {high:.3f}); plain Monte Carlo needs "
        f"{samples:,.0f} samples, {plain / seconds:.1f} times the cost"
    )
