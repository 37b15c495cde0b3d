"""Crews and fleet in one model, with the feeder as zones. It is a relaxation of the whole problem.

With `repaired` fixed, its LP ranks routes. With the families of `reach` and `repaired` whole, it
bounds every route.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pyomo.core import ConcreteModel, quicksum

from optimization.formulation.builder import SITE_POWER, fleet_program
from optimization.formulation.objective import settled_worth
from optimization.problem.equivalent.building import free_supply_of
from optimization.problem.instance import Instance
from optimization.problem.repairs import RepairProblem
from optimization.solver.compiler import (
    collector_paused,
    compile_relations,
    declare,
    new_model,
    stated,
)
from optimization.solver.program import Program
from scenarios.crews.zones import Blockers
from scenarios.model.fleet import Site
from scenarios.model.plant import PlantSettings


@dataclass(frozen=True, eq=False)
class Joint:
    problem: RepairProblem

    @cached_property
    def soonest(self) -> list[int]:
        """By fault, the first span in which it can be over."""
        problem = self.problem
        return [problem.span_of(end) for end in problem.workload.fault_ends(problem.earliest)]

    @cached_property
    def fleet(self) -> Instance:
        """Pooled, and with every site that any routes could open. Plant costs nothing."""
        problem, scenario = self.problem, self.problem.scenario
        faults = tuple(
            fault.model_copy(
                update={"work_minutes": None, "repaired_at_minute": span * scenario.span_minutes}
            )
            for fault, span in zip(scenario.faults, self.soonest, strict=True)
            if fault.kind in ("line_down", "line_stuck_open")
        )
        idle = {each.id: PlantSettings(out_of_service=True) for each in scenario.feeder.plant}
        bare = problem.scenario.replace(
            faults=faults,
            repairs=(),
            plant=idle,
            power_flow="linear",
            real_switches=False,
            manual_switch_minutes=0,
        )
        return Instance.of(bare).pooled()

    @property
    def fleet_kw(self) -> float:
        scenario = self.problem.scenario
        return sum(x.discharge_kw for x in scenario.modules) + sum(
            x.kw for x in scenario.generators
        )

    def sites_in(self, span: int) -> list[Site]:
        """Those at which a unit could be plugged in then."""
        used = {site for area, at in self.fleet.area_spans if at == span for site in area.sites}
        return [site for site in self.problem.scenario.sites if site.id in used]

    def free_supply(self, span: int) -> dict[int, complex]:
        """By zone, the most that plant and shunts could give an island."""
        scenario, found = self.problem.scenario, defaultdict(complex, self._shunts)
        for name, can in scenario.states[span].plant.items():
            plant = scenario.own_plant[name]
            found[self.problem.zones.of[plant.bus]] += complex(
                can.island_kw, plant.kva * bool(can.island_kw)
            )
        return found

    def open_for(self, model: ConcreteModel, blockers: Blockers, span: int) -> list[Any] | None:
        """The variables that must be 1 for a way to be open; None where it cannot be yet."""
        if any(self.soonest[fault] > span for fault in blockers):
            return None
        jobs = self.problem.jobs_for
        return [model.repaired[jobs[fault][-1], span] for fault in blockers if fault in jobs]

    @cached_property
    def _shunts(self) -> dict[int, complex]:
        found: dict[int, complex] = defaultdict(complex)
        for bus, power in free_supply_of(self.problem.scenario):
            found[self.problem.zones.of[bus]] += power
        return found


def joint_program(joint: Joint) -> Program:
    problem = joint.problem
    with collector_paused():
        model = new_model(
            integer=["repaired"],
            continuous=[
                "on_grid",
                "served",
                "islanded",
                "link_kw",
                "link_kvar",
                "grid_kw",
                "units_beyond",
                "units_near",
            ],
            borrowed=SITE_POWER,
        )
        _declare(model, joint)
        relations = stated(
            model,
            (loads_wait_and_stay_on, links_need_repairs, zone_balance, islands_need_a_unit),
            joint,
        )
        earned = quicksum(problem.groups[n].worth[t] * x for (n, t), x in model.served.items())
        zones = compile_relations(model, relations, settled_worth(joint.fleet) + earned)
    return zones.joined([fleet_program(joint.fleet).linear()])


def _declare(model: ConcreteModel, joint: Joint) -> None:
    problem = joint.problem
    for span in problem.spans:
        for job, end in enumerate(problem.earliest):
            declare(model.repaired, (job, span), problem.span_of(end) <= span)
        for zone in range(problem.zones.count):
            declare(model.on_grid, (zone, span), 1)
        for number, group in enumerate(problem.groups):
            if joint.open_for(model, group.blockers, span) is not None:
                declare(model.served, (number, span), 1)
                declare(model.islanded, (number, span), 1)


def loads_wait_and_stay_on(model: ConcreteModel, joint: Joint) -> Iterator[Any]:
    for (number, span), served in model.served.items():
        group = joint.problem.groups[number]
        yield served <= model.on_grid[group.zone, span] + model.islanded[number, span]
        yield from (served <= x for x in joint.open_for(model, group.blockers, span) or ())
        if (number, span + 1) in model.served:
            yield served <= model.served[number, span + 1]


def links_need_repairs(model: ConcreteModel, joint: Joint) -> Iterator[Any]:
    """An island's power crosses a damaged line only once that is repaired."""
    for span in joint.problem.spans:
        free = sum(joint.free_supply(span).values(), 0j)
        limits = {
            model.link_kw: joint.fleet_kw + free.real,
            model.link_kvar: joint.fleet.fleet_kva + free.imag,
        }
        for link, (_, _, blockers) in enumerate(joint.problem.zones.links):
            needed = joint.open_for(model, blockers, span)
            for flow, most in limits.items() if needed is not None else ():
                declare(flow, (link, span), most, -most)
                yield from (
                    way * flow[link, span] <= most * x for x in needed or () for way in (1, -1)
                )


def zone_balance(model: ConcreteModel, joint: Joint) -> Iterator[Any]:
    """Off the grid, supply covers demand. On it, only charging needs any power."""
    problem, scenario = joint.problem, joint.problem.scenario
    charging = sum(min(module.charge_kw, module.kva) for module in scenario.modules)
    has_kvar = all(group.kvar_per_kw >= 0 for group in problem.groups)
    for span in problem.spans:
        kw, kvar = defaultdict[int, list[Any]](list), defaultdict[int, list[Any]](list)
        for site in joint.sites_in(span):
            zone, index = problem.zones.of[site.bus or ""], (site.id, span)
            declare(model.grid_kw, index, charging)
            yield model.grid_kw[index] <= charging * model.on_grid[zone, span]
            yield model.grid_kw[index] <= model.supplied_kw[index] - model.site_kw[index]
            kw[zone] += [model.site_kw[index], model.grid_kw[index]]
            kvar[zone].append(model.site_kvar[index])
        for link, (one, other, _) in enumerate(problem.zones.links):
            for terms, flow in ((kw, model.link_kw), (kvar, model.link_kvar)):
                if (link, span) in flow:
                    terms[one].append(-flow[link, span])
                    terms[other].append(flow[link, span])
        for number, group in enumerate(problem.groups):
            if (number, span) in model.islanded:
                drawn = group.kw[span] * model.islanded[number, span]
                kw[group.zone].append(-drawn)
                kvar[group.zone].append(-group.kvar_per_kw * drawn)
        free = joint.free_supply(span)
        yield from (quicksum(terms) >= -free[zone].real for zone, terms in kw.items())
        yield from (quicksum(x) >= -free[zone].imag for zone, x in kvar.items() if has_kvar)


def islands_need_a_unit(model: ConcreteModel, joint: Joint) -> Iterator[Any]:
    """A sliver of a unit cannot serve a whole island: a link passes on only what lies behind."""
    problem, scenario = joint.problem, joint.problem.scenario
    zones, most = problem.zones, len(scenario.power_units) + 1
    for span in problem.spans:
        near = {zone: [int(free.real > 0)] for zone, free in joint.free_supply(span).items()}
        near = defaultdict(list, near)
        for site in joint.sites_in(span):
            near[zones.of[site.bus or ""]].append(model.sources_there[site.id, span])
        ways = [
            (link, one, other, needed)
            for link, (*ends, blockers) in enumerate(zones.links)
            if (needed := joint.open_for(model, blockers, span)) is not None
            for one, other in (ends, ends[::-1])
        ]
        for link, zone, _, needed in ways:
            declare(model.units_beyond, (link, zone, span), 1)
            near[zone].append(model.units_beyond[link, zone, span])
            yield from (model.units_beyond[link, zone, span] <= x for x in needed)
        for zone in range(zones.count):
            declare(model.units_near, (zone, span), most + len(zones.links))
            yield model.units_near[zone, span] == quicksum(near[zone])
        for link, zone, other, _ in ways:
            both_ways = model.units_beyond[link, zone, span] + model.units_beyond[link, other, span]
            yield both_ways <= model.units_near[other, span]
    for (number, span), islanded in model.islanded.items():
        yield islanded <= model.units_near[problem.groups[number].zone, span]
