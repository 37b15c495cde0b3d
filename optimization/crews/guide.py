"""Ranks routes by the joint model's LP, and looks for better ones.

An LP takes as long as hundreds of annealing steps. So the annealer works on a quick estimate, whose
weights are fitted to the LPs so far and drawn anew each time (Thompson sampling).
"""

import math
from random import Random

import numpy as np

from optimization.clock import Clock
from optimization.crews.annealing import Estimate, annealed, varied
from optimization.crews.joint import Joint
from optimization.crews.outlook import Timing
from optimization.parameters import Parameters
from optimization.solver.highs import WarmLp
from optimization.solver.program import Program, Vector
from scenarios.workload import Routes
from scenarios.zones import last_of

# Before any LP: the share of a zone's worth that the grid adds, and how unsure that is. A job is
# worth nothing by itself, give or take this share of a zone's mean.
_SHARE, _SHARE_SPREAD, _JOB_SPREAD = 0.6, 0.35, 0.25
# The estimate is taken to miss the best LPs by this share, and the others by as much as they lag.
_MISFIT = 0.003


class Guide:
    def __init__(self, joint: Joint, program: Program, tuning: Parameters, clock: Clock) -> None:
        self.outlook, self.program, self.tuning = joint.outlook, program, tuning
        self.routes: dict[Timing, Routes] = {}
        # No plan with this timing is worth more.
        self.values: dict[Timing, float] = {}
        self._lp, self._repairs = WarmLp(program, clock), program.columns("repaired", "on_grid")
        self._features: dict[Timing, Vector] = {}
        self._zone_worth = (
            sum(x.worth.mean() for x in self.outlook.groups) / self.outlook.zones.count
        )

    def best_first(self) -> list[Timing]:
        return sorted(self.values, key=lambda timing: (-round(self.values[timing], 2), sum(timing)))

    def are_alike(self, one: Timing, other: Timing) -> bool:
        """They differ at most in repairs that the LP has no use for."""
        values = [self.values.get(timing, math.nan) for timing in (one, other)]
        return one == other or math.isclose(*values, rel_tol=self.tuning.negligible)

    def rate(self, routes: Routes, clock: Clock) -> None:
        outlook, column = self.outlook, self.program.column
        if (timing := outlook.timing(routes)) in self.values:
            return
        ends = outlook.fault_ends(timing)
        reached = [*map(outlook.span_of, outlook.zones.reached_at(ends))]
        fixed = [timing[job] <= span for job, span in column["repaired"]]
        fixed += [reached[zone] <= span for zone, span in column["on_grid"]]
        self._lp.set_bounds(self._repairs, *[np.array(fixed, dtype=float)] * 2)
        if (found := self._lp.solve(clock=clock)) is not None:
            self.routes[timing], self.values[timing] = routes, self.program.value(found)
            earned = np.zeros(outlook.zones.count)
            for group in outlook.groups:
                own = outlook.span_of(last_of(group.blockers, ends))
                earned[group.zone] += group.worth[max(reached[group.zone], own) :].sum()
            self._features[timing] = np.append(earned, -self._zone_worth * np.array(timing))

    def search(self, random: Random, clock: Clock) -> None:
        workload, tuning = self.outlook.workload, self.tuning
        steps, stale = tuning.annealing_steps_per_job * len(workload.jobs), 0
        while self.values and stale < tuning.guide_patience and not clock.is_set():
            guess, base = self._guess(random), self.routes[random.choice(self.best_first()[:3])]
            found = annealed(workload, base, guess, guess.scale, steps, random, clock)
            changed = (varied(workload, x, random) for x in [found, base] * tuning.changes_compared)
            new = [x for x in (found, *changed) if self._may_gain(self.outlook.timing(x))]
            stale = 0 if new else stale + 1
            if new:
                self.rate(max(new, key=guess), clock)

    def _may_gain(self, timing: Timing) -> bool:
        return not any(all(map(int.__le__, known, timing)) for known in self.values)

    def _guess(self, random: Random) -> Estimate:
        """A draw from the Bayesian linear fit of the LPs' values."""
        zones, jobs = self.outlook.zones.count, len(self.outlook.earliest)
        best = self.best_first()[0]
        values = np.array([self.values[x] for x in self._features]) - self.values[best]
        features = np.array(list(self._features.values())) - self._features[best]
        misfit = _MISFIT * abs(self.values[best]) + abs(values) / 3 + 1e-9
        prior = np.repeat([_SHARE, 0], [zones, jobs])
        spread = np.repeat([_SHARE_SPREAD, _JOB_SPREAD], [zones, jobs])
        draw = np.random.default_rng(random.getrandbits(32))
        scaled = features * spread / misfit[:, None]
        aims = (values - features @ prior) / misfit + draw.standard_normal(len(values))
        pulls = scaled.T @ aims + draw.standard_normal(len(prior))
        weights = prior + spread * np.linalg.solve(scaled.T @ scaled + np.eye(len(prior)), pulls)
        weights = weights.clip(min=0).tolist()
        return Estimate(
            self.outlook, weights[:zones], [self._zone_worth * x for x in weights[zones:]]
        )
