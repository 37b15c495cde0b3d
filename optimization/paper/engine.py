"""Runs the paper's model on HiGHS.

On the paper's own problem, its solution goes to the audit as it is, so that it is a reference that
owes nothing to the fast model. Only what the paper lacks, such as AC, is left to the finishing.
"""

from optimization.bounds.certify import certify
from optimization.clock import Clock
from optimization.dispatch.models import Models, is_tiny
from optimization.paper.reading import read_spans
from optimization.paper.model import build_model
from optimization.search.earlier import transcribe
from optimization.search.incumbents import Incumbents
from optimization.solver.compiler import compile_model, load_values
from optimization.solver.highs import solve_mip
from optimization.solver.program import Vector
from optimization.supervisor.publisher import Publisher


def search(models: Models, incumbents: Incumbents, publisher: Publisher, clock: Clock) -> None:
    problem = models.problem
    stated = build_model(problem.scenario)
    program = compile_model(stated)

    def found(values: Vector) -> None:
        load_values(stated, values)
        spans = read_spans(problem.scenario, stated)
        if incumbents.proves == "always":
            publisher.offer_spans(spans)
        else:
            incumbents.strict.offer(transcribe(models.exact, spans, clock))

    outcome = solve_mip(
        program, clock.left, halt=clock, on_bound=incumbents.tighten, on_solution=found
    )
    if outcome.values is not None:
        found(outcome.values)
        incumbents.tighten(outcome.bound)
    if incumbents.proves != "always":
        networks = problem.area_spans if is_tiny(problem) else ()
        certify(
            models,
            incumbents,
            clock.within(problem.parameters.last_proof_seconds),
            branch=True,
            networks=networks,
        )
    incumbents.proof_tried, incumbents.exhausted = True, outcome.finished
