"""The probability of corrosion at a column's corner and on its face, and the chloride field."""

from pathlib import Path

import numpy as np
from common import BLUE, GREY, ORANGE, figure, heeded, options, save

import fem_chloride

YEARS = 40  # of the field

given = options(__doc__)
corner = fem_chloride.load_case(Path(__file__).parent.parent / "marine-corner.toml")
if given.quick:
    corner = corner.changed({"numerics.refinement": 0.5})
face = corner.changed({"geometry.shape": "slab", "geometry.size": "500 mm"})
drawing = figure("A column near the sea, with 65 mm of cover")
curves, section = drawing.subplots(1, 2, width_ratios=(1.3, 1))

numbers = {}
for name, case, colour in (("Corner bar", corner, ORANGE), ("Bar in a face", face, BLUE)):
    samples = 64 if given.quick else 1024
    result = heeded(fem_chloride.reliability(case, method="sobol", samples=samples), name)
    curve, years = result.curve, result.service_life_yr
    label = f"{name}: service life {f'{years:.0f}' if years else 'over 60'} years"
    curves.plot(curve.times_yr, curve.pf, color=colour, label=label)
    curves.fill_between(curve.times_yr, *np.transpose(curve.pf_interval), color=colour, alpha=0.2)
    numbers[name] = {"service_life_yr": years, "pf": result.pf}
    print(label)
curves.axhline(0.0968, color=GREY, linestyle="--", linewidth=1, label="Target, β = 1.3")
curves.set(xlabel="Years", title="Probability that corrosion has started", xlim=(0, 60), ylim=0)
curves.legend()

run = heeded(fem_chloride.run(corner), "at the means")
fields = run.fields
chloride = fields["chloride"][list(fields.times).index(YEARS)]
filled = section.tricontourf(*fields.coordinates.T, chloride, 12, cmap="YlOrBr")
section.tricontour(*fields.coordinates.T, chloride, [run.threshold], colors="k", linewidths=1)
section.plot(65, 65, "ko", label="Corner bar")
section.plot([], [], "k", linewidth=1, label="Threshold")
section.set(xlabel="mm", ylabel="mm", xlim=(0, 160), ylim=(0, 160), aspect=1)
section.set_title(f"Chloride after {YEARS} years, at the means")
section.grid(False)
section.legend()
drawing.colorbar(filled, label="% of binder")
save(drawing, numbers, given.out, "marine-corner")
