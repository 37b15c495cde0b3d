"""Which loads to serve, once the moves are fixed: a knapsack for each island."""

import math
from collections import defaultdict

import numpy as np

from optimization.clock import Clock
from optimization.problem.instance import Instance
from optimization.solver.highs import WarmLp, solve_small
from optimization.solver.program import Columns, Program, Vector

_FRACTION = 1e-6
_MOST_ROUNDINGS, _PATIENT_ROUNDINGS = 48, 8
# However long it takes, serving next to nothing is never good enough.
_MOST_WIDENING = 100
_WORTH_A_SECOND_LOOK = 0.01


def whole_loads(
    problem: Instance,
    program: Program,
    fed: Columns,
    clock: Clock,
    seconds: float,
    gap: float,
    enough: float = np.inf,
) -> Vector | None:
    """The loads that the relaxation is sure of are left as it has them, if that can be done.

    `fed` are the loads within reach of a substation. A solution worth `enough` ends the search.
    """
    lp = WarmLp(program, clock)
    relaxed = lp.solve()
    if relaxed is None:
        return None
    rounded = _rounded_down(lp, program, relaxed)
    if rounded is not None and program.value(rounded) >= min(enough, program.value(relaxed) - gap):
        return rounded
    clock = clock if rounded is None else clock.within(2 * seconds)
    found = _branched(problem, program, fed, relaxed, clock, seconds, gap)
    return max((x for x in (found, rounded) if x is not None), key=program.value, default=None)


def _rounded_down(lp: WarmLp, program: Program, values: Vector | None) -> Vector | None:
    """A load that is served in part comes on so much later. It takes a few pivots."""
    lower, upper = program.lower.copy(), program.upper.copy()
    names = {at: index for index, at in program.column["served"].items()}
    pieces = {at: index for index, at in program.column.get("reaches_piece", {}).items()}
    whole = np.array([at for at in names if program.integer[at]], dtype=np.intp)
    for attempt in range(_MOST_ROUNDINGS):
        if values is None:
            break
        partial = np.flatnonzero(
            program.integer & (abs(values - values.round()) > _FRACTION)
        ).tolist()
        if not partial:
            return np.where(program.integer, values.round(), values)
        runs = defaultdict(list)
        for at in (at for at in partial if at in names):
            runs[names[at][0]].append(at)
        for run in runs.values():
            upper[run[: math.ceil(len(run) - values[run].sum())]] = 0
        if attempt % _PATIENT_ROUNDINGS == _PATIENT_ROUNDINGS - 1:
            # From here on, no load takes up what another one leaves.
            upper[whole] = np.minimum(upper[whole], np.floor(values[whole] + _FRACTION))
        # True fuel curves cost more, and it is the early spans that can then do without.
        partial.sort(key=lambda at: pieces.get(at, [0])[-1])
        for at in () if runs else partial[len(partial) // 2 :]:
            is_up = at not in pieces or _has_reached(program, values, *pieces[at])
            lower[at] = upper[at] = np.ceil(values[at]) if is_up else np.floor(values[at])
        changed = np.flatnonzero(program.integer)
        lp.set_bounds(changed, lower[changed], upper[changed])
        values = lp.solve()
        # With less load, a generator may no longer reach the piece that it was held to.
        for at in (
            at
            for at in sorted(pieces, key=lambda at: pieces[at][-1])
            if lower[at] > program.lower[at]
        ):
            if values is not None:
                break
            lower[at] = upper[at] = lower[at] - 1
            lp.set_bounds(np.array([at]), lower[[at]], upper[[at]])
            values = lp.solve()
    return None


def _has_reached(
    program: Program, values: Vector, group: str, site: str, piece: int, span: int
) -> bool:
    widths = (program.upper[program.column["piece_kw"][group, site, n, span]] for n in range(piece))
    return bool(values[program.column["kw_out"][group, site, span]] >= sum(widths))


def _branched(
    problem: Instance,
    program: Program,
    fed: Columns,
    relaxed: Vector,
    clock: Clock,
    seconds: float,
    gap: float,
) -> Vector | None:
    sure = _beyond_doubt(problem, program, relaxed)
    for attempt in (program.fixed(sure[program.integer[sure]], relaxed.round()), program):
        found = solve_small(
            attempt,
            clock,
            10 * seconds,
            gap=gap,
            patience=seconds / 2,
            widest_gap=_MOST_WIDENING * gap,
            rounds=True,
        )
        if found is not None:
            lost = program.cost[fed] @ (relaxed - found)[fed]
            if lost < _WORTH_A_SECOND_LOOK * problem.total_worth:
                return found
            return _second_look(program, fed, found, clock.within(seconds / 2), gap)
    return None


def _second_look(program: Program, fed: Columns, found: Vector, clock: Clock, gap: float) -> Vector:
    """Behind a line at its limit, priority is no guide to which loads should make room."""
    held = np.setdiff1d(program.columns("served"), fed)
    better = solve_small(program.fixed(held, found), clock, clock.left, found, gap=gap, rounds=True)
    return found if better is None else max(better, found, key=program.value)


def _beyond_doubt(problem: Instance, program: Program, relaxed: Vector) -> Columns:
    """All but the loads served in part, and those that could best trade places with them."""
    served = program.column["served"]
    partly = {bus for (bus, _), at in served.items() if _FRACTION < relaxed[at] < 1 - _FRACTION}
    free = set(partly)
    for area, span in problem.area_spans:
        if area.substations and partly.isdisjoint(area.loads):
            continue
        by_priority = sorted(area.loads, key=problem.priority)
        on = [bus for bus in by_priority if relaxed[served[bus, span]] > 0.5]
        off = [bus for bus in by_priority if relaxed[served[bus, span]] <= 0.5]
        if off or not partly.isdisjoint(on):
            free.update(
                on[: problem.parameters.dispatch.marginal_loads],
                off[-problem.parameters.dispatch.marginal_loads :],
            )
        if len(area.loads) <= 2 * problem.parameters.dispatch.marginal_loads:
            free.update(area.loads)
    return np.array([at for (bus, _), at in served.items() if bus not in free], dtype=np.intp)
