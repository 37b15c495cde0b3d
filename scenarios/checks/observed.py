"""What makes an observation, or a storm's start, unusable."""

from collections.abc import Iterator

from relight_common.errors import Problem
from relight_common.wording import listed
from scenarios.checks.references import unknown_bus, unknown_line
from scenarios.checks.schema_errors import nearest
from scenarios.model.kinds import kind_of
from scenarios.model.observed import FACTS, ROLE, Observation, findings_of
from scenarios.model.storm_clock import is_skipped, zone_names
from scenarios.scenario import Scenario


def start_problems(scenario: Scenario) -> Iterator[Problem]:
    zone = scenario.time_zone
    if zone and zone not in zone_names():
        cure = nearest(zone, sorted(zone_names()), 'Use a name like "Europe/Berlin".')
        yield Problem("time_zone", f'There is no time zone "{zone}".', cure)
    elif zone and not scenario.storm_clock.is_dated:
        cure = 'Give the start a date, like "2026-12-20T12:00".'
        yield Problem("time_zone", "A time zone needs a date.", cure)
    elif is_skipped(scenario.storm_clock.start):
        cure = "Start before the clocks go forward, or after."
        yield Problem("start_time", f"The clocks of {zone} skip this time.", cure)


def observation_problems(scenario: Scenario) -> Iterator[Problem]:
    for index, step in enumerate(scenario.steps_done):
        for each in findings_of([step], scenario.feeder.line):
            yield from _problems(scenario, f"steps_done[{index}]", each)
    for index, each in enumerate(scenario.observed):
        yield from _problems(scenario, f"observed[{index}]", each)


def _problems(scenario: Scenario, place: str, each: Observation) -> Iterator[Problem]:
    yield from _minute(scenario, f"{place}.minute", each.minute)
    if sum(getattr(each, kind) is not None for kind in FACTS) != 1:
        cure = 'Give one "unit", "line", "bus" or "device".'
        yield Problem(place, "Its subject is unclear.", cure)
        return
    (kind, name), feeder = each.subject, scenario.feeder
    given = each.model_dump(exclude_none=True).keys() - {"minute", kind}
    if not given or not given <= set(FACTS[kind]):
        cure = f"Give any of {listed(FACTS[kind])}, and nothing else."
        yield Problem(place, f"It does not say what is so of a {kind}.", cure)
    elif kind == "line":
        yield from unknown_line(f"{place}.line", name, feeder)
    elif kind == "bus":
        yield from unknown_bus(f"{place}.bus", name, feeder)
        if "breaker_open" in given and all(x.bus != name for x in feeder.substations):
            yield Problem(f"{place}.breaker_open", f"Bus {name} has no substation.", "Remove it.")
    elif kind == "device":
        if name not in feeder.device_order:
            cure = nearest(name, feeder.device_order, "Remove it.")
            yield Problem(f"{place}.device", f'There is no capacitor or regulator "{name}".', cure)
    elif name in scenario.unit:
        yield from _of_unit(scenario, place, each)
    elif not given <= set(ROLE) or all(x.id != name for x in feeder.plant):
        cure = nearest(name, scenario.unit, "Remove it.")
        yield Problem(f"{place}.unit", f'There is no unit "{name}".', cure)


def _minute(scenario: Scenario, place: str, minute: float) -> Iterator[Problem]:
    now, spans = scenario.minute_now, minute / scenario.span_minutes
    if minute > now + 1e-6:
        cure = 'Put the spans until then under "done", or re-plan from then in the dashboard.'
        yield Problem(place, f"Minute {minute:g} is after now, minute {now:g}.", cure)
    elif abs(spans - round(spans)) > 1e-6:
        cure = f"Use a multiple of {scenario.span_minutes:g}."
        yield Problem(place, f"No span starts at minute {minute:g}.", cure)


def _of_unit(scenario: Scenario, place: str, each: Observation) -> Iterator[Problem]:
    unit = scenario.unit[each.subject[1]]
    kind, most = kind_of(unit), getattr(unit, "fuel_capacity_litres", 0)
    applies = {
        "soc": kind.stores_energy,
        "fuel_litres": kind.holds_fuel,
        "arrives_at_minute": kind.drives,
        "on": kind.is_carried,
        **dict.fromkeys(ROLE, kind.forms_grid),
    }
    for fact in (x for x, fits in applies.items() if not fits and getattr(each, x) is not None):
        cure = "Say it of its carrier." if fact == "arrives_at_minute" else "Remove it."
        yield Problem(f"{place}.{fact}", f"A {kind.name} has no {fact}.", cure)
    if kind.holds_fuel and (each.fuel_litres or 0) > most:
        message = f"The tank of {unit.id} holds only {most:g} L."
        yield Problem(f"{place}.fuel_litres", message, "Give that much or less.")
    if each.on and not _has_left(scenario, each.on, each.minute):
        cure = 'Name a carrier, and give its "arrives_at_minute" too.'
        yield Problem(f"{place}.on", f'No carrier "{each.on}" is said to be on the road.', cure)
    for fact in ("arrives_at_minute", "back_at_minute"):
        if (minute := getattr(each, fact)) is not None and minute < each.minute:
            cure = f"Give minute {each.minute:g} or later."
            yield Problem(f"{place}.{fact}", "That time had passed by then.", cure)
    if each.at and each.at not in scenario.site:
        cure = nearest(each.at, scenario.site, "Add it to the sites.")
        yield Problem(f"{place}.at", f'There is no site "{each.at}".', cure)
    elif each.at and not kind_of(unit).can_park_at(scenario.site[each.at]):
        cure = f"Name a site that accepts {' or '.join(kind.parks_at)}."
        yield Problem(f"{place}.at", f'{unit.id} cannot park at site "{each.at}".', cure)


def _has_left(scenario: Scenario, carrier: str, minute: float) -> bool:
    said = (x for x in scenario.observed if (x.unit, x.minute) == (carrier, minute))
    is_carrier = any(each.id == carrier for each in scenario.carriers)
    return is_carrier and any(each.arrives_at_minute is not None for each in said)


def back_in_service(scenario: Scenario) -> Scenario:
    """A time at which a unit is back takes the place of its being out for good."""
    back = {each.unit for each in scenario.observed if each.back_at_minute is not None}
    changed = {
        kind_of(unit).key
        for unit in scenario.unit.values()
        if unit.out_of_service and unit.id in back
    }
    fleet = {
        key: tuple(
            unit.model_copy(update={"out_of_service": False}) if unit.id in back else unit
            for unit in getattr(scenario, key)
        )
        for key in changed
    }
    return scenario.replace(**fleet) if fleet else scenario
