"""The tables of a case file that describe the concrete, the steel and the computation."""

from typing import Annotated, Any, Self

from pydantic import StrictBool, model_validator

from fem_chloride.case.amounts import Amount, Basis, read_amount
from fem_chloride.case.fluctuation import Fluctuation, fluctuation
from fem_chloride.case.initial_profile import is_profile, read_profile
from fem_chloride.constants import DAY
from fem_chloride.laws.binding import Binding
from fem_chloride.laws.diffusivity import Ageing, Arrhenius, Crack, HumidityFactor
from fem_chloride.laws.heat import Heat
from fem_chloride.laws.moisture import DiffusiveFlow, MoistureTransport, Mualem
from fem_chloride.laws.sorption import Isotherm
from fem_chloride.parameters.kinds import AGE, CHLORIDE_DIFFUSIVITY, HUMIDITY, LENGTH, TIME
from fem_chloride.parameters.measure import FRACTION, PLAIN, Given, Measure, Value
from fem_chloride.parameters.problems import Problem
from fem_chloride.parameters.random_variable import read_value
from fem_chloride.parameters.table import Reader, Table, fixed, law, number, word

COORDINATE = LENGTH.unbounded()

_MASS = Measure("kg/m3", '"2300 kg/m3"', "from 50 to 8000 kg/m3", 50, 8000, low_included=True)
_BINDER = Measure("kg/m3", '"350 kg/m3"', "from 20 to 3000 kg/m3", 20, 3000, low_included=True)
_POROSITY = Measure(FRACTION, '0.12 or "12 %"', "above 0 and at most 1", high=1)
_PROPAGATION = Measure("s", '"6 yr"').or_zero()
_TOLERANCE = Measure(FRACTION, '"1 %"', "from 0.001 % to 20 %", 1e-5, 0.2, low_included=True)
_REFINEMENT = Measure(PLAIN, "2", "from 0.25 to 64", 0.25, 64, low_included=True)


def _read_content(written: object, _: object) -> Amount:
    return _as_content(read_amount(written, read_value))


def _as_content(amount: Amount) -> Amount:
    if amount.basis is Basis.SOLUTION:
        raise Problem("is a solution; give a content, in kg/m3, %binder or %concrete")
    return amount


def _read_initial(written: object, folder: Any) -> Amount:
    if not is_profile(written):
        return _read_content(written, folder)
    return _as_content(read_profile(written, folder))


_CONTENT = Reader(_read_content, '"0.6 %binder"')


class Concrete(Table):
    age_at_exposure: Annotated[Given, number(AGE.or_zero())] = 28 * DAY
    """From casting to first exposure. Default 28 d."""
    density: Annotated[Given, number(_MASS)] = None
    """For [heat], and to convert %concrete."""
    binder: Annotated[Given, number(_BINDER)] = None
    """Its mass in a volume of concrete, to convert %binder."""
    porosity: Annotated[Given, number(_POROSITY)] = None
    """For pore transport without [moisture]."""


class Chloride(Table):
    transport: Annotated[str, word("apparent", "pore")]
    """apparent: the total content diffuses, and faces give a content. pore: free chloride moves in
    the pore water, and faces give a solution."""
    diffusivity: Annotated[Given, number(CHLORIDE_DIFFUSIVITY)]
    """Saturated, at the reference age and temperature."""
    initial: Annotated[Amount | None, Reader(_read_initial, '"0.05 %binder"')] = None
    """The content at first exposure, in kg/m3, %binder or %concrete; or a measured profile to start
    from. Default zero."""
    convection_depth: Annotated[Given, number(LENGTH.or_zero())] = None
    """The surface content holds at this depth. For apparent transport in a slab, corner or circle,
    without [moisture], [heat] or [materials]."""
    ageing: Ageing | None = None
    """How the diffusivity falls with age."""
    arrhenius: Arrhenius | None = None
    """How the diffusivity rises with temperature."""
    humidity_factor: HumidityFactor | None = None
    """How the diffusivity falls as the concrete dries."""
    binding: Annotated[Binding | None, law(Binding)] = None
    """Bound chloride against free. For pore transport."""
    crack: Crack | None = None
    """Fine cracks, smeared over the concrete."""
    field: Annotated[Fluctuation | None, fluctuation(None, "correlation_length", LENGTH)] = None
    """A lognormal factor on the diffusivity that varies from place to place."""

    def integral(self, time: Value, age_at_exposure: Value) -> Value:
        """∫D dt from first exposure, saturated and at the reference temperature."""

        def aged(ageing: Ageing | None) -> Value:
            return ageing.integral(time, age_at_exposure) if ageing else time

        total = self.diffusivity * aged(self.ageing)
        if self.crack:
            total = total + self.crack.intensity * self.crack.diffusivity * aged(self.crack.ageing)
        return total


class Moisture(Table):
    initial: Annotated[Given, number(HUMIDITY)]
    """The pore humidity at first exposure."""
    isotherm: Annotated[Isotherm, law(Isotherm)]
    """Water content against pore humidity."""
    transport: Annotated[MoistureTransport, law(MoistureTransport)]
    """The law of the water's flux."""
    salt_effects: StrictBool = True
    """Salt lowers the vapour pressure, and crystallises. false leaves both out, as the classical
    model does. It holds for the whole member, so a material cannot set it."""

    @model_validator(mode="after")
    def _has_a_pore_shape(self) -> Self:
        if isinstance(self.transport, Mualem) and self.transport.shape(self.isotherm) is None:
            raise Problem("is needed with this isotherm; add m = 0.44 or so", "transport", "m")
        return self

    @property
    def arrhenius(self) -> Arrhenius | None:
        """The one that acts on all of the flux alike."""
        return self.transport.arrhenius if isinstance(self.transport, DiffusiveFlow) else None


class Material(Table):
    """Another concrete, in a region of a mesh or to a depth below the faces that meet chloride."""

    region: str | None = None
    """The region of the mesh that it fills."""
    depth: Annotated[float | None, fixed(LENGTH)] = None
    """In a built-in shape, it fills this depth below the faces that meet chloride."""
    thickness: Annotated[float | None, fixed(LENGTH)] = None
    """In a built-in shape, it adds this much outside the faces that meet chloride."""
    placed: Annotated[float, fixed(TIME.or_zero())] = 0.0
    """When it replaces what was there. Default: from the start."""
    concrete: Concrete = Concrete()
    """Overrides the member's, key by key."""
    chloride: Chloride | None = None
    """Replaces the member's table whole."""
    moisture: Moisture | None = None
    """Replaces the member's table whole."""
    heat: Heat | None = None
    """Replaces the member's table whole."""


class Bar(Table):
    position: tuple[Annotated[Given, number(COORDINATE)], ...]
    """The coordinates of its centre."""
    diameter: Annotated[Given, number(Measure("m", '"20 mm"').or_zero())]
    """Of the bar."""


class Steel(Table):
    cover: Annotated[Given, number(LENGTH)] = None
    """The depth of the steel. In a corner or a rectangle, the worst point at that depth decides.
    Give this or bars."""
    threshold: Annotated[Amount, _CONTENT]
    """The content at which corrosion starts, like "0.6 %binder". Results are in its unit."""
    bars: dict[str, Bar] = {}  # noqa: RUF012
    """Bars by name, instead of a cover."""
    propagation: Annotated[Given, number(_PROPAGATION)] = None
    """The time from initiation to the first repair."""

    @model_validator(mode="after")
    def _is_somewhere(self) -> Self:
        if self.cover is None and not self.bars:
            raise Problem('is missing; add cover = "50 mm", or [steel.bars.NAME] tables', "cover")
        if self.cover is not None and self.bars:
            raise Problem("and steel.bars both place the steel; keep one of them", "cover")
        return self


# A case may leave these out. Nothing then moves, and the threshold is only a scale for errors.
NO_CHLORIDE = Chloride.model_construct(transport="apparent", diffusivity=1e-12)
NO_STEEL = Steel.model_construct(threshold=Amount(0.7, Basis.VOLUME))


class Output(Table):
    times: tuple[Annotated[float, fixed(TIME.or_zero())], ...] = ()
    """Rising times at which to report, like "50 yr". Default: the duration."""


class Numerics(Table):
    tolerance: Annotated[float, fixed(_TOLERANCE)] = 0.01
    """The discretisation error to aim for. Default 1 %."""
    refinement: Annotated[float | None, fixed(_REFINEMENT)] = None
    """Solve at this resolution only. Doubling it halves elements and steps. A mesh file's cells are
    split in four at 2, and again at 4."""
    mesh_size: Annotated[float | None, fixed(Measure("m", '"2 mm"'))] = None
    """The size of the elements at the steel, in a built-in shape."""
    time_step: Annotated[float | None, fixed(Measure("s", '"10 d"'))] = None
    """The longest step. It is cut, with a warning, if it is too long for the swings of the
    exposure."""
    skip_cycles: StrictBool = True
    """false resolves every cycle of wetting and drying."""
    degree: Annotated[int, word(1, 2)] = 1
    """Of the elements: 1, the default, or 2 on the dolfinx engine."""


_COEFFICIENT = Measure(PLAIN, "0.5", "above -1 and below 1", -1, 1, high_included=False)
_PAIR = '["chloride.diffusivity", "steel.cover"]'


def _read_pair(written: object, _: object) -> tuple[str, str]:
    match written:
        case [str(one), str(other)]:
            return one, other
    raise Problem(f"must be the keys of two random variables, like {_PAIR}")


class Correlation(Table):
    """Pearson's `coefficient`, or Spearman's `rank`, of the variables themselves."""

    between: Annotated[tuple[str, str], Reader(_read_pair, _PAIR)]
    """The dotted keys of two random variables."""
    coefficient: Annotated[float | None, fixed(_COEFFICIENT)] = None
    """Pearson's. Give this or rank."""
    rank: Annotated[float | None, fixed(_COEFFICIENT)] = None
    """Spearman's. Give this or coefficient."""

    @model_validator(mode="after")
    def _is_given_once(self) -> Self:
        if (self.coefficient is None) == (self.rank is None):
            raise Problem("give the correlation once, as coefficient (Pearson) or rank (Spearman)")
        if self.between[0] == self.between[1]:
            raise Problem("names one variable twice; give two", "between")
        return self
