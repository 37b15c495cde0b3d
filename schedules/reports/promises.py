"""Why loads come back later than the issued plan promised."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from networks.topology import topology_of
from scenarios.model.decisions import SpanPlan
from scenarios.scenario import Scenario
from schedules.replay.islands import LiveIsland, live_islands
from schedules.schedule import Schedule
from schedules.wording import NAMED, buses_named


def later_loads(
    scenario: Scenario, issued: Schedule, later: Schedule, is_for_gain: bool
) -> Iterator[str]:
    """One note for each reason, critical loads first. `is_for_gain` is said of the whole plan."""
    settled, groups = scenario.with_repairs(later.repairs), defaultdict(list)
    promised, found = (_returns(scenario, plan.spans) for plan in (issued, later))
    islands = live_islands(scenario.with_repairs(issued.repairs), issued.spans)
    usual = "the supply gains more elsewhere" if is_for_gain else "the supply is now too short"
    for bus, span in promised.items():
        if (back := found.get(bus, scenario.spans)) > span:
            island = next((each for each in islands[span] if bus in each.buses), None)
            why = _fault(settled, issued.spans[span], span, island, bus)
            why = why or _unit(settled, issued.spans, later.spans, span, island) or usual
            times = (span, back) if bus in scenario.critical_loads else ()
            groups[times, why].append(scenario.bus_label(bus))
    for (times, why), buses in sorted(groups.items(), key=lambda group: not group[0][0]):
        if times:
            due, back_at = map(scenario.clock, times)
            when = f"at {back_at}" if times[1] < scenario.spans else "after this plan"
            yield f"The critical load at {buses_named(buses)} returns {when}, not {due}: {why}."
        else:
            yield f"The load at {buses_named(buses, NAMED)} returns later than issued: {why}."


def _returns(scenario: Scenario, spans: Sequence[SpanPlan]) -> dict[str, int]:
    """From now on, the span from which each load stays on."""
    found, staying = dict[str, int](), {load.id for load in scenario.feeder.loads}
    for span in reversed(range(len(scenario.done), scenario.spans)):
        staying.intersection_update(spans[span].served)
        found |= dict.fromkeys(staying, span)
    return {load.id: found[load.id] for load in scenario.feeder.loads if load.id in found}


def _fault(
    scenario: Scenario, plan: SpanPlan, span: int, island: LiveIsland | None, bus: str
) -> str:
    """What now stands in the way by which it was to be fed."""
    conditions, roots = scenario.conditions(span), island.roots if island else ()
    if bus in conditions.loads_stuck_open:
        return "the load switch is stuck open"
    way = {
        x: (up, line) for x, up, line in topology_of(scenario.feeder, plan.open_lines).walk(*roots)
    }
    is_dark = bus in conditions.buses_held_dark
    while bus in way:
        bus, line = way[bus]
        if line.id in conditions.lines_unusable:
            return (
                f"line {line.id} is {'down' if line.id in conditions.lines_down else 'open'} then"
            )
        is_dark |= bus in conditions.buses_held_dark
    if is_dark:
        return "the supply would pass through a work zone"
    is_out = island and island.from_substation and bus not in conditions.live_substations
    return f"the substation at bus {bus} is out then" if is_out else ""


def _unit(
    scenario: Scenario,
    issued: Sequence[SpanPlan],
    later: Sequence[SpanPlan],
    span: int,
    island: LiveIsland | None,
) -> str:
    """What is otherwise with the units that were to feed it."""
    names = [name for name in (island.units if island else ()) if name in scenario.unit]
    was, will = issued[span].units, later[span].units
    for name in names:
        if span < scenario.in_service_from(scenario.unit[name]):
            return f"{name} is out of service then"
        if will[name].at != was[name].at:
            return f"{name} is not there then"
    sites = {was[name].at for name in names}
    for old, new in list(zip(issued, later, strict=True))[len(scenario.done) : span + 1]:
        for name in (each.id for each in scenario.tankers):
            if old.units[name].at in sites and new.units[name].at != old.units[name].at:
                return f"the fuel from {name} is not there in time"
    for fact, stock in (("soc", "charge"), ("fuel_litres", "fuel")):
        if low := [name for name in names if name in scenario.present.said(fact)]:
            return f"{low[0]} has less {stock} than was planned"
    return ""
