"""The fast engine's two threads: both improve at first, and then one turns to the bound."""

from collections.abc import Callable, Sequence

from optimization.clock import Clock
from optimization.fast.level import Level, Plan
from optimization.fast.problem import Problem
from optimization.fast.search.board import Board
from optimization.fast.search.improve import Improver
from optimization.fast.search.levels import Levels, is_tiny
from optimization.fast.search.lift import rejoin, retrace
from optimization.fast.search.prove import Prover
from scenarios.scenario import Scenario
from schedules.schedule import Schedule

# In steps' time: a good plan prunes more of the proof than these seconds would have covered.
_STEPS_BEFORE_PROVING = 8


def first_plan(problem: Problem, clock: Clock) -> tuple[Level, Plan] | None:
    """Switching alone: its model is small, so there is a plan before the search has begun."""
    level = Level.of(Problem.of(_grounded(problem.scenario)))
    found = level.solve(level.unhindered(), clock, clock.left).values
    plan = None if found is None else level.repair(found, {}, clock, level.effort / 4)
    return plan and (level, plan)


def search(
    problem: Problem,
    starts: Sequence[Schedule],
    board: Board,
    clock: Clock,
    spawn: Callable[[Callable[[], None]], object],
) -> None:
    levels = Levels(problem)
    spawn(lambda: _improve(levels, starts, board, clock))
    improver = Improver(levels, board, clock, seed=0)
    relaxation = improver.diver.relaxation()
    if relaxation is not None:
        board.tighten(levels.pooled.program.value(relaxation))
        until = 0 if is_tiny(problem) else _STEPS_BEFORE_PROVING * improver.pooled.seconds
        improver.run(lambda: clock.elapsed > until or improver.climbs > 0)
    Prover(levels, board, clock).run()
    if not board.exhausted:
        improver.run()


def _improve(levels: Levels, starts: Sequence[Schedule], board: Board, clock: Clock) -> None:
    # Built now, while the other thread is inside HiGHS and does not need the interpreter.
    board.exact_level = levels.exact
    improver = Improver(levels, board, clock, seed=1)
    warm = []
    for start in starts:
        task = (start.spans, clock, improver.loose.seconds)
        board.exact.offer(retrace(levels.exact, *task))
        if plan := retrace(levels.loose, *task) or rejoin(levels.loose, *task):
            improver.take(plan)
            warm.append(plan)
    improver.run(start=max(warm, key=lambda plan: plan.value, default=None))


def _grounded(scenario: Scenario) -> Scenario:
    kinds = ("modules", "carriers", "generators", "tankers")
    idle = {"out_of_service": True}
    return scenario.replace(
        **{
            kind: tuple(u.model_copy(update=idle) for u in getattr(scenario, kind))
            for kind in kinds
        }
    )
