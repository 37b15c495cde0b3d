"""A repair is confirmed before anyone is darkened for it, and before its switch is worked."""

from collections.abc import Sequence

from scenarios.model.faults import Thing
from scenarios.scenario import Scenario
from schedules.orders.moves import OPERATES, Move

Element = tuple[Thing, str]


def _faulted(scenario: Scenario, span: int) -> set[Element]:
    faults = scenario.states[span].faults if span >= 0 else ()
    return {(fault.thing, fault.target(scenario.feeder)) for fault in faults}


def _worked_by(move: Move) -> tuple[Thing | None, str]:
    return OPERATES.get(move.action), move.target


class Confirmations:
    """Follows one sheet from span to span."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.unconfirmed, self.ever_faulted = (
            scenario,
            set[Element](),
            set[Element](),
        )

    def put_first(self, span: int, moves: Sequence[Move]) -> list[Move]:
        """Only the isolation of a new fault comes before them."""
        before, now = _faulted(self.scenario, span - 1), _faulted(self.scenario, span)
        self.ever_faulted |= before
        self.unconfirmed |= before
        if opening := self.scenario.openings.get(span):
            said = opening.said("confirmed")
            self.unconfirmed = {
                x for x in self.ever_faulted if not said.get(x[1], x not in self.unconfirmed)
            }
        self.unconfirmed -= now
        # A crew's release confirms its repair. Its line may need a tag again, for another zone.
        released = {move.target for move in moves if move.also == "remove_earths"}
        early = [x for x in moves if x.action in ("release", "tag") and x.target in released]
        rest = [move for move in moves if move not in early] if early else list(moves)
        self.unconfirmed -= {("line", line) for line in released}
        early += [*self._of_repairs(span, moves), *self._of_cuts(span, rest)]
        is_found_unsafe = bool(opening and opening.stranded)
        at = self._end_of_isolation(span, rest) if now - before or is_found_unsafe else 0
        confirmed = {(move.repaired or "line", move.target) for move in early}
        at = min([at, *(n for n, x in enumerate(rest) if _worked_by(x) in confirmed)])
        return [*rest[:at], *early, *rest[at:]]

    def _of_repairs(self, span: int, moves: Sequence[Move]) -> list[Move]:
        wanted = set(map(_worked_by, moves))
        was_down = self.scenario.conditions(max(span - 1, 0)).lines_down
        due = self.unconfirmed & (wanted | {("line", line) for line in was_down})
        self.unconfirmed -= due
        return [Move("confirm_repair", name, repaired=thing) for thing, name in sorted(due)]

    def _of_cuts(self, span: int, moves: Sequence[Move]) -> list[Move]:
        """Lines that were open already. One that falls and is cut clear at once has its step."""
        cut = self.scenario.conditions(span).lines_cut_clear
        cut -= self.scenario.conditions(span - 1).lines_cut_clear if span else set()
        cut -= {move.target for move in moves if move.also == "cut_clear"}
        return [Move("open_line", line, also="cut_clear") for line in sorted(cut)]

    def _end_of_isolation(self, span: int, moves: Sequence[Move]) -> int:
        conditions, lines = self.scenario.conditions(span), self.scenario.feeder.line
        stranded = len(opening.stranded) if (opening := self.scenario.openings.get(span)) else 0
        isolating = (
            number
            for number, move in enumerate(moves, 1)
            if move.action == "open_substation"
            or (move.action == "unplug" and number <= stranded)
            or (move.action == "open_line" and conditions.is_isolated_by(lines[move.target]))
        )
        return max(isolating, default=0)
