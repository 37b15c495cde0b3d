"""The search with the defaults that users get, beside the last release in the same run.

    python -m benchmarks.search [PART ...] [--feeders FOLDER]

Pairs are now / the release. Each case has three seeds, and a row gives the worst of them. A share
is of the best plan known: that in tests/cases, or else the best of all the runs on that case.
FOLDER is as for `benchmarks.real_feeders`. All parts take about an hour.
"""

import argparse
import json
import math
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

from benchmarks.commands import HERE, LAST_RELEASE, checked_out
from benchmarks.crew_storms import crew_storm, large_crew_storm
from benchmarks.real_feeders import public_storms
from benchmarks.solvers import Solver
from benchmarks.storms import large_storm, storm
from benchmarks.trials import BEST_KNOWN, CASES, Trial, case, percent, print_table
from optimization.studies.crew_baselines import by_priority_list
from scenarios import Scenario, read_scenario
from scenarios.edits import with_data
from scenarios.edits.data import rows

Row = Sequence[object]
SEEDS = (70, 71, 72)
# Nothing was tuned on these.
DRAWS, STORMS, CREW_STORMS = (21, 22, 23), range(200, 210), range(7500, 7520)
THREE_DAYS = 320_397


@dataclass
class Bench:
    # This tree's, and the release's.
    solvers: tuple[Solver, Solver]
    feeders: Path | None
    # By case, the runs of each solver that went on for at least ten seconds.
    long_runs: dict[str, list[list[Trial]]] = field(default_factory=dict)

    def runs(
        self, scenario: Scenario, seeds: Sequence[int] = SEEDS, **options: Any
    ) -> list[list[Trial]]:
        """By solver. They take turns, so that the machine's moods touch both."""
        found = [
            [self.run(each, scenario, seed=x, **options) for each in self.solvers] for x in seeds
        ]
        return [list(runs) for runs in zip(*found, strict=True)]

    def run(self, solver: Solver, scenario: Scenario, **options: Any) -> Trial:
        plan, megabytes, reached_at = solver.solve(scenario, **options)
        return Trial(plan, megabytes, plan.seconds or 0.0 if plan else math.inf, reached_at)


def pair(values: Iterable[float], form: Callable[[float], str] = percent) -> str:
    return " / ".join(map(form, values))


def seconds(value: float) -> str:
    return f"{value:.2f} s" if value < math.inf else "never"


def best_of(runs: list[list[Trial]], known: float = 0.0) -> float:
    return max(known, *(run.objective for each in runs for run in each))


def shares(runs: list[list[Trial]], best: float, moment: float) -> list[float]:
    return [min(run.objective_at(moment) for run in each) / best for each in runs]


def time_to(run: Trial, worth: float) -> float:
    steps = run.schedule.progress if run.schedule else ()
    return next((step.seconds for step in steps if step.objective >= worth), math.inf)


def redrawn(name: str, draw: int) -> Scenario:
    scenario, rng = read_scenario(name), random.Random(draw)
    weights = {x.id: float(rng.randint(1, 5)) for x in scenario.feeder.loads}
    return scenario.replace(priorities=weights)


def quality(bench: Bench) -> Iterator[Row]:
    yield "case", "priorities", "3 s", "10 s", "median at 3 s", "median at 10 s"
    for name, known in BEST_KNOWN.items():
        for draw in (None, *DRAWS):
            scenario = redrawn(name, draw) if draw else read_scenario(name)
            runs = bench.runs(scenario, seconds=10)
            if draw:
                known = bench.run(bench.solvers[0], scenario, time_limit=20, gap=0).objective
            else:
                bench.long_runs[name] = runs
            best = best_of(runs, known)
            worst = (pair(shares(runs, best, moment)) for moment in (3, 10))
            medians = (
                pair(median(run.objective_at(moment) for run in each) / best for each in runs)
                for moment in (3, 10)
            )
            yield name, draw or "as bundled", *worst, *medians


def speed(bench: Bench) -> Iterator[Row]:
    yield "case, in AC", "time to 90%: geometric mean", "worst"
    means = []
    for name in (*BEST_KNOWN, *STORMS):
        if isinstance(name, str):
            worth = 0.9 * BEST_KNOWN[name]
            runs = bench.long_runs.get(name) or bench.runs(read_scenario(name), worth=worth)
        else:
            scenario = storm(name).replace(power_flow="ac")
            first = bench.runs(scenario, SEEDS[:1], seconds=10)
            worth = 0.9 * best_of(first)
            rest = bench.runs(scenario, SEEDS[1:], worth=worth)
            runs = [one + others for one, others in zip(first, rest, strict=True)]
        # A run that never gets there counts for the default limit.
        times = [[min(time_to(run, worth), 20) for run in each] for each in runs]
        means.append([geometric_mean(each) for each in times])
        yield name, pair(means[-1], seconds), pair(map(max, times), seconds)
    now, then = (geometric_mean(column) for column in zip(*means, strict=True))
    yield "all", pair((now, then), seconds), f"ratio {now / then:.2f}"


def busy(bench: Bench) -> Iterator[Row]:
    yield "beside four busy processes", "time to 90%, or to a plan with the fleet"
    storms = list(public_storms(bench.feeders.resolve())) if bench.feeders else []
    spinners = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(4)]
    try:
        worth = 0.9 * BEST_KNOWN["storm33"]
        runs = bench.runs(read_scenario("storm33"), worth=worth)
        yield "storm33", pair((max(time_to(x, worth) for x in each) for each in runs), seconds)
        for number, (name, scenario) in enumerate(storms):
            runs = bench.runs(scenario, [SEEDS[number % len(SEEDS)]], until_the_fleet=True)
            yield name, pair((x.reached_at for (x,) in runs), seconds)
    finally:
        for spinner in spinners:
            spinner.kill()
            spinner.wait()


def _edited(scenario: Scenario, draw: random.Random) -> Iterator[tuple[str, Scenario]]:
    modules, faults = rows(scenario, "modules"), rows(scenario, "faults")
    moved = draw.choice(modules)
    sites = [x.id for x in scenario.sites if "modules" in x.accepts and x.id != moved["start"]]
    moved["start"] = draw.choice(sites)
    yield "a module moved", with_data(scenario, {"modules": modules})
    hit = {fault.target(scenario.feeder) for fault in scenario.faults if fault.line}
    sound = [x.id for x in scenario.feeder.lines if x.id not in hit and not x.normally_open]
    draw.choice([x for x in faults if x["kind"] == "line_down"])["line"] = draw.choice(sound)
    yield "a fault moved", with_data(scenario, {"faults": faults})


def edits(bench: Bench) -> Iterator[Row]:
    yield "case", "edit", "1 s from the plan before", "2 s"
    draw = random.Random(SEEDS[0])
    for name in BEST_KNOWN:
        known = bench.long_runs.get(name) or bench.runs(read_scenario(name), SEEDS[:1], seconds=10)
        before = max((run for each in known for run in each), key=lambda run: run.objective).plan
        for edit, scenario in _edited(read_scenario(name), draw):
            runs = bench.runs(scenario, seconds=2, starts=[before])
            best = best_of(runs, bench.run(bench.solvers[0], scenario, seconds=10).objective)
            yield name, edit, *(pair(shares(runs, best, moment)) for moment in (1, 2))


def long(bench: Bench) -> Iterator[Row]:
    yield "case", "3 s", "6 s"
    runs = bench.runs(case("three_days"), seconds=6)
    yield "three days", *(pair(shares(runs, THREE_DAYS, moment)) for moment in (3, 6))


def crews(bench: Bench) -> Iterator[Row]:
    yield "case, linear", "4 s", "20 s", "gap then"
    for name, best in json.loads((CASES / "crews/best.json").read_text()).items():
        runs = bench.runs(case(f"crews/{name.removesuffix('.json')}"), seconds=20)
        gaps = pair(max(run.plan.gap or 0.0 for run in each) for each in runs)
        yield name, *(pair(shares(runs, best, moment)) for moment in (4, 20)), gaps


def listed(bench: Bench) -> Iterator[Row]:
    """The seeds take turns here, as each storm needs four solves."""
    yield "storm", "over the priority list, at a limit of 10 s each", "gap"
    gains, gaps = [], []
    for number in CREW_STORMS:
        scenario, seed = crew_storm(number), [SEEDS[number % len(SEEDS)]]
        joint, fixed = (
            bench.runs(each, seed, time_limit=10) for each in (scenario, by_priority_list(scenario))
        )
        gains.append(
            [x.objective / y.objective - 1 for (x,), (y,) in zip(joint, fixed, strict=True)]
        )
        gaps.append([run.plan.gap or 0.0 for (run,) in joint])
        yield number, pair(gains[-1], "{:+.2%}".format), pair(gaps[-1])
    for summary in (min, median, max):
        gain, gap = ([summary(x) for x in zip(*each, strict=True)] for each in (gains, gaps))
        yield summary.__name__, pair(gain, "{:+.2%}".format), pair(gap)


def large(bench: Bench) -> Iterator[Row]:
    yield "1,201 buses", "a plan with the fleet", "peak MB"
    for name, scenario in (
        ("24 spans, in AC", large_storm(21).replace(power_flow="ac")),
        ("100 jobs and 15 crews, linear", large_crew_storm(7121)),
    ):
        runs = bench.runs(scenario, until_the_fleet=True)
        times = (max(run.reached_at for run in each) for each in runs)
        peaks = (max(run.peak_mb for run in each) for each in runs)
        yield name, pair(times, seconds), pair(peaks, "{:,.0f}".format)
        whole = bench.run(bench.solvers[0], scenario, time_limit=60)
        yield "the same, for 60 s", f"gap {percent(whole.plan.gap)}", f"{whole.peak_mb:,.0f}"


def gaps(bench: Bench) -> Iterator[Row]:
    yield "case, with a limit of 60 s", "gap", "ended after"
    names = (*BEST_KNOWN, "crews/crews33", "crews/crews123")
    for number, name in enumerate(names):
        scenario = case(name) if "/" in name else read_scenario(name)
        runs = [x for (x,) in bench.runs(scenario, [SEEDS[number % len(SEEDS)]], time_limit=60)]
        found = pair((run.plan.gap or 0.0 for run in runs), "{:.2%}".format)
        yield name, found, pair((run.seconds for run in runs), "{:.0f} s".format)


def small(bench: Bench) -> Iterator[Row]:
    yield "small cases, at a gap of 0", "optimal, as proven", "longest"
    for folder in ("small", "crews/small"):
        optima = json.loads((CASES / folder / "optima.json").read_text())
        runs = {
            name: bench.run(
                bench.solvers[0], read_scenario(CASES / folder / name), gap=0, time_limit=45
            )
            for name in optima
        }
        proven = sum(
            run.plan.status == "optimal" and abs(run.objective - optima[name]) < 0.06
            for name, run in runs.items()
        )
        yield folder, f"{proven} of {len(runs)}", seconds(max(x.seconds for x in runs.values()))


PARTS = {
    part.__name__: part
    for part in (quality, speed, busy, edits, long, crews, listed, large, gaps, small)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--feeders", type=Path)
    options = parser.parse_args()
    if unknown := set(options.parts) - PARTS.keys():
        parser.error(f"There is no part {min(unknown)}.")
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        trees = HERE, checked_out(LAST_RELEASE, Path(folder))
        now, then = (stack.enter_context(Solver(tree)) for tree in trees)
        bench = Bench((now, then), options.feeders)
        for name in options.parts or PARTS:
            table = PARTS[name](bench)
            print_table(list(map(str, next(table))), table)


if __name__ == "__main__":
    main()
