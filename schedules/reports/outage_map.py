"""A plan as GeoJSON (RFC 7946), for a utility's own outage map."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from networks.drawing.coordinates import METRES_PER_DEGREE, coordinates_of
from networks.drawing.geography import completed
from networks.feeder import Feeder
from networks.topology import topology_of
from scenarios.crews.travel import bus_of
from scenarios.scenario import Scenario
from schedules.reports.outage import loads_hit
from schedules.reports.plan import Plan
from schedules.reports.restoration import Restoration, restoration_times

FILE_NAME = "outages.geojson"
# An area reaches this far beyond its outermost buses.
MARGIN_METRES = 25
_AROUND = np.exp(2j * np.pi * np.arange(8) / 8)

Feature = dict[str, Any]


def has_outage_map(feeder: Feeder) -> bool:
    known = coordinates_of(feeder)
    return bool(known and known.are_degrees)


def outage_map(plan: Plan) -> bytes:
    scenario, known = plan.scenario, coordinates_of(plan.scenario.feeder)
    assert known and known.are_degrees
    given = {bus: complex(*scenario.feeder.bus[bus].position or ()) for bus in known.points}
    at = completed(scenario.feeder, given)
    hit = loads_hit(plan)
    times = restoration_times(scenario, plan.schedule, (x for x in scenario.feeder.bus if x in hit))
    features = [
        *_dark_areas(scenario, at, times),
        *_faults(scenario, at),
        *_sites(plan, at),
        *_loads(scenario, at, times),
    ]
    collection = {"type": "FeatureCollection", "name": scenario.name, "features": features}
    return (json.dumps(collection, ensure_ascii=False) + "\n").encode()


def _dark_areas(
    scenario: Scenario, at: Mapping[str, complex], times: Mapping[str, Restoration]
) -> Iterator[Feature]:
    """The parts into which all of the faults divide the normal wiring."""
    feeder, states = scenario.feeder, set(scenario.states)
    part = topology_of(feeder, set().union(*(x.normal_wiring.open_lines for x in states))).part
    always_fed = frozenset.intersection(*(state.fed for state in states))
    dark = set().union(*(state.conditions.buses_held_dark for state in states))
    # A work zone is one area, though each of its lines counts as open.
    joined = {x.id for x in feeder.lines if {x.from_bus, x.to_bus} <= dark} - feeder.normally_open
    zone = topology_of(feeder, feeder.line.keys() - joined).part
    areas: dict[tuple[bool, str], list[str]] = {}
    for bus in (bus for bus in feeder.bus if bus not in always_fed):
        areas.setdefault((bus in dark, (zone if bus in dark else part)[bus]), []).append(bus)
    for (is_work_zone, _), buses in areas.items():
        if loads := [bus for bus in buses if bus in times]:
            backs = [_back(times[bus]) for bus in loads]
            grid = max(x.minute if (x := times[bus].grid) else math.inf for bus in loads)
            critical = (bus for bus in loads if bus in scenario.critical_loads)
            yield _feature(
                "dark_area",
                {"type": "Polygon", "coordinates": [_outline(at[bus] for bus in buses)]},
                loads=len(loads),
                **_size(scenario, loads),
                critical=[scenario.bus_names.get(bus, bus) for bus in critical],
                work_zone=is_work_zone,
                first_back_at=_time(scenario, min(backs)),
                all_back_at=_time(scenario, max(backs)),
                grid_at=_time(scenario, grid),
            )


def _faults(scenario: Scenario, at: Mapping[str, complex]) -> Iterator[Feature]:
    for fault in scenario.faults:
        target, repair = fault.target(scenario.feeder), scenario.repair.get(fault.id)
        line = scenario.feeder.line[target] if fault.line else None
        ends = [_position(at[bus]) for bus in (line.from_bus, line.to_bus)] if line else []
        yield _feature(
            "fault",
            {"type": "LineString", "coordinates": ends} if line else _point(at[target]),
            id=fault.id,
            kind=fault.kind,
            line=target if line else None,
            bus=None if line else target,
            since=_time(scenario, fault.starts_at_minute),
            repaired_at=_time(scenario, scenario.repair_minute(fault)),
            crew=repair.crew if repair else None,
        )


def _sites(plan: Plan, at: Mapping[str, complex]) -> Iterator[Feature]:
    scenario, spans = plan.scenario, plan.schedule.spans
    for site in scenario.sites:
        units = [x for x in scenario.unit if any(span.units[x].at == site.id for span in spans)]
        place = _point(at[bus_of(scenario, site.id)])
        yield _feature("site", place, id=site.id, bus=site.bus, accepts=site.accepts, units=units)


def _loads(
    scenario: Scenario, at: Mapping[str, complex], times: Mapping[str, Restoration]
) -> Iterator[Feature]:
    for bus, (mobile, grid) in times.items():
        yield _feature(
            "load",
            _point(at[bus]),
            bus=bus,
            name=scenario.bus_names.get(bus),
            **_size(scenario, [bus]),
            is_critical=bus in scenario.critical_loads,
            back_at=_time(scenario, _back(times[bus])),
            mobile_from=mobile and _time(scenario, mobile.minute),
            grid_at=grid and _time(scenario, grid.minute),
            grid_at_latest=grid and _time(scenario, grid.latest),
        )


def _back(times: Restoration) -> float:
    return min((time.minute for time in times if time), default=math.inf)


def _size(scenario: Scenario, loads: list[str]) -> dict[str, Any]:
    counts = [scenario.customers_at[bus] for bus in loads if bus in scenario.customers_at]
    kw = sum(scenario.feeder.bus[bus].kw for bus in loads)
    return {"customers": sum(counts) if counts else None, "kw": round(kw, 1)}


def _time(scenario: Scenario, minute: float) -> str | None:
    clock = scenario.storm_clock
    if minute == math.inf:
        return None
    return clock.moment(minute).isoformat("T", "seconds") if clock.is_dated else clock.label(minute)


def _outline(points: Iterable[complex]) -> list[list[float]]:
    """Their convex hull with a margin: closed, and anticlockwise."""
    from scipy.spatial import ConvexHull

    centres = np.array(list(points))
    margin = MARGIN_METRES / METRES_PER_DEGREE * _AROUND
    margin = margin.real / math.cos(math.radians(centres[0].imag)) + 1j * margin.imag
    cloud = np.add.outer(centres, margin).ravel()
    local = cloud - centres[0]
    corners = cloud[ConvexHull(np.column_stack((local.real, local.imag))).vertices].tolist()
    return [_position(corner) for corner in (*corners, corners[0])]


def _feature(layer: str, geometry: dict[str, Any], **properties: Any) -> Feature:
    return {"type": "Feature", "geometry": geometry, "properties": {"layer": layer, **properties}}


def _point(point: complex) -> dict[str, Any]:
    return {"type": "Point", "coordinates": _position(point)}


def _position(point: complex) -> list[float]:
    return [round(point.real, 6), round(point.imag, 6)]
