"""The storms of a forecast, each as an ordinary scenario."""

from collections.abc import Iterator
from itertools import count

import numpy as np
from numpy.typing import NDArray

from relight_common.errors import InputError, Problem, refusal
from relight_common.wording import counted
from scenarios.checks.validation import checked
from scenarios.model.crews import DAMAGE, MAX_JOBS
from scenarios.model.faults import Fault
from scenarios.model.forecast import LEAST_DRAWN, MAX_STORMS, USUAL_STORMS
from scenarios.scenario import Scenario


class Storms:
    """They count from 0. A drawn one depends only on the seed and its own number."""

    def __init__(self, scenario: Scenario, seed: int | None = None) -> None:
        """`seed` takes the place of the forecast's."""
        if scenario.forecast is None:
            cure = 'Add one, like "forecast": {"gust_m_per_s": [30, 38]}.'
            raise refusal("forecast", "The scenario has no forecast.", cure)
        if scenario.done or scenario.observed or scenario.steps_done or scenario.repairs:
            cure = 'Use a scenario with no "done", "steps_done", "observed" or "repairs".'
            raise refusal("forecast", "This storm is already under way.", cure)
        self.forecast = scenario.forecast.model_copy(update={} if seed is None else {"seed": seed})
        self.scenario = scenario.replace(forecast=self.forecast)
        self.are_drawn = not self.forecast.storms
        self.exposed_km = np.array([self.forecast.exposed_km(x) for x in scenario.feeder.lines])
        if self.are_drawn and not self.exposed_km.any():
            cure = 'Give the lines lengths or an "exposure", or list the "storms".'
            raise refusal("forecast", "The feeder has no overhead line that wind could fell.", cure)

    def weights(self, drawn: int | None = None) -> NDArray[np.float64]:
        """One for each storm, after checking that there can be so many, and that each is usable."""
        if not self.are_drawn:
            if drawn not in (None, len(listed := self.forecast.storms)):
                message = f"The forecast lists its {counted(len(listed), 'storm')}; none is drawn."
                raise refusal("--storms", message, "Leave this out.")
            for number in range(len(self.forecast.storms)):
                self.scenario_of(number)
            return np.array([storm.weight for storm in self.forecast.storms])
        drawn = USUAL_STORMS if drawn is None else drawn
        if not LEAST_DRAWN <= drawn <= MAX_STORMS:
            cure = f"Give {LEAST_DRAWN} to {MAX_STORMS:,}."
            raise refusal("--storms", f"{counted(drawn, 'storm')} cannot be studied.", cure)
        for number in range(drawn):
            self._draw(number)
        return np.ones(drawn)

    def gust_of(self, number: int) -> float | None:
        return self._draw(number)[0] if self.are_drawn else None

    def name_of(self, number: int) -> str:
        own = "" if self.are_drawn else self.forecast.storms[number].name
        return own or f"Storm {number + 1}"

    def faults_of(self, number: int) -> tuple[Fault, ...]:
        """Without the scenario's own."""
        return (
            tuple(self._damage(number)) if self.are_drawn else self.forecast.storms[number].faults
        )

    def scenario_of(self, number: int) -> Scenario:
        own = self.scenario
        name = f"{own.name}: {self.name_of(number)}".removeprefix(": ")[-200:]
        storm = own.replace(name=name, forecast=None, faults=(*own.faults, *self.faults_of(number)))
        try:
            return storm if self.are_drawn else checked(storm)
        except InputError as error:
            raise InputError(self._within(number, each) for each in error.problems) from None

    def numbered(self, number: int) -> Scenario:
        """As users count them, from 1."""
        count = len(self.forecast.storms) or MAX_STORMS
        if not 1 <= number <= count:
            raise refusal("", f"There is no storm {number}.", f"Give 1 to {count:,}.")
        return self.scenario_of(number - 1)

    def _within(self, number: int, problem: Problem) -> Problem:
        key, _, rest = problem.place.partition("[")
        index, _, rest = rest.partition("]")
        place, own = f"forecast.storms[{number}]", len(self.scenario.faults)
        if key == "faults" and index and int(index) >= own:
            place += f".faults[{int(index) - own}]{rest}"
        return Problem(place, problem.message, problem.cure)

    def _draw(self, number: int) -> tuple[float, list[tuple[int, str]]]:
        """The gust, and the place of each line that is down with its damage."""
        forecast, random = self.forecast, np.random.default_rng([self.forecast.seed, number])
        assert forecast.gust_m_per_s
        gust = random.uniform(*forecast.gust_m_per_s)
        # Faults fall along a line at random, and one is enough.
        chances = -np.expm1(-forecast.faults_per_km(gust) * self.exposed_km)
        down = np.flatnonzero(random.random(len(chances)) < chances).tolist()
        if self.scenario.crews and (jobs := len(down) + len(self.scenario.jobs)) > MAX_JOBS:
            message = f"At {gust:.1f} m/s a storm makes {jobs:,} jobs; the limit is {MAX_JOBS}."
            cure = "Check that the gust is in m/s, or study this without crews."
            raise refusal("forecast.gust_m_per_s", message, cure)
        kinds, shares = zip(*sorted(forecast.damage_mix.items()), strict=True)
        damage = random.choice(kinds, len(chances), p=np.divide(shares, sum(shares)))
        return gust, [(at, str(damage[at])) for at in down]

    def _damage(self, number: int) -> Iterator[Fault]:
        own = self.scenario
        taken = {*own.fault, *own.site}
        names = (name for n in count(1) if (name := f"Damage {n}") not in taken)
        skills = [skill for crew in own.crews for skill in crew.skills]
        for at, kind in self._draw(number)[1]:
            fault = {"kind": "line_down", "line": own.feeder.lines[at].id, "damage": kind}
            if not skills:
                yield Fault.model_validate(
                    fault | {"repaired_at_minute": self.forecast.repair_minutes}
                )
                continue
            # With no tree crew, line crews clear their own trees.
            skill = next(x for x in (DAMAGE[kind].skill, "line", skills[0]) if x in skills)
            work = {"id": next(names), "work_minutes": DAMAGE[kind].work_minutes, "skill": skill}
            yield Fault.model_validate(fault | work)
