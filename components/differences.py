"""What differs between two scenarios, in the operator's words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from networks.feeder import Plant
from relight_common.wording import listed
from scenarios.edits.data import clock_now
from scenarios.model.faults import FAULT_NAMES, Fault
from scenarios.model.fields import Record
from scenarios.model.kinds import UNIT_KEYS
from scenarios.model.plant import PlantSettings
from scenarios.scenario import Scenario
from schedules.reports.observations import sentences
from schedules.wording import buses_named

NAMED_AT_MOST = 3
OPTIONS = {
    "spans": "Spans",
    "span_minutes": "Minutes per span",
    "start_time": "Start",
    "time_zone": "Time zone",
    "power_flow": "Power flow",
    "voltage_min_pu": "Lowest voltage",
    "voltage_max_pu": "Highest voltage",
    "travel_cost": "Travel cost",
    "fuel_exchange_cost": "Fuel exchange cost",
    "switch_cost": "Switch cost",
    "real_switches": "Real switches only",
    "ratings": "Line ratings",
    "shed_healthy_loads": "May shed healthy loads",
    "time_limit_seconds": "Time limit",
    "work_spread": "Spread of work times",
}
FIELD_WORDS = {
    "soc": "charge",
    "after": "waits for",
    "kw": "kW",
    "kwh": "kWh",
    "kva": "kVA",
    "forms_grid": "forming a grid",
}


def differences(base: Scenario, other: Scenario) -> list[str]:
    """A short phrase for each way in which `other` departs from `base`."""
    if (base.feeder.buses, base.feeder.lines) != (other.feeder.buses, other.feeder.lines):
        return [f"Another feeder: {other.feeder.name}"]
    found = [*_faults(base, other)]
    for key in UNIT_KEYS:
        found += _records("", getattr(base, key), getattr(other, key))
    found += _records("", base.crews, other.crews)
    found += _jobs(base, other)
    found += _records("Site ", base.sites, other.sites)
    found += [*_roads(base, other), *_loads(base, other), *_plant(base, other)]
    found += [
        _change(name, getattr(base, option), getattr(other, option))
        for option, name in OPTIONS.items()
        if getattr(base, option) != getattr(other, option)
    ]
    found += [
        f"{text} ({other.clock_at(each.minute)})"
        for each in other.observed
        if each not in base.observed
        for _, text in sentences(other, each)
    ]
    if base.done != other.done:
        found.append(f"Re-planned from {clock_now(other)}" if other.done else "Not re-planned")
    return found


def _faults(base: Scenario, other: Scenario) -> Iterator[str]:
    def by_place(scenario: Scenario) -> dict[tuple[str, str, float], Fault]:
        return {(f.kind, f.target(scenario.feeder), f.starts_at_minute): f for f in scenario.faults}

    def repair(scenario: Scenario, fault: Fault) -> str:
        minute = fault.repaired_at_minute
        if fault.is_job:
            return "by a crew"
        return "none" if minute is None else scenario.clock_at(minute)

    before, after = by_place(base), by_place(other)
    for word, these, those in (("added", after, before), ("removed", before, after)):
        for kind, name in FAULT_NAMES.items():
            if targets := [key[1] for key in these if key[0] == kind and key not in those]:
                yield f"{name} {word}: {listed(targets, NAMED_AT_MOST)}"
    moved: dict[str, list[str]] = {}
    for key, fault in after.items():
        if key in before and repair(base, before[key]) != repair(other, fault):
            change = f"{repair(base, before[key])} → {repair(other, fault)}"
            moved.setdefault(change, []).append(key[1])
    yield from (f"Repair of {listed(at, NAMED_AT_MOST)}: {how}" for how, at in moved.items())


def _jobs(base: Scenario, other: Scenario) -> Iterator[str]:
    """New faults are named by their place, so only a second job on one line is news here."""
    places = {(job.kind, job.target(base.feeder)) for job in base.jobs}
    later = [job for job in other.jobs if (job.kind, job.target(other.feeder)) in places]
    yield from _records("", [x for x in base.jobs if x.id in {y.id for y in later}], later)


def _records(prefix: str, old: Sequence[Record], new: Sequence[Record]) -> Iterator[str]:
    before, after = ({row["id"]: row for row in map(dict, rows)} for rows in (old, new))
    changes = {"added": [name for name in after if name not in before]}
    changes["removed"] = [name for name in before if name not in after]
    for name, row in after.items():
        for field, value in row.items():
            if name in before and value != before[name][field]:
                changes.setdefault(_field_change(field, before[name][field], value), []).append(
                    name
                )
    for change, names in changes.items():
        if names:
            yield f"{prefix}{listed(names, NAMED_AT_MOST)}: {change}"


def _field_change(field: str, old: Any, new: Any) -> str:
    name = FIELD_WORDS.get(field, field.replace("_", " "))
    if isinstance(new, bool):
        return name if new else f"not {name}"
    if field == "available":
        return "another availability"
    if field == "fuel_curve":
        return f"another {name}"
    return f"{name} {new}" if old is None else _change(name, old, new)


def _roads(base: Scenario, other: Scenario) -> Iterator[str]:
    """A site that comes or goes brings its roads along, which is no news."""
    shared = base.site.keys() & other.site.keys()

    def minutes(scenario: Scenario) -> dict[str, float]:
        return {
            "–".join(sorted((road.origin, road.destination))): road.minutes
            for road in sorted(scenario.known_roads, key=lambda road: -road.minutes)
            if {road.origin, road.destination} <= shared
        }

    def closures(scenario: Scenario) -> dict[str, float]:
        return {
            "–".join(sorted((road.origin, road.destination))): road.closed_until_minute
            for road in scenario.known_roads
            if road.closed_until_minute
        }

    closed = closures(other)
    for road in _changed_keys(closures(base), closed):
        until = f"closed until {other.clock_at(closed[road])}" if road in closed else "open"
        yield f"Road {road} is {until}"
    before, after = minutes(base), minutes(other)
    changed = _changed_keys(before, after)
    if len(changed) > NAMED_AT_MOST:
        yield f"{len(changed)} other road times"
    else:
        yield from (_change(f"Road {r}, minutes", before.get(r), after.get(r)) for r in changed)


def _loads(base: Scenario, other: Scenario) -> Iterator[str]:
    loads = [bus.id for bus in base.feeder.loads]
    ranked = [bus for bus in loads if base.priority(bus) != other.priority(bus)]
    if len(ranked) == 1:
        yield _change(
            f"Priority of bus {ranked[0]}:", *(s.priority(*ranked) for s in (base, other))
        )
    elif ranked:
        yield f"Other priorities at {buses_named(ranked, NAMED_AT_MOST)}"
    if counted := _changed_keys(base.customers, other.customers):
        yield f"Other customer counts at {buses_named(counted, NAMED_AT_MOST)}"
    before, after = base.unswitched_loads, other.unswitched_loads
    for word, buses in (("added", before - after), ("removed", after - before)):
        if buses:
            named = buses_named([bus for bus in loads if bus in buses], NAMED_AT_MOST)
            yield f"Load switch {word} at {named}"
    if (base.load_profile, base.bus_load_profiles) != (other.load_profile, other.bus_load_profiles):
        yield "Another load profile"


def _plant(base: Scenario, other: Scenario) -> Iterator[str]:
    def settings(scenario: Scenario, plant: Plant) -> dict[str, Any]:
        given = scenario.plant.get(plant.id) or PlantSettings()
        usual = {"available": None, "forms_grid": plant.forms_grid, "soc": plant.soc}
        return usual | given.model_dump(exclude_none=True)

    changes: dict[str, list[str]] = {}
    for plant in base.feeder.plant:
        before, after = settings(base, plant), settings(other, plant)
        for field in _changed_keys(before, after):
            changes.setdefault(_field_change(field, before[field], after[field]), []).append(
                plant.id
            )
    yield from (f"{listed(names, NAMED_AT_MOST)}: {how}" for how, names in changes.items())


def _changed_keys(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[str]:
    return [key for key in {**before, **after} if before.get(key) != after.get(key)]


def _change(name: str, old: Any, new: Any) -> str:
    return f"{name} {_shown(old)} → {_shown(new)}"


def _shown(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: "none", True: "yes", False: "no"}[value]
    if isinstance(value, tuple):
        return listed(value) or "none"
    return value if isinstance(value, str) else f"{value:,.12g}"
