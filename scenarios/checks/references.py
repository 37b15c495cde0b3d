"""Checks between a scenario's fields, and against its feeder.

They read a draft: plain dicts from which every field that is invalid by itself is absent.
So one wrong field neither hides another nor causes errors of its own elsewhere.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from networks.feeder import Feeder
from relight_common.errors import Problem
from scenarios.checks.schema_errors import nearest
from scenarios.model.kinds import KINDS, UNIT_KEYS

Draft = dict[str, Any]
Problems = Iterator[Problem]


def reference_problems(draft: Draft, feeder: Feeder | None) -> Problems:
    yield from _ordered("", draft, "voltage_min_pu", "voltage_max_pu")
    yield from _profiles(draft)
    yield from _repeated_ids(draft, "sites", "faults")
    yield from _repeated_ids(draft, *UNIT_KEYS, "crews")
    yield from _roads(draft)
    yield from _starts(draft)
    yield from _fault_times(draft)
    yield from _fastenings(draft)
    for kind in (kind for kind in KINDS.values() if kind.stores_energy):
        for place, battery in _items(draft, kind.key):
            yield from _charge(place, battery)
    for place, generator in _items(draft, "generators"):
        yield from _fuel_curve(place, generator)
    fuelled = (kind.key for kind in KINDS.values() if kind.holds_fuel)
    for place, holder in _items(draft, "sites", *fuelled):
        yield from _ordered(f"{place}.", holder, "fuel_litres", "fuel_capacity_litres")
    if feeder:
        yield from _buses(draft, feeder)
        yield from _plant(draft, feeder)
        for index, line in enumerate(draft.get("remote_switches", ())):
            yield from unknown_line(f"remote_switches[{index}]", line, feeder)
        for place, fault in _items(draft, "faults"):
            yield from fault_problems(place, fault, feeder)


def unknown_bus(place: str, bus: str, feeder: Feeder) -> Problems:
    if bus not in feeder.bus:
        cure = f'Use one of its bus ids, from "{feeder.buses[0].id}" to "{feeder.buses[-1].id}".'
        yield Problem(place, f'The feeder has no bus "{bus}".', nearest(bus, feeder.bus, cure))


def _items(draft: Draft, *keys: str) -> Iterator[tuple[str, Draft]]:
    for key in keys:
        for index, item in enumerate(draft.get(key) or ()):
            yield f"{key}[{index}]", item


def _by_id(draft: Draft, key: str) -> dict[str, Draft]:
    found: dict[str, Draft] = {}
    for _, item in _items(draft, key):
        if item.get("id"):
            found.setdefault(item["id"], item)
    return found


def _ordered(prefix: str, item: Draft, low: str, high: str) -> Problems:
    if low in item and high in item and item[low] > item[high]:
        message = f"{item[low]:g} is above {high}, {item[high]:g}."
        yield Problem(prefix + low, message, f"Lower it, or raise {high}.")


def _profiles(draft: Draft) -> Problems:
    by_bus = draft.get("bus_load_profiles", {})
    profiles = {f"bus_load_profiles.{bus}": profile for bus, profile in by_bus.items()}
    for place, profile in ({"load_profile": draft.get("load_profile")} | profiles).items():
        if profile is not None and len(profile) != draft.get("spans", len(profile)):
            message = f"It has {len(profile)} factors for {draft['spans']} spans."
            yield Problem(place, message, "Give one factor for each span.")


def _repeated_ids(draft: Draft, *keys: str) -> Problems:
    first: dict[str, str] = {}
    for place, item in _items(draft, *keys):
        if item.get("id") and first.setdefault(item["id"], place) != place:
            message = f'The id "{item["id"]}" is already used by {first[item["id"]]}.'
            yield Problem(f"{place}.id", message, "Give each its own id.")


def _unknown_site(place: str, name: str | None, sites: dict[str, Draft]) -> Problems:
    if name is not None and name not in sites:
        cure = nearest(name, sites, "Add it to the sites.")
        yield Problem(place, f'There is no site "{name}".', cure)


def _roads(draft: Draft) -> Problems:
    sites = _by_id(draft, "sites") | _by_id(draft, "faults")
    for place, road in _items(draft, "roads"):
        yield from _unknown_site(f"{place}.from", road.get("origin"), sites)
        yield from _unknown_site(f"{place}.to", road.get("destination"), sites)


def _starts(draft: Draft) -> Problems:
    sites = _by_id(draft, "sites")
    for kind in KINDS.values():
        needs = kind.parks_at
        for place, unit in _items(draft, kind.key):
            start = unit.get("start")
            yield from _unknown_site(f"{place}.start", start, sites)
            if not set(needs) & set(sites.get(start or "", {}).get("accepts", needs)):
                message = f'{kind.key.capitalize()} cannot park at site "{start}".'
                cure = f"Start it at a site that accepts {' or '.join(needs)}."
                yield Problem(f"{place}.start", message, cure)


def _charge(place: str, module: Draft) -> Problems:
    yield from _ordered(f"{place}.", module, "soc_min", "soc_max")
    low, soc, high = module.get("soc_min", 0), module.get("soc"), module.get("soc_max", 1)
    if soc is not None and low <= high and not low <= soc <= high:
        message = f"The charge {soc:g} is outside its range, {low:g} to {high:g}."
        yield Problem(f"{place}.soc", message, "Change it, or widen soc_min and soc_max.")


def _fastenings(draft: Draft) -> Problems:
    carriers = _by_id(draft, "carriers")
    taken: Counter[str] = Counter()
    for item, module in _items(draft, "modules"):
        place, name = f"{item}.fastened_to", module.get("fastened_to")
        if name is None:
            continue
        if name not in carriers:
            cure = nearest(name, carriers, "Add it to the carriers.")
            yield Problem(place, f'There is no carrier "{name}".', cure)
            continue
        carrier = carriers[name]
        taken[name] += module.get("slots", 0)
        if taken[name] > carrier.get("slots", taken[name]):
            message = f'The modules fastened to "{name}" need more than its slots.'
            yield Problem(place, message, "Fasten fewer modules to it, or give it more slots.")
        starts = {unit["start"] for unit in (module, carrier) if "start" in unit}
        if len(starts) > 1 and not draft.get("done"):
            message = f'The module does not start where "{name}" does.'
            yield Problem(place, message, "Start both at the same site.")
        if module.get("stationary") and not carrier.get("stationary", True):
            message = f'A stationary module cannot be fastened to "{name}", which drives.'
            yield Problem(place, message, "Unfasten it, or let it move.")


def _fuel_curve(item: str, generator: Draft) -> Problems:
    place, curve = f"{item}.fuel_curve", generator.get("fuel_curve")
    if not curve:
        return
    if any(low.kw >= high.kw for low, high in pairwise(curve)):
        yield Problem(
            place, "Its points do not rise in kW.", "List each output once, lowest first."
        )
    elif any(low.litres_per_hour > high.litres_per_hour for low, high in pairwise(curve)):
        message = "It burns less fuel at a higher output."
        yield Problem(place, message, "Give litres per hour, not litres per kWh.")
    elif curve[-1].kw < generator.get("kw", 0):
        message = f"It ends at {curve[-1].kw:g} kW, below the generator's {generator['kw']:g} kW."
        yield Problem(place, message, "Add a point at full output.")


def _buses(draft: Draft, feeder: Feeder) -> Problems:
    for key in ("priorities", "customers", "bus_names", "bus_load_profiles"):
        for bus in draft.get(key, ()):
            yield from unknown_bus(f"{key}.{bus}", bus, feeder)
    switched = draft.get("load_switches")
    for index, bus in enumerate(switched if isinstance(switched, tuple) else ()):
        yield from unknown_bus(f"load_switches[{index}]", bus, feeder)
    for place, site in _items(draft, "sites"):
        for key in filter(site.get, ("bus", "near")):
            yield from unknown_bus(f"{place}.{key}", site[key], feeder)


def _plant(draft: Draft, feeder: Feeder) -> Problems:
    known = {each.id: each for each in feeder.plant}
    for name, settings in draft.get("plant", {}).items():
        place, shares = f"plant.{name}", len(settings.available or [1])
        if name not in known:
            cure = nearest(name, known, "Remove it, or see what there is with relight inspect.")
            yield Problem(place, f'The feeder has no PV, storage or generator "{name}".', cure)
            continue
        if settings.available == () or shares not in (1, draft.get("spans", shares)):
            message = f"It has {len(settings.available)} shares for {draft.get('spans')} spans."
            yield Problem(f"{place}.available", message, "Give one for each span, or one for all.")
        if settings.forms_grid and known[name].kind == "pv":
            message = f"{name} only follows a voltage that something else sets."
            yield Problem(
                f"{place}.forms_grid", message, "Let storage or a generator form the grid."
            )
        elif settings.forms_grid and not known[name].has_all_phases:
            message = f"{name} is not on every phase of bus {known[name].bus}."
            yield Problem(f"{place}.forms_grid", message, "Let it follow another source.")
        if settings.soc is not None and not known[name].kwh:
            message = f"The feeder's file gives {name} no capacity in kWh."
            yield Problem(f"{place}.soc", message, "Remove it, or give the storage its max_e_mwh.")


def _fault_times(draft: Draft) -> Problems:
    if "done" not in draft or "span_minutes" not in draft:
        return
    now = len(draft["done"]) * draft["span_minutes"]
    for place, fault in _items(draft, "faults"):
        if fault.get("starts_at_minute", 0) > now + 1e-6:
            message = f"The fault would start after now, minute {now:g}."
            cure = "Re-plan from the span in which it appears, and add it then."
            yield Problem(f"{place}.starts_at_minute", message, cure)


def fault_problems(place: str, fault: Draft, feeder: Feeder) -> Problems:
    kind, line, bus = fault.get("kind"), fault.get("line"), fault.get("bus")
    if line:
        yield from unknown_line(f"{place}.line", line, feeder)
    if bus:
        yield from unknown_bus(f"{place}.bus", bus, feeder)
    if kind is None:
        return
    needed, unwanted = ("line", "bus") if kind.startswith("line") else ("bus", "line")
    if fault.get(unwanted):
        message = f"A {kind} fault is on a {needed}, not on a {unwanted}."
        yield Problem(f"{place}.{unwanted}", message, f'Give only "{needed}".')
    elif kind == "substation_down":
        yield from _substation(f"{place}.bus", bus, feeder)
    elif needed in fault and fault[needed] is None:
        yield Problem(f"{place}.{needed}", f"A {kind} fault needs a {needed}.", "Add it.")


def _substation(place: str, bus: str | None, feeder: Feeder) -> Problems:
    buses = [substation.bus for substation in feeder.substations]
    cure = f"Name one of: {', '.join(buses)}." if buses else "Remove the fault."
    if bus is None and len(buses) != 1:
        yield Problem(place, f"The feeder has {len(buses)} substations.", cure)
    elif bus in feeder.bus and bus not in buses:
        yield Problem(place, f'There is no substation at bus "{bus}".', cure)


def unknown_line(place: str, line: str | tuple[str, str], feeder: Feeder) -> Problems:
    if isinstance(line, str):
        if line not in feeder.line:
            by_ends = 'Give its two buses instead, like ["8", "9"].'
            turned = "-".join(reversed(line.split("-")))
            cure = nearest(turned if turned in feeder.line else line, feeder.line, by_ends)
            yield Problem(place, f'The feeder has no line "{line}".', cure)
        return
    unknown = [problem for bus in line for problem in unknown_bus(place, bus, feeder)]
    yield from unknown
    found, ends = feeder.lines_between(*line), f'buses "{line[0]}" and "{line[1]}"'
    if len(found) > 1:
        cure = f"Name one by its id: {', '.join(each.id for each in found)}."
        yield Problem(place, f"{len(found)} lines join {ends}.", cure)
    elif not found and not unknown:
        near = [each.id for each in feeder.lines if line[0] in (each.from_bus, each.to_bus)]
        cure = f'The lines at bus "{line[0]}" are: {", ".join(near) or "none"}.'
        yield Problem(place, f"No line joins {ends}.", cure)
