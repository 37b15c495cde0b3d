"""One measured solve, in a process of its own so that nothing carries over to the next."""

import json
import math
import sys
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import psutil

from optimization import NoPlanError, solve, warm_up
from optimization.clock import Clock
from scenarios import Scenario, read_scenario, scenario_from_data, scenario_to_data
from schedules import Schedule
from schedules.audit import audit

CASES = Path(__file__).parents[1] / "tests" / "cases"
RESULTS = Path(__file__).parent / "results"
BEST_KNOWN = {
    name.removesuffix(".json"): value
    for name, value in json.loads((CASES / "best.json").read_text()).items()
}


@dataclass(frozen=True)
class Trial:
    schedule: Schedule | None
    peak_mb: float
    # From the call to its return.
    seconds: float
    # When it had the plan that it was to stop at.
    reached_at: float = math.inf

    @property
    def plan(self) -> Schedule:
        assert self.schedule is not None, "no plan was found"
        return self.schedule

    @property
    def objective(self) -> float:
        return self.schedule.objective or 0.0 if self.schedule else 0.0

    def objective_at(self, seconds: float) -> float:
        steps = self.schedule.progress if self.schedule else ()
        return max((step.objective for step in steps if step.seconds <= seconds), default=0.0)


def case(name: str) -> Scenario:
    return read_scenario(CASES / f"{name}.json")


def trial(scenario: Scenario, stop_after: float = math.inf, **options: Any) -> Trial:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(_run, scenario_to_data(scenario), stop_after, options).result()


def _run(data: dict[str, Any], stop_after: float, options: dict[str, Any]) -> Trial:
    scenario = scenario_from_data(data)
    warm_up(ac=scenario.power_flow == "ac")
    stop = Clock(stop_after)
    try:
        schedule = solve(scenario, stop=stop, **options)
    except NoPlanError:
        schedule = None
    seconds = stop.elapsed
    peak_mb = _peak_mb()
    if schedule and (violations := audit(scenario, schedule)):
        raise AssertionError(f"The plan failed the audit: {violations[0]}")
    return Trial(schedule, peak_mb, seconds)


def _peak_mb() -> float:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 2**20
    import resource

    # Linux counts in kilobytes, macOS in bytes.
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, a row at a time, since rows take minutes."""
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|", flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def percent(share: float | None, digits: int = 1) -> str:
    return "none" if share is None else f"{share:.{digits}%}"
