"""Sorption hysteresis, added from a script, and what it does to a splashed wall.

At one humidity h, concrete holds more water when it dries than when it wets. The field m remembers
which way h last moved. It stays still until h is more than r away, and is then dragged along:

    ∂m/∂t = (max(h − m − r, 0) − max(m − h − r, 0))/τ

So s = (m − h)/r is 1 on the drying branch, −1 on the wetting one, and between them on a scanning
curve. The case's isotherm w(h) is the middle of the loop, and the concrete holds

    w + g s h² w (1 − w/w_sat)

The water that this adds holds salt too. The conductivities remain functions of h. All values are
illustrative: they are not fitted to any concrete.
"""

from typing import Annotated

import ufl

import fem_chloride
from fem_chloride.laws import Extension, Field, parameter

LAG = 600.0  # τ in s: short beside any spell


class Hysteresis(Extension):
    kind = "hysteresis"

    gap: Annotated[float, parameter()]  # g. Above about 10 r, scanning curves would fall with h
    play: Annotated[float, parameter()]  # r
    saturated: Annotated[float, parameter("kg/m3")]  # w_sat
    initial: Annotated[float, parameter()]  # m

    def fields(self):
        return {"memory": Field(initial=self.initial, typical=1.0)}

    def storage(self, state):
        h, w = state.humidity, state.water
        branch = ufl.max_value(-1, ufl.min_value((state["memory"] - h) / self.play, 1))
        water = self.gap * branch * h**2 * w * (1 - w / self.saturated)
        return {"moisture": water, "chloride": water / 1000 * state.free_chloride}

    def source(self, state):
        ahead = state.humidity - state["memory"]
        dragged = ufl.max_value(ahead - self.play, 0) - ufl.max_value(-ahead - self.play, 0)
        return {"memory": dragged / LAG}


WALL = {
    "title": "A wall that is splashed each week",
    "duration": "20 yr",
    "geometry": {"shape": "slab", "size": "250 mm"},
    "chloride": {
        "transport": "pore",
        "diffusivity": "8e-12 m2/s",
        "humidity_factor": {"critical": 0.75},
        "binding": {"kind": "langmuir", "alpha": 0.6, "beta": "0.08 m3/kg"},
    },
    "moisture": {
        "initial": 0.85,
        "isotherm": {
            "kind": "van-genuchten",
            "saturated": "122 kg/m3",
            "pressure": "18.62 MPa",
            "m": 0.44,
        },
        "transport": {
            "kind": "capillary",
            "liquid_conductivity": "2e-15 s",
            "vapour_resistance": 60,
        },
    },
    "exposure": {
        "front": {
            "chloride": "19 g/L",
            "wet": {"period": "7 d", "duration": "6 h", "humidity": 0.98},
            "humidity": 0.7,
            "temperature": "20 degC",
            "vapour_transfer": "2e-8 s/m",
        }
    },
    "steel": {"cover": "50 mm", "threshold": "2 kg/m3"},
    "probes": {f"{depth} mm": [f"{depth} mm"] for depth in (5, 10, 20, 30, 50)},
}
HYSTERESIS = {
    "kind": "hysteresis",
    "gap": 0.4,
    "play": 0.05,
    "saturated": "122 kg/m3",
    "initial": 0.85,
}

if __name__ == "__main__":
    plain = fem_chloride.Case.from_dict(WALL)
    without = fem_chloride.run(plain)
    looped = fem_chloride.run(plain.changed({"extensions.loop": HYSTERESIS}))
    print(f"Chloride after 20 years in kg/m³, with hysteresis and without, on {looped.engine}")
    for name, probe in looped.probes.items():
        print(f"{name:>6} {probe.chloride[-1]:6.2f} {without.probes[name].chloride[-1]:6.2f}")
    print(f"Corrosion starts after {looped.initiation_yr:.1f} years with it,")
    print(f"and after {without.initiation_yr:.1f} years without.")
