"""The four METS paths and the built pile cap of Jin, Zhang and Li: their table 4 beside ours."""

from pathlib import Path

import fem_chloride

PUBLISHED = {"1": (135, 168), "2": (62, 90), "3": (45, 94), "4": (94, 140), "built": (101, 147)}

case = fem_chloride.load_case(Path(__file__).with_name("pile-cap-mets.toml"))
results = [
    fem_chloride.mets(case, accumulate=how, samples=2**17) for how in ("independent", "pointwise")
]
print("Years to pf 0.1 and 0.5")
print(f"{'path':8}{'paper':>12}{'its method':>12}{'pointwise':>12}")
for name, published in PUBLISHED.items():
    ours = [result.paths.get(name, result.as_built) for result in results]
    pairs = [published, *((path.t10_yr, path.t50_yr) for path in ours)]
    print(f"{name:8}" + "".join(f"{t10:7.0f}, {t50:3.0f}" for t10, t50 in pairs))
for result in results:
    print(f"Nearest to the built cap, {result.accumulate}: paths {', '.join(result.ranking)}")
