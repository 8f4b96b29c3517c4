"""From a table of cores to a remaining life. The cores are simulated, not measured.

On the command line:

    fem-chloride identify examples/inspected-wall.toml examples/inspected-wall-cores.csv \\
        --skip 1 --out results/wall
    fem-chloride reliability examples/inspected-wall.toml --using results/wall/identify.json
"""

import sys
from pathlib import Path

import fem_chloride

HERE = Path(__file__).parent
samples = int(sys.argv[1]) if len(sys.argv) > 1 else 65_536

designed = fem_chloride.load_case(HERE / "inspected-wall.toml")
# The outer slice is in the convection zone, which Fick's law does not describe.
found = fem_chloride.identify(designed, HERE / "inspected-wall-cores.csv", skip=1)
print(f"{found.profiles} simulated cores, with D at an age of {found.reference_age_d:.0f} d:")
for key, own in found.parameters.items():
    low, high = own.mean_interval
    print(f"  {key}: {own.mean:.3g} ({low:.3g} to {high:.3g}), std {own.std:.2g} {own.unit}")
for warning in found.warnings:
    print(f"  Warning: {warning}")

inspected = designed.changed(found.findings)
before, after = (
    fem_chloride.reliability(case, method="sobol", samples=samples).service_life_yr
    for case in (designed, inspected)
)
print(f"Service life as designed: {before:.1f} years")
print(f"Service life as inspected: {after:.1f} years")
print(f"Remaining life: {after - found.cores[0].exposure_yr:.1f} years")
