"""One solve with crews: routes are ranked by the joint model, and the best are planned in full."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from random import Random

from optimization.bounds.certify import what_the_model_proves
from optimization.clock import Clock
from optimization.crews import bounds
from optimization.crews.annealing import Estimate, annealed, with_a_good_tail
from optimization.crews.guide import Guide
from optimization.crews.joint import Joint, joint_program
from optimization.crews.outlook import RepairProblem, Timing
from optimization.crews.priority import dispatched, priority_list
from optimization.crews.ruling_out import can_rule_out, ruled_out
from optimization.crews.standings import PROVEN, Standings
from optimization.crews.trial import Trial, Turn
from optimization.feasibility import NoPlanError, check_feasible
from optimization.options import Engine, Signal
from optimization.parameters import Parameters
from optimization.problem.groups import count_moves
from optimization.problem.instance import Instance
from optimization.solver.compiler import compile_model, load_values
from optimization.solver.highs import solve_mip
from optimization.solver.program import Program
from optimization.supervisor.notes import noted
from optimization.supervisor.publisher import as_it_stands
from optimization.supervisor.supervisor import Supervisor
from optimization.timekeeping import WorkTime
from scenarios.scenario import Scenario
from scenarios.workload import Routes
from schedules.schedule import Schedule, Status

_LEAST_SECONDS = 0.5
# Other routes are tried only with this many times as long as the first plans took to settle.
_ROOM_FOR_OTHERS = 1.5


class CrewSearch:
    def __init__(
        self,
        scenario: Scenario,
        limit: Clock,
        gap: float,
        issued: Schedule | None,
        parameters: Parameters,
    ) -> None:
        self.scenario, self.limit, self.gap, self.issued = scenario, limit, gap, issued
        self.tuning, self.random = parameters, Random(parameters.seed)
        self.outlook = RepairProblem(scenario)
        self.joint, self.trials = Joint(self.outlook), dict[Timing, Trial]()
        self._wall = limit if limit.time.is_real else Clock(math.inf)
        size = len(scenario.feeder.buses) * len(self.outlook.spans) + count_moves(scenario)
        # How long the engine needs to tell what a set of routes is worth.
        self._trial_seconds = parameters.trial_seconds * max(1, size / parameters.usual_columns)
        self._ranking_seconds = min(parameters.guide_share * limit.seconds, 2 * self._trial_seconds)
        self._guide: Guide | None = None
        # Every timing that could be optimal is among the guide's.
        self._is_complete = self._is_tiny = self._is_proving = False
        self._ruled_out_at = self._rivals_until = -math.inf
        self._fleet_has_routes = threading.Event()
        self._failure: NoPlanError | None = None

    def solve(
        self,
        engine: Engine,
        starts: Sequence[Schedule],
        on_plan: Callable[[Schedule], None] | None,
        stop: Signal | None,
    ) -> Schedule:
        self.standings = Standings(self.scenario, self._wall, on_plan)
        self._starts, self.clock = list(starts), self.limit.within(until=stop)
        self.standings.prove(bounds.first_bound(self.joint))
        try:
            self._by_the_paper() if engine == "paper" else self._search()
        finally:
            self.clock.halt()
        if (plan := self.standings.chosen) is None:
            raise self._failure or NoPlanError(
                "The search ended before it found a plan. Give it more time."
            )
        is_stopped = bool(stop and stop.is_set())
        is_searched_out = self.limit.left > max(2 * _LEAST_SECONDS, self._trial_seconds / 2)
        status = self.standings.status(self.gap)
        plan = noted(plan, *self.standings.loyalty_notes())
        if not status and is_searched_out and not is_stopped:
            plan = noted(plan, "The search ended early, as it had no better crew routes to try.")
        ending: Status = "stopped" if is_stopped or is_searched_out else "time_limit"
        return self.standings.published(plan, status or ending)

    def _search(self) -> None:
        tuning, total = self.tuning, self.limit.seconds
        priority = priority_list(self.outlook)
        known = self._earlier_trials(priority) or [Trial(priority)]
        if self._trial_seconds > total / 3:
            # There is time to plan one set of routes only, and none for the joint model.
            return self._plan_only(known[0])
        first_seconds = min(self._trial_seconds, tuning.first_routes_share * total)
        for trial in known:
            self.trials.setdefault(self.outlook.timing(trial.routes), trial)
            if trial is known[0] or not self._is_over():
                self._plan(trial, first_seconds / len(known), self._rank_or_go_on)
        self._explore([*(trial.routes for trial in known), priority])
        if self._guide and not self._guide.values:
            # Not one LP was solved in the time for ranking.
            return self._plan_only(known[0] if known[0].is_issued else Trial(known[0].routes))
        rivals_seconds = tuning.rivals_share * self.clock.left
        if self._is_tiny:
            rivals_seconds = min(rivals_seconds, tuning.tiny_rivals_seconds)
        self._rivals_until = self.clock.elapsed + rivals_seconds
        while not self._is_over() and (chosen := self._next()):
            if chosen[1] > self._trial_seconds and self._rule_out():
                continue
            timing, seconds = chosen
            self._plan(
                self._trial_of(timing), seconds, None if self._is_tiny else self._is_another_due
            )
            self._prove_by_listing()
        return None

    def _earlier_trials(self, priority: Routes) -> list[Trial]:
        """The routes of the issued plan, and of the best earlier one. New jobs come last."""
        load, found = self.outlook.workload, dict[object, Trial]()
        best = sorted(self._starts, key=lambda start: -(start.objective or 0.0))[:1]
        for plan in filter(None, (self.issued, *best)):
            if begun := load.routes_in(plan.repairs):
                routes = dispatched(load, [job for job, _ in priority], begun)
                found.setdefault(load.repairs(routes), Trial(routes, plan is self.issued))
        self._take_valid_starts()
        return list(found.values())

    def _take_valid_starts(self) -> None:
        for start in filter(None, (*self._starts, self.issued)):
            if plan := as_it_stands(self.scenario, start):
                self.standings.offer(plan, is_loyal=start is self.issued)

    def _plan_only(self, trial: Trial) -> None:
        if not trial.is_issued:
            estimate, load = Estimate(self.outlook), self.outlook.workload
            seconds = self.tuning.annealing_share * self.limit.seconds
            clock = self.clock.within(min(seconds, self.tuning.trial_seconds))
            steps = 30 * self.tuning.annealing_steps_per_job * len(load.jobs)
            first = max(trial.routes, priority_list(self.outlook), key=estimate)
            found = annealed(load, first, estimate, estimate.scale, steps, self.random, clock)
            # The estimate ignores the fleet, so a slight gain may well be a loss.
            margin = self.tuning.worth_new_routes * abs(estimate(first))
            trial.routes = found if estimate(found) > estimate(first) + margin else first
        self._plan(trial, self.clock.left)

    def _explore(self, known: Sequence[Routes]) -> None:
        if self._is_over():
            return None
        tuning = self.tuning
        self._guide = guide = Guide(self.joint, self._program, tuning, self.clock)
        listed = bounds.every_timing(self.outlook)
        seconds = self._ranking_seconds
        ranking = self.clock if listed else self.clock.within(seconds)
        for routes in (*(listed or {}).values(), *known):
            guide.rate(routes, ranking)
        self._is_complete = listed is not None and listed.keys() <= guide.values.keys()
        if self._is_complete:
            guide.values = {timing: guide.values[timing] for timing in listed or ()}
            self._is_tiny = can_rule_out(self.outlook, guide.best_first()[0])
            self._trial_seconds = (
                tuning.tiny_trial_seconds if self._is_tiny else self._trial_seconds
            )
            return self._prove_by_listing()
        guide.search(self.random, ranking.within(seconds))
        return self._start_proving()

    @cached_property
    def _program(self) -> Program:
        return joint_program(self.joint)

    def _start_proving(self) -> None:
        was_started, self._is_proving = self._is_proving, True
        if not was_started:
            self.limit.time.spawn(self._prove) if self.limit.time.is_real else self._prove()

    def _prove(self) -> None:
        tuning, is_real = self.tuning, self.limit.time.is_real
        seconds = tuning.proving_share * self.clock.left
        if is_real:
            # Until the fleet has routes, the engine needs every core.
            self.clock.wait_for(self._fleet_has_routes)
        branch = self.limit.seconds >= tuning.branching_from_limit and is_real
        clock = self.clock.within(seconds)
        bounds.prove(self.joint, self._program, clock, branch, self.standings.prove)

    def _rule_out(self) -> bool:
        """Far quicker than proving each set of routes by itself. It is tried once for each best."""
        if not (self._guide and self._is_tiny) or self._ruled_out_at >= self.standings.worth:
            return False
        self._ruled_out_at = self.standings.worth
        floor = self._enough() - PROVEN / 2
        closed = {timing for timing, trial in self.trials.items() if trial.is_closed}
        left = [x for x in self._guide.values if self._ceiling(x) > floor and x not in closed]
        beaten, better = ruled_out(
            self.outlook, left, floor, self.clock.within(0.7 * self.clock.left)
        )
        self._guide.values |= dict.fromkeys(beaten, floor)
        if better is not None:
            self._plan(self._trial_of(better), self.clock.left)
            self._ruled_out_at = -math.inf
        self._prove_by_listing()
        return True

    def _trial_of(self, timing: Timing) -> Trial:
        assert self._guide
        return self.trials.setdefault(timing, Trial(self._guide.routes[timing]))

    def _next(self) -> tuple[Timing, float] | None:
        """What to plan, and for how long: some rivals briefly, then the best, then all the rest."""
        if (guide := self._guide) is None:
            return None
        worth, left = self.standings.worth, self.clock.left
        tried = {x: trial for x, trial in self.trials.items() if trial.plan}
        # The share of the LP's value that plans have been reaching.
        real = max(
            (y.worth / guide.values[x] for x, y in tried.items() if guide.values.get(x, 0) > 0),
            default=1,
        )
        promising = [x for x in guide.best_first() if self._may_gain(x)]
        rivals = [x for x in promising if not any(guide.are_alike(x, y) for y in self.trials)]
        expected = real * guide.values[rivals[0]] if rivals else -math.inf
        has_time = self.clock.elapsed + self._trial_seconds < self._rivals_until
        if rivals and has_time and expected > worth - self.tuning.rival_routes * abs(worth):
            return rivals[0], self._trial_seconds
        leader = max(tried, key=lambda x: tried[x].worth, default=None)
        hope = max(worth, real * guide.values.get(leader or (), 0))
        if rivals and expected > hope + self.tuning.worth_new_routes * abs(hope):
            return rivals[0], left
        if leader is not None and not tried[leader].is_closed:
            return leader, left
        rest = promising if self._is_complete else rivals
        return (rest[0], left) if rest else None

    def _may_gain(self, timing: Timing) -> bool:
        trial = self.trials.get(timing)
        return not (trial and trial.is_closed) and self._ceiling(timing) > self._enough()

    def _ceiling(self, timing: Timing) -> float:
        assert self._guide
        trial = self.trials.get(timing)
        return min(self._guide.values[timing], trial.bound if trial else math.inf)

    def _enough(self) -> float:
        """Routes that cannot be worth more than this need no plan."""
        worth = self.standings.worth
        return worth + max(PROVEN, self._own_gap * abs(worth)) if worth > -math.inf else worth

    @property
    def _own_gap(self) -> float:
        return self.tuning.searched_out * self.gap

    def _prove_by_listing(self) -> None:
        if self._guide and self._is_complete:
            self.standings.prove(max(self.standings.worth, *map(self._ceiling, self._guide.values)))

    def _is_over(self) -> bool:
        least = max(_LEAST_SECONDS, self._trial_seconds / 2.5)
        return self.clock.left < least or bool(self.standings.status(self.gap))

    def _rank_or_go_on(self, turn: Turn) -> bool:
        """Short of time, the first routes keep all of it, so that nothing is lost against them."""
        has_time = turn.clock.left - self._ranking_seconds > _ROOM_FOR_OTHERS * turn.leapt_at
        if not has_time and self.limit.time.is_real:
            self._fleet_has_routes.set()
            self._start_proving()
        return has_time

    def _is_another_due(self, turn: Turn) -> bool:
        has_time = turn.clock.left > max(self._trial_seconds, turn.leapt_at)
        following = self._next() if has_time else None
        return following is not None and self.trials.get(following[0]) is not turn.trial

    def _plan(
        self,
        trial: Trial,
        seconds: float,
        gives_way: Callable[[Turn], bool] | None = None,
        engine: Engine = "fast",
    ) -> None:
        """Everything else, for these routes.

        Beginning again costs seconds, so with `gives_way` it goes on until that says so.
        """
        if not (trial.plan or trial.is_issued):
            polishing = self.clock.within(min(self.tuning.tail_share * seconds, 1))
            trial.routes = with_a_good_tail(self.outlook, trial.routes, self.random, polishing)
        fixed = self.scenario.with_repairs(self.outlook.workload.repairs(trial.routes))
        time, earlier = self.limit.time, trial.plan or self.standings.best
        most = self.limit.left if gives_way else self.limit.at_most(seconds)
        clock = Clock(most, time=time if time.is_real else WorkTime())
        # A bound on one set of routes is of use only where all of them are listed.
        proves = self._is_complete or not self._guide
        seed = self.tuning.seed + (self.random.randrange(1000) if self.standings.best else 0)
        is_rival = trial.plan is not self.standings.best and not self.scenario.done
        to_beat = self._enough() if is_rival else -math.inf

        def offer(plan: Schedule) -> None:
            trial.plan = plan if plan.objective and plan.objective > trial.worth else trial.plan
            self.standings.offer(plan, trial.is_issued)

        def is_pointless() -> bool:
            if self._guide and search.incumbents.first_routes_shown.is_set():
                self._fleet_has_routes.set()
            is_stopped = self.clock.is_set() and self.limit.left > 0
            is_beaten = search.incumbents.proven < to_beat
            return is_stopped or is_beaten or bool(self.standings.status(self.gap))

        try:
            check_feasible(fixed)
            issued = self.issued if trial.is_issued else None
            tuning = replace(self.tuning, seed=seed, proves=proves)
            search = Supervisor(fixed, clock, self._own_gap, issued, tuning)
            turn = Turn(trial, clock, seconds, search.incumbents, is_pointless, gives_way)
            plan = search.solve(engine, [earlier] if earlier else self._starts, offer, turn)
        except NoPlanError as error:
            self._failure, trial.is_closed = error, not clock.is_set()
            return
        finally:
            time.spend(clock.elapsed)
        trial.plan, trial.is_closed = plan, plan.status != "time_limit" and not turn.gave_way
        if plan.bound is not None and not plan.dropped and not self.scenario.done:
            trial.bound = min(trial.bound, plan.bound)
        self.standings.offer(plan, trial.is_issued)

    def _by_the_paper(self) -> None:
        """Its one model chooses the routes. The plan on them then takes the usual way."""
        from optimization.paper.crews import build_model_with_crews, routes_of

        load, clock = self.outlook.workload, self.clock.within(0.7 * self.clock.left)
        model = build_model_with_crews(load)
        outcome = solve_mip(compile_model(model), clock.left, halt=clock)
        routes = priority_list(self.outlook)
        if outcome.values is not None:
            load_values(model, outcome.values)
            routes = dispatched(load, [job for job, _ in routes], routes_of(model))
            if what_the_model_proves(Instance.of(self.scenario)) == "always":
                self.standings.prove(outcome.bound)
        self._plan(Trial(routes), self.clock.left, engine="paper")
