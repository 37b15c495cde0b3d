"""Today's rules on a switching sheet that an earlier version worded and issued."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from scenarios.scenario import Scenario
from schedules.audit.steps import step_violations
from schedules.audit.violation import Violation
from schedules.orders.changes import Entry
from schedules.orders.moves import OPENINGS, Action, Move, Precaution
from schedules.orders.sheet import Sheet, sheet_of
from schedules.schedule import Schedule

# The others are about tidiness, or need more exact figures than an issued sheet keeps.
_OF_SAFETY = ("switching", "clearance", "step_power", "repair", "earths", "synchronising")
_PRECAUTIONS: dict[tuple[str, str], Precaution] = {
    ("tag", "earthed"): "apply_earths",
    ("release", "earths"): "remove_earths",
    ("plug_in", "synchronise"): "synchronise",
    ("share_load", "synchronise"): "synchronise",
    ("open_line", "is cut clear"): "cut_clear",
}
# Its powers are kept to the nearest kW and kvar.
_ROUNDING_KVA = 0.75


def issued_hazards(
    scenario: Scenario, schedule: Schedule, issued: Sequence[Entry]
) -> list[Violation]:
    """The schedule must pass the audit. That checks the steps as they would be worded today."""
    sheet = sheet_of(scenario, schedule)
    moves: list[list[Move]] = [[] for _ in sheet.moves]
    for step in (entry for entry in issued if not entry.vehicle):
        moves[step.span].append(_as_move(sheet, step, issued))
    in_ac = scenario.power_flow == "ac"
    found = step_violations(replace(sheet, moves=moves), in_ac, as_issued=True)
    return [each for each in found if each.rule in _OF_SAFETY]


def _as_move(sheet: Sheet, step: Entry, issued: Sequence[Entry]) -> Move:
    """What the issued sheet does not record is taken from today's step of the same kind."""
    alike = [x for x in sheet.moves[step.span] if x[:2] == (step.action, step.target)]
    today = alike[0] if alike else Move(cast(Action, step.action), step.target)
    exact = (x.power for x in alike if x.power is not None)
    # A crew's own sheet may be the one that has it remove its earths.
    jobs = {x.id for x in sheet.scenario.jobs if x.target(sheet.scenario.feeder) == step.target}
    words = " ".join([step.text, *(x.text for x in issued if x.vehicle and x.target in jobs)])
    said = (
        x for (action, word), x in _PRECAUTIONS.items() if action == step.action and word in words
    )
    # It does not say at which step a load goes off for good, so any opening may be that one.
    going_off = sheet.scenario.critical_loads.difference(sheet.spans[step.span].served)
    was_on = going_off.intersection(sheet.spans[step.span - 1].served if step.span else ())
    return today._replace(
        blinks=step.blinks,
        drops=tuple(was_on) if step.action in OPENINGS else (),
        power=next((x for x in exact if abs(x - step.power) < _ROUNDING_KVA), step.power),
        voltage_pu=step.voltage_pu,
        also=next(said, None),
    )
