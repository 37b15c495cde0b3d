"""The search with the defaults that users get, in AC, beside the first release.

python -m benchmarks.search [PART ...]

Each share is of the best plan known: that in tests/cases/best.json, or else the best of the runs
in the same table, which include a longer one.
"""

import json
import random
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from benchmarks.commands import FIRST_RELEASE, HERE, checked_out, relight
from benchmarks.feeder_storms import storm_on
from benchmarks.orders import switched_feeder
from benchmarks.storms import large_storm, storm
from benchmarks.trials import BEST_KNOWN, Trial, case, percent, print_table
from optimization import warm_up
from optimization.parameters import Parameters
from optimization.search import neighbourhoods
from optimization.solving import counted, prepared
from scenarios import Scenario, read_scenario, scenario_from_data, scenario_to_data
from schedules import read_schedule

Row = list[object]
# The search was tuned on the priorities of draws 0 to 2, and on the storms of seeds 0 to 39.
DRAWS, STORMS = (11, 12), range(100, 110)
OPERATORS = (
    *(choice.__name__ for choice in (*neighbourhoods.CHOICES, neighbourhoods.rewiring)),
    *("shaking", "exact steps"),
)


def solved(tree: Path, scenario: Scenario, *options: object) -> Trial:
    with tempfile.TemporaryDirectory() as scratch:
        path, plan = Path(scratch, "scenario.json"), Path(scratch, "schedule.json")
        # The first release lacks this key, and these feeders keep within their band anyway.
        path.write_text(json.dumps(scenario_to_data(scenario.replace(widen_band=False))))
        outcome = relight(tree, "solve", path, "--out", scratch, *options)
        schedule = read_schedule(plan) if plan.exists() else None
    return Trial(schedule, outcome.megabytes, outcome.seconds)


def redrawn(name: str, draw: int) -> Scenario:
    scenario, rng = read_scenario(name), random.Random(draw)
    return scenario.replace(
        priorities={x.id: float(rng.randint(1, 5)) for x in scenario.feeder.loads}
    )


def shares(runs: Sequence[Trial], best: float, moments: Sequence[float]) -> list[str]:
    return [
        " / ".join(percent(run.objective_at(seconds) / best) for run in runs) for seconds in moments
    ]


def gaps(runs: Sequence[Trial]) -> str:
    return " / ".join(
        f"{percent(x.plan.gap)} at {x.plan.seconds:.0f} s" for x in runs if x.schedule
    )


def cases(release: Path) -> None:
    def rows() -> Iterator[Row]:
        for name, known in BEST_KNOWN.items():
            for seed, draw in enumerate((None, *DRAWS)):
                scenario = redrawn(name, draw) if draw else read_scenario(name)
                runs = (
                    solved(HERE, scenario, "--seed", seed),
                    solved(release, scenario, "--time-limit", 11),
                )
                best = max(run.objective for run in runs) if draw else known
                yield [name, draw or "as bundled", *shares(runs, best, (2, 10)), gaps(runs[:1])]

    print_table(["case", "priorities", "2 s: now / then", "10 s", "gap at the end"], rows())


def storms(release: Path) -> None:
    found = []
    for seed in STORMS:
        scenario = storm(seed).replace(power_flow="ac")
        runs = solved(HERE, scenario), solved(release, scenario, "--time-limit", 11)
        found.append([run.objective_at(10) / max(x.objective for x in runs) for run in runs])
    rows = (
        [name, percent(statistics.median(column)), percent(min(column))]
        for name, column in zip(("now", "then"), zip(*found, strict=True), strict=True)
    )
    print_table([f"{len(found)} storms at 10 s", "median", "worst"], rows)


def sizes(release: Path) -> None:
    long, large = case("three_days"), large_storm(1).replace(power_flow="ac")
    runs = [solved(tree, long, "--time-limit", 21) for tree in (HERE, release)]
    print_table(["three days", "5 s", "20 s"], [["now / then", *shares(runs, 320_397, (5, 20))]])
    runs = [solved(tree, large, "--time-limit", 60, "--gap", 0.02) for tree in (HERE, release)]
    steps = [run.plan.progress for run in runs]
    first = (next((x.seconds for x in s if x.objective > 1.01 * s[0].objective), 0) for s in steps)
    row = ["now / then", " / ".join(f"{seconds:.1f} s" for seconds in first), gaps(runs)]
    print_table(["1,201 buses", "a plan with the fleet", "gap"], [row])
    tiny = scenario_from_data(
        storm_on(three := switched_feeder(random.Random(0), 3), 0, 1), feeder=three
    )
    seconds = (min(solved(tree, tiny).seconds for _ in range(3)) for tree in (HERE, release))
    print_table(
        ["three buses", "start to finish"],
        [["now / then", " / ".join(f"{x:.1f} s" for x in seconds)]],
    )


def proofs(_: Path) -> None:
    runs = (
        [name, gap, gaps([solved(HERE, case(name), "--gap", gap, "--time-limit", limit)])]
        for name, gap, limit in (("storm33", 0.001, 150), ("storm123", 0.01, 60))
    )
    print_table(["linear", "asked for", "proven"], runs)


def operators(_: Path) -> None:
    """On counted time, so that a difference is the operator's and not the machine's."""
    warm_up()
    scenarios = [case("storm33"), *map(storm, (2, 8, 16))]

    def worth(*without: str) -> list[float]:
        tuning = Parameters(without=frozenset(without))
        solves = (
            prepared(x, counted(10), 0.002, tuning).solve("fast", (), None, None) for x in scenarios
        )
        return [plan.objective or 0.0 for plan in solves]

    def rows(whole: list[float]) -> Iterator[Row]:
        for name in sys.argv[2:] or OPERATORS:
            yield [name, *(f"{x / y - 1:+.2%}" for x, y in zip(worth(name), whole, strict=True))]

    print_table(["without", *(scenario.name for scenario in scenarios)], rows(worth()))


PARTS: dict[str, Callable[[Path], None]] = {
    x.__name__: x for x in (cases, storms, sizes, proofs, operators)
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        first_release = checked_out(FIRST_RELEASE, Path(folder))
        for part in [name for name in sys.argv[1:] if name in PARTS] or PARTS:
            PARTS[part](first_release)
