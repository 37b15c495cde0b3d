"""The feeder's own plant in an island. Each is a site of its own, with itself as the only unit."""

from collections.abc import Iterator
from typing import Any

from pyomo.core import ConcreteModel

from networks.feeder import Plant
from optimization.formulation.polygon import APOTHEM, FIRST_QUADRANT
from optimization.formulation.sources import FLOWS
from optimization.problem.areas import Area
from optimization.problem.instance import Instance
from optimization.solver.compiler import declare


def declare_plant(model: ConcreteModel, problem: Instance) -> None:
    for area, span, site, plant in problem.plant_spans:
        kw = problem.states[span].plant[plant.id].island_kw
        # PV is not asked for reactive power, though the audit would let it give some.
        has_kvar = kw and (plant.kind != "pv" or problem.equivalent.is_optimistic)
        kvar = plant.kva if has_kvar else 0
        for flow, most in zip(FLOWS, (kw, kw if plant.kwh else 0, kvar, kvar), strict=True):
            declare(model.component(flow), (site, site, span), most)
        declare(model.manned, (area.buses[0], span), 1)
        if plant.kwh:
            declare(model.plant_kwh, (site, span), (1 - plant.soc_min) * plant.kwh)


def plant_output(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    """What only follows needs a source now, and a bus that was live in the span before."""
    for area, span, site, plant in problem.plant_spans:
        out, into, kvar_out, kvar_in = (model.component(x)[site, site, span] for x in FLOWS)
        gates = [1]
        if not plant.forms_grid:
            gates = [model.manned[area.buses[0], span], _was_live(model, problem, plant, span)]
        for gate in gates:
            yield out + into <= out.ub * gate
            for side in FIRST_QUADRANT:
                along = side.real * (out + into) + side.imag * (kvar_out + kvar_in)
                yield along <= APOTHEM * plant.kva * gate


def plant_energy(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    for _, span, site, plant in problem.plant_spans:
        if plant.kwh:
            before = (problem.initial_state.plant_soc[plant.id] - plant.soc_min) * plant.kwh
            before = min(max(before, 0), (1 - plant.soc_min) * plant.kwh)
            if (site, span - 1) in model.plant_kwh:
                before = model.plant_kwh[site, span - 1]
            index, efficiency = (site, site, span), plant.efficiency
            gained = efficiency * model.kw_in[index] - model.kw_out[index] / efficiency
            yield model.plant_kwh[site, span] == before + problem.scenario.span_hours * gained


def _was_live(model: ConcreteModel, problem: Instance, plant: Plant, span: int) -> Any:
    """The model knows only which loads are on, so the nearest one stands for the bus."""
    if span == problem.initial_state.now:
        return int(plant.bus in problem.initial_state.islanded)
    earlier = (area for area in problem.areas[span - 1] if plant.bus in area.index)
    area: Area | None = next(earlier, None)
    if area is None or not area.has_source:
        return 0
    load = None if problem.equivalent.is_optimistic else area.nearest_load(plant.bus)
    variable, name = (model.served, load) if load else (model.manned, area.buses[0])
    declare(variable, (name, span - 1), 1)
    return variable[name, span - 1]
