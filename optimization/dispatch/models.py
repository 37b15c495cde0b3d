"""The models of one problem: exact, pooled, and the relaxations that bounds come from."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from optimization.dispatch.model import Model
from optimization.formulation.builder import load_program
from optimization.formulation.network import network_program
from optimization.formulation.switching import switching_program
from optimization.problem.dominating import dominating_fleet
from optimization.problem.groups import Itineraries
from optimization.problem.instance import AreaSpan, Instance
from optimization.solver.program import Program
from optimization.wiring.network import Watched

Built = TypeVar("Built")


class Models:
    """Each is built by the thread that first needs it, and one at a time."""

    def __init__(self, problem: Instance) -> None:
        self.problem = problem
        # By site and span, as of the last routes that used it.
        self.loss_share: dict[tuple[str, int], complex] = {}
        self._watched: Watched = {}
        self._built: dict[str, Any] = {}
        self._networks: dict[AreaSpan, Program] = {}
        self._lock = threading.RLock()

    @property
    def no_fleet(self) -> Model:
        return self._once("no_fleet", lambda: self._model(self.problem.no_fleet()))

    @property
    def pooled(self) -> Model:
        return self._once("pooled", lambda: self._model(self.problem.pooled()))

    @property
    def loose(self) -> Model:
        return self._once("loose", lambda: loosened(self.pooled))

    @property
    def dominating_fleet(self) -> Model:
        return self._once("dominating_fleet", lambda: self._model(dominating_fleet(self.problem)))

    @property
    def exact(self) -> Model:
        return self._once("exact", lambda: self._model(self.problem))

    @property
    def optimistic(self) -> "Models":
        return self._once("optimistic", lambda: Models(self.problem.optimistic()))

    @property
    def switching(self) -> Program:
        """The exact program with every switch and its cost."""
        exact = self.exact.strict
        return self._once("switching", lambda: exact.joined([switching_program(self.problem)]))

    def prepare(self) -> None:
        """Builds what any routes will need."""
        self._once("loads", self._loads)

    def for_trips(self, trips: Itineraries) -> Model:
        """The exact model if it is at hand, and else one with only these trips."""
        if "exact" in self._built or is_tiny(self.problem):
            return self.exact
        return self._model(self.problem.on_trips(trips))

    def networks(self, area_spans: Sequence[AreaSpan]) -> list[Program]:
        for area_span in area_spans:
            if area_span not in self._networks:
                self._networks[area_span] = network_program(
                    self.problem, *area_span, all_switches=False
                )
        return [self._networks[area_span] for area_span in area_spans]

    def _model(self, problem: Instance) -> Model:
        loads = self._once("loads", self._loads)
        return Model.of(problem, loads, self._watched)

    def _loads(self) -> Program:
        loads, equivalent = load_program(self.problem), self.problem.equivalent
        if not equivalent.is_optimistic:
            return loads
        served = loads.column["served"].items()
        groups = [at for (bus, _), at in served if len(equivalent.loads_of[bus]) > 1]
        return loads.relaxed(np.array(groups, dtype=np.intp))

    def _once(self, name: str, build: Callable[[], Built]) -> Built:
        if name not in self._built:
            with self._lock:
                self._built[name] = self._built.get(name) or build()
        return self._built[name]


def loosened(model: Model) -> Model:
    """With a convex fuel curve, and divisible loads but for those too large to pretend that of."""
    problem, served = model.problem, model.program.column["served"]
    units = problem.scenario.power_units
    count = len(units) + len({site for _, _, site, _ in problem.plant_spans})
    large = problem.parameters.steps.large_load * problem.fleet_kva / max(1, count)
    whole = {
        (bus, span)
        for area, span in problem.area_spans
        for bus in (() if area.substations else area.loads)
        if problem.demand(bus, span).real > large or any(bus in t.loads for t in area.traps)
    }
    divisible = np.array([at for index, at in served.items() if index not in whole], dtype=np.intp)
    curve = model.program.columns("reaches_piece")
    return replace(model, program=model.program.relaxed(np.append(divisible, curve)))


def fits_every_switch(problem: Instance) -> bool:
    size = len(problem.feeder.buses) * len(problem.spans)
    return problem.equivalent.is_plain and size <= problem.parameters.dispatch.exact_network_buses


def is_tiny(problem: Instance) -> bool:
    """So small that the whole exact model is the quickest way to a proof."""
    legs = sum(len(group.legs) for group in (*problem.modules, *problem.vehicles))
    return sum(len(area.buses) for area, _ in problem.area_spans) <= 120 and legs <= 600
