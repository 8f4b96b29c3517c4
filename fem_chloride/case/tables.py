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
from fem_chloride.parameters.measure import FRACTION, PLAIN, Measure, Value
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
    age_at_exposure: Annotated[Value, number(AGE.or_zero())] = 28 * DAY
    density: Annotated[Value, number(_MASS)] = None
    binder: Annotated[Value, number(_BINDER)] = None
    porosity: Annotated[Value, number(_POROSITY)] = None


class Chloride(Table):
    transport: Annotated[str, word("apparent", "pore")]
    diffusivity: Annotated[Value, number(CHLORIDE_DIFFUSIVITY)]
    initial: Annotated[Amount | None, Reader(_read_initial, '"0.05 %binder"')] = None
    convection_depth: Annotated[Value, number(LENGTH.or_zero())] = None
    ageing: Ageing | None = None
    arrhenius: Arrhenius | None = None
    humidity_factor: HumidityFactor | None = None
    binding: Annotated[Binding | None, law(Binding)] = None
    crack: Crack | None = None
    field: Annotated[Fluctuation | None, fluctuation(None, "correlation_length", LENGTH)] = None

    def integral(self, time: Value, age_at_exposure: Value) -> Value:
        """∫D dt from first exposure, saturated and at the reference temperature."""

        def aged(ageing: Ageing | None) -> Value:
            return ageing.integral(time, age_at_exposure) if ageing else time

        total = self.diffusivity * aged(self.ageing)
        if self.crack:
            total = total + self.crack.intensity * self.crack.diffusivity * aged(self.crack.ageing)
        return total


class Moisture(Table):
    initial: Annotated[Value, number(HUMIDITY)]
    isotherm: Annotated[Isotherm, law(Isotherm)]
    transport: Annotated[MoistureTransport, law(MoistureTransport)]
    salt_effects: StrictBool = True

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
    depth: Annotated[float | None, fixed(LENGTH)] = None
    thickness: Annotated[float | None, fixed(LENGTH)] = None  # that it adds outside those faces
    placed: Annotated[float, fixed(TIME.or_zero())] = 0.0
    concrete: Concrete = Concrete()
    chloride: Chloride | None = None
    moisture: Moisture | None = None
    heat: Heat | None = None


class Bar(Table):
    position: tuple[Annotated[Value, number(COORDINATE)], ...]
    diameter: Annotated[Value, number(Measure("m", '"20 mm"').or_zero())]


class Steel(Table):
    cover: Annotated[Value, number(LENGTH)] = None
    threshold: Annotated[Amount, _CONTENT]
    bars: dict[str, Bar] = {}  # noqa: RUF012
    propagation: Annotated[Value, number(_PROPAGATION)] = None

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


class Numerics(Table):
    tolerance: Annotated[float, fixed(_TOLERANCE)] = 0.01
    refinement: Annotated[float | None, fixed(_REFINEMENT)] = None
    mesh_size: Annotated[float | None, fixed(Measure("m", '"2 mm"'))] = None
    time_step: Annotated[float | None, fixed(Measure("s", '"10 d"'))] = None
    skip_cycles: StrictBool = True
    degree: Annotated[int, word(1, 2)] = 1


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
    coefficient: Annotated[float | None, fixed(_COEFFICIENT)] = None
    rank: Annotated[float | None, fixed(_COEFFICIENT)] = None

    @model_validator(mode="after")
    def _is_given_once(self) -> Self:
        if (self.coefficient is None) == (self.rank is None):
            raise Problem("give the correlation once, as coefficient (Pearson) or rank (Spearman)")
        if self.between[0] == self.between[1]:
            raise Problem("names one variable twice; give two", "between")
        return self
