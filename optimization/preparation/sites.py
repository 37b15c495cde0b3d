"""The buses at which one more connection would gain most."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from networks.primary import Tier, tier_of
from optimization.preparation.findings import NewSite, Risk
from optimization.preparation.tasks import Option, Starts
from optimization.preparation.trials import Trials
from scenarios.checks.validation import MAX_ITEMS
from scenarios.scenario import Scenario

# Only the neighbourhoods of so many loads are looked at.
_WORST_LOADS = 300


def best_sites(trials: Trials, staging: Starts, risk: Sequence[Risk]) -> list[NewSite]:
    """The fleet keeps its staging, and drives there."""
    tuning, scenario = trials.tuning, trials.storms.scenario
    room = min(tuning.candidates, MAX_ITEMS["sites"] - len(scenario.sites))
    buses = candidates(scenario, risk, room) if scenario.power_units else ()
    if not buses:
        return []
    half = tuning.site_storms // 2 if trials.storms.are_drawn else None
    choosing, scoring = trials.choosing[:half], trials.scoring[:half]
    options = [Option.of(staging, bus) for bus in buses]
    order = trials.mean(trials.losses(options, choosing, "estimate", buses), choosing).argsort(
        kind="stable"
    )
    best = [options[at] for at in order[: tuning.named_sites]]
    before, *after = trials.losses([Option.of(staging), *best], scoring, "careful", buses)
    return [
        NewSite(
            bus=option.new_site or "", gain=trials.gain(before, losses, scoring).of_an_addition()
        )
        for option, losses in zip(best, after, strict=True)
    ]


def candidates(scenario: Scenario, risk: Sequence[Risk], count: int) -> tuple[str, ...]:
    """Each is near much that the fleet leaves dark, and away from those before it."""
    feeder = scenario.feeder
    number = {bus: at for at, bus in enumerate(feeder.bus)}
    lost = np.array(
        [x.hours_off_with_fleet * feeder.bus[x.bus].kw * scenario.priority(x.bus) for x in risk]
    )
    worst = np.argsort(-lost, kind="stable")[:_WORST_LOADS]
    ends = [(number[line.from_bus], number[line.to_bus]) for line in feeder.lines]
    graph = sparse.coo_array((np.ones(len(ends)), np.reshape(ends, (-1, 2)).T), (len(number),) * 2)
    origins = [number[risk[at].bus] for at in worst]
    hops = csgraph.dijkstra(graph.tocsr(), directed=False, indices=origins, unweighted=True)
    eligible, chosen = _on_the_primary(scenario), list[str]()
    # Each line between a site and a load may be down, and a feeder's depth grows about like this.
    nearness = np.exp(-hops[:, [number[bus] for bus in eligible]] / (math.sqrt(len(number)) / 3))
    lost = lost[worst]
    while len(chosen) < count and (merit := lost @ nearness).any():
        chosen.append(eligible[at := int(merit.argmax())])
        lost = lost * (1 - nearness[:, at])
        nearness[:, at] = 0
    return tuple(chosen)


def _on_the_primary(scenario: Scenario) -> list[str]:
    """The three-phase buses that have no site, at the voltage that most of those have."""
    feeder = scenario.feeder
    buses = [bus for bus in feeder.buses if tier_of(feeder, bus.id) == Tier.TRUNK]
    primary = [kv for kv, _ in Counter(round(bus.kv, 1) for bus in buses).most_common(1)]
    taken = {each.bus for each in scenario.sites} | {each.bus for each in feeder.substations}
    return [bus.id for bus in buses if round(bus.kv, 1) in primary and bus.id not in taken]
