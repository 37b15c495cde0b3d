"""The engines' speed and quality. `python -m benchmarks.engines [PART ...]`; all take an hour."""

import sys
import time
from collections.abc import Iterator
from statistics import median

from benchmarks import quality_chart
from benchmarks.storms import crowded_storm, large_storm, storm
from benchmarks.trials import BEST_KNOWN, RESULTS, Trial, case, percent, print_table, trial
from optimization.dispatch.models import Models
from optimization.problem.groups import count_moves
from optimization.problem.instance import Instance
from scenarios import Scenario

Row = list[object]
STORMS = range(40)
# A long solve ends at this gap: its plan cannot then improve by more.
_CLOSE_ENOUGH = 0.002
_MILESTONES = ("first plan", "proven 5%", "gap", "memory")


def cases() -> None:
    """Each figure is a solve with that limit."""
    long: dict[str, dict[str, Trial]] = {name: {} for name in BEST_KNOWN}

    def rows() -> Iterator[Row]:
        for name, best in BEST_KNOWN.items():
            for engine, limits in (("fast", (3, 10, 60)), ("paper", (60,))):
                found = {s: trial(case(name), time_limit=s, gap=0, engine=engine) for s in limits}
                last = long[name][engine] = found[60]
                shares = [
                    percent(found.get(s, last).objective_at(s) / best, 2) for s in (3, 10, 60)
                ]
                first = f"{last.plan.progress[0].seconds:.2f} s" if last.schedule else "none"
                late = max(each.seconds - limit for limit, each in found.items())
                gap = percent(last.schedule.gap if last.schedule else None, 2)
                yield [name, engine, first, *shares, gap, f"{late:.2f} s", f"{last.peak_mb:.0f} MB"]

    header = [
        "case",
        "engine",
        "first plan",
        "3 s",
        "10 s",
        "60 s",
        "gap at 60 s",
        "overrun",
        "memory",
    ]
    print_table(header, rows())
    RESULTS.mkdir(exist_ok=True)
    quality_chart.draw(long, 60, RESULTS / "quality.png")


def stopping() -> None:
    """The longest wait after Stop, and past a time limit, over moments in each stage."""

    def rows() -> Iterator[Row]:
        for name, scenario, moments in (
            ("storm33", case("storm33"), (0.5, 1.5, 4)),
            ("storm123", case("storm123"), (0.5, 1.5, 4)),
            ("storm123 in AC", case("storm123").replace(power_flow="ac"), (1.5, 3, 6)),
            ("1,201 buses", large_storm(0), (5, 14)),
        ):
            stops = [trial(scenario, at, time_limit=60, gap=0).seconds - at for at in moments]
            limits = [trial(scenario, time_limit=at, gap=0).seconds - at for at in moments]
            when = ", ".join(map(str, moments))
            yield [name, f"{when} s", f"{max(stops):.2f} s", f"{max(limits):.2f} s"]

    print_table(["case", "at", "after Stop", "past the limit"], rows())


def storms() -> None:
    shares = []

    def rows() -> Iterator[Row]:
        for seed in STORMS:
            found = trial(storm(seed), time_limit=120, gap=_CLOSE_ENOUGH)
            early, share = (found.objective_at(seconds) / found.objective for seconds in (3, 10))
            shares.append(share)
            yield [seed, storm(seed).name, percent(early), percent(share), percent(found.plan.gap)]

    print_table(["seed", "storm", "3 s", "10 s", "gap at 120 s"], rows())
    print(f"\nAt 10 s: median {percent(median(shares), 2)}, worst {percent(min(shares), 2)}.")


def large() -> None:
    def sizes() -> Iterator[Row]:
        for circuits, spans in ((3, 24), (10, 12), (10, 24), (20, 24)):
            scenario, began = large_storm(0, circuits, spans), time.perf_counter()
            rows, columns = Models(Instance.of(scenario)).exact.program.matrix.shape
            seconds = f"{time.perf_counter() - began:.1f} s"
            yield [len(scenario.feeder.buses), spans, rows, columns, seconds]

    def solves() -> Iterator[Row]:
        for seed, kind in enumerate(("alike", "alike", "unequal")):
            yield [seed, kind, *_milestones(large_storm(seed, unequal=kind == "unequal"), 300)]

    print_table(["buses", "spans", "rows", "columns", "built in"], sizes())
    print_table(["seed", "units", *_MILESTONES], solves())


def limits() -> None:
    """The two corners of what a scenario may hold, in their default time."""

    def rows() -> Iterator[Row]:
        for scenario in (large_storm(0, circuits=41, spans=96), crowded_storm(0)):
            counts = (len(scenario.feeder.buses), scenario.spans, len(scenario.sites))
            fleet = (len(scenario.unit), count_moves(scenario))
            yield [*counts, *fleet, *_milestones(scenario, None)]

    print_table(["buses", "spans", "sites", "units", "moves", *_MILESTONES], rows())


def _milestones(scenario: Scenario, time_limit: float | None) -> Row:
    found = trial(scenario, time_limit=time_limit, gap=0.05)
    steps = found.plan.progress
    proven = next((s for s in steps if s.bound and s.bound <= 1.05 * s.objective), None)
    times = [f"{step.seconds:.1f} s" if step else "never" for step in (steps[0], proven)]
    end = f"{percent(found.plan.gap)} at {found.plan.seconds:.0f} s"
    return [*times, end, f"{found.peak_mb:.0f} MB"]


def main(names: list[str]) -> None:
    parts = {part.__name__: part for part in (cases, stopping, storms, large, limits)}
    if unknown := set(names) - set(parts):
        sys.exit(f"There is no part {min(unknown)}. Choose from: {', '.join(parts)}.")
    for name in names or parts:
        parts[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
