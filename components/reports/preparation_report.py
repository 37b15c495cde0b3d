"""A study in words for a manager: the answers first, then what they rest on."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimization.preparation.findings import Findings, FurtherUnit, Risk
from optimization.preparation.fleets import starts_in
from optimization.preparation.intervals import CONFIDENCE
from relight_common.wording import counted, listed
from scenarios.storms import Storms

_NAMED_LOADS = 10


@dataclass(frozen=True, eq=False)
class Report:
    storms: Storms
    findings: Findings
    is_final: bool = True

    @property
    def weights(self) -> list[float]:
        """Of the storms that have been scored."""
        return [storm.weight for storm in self.storms.forecast.storms] or [1] * len(
            self.findings.storms
        )

    @cached_property
    def moves(self) -> list[tuple[str, str, str]]:
        """Who goes from where to where."""
        given, staging = starts_in(self.storms.scenario), self.findings.staging
        return [
            (name, site, staging[name]) for name, site in given.items() if staging[name] != site
        ]

    @property
    def most_at_risk(self) -> list[Risk]:
        scenario = self.storms.scenario

        def loss(risk: Risk) -> float:
            kw = scenario.feeder.bus[risk.bus].kw
            return scenario.priority(risk.bus) * kw * risk.hours_off_with_fleet

        return sorted(filter(loss, self.findings.risk), key=loss, reverse=True)[:_NAMED_LOADS]

    def answers(self) -> list[tuple[str, str]]:
        parts = {
            "Risk": self._risk(),
            "Staging": self._staging(),
            "Fleet size": self._fleet_size(),
            "Sites": self._sites(),
            "Check": self._check(),
        }
        return [(title, text) for title, text in parts.items() if text]

    def cautions(self) -> Iterator[str]:
        if not self.is_final:
            yield "The study is still running, so these figures will change."
        elif unfinished := self.findings.unfinished:
            yield f"The study was cut short in {listed(unfinished)}. More time sharpens it."
        if failed := sum(check.planned_loss is None for check in self.findings.checks):
            yield f"In {counted(failed, 'full plan')}, the search found none that passed the audit."

    def assumptions(self) -> Iterator[str]:
        storms, scenario, count = self.storms, self.storms.scenario, len(self.findings.storms)
        yield (
            f"Losses are counted for the first {scenario.spans * scenario.span_hours:g} hours, in "
            "weighted kWh: each kWh that is not served, times its load's priority."
        )
        if storms.are_drawn:
            yield from self._drawing(count)
        else:
            yield (
                f"The forecast lists {counted(count, 'storm')}, taken to be all that can come. "
                "A range in brackets is the estimates' error, or what full plans leave open."
            )
        yield "No unit or crew knows the storm when it is staged. Once it has struck, all is known."
        yield "A further unit or crew is like the last of its kind, and waits where that does."
        yield "A new site takes modules and generators, which drive there from where they wait."

    def _drawing(self, count: int) -> Iterator[str]:
        storms, forecast, scenario = self.storms, self.storms.forecast, self.storms.scenario
        gusts = sorted(set(forecast.gust_m_per_s or ()))
        faults = [len(storms.faults_of(number)) for number in range(count)]
        yield (
            f"{count:,} storms were drawn with seed {forecast.seed}, at gusts of "
            f"{' to '.join(f'{x:g}' for x in gusts)} m/s. They bring down {np.mean(faults):.1f} "
            f"lines on average, and at most {max(faults)}."
        )
        rates = " to ".join(f"{forecast.faults_per_km(gust):.2g}" for gust in gusts)
        is_own = "curve" in forecast.model_dump()
        source = (
            "your curve" if is_own else "a curve of Dunn and others (2018), not your own record"
        )
        cables = sum(
            x.km for x in scenario.feeder.lines if x.is_cable and not forecast.exposed_km(x)
        )
        yield (
            f"That is {rates} faults per km, by {source}, on {storms.exposed_km.sum():,.1f} km of "
            "line, each counted by its exposure."
            + f" {cables:,.1f} km of cable are taken to be safe."
            * bool(cables)
        )
        if scenario.crews:
            yield f"Repairs are made by {counted(len(scenario.crews), 'crew')}."
        else:
            yield f"With no crews, every line is back after {forecast.repair_minutes / 60:g} hours."
        yield (
            f"A range in brackets is a {CONFIDENCE:.0%} interval for the mean over such storms. "
            "Half of the storms chose the staging and the sites, and the others scored them."
        )

    def _risk(self) -> str:
        losses = [(x.without_fleet, x.as_given) for x in self.findings.storms]
        bare, given = np.average(losses, axis=0, weights=self.weights)
        return (
            f"On average a storm loses about {given:,.0f} weighted kWh with the fleet where it is, "
            f"and {bare:,.0f} with no fleet."
        )

    def _staging(self) -> str:
        found, gain = self.findings, self.findings.staging_gain
        if not (self.is_final or found.scored_on):
            return ""
        if not self.moves:
            is_tried = found.scored_on and "staging" not in found.unfinished
            return "Leave everything where it is." if is_tried else "None better was found in time."
        moves = f"Make {counted(len(self.moves), 'move')}"
        if gain is None:
            return f"{moves}, to sites where units may wait."
        before = found.total_worth - found.objective + gain.mean.mean
        share = f", {gain.mean.mean / before:.0%} of the loss" if before > 0 else ""
        if gain.mean.is_too_close:
            return f"{moves}, or none. The gain is {gain.mean}."
        if gain.mean.mean < 0:
            return f"{moves}, to sites where units may wait. The gain is {gain.mean}."
        return f"{moves}. That saves {gain.mean} weighted kWh{share}."

    def _fleet_size(self) -> str:
        if best := self.findings.best_fleet:
            if not best.further:
                return "At your costs, no further unit pays."
            units = listed(counted(count, kind) for kind, count in Counter(best.further).items())
            return (
                f"Add {units}, for {best.cost:,.0f}. After that cost, it saves {best.net_saving}."
            )
        firsts: list[FurtherUnit] = [x for x in self.findings.fleet_size if x.number == 1]
        if clear := [x for x in firsts if x.gain.mean.low > 0]:
            most = max(clear, key=lambda unit: unit.gain.mean.mean)
            return f"One more {most.kind} is estimated to save most: {most.gain.mean} weighted kWh."
        return "What one more unit would save is too close to call." if firsts else ""

    def _sites(self) -> str:
        if clear := [site for site in self.findings.sites if site.gain.mean.low > 0]:
            bus = self.storms.scenario.bus_label(clear[0].bus)
            return f"A connection at bus {bus} would save {clear[0].gain.mean} weighted kWh."
        return "No new connection shows a clear gain." if self.findings.sites else ""

    def _check(self) -> str:
        found, scenario = self.findings, self.storms.scenario
        if (error := found.estimate_error) is None:
            return "No storm was planned in full, so every figure is an estimate." * self.is_final
        checked = "audited, in AC" if scenario.power_flow == "ac" else "audited, without losses"
        storms = counted(len({check.storm for check in found.checks}), "storm")
        rest = (
            "The staging's figures are from those plans, and the rest"
            if found.is_planned
            else "The figures above"
        )
        return (
            f"Planned in full and {checked}: {storms}. {rest} are estimates, which there put the "
            f"loss {abs(error):.1%} too {'high' if error >= 0 else 'low'}."
        )
