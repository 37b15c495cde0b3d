"""All the rules, in the order in which they depend on each other."""

from collections.abc import Mapping
from typing import Literal

from networks import ac
from scenarios.model.decisions import SpanPlan
from scenarios.scenario import Scenario
from schedules.audit.crews import crew_violations, repair_shape_violations
from schedules.audit.driving import run_violations
from schedules.audit.equipment import plant_violations, wiring_violations
from schedules.audit.movement import movement_violations
from schedules.audit.network import (
    dropped_load_violations,
    healthy_load_violations,
    line_violations,
    network_violations,
)
from schedules.audit.power import ac_violations, lossless_violations, with_real_sources
from schedules.audit.shape import history_violations, shape_violations
from schedules.audit.steps import step_violations
from schedules.audit.units import unit_violations
from schedules.audit.violation import (
    AC_POWER_TOLERANCE,
    OBJECTIVE_TOLERANCE,
    POWER_TOLERANCE,
    Violation,
    Violations,
)
from schedules.objective import objective_of
from schedules.orders.runs import runs_of
from schedules.orders.sheet import sheet_for
from schedules.replay.facts import lossless_flows
from schedules.replay.flows import LosslessFlow, snapshot_of
from schedules.schedule import Schedule

# A span that breaks one of these has no single flow to check.
_UNSOUND = ("loop", "substations_joined", "phases")


def audit(
    scenario: Scenario, schedule: Schedule, power_flow: Literal["ac", "linear"] | None = None
) -> list[Violation]:
    """Every broken rule, by span. `power_flow` takes the place of the scenario's."""
    if misfits := _misfits(scenario, schedule):
        return misfits
    repairs = schedule.repairs
    of_crews, scenario = list(crew_violations(scenario, repairs)), scenario.with_repairs(repairs)
    spans, flows = schedule.spans, lossless_flows(scenario, schedule)
    islands = [flow.islands for flow in flows]
    planned = range(len(scenario.done), scenario.spans)
    in_ac = (power_flow or scenario.power_flow) == "ac"
    found = [
        violation
        for span in planned
        for rules in (network_violations, wiring_violations)
        for violation in rules(scenario, spans[span], span, islands[span], in_ac)
    ]
    unsound = {violation.span for violation in found if violation.rule in _UNSOUND}
    if not found:
        found += step_violations(sheet_for(scenario, spans, islands, in_ac), in_ac)
    real, sound = list(spans), {span: flows[span] for span in planned if span not in unsound}
    found += (_in_ac if in_ac else _lossless)(scenario, real, sound)
    tolerance = AC_POWER_TOLERANCE if in_ac else POWER_TOLERANCE
    found += unit_violations(scenario, real, tolerance)
    found += plant_violations(scenario, real, islands, tolerance)
    if in_ac and not scenario.shed_healthy_loads:
        found += healthy_load_violations(scenario, schedule)
    found += history_violations(scenario, schedule)
    moving = list(movement_violations(scenario, spans))
    found += moving or (
        () if found else run_violations(scenario, spans, runs_of(scenario, spans, islands))
    )
    found += dropped_load_violations(scenario, schedule)
    found += [*of_crews, *_figures(scenario, schedule)]
    return sorted(found, key=lambda each: scenario.spans if each.span is None else each.span)


def plainly_fails(scenario: Scenario, schedule: Schedule) -> bool:
    """By the quick rules, which most plans from before an edit break."""
    if _misfits(scenario, schedule):
        return True
    scenario, spans = scenario.with_repairs(schedule.repairs), schedule.spans
    planned = range(len(scenario.done), scenario.spans)
    return any(movement_violations(scenario, spans)) or any(
        any(line_violations(scenario, spans[span], span)) for span in planned
    )


def _misfits(scenario: Scenario, schedule: Schedule) -> list[Violation]:
    """With any of these, no other rule can be applied."""
    of_repairs = repair_shape_violations(scenario, schedule.repairs)
    return [*shape_violations(scenario, schedule), *of_repairs]


def _lossless(
    scenario: Scenario, spans: list[SpanPlan], flows: Mapping[int, LosslessFlow]
) -> Violations:
    for span, flow in flows.items():
        yield from lossless_violations(scenario, spans[span], span, flow)


def _in_ac(
    scenario: Scenario, spans: list[SpanPlan], flows: Mapping[int, LosslessFlow]
) -> Violations:
    """Puts what the sources really give into `spans`, for ratings, charge and fuel."""
    snapshots = [snapshot_of(scenario, spans[t], t, flow.islands) for t, flow in flows.items()]
    for span, exact in zip(flows, ac.power_flows(scenario.feeder, snapshots), strict=True):
        plan = spans[span]
        yield from ac_violations(scenario, plan, span, flows[span], exact)
        if exact:
            spans[span] = with_real_sources(plan, flows[span], exact)


def _figures(scenario: Scenario, schedule: Schedule) -> Violations:
    value = objective_of(scenario, schedule.spans)
    tolerance = OBJECTIVE_TOLERANCE + 1e-7 * abs(value)
    if schedule.objective is not None and abs(schedule.objective - value) > tolerance:
        message = f"The objective is given as {schedule.objective:.2f}, but is {value:.2f}."
        yield Violation("objective", None, message)
    if schedule.bound is not None and schedule.bound < value - tolerance:
        message = f"The bound, {schedule.bound:.2f}, is below this plan's own {value:.2f}."
        yield Violation("bound", None, message)
