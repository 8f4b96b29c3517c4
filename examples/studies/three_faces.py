"""How much sooner does steel corrode below an edge, and where three faces meet?

One simulation of a block's corner holds all three bars. The concrete is the calibrated preset's,
at the means of its inputs. It is saturated, or its faces meet the same salt at a humidity of 78 %.
"""

import tempfile
from pathlib import Path

from common import BLUE, GREEN, ORANGE, figure, heeded, options, save

import fem_chloride

COVER, SIZE = 50, 300  # mm
BARS = {"Face": 1, "Edge": 2, "Three faces": 3}  # the faces that each is below
CLIMATES = {"Saturated": 1.0, "Drying": 0.78}


def block(humidity, quick):
    with tempfile.TemporaryDirectory() as folder:
        choices = {"preset": "coupled", "shape": "cube-corner", "zone": "submerged"}
        mix = {"water_binder": 0.4, "fly_ash": "20%", "temperature": "23 degC", "life": "60 yr"}
        made = fem_chloride.init(Path(folder, "block.toml"), **choices, **mix)
    bars = {
        name: {"position": [f"{COVER if k < n else SIZE} mm" for k in range(3)], "diameter": "0 mm"}
        for name, n in BARS.items()
    }
    return fem_chloride.Case.from_dict(made.case).changed(
        {
            "exposure.all.humidity": humidity,
            "steel.cover": None,
            "steel.bars": bars,
            "output.times": [f"{year} yr" for year in range(2, 62, 2)],
            "numerics": {"refinement": 0.25} if quick else {"tolerance": 0.02},
        }
    )


def draw(found):
    drawing = figure("Where faces meet, the steel corrodes sooner")
    panels = drawing.subplots(1, 2, sharey=True)
    for axes, (climate, own) in zip(panels, found.items(), strict=True):
        for (name, bar), colour in zip(own["bars"].items(), (BLUE, GREEN, ORANGE), strict=True):
            axes.plot(own["years"], bar["chloride"], color=colour, label=name)
        axes.axhline(
            own["threshold"], color="black", linestyle="--", linewidth=1, label="Threshold"
        )
        axes.set(title=climate, xlabel="Years", xlim=(0, 60), ylim=(0, None))
    panels[0].set_ylabel(f"Chloride at {COVER} mm, % of binder")
    panels[0].legend()
    return drawing


if __name__ == "__main__":
    asked, found = options(__doc__), {}
    for climate, humidity in CLIMATES.items():
        result = heeded(fem_chloride.run(block(humidity, asked.quick), engine="batch"), climate)
        bars = {name: vars(bar) for name, bar in result.bars.items()}
        found[climate] = {"years": result.times_yr, "threshold": result.threshold, "bars": bars}
        print(climate, f"(error {result.discretisation.error})")
        for name, bar in result.bars.items():
            print(
                f"  {name:12} starts after {bar.initiation_yr} yr; ends at {bar.chloride[-1]:.3f}"
            )
    save(draw(found), found, asked.out, "three-faces")
