"""The fields with which an operator says what is really so, once a plan is under way."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from components.forms.parts import Fields, Part, buttons, editing, heading
from networks.feeder import Bus, Line
from scenarios.edits.data import clock_now
from scenarios.edits.sites import site_label
from scenarios.model.fleet import Site, Unit
from scenarios.model.kinds import kind_of
from scenarios.scenario import Scenario
from schedules.replay.islands import is_working
from schedules.replay.stocks import stocks_now


def unit_now(scenario: Scenario, unit: Unit) -> Iterator[Part]:
    kind, present, name = kind_of(unit), scenario.present, unit.id
    fields, stocks, state = Fields("unit_now", name), stocks_now(scenario), present.plan.units[name]
    yield _really(scenario)
    if kind.stores_energy:
        soc = present.said("soc").get(name, stocks.soc[name])
        yield fields.number("soc", "Charge", "%", scale=100, value=round(soc, 3))
    if kind.holds_fuel:
        yield fields.number("fuel_litres", "Fuel", "L", value=round(stocks.tank_litres[name]))
    said = {fact: present.said(fact).get(name) for fact in ("at", "arrives_at_minute")}
    sites = [
        (site.id, site_label(site)) for site in scenario.sites if kind_of(unit).can_park_at(site)
    ]
    label = "Heading for" if said["arrives_at_minute"] else "Is at"
    yield fields.choice("at", label, [(None, "As planned"), *sites], value=said["at"])
    if kind.drives:
        due = present.arrives.get(name)
        usual = "As planned" if said["arrives_at_minute"] or due is None else scenario.clock(due)
        yield _time(scenario, fields, "arrives_at_minute", "Arrives at", usual)
    back = scenario.in_service_from(unit)
    usual = "Not in this plan" if unit.out_of_service else "In service"
    if back > len(scenario.done) and not unit.out_of_service:
        usual = "As before" if name in present.said("back_at_minute") else scenario.clock(back)
    yield _time(scenario, fields, "back_at_minute", "Back in service", usual)
    is_stopped = any((x.action, x.target) == ("unplug", name) for x in present.steps)
    if name in present.roles or (is_working(scenario.history[-1].units[name]) and not is_stopped):
        yield fields.flag("running", "Is running", value=name not in present.absent)
    if state.to and (origin := _last_stop(scenario, unit)):
        way = (origin, *scenario.road_map.via(origin, state.to, scenario.minute_now), state.to)
        yield buttons("its roads", [_closing(*ends) for ends in pairwise(way) if len({*ends}) > 1])


def line_now(scenario: Scenario, line: Line) -> Iterator[Part]:
    if scenario.done:
        yield _really(scenario)
        is_open = line.id in scenario.present.plan.open_lines
        yield Fields("line_now", line.id).flag("open", "Is open", value=is_open)


def bus_now(scenario: Scenario, bus: Bus) -> Iterator[Part]:
    if scenario.done and bus.kw > 0:
        yield _really(scenario)
        is_on = bus.id in scenario.present.plan.served
        yield Fields("bus_now", bus.id).flag("served", "Its load is on", value=is_on)


def closures(scenario: Scenario, site: Site) -> Iterator[Part]:
    own = {
        road.destination if road.origin == site.id else road.origin: road
        for road in scenario.known_roads
        if site.id in (road.origin, road.destination)
    }
    labels = {x: site_label(scenario.site[x]) if x in scenario.site else x for x in own}
    closed = {other: road for other, road in own.items() if road.closed_until_minute}
    if own:
        yield heading("Closed roads")
    for other, road in closed.items():
        label = f"To {labels[other]}, until"
        options = [(None, "Open"), *_times(scenario, road.closed_until_minute)]
        yield Fields("closure", site.id).choice(
            other, label, options, value=road.closed_until_minute
        )
    if others := [(x, labels[x]) for x in own if x not in closed]:
        yield Fields("close_road", site.id).choice("to", "Close the road to", [(None, ""), *others])


def _really(scenario: Scenario) -> Part:
    return heading(f"Really, at {clock_now(scenario)}")


def _time(scenario: Scenario, fields: Fields, fact: str, label: str, usual: str) -> Part:
    value = scenario.present.said(fact).get(fields.id)
    return fields.choice(fact, label, [(None, usual), *_times(scenario, value)], value=value)


def _times(scenario: Scenario, also: float | None) -> list[tuple[Any, str]]:
    later = range(len(scenario.done) + 1, scenario.spans + 1)
    minutes = {span * scenario.span_minutes for span in later} | ({also} if also else set())
    return [(minute, scenario.clock_at(minute)) for minute in sorted(minutes)]


def _last_stop(scenario: Scenario, unit: Unit) -> str:
    stops = (span.units[unit.id].at for span in reversed(scenario.history))
    return next(filter(None, stops), unit.start)


def _closing(origin: str, destination: str) -> Part:
    edit = {"action": "set", "kind": "close_road", "id": origin, "field": "to"}
    label = f"Road {origin} to {destination} is closed"
    return editing(label, "load_stuck_open", **edit, value=destination)
