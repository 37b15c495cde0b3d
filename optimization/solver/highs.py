"""The one place that drives HiGHS. It releases the interpreter's lock, so threads run abreast."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np

from optimization.clock import Clock
from optimization.solver.program import Columns, Program, Row, Vector
from optimization.solver.pruning import prune
from optimization.timekeeping import SOLVER_THREAD, WALL

_Status = highspy.HighsModelStatus
# For the small programs of a search, which are over before this machinery pays for itself.
_LEAN = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_find_analytic_centre": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 2,
}
# They never look up, so on counted time they would go uncounted.
_NO_SUB_MIPS = {f"mip_heuristic_run_{x}": False for x in ("rins", "rens", "root_reduced_cost")}
_COMPLETION_SECONDS = 1.0
# A long LP looks up this often. A callback would come at every pivot, and slow it.
_LP_SLICE_SECONDS = 3.0
# What HiGHS's work counts for, in seconds for each row: to set out, between two looks up from a
# MIP, and for a pivot. They were fitted to the bundled storms on one machine.
_SETTING_OUT, _LOOKING_UP, _PIVOTING = 4e-6, 1.6e-6, 1e-8
_PER_RUN, _PER_LOOK, _PER_MIP_PIVOT = 2e-3, 5e-3, 1.5e-4
_FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)


@dataclass(frozen=True)
class Outcome:
    """A finished solve's `bound` holds for its program, which may be only part of the problem."""

    values: Vector | None
    bound: float = math.inf
    finished: bool = False

    @property
    def infeasible(self) -> bool:
        return self.finished and self.values is None


_INFEASIBLE = Outcome(None, -math.inf, finished=True)


def still_running() -> bool:
    """Whether a finished solve has left HiGHS at work; it looks up only now and then."""
    return any(thread.name == SOLVER_THREAD for thread in threading.enumerate())


def solve_mip(
    program: Program,
    seconds: float,
    *,
    patience: float = math.inf,
    widest_gap: float = math.inf,
    gap: float = 0.0,
    start: Vector | None = None,
    halt: Clock | None = None,
    on_bound: Callable[[float], None] | None = None,
    on_solution: Callable[[Vector], None] | None = None,
    better_solution: Callable[[], Vector | None] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Outcome:
    """Solve to within an absolute `gap`, which widens tenfold every `patience` seconds.

    What `start` leaves as NaN is worked out first.
    """
    if not len(program.cost):
        return Outcome(np.zeros(0), program.offset, True) if _holds_empty(program) else _INFEASIBLE
    if seconds <= 0 or (halt and halt.is_set()):
        return Outcome(None)
    time, rows = halt.time if halt else WALL, len(program.row_lower)
    settings = {"mip_rel_gap": 0.0, "mip_abs_gap": max(gap, 1e-4)}
    settings |= {"time_limit": seconds} if time.is_real else _NO_SUB_MIPS
    highs = _loaded(program, program.integer, settings | dict(options or {}))
    if start is not None and (start := _completed(program, start, seconds, halt)) is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

    began, looks, per_look = time.now(), 0, _PER_LOOK + _LOOKING_UP * rows

    def look_up(event: Any) -> None:
        nonlocal looks
        looks += 1
        time.spend(per_look)
        if on_bound and math.isfinite(event.data_out.mip_dual_bound):
            on_bound(-event.data_out.mip_dual_bound)
        state, elapsed = event.data_out, time.now() - began
        widened = min(gap * 10 ** min(elapsed / patience, 20), widest_gap)
        good_enough = widened > gap and state.mip_primal_bound - state.mip_dual_bound < widened
        if good_enough or elapsed > seconds or (halt and halt.is_set()):
            event.interrupt()

    if halt or on_bound:
        highs.cbMipInterrupt.subscribe(look_up)
    if on_solution:
        highs.cbMipImprovingSolution.subscribe(
            lambda event: on_solution(_whole(program, event.data_out.mip_solution))
        )
    if better_solution:
        highs.cbMipUserSolution.subscribe(lambda event: _hand_over(event, better_solution()))
    highs.run()
    pivots = max(highs.getInfo().simplex_iteration_count, 0)
    pivoting = pivots * (_PER_MIP_PIVOT if looks else _PIVOTING * rows)
    time.spend(_PER_RUN + _SETTING_OUT * rows + max(pivoting - looks * per_look, 0))
    return _outcome(highs, program)


def solve_small(
    program: Program,
    clock: Clock,
    seconds: float,
    start: Vector | None = None,
    *,
    rounds: bool = False,
    **settings: Any,
) -> Vector | None:
    """For a program that is mostly fixed. With `rounds`, HiGHS searches near its LP's optimum."""
    options = _LEAN | {"mip_heuristic_run_rens": rounds, "mip_heuristic_run_rins": rounds}
    # The first passes take the bulk; HiGHS's own presolve is quicker at the rest.
    pruned = prune(program, most_passes=5)
    small, start = pruned.program, None if start is None else start[pruned.columns]
    found = solve_mip(
        small, clock.at_most(seconds), start=start, halt=clock, options=options, **settings
    )
    return None if found.values is None else pruned.restore(found.values)


class WarmLp:
    """The linear relaxation of a program, re-solved from its last basis as bounds change."""

    def __init__(self, program: Program, clock: Clock) -> None:
        self._clock, self._pruned, self._offset = clock, prune(program), program.offset
        self._place = np.full(len(program.cost), -1, dtype=np.int32)
        self._place[self._pruned.columns] = np.arange(len(self._pruned.columns))
        small = self._pruned.program
        self._highs = _loaded(small, np.zeros_like(small.integer), {"presolve": "off"})

    def set_bounds(self, columns: Columns, lower: Vector, upper: Vector) -> None:
        kept = self._place[columns] >= 0
        places = self._place[columns][kept]
        self._highs.changeColsBounds(len(places), places, lower[kept], upper[kept])

    def set_cost(self, cost: Vector) -> None:
        kept = self._pruned.columns
        self._highs.changeColsCost(len(kept), self._place[kept], -cost[kept])
        self._highs.changeObjectiveOffset(-self._offset - cost @ self._pruned.decided)

    def add_rows(self, rows: Sequence[Row]) -> None:
        for row in rows:
            columns, coefficients = np.asarray(row.columns), np.asarray(row.coefficients)
            taken, places = coefficients @ self._pruned.decided[columns], self._place[columns]
            kept = places >= 0
            limits = (row.lower - taken, row.upper - taken)
            self._highs.addRow(*limits, int(kept.sum()), places[kept], coefficients[kept])

    def bound(self, cost: Vector) -> float:
        """The most that `cost` can earn, from the duals reached so far. It holds for any duals."""
        solution, small = self._highs.getSolution(), self._pruned.program
        prices = np.zeros(len(small.row_lower))
        if len(solution.row_dual) >= len(prices):
            prices = -np.array(solution.row_dual)[: len(prices)]
        offset = float(self._offset + cost @ self._pruned.decided)
        return replace(small, cost=cost[self._pruned.columns], offset=offset).bound_at(prices)

    def solve(self, to_beat: float = -math.inf, clock: Clock | None = None) -> Vector | None:
        """The optimum; None if there is none above `to_beat`, or the search was halted."""
        highs, self._clock = self._highs, clock or self._clock
        if not len(self._pruned.columns):
            return self._pruned.decided if _holds_empty(self._pruned.program) else None
        highs.setOptionValue("objective_bound", -to_beat)
        while not self._clock.is_set():
            # The limit counts all the runs of one instance together.
            allowed = self._clock.at_most(_LP_SLICE_SECONDS)
            time, rows = self._clock.time, highs.getNumRow() + 1
            if time.is_real:
                highs.setOptionValue("time_limit", highs.getRunTime() + allowed)
            else:
                highs.setOptionValue("simplex_iteration_limit", int(allowed / _PIVOTING / rows) + 1)
            highs.run()
            pivots = max(highs.getInfo().simplex_iteration_count, 0)
            time.spend((_SETTING_OUT / 3 + _PIVOTING * pivots) * rows + _PER_RUN / 4)
            if (status := highs.getModelStatus()) == _Status.kOptimal:
                return self._pruned.restore(highs.getSolution().col_value)
            if status not in (_Status.kTimeLimit, _Status.kIterationLimit):
                break
        return None


def _completed(
    program: Program, start: Vector, seconds: float, halt: Clock | None
) -> Vector | None:
    """HiGHS would do this itself, but would report the restricted program's bound on the way."""
    start = np.clip(start, program.lower, program.upper)
    unknown = np.isnan(start) | (program.integer & (abs(start - start.round()) > 1e-6))
    if not unknown.any():
        return start
    held = program.fixed(np.flatnonzero(program.integer & ~unknown), start.round())
    allowed = min(seconds / 2, _COMPLETION_SECONDS)
    return solve_mip(held, allowed, halt=halt, options={"mip_max_improving_sols": 1}).values


def _holds_empty(program: Program) -> bool:
    return bool((program.row_lower < 1e-6).all() and (program.row_upper > -1e-6).all())


def _hand_over(event: Any, values: Vector | None) -> None:
    if values is not None:
        event.data_in.setSolution(values)


def _loaded(program: Program, integer: Any, options: Mapping[str, Any]) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    matrix = program.matrix
    highs.passModel(
        len(program.cost),
        len(program.row_lower),
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        -program.offset,
        -program.cost,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        integer.astype(np.int32),
    )
    return highs


def _outcome(highs: highspy.Highs, program: Program) -> Outcome:
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        return _INFEASIBLE
    values = None
    if info.primal_solution_status == _FEASIBLE:
        values = _whole(program, highs.getSolution().col_value)
    finished = status == _Status.kOptimal and values is not None
    if not finished:
        return Outcome(values)
    is_mip = program.integer.any()
    return Outcome(
        values, -(info.mip_dual_bound if is_mip else info.objective_function_value), True
    )


def _whole(program: Program, solution: Any) -> Vector:
    values = np.array(solution)
    return np.where(program.integer, values.round(), values)
