"""The one way in to both engines."""

import importlib
import math
from collections.abc import Callable, Sequence
from typing import get_args

from networks import ac as power_flow
from networks.feeder import Feeder
from optimization.clock import Clock
from optimization.feasibility import check_settled_repairs
from optimization.options import DEFAULT_GAP, Engine, Signal
from optimization.parameters import Parameters
from optimization.size import check_size, time_limit_of
from optimization.supervisor.interpreter import tuned_for_search
from optimization.timekeeping import WorkTime
from relight_common.errors import refusal
from scenarios.scenario import Scenario
from schedules.schedule import Schedule

_THREADS_AT_WORK = 2.2


def solve(
    scenario: Scenario,
    *,
    time_limit: float | None = None,
    gap: float = DEFAULT_GAP,
    engine: Engine = "fast",
    starts: Sequence[Schedule] = (),
    on_plan: Callable[[Schedule], None] | None = None,
    stop: Signal | None = None,
    issued: Schedule | None = None,
    seed: int = 0,
    effort: float | None = None,
) -> Schedule:
    """The best audited plan found within `time_limit` seconds, or once it is within `gap`.

    `starts` are plans of this or a similar scenario; the result is no worse than any that is
    valid for this one. `on_plan` gets each better plan or bound, in the caller's thread. Once
    `stop` is set, the best plan so far is returned. Raises NoPlanError when there is none.

    `issued` is a plan whose orders are out. They are kept unless another plan gains over 1%.
    With `effort` in place of `time_limit`, no clock is read, and one `seed` always gives one plan.
    """
    if effort is not None and time_limit is not None:
        raise refusal("effort", "It takes the place of the time limit.", "Give only one of them.")
    if effort is not None and not 0 < effort < math.inf:
        raise refusal("effort", f"{effort} is not an effort.", "Give about the seconds to spend.")
    if not isinstance(seed, int) or seed < 0:
        raise refusal("seed", f"{seed} is not a seed.", "Give a whole number, 0 or more.")
    if time_limit is None:
        time_limit = time_limit_of(scenario)
    if not 0 < time_limit < math.inf:
        raise refusal("time_limit", f"{time_limit} is not a time.", "Give seconds above 0.")
    if not 0 <= gap < math.inf:
        raise refusal("gap", f"{gap} is not a gap.", "Give 0 or more, such as 0.01 for 1%.")
    if engine not in get_args(Engine):
        raise refusal("engine", f"There is no engine {engine!r}.", 'Use "fast" or "paper".')
    check_size(scenario)
    check_settled_repairs(scenario)
    _load_search(engine)
    limit = Clock(time_limit) if effort is None else counted(effort)
    with tuned_for_search():
        # Pyomo and HiGHS are slow to import, which a program that never solves should not pay for.
        from optimization.supervisor.supervisor import Supervisor

        supervisor = Supervisor(scenario, limit, gap, Parameters(seed=seed), starts, issued)
        return supervisor.solve(engine, on_plan, stop)


def counted(effort: float) -> Clock:
    """The threads take turns on one core, so each has less than half of the effort."""
    return Clock(effort / _THREADS_AT_WORK, time=WorkTime())


def warm_up(
    *,
    ac: bool = True,
    feeder: Feeder | None = None,
    on_compiling: Callable[[], None] | None = None,
) -> None:
    """Do the slow loading now, so that the first solve need not.

    Given a feeder, it loads the AC solver that this one needs. After an install, the search is
    compiled once, which takes about half a minute; `on_compiling` is then called first.
    """
    _load_search("fast", on_compiling)
    if ac:
        power_flow.warm_up(feeder)


def _load_search(engine: Engine, on_compiling: Callable[[], None] | None = None) -> None:
    importlib.import_module("optimization.supervisor.supervisor")
    if engine == "fast":
        from optimization.annealing.compiling import kernel

        kernel(on_compiling)
