"""Where on a pier does corrosion start, and how much more chloride does a crack let in?

The pier is the calibrated preset's, in a concrete and a climate like those of the Florida bridges.
With --data, their cores are shown beside it. docs/validation.md names the source of that table.
"""

import csv
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from common import BLUE, GREY, ORANGE, figure, heeded, options, save

import fem_chloride

MIX = {"water_binder": 0.38, "fly_ash": "20%", "binder": "440 kg/m3", "temperature": "23 degC"}
AGE, DEPTH, HIGH_TIDE = 10, 25, 2.0  # years; mm; m above the pier's foot
ELEVATIONS = (-0.6, 0.0, 0.15, 0.3, 0.5, 0.8, 1.3, 2.0, 3.0, 4.0)  # m above high tide
CRACK_DEPTHS, CORE_RADIUS = (10, 25, 40), 25  # mm


def preset(**choices):
    with tempfile.TemporaryDirectory() as folder:
        made = fem_chloride.init(Path(folder, "case.toml"), preset="coupled", **MIX, **choices)
    return fem_chloride.Case.from_dict(made.case)


def pier(quick):
    probes = {str(z): [f"{DEPTH} mm", f"{HIGH_TIDE + z} m"] for z in ELEVATIONS}
    years, samples = (2, 8) if quick else (50, 256)
    changes = {"probes": probes, "output.times": [f"{min(AGE, years)} yr"]}
    changes |= {"numerics": {"refinement": 0.5}, "exposure.front.rain": None} if quick else {}
    case = preset(shape="pier", cover="50 mm", life=f"{years} yr").changed(changes)
    result = heeded(fem_chloride.reliability(case, method="sobol", samples=samples), "pier")
    contents = [own for key, own in result.draws.items() if key.startswith("probes.")]
    binder = float(MIX["binder"].split()[0]) / 100
    bands = binder * np.percentile(contents, [5, 50, 95], axis=1)
    return vars(result.pier) | {"life_yr": result.service_life_yr, "bands": bands.tolist()}


def crack_ratios(elevation, quick):
    """The mean content of a core that is drilled on a crack, over that of a sound one."""
    offsets = CORE_RADIUS * np.cos(np.pi * (np.arange(6) + 0.5) / 12)  # Gauss-Chebyshev's points
    weights = 1 - (offsets / CORE_RADIUS) ** 2
    places = [(x, y) for x in CRACK_DEPTHS for y in (*offsets, 150)]
    changes = {
        "cracks.shrinkage": {"width": "0.15 mm", "depth": "100 mm", "spacing": "300 mm"},
        "probes": {str(k): [f"{x} mm", f"{y} mm"] for k, (x, y) in enumerate(places)},
        "output": None,
        "numerics.refinement": 0.25 if quick else 0.7,
    }
    case = preset(elevation=f"{elevation} m", life=f"{1 if quick else AGE} yr").changed(changes)
    probes = heeded(fem_chloride.run(case), "crack").probes.values()
    rows = np.reshape([each.chloride[-1] for each in probes], (len(CRACK_DEPTHS), -1))
    return (rows[:, :-1] @ weights / weights.sum() / rows[:, -1]).tolist()


def cores(folder):
    """Each core's bridge, whether it is cracked, its elevation in m, and its profile in SI."""
    found = defaultdict(list)
    with (folder / "florida-cores.csv").open() as file:
        for bridge, core, cracked, feet, _, inches, pounds in list(csv.reader(file))[1:]:
            key = bridge, core, cracked == "yes", 0.3048 * float(feet)
            found[key].append((25.4 * float(inches), 0.593276 * float(pounds)))
    return [(b, c, z, np.transpose(sorted(own))) for (b, _, c, z), own in found.items()]


def at_depth(profile, depth):
    return np.exp(np.interp(depth, profile[0], np.log(profile[1] + 1e-3), np.nan, np.nan))


def measured_ratios(every):
    """Each cracked core over the sound ones of its bridge, within 0.15 m of its elevation."""
    for bridge, is_cracked, z, profile in every:
        near = [p for b, c, y, p in every if b == bridge and not c and abs(y - z) < 0.15]
        if is_cracked and near:
            sound = np.mean([at_depth(each, CRACK_DEPTHS) for each in near], axis=0)
            yield z, at_depth(profile, CRACK_DEPTHS) / sound


def draw(found, every):
    drawing = figure("Corrosion starts in the tide and just above it", 4.4)
    life, first, content = drawing.subplots(1, 3, sharey=True)
    heights = np.array(found["heights_mm"]) / 1000 - HIGH_TIDE
    life.plot(np.array(found["service_life_yr"], dtype=float), heights, "o-", color=BLUE, ms=3)
    life.set(title="Service life at β = 1.3", xlabel="Years", xlim=(0, 50))
    life.set(ylabel="Elevation above high tide, m", ylim=(-2, 4))
    first.hlines(heights, 0, 100 * np.array(found["first_to_corrode"]), color=BLUE, linewidth=2)
    first.set(title="Where corrosion starts", xlabel="% of the samples", xlim=(0, None))
    low, median, high = found["bands"]
    content.fill_betweenx(ELEVATIONS, low, high, color=ORANGE, alpha=0.25, lw=0, label="90 % band")
    content.plot(median, ELEVATIONS, color=ORANGE, label="Simulated")
    if sound := [(at_depth(p, DEPTH), z) for _, is_cracked, z, p in every if not is_cracked]:
        content.plot(*np.transpose(sound), "o", color=GREY, ms=3, label="Sound cores")
    content.set(title=f"Chloride at {DEPTH} mm, {AGE} years", xlabel="kg/m³", xscale="log")
    content.legend()
    for axes in (life, first, content):
        axes.axhspan(-1.5, 0, color=BLUE, alpha=0.08, linewidth=0)
    return drawing


if __name__ == "__main__":
    asked = options(__doc__, data="the folder of florida-cores.csv")
    found, every = pier(asked.quick), cores(asked.data) if asked.data else []
    print(f"The pier's service life is {found['life_yr']} years.")
    found["cracks"] = {z: crack_ratios(z, asked.quick) for z in (0.5, 1.5)}
    print(f"Cracked over sound at {CRACK_DEPTHS} mm, by elevation: {found['cracks']}")
    for name, (low, high) in {"up to 1 m": (-9, 1), "above": (1, 99)}.items() if every else ():
        ratios = [own for z, own in measured_ratios(every) if low < z <= high]
        quartiles = np.nanpercentile(ratios, [25, 50, 75], axis=0).round(1).tolist()
        print(f"Measured {name}, in {len(ratios)} cores; quartiles: {quartiles}")
    save(draw(found, every), found, asked.out, "pier")
