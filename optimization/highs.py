"""The one place that drives HiGHS. It releases the interpreter's lock, so threads run abreast."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from optimization.options import Signal
from optimization.pruning import prune
from optimization.program import Columns, Program, Vector

SOLVER_THREAD = "relight-solver"
_Status = highspy.HighsModelStatus
# For the small programs of a search, which are over before this machinery pays for itself.
LEAN = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_find_analytic_centre": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 2,
}
_LP_SLICE_SECONDS = 0.4
_FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)


@dataclass(frozen=True)
class Outcome:
    """`bound` holds for the program that was solved, which may be only part of the problem."""

    values: Vector | None
    bound: float = math.inf
    finished: bool = False

    @property
    def infeasible(self) -> bool:
        return self.finished and self.values is None


def still_running() -> bool:
    """Whether a finished solve has left HiGHS at work; it looks up only now and then."""
    return any(thread.name == SOLVER_THREAD for thread in threading.enumerate())


def solve_mip(
    program: Program,
    seconds: float,
    *,
    gap: float = 0.0,
    start: Vector | None = None,
    halt: Signal | None = None,
    on_bound: Callable[[float], None] | None = None,
    on_solution: Callable[[Vector], None] | None = None,
    better_solution: Callable[[], Vector | None] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Outcome:
    """Solve to within an absolute `gap`. HiGHS works out what `start` leaves as NaN."""
    if not len(program.cost):
        return Outcome(np.zeros(0), program.offset, finished=True)
    if seconds <= 0 or (halt and halt.is_set()):
        return Outcome(None)
    settings = {"time_limit": seconds, "mip_rel_gap": 0.0, "mip_abs_gap": max(gap, 1e-4)}
    highs = _loaded(program, program.integer, settings | dict(options or {}))
    if start is not None:
        known = np.flatnonzero(~np.isnan(start)).astype(np.int32)
        inside = np.clip(start, program.lower, program.upper)
        highs.setSolution(len(known), known, inside[known])

    def look_up(event: Any) -> None:
        if on_bound and math.isfinite(event.data_out.mip_dual_bound):
            on_bound(-event.data_out.mip_dual_bound)
        if halt and halt.is_set():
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
    return _outcome(highs, program)


class WarmLp:
    """The linear relaxation of a program, re-solved from its last basis as bounds change."""

    def __init__(self, program: Program, halt: Signal) -> None:
        self._halt, self._pruned = halt, prune(program)
        self._place = np.full(len(program.cost), -1, dtype=np.int32)
        self._place[self._pruned.columns] = np.arange(len(self._pruned.columns))
        small = self._pruned.program
        self._highs = _loaded(small, np.zeros_like(small.integer), {"presolve": "off"})

    def set_bounds(self, columns: Columns, lower: Vector, upper: Vector) -> None:
        kept = self._place[columns] >= 0
        places = self._place[columns][kept]
        self._highs.changeColsBounds(len(places), places, lower[kept], upper[kept])

    def solve(self) -> Vector | None:
        """The optimum, or None if there is none or the search was halted."""
        highs = self._highs
        while not self._halt.is_set():
            # The limit counts all the runs of one instance together.
            highs.setOptionValue("time_limit", highs.getRunTime() + _LP_SLICE_SECONDS)
            highs.run()
            if highs.getModelStatus() in (_Status.kOptimal, _Status.kModelEmpty):
                return self._pruned.restore(highs.getSolution().col_value)
            if highs.getModelStatus() != _Status.kTimeLimit:
                break
        return None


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
        return Outcome(None, -math.inf, finished=True)
    values = None
    if info.primal_solution_status == _FEASIBLE:
        values = _whole(program, highs.getSolution().col_value)
    finished = status == _Status.kOptimal and values is not None
    bound = math.inf
    if not program.integer.any():
        bound = -info.objective_function_value if finished else math.inf
    elif finished or status in (_Status.kTimeLimit, _Status.kInterrupt):
        bound = -info.mip_dual_bound
    return Outcome(values, bound, finished)


def _whole(program: Program, solution: Any) -> Vector:
    values = np.array(solution)
    return np.where(program.integer, values.round(), values)
