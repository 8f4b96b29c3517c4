"""How much do the binding isotherm and the climate change the probability of corrosion?

The three isotherms bind the same amount from sea water, so a test at that one concentration could
not tell them apart. Every case is run on the same samples. The inputs are illustrative.
"""

import numpy as np
from common import BLUE, GREEN, GREY, ORANGE, SORPTION, figure, heeded, options, save
from scipy.special import ndtr

import fem_chloride

SOLUTION, BOUND = 19.0, 3.0  # g/L, and the kg/m³ that are bound from it
AFFINITY, POWER = 0.3, 0.36
ISOTHERMS = {
    "Linear": {"kind": "linear", "alpha": BOUND / SOLUTION},
    "Langmuir": {
        "kind": "langmuir",
        "alpha": BOUND / SOLUTION * (1 + AFFINITY * SOLUTION),
        "beta": f"{AFFINITY} m3/kg",
    },
    "Freundlich": {"kind": "freundlich", "alpha": BOUND / SOLUTION**POWER, "beta": POWER},
}
# The mean temperature in °C, its seasonal swing in K, and the mean humidity. The first two differ
# in temperature alone, and the last two in humidity alone.
CLIMATES = {
    "Cold, humid": (6, 8, 0.85),
    "Warm, humid": (18, 8, 0.85),
    "Warm, drier": (18, 8, 0.75),
}
WALL = {
    "duration": "60 yr",
    "geometry": {"shape": "slab", "size": "400 mm"},
    "chloride": {
        "transport": "pore",
        "diffusivity": {"distribution": "lognormal", "mean": "1.2e-11 m2/s", "cov": 0.25},
        "ageing": {
            "exponent": {"distribution": "beta", "mean": 0.2, "std": 0.04},
            "convention": "instantaneous",
        },
        "arrhenius": {"activation_energy": "41.8 kJ/mol", "reference": "23 degC"},
        "humidity_factor": {"critical": 0.75},
    },
    "moisture": {
        "initial": 0.85,
        "isotherm": SORPTION,
        "transport": {
            "kind": "bazant-najjar",
            "diffusivity": "3e-10 m2/s",
            "alpha": 0.05,
            "critical": 0.75,
            "exponent": 6,
        },
    },
    "exposure": {"front": {"chloride": f"{SOLUTION} g/L"}},
    "steel": {
        "cover": {"distribution": "lognormal", "mean": "60 mm", "cov": 0.12},
        "threshold": {"distribution": "lognormal", "mean": "1.2 kg/m3", "cov": 0.25},
    },
    "output": {"times": ["50 yr"]},
}


def lives(climate, isotherm, samples, numerics):
    celsius, swing, humidity = CLIMATES[climate]
    year = {"period": "1 yr", "peak": "0.5 yr"}
    case = fem_chloride.Case.from_dict(WALL).changed(
        {
            "numerics": numerics,
            "chloride.binding": ISOTHERMS[isotherm],
            "moisture.initial": humidity,
            "exposure.front.temperature": {"mean": f"{celsius} degC", "amplitude": f"{swing} K"}
            | year,
            "exposure.front.humidity": {"mean": humidity, "amplitude": 0.05} | year,
        }
    )
    result = fem_chloride.reliability(case, method="sobol", samples=samples, seed=1)
    heeded(result, f"{climate}; {isotherm}")
    return {
        "pf_50": result.pf[0],
        "pf_50_interval": result.pf_interval[0],
        "service_life_yr": result.service_life_yr,
        "discretisation_error": result.discretisation.error,
        "times_yr": result.curve.times_yr,
        "pf": result.curve.pf,
        "pf_interval": result.curve.pf_interval,
    }


def draw(found):
    drawing = figure("The climate moves pf more than the shape of the isotherm does")
    shapes, *panels = drawing.subplots(1, 1 + len(found))
    free = np.linspace(0, SOLUTION, 400)
    curves = (
        ISOTHERMS["Linear"]["alpha"] * free,
        ISOTHERMS["Langmuir"]["alpha"] * free / (1 + AFFINITY * free),
        ISOTHERMS["Freundlich"]["alpha"] * free**POWER,
    )
    styles = [{"color": BLUE}, {"color": ORANGE}, {"color": GREEN, "linestyle": "--"}]
    for name, bound, style in zip(ISOTHERMS, curves, styles, strict=True):
        shapes.plot(free, bound, label=name, **style)
    shapes.plot(SOLUTION, BOUND, "o", color="black", markersize=4)
    shapes.set(
        title="Isotherms, matched\nat sea water",
        xlabel="Free chloride (g/L)",
        ylabel="Bound chloride (kg/m³)",
        xlim=(0, 20),
        ylim=(0, 3.2),
    )
    for axes, (climate, rows) in zip(panels, found.items(), strict=True):
        for row, style in zip(rows.values(), styles, strict=True):
            axes.plot(row["times_yr"], row["pf"], **style)
            low, high = np.transpose(row["pf_interval"])
            axes.fill_between(
                row["times_yr"], low, high, color=style["color"], alpha=0.2, linewidth=0
            )
        celsius, _, humidity = CLIMATES[climate]
        axes.axhline(ndtr(-1.3), color=GREY, linewidth=0.8, linestyle=":")
        axes.set(
            title=f"{climate}\n{celsius} °C, {100 * humidity:.0f} % RH",
            xlabel="Years",
            xlim=(0, 60),
            ylim=(0, 1),
        )
        axes.tick_params(labelleft=axes is panels[0])
    panels[0].set(ylabel="Probability that corrosion has started")
    panels[0].legend(*shapes.get_legend_handles_labels(), loc="upper left")
    panels[0].text(2, 0.11, "β = 1.3", color=GREY)
    return drawing


if __name__ == "__main__":
    asked = options(__doc__)
    samples, numerics = (64, {"refinement": 0.5}) if asked.quick else (1024, {"tolerance": 0.03})
    climates = list(CLIMATES)[: 2 if asked.quick else None]
    found = {c: {i: lives(c, i, samples, numerics) for i in ISOTHERMS} for c in climates}
    print(f"{'':26}pf at 50 yr (95 %)    life (yr)  discretisation")
    for climate, rows in found.items():
        for isotherm, row in rows.items():
            (low, high), life = row["pf_50_interval"], row["service_life_yr"]
            error = "" if asked.quick else f"{row['discretisation_error']:.1%}"
            print(
                f"{climate:14}{isotherm:12}{row['pf_50']:.3f} ({low:.3f}-{high:.3f})"
                f"{f'{life:.1f}' if life else '> 60':>12}{error:>16}"
            )
    save(draw(found), found, asked.out, "binding-and-climate")
