"""An engine refuses whatever it does not declare."""

from dataclasses import dataclass

import pytest

from fem_chloride import InputError
from fem_chloride.case.amounts import Amount, Basis
from fem_chloride.case.exposure import Exposure
from fem_chloride.engines import declarations
from fem_chloride.engines.selection import ENGINES, choose
from fem_chloride.parameters.table import Table

from support import case


def _tables(base=Table):
    for each in base.__subclasses__():
        yield from (each, *_tables(each))


def test_each_key_of_the_format_is_declared_by_an_engine():
    known = [declarations.declared(engine) for engine in ENGINES]
    for table in (each for each in _tables() if each.__module__.startswith("fem_chloride.")):
        keys = [own[table.__name__] for own in known if table.__name__ in own]
        own = set(table.model_fields) & set(vars(table).get("__annotations__", ()))
        assert own <= set().union(*keys) or (keys and not any(keys)), table


@pytest.mark.parametrize("engine", ["auto", *ENGINES])
def test_a_key_that_is_added_to_the_format_is_refused(engine):
    added = type("Exposure", (Exposure,), {"__annotations__": {"sun": float}, "sun": 0.0})
    sunny = added(chloride="5 kg/m3", sun=800.0)
    with pytest.raises(InputError, match=r"a case with exposure\.front\.sun"):
        choose(case("slab").model_copy(update={"exposure": {"front": sunny}}), engine)
    unused = {"exposure": {"front": added(chloride="5 kg/m3")}}
    assert choose(case("slab").model_copy(update=unused), engine) in ENGINES


@pytest.mark.parametrize("engine", ENGINES)
def test_a_new_function_of_time_is_refused(engine):
    @dataclass(frozen=True)
    class Sawtooth:
        values: tuple

    face = Exposure(chloride=Amount(Sawtooth((1.0, 2.0)), Basis.VOLUME))
    with pytest.raises(InputError, match=r"that exposure\.front\.chloride"):
        choose(case("slab").model_copy(update={"exposure": {"front": face}}), engine)


def test_a_key_of_a_built_in_law_must_be_declared(monkeypatch):
    own = declarations._OWN["batch"].replace(" vapour_exponent", "")
    monkeypatch.setitem(declarations._OWN, "batch", own)
    assert choose(case("vapour-splash"), "auto") == "batch"
    assert choose(case("salt-splash"), "auto") == "dolfinx"
