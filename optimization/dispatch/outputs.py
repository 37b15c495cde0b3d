"""What each unit and plant gives in a solution."""

from dataclasses import dataclass

from optimization.dispatch.model import Model
from optimization.formulation.sources import FLOWS, ratings
from optimization.solver.program import Vector
from scenarios.model.fleet import Module


@dataclass(frozen=True)
class Output:
    """Of a unit, or of the feeder's own plant."""

    name: str
    # What its columns go by: a unit's name, or a plant's site.
    owner: str
    site: str
    power: complex
    most_kw: float
    kva: float
    # The most on one phase of three. For plant, only their sum has a rating.
    phase_kva: float
    absorbs_kvar: bool = True
    can_lead: bool = True


def outputs_of(model: Model, values: Vector) -> dict[int, list[Output]]:
    """By span, every unit that is parked where it can be plugged in, and all islanded plant."""
    problem, column = model.problem, model.program.column
    found: dict[int, list[Output]] = {span: [] for span in problem.spans}

    def power(*index: object) -> complex:
        out, into, kvar_out, kvar_in = (values[column[flow][index]] for flow in FLOWS)
        return complex(out - into, kvar_out - kvar_in)

    for group in problem.sources:
        unit = group.unit
        figures = ratings(unit)[0], unit.kva, unit.phase_kva, isinstance(unit, Module)
        for site, span in problem.plugged(group):
            if values[column["parked"][unit.id, site, span]] > 0.5:
                given = power(unit.id, site, span)
                found[span].append(Output(unit.id, unit.id, site, given, *figures))
    for _, span, site, plant in problem.plant_spans:
        kw, given = problem.states[span].plant[plant.id].island_kw, power(site, site, span)
        figures = kw, plant.kva, plant.kva * (kw > 0), True
        found[span].append(Output(plant.id, site, site, given, *figures, plant.forms_grid))
    return found
