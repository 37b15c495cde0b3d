"""The form of whatever is selected."""

from components.forms.crews import crew_form
from components.forms.equipment import plant_form
from components.forms.fleet import site_form, unit_form
from components.forms.forecast import forecast_form
from components.forms.grid import bus_form, line_form
from components.forms.parts import Moment, Part
from components.forms.settings import settings_form


def selection_form(moment: Moment, kind: str, name: str, has_supply: bool) -> Part | None:
    """None if the selection no longer exists. `has_supply` is how the diagram shows a bus."""
    scenario = moment.scenario
    if kind == "settings":
        return settings_form(scenario)
    if kind == "forecast" and scenario.forecast:
        return forecast_form(scenario, scenario.forecast)
    if kind == "bus" and name in scenario.feeder.bus:
        return bus_form(moment, scenario.feeder.bus[name], has_supply)
    if kind == "line" and name in scenario.feeder.line:
        return line_form(moment, scenario.feeder.line[name])
    if kind == "unit" and name in scenario.unit:
        return unit_form(moment, scenario.unit[name])
    if kind == "crew" and name in scenario.crew:
        return crew_form(moment, scenario.crew[name])
    if kind == "site" and name in scenario.site:
        return site_form(moment, scenario.site[name])
    if kind == "plant":
        return next((plant_form(moment, x) for x in scenario.feeder.plant if x.id == name), None)
    return None
