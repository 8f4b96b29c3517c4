"""The measurements that the field preset is calibrated on, and judged by.

They are not in the repository: docs/validation.md names their sources. Each script takes the folder
that holds `florida-cores.csv`, `florida-mixes.csv` and `surface-chloride.csv`.
"""

import pandas as pd

from fem_chloride.analyses.init.choices import Binder
from fem_chloride.analyses.init.coupled import DENSITY

KG_PER_LB = 0.593276  # in a m³, for one in a yd³
HIGH_TIDE, HIGHEST_SPLASH = 0.1, 6  # ft above high tide


def cores(folder):
    """A row for each sample, with its content in %concrete."""
    rows = pd.read_csv(folder / "florida-cores.csv")
    rows.columns = ["bridge", "core", "cracked", "feet", "years", "inches", "pounds"]
    zones = pd.cut(rows.feet, [-99, HIGH_TIDE, HIGHEST_SPLASH], labels=["tidal", "splash"])
    content = 100 * KG_PER_LB * rows.pounds / DENSITY
    return rows.assign(zone=zones.astype(object), mm=25.4 * rows.inches, content=content)


def sound(rows):
    """Of uncracked cores in the tidal and splash zones."""
    return rows[(rows.cracked == "no") & rows.zone.notna()]


def mixes(folder):
    """By bridge, the options of `init`."""
    return {
        bridge: {
            "water_binder": ratio,
            "fly_ash": ash / 100,
            "slag": slag / 100,
            "silica_fume": fume / 100,
            "binder": f"{KG_PER_LB * pounds:.0f} kg/m3",
        }
        for bridge, ratio, ash, slag, fume, pounds in pd.read_csv(
            folder / "florida-mixes.csv"
        ).values
    }


def binder_of(mix):
    return Binder(mix["fly_ash"], mix["slag"], mix["silica_fume"])


def surfaces(folder):
    """The table names no sites, so records with one sea and one temperature are taken as one."""
    rows = pd.read_csv(folder / "surface-chloride.csv")
    rows.columns = [
        *("zone", "years", "ratio", "binder", "ash", "slag", "fume", "sea", "celsius", "content")
    ]
    return rows.assign(site=rows.sea.astype(str) + " g/L, " + rows.celsius.astype(str) + " °C")
