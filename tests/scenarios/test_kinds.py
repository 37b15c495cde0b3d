from typing import get_args

import pytest

from scenarios.model.decisions import UnitState
from scenarios.model.fleet import FuelVehicle, Site, Vehicle
from scenarios.model.kinds import KINDS, kind_of
from scenarios.scenario import Scenario


def first_of(kind):
    return kind.record(id="unit", start="site", **kind.defaults)


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_a_kind_agrees_with_its_record(kind):
    unit = first_of(kind)
    assert kind_of(unit) is kind
    assert get_args(Scenario.model_fields[kind.key].annotation)[0] is kind.record
    assert kind.drives == isinstance(unit, Vehicle) != kind.is_carried
    assert kind.holds_fuel == isinstance(unit, FuelVehicle)
    assert kind.stores_energy == hasattr(unit, "soc")
    assert kind.forms_grid == hasattr(unit, "kva")
    assert set(kind.figures) <= UnitState.model_fields.keys()


@pytest.mark.parametrize(
    ("accepts", "bus", "parked", "plugged"),
    [
        ("modules", "1", ["module", "carrier"], ["module"]),
        ("modules", None, ["module", "carrier"], []),
        ("generators", "1", ["generator", "tanker"], ["generator"]),
        ("fuel", "1", ["generator", "tanker"], []),
    ],
)
def test_where_each_kind_parks_and_plugs_in(accepts, bus, parked, plugged):
    site = Site(id="site", bus=bus, accepts=(accepts,))
    assert [name for name, kind in KINDS.items() if kind.can_park_at(site)] == parked
    assert [name for name, kind in KINDS.items() if kind.can_plug_in_at(site)] == plugged
