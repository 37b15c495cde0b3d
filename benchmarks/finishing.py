"""What cleaning and the AC check cost and gain. `python -m benchmarks.finishing`."""

import time
from collections.abc import Iterator
from statistics import median

from benchmarks.engines import Row
from benchmarks.storms import storm
from benchmarks.trials import BEST_KNOWN, CASES, case, percent, print_table
from optimization import solve, warm_up
from optimization.clock import Clock
from optimization.dispatch.models import Models
from optimization.problem.instance import Instance
from optimization.search.earlier import transcribe
from optimization.supervisor.publisher import Publisher
from scenarios import Scenario, read_scenario
from schedules import Schedule, read_schedule
from schedules.objective import switch_operations

_AMPLE_SECONDS = 60
_POLISH_SECONDS = 2


def finished(scenario: Scenario, raw: Schedule) -> tuple[Publisher, float]:
    """Finish one given plan, so that the search's luck is no part of the comparison."""
    problem, clock = Instance.of(scenario), Clock(_AMPLE_SECONDS)
    model, publisher = Models(problem).exact, Publisher(problem)
    plan = transcribe(model, raw.spans, clock)
    assert plan is not None
    began = time.perf_counter()
    publisher.offer(model, plan, clock)
    return publisher, time.perf_counter() - began


def best_known() -> Iterator[Row]:
    for name, objective in BEST_KNOWN.items():
        scenario, raw = case(name), read_schedule(CASES / "schedules" / f"{name}.json")
        linear, _ = finished(scenario, raw)
        quick = linear.best
        linear.minimise_switching(Clock(_POLISH_SECONDS), Clock(_AMPLE_SECONDS))
        in_ac, seconds = finished(scenario.replace(power_flow="ac"), raw)
        assert quick and linear.best and in_ac.checked
        operations = (
            switch_operations(scenario, raw.spans),
            quick.operations,
            linear.best.operations,
        )
        yield [
            name,
            *operations,
            percent(1 - in_ac.checked.score / objective, 2),
            f"{seconds:.1f} s",
        ]


def in_ac(label: str, scenarios: list[Scenario], time_limit: float) -> Row:
    losses, times = [], []
    for scenario in scenarios:
        lossless = solve(scenario, time_limit=time_limit)
        publisher, seconds = finished(scenario.replace(power_flow="ac"), lossless)
        times.append(seconds)
        if publisher.checked:
            losses.append(1 - publisher.checked.score / (lossless.objective or 1))
    costs = (percent(median(losses), 2), percent(max(losses), 2))
    return [label, f"{len(losses)} of {len(scenarios)}", *costs, f"{max(times):.1f} s"]


def main() -> None:
    warm_up()
    header = ["best known plan", "operations: raw", "cleaned", "minimised", "AC costs", "AC takes"]
    print_table(header, best_known())
    small = [read_scenario(path) for path in sorted((CASES / "small").glob("small*.json"))]
    storms = [storm(seed) for seed in range(20)]
    groups = (("small cases", small, 2), ("generated storms", storms, 5))
    header = ["plans of", "pass in AC", "median cost", "worst cost", "longest"]
    print_table(header, (in_ac(*group) for group in groups))


if __name__ == "__main__":
    main()
