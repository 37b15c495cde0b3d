"""Replay a plan on the user's own feeder, and turn what the model missed into margins."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from networks.ac import Flow, power_flows
from optimization.dispatch.model import Candidate, Model
from optimization.dispatch.phases import limits_of
from optimization.finishing.islands import LedIsland
from optimization.formulation.polygon import APOTHEM
from optimization.problem.equivalent.calibration import headroom
from optimization.problem.instance import AreaSpan
from optimization.wiring.margins import NEAR_THE_BAND, NEAR_THE_RATING, PADDING, Margins
from scenarios.model.decisions import SpanPlan
from scenarios.scenario import Scenario
from scenarios.state.grid_limits import GridLimits, stated_limits
from schedules.replay.flows import lossless_flow, polygon_kva, snapshot_of
from schedules.replay.islands import live_islands

# A source that is this close to its planned output leaves charge and fuel as planned.
_SETTLED_KVA = 2e-3
# Within the audit's tolerance.
_SPARE_KVA = 0.05
_RATING_PADDING = 1.002
_LEVEL_TOLERANCE = 1e-6
_LEAST_SUPPLY_KW = 1e-3
_BACKING_OFF = 0.7


@dataclass
class AcFindings:
    margins: Margins
    # What the islands' sources really give, by name and span.
    powers: dict[tuple[str, int], complex] = field(default_factory=dict)
    # Those whose live cables give more reactive power than a generator can stand.
    overcharged: set[AreaSpan] = field(default_factory=set)
    # By name and span, capacitors on the grid that lift a voltage above the band.
    excess_capacitors: set[tuple[str, int]] = field(default_factory=set)
    # The sites, each with the span, of the islands that are beyond a limit or have no solution.
    failing: set[tuple[str, int]] = field(default_factory=set)
    # The same of those whose source does not give what was planned.
    unsettled: set[tuple[str, int]] = field(default_factory=set)
    holds: bool = True

    def note(self, holds: bool, islands: Iterable[LedIsland]) -> None:
        if not holds:
            self.holds = False
            self.failing.update(stay for each in islands if each.leader for stay in each.stays)


def replay(
    model: Model, plan: Candidate, islands: list[LedIsland], spans: Sequence[SpanPlan]
) -> AcFindings:
    problem, known = model.problem, model.network.margins
    scenario = problem.scenario
    limits = scenario.ac_limits if scenario.power_flow == "ac" else stated_limits(scenario)
    copies = {name: dict(getattr(known, name)) for name in ("sag", "swell", "usable_kva", "phases")}
    found = AcFindings(replace(known, loss_share={}, **copies))  # type: ignore[arg-type]
    for span, flow in zip(problem.spans, _flows(scenario, spans, problem.spans), strict=True):
        live = [island for island in islands if island.area_span[1] == span]
        if flow is None:
            found.note(False, live)
            for area_span in {island.area_span for island in live}:
                _back_off(model, plan, area_span, found)
            continue
        is_near_the_band = _is_near_the_band(limits, flow)
        for island in live:
            _compare_losses(model, island, flow, found)
            if is_near_the_band:
                _compare_voltages(model, island, limits, flow, spans[span], found)
        _compare_phases(plan, live, flow, found)
        is_busy = max(flow.loading.values(), default=0) > NEAR_THE_RATING
        for area_span in {island.area_span for island in live if is_busy}:
            holds = _compare_loading(model, plan, area_span, limits, flow, found)
            found.note(holds, (each for each in live if each.area_span == area_span))
    # An island that is dark for now keeps its losses, in case it comes on again.
    found.margins.loss_share.update(known.loss_share | found.margins.loss_share)
    return found


def _flows(scenario: Scenario, spans: Sequence[SpanPlan], planned: range) -> list[Flow | None]:
    """A lossless plan needs them too, if it was made on a reduced feeder."""
    islands, feeder = live_islands(scenario, spans), scenario.feeder
    if scenario.power_flow == "ac":
        return power_flows(
            feeder, [snapshot_of(scenario, spans[t], t, islands[t]) for t in planned]
        )
    return [
        Flow(
            flow.voltage_pu,
            {
                name: polygon_kva(kva) / feeder.line[name].kva
                for name, kva in flow.line_power.items()
            },
            flow.source_power,
        )
        for flow in (lossless_flow(scenario, spans[t], t, islands[t]) for t in planned)
    ]


def _is_near_the_band(limits: GridLimits, flow: Flow) -> bool:
    voltages = [*flow.voltage_pu.values(), *chain.from_iterable(flow.phase_pu.values())]
    (low, high), lowest, highest = limits.band, min(voltages, default=1), max(voltages, default=1)
    return min(lowest**2 - low**2, high**2 - highest**2) < NEAR_THE_BAND


def _back_off(model: Model, plan: Candidate, area_span: AreaSpan, found: AcFindings) -> None:
    """A flow with no solution says only that too much was asked."""
    usable = found.margins.usable_kva[area_span] = dict(found.margins.usable_kva.get(area_span, {}))
    usable |= {
        name: _BACKING_OFF * kva
        for name, kva in _planned_kva(model, plan, area_span).items()
        if kva > 1
    }


def _planned_kva(model: Model, plan: Candidate, area_span: AreaSpan) -> dict[str, float]:
    flows = model.network.line_flows(plan.wiring[area_span], area_span[1], plan.values)
    return {name: abs(kva) for name, kva in flows.items()}


def _compare_losses(model: Model, island: LedIsland, flow: Flow, found: AcFindings) -> None:
    (area, span), share = island.area_span, 0j
    if leader := island.leader:
        actual = found.powers[leader.name, span] = flow.source_power[island.source_bus]
        missed = actual - leader.power
        if abs(missed) >= _SETTLED_KVA:
            found.holds = False
            found.unsettled |= island.stays
        supplies = [(output.site, max(0.0, output.power.real)) for output in island.outputs]
        allowed = model.network.margins.loss_share
        lost = sum(kw * allowed.get((site, span), 0) for site, kw in supplies)
        share = (lost + missed) / max(sum(kw for _, kw in supplies) + missed.real, _LEAST_SUPPLY_KW)
        if not leader.absorbs_kvar and max(actual.imag, share.imag) < -_SETTLED_KVA:
            found.overcharged.add(island.area_span)
    for site, bus in area.sites.items():
        if bus in island.buses:
            found.margins.loss_share[site, span] = share


def _compare_phases(plan: Candidate, live: list[LedIsland], flow: Flow, found: AcFindings) -> None:
    by_area = defaultdict(list)
    for island in live:
        if island.phases and (leader := island.leader):
            given = flow.source_phases[island.source_bus]
            island.phases.correct(leader, given)
            by_area[island.area_span].append(island.phases)
            is_rated = len(given) == 3 and leader.owner == leader.name
            found.note(
                not is_rated or max(map(abs, given.values())) <= leader.phase_kva + _SPARE_KVA,
                [island],
            )
    for area_span, islands in by_area.items():
        on_grid = plan.wiring[area_span].grid_buses
        found.margins.phases[area_span] = limits_of(islands, on_grid, is_checked=True)


def _compare_voltages(
    model: Model,
    island: LedIsland,
    limits: GridLimits,
    flow: Flow,
    plan: SpanPlan,
    found: AcFindings,
) -> None:
    (area, span), members = island.area_span, model.problem.equivalent.buses_of
    real = np.array([headroom(limits, flow, members[bus]) for bus in island.buses]).T
    found.note(real.min() > -_LEVEL_TOLERANCE, [island])
    if not island.leader and real[1].min() < -_LEVEL_TOLERANCE:
        live = (each for each in area.capacitors if each.bus in island.buses)
        if on := [each for each in live if each.id not in (plan.devices or {})]:
            highest = max(on, key=lambda each: flow.extremes(each.bus)[1])
            found.excess_capacitors.add((highest.id, span))
            real[1] = np.inf
    for margins, room, planned in zip(
        (found.margins.sag, found.margins.swell), real, island.headroom, strict=True
    ):
        margin = margins.get(island.area_span, np.zeros(len(area.buses))).copy()
        is_near = (room < NEAR_THE_BAND) & (planned > room + 1e-7)
        missed = (planned - room)[is_near]
        # Padding must not rule out a state that AC has just found to hold.
        padding = (PADDING - 1) * (margin[island.places[is_near]] + missed)
        padding = np.where(room[is_near] > 0, np.minimum(padding, room[is_near]), padding + 1e-5)
        margin[island.places[is_near]] += missed + padding
        margins[island.area_span] = margin


def _compare_loading(
    model: Model,
    plan: Candidate,
    area_span: AreaSpan,
    limits: GridLimits,
    flow: Flow,
    found: AcFindings,
) -> bool:
    """Says whether every line is within its rating."""
    holds = True
    problem, kva = model.problem, _planned_kva(model, plan, area_span)
    stands_for = {name: problem.equivalent.lines_of[name] for name in kva}
    for chord, loop in problem.states[area_span[1]].conditions.chords:
        if loop and loop[0] in kva:
            stands_for[max(loop, key=kva.__getitem__)] += problem.equivalent.lines_of[chord]
    usable = found.margins.usable_kva[area_span] = dict(found.margins.usable_kva.get(area_span, {}))
    for name, lines in stands_for.items():
        busy = (line for line in lines if flow.loading.get(line, 0.0) > NEAR_THE_RATING)
        actual = max((flow.loading[x] / limits.allowed_share(x, flow) for x in busy), default=0.0)
        if actual > NEAR_THE_RATING:
            holds &= actual <= 1 + 1e-9
            most = APOTHEM * kva[name] / actual / _RATING_PADDING
            most = most if actual > 1 + 1e-9 else max(most, kva[name] + 1e-3)
            usable[name] = min(most, usable.get(name, math.inf))
    return holds
