"""The bound: solve ever tighter relaxations of the whole problem, until one is exact."""

from collections.abc import Mapping
from functools import partial

from optimization.bounds.relax import with_bottlenecks
from optimization.clock import Clock
from optimization.dispatch.model import Candidate, Model
from optimization.dispatch.models import Models, fits_every_switch, is_tiny
from optimization.problem.instance import AreaSpan
from optimization.search.disaggregate import Disaggregator
from optimization.search.incumbents import Best, Incumbents
from optimization.search.rewire import switched_plan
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


class Prover:
    def __init__(self, models: Models, incumbents: Incumbents, clock: Clock) -> None:
        self.models, self.incumbents, self.clock = models, incumbents, clock
        self.disaggregator = Disaggregator(models, incumbents, clock)
        # The area-spans that have their exact network; the others have only their balance.
        self.area_spans: list[AreaSpan] = []
        # The model has no better solution than the best one found, or none at all.
        self.is_done = False

    def run(self) -> None:
        """Returns early only when there is nothing more that it can prove."""
        models, incumbents = self.models, self.incumbents
        problem = models.problem
        if is_tiny(problem) and problem.equivalent.is_plain:
            self.area_spans = list(problem.area_spans)
        elif not is_tiny(problem) and not self._solve(models.pooled, incumbents.pooled):
            return
        if not problem.scenario.switch_cost:
            # Infeasibility sets `is_done` on the way, so it is read only afterwards.
            self.is_done = self._solve(models.exact, incumbents.strict) or self.is_done
        elif fits_every_switch(problem):
            self.is_done = self._solve_with_every_switch()
        elif is_tiny(problem):
            self._solve(models.exact, incumbents.exact)

    def _solve(self, model: Model, best: Best) -> bool:
        """Add the network wherever the optimum cannot be wired, until it can."""
        pooled = model.problem.is_pooled
        while (
            sum(len(area.buses) for area, _ in self.area_spans)
            <= model.problem.parameters.exact_network_buses
        ):
            joined = (model.program if pooled else model.strict).joined(
                self.models.networks(self.area_spans)
            )
            outcome = self._run(
                model, joined, best, self.clock.left, _BRANCHING_ONLY if pooled else {}
            )
            self.is_done |= outcome.infeasible
            if outcome.values is None or not outcome.finished:
                return False
            values = outcome.values[: len(model.program.cost)]
            known = self._wiring(model, joined, outcome.values, best)
            wiring, failed = model.network.wire(values, known, known)
            # The exact network holds by HiGHS's tolerances, which are a little wider than ours.
            if not (
                failed := [area_span for area_span in failed if area_span not in self.area_spans]
            ):
                self._offer(model, best, Candidate(values, wiring, model.program.value(values)))
                return True
            if not model.problem.equivalent.is_plain:
                return self._solve_on_only_wiring(model, best)
            self.area_spans += failed
        return False

    def _solve_on_only_wiring(self, model: Model, best: Best) -> bool:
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
                self._offer(
                    model, best, Candidate(outcome.values, wiring, program.value(outcome.values))
                )
                return True
        return False

    def _run(
        self,
        model: Model,
        joined: Program,
        best: Best,
        seconds: float,
        options: Mapping[str, object],
    ) -> Outcome:
        pooled, area_spans = model.problem.is_pooled, list(self.area_spans)
        plan = best.plan if pooled else best.plan or self.incumbents.exact.plan
        handed = [plan]

        def found(values: Vector) -> None:
            known = self._wiring(model, joined, values, best)
            own = values[: len(model.program.cost)]
            self._offer(
                model, best, model.repair(own, known, self.clock, _REPAIR_SECONDS, best.value)
            )

        def better() -> Vector | None:
            newest = best.plan
            if area_spans or newest is None or newest is handed[-1]:
                return None
            handed[-1] = newest
            return newest.values

        program = with_bottlenecks(model, joined, self.incumbents)
        tighten = partial(self.incumbents.tighten, by_balance=program is joined and not area_spans)
        outcome = solve_mip(
            program,
            seconds,
            gap=model.negligible if pooled else 0.0,
            start=model.start_for(joined, plan, area_spans) if plan else None,
            halt=self.clock,
            on_bound=tighten,
            on_solution=found,
            better_solution=better,
            options=options,
        )
        if not outcome.infeasible:
            tighten(outcome.bound)
        return outcome

    def _wiring(self, model: Model, joined: Program, values: Vector, best: Best) -> Wiring:
        """What a solution has chosen, and the best plan's wiring elsewhere."""
        chosen = model.wiring_in(joined, values, self.area_spans)
        return {**best.plan.wiring, **chosen} if best.plan else chosen

    def _offer(self, model: Model, best: Best, plan: Candidate | None) -> None:
        if best.offer(plan) and plan and model.problem.is_pooled:
            self.disaggregator.offer(plan)

    def _solve_with_every_switch(self) -> bool:
        model, joined, incumbents = self.models.exact, self.models.switching, self.incumbents

        def found(values: Vector) -> None:
            incumbents.strict.offer(switched_plan(model, joined, values))

        outcome = solve_mip(
            joined, self.clock.left, halt=self.clock, on_bound=incumbents.tighten, on_solution=found
        )
        if outcome.values is not None:
            found(outcome.values)
            incumbents.tighten(outcome.bound)
        return outcome.finished
