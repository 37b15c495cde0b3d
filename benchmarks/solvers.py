"""Solves in this tree or in a release's, each in a fork of a process that has loaded Relight.

It runs on that tree's code, so it may use only what every release makes public.
"""

import json
import math
import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

from scenarios import Scenario, scenario_from_data, scenario_to_data
from schedules import Schedule

# A release cannot read these.
NEWER_KEYS = {"ended_by", "losses_cost"}


class Solver:
    def __init__(self, tree: Path) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__],
            env=os.environ | {"PYTHONPATH": str(tree)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self._answer()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.communicate()

    def solve(
        self,
        scenario: Scenario,
        *,
        seconds: float = math.inf,
        worth: float = math.inf,
        until_the_fleet: bool = False,
        starts: Sequence[Schedule] = (),
        issued: Schedule | None = None,
        **options: Any,
    ) -> tuple[Schedule | None, float, float]:
        """With the defaults, and Stop after `seconds`, at `worth` or once the fleet is at work.

        It also gives the peak MB, and the seconds to the plan that it stopped at.
        """
        assert self._process.stdin
        plans = [start.model_dump(mode="json", exclude=NEWER_KEYS) for start in starts]
        if issued:
            options["issued"] = issued.model_dump(mode="json", exclude=NEWER_KEYS)
        job = scenario_to_data(scenario), seconds, (worth, until_the_fleet), plans, options
        print(json.dumps(job), file=self._process.stdin, flush=True)
        plan, reached, megabytes = self._answer()
        return plan and Schedule.model_validate(plan), megabytes, reached

    def _answer(self) -> Any:
        assert self._process.stdout
        return json.loads(self._process.stdout.readline())


def _solved(data: Any, seconds: float, goal: Any, starts: Any, options: Any) -> Any:
    from optimization import NoPlanError, solve, warm_up

    scenario, stop = scenario_from_data(data), threading.Event()
    reached = [math.inf]
    plans = [Schedule.model_validate(start) for start in starts]
    if "issued" in options:
        options["issued"] = Schedule.model_validate(options["issued"])
    warm_up(ac=scenario.power_flow == "ac", feeder=scenario.feeder)

    def on_plan(plan: Schedule) -> None:
        units = (state for span in plan.spans for state in span.units.values())
        is_there = (plan.objective or 0.0) >= goal[0] or (goal[1] and any(x.kw for x in units))
        if is_there and plan.ac_check != "pending":
            reached.append(plan.seconds or 0.0)
            stop.set()

    if seconds < math.inf:
        threading.Timer(seconds, stop.set).start()
    try:
        plan = solve(scenario, starts=plans, on_plan=on_plan, stop=stop, **options)
    except NoPlanError:
        return None, math.inf
    return plan.model_dump(mode="json"), min(reached)


def _serve() -> None:
    if sys.platform == "win32":
        sys.exit("This benchmark forks, which Windows cannot do.")
    import resource

    from optimization import warm_up

    warm_up()
    print("null", flush=True)
    for line in sys.stdin:
        if os.fork() == 0:
            try:
                found = _solved(*json.loads(line))
                megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
                print(json.dumps([*found, megabytes]), flush=True)
                os._exit(0)
            finally:
                sys.excepthook(*sys.exc_info())
                os._exit(1)
        if os.wait()[1]:
            return


if __name__ == "__main__":
    _serve()
