"""What a step must confirm or warn of: repairs, cuts, earths and synchronising."""

from collections.abc import Iterator

from scenarios.scenario import Scenario
from schedules.orders.moves import OPERATES, Move

# The rule, and what breaks it.
Hazards = Iterator[tuple[str, str]]


class Precautions:
    """Follows one sheet from span to span."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.conditions = scenario, scenario.conditions(0)
        self.faulted, self.unconfirmed = set[tuple[str, str]](), set[tuple[str, str]]()
        self.just_mended, self.earthed, self.cut = set[str](), set[str](), set[str]()

    def begin(self, span: int, tagged: set[str]) -> None:
        """A line that is found with no tag has no earths either."""
        scenario, state = self.scenario, self.scenario.states[span]
        faulted = {(str(x.thing), x.target(scenario.feeder)) for x in state.faults}
        self.unconfirmed |= self.faulted
        if opening := scenario.openings.get(span):
            things = {(str(x.thing), x.target(scenario.feeder)) for x in scenario.faults}
            self.unconfirmed |= {x for x in things if x[1] in opening.where("confirmed", False)}
            self.unconfirmed -= {x for x in things if x[1] in opening.where("confirmed", True)}
        self.unconfirmed, self.faulted = self.unconfirmed - faulted, faulted
        self.just_mended = set(self.conditions.lines_down - state.conditions.lines_down)
        self.conditions = state.conditions
        self.earthed &= tagged
        self.cut &= state.conditions.lines_cut_clear

    def before(self, move: Move, isolates: bool, connects: bool) -> Hazards:
        """`isolates` says that a fault forces it, and `connects` that its unit is not yet on."""
        name = move.target
        if (OPERATES.get(move.action), name) in self.unconfirmed:
            yield "repair", "comes before its repair is confirmed"
        waiting = sorted(x for x in self.just_mended if ("line", x) in self.unconfirmed)
        if waiting and not isolates and (move.blinks or move.drops or move.action == "unplug"):
            yield "repair", f"comes before the repair of line {waiting[0]} is confirmed"
        uncut = self.conditions.lines_cut_clear.intersection(move.work) - self.cut
        if uncut and move.action in ("release", "unlock"):
            yield "clearance", f"comes before line {min(uncut)} is cut clear"
        is_parallel = connects and move.action in ("plug_in", "share_load")
        if is_parallel and name in self.scenario.all_generators and move.also != "synchronise":
            yield "synchronising", "parallels a generator that is not synchronised"
        yield from (("earths", hazard) for hazard in self._earths(move))
        self._note(move)

    def at_the_end(self) -> Hazards:
        for line in sorted(self.conditions.lines_cut_clear - self.cut):
            yield "clearance", f"The steps never have line {line} cut clear."

    def _earths(self, move: Move) -> Iterator[str]:
        is_left_on = move.target in self.earthed and move.also != "remove_earths"
        if is_left_on and move.action in ("release", "close_line"):
            yield "leaves the line's earths on"
        is_for_work = move.action == "tag" and move.target in self.conditions.lines_down
        if is_for_work and move.also != "apply_earths":
            yield "lets a crew start with no earths"

    def _note(self, move: Move) -> None:
        if move.action == "confirm_repair":
            self.unconfirmed.discard((str(move.repaired), move.target))
        elif move.also == "apply_earths":
            self.earthed.add(move.target)
        elif move.also == "remove_earths":
            self.earthed.discard(move.target)
            self.unconfirmed.discard(("line", move.target))
        elif move.also == "cut_clear":
            self.cut.add(move.target)
