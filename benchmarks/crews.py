"""Crews planned with the fleet, beside the priority list and beside crews planned first.

python -m benchmarks.crews [small] [known] [storms] [large]
"""

import json
import statistics
import sys
from collections.abc import Iterator, Sequence

from benchmarks.crew_storms import crew_storm, large_crew_storm
from benchmarks.trials import CASES, Trial, case, percent, print_table, trial
from optimization.crews.baselines import by_priority_list, crews_first
from scenarios import Scenario

Row = Sequence[object]
# No test uses these, and nothing was tuned on them.
SEEDS, LARGE_SEED = range(7400, 7420), 7100
# The default limit with crews.
SECONDS = 30


def side_by_side(scenario: Scenario, seconds: float) -> list[Trial]:
    """The baselines' time is for the fleet alone; their routes are worked out beforehand."""
    ways = by_priority_list(scenario), crews_first(scenario), scenario
    return [trial(each, time_limit=seconds) for each in ways]


def small() -> Iterator[Row]:
    for name, optimum in json.loads((CASES / "crews/small/optima.json").read_text()).items():
        found = trial(case(f"crews/small/{name.removesuffix('.json')}"), gap=0, time_limit=45)
        yield name, percent(found.objective / optimum, 3), found.plan.status, f"{found.seconds:.1f}"


def known() -> Iterator[Row]:
    for name, best in json.loads((CASES / "crews/best.json").read_text()).items():
        scenario = case(f"crews/{name.removesuffix('.json')}")
        for seconds, seed in ((10, 70), (10, 71), (10, 72), (60, 70)):
            found = trial(scenario, time_limit=seconds, seed=seed)
            yield name, seconds, percent(found.objective / best, 2), percent(found.plan.gap)


def storms() -> Iterator[Row]:
    gains = []
    for seed in SEEDS:
        scenario = crew_storm(seed)
        *others, joint = side_by_side(scenario, SECONDS)
        gains.append([joint.objective / other.objective - 1 for other in others])
        size = len(scenario.feeder.buses), len(scenario.jobs), len(scenario.crews)
        yield seed, *size, *map(percent, gains[-1]), percent(joint.plan.gap)
    for summary in (min, statistics.median, max):
        columns = (percent(summary(column)) for column in zip(*gains, strict=True))
        yield summary.__name__, "", "", "", *columns, ""


def large() -> Iterator[Row]:
    found = side_by_side(large_crew_storm(LARGE_SEED), SECONDS)
    for name, each in zip(("priority list", "crews first", "together"), found, strict=True):
        times = f"{each.plan.progress[0].seconds:.1f}", f"{each.seconds:.1f}"
        yield name, f"{each.objective:,.0f}", *times, percent(each.plan.gap), f"{each.peak_mb:.0f}"


PARTS = {
    small: ("case", "of the optimum", "status", "s"),
    known: ("case", "limit, s", "of the best known", "proven gap"),
    storms: ("seed", "buses", "jobs", "crews", "over the list", "over crews first", "proven gap"),
    large: ("routes", "objective", "first plan, s", "ended, s", "proven gap", "peak MB"),
}

if __name__ == "__main__":
    for part, header in PARTS.items():
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            print_table(header, part())
