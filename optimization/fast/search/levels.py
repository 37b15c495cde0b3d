"""One problem at three levels: pooled with divisible loads, pooled, and exact."""

import threading
from collections.abc import Sequence
from dataclasses import replace

from optimization.fast.level import Level
from optimization.fast.model.network import network_program
from optimization.fast.model.switching import switching_program
from optimization.fast.problem import Problem, Scene
from optimization.program import Program

# Beyond this many (bus, span) pairs, HiGHS gets nowhere with a binary for every line.
MOST_EXACT_BUSES = 2500


class Levels:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.pooled = Level.of(problem.pooled())
        whole = self.pooled.program
        self.loose = replace(self.pooled, program=whole.relaxed(whole.columns("served")))
        self._exact: Level | None = None
        self._switching: Program | None = None
        self._networks: dict[Scene, Program] = {}
        self._lock = threading.RLock()

    @property
    def exact(self) -> Level:
        with self._lock:
            self._exact = self._exact or Level.of(self.problem, sharing=self.pooled.grid)
            return self._exact

    def networks(self, scenes: Sequence[Scene]) -> list[Program]:
        for scene in scenes:
            if scene not in self._networks:
                self._networks[scene] = network_program(self.problem, *scene, all_switches=False)
        return [self._networks[scene] for scene in scenes]

    @property
    def switching(self) -> Program:
        """The exact program with every switch and its cost."""
        with self._lock:
            joined = self._switching or self.exact.program.joined([switching_program(self.problem)])
            self._switching = joined
            return joined


def fits_every_switch(problem: Problem) -> bool:
    return len(problem.scenario.feeder.buses) * len(problem.spans) <= MOST_EXACT_BUSES


def is_tiny(problem: Problem) -> bool:
    """So small that the whole exact model is the quickest way to a proof."""
    legs = sum(len(group.legs) for group in (*problem.modules, *problem.vehicles))
    return sum(len(area.buses) for area, _ in problem.scenes) <= 120 and legs <= 600
