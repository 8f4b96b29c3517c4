"""What a user says of a member, its site and its concrete, checked."""

from dataclasses import dataclass
from typing import NamedTuple

from fem_chloride.analyses.init.entries import Entry
from fem_chloride.case.tides import TIDAL_TOP
from fem_chloride.constants import YEAR, ZERO_CELSIUS
from fem_chloride.errors import InputError
from fem_chloride.parameters.kinds import SHARE
from fem_chloride.parameters.measure import PLAIN, Measure
from fem_chloride.parameters.options import check_choice, read_option

ZONES = {
    "submerged": "under sea water",
    "tidal": "in the tidal zone",
    "splash": "in the splash zone",
    "spray": "in the spray zone",
    "within-800m": "within 800 m of the sea",
    "within-1500m": "within 1.5 km of the sea",
    "parking": "in a de-iced parking structure",
    "urban-deck": "in a de-iced urban bridge deck",
    "rural-deck": "in a de-iced rural bridge deck",
}
DEICED = ("parking", "urban-deck", "rural-deck")

_SPLASH_TOP = 1.83  # m above high tide, as the Florida cores were sorted for `field`
_DISTANCES = {"within-800m": "400 m", "within-1500m": "1000 m"}
_ELEVATIONS = {"splash": "0.5 m", "spray": "3 m"}

DENSITY = 2350.0  # of the concrete, assumed
_MOST_REPLACED = 0.8  # of the binder


def _between(unit: str, example: str, allowed: str, low: float, high: float) -> Measure:
    return Measure(unit, example, allowed, low, high, low_included=True)


# Narrower than a case's own ranges, so that a slip in a unit is caught.
_MEASURES = {
    "size": _between("m", '"300 mm"', "from 50 mm (2 in) to 100 m", 0.05, 100),
    "cover": _between("m", '"60 mm"', "from 10 to 300 mm (0.4 to 11.8 in)", 0.01, 0.3),
    "life": _between("s", '"100 yr"', "from 1 to 1000 yr", YEAR, 1000 * YEAR),
    "temperature": _between(
        "K",
        '"15 degC"',
        "from -10 to 45 degC (14 to 113 degF)",
        ZERO_CELSIUS - 10,
        ZERO_CELSIUS + 45,
    ),
    "diffusivity": _between("m2/s", '"5e-12 m2/s"', "from 1e-14 to 1e-10 m2/s", 1e-14, 1e-10),
    "migration": _between("m2/s", '"4e-12 m2/s"', "from 1e-13 to 1e-10 m2/s", 1e-13, 1e-10),
    "binder": _between(
        "kg/m3", '"400 kg/m3"', "from 150 to 900 kg/m3 (253 to 1516 lb/yd3)", 150, 900
    ),
    "elevation": _between("m", '"0.3 m"', "from -200 to 200 m", -200, 200),
    "distance": _between("m", '"200 m"', "from 0 to 5 km", 0, 5000),
    "tidal range": _between("m", '"1.5 m"', "from 0.1 to 20 m", 0.1, 20),
    "water binder": Measure(PLAIN, "0.45", "above 0 and at most 1", high=1),
}


class Choice(NamedTuple):
    text: str
    value: float  # in SI
    is_given: bool
    link: str = ""  # the assumed step from what was given to this value

    @classmethod
    def of(cls, name: str, given: object, default: object = None) -> "Choice":
        written = default if given is None else given
        value = read_option(name, written, _MEASURES[name])
        return cls(" ".join(str(written).split()), value, given is not None)

    def entry(self, key: str, value: object, comment: str, rest: str = "") -> Entry:
        """`rest` is the source of whatever else the value holds."""
        if self.is_given:
            return Entry(
                key, value, comment, f"Given to init: {self.text}. {rest}".strip(), self.link
            )
        return Entry(key, value, comment, rest).assumed(self.text)


@dataclass(frozen=True)
class Binder:
    """Shares of its mass. The rest is Portland cement."""

    fly_ash: float
    slag: float
    silica_fume: float

    @classmethod
    def of(cls, fly_ash: object, slag: object, silica_fume: object) -> "Binder":
        share = _between(SHARE.unit, '0.3 or "30 %"', SHARE.allowed, 0, 1)
        given = {"fly ash": fly_ash, "slag": slag, "silica fume": silica_fume}
        shares = [round(read_option(name, each, share), 9) for name, each in given.items()]
        if round(sum(shares), 9) > _MOST_REPLACED:
            raise InputError.at(
                (name for name, each in zip(given, shares, strict=True) if each),
                f"{100 * sum(shares):g} % of the binder leaves too little cement; the presets go "
                f"up to {100 * _MOST_REPLACED:g} %",
            )
        return cls(*shares)

    def __str__(self) -> str:
        parts = [f"{100 * v:g} % {k.replace('_', ' ')}" for k, v in vars(self).items() if v]
        return " and ".join(parts) or "Portland cement"


@dataclass(frozen=True)
class Site:
    """A zone by the sea stands for a typical elevation or distance, and the other way round."""

    zone: str
    elevation: Choice | None
    distance: Choice | None
    tidal_range: Choice

    @classmethod
    def of(cls, zone: str | None, elevation: object, distance: object, tides: object) -> "Site":
        places = {"zone": zone, "elevation": elevation, "distance": distance}
        if len(given := [name for name, each in places.items() if each is not None]) > 1:
            raise InputError.at(given, "each says where the member is; give only one")
        tidal_range = Choice.of("tidal range", tides, "1.5 m")
        if distance is not None:
            far = Choice.of("distance", distance)
            zone = "within-800m" if far.value <= 800 else "within-1500m"
            return cls(zone, None, far, tidal_range)
        if elevation is not None:
            high = Choice.of("elevation", elevation)
            tops = {"submerged": -tidal_range.value, "tidal": TIDAL_TOP, "splash": _SPLASH_TOP}
            zone = next((name for name, top in tops.items() if high.value <= top), "spray")
            return cls(zone, high, None, tidal_range)
        zone = "spray" if zone is None else zone
        check_choice("zone", zone, ZONES)
        in_the_tide = {"submerged": -2 * tidal_range.value, "tidal": -tidal_range.value / 2}
        heights = _ELEVATIONS | {name: f"{each:g} m" for name, each in in_the_tide.items()}
        return cls(
            zone,
            Choice.of("elevation", None, heights[zone]) if zone in heights else None,
            Choice.of("distance", None, _DISTANCES[zone]) if zone in _DISTANCES else None,
            tidal_range,
        )

    @property
    def given(self) -> str:
        """The option that placed it."""
        places = {"elevation": self.elevation, "distance": self.distance}
        return next((name for name, each in places.items() if each and each.is_given), "zone")

    @property
    def place(self) -> str:
        """Its elevation or distance, even where that is assumed."""
        if self.distance:
            return f"{self.distance.text} from the sea"
        assert self.elevation
        side = "below" if self.elevation.value < 0 else "above"
        return f"{self.elevation.text.lstrip('-−+ ')} {side} high tide"

    def __str__(self) -> str:
        return ZONES[self.zone] if self.given == "zone" else self.place


@dataclass(frozen=True)
class Choices:
    site: Site
    exposure: str  # the key of the table of the exposed faces
    cover: Choice
    water_binder: Choice
    binder: Binder
    diffusivity: Choice | None
    binder_mass: float
    concrete: str | None
    celsius: float  # the yearly mean
    weather: str | None = None  # a file, as the case names it
    is_pier: bool = False

    @property
    def zone(self) -> str:
        return self.site.zone

    def estimated_diffusivity(self, entry: Entry) -> Entry:
        """An estimate is only as good as the ratio that it was made from."""
        if self.water_binder.is_given:
            return entry
        return entry.assumed(f"a water/binder ratio of {self.water_binder.text}")


def check_range(name: str, value: float, low: float, high: float, allowed: str) -> None:
    if not low <= round(value, 9) <= high:
        raise InputError.at(name, f"is outside the preset's range; {allowed}")
