"""Switch operations over the whole horizon, on top of every area-span's exact network."""

from collections.abc import Iterator
from typing import Any

from pyomo.core import ConcreteModel, quicksum

from optimization.formulation.network import network_program
from optimization.problem.instance import Instance
from optimization.solver.compiler import compile_relations, declare, new_model, stated
from optimization.solver.program import Program


def switching_program(problem: Instance) -> Program:
    """To be joined to the main program."""
    model = new_model(integer=["closed"], continuous=["switched"])
    for span in problem.spans:
        conditions = problem.states[span].conditions
        for line in problem.feeder.lines:
            most = line.id not in conditions.lines_down
            declare(model.closed, (line.id, span), most, line.id in conditions.lines_held_closed)
            declare(model.switched, (line.id, span), 1)
    relations = stated(model, [switch_operations], problem)
    cost = problem.scenario.switch_cost * quicksum(model.switched.values())
    area_spans = ((area, span) for span in problem.spans for area in problem.areas[span])
    networks = (network_program(problem, *area_span, all_switches=True) for area_span in area_spans)
    return compile_relations(model, relations, -cost).joined(networks, whole=False)


def switch_operations(model: ConcreteModel, problem: Instance) -> Iterator[Any]:
    for line, span in model.switched:
        first = span == problem.initial_state.now
        before = (
            int(line in problem.initial_state.closed) if first else model.closed[line, span - 1]
        )
        yield model.switched[line, span] >= model.closed[line, span] - before
        yield model.switched[line, span] >= before - model.closed[line, span]
