"""The first bound: the pooled model's linear relaxation, within the feeder's bottlenecks."""

import numpy as np

from optimization.clock import Clock
from optimization.fast.level import Level
from optimization.fast.search.board import Board
from optimization.fast.search.dive import tolled
from optimization.fast.search.sketch import is_mixed
from optimization.highs import WarmLp
from optimization.program import Program

_MOST_ROUNDS = 5


def relax(pooled: Level, board: Board, clock: Clock) -> None:
    program = pooled.program
    if is_mixed(pooled.problem):
        # The tolls only lead to a good basis sooner. The bound is taken without them.
        program = tolled(pooled, program, np.random.default_rng(0))
    lp = WarmLp(program, clock)
    lp.add_rows(pooled.grid.bottleneck_rows(board.bottlenecks))
    for _ in range(_MOST_ROUNDS):
        if (found := lp.solve()) is None:
            return
        known = board.bottlenecks
        if not (new := [each for each in pooled.grid.bottlenecks(found) if each not in known]):
            break
        board.bottlenecks = (*known, *new)
        lp.add_rows(pooled.grid.bottleneck_rows(new))
    lp.set_cost(pooled.program.cost)
    if (found := lp.solve()) is not None:
        board.tighten(pooled.program.value(found))


def with_bottlenecks(level: Level, program: Program, board: Board) -> Program:
    return program.with_rows(level.grid.bottleneck_rows(board.bottlenecks))
