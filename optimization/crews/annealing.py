"""Routes by simulated annealing, on a quick estimate of what they are worth."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from operator import mul
from random import Random

import numpy as np

from optimization.clock import Clock
from optimization.crews.outlook import RepairProblem
from optimization.solver.program import Vector
from scenarios.workload import Routes, Workload
from scenarios.zones import Blockers, last_of

# What waiting counts for beside the horizon's worth. It orders the jobs that end after the horizon,
# and gives a slope within each span.
_WAITING = 0.02
# The same for a job that brings back no load, as a share of the mean load.
_ANY_JOB = 0.02
_NORMAL_WIRING = 0.3
_SECONDS_PER_JOB_AND_STEP = 4e-6


class Estimate:
    """The grid serves each load from when it reaches it.

    `shares` scales each zone's loads, and `urgency` is what each job loses besides for every span.
    Both stand for what the fleet makes of the repairs.
    """

    def __init__(
        self, outlook: RepairProblem, shares: Sequence[float] = (), urgency: Sequence[float] = ()
    ) -> None:
        self.outlook, self._urgency, spans = outlook, urgency, outlook.scenario.spans
        worth: dict[tuple[int, Blockers], Vector] = defaultdict(lambda: np.zeros(spans))
        rates: dict[tuple[int, Blockers], float] = defaultdict(float)
        for group in outlook.groups:
            worth[group.zone, group.blockers] += group.worth * (shares[group.zone] if shares else 1)
            rates[group.zone, group.blockers] += group.rate
        self._terms = [(*key, _from_each_span(each), rates[key]) for key, each in worth.items()]
        load, total = outlook.workload, sum(rates.values())
        self._each_job = _ANY_JOB * total / max(len(load.jobs), 1) + 1e-9
        self._never = 3 * (spans * outlook.scenario.span_minutes + sum(load.work))
        # About what a zone loses by one span.
        self.scale = (total + 1e-6) * outlook.scenario.span_minutes / outlook.zones.count
        self._fixed = load.fault_ends([0.0] * len(load.jobs))
        self._places = [(place, jobs[-1]) for place, jobs in outlook.jobs_for.items()]

    def __call__(self, routes: Routes) -> float:
        earned, waited = self.parts(self.outlook.workload.timed(routes))
        return earned - _WAITING * waited

    def parts(self, job_ends: Sequence[float]) -> tuple[float, float]:
        """What is earned within the horizon, and the weighted minutes of waiting in all."""
        ends, never, span_of = list(self._fixed), self._never, self.outlook.span_of
        for place, job in self._places:
            ends[place] = job_ends[job]
        reached = self.outlook.zones.reached_at(ends)
        earned, waited = 0.0, self._each_job * sum(min(end, never) for end in job_ends)
        for zone, blockers, from_span, rate in self._terms:
            minute = max(reached[zone], last_of(blockers, ends)) if blockers else reached[zone]
            earned += from_span[span_of(minute)]
            waited += rate * min(minute, never)
        return earned - sum(map(mul, self._urgency, map(span_of, job_ends))), waited


def _from_each_span(by_span: Vector) -> list[float]:
    return [*by_span[::-1].cumsum()[::-1].tolist(), 0.0]


def varied(workload: Workload, routes: Routes, random: Random) -> Routes:
    """One job moves to another place or crew, or two jobs, or the rest of two routes, trade."""
    found, able = list(routes), workload.able
    one, other = random.randrange(len(found)), random.randrange(len(found))
    if random.random() < 0.5:
        other = min(max(one + random.randint(-8, 8), 0), len(found) - 1)
    (job, crew), (second, its_crew), kind = found[one], found[other], random.random()
    if kind < 0.5:
        del found[one]
        found.insert(other, (job, random.choice(able[job]) if kind < 0.3 else crew))
    elif kind < 0.9:
        found[one] = second, crew if crew in able[second] else its_crew
        found[other] = job, its_crew if its_crew in able[job] else crew
    else:
        trade = {crew: its_crew, its_crew: crew}
        found[one:] = [(x, trade[by] if trade.get(by) in able[x] else by) for x, by in found[one:]]
    return found


def annealed(
    workload: Workload,
    routes: Routes,
    worth: Callable[[Routes], float],
    heat: float,
    steps: int,
    random: Random,
    clock: Clock,
) -> Routes:
    """It cools to a fiftieth of `heat` by the last step, or by the end of the clock's time."""
    value = worth(routes)
    best, most, allowed = routes, value, clock.left
    progress, began = 0.0, clock.elapsed
    for step in range(steps):
        if step % 20 == 0:
            clock.time.spend(20 * _SECONDS_PER_JOB_AND_STEP * len(routes))
            if clock.is_set():
                break
            progress = max(step / steps, (clock.elapsed - began) / allowed)
        tried = varied(workload, routes, random)
        found = worth(tried)
        if found >= value + heat * 0.02**progress * math.log(1 - random.random()):
            routes, value = tried, found
            if value > most:
                best, most = routes, value
    return best


def with_a_good_tail(
    outlook: RepairProblem, routes: Routes, random: Random, clock: Clock
) -> Routes:
    """The least waiting, beyond the horizon too, with no repair within it put off to a later span.

    A tie may not carry all that it reaches, so waiting for the normal wiring counts as well.
    """
    estimate, timing = Estimate(outlook), outlook.timing(routes)
    normal = Estimate(RepairProblem(outlook.scenario, outlook.workload, use_ties=False))

    def worth(tried: Routes) -> float:
        ends = outlook.workload.timed(tried)
        if any(outlook.span_of(end) > span for end, span in zip(ends, timing, strict=True)):
            return -math.inf
        return -estimate.parts(ends)[1] - _NORMAL_WIRING * normal.parts(ends)[1]

    steps = 15 * len(routes) ** 2
    return annealed(outlook.workload, routes, worth, estimate.scale / 5, steps, random, clock)
