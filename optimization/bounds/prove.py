"""The bound: solve ever tighter relaxations of the whole problem, until one is exact."""

import math
from dataclasses import replace
from functools import partial

from optimization.bounds.bounds import Bounds
from optimization.bounds.certify import certify
from optimization.bounds.relax import relax, with_bottlenecks, within_reach
from optimization.clock import Clock
from optimization.dispatch.itineraries import split_flows
from optimization.dispatch.model import Candidate, Model
from optimization.dispatch.models import Models, fits_every_switch, is_tiny
from optimization.dispatch.solution import Solution, switched_plan, without_losses
from optimization.problem.instance import AreaSpan
from optimization.search.search import Search
from optimization.solver.highs import Outcome, solve_mip
from optimization.solver.program import Program, Vector
from optimization.wiring.forest import spanning_forest
from optimization.wiring.network import Wiring

_REPAIR_SECONDS = 2.0
_MOST_ROUNDS = 20
# With good plans handed in from the other thread, all of the time is best spent on branching.
_BRANCHING_ONLY = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_cut_separation_at_nodes": False,
}


def first_bound(models: Models, bounds: Bounds, clock: Clock) -> None:
    """A quick one, from the linear relaxation."""
    seconds = models.problem.parameters.proof.first_seconds
    if bounds.proves == "never":
        certify(models, bounds, clock.within(seconds), branch=False)
    elif not is_tiny(models.problem):
        relax(within_reach(models), bounds, clock.within(seconds))


def prove(search: Search, models: Models, bounds: Bounds, clock: Clock) -> None:
    """For one set of repair times. It returns early only if there is nothing more to prove."""
    problem, tuning = models.problem, models.problem.parameters.proof
    if not (bounds.is_relaxed or is_tiny(problem)):
        relaxed = within_reach(models)
        relax(relaxed, bounds, clock.within(tuning.relaxation_seconds * relaxed.size_factor))
    if bounds.proves == "never" or (bounds.proves == "by balance" and bounds.bottlenecks):
        certify(models, bounds, clock.within(tuning.certifying_share * clock.left), branch=True)
    bounds.proof_tried = bounds.proves == "always" or not problem.equivalent.is_plain
    prover = _Prover(search, models, bounds, clock)
    prover.run()
    if bounds.proven > bounds.in_model and (prover.area_spans or bounds.proves == "by balance"):
        last = clock.within(tuning.last_seconds)
        certify(models, bounds, last, branch=True, networks=prover.area_spans)
    bounds.proof_tried, bounds.exhausted = True, prover.is_done


class _Prover:
    def __init__(self, search: Search, models: Models, bounds: Bounds, clock: Clock) -> None:
        self.search, self.models, self.bounds, self.clock = search, models, bounds, clock
        # The area-spans that have their exact network; the others have only their balance.
        self.area_spans: list[AreaSpan] = []
        # The model has no better solution than the best one found, or none at all.
        self.is_done = False
        # The best solution of the model in hand, and the search's last one that was put into it.
        self._best: Candidate | None = None
        self._taken: Solution | None = None

    def run(self) -> None:
        models, problem = self.models, self.models.problem
        if is_tiny(problem) and problem.equivalent.is_plain:
            self.area_spans = list(problem.area_spans)
        elif not is_tiny(problem) and not self._solve(models.pooled):
            return
        if not problem.scenario.switch_cost:
            # Infeasibility sets `is_done` on the way, so it is read only afterwards.
            self.is_done = self._solve(models.exact) or self.is_done
        elif fits_every_switch(problem):
            self.is_done = self._solve_with_every_switch()
        elif is_tiny(problem):
            self._solve(models.exact)

    def _solve(self, model: Model) -> bool:
        """Add the network wherever the optimum cannot be wired, until it can."""
        pooled, self._best, self._taken = model.problem.is_pooled, None, None
        while (
            sum(len(area.buses) for area, _ in self.area_spans)
            <= model.problem.parameters.dispatch.exact_network_buses
        ):
            joined = (model.program if pooled else model.strict).joined(
                self.models.networks(self.area_spans)
            )
            outcome = self._run(model, joined)
            self.is_done |= outcome.infeasible
            if outcome.values is None or not outcome.finished:
                return False
            values = outcome.values[: len(model.program.cost)]
            known = self._wiring(model, joined, outcome.values)
            wiring, failed = model.network.wire(values, known, known)
            # The exact network holds by HiGHS's tolerances, which are a little wider than ours.
            if not (
                failed := [area_span for area_span in failed if area_span not in self.area_spans]
            ):
                self._offer(model, Candidate(values, wiring, model.program.value(values)))
                return True
            if not model.problem.equivalent.is_plain:
                return self._solve_on_only_wiring(model)
            self.area_spans += failed
        return False

    def _solve_on_only_wiring(self, model: Model) -> bool:
        """Without the exact network, limits are known only by wiring. With no tie there is one."""
        area_spans, program = (
            model.problem.area_spans,
            model.program if model.problem.is_pooled else model.strict,
        )
        if any(
            len(area.lines) >= len(area.buses) + 1 - max(1, len(area.substations))
            for area, _ in area_spans
        ):
            return False
        wiring = {area_span: spanning_forest(area_span[0], lambda _: 0) for area_span in area_spans}
        for _ in range(_MOST_ROUNDS):
            outcome = solve_mip(
                model.network.constrained(program, wiring), self.clock.left, halt=self.clock
            )
            if outcome.values is None or not outcome.finished:
                break
            if not model.network.watch(outcome.values, wiring):
                self._offer(model, Candidate(outcome.values, wiring, program.value(outcome.values)))
                return True
        return False

    def _run(self, model: Model, joined: Program) -> Outcome:
        pooled, area_spans = model.problem.is_pooled, list(self.area_spans)
        self._take_from_the_search(model)
        plan = self._best

        def found(values: Vector) -> None:
            own, known = values[: len(model.program.cost)], self._wiring(model, joined, values)
            to_beat = self._best.value if self._best else -math.inf
            self._offer(model, model.repair(own, known, self.clock, _REPAIR_SECONDS, to_beat))

        def better() -> Vector | None:
            is_new = pooled and not area_spans and self._take_from_the_search(model)
            return self._best.values if is_new and self._best else None

        program = with_bottlenecks(model, joined, self.bounds)
        tighten = partial(self.bounds.tighten, by_balance=program is joined and not area_spans)
        outcome = solve_mip(
            program,
            self.clock.left,
            gap=model.negligible if pooled else 0.0,
            start=model.start_for(joined, plan, area_spans) if plan else None,
            halt=self.clock,
            on_bound=tighten,
            on_solution=found,
            better_solution=better,
            options=_BRANCHING_ONLY if pooled else {},
        )
        if not outcome.infeasible:
            tighten(outcome.bound)
        return outcome

    def _take_from_the_search(self, model: Model) -> bool:
        """Its best routes, to prune with. Says whether they are better than any so far."""
        found = self.search.incumbents.searched.found
        if found is None or found is self._taken or found.models is not self.models:
            return False
        self._taken, plan = found, without_losses(found, model, self.clock)
        is_better = plan is not None and (not self._best or plan.value > self._best.value)
        # An exact one lacks the small costs, so HiGHS's own solutions must still be handed on.
        self._best = plan if is_better else self._best
        if plan and is_better and not model.problem.is_pooled:
            self._best = replace(plan, value=-math.inf)
        return is_better

    def _wiring(self, model: Model, joined: Program, values: Vector) -> Wiring:
        """What a solution has chosen, and the best one's wiring elsewhere."""
        chosen = model.wiring_in(joined, values, self.area_spans)
        return {**self._best.wiring, **chosen} if self._best else chosen

    def _offer(self, model: Model, plan: Candidate | None) -> None:
        if plan is None:
            return
        search, is_better = self.search, not self._best or plan.value > self._best.value
        self._best = plan if is_better else self._best
        if not model.problem.is_pooled:
            search.incumbents.strict.offer(Solution(self.models, model, plan))
        elif is_better:
            crews, trips = search.crews_of(self.models), split_flows(model, plan.values)
            search.incumbents.suggested.append((crews, trips))
            search.offer(crews, trips, self.clock, plan.wiring)

    def _solve_with_every_switch(self) -> bool:
        joined, bounds = self.models.switching, self.bounds

        def found(values: Vector) -> None:
            self.search.incumbents.strict.offer(switched_plan(self.models, joined, values))

        outcome = solve_mip(
            joined, self.clock.left, halt=self.clock, on_bound=bounds.tighten, on_solution=found
        )
        if outcome.values is not None:
            found(outcome.values)
            bounds.tighten(outcome.bound)
        return outcome.finished
