"""The forms of a unit and a site."""

from collections.abc import Iterator

from components.forms.observed import closures, unit_now
from components.forms.parts import (
    Fields,
    Moment,
    Part,
    buttons,
    fact,
    form,
    heading,
    note,
    removing,
    selecting,
)
from relight_common.wording import connection_at, phase_name
from scenarios.edits.sites import site_label
from scenarios.model.fleet import Generator, Site, Source, Tanker, Unit
from scenarios.model.kinds import kind_of
from scenarios.model.roads import shortest_minutes
from scenarios.scenario import Scenario
from schedules.reports.phases import kva_by_phase


def unit_form(moment: Moment, unit: Unit) -> Part:
    scenario, fields = moment.scenario, Fields("unit", unit.id, unit)
    # Its ratings and its start can then no longer change.
    is_out = any(unit.id in span.units for span in scenario.done)
    starts = [
        (site.id, site_label(site)) for site in scenario.sites if kind_of(unit).can_park_at(site)
    ]
    parts = [
        *_unit_state(moment, unit),
        *(unit_now(scenario, unit) if is_out else ()),
        fields.flag("out_of_service", "Out of service"),
    ]
    if is_out:
        return form(unit.id, kind_of(unit).description, parts)
    parts += [
        fields.text("id", "Name"),
        fields.choice("start", "Starts at", starts),
        *_ratings(fields, unit, has_phases=scenario.feeder.circuit is not None),
        heading("Travel"),
        fields.flag("stationary", "Stationary"),
        *_travel(scenario, fields, unit),
        removing(f"Remove {kind_of(unit).name}", "unit", unit.id),
    ]
    return form(unit.id, kind_of(unit).description, parts)


def site_form(moment: Moment, site: Site) -> Part:
    scenario, fields = moment.scenario, Fields("site", site.id, site)
    parts = [
        *_connection(scenario, site),
        fields.text("id", "Name"),
        fields.text("bus", "Bus") if site.bus else fields.text("near", "Near bus"),
        fields.field("accepts", "Takes", "flags", options=["modules", "generators", "fuel"]),
        fields.number("fuel_capacity_litres", "Fuel tank", "L"),
        fields.number("fuel_litres", "Fuel at the start", "L"),
    ]
    starters = (("unit", scenario.unit.values()), ("crew", scenario.crews))
    if links := [
        selecting(x.id, kind, x.id) for kind, each in starters for x in each if x.start == site.id
    ]:
        parts += [heading("Starting here"), buttons("units", links)]
    parts += [
        *closures(scenario, site),
        *_roads(scenario, site),
        removing("Remove site", "site", site.id),
    ]
    subtitle = "Units can feed the grid here" if site.bus else "Not connected to the grid"
    return form(site_label(site), subtitle, parts)


def _connection(scenario: Scenario, site: Site) -> Iterator[Part]:
    if site.bus and (connection := connection_at(scenario.feeder.bus[site.bus].phases)):
        yield note(f"A unit here needs a {connection}", ["It cannot feed the other phases."])


def _unit_state(moment: Moment, unit: Unit) -> Iterator[Part]:
    if not moment.plan:
        return
    state, sites = moment.plan.spans[moment.span].units[unit.id], moment.scenario.site
    if state.on:
        yield fact(f"At {moment.clock}", f"Aboard {state.on}")
    elif state.to:
        yield fact(f"At {moment.clock}, driving to", site_label(sites[state.to]))
    elif state.at:
        yield fact(f"At {moment.clock}", site_label(sites[state.at]))
    if state.kw is not None:
        yield fact("Charging" if state.kw < 0 else "Feeding", f"{abs(state.kw):,.0f} kW")
    yield from _phases(moment, unit)
    end = moment.scenario.clock(moment.span + 1)
    if state.soc is not None:
        yield fact(f"Charge by {end}", f"{state.soc:.0%}")
    if state.fuel_litres is not None:
        yield fact(f"Fuel by {end}", f"{abs(state.fuel_litres):,.0f} L")


def _phases(moment: Moment, unit: Unit) -> Iterator[Part]:
    if not (moment.plan and moment.facts and isinstance(unit, Source)):
        return
    kva = kva_by_phase(moment.scenario, moment.plan.spans[moment.span], moment.facts, unit.id)
    is_rated = len(kva) == 3 and unit.phase_share < 1
    for phase, size in kva.items():
        of = f" of {unit.phase_kva:,.0f}" * is_rated
        yield fact(f"Phase {phase_name(phase)}", f"{size:,.0f}{of} kVA")


def _ratings(fields: Fields, unit: Unit, has_phases: bool) -> Iterator[Part]:
    kind = kind_of(unit)
    if kind.stores_energy:
        yield from _battery(fields)
    if kind.carries:
        yield fields.number("slots", "Module slots")
    if isinstance(unit, Generator):
        yield heading("Ratings")
        yield fields.number("kw", "Real power", "kW")
        yield fields.number("kvar", "Reactive power", "kvar")
        yield fields.number("kva", "Apparent power", "kVA")
    if isinstance(unit, Source) and has_phases:
        hint = "Of its kVA. 100% limits only the sum of the phases."
        share = round(unit.phase_share, 3)
        yield fields.percent("phase_share", "Most on one phase", hint=hint, value=share)
    if kind.holds_fuel:
        yield heading("Fuel")
        yield fields.number("fuel_capacity_litres", "Tank", "L")
        yield fields.number("fuel_litres", "At the start", "L")
    if isinstance(unit, Generator):
        points = [point.model_dump() for point in unit.fuel_curve]
        columns = [("kw", "kW"), ("litres_per_hour", "L/h")]
        yield fields.field("fuel_curve", "Fuel curve", "points", value=points, columns=columns)
    if isinstance(unit, Tanker):
        yield fields.number("load_litres_per_hour", "Loads at", "L/h")
        yield fields.number("unload_litres_per_hour", "Unloads at", "L/h")


def _battery(fields: Fields) -> Iterator[Part]:
    yield heading("Battery")
    yield fields.number("kwh", "Capacity", "kWh")
    yield fields.percent("soc", "Charge at the start")
    yield fields.percent("soc_min", "Lowest charge")
    yield fields.percent("soc_max", "Highest charge")
    yield fields.number("discharge_kw", "Discharges at", "kW")
    yield fields.number("charge_kw", "Charges at", "kW")
    yield fields.number("kva", "Inverter", "kVA")
    yield fields.percent("discharge_efficiency", "Discharge efficiency")
    yield fields.percent("charge_efficiency", "Charge efficiency")


def _travel(scenario: Scenario, fields: Fields, unit: Unit) -> Iterator[Part]:
    if kind_of(unit).drives:
        yield fields.number("travel_factor", "Driving time", "×", hint="Times the road's minutes")
        yield fields.number("handling_minutes", "Handling per stop", "min")
    else:
        carriers = [(carrier.id, carrier.id) for carrier in scenario.carriers]
        yield fields.number("slots", "Slots it takes")
        yield fields.choice("fastened_to", "Fastened to", [(None, "No carrier"), *carriers])


def _roads(scenario: Scenario, site: Site) -> Iterator[Part]:
    others = [other for other in scenario.sites if other is not site]
    if not others:
        return
    yield heading("Driving time to" + " (estimated)" * (scenario.roads is None))
    direct = {frozenset((r.origin, r.destination)): r.minutes for r in scenario.known_roads}
    shortest = shortest_minutes(scenario.known_roads).get(site.id, {})
    for other in others:
        yield Fields("road", site.id).number(
            other.id,
            site_label(other),
            "min",
            value=direct.get(frozenset((site.id, other.id))),
            placeholder=f"{shortest[other.id]:g} via others" if other.id in shortest else "no road",
        )
