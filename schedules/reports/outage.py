"""The outage as people ask about it: how many customers are out, and which critical loads."""

import math
from typing import NamedTuple

from schedules.reports.cut_off import loads_cut_off
from schedules.reports.plan import Plan
from schedules.reports.restoration import restoration_times


class CustomersOut(NamedTuple):
    # Under the plan, in the first span that is still to come.
    now: int
    cut_off: int
    # In words: when all are back, or how many are not.
    ending: str


class CriticalLoad(NamedTuple):
    bus: str
    name: str
    when: str
    # The span in which it returns; None if it is never off, or is not back within the plan.
    span: int | None


def customers_out(plan: Plan) -> CustomersOut | None:
    """None unless nearly all the load has a count: "0 out" must not hide dark streets."""
    scenario, out = plan.scenario, plan.metrics.customers_out
    if not (out and scenario.counts_customers):
        return None
    cut_off = sum(scenario.customers_at.get(bus, 0) for bus in loads_cut_off(scenario))
    if out[-1]:
        ending = f"{out[-1]:,} still out at {scenario.clock(scenario.spans)}"
    else:
        back = max((span + 1 for span, count in enumerate(out) if count), default=0)
        ending = f"all back by {scenario.clock(back)}"
    now = out[min(len(scenario.done), len(out) - 1)]
    return CustomersOut(now, max(cut_off, *out), ending)


def loads_hit(plan: Plan) -> set[str]:
    """Those that the storm cuts off, and those that are off at some time under the plan."""
    returns = plan.metrics.returns_at
    return {*loads_cut_off(plan.scenario), *(bus for bus, span in returns.items() if span != 0)}


def critical_loads(plan: Plan) -> list[CriticalLoad]:
    """Those that are hit or have a name. The named come first, and then the latest to return."""
    scenario, returns = plan.scenario, plan.metrics.returns_at
    hit = loads_hit(plan)
    off = [bus for bus in scenario.critical_loads if returns[bus] is None]
    later = restoration_times(scenario, plan.schedule, off) if off and scenario.jobs else {}

    def when(bus: str) -> str:
        if (span := returns[bus]) is not None:
            return f"back at {scenario.clock(span)}" if bus in hit else "never off"
        if bus in later and (time := later[bus].grid):
            return f"about {scenario.clock_at(time.minute)}"
        return f"not by {scenario.clock(scenario.spans)}"

    def order(bus: str) -> tuple[bool, float]:
        span = returns[bus]
        return bus not in scenario.bus_names, -math.inf if span is None else -span

    critical = (bus for bus in returns if bus in scenario.critical_loads)
    return [
        CriticalLoad(
            bus,
            scenario.bus_names.get(bus, f"Bus {bus}"),
            when(bus),
            returns[bus] if bus in hit else None,
        )
        for bus in sorted((x for x in critical if x in hit or x in scenario.bus_names), key=order)
    ]
