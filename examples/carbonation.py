"""Carbonation, added to the weak form from a script: a front that releases bound chloride.

Carbon dioxide diffuses through the air in the pores, and the paste takes it up:

    ε ∂g/∂t = ∇·(D (1 − h)^2.2 ∇g) − a ∂α/∂t,      ∂α/∂t = (g/g_air)(1 − α)/τ

Carbonated paste binds less, so the bound chloride is (1 − r α) Cb(c). The values are illustrative.
"""

from typing import Annotated

import ufl

import fem_chloride
from fem_chloride.laws import Extension, Field, parameter

AIR, PORE_AIR = 7.5e-4, 0.05  # g_air in kg/m³, and ε


class Carbonation(Extension):
    kind = "carbonation"
    diffusivity: Annotated[float, parameter("m2/s")]  # D
    uptake: Annotated[float, parameter("kg/m3")]  # a
    reaction_time: Annotated[float, parameter("s")]  # τ
    release: Annotated[float, parameter()]  # r

    def fields(self):
        return {
            # What the gas loses the paste gains, so its errors are measured against the uptake.
            "co2": Field(initial=0.0, typical=self.uptake, held={"all": AIR}),
            "carbonated": Field(initial=0.0, typical=1.0),
        }

    def storage(self, state):
        return {
            "co2": PORE_AIR * state["co2"] + self.uptake * state["carbonated"],
            "chloride": -self.release * state["carbonated"] * state.bound_chloride,
        }

    def flux(self, state):
        return {"co2": -self.diffusivity * (1 - state.humidity) ** 2.2 * ufl.grad(state["co2"])}

    def source(self, state):
        gas = ufl.max_value(state["co2"], 0) / AIR
        return {"carbonated": gas * (1 - state["carbonated"]) / self.reaction_time}


def lognormal(mean, cov):
    return {"distribution": "lognormal", "mean": mean, "cov": cov}


WALL = {
    "title": "A wall in salty air",
    "duration": "60 yr",
    "geometry": {"shape": "slab", "size": "200 mm"},
    "chloride": {
        "transport": "pore",
        "diffusivity": lognormal("1.2e-11 m2/s", 0.2),
        "humidity_factor": {"critical": 0.75},
        "binding": {"kind": "langmuir", "alpha": 0.9, "beta": "0.2 m3/kg"},
    },
    "moisture": {
        "initial": 0.75,
        "isotherm": {
            "kind": "van-genuchten",
            "saturated": "122 kg/m3",
            "pressure": "18.62 MPa",
            "m": 0.44,
        },
        "transport": {
            "kind": "bazant-najjar",
            "diffusivity": "3e-10 m2/s",
            "alpha": 0.05,
            "critical": 0.75,
            "exponent": 6,
        },
    },
    "exposure": {"front": {"chloride": "10 g/L", "humidity": 0.75}},
    "steel": {"cover": lognormal("45 mm", 0.15), "threshold": lognormal("1.6 kg/m3", 0.2)},
    "output": {"times": ["30 yr", "60 yr"]},
    "probes": {f"{depth} mm": [f"{depth} mm"] for depth in (0, 10, 15, 20, 25, 30, 40)},
}
CARBONATION = {
    "kind": "carbonation",
    "diffusivity": lognormal("1.5e-7 m2/s", 0.3),
    "uptake": "60 kg/m3",
    "reaction_time": "100 d",
    "release": 0.8,
}

if __name__ == "__main__":
    plain = fem_chloride.Case.from_dict(WALL)
    carbonating = plain.changed({"extensions.carbonation": CARBONATION})

    before, after = fem_chloride.run(plain), fem_chloride.run(carbonating)
    print("At 60 years: share carbonated, and chloride in kg/m³ with it and without")
    for name, probe in after.probes.items():
        share, without = probe.fields["carbonated"][-1], before.probes[name].chloride[-1]
        print(f"{name:>6} {share:5.2f} {probe.chloride[-1]:5.2f} {without:5.2f}")

    print(f"Corrosion starts after {before.initiation_yr:.1f} years at the means without it,")
    print(f"and after {after.initiation_yr:.1f} years at the means with it.")

    result = fem_chloride.reliability(carbonating, method="lhs", samples=40)
    low, high = result.pf_interval[0]
    print(f"pf at 30 years, on {result.engine}: {result.pf[0]:.2f} ({low:.2f} to {high:.2f})")
