"""A century of tides with cycles skipped, against the same run with every tide resolved."""

import time

import numpy as np
from work import machine, tables

import fem_chloride


def tidal(skip_cycles):
    case = tables("wet-dry")
    seasons = {"period": "1 yr", "peak": "0.5 yr"}
    case["duration"] = "100 yr"
    case["geometry"]["size"] = "400 mm"
    case["chloride"]["diffusivity"] = "4e-12 m2/s"
    case["moisture"]["transport"]["liquid_conductivity"] = "5e-16 s"
    case["exposure"]["front"] |= {
        "humidity": {"mean": 0.93, "amplitude": 0.04, **seasons},
        "temperature": {"mean": "14 degC", "amplitude": "8 K", **seasons},
        "wet": {"period": "12.42 h", "duration": "6 h"},
    }
    case["output"]["times"] = ["10 yr", "30 yr", "100 yr"]
    case["numerics"] = {"refinement": 1, "skip_cycles": skip_cycles}
    return fem_chloride.Case.from_dict(case)


def timed(case):
    start = time.process_time()
    result = fem_chloride.run(case, engine="batch")
    seconds = time.process_time() - start
    steps, years = result.discretisation.steps, result.initiation_yr
    print(f"skipping {case.numerics.skip_cycles}: {seconds:.0f} s, {steps:,} steps, {years:.2f} yr")
    return result, seconds


def largest_gap(got, wanted):
    gaps = [np.divide(got[name].chloride, wanted[name].chloride) - 1 for name in got]
    return np.abs(gaps).max()


if __name__ == "__main__":
    print(machine())
    fem_chloride.run(fem_chloride.Case.from_dict(tables("wet-dry")))  # compiles the kernel
    (skipped, short), (resolved, long) = timed(tidal(True)), timed(tidal(False))
    print(f"{long / short:.1f} times faster")
    print(
        f"error in initiation time: {abs(skipped.initiation_yr / resolved.initiation_yr - 1):.2%}"
    )
    print(f"error in content at the steel: {largest_gap(skipped.bars, resolved.bars):.2%}")
    print(f"error in content from 2 to 20 mm: {largest_gap(skipped.probes, resolved.probes):.2%}")
