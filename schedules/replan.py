"""Re-planning: the start of a plan becomes the scenario's past."""

import math
from collections.abc import Collection

from relight_common.errors import refusal
from scenarios.crews.travel import visits_of
from scenarios.model.crews import Repair
from scenarios.model.decisions import Island
from scenarios.scenario import Scenario
from schedules.replay.facts import lossless_flows
from schedules.replay.stocks import stocks_of
from schedules.schedule import Schedule


def replan_from(scenario: Scenario, schedule: Schedule, span: int) -> Scenario:
    """The scenario with every span before `span` carried out as the schedule has it."""
    if not 0 <= span < min(scenario.spans, len(schedule.spans) + 1):
        cure = f"Choose a span from 1 to {scenario.spans}."
        raise refusal("span", f"There is no span {span + 1} to re-plan from.", cure)
    scenario = scenario.with_repairs(schedule.repairs)
    flows, stocks = lossless_flows(scenario, schedule), stocks_of(scenario, schedule.spans)
    done = []
    for plan, flow, stock in zip(schedule.spans[:span], flows, stocks, strict=False):
        # The record is complete, so that later edits cannot change what it means.
        islands = plan.islands or tuple(
            Island(buses=each.buses, source=each.source, voltage_pu=each.voltage_pu)
            for each in flow.islands
        )
        units = {}
        for name, state in plan.units.items():
            followed = {"soc": stock.soc.get(name), "fuel_litres": stock.tank_litres.get(name)}
            units[name] = state.model_copy(update=followed | state.model_dump(exclude_none=True))
        done.append(plan.model_copy(update={"islands": islands, "units": units}))
    # Going back to before a fault appeared makes it a fault that is known from then on.
    now = span * scenario.span_minutes
    faults = tuple(
        fault.model_copy(update={"starts_at_minute": min(fault.starts_at_minute, now)})
        for fault in scenario.faults
    )
    known = {
        key: tuple(each for each in getattr(scenario, key) if each.minute <= now + 1e-6)
        for key in ("observed", "steps_done")
    }
    repairs = under_way(scenario, now)
    return scenario.replace(done=tuple(done), faults=faults, repairs=repairs, **known)


def under_way(scenario: Scenario, now: float, begun: Collection[str] = ()) -> tuple[Repair, ...]:
    """A crew finishes the job that it is on, or is driving to. It has set out for those `begun`."""
    kept: dict[str, Repair] = {}
    reached = {x.crew: x.start_minute for x in scenario.repairs if x.fault in begun}
    for repair, _, leaves in visits_of(scenario, scenario.repairs):
        earlier = (x for x in scenario.fault[repair.fault].after if scenario.fault[x].is_job)
        has_begun = repair.start_minute <= reached.get(repair.crew, -math.inf)
        if (has_begun or min(leaves, repair.start_minute) < now) and all(
            x in kept for x in earlier
        ):
            kept[repair.fault] = repair
    return tuple(kept.values())
