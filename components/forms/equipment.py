"""The form of the feeder's own plant, and what bus and line forms say of their equipment."""

from collections.abc import Iterator

from components.forms.parts import (
    Fields,
    Moment,
    Part,
    buttons,
    editing,
    fact,
    form,
    heading,
    note,
    selecting,
)
from components.views.equipment import PLANT_NAMES
from networks.feeder import Line, Plant
from relight_common.wording import amount
from scenarios.model.plant import PlantSettings
from scenarios.scenario import Scenario

_AVAILABLE = "In an island, as % of its rating: one figure for all spans, or one for each"


def plant_form(moment: Moment, plant: Plant) -> Part:
    scenario = moment.scenario
    parts = [
        *_plant_state(moment, plant),
        *_plant_fields(scenario, plant),
        heading("Connected at"),
        buttons("bus", [selecting(f"Bus {plant.bus}", "bus", plant.bus)]),
    ]
    details = [PLANT_NAMES[plant.kind], amount(plant.kw, "kW")]
    details += [amount(plant.kwh, "kWh")] * (plant.kwh > 0)
    return form(plant.id, " · ".join(details), parts)


def equipment_at(moment: Moment, bus: str) -> Iterator[Part]:
    feeder = moment.scenario.feeder
    if plant := [each for each in feeder.plant if each.bus == bus]:
        yield heading("Its own plant")
        links = (selecting(f"{PLANT_NAMES[x.kind]} {x.id}", "plant", x.id) for x in plant)
        yield buttons("plant", links)
    capacitors = [each for each in feeder.capacitors if each.bus == bus]
    if capacitors:
        yield heading("Capacitors")
    for capacitor in capacitors:
        usual = "automatic" if capacitor.has_control else "on"
        state = "ordered off" if _is_ordered(moment, capacitor.id) else usual
        yield fact(capacitor.id, f"{capacitor.most_kvar:,.0f} kvar, {state}")


def regulator_facts(moment: Moment, line: Line) -> Iterator[Part]:
    if regulator := line.regulator:
        band = f"{regulator.low_pu:.3f} to {regulator.high_pu:.3f} pu"
        yield fact(f"Holds bus {regulator.bus} at", band)
        yield fact("Taps", "Ordered to neutral" if _is_ordered(moment, line.id) else "Automatic")


def _is_ordered(moment: Moment, device: str) -> bool:
    return bool(moment.plan and device in (moment.plan.spans[moment.span].devices or ()))


def _plant_state(moment: Moment, plant: Plant) -> Iterator[Part]:
    if not moment.plan:
        return
    span = moment.plan.spans[moment.span]
    state = (span.plant or {}).get(plant.id)
    doing = "Idle"
    if state and abs(state.kw) >= 0.05:
        doing = f"{'Charging at' if state.kw < 0 else 'Feeding'} {amount(abs(state.kw), 'kW')}"
    yield fact(f"At {moment.clock}", doing)
    for island in span.islands or ():
        if island.source == plant.id:
            yield fact("Buses in its island", f"{len(island.buses):,}")
    if state and state.soc is not None:
        yield fact(f"Charge by {moment.scenario.clock(moment.span + 1)}", f"{state.soc:.0%}")


def _plant_fields(scenario: Scenario, plant: Plant) -> Iterator[Part]:
    settings = scenario.plant.get(plant.id) or PlantSettings()
    fields = Fields("plant", plant.id, settings)
    if plant.id not in scenario.own_plant and not settings.out_of_service:
        yield note("Not in this plan", ["A lossless plan uses only plant that has a setting here."])
    yield fields.flag("out_of_service", "Out of service")
    if plant.kind != "pv" and plant.has_all_phases:
        forms_grid = plant.forms_grid if settings.forms_grid is None else settings.forms_grid
        hint = "It can set the voltage of an island by itself"
        yield fields.flag("forms_grid", "Can form a grid", value=forms_grid, hint=hint)
    elif plant.kind != "pv":
        yield fact("Can form a grid", "No: it lacks a phase")
    if plant.kwh:
        soc = plant.soc if settings.soc is None else settings.soc
        yield fields.number("soc", "Charge at the start", "%", scale=100, value=soc)
    yield fields.text(
        "available",
        "Available, % (one figure, or one per span)",
        value=" ".join(f"{100 * share:.10g}" for share in settings.available or ()),
        placeholder="Not counted on in an island" if plant.kind == "pv" else "100",
        hint=_AVAILABLE,
        wide=True,
    )
    alike = sum(each.kind == "pv" for each in scenario.feeder.plant)
    if plant.kind == "pv" and alike > 1:
        label = f"Use for all {alike:,} PV"
        yield buttons("spread", [editing(label, "copy", action="spread_available", id=plant.id)])
