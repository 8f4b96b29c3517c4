"""How much sooner does a corner bar corrode, and what extra cover evens it?

A bar 50 mm below one face is compared with a bar 50 mm below two. The inputs are illustrative.
"""

import numpy as np
from common import BLUE, GREEN, GREY, ORANGE, figure, heeded, options, save
from scipy.interpolate import PchipInterpolator
from scipy.special import erfinv

import fem_chloride

COVER = 50.0  # mm
SOLUTION, POROSITY, ALPHA, BETA = 19.0, 0.12, 0.4, 0.09
# kg/m³. All three concretes have this total content at the face.
SURFACE = POROSITY * SOLUTION + ALPHA * SOLUTION / (1 + BETA * SOLUTION)
FICK = {"transport": "apparent", "diffusivity": "2e-12 m2/s"}
CONCRETES = {
    "Constant D": FICK,
    "Ageing, n = 0.3": FICK
    | {"diffusivity": "6e-12 m2/s", "ageing": {"exponent": 0.3, "convention": "apparent"}},
    "Langmuir binding": {
        "transport": "pore",
        "diffusivity": "4e-12 m2/s",
        "binding": {"kind": "langmuir", "alpha": ALPHA, "beta": f"{BETA} m3/kg"},
    },
}
DIAGONAL = COVER * np.linspace(1, 1.6, 13)


def member(shape, chloride, share, tolerance):
    """`share` is the threshold over the surface content."""
    salt = f"{SOLUTION} g/L" if chloride["transport"] == "pore" else f"{SURFACE} kg/m3"
    return fem_chloride.Case.from_dict(
        {
            "duration": "150 yr",
            "geometry": {"shape": shape, "size": "500 mm"},
            "concrete": {"porosity": POROSITY},
            "chloride": chloride,
            "exposure": {"front" if shape == "slab" else "all": {"chloride": salt}},
            "steel": {"cover": f"{COVER} mm", "threshold": f"{share * SURFACE} kg/m3"},
            "numerics": {"tolerance": tolerance},
        }
    )


def compare(name, share, tolerance):
    def solve(case):
        return heeded(fem_chloride.run(case, engine="batch"), name)

    flat = solve(member("slab", CONCRETES[name], share, tolerance))
    # When the flat bar starts to corrode, how far along the diagonal has the threshold come?
    probes = {f"p{index}": [f"{depth} mm"] * 2 for index, depth in enumerate(DIAGONAL)}
    corner = member("corner", CONCRETES[name], share, tolerance)
    corner = solve(corner.changed({"duration": f"{flat.initiation_yr} yr", "probes": probes}))
    contents = np.array([probe.chloride[-1] for probe in corner.probes.values()])
    even = float(PchipInterpolator(-contents, DIAGONAL)(-share * SURFACE))
    return {
        "share": share,
        "flat_yr": flat.initiation_yr,
        "corner_yr": corner.initiation_yr,
        "extra_mm": even - COVER,
        "time_error": max(run.initiation_error_yr / run.initiation_yr for run in (flat, corner)),
    }


def draw(found):
    drawing = figure("A corner bar starts to corrode 20 to 70 % sooner")
    sooner, extra = drawing.subplots(1, 2)
    shares = np.linspace(0.04, 0.52, 100)
    # From C/Cs = 1 − erf(z) below one face, and 1 − erf(z)² below two.
    deeper = erfinv(np.sqrt(1 - shares)) / erfinv(1 - shares)
    sooner.plot(shares, 100 / deeper**2, color=GREY, linewidth=1, label="Closed form, 1 − erf·erf")
    sooner.plot(shares, 100 / deeper ** (2 / 0.7), color=GREY, linewidth=1)
    extra.plot(shares, COVER * (deeper - 1), color=GREY, linewidth=1)
    styles = zip((BLUE, ORANGE, GREEN), "oxs", (8, 6, 5), strict=True)
    for (name, rows), (colour, marker, size) in zip(found.items(), styles, strict=True):
        style = {"color": colour, "marker": marker, "markersize": size, "linestyle": "none"}
        style |= {"fillstyle": "none" if marker == "o" else "full", "markeredgewidth": 1.4}
        at = [row["share"] for row in rows]
        sooner.plot(at, [100 * r["corner_yr"] / r["flat_yr"] for r in rows], label=name, **style)
        extra.plot(at, [row["extra_mm"] for row in rows], **style)
    sooner.set(
        title="Time to corrosion at a corner", ylabel="% of that at a flat face", ylim=(0, 100)
    )
    extra.set(
        title="Extra cover that evens it", ylabel="mm on both faces, over 50 mm", ylim=(0, 30)
    )
    for axes in (sooner, extra):
        axes.set(xlabel="Threshold / surface content", xlim=(0, 0.55))
    extra.legend(*sooner.get_legend_handles_labels(), loc="upper left")
    return drawing


if __name__ == "__main__":
    asked = options(__doc__)
    shares, tolerance = ((0.2,), 0.01) if asked.quick else ((0.05, 0.1, 0.2, 0.3, 0.4, 0.5), 0.003)
    found = {name: [compare(name, share, tolerance) for share in shares] for name in CONCRETES}
    print(f"{'':18}share  flat (yr)  corner (yr)  ratio  extra (mm)  error in time")
    for name, rows in found.items():
        for share, flat, corner, extra, error in (row.values() for row in rows):
            print(
                f"{name:18}{share:5.2f}{flat:11.2f}{corner:13.2f}{corner / flat:7.3f}{extra:12.1f}"
                f"{error:15.2%}"
            )
    save(draw(found), found, asked.out, "corner-bar")
