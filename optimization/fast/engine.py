"""The fast engine's two threads: one improves plans, and one dives once and then proves a bound."""

import math
from collections.abc import Callable, Sequence

from optimization.clock import Clock
from optimization.fast.level import Plan
from optimization.fast.search.board import Board
from optimization.fast.search.improve import Improver, is_smooth
from optimization.fast.search.levels import Levels, is_tiny
from optimization.fast.search.lift import retrace
from optimization.fast.search.prove import Prover
from optimization.highs import solve_mip
from schedules.schedule import Schedule

# The first plan has the interpreter to itself for this long, and its wiring guides the dives.
_FIRST_PLAN_SECONDS = 0.4
_SCOUTING_SECONDS = 6.0
# Where the first bound takes longer than this, it waits until there is a plan with the fleet.
_QUICK_RELAXATION_SECONDS = 0.6
# While the gap is this wide, better plans narrow it faster than branching would, for a while.
_WIDE_GAP = 0.1
_WIDE_GAP_SECONDS = 30.0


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
    starts = sorted(starts, key=lambda start: start.objective or 0.0)[-1:]
    if not starts:
        board.first_plan_sought.wait(_FIRST_PLAN_SECONDS * levels.grounded.effort)
    improver = Improver(levels, board, clock, seed=0)
    if clock.is_set():
        return
    spawn(lambda: _improve(levels, starts, board, clock))
    prover, plan = Prover(levels, board, clock), None
    if not is_tiny(levels.problem):
        plan = _first_routes(improver, starts)
    if plan:
        if board.bound == math.inf:
            _relax(levels, board, clock, _SCOUTING_SECONDS)
        whole = improver.make_whole(plan)
        if board.exact.value * (1 + _WIDE_GAP) < board.bound < math.inf:
            improver.run(plan, until=_WIDE_GAP_SECONDS * levels.pooled.effort)
        elif whole and is_smooth(levels, plan, whole):
            improver.climb_loose(plan)
        else:
            prover.scout(_SCOUTING_SECONDS * levels.pooled.effort)
    prover.run()
    if not board.exhausted:
        improver.run()


def _first_routes(improver: Improver, starts: Sequence[Schedule]) -> Plan | None:
    """An earlier plan's, unless they leave much to gain: the fleet may have grown since."""
    board, resumed = improver.board, improver.resume(starts)
    if resumed:
        _relax(improver.levels, board, improver.clock, _QUICK_RELAXATION_SECONDS)
        if resumed.value * (1 + _WIDE_GAP) > board.bound:
            return improver.share(resumed)
    plans = filter(None, (improver.begin(quickly=True), resumed))
    best = max(plans, key=lambda plan: plan.value, default=None)
    return best and improver.share(best)


def _relax(levels: Levels, board: Board, clock: Clock, seconds: float) -> None:
    level = levels.pooled
    relaxation = solve_mip(level.unhindered().linear(), clock.at_most(seconds * level.effort))
    if relaxation.values is not None:
        board.tighten(relaxation.bound)


def _improve(levels: Levels, starts: Sequence[Schedule], board: Board, clock: Clock) -> None:
    # Built now, while the other thread is inside HiGHS and does not need the interpreter.
    levels.prepare()
    for start in starts:
        board.exact.offer(retrace(levels.exact, start.spans, clock, levels.exact.effort))
    _relax(levels, board, clock, _QUICK_RELAXATION_SECONDS)
    Improver(levels, board, clock, seed=1).run()
