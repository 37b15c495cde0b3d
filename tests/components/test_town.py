"""The bundled town, and what the dashboard makes of a feeder with phases, devices and plant."""

import json
from importlib.resources import files

import plotly.graph_objects as go
import pytest

from components.differences import differences
from components.figures import energy, plant, restoration, voltage
from components.forms.parts import Moment
from components.forms.selection import selection_form
from components.palette import THEMES, source_numbers
from components.starters import starter
from components.views.frames import planned_frames, unplanned_frames
from networks.files import feeder_to_data, read_feeder
from optimization import solve
from relight_common.errors import InputError
from scenarios.edits import apply_edit, with_data
from scenarios.files import read_scenario
from scenarios.model.plant import PlantSettings
from scenarios.state.grid_limits import states_band
from schedules.audit import audit
from schedules.orders.instructions import switching_sheet
from schedules.replan import replan_from
from schedules.reports.plan import Plan
from workspace import Workspace

TOWN = read_scenario("town")
CLINIC = [bus.id for bus in TOWN.feeder.buses].index("clinic")


@pytest.fixture(scope="module")
def plan():
    return Plan(TOWN, solve(TOWN, time_limit=100))


def changed(scenario, kind, name, field, value):
    edit = {"action": "set", "kind": kind, "id": name, "field": field, "value": value}
    return apply_edit(scenario, edit)


def parts_of(scenario, kind, name):
    return selection_form(Moment(scenario, None, 0), kind, name, has_supply=True)["parts"]


def leaves(data):
    """pandapower keeps each table as JSON inside a string."""
    if isinstance(data, str) and data.startswith(("{", "[")):
        data = json.loads(data)
    if isinstance(data, dict):
        data = [*data, *data.values()]
    if isinstance(data, list | tuple):
        return [leaf for item in data for leaf in leaves(item)]
    return [data]


def test_the_shipped_feeder_is_what_its_source_converts_to():
    source = read_feeder(files("scenarios") / "examples" / "town.dss", scripts=True)
    converted, shipped = (leaves(feeder_to_data(feeder)) for feeder in (source, TOWN.feeder))
    close = [pytest.approx(x, rel=1e-4, abs=1e-7) if isinstance(x, float) else x for x in shipped]
    assert converted == close


def test_its_plan_holds_in_ac_and_uses_the_fleet_the_plant_and_the_devices(plan):
    spans = plan.schedule.spans
    assert plan.schedule.ac_check == "passed"
    assert not audit(TOWN, plan.schedule, "ac")
    sources = {island.source for span in spans for island in span.islands}
    assert sources >= {"Generator 1", "Mod 1", "clinic_battery", "pump_generator"}
    assert any("field_array" in span.plant for span in spans)
    assert spans[-1].devices["ridge_regulator"] == "neutral"


def test_pv_in_a_work_zone_is_locked_before_the_crew_may_start():
    scenario = with_data(TOWN, {"faults": [{"kind": "line_down", "line": "school-clinic"}]})
    words = [step.text for step in switching_sheet(scenario, solve(scenario, gap=0.5))]
    locked = next(n for n, x in enumerate(words) if x.startswith("Lock and tag school_roof"))
    assert locked < next(n for n, x in enumerate(words) if "may start" in x)


def test_plant_colours_its_island_and_runs_on_until_there_is_a_new_plan(plan):
    numbers = source_numbers(TOWN)
    sources = ("grid", "Generator 1", "Mod 1", "clinic_battery", "pump_generator")
    assert len({numbers[name] for name in sources}) == len(sources)
    under_way = replan_from(TOWN, plan.schedule, 2)
    for frame in planned_frames(TOWN, plan.schedule)[1], unplanned_frames(under_way)[2]:
        assert frame["supply"][CLINIC] == str(numbers["clinic_battery"])
        assert frame["devices"]["ridge_regulator"] == "neutral"
    broken = changed(under_way, "plant", "clinic_battery", "out_of_service", True)
    assert unplanned_frames(broken)[2]["supply"][CLINIC] == "-"


@pytest.mark.parametrize("theme", THEMES)
@pytest.mark.parametrize("draw", [plant.own_storage_and_pv, plant.own_generators])
def test_plotly_accepts_the_plant_s_charts_in_the_themes_colours(plan, draw, theme):
    assert go.Figure(draw(plan, theme).figure).layout.font.color == THEMES[theme].muted


def test_the_charts_tell_plant_from_fleet_and_show_the_lowest_phase(plan):
    def keys(draw):
        return [key.name for key in draw(plan, "light").keys]

    assert keys(restoration.served_loads) == ["Dark", "Grid", "Fleet", "Own plant"]
    assert keys(plant.own_storage_and_pv) == ["clinic_battery", "PV (2)"]
    assert keys(energy.module_charge) == ["Mod 1", "clinic_battery"]
    traces = voltage.voltage_range(plan, "light").figure["data"]
    drawn = next(trace for trace in traces if trace.get("name") == "Lowest phase")
    first = plan.replay.spans[0]
    assert drawn["y"][0] == pytest.approx(min(low for low, _ in first.phase_pu.values()), abs=1e-4)


@pytest.mark.parametrize("name", ["school_roof", "clinic_battery", "pump_generator"])
def test_a_plant_s_fields_save_as_shown(name):
    fields = [part for part in parts_of(TOWN, "plant", name) if "edit" in part]
    assert len(fields) >= 2
    for part in fields:
        assert differences(TOWN, apply_edit(TOWN, part["edit"] | {"value": part["value"]})) == []


def test_availability_spreads_to_plant_of_the_same_kind_only():
    dull = changed(TOWN, "plant", "school_roof", "available", "")
    spread = apply_edit(dull, {"action": "spread_available", "id": "school_roof"})
    assert differences(TOWN, spread) == ["school_roof and field_array: another availability"]
    with pytest.raises(InputError, match="no plant moon"):
        apply_edit(TOWN, {"action": "spread_available", "id": "moon"})


def test_load_switches_that_are_set_by_bus_show_in_the_settings():
    scenario = changed(TOWN, "bus", "mill", "load_switch", False)
    field = next(x for x in parts_of(scenario, "settings", "") if x["label"] == "Can be shed alone")
    assert dict(field["options"])[field["value"]] == "26 loads"
    assert differences(TOWN, scenario) == ["Load switch removed at bus mill"]


def test_only_a_site_that_lacks_a_phase_asks_for_a_special_connection():
    def notes(site):
        return [part["label"] for part in parts_of(TOWN, "site", site) if part["part"] == "note"]

    assert notes("weir") == ["A unit here needs a one-phase connection (B)"]
    assert notes("boatyard") == []


def test_a_new_storm_has_real_switches_and_keeps_what_belongs_to_the_feeder(tmp_path):
    with Workspace(tmp_path) as workspace:
        saved = workspace.scenarios.create(TOWN.replace(real_switches=False, load_switches=False))
        fresh = starter(workspace, "healthy", saved.id)
        assert not starter(workspace, "feeder", "ieee33").real_switches
    assert (fresh.real_switches, fresh.load_switches, states_band(fresh)) == (True, False, False)
    formers = ("clinic_battery", "pump_generator")
    assert fresh.plant == dict.fromkeys(formers, PlantSettings(forms_grid=True))
