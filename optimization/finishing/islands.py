"""A plan's live islands, each with the one source that sets its voltage."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optimization.dispatch.model import Candidate, Model
from optimization.dispatch.outputs import Output, outputs_of
from optimization.dispatch.phases import IslandPhases
from optimization.problem.equivalent.rules import feedable
from optimization.problem.instance import AreaSpan
from optimization.solver.program import Columns, Vector

# Room on either side of an island's voltages, where the band has it, for what AC will add.
_COMFORT = 0.01
_ROUNDING = 1e-7
# By name and span.
Sources = Container[tuple[str, int]]


@dataclass(frozen=True)
class LedIsland:
    area_span: AreaSpan
    buses: list[str]
    # The buses' places in the area's order.
    places: Columns
    # In the model, how far each squared voltage is above its floor, and below its ceiling.
    headroom: tuple[Vector, Vector]
    outputs: list[Output]
    # None where a substation is the source.
    leader: Output | None
    source_bus: str
    voltage_pu: float
    # Where its source is a unit or plant, on a feeder with phases.
    phases: IslandPhases | None

    @property
    def stays(self) -> set[tuple[str, int]]:
        """Its sites, each with the span."""
        area, span = self.area_span
        return {(site, span) for site, bus in area.sites.items() if bus in self.buses}


def live_islands(model: Model, plan: Candidate, chosen: Sources = ()) -> Iterator[LedIsland]:
    """A (unit, span) in `chosen` stays the source, so that an AC repair can settle."""
    outputs = outputs_of(model, plan.values)
    leaders: set[tuple[str, int]] = set()
    issued = model.issued.voltage_pu if model.issued else {}
    for area_span, forest in plan.wiring.items():
        (area, span), loading = area_span, model.network.loading(area_span, plan.values)
        limits = model.network.limits(forest, span)
        drops = forest.drops(limits.flows(loading))
        for root in limits.live_roots(loading):
            tree = forest.beyond(root)
            buses = forest.buses[tree]
            inside = [o for o in outputs[span] if area.sites.get(o.site) in buses]
            leader, phases, bus = None, None, forest.buses[root]
            if bus in area.substations:
                levels, voltage = forest.grid_levels(drops)[0], area.substations[bus].voltage_pu
            else:
                able = _able_to_lead(model, area_span, forest.closed, buses, inside)
                if not (able := able or [replace(each, can_lead=False) for each in inside]):
                    continue
                if model.problem.equivalent.unbalance:
                    phases = IslandPhases(model, plan, area_span, buses, inside)
                    strongest = [each for each in able if each is phases.strongest]
                    able = list(filter(phases.fits, able)) or strongest or able
                leader = max(
                    able, key=lambda output: _fitness(output, span, chosen, issued, leaders)
                )
                bus = area.sites[leader.site]
                leaders.add((leader.name, span))
                at = forest.position[bus]
                least, most = (
                    (limits.floor + drops)[tree].max(),
                    (limits.ceiling + drops)[tree].min(),
                )
                comfort = min(_COMFORT, (most - least) / 2)
                nominal = 1 / forest.scale[at] + drops[at]
                ordered = (
                    issued.get((leader.name, span), np.inf) ** 2 / forest.scale[at] + drops[at]
                )
                if not least - _ROUNDING <= ordered <= most + _ROUNDING:
                    ordered = min(max(nominal, least + comfort), most - comfort)
                levels = ordered - drops
                voltage = float(np.sqrt(forest.scale[at] * levels[at]))
            below, above = (
                forest.scale * x for x in (levels - limits.floor, limits.ceiling - levels)
            )
            places, room = forest.order[tree], (below[tree], above[tree])
            yield LedIsland(area_span, buses, places, room, inside, leader, bus, voltage, phases)


def unled_sites(model: Model, islands: Sequence[LedIsland]) -> set[tuple[str, int]]:
    """The (site, span) of what would follow with no source, or without having waited a span."""
    initial_state = model.problem.initial_state
    waited = {(bus, initial_state.now) for bus in initial_state.islanded}
    waited |= {(bus, x.area_span[1] + 1) for x in islands if x.leader for bus in x.buses}
    return {
        (output.site, span)
        for island in islands
        for (area, span), output in ((island.area_span, each) for each in island.outputs)
        if island.leader and abs(output.power) > 1e-6
        if not island.leader.can_lead
        or (not output.can_lead and (area.sites[output.site], span) not in waited)
    }


def _able_to_lead(
    model: Model,
    area_span: AreaSpan,
    closed: frozenset[str],
    buses: list[str],
    outputs: list[Output],
) -> list[Output]:
    (area, span), problem = area_span, model.problem
    lines = closed | problem.states[span].conditions.chord_ids
    return [
        output
        for output in outputs
        if output.can_lead
        and (
            not area.one_way
            or feedable(problem.feeder, [area.sites[output.site]], lines, ()).issuperset(buses)
        )
    ]


def _fitness(
    output: Output, span: int, chosen: Sources, issued: Sources, led: Sources
) -> tuple[float, ...]:
    """One that gives power anyway, has room for the losses, and spares the island a blink."""
    room = min(output.most_kw - output.power.real, output.kva - abs(output.power))
    name, kw = output.name, output.power.real
    return (
        kw > 0.01,
        (name, span) in chosen,
        (name, span) in issued,
        room > 0.01,
        (name, span - 1) in led,
        kw,
    )
