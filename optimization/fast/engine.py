"""The fast engine's two threads: both improve at first, and then one turns to the bound."""

from collections.abc import Callable, Sequence

from optimization.clock import Clock
from optimization.fast.level import Plan
from optimization.fast.search.board import Board
from optimization.fast.search.improve import Improver
from optimization.fast.search.levels import Levels, is_tiny
from optimization.fast.search.lift import rejoin, retrace
from optimization.fast.search.prove import Prover
from optimization.highs import solve_mip
from schedules.schedule import Schedule

# In steps' time: a good plan prunes more of the proof than these seconds would have covered.
_STEPS_BEFORE_PROVING = 8
# The first plan has the interpreter to itself for this long, and its wiring guides the dives.
_FIRST_PLAN_SECONDS = 0.5


def first_plan(levels: Levels, clock: Clock) -> Plan | None:
    """Switching alone: its model is small, so there is a plan before the search has begun."""
    level = levels.grounded
    found = level.solve(level.unhindered(), clock, clock.left)
    return None if found is None else level.repair(found, {}, clock, level.effort / 4)


def search(
    levels: Levels,
    starts: Sequence[Schedule],
    board: Board,
    clock: Clock,
    spawn: Callable[[Callable[[], None]], object],
) -> None:
    board.first_plan_sought.wait(_FIRST_PLAN_SECONDS * levels.grounded.effort)
    improver = Improver(levels, board, clock, seed=0)
    spawn(lambda: _improve(levels, starts, board, clock))
    if not is_tiny(levels.problem):
        until = _STEPS_BEFORE_PROVING * improver.pooled.seconds
        improver.run(lambda: clock.elapsed > until or improver.climbs > 0)
    Prover(levels, board, clock).run()
    if not board.exhausted:
        improver.run()


def _improve(levels: Levels, starts: Sequence[Schedule], board: Board, clock: Clock) -> None:
    # Built now, while the other thread is inside HiGHS and does not need the interpreter.
    levels.exact
    relaxation = solve_mip(levels.pooled.unhindered().linear(), clock.left)
    if relaxation.values is not None:
        board.tighten(relaxation.bound)
    improver = Improver(levels, board, clock, seed=1)
    warm = []
    for start in starts:
        task = (start.spans, clock, improver.loose.seconds)
        board.exact.offer(retrace(levels.exact, *task))
        if plan := retrace(levels.loose, *task) or rejoin(levels.loose, *task):
            improver.take(plan)
            warm.append(plan)
    improver.run(start=max(warm, key=lambda plan: plan.value, default=None))
