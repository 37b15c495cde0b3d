"""Carries out a switching sheet one step at a time, knowing nothing of how it was ordered."""

from collections.abc import Iterator, Mapping, Sequence

from scenarios.model.decisions import SpanPlan
from schedules.audit.carrying import Burdens
from schedules.audit.clearance import clearance_faults, gaps_in_zone
from schedules.audit.precautions import Hazards, Precautions
from schedules.audit.switchyard import Switchyard
from schedules.audit.violation import POWER_TOLERANCE, Violation, Violations
from schedules.orders.moves import ON_LINES, OPENINGS, Move
from schedules.orders.sheet import Sheet
from schedules.replay.islands import LiveIsland, connection_bus, power_of, state_of
from schedules.wording import buses_named

_FEEDING = ("close_line", "close_substation", "start_source", "plug_in", "hand_over", "close_load")
_PAPERWORK = (
    *("tag", "release", "confirm_repair", "lock_out", "unlock"),
    *("order_device", "free_device", "set_voltage"),
)
# A voltage is ordered with three decimals.
_VOLTAGE_TOLERANCE = 1.001e-3


def step_violations(sheet: Sheet, in_ac: bool = False, as_issued: bool = False) -> Violations:
    """`as_issued` numbers the steps as the printed sheet does, and lets it end in any state."""
    yard, last = Switchyard(sheet.scenario), len(sheet.moves) - 1
    precautions = Precautions(sheet.scenario)
    for span, moves in enumerate(sheet.moves):
        # The normal state may have loops that a lossless plan may not.
        crew = _Crew(yard, sheet, span, allows_usual_loops=in_ac or span == last)
        precautions.begin(span, yard.tagged)
        before = sum(map(len, sheet.moves[:span])) if as_issued else 0
        hazards = [*crew.carry_out(moves, precautions, before)]
        if not (as_issued and span == last):
            hazards += [*crew.at_the_end(), *precautions.at_the_end()]
        if span >= len(sheet.scenario.done):
            when = "On the way back to normal: " * (span == last)
            yield from (Violation(x, min(span, last - 1), when + text) for x, text in hazards)


class _Crew:
    """Each action has a method of its name, which does it and says what is unsafe about it."""

    def __init__(self, yard: Switchyard, sheet: Sheet, span: int, allows_usual_loops: bool) -> None:
        self.yard, self.feeder, self.allows_usual_loops = yard, yard.feeder, allows_usual_loops
        self.plan: SpanPlan = sheet.spans[span]
        self.islands: Sequence[LiveIsland] = sheet.islands[span]
        self.carried_out = 0
        self.conditions = yard.scenario.states[span].conditions
        before, self.stranded = sheet.spans[span - 1].served if span else (), set[str]()
        if yard.scenario.findings and (opening := yard.scenario.openings.get(span)):
            yard.find(opening)
            self.carried_out = len(opening.steps)
            before, self.stranded = opening.plan.served if span else (), set(opening.stranded)
        yard.loads_on |= self.conditions.loads_stuck_closed & yard.loads
        yard.loads_on -= self.conditions.loads_stuck_open
        # None of these goes dark without a step that says so.
        self.must_stay_on = yard.loads.intersection(before, self.plan.served)
        self.must_stay_on |= yard.scenario.critical_loads.intersection(before, yard.loads_on)
        self.unchecked_opening, self.released = False, set[str]()
        self.burdens = Burdens(yard, span, self.islands)

    def carry_out(self, moves: Sequence[Move], precautions: Precautions, before: int) -> Hazards:
        for number, move in enumerate(moves[self.carried_out :], self.carried_out + 1):
            step = f"Step {before + number} ({move.action} {move.target})"
            isolates, connects = self._isolates(move), move.target not in self.yard.plugged
            is_forced = isolates or move.action == "open_substation"
            hazards = [*precautions.before(move, is_forced, connects)]
            hazards += [*self._needless(move, moves[number:]), *self._do(move)]
            yield from ((rule, f"{step} {hazard}.") for rule, hazard in hazards)
            if move.action not in _PAPERWORK:
                self.burdens.after("" if isolates else step)
        yield from (("step_power", hazard) for hazard in self.burdens.hazards())

    def at_the_end(self) -> Hazards:
        ends = {
            "switching": self._differences(),
            "set_point": self._wrong_set_points(),
            "clearance": clearance_faults(self.yard, self.conditions),
        }
        yield from ((rule, f"The steps {x}.") for rule, faults in ends.items() for x in faults)

    def _do(self, move: Move) -> Hazards:
        self.must_stay_on -= {*move.blinks, *move.drops}
        hazards = list(self._after_opening()) if move.action in _FEEDING else []
        yield from (("clearance", hazard) for hazard in self._breaches(move))
        hazards += getattr(self, f"_{move.action}")(move) or ()
        # Opening cannot create a hazard, so only the steps that feed something need a look.
        self.unchecked_opening |= move.action in OPENINGS
        if move.action in _FEEDING and move.action != "close_load":
            hazards += self._live_hazards()
        yield from (("switching", hazard) for hazard in hazards)

    def _needless(self, move: Move, later: Sequence[Move]) -> Hazards:
        yard = self.yard
        for source in yard.leading if move.action == "set_point" else ():
            ends = (x for x in later if x.action == "hand_over" or x[:2] == ("unplug", source))
            if move.target in yard.units_with(source) and next(ends, move).action == "unplug":
                yield "needless", "sets a unit whose island is about to be shut down"

    def _isolates(self, move: Move) -> bool:
        if move.action == "unplug" and move.target in self.stranded:
            self.stranded.remove(move.target)
            return True
        is_opening = move.action == "open_line"
        return is_opening and self.conditions.is_isolated_by(self.feeder.line[move.target])

    def _breaches(self, move: Move) -> Iterator[str]:
        yard, name, down = self.yard, move.target, self.conditions.lines_down
        if move.action == "close_line" and name in yard.tagged:
            yield "closes a line that is tagged"
        elif move.action == "tag" and name in yard.closed:
            yield "tags a line that is not open"
        elif move.action == "tag" and name in down:
            gaps = gaps_in_zone(yard, self.conditions, name, self.plan.open_lines)
            yield from (f"comes before its zone is safe: {gap}" for gap in gaps)
        elif move.action == "release" and name in down:
            yield "releases a line that is still down"
        elif move.action in ("release", "unlock"):
            yield from self._too_early(move)
        elif move.action in ("start_source", "plug_in", "share_load", "close_substation"):
            bus = connection_bus(yard.scenario, self.plan, name)
            if (name if move.action == "close_substation" else bus) in yard.locked:
                yield "uses a connection that is locked"

    def _too_early(self, move: Move) -> Iterator[str]:
        """A way in is given up only after the crews that it protects have been released."""
        if move.action in ON_LINES and move.work == (move.target,):
            return
        waiting = self.yard.tagged.difference(self.conditions.lines_down, self.released)
        if crews := sorted(waiting.intersection(move.work)):
            yield f"comes before the crew of line {crews[0]} is released"

    def _differences(self) -> Iterator[str]:
        yard, islands = self.yard, self.islands
        yield from (f"end in a state that {hazard}" for hazard in self._after_opening())
        if yard.closed != self.feeder.line.keys() - self.plan.open_lines:
            yield "do not lead to the plan's line states"
        if yard.breakers != {bus for island in islands for bus in island.substations}:
            yield "do not lead to the plan's substations"
        if yard.leading.keys() != {island.source for island in islands if island.source_unit}:
            yield "do not lead to the plan's sources"
        if yard.plugged.keys() != {unit for island in islands for unit in island.units}:
            yield "do not plug in the plan's units"
        if yard.ordered != (self.plan.devices or {}).keys():
            yield "do not lead to the plan's capacitors and regulators"
        live = {bus for island in islands for bus in island.buses}
        if yard.loads_on & live != yard.loads.intersection(self.plan.served):
            yield "do not lead to the plan's loads"

    def _wrong_set_points(self) -> Iterator[str]:
        """With the plan's loads, they decide each source's power, and so all charge and fuel."""
        for island in self.islands:
            held = self.yard.leading.get(island.source_unit or "", island.voltage_pu)
            if abs(held - island.voltage_pu) > _VOLTAGE_TOLERANCE:
                yield f"leave {island.source} at {held:.3f} pu, not {island.voltage_pu:.3f}"
            for unit in (unit for unit in island.followers if unit in self.yard.plugged):
                told, planned = self.yard.set_points.get(unit), power_of(state_of(self.plan, unit))
                if told is None or abs(told - planned) > POWER_TOLERANCE:
                    yield f"do not set {unit} to {planned.real:.2f} kW and {planned.imag:.2f} kvar"

    def _usual_parts(self) -> Mapping[str, str]:
        if self.allows_usual_loops:
            return self.yard.usual_parts()
        return {bus: bus for bus in self.feeder.bus}

    def _after_opening(self) -> Iterator[str]:
        if not self.unchecked_opening:
            return
        self.unchecked_opening, yard = False, self.yard
        live, groups = set(yard.source_groups()), yard.groups
        dark = [b for b in self.must_stay_on if b not in yard.loads_on or groups[b] not in live]
        if dark:
            self.must_stay_on -= set(dark)
            yield f"follows an unannounced blink of {buses_named(sorted(dark), 8)}"
        following = (unit for unit in yard.plugged if unit in yard.set_points)
        if stranded := sorted(x for x in following if groups[yard.plugged[x]] not in live):
            yield f"leaves {stranded[0]} plugged into a dead island"

    def _live_hazards(self) -> Iterator[str]:
        yard, sources = self.yard, self.yard.source_groups()
        live = set(sources)
        if len(live) < len(sources):
            usual = self._usual_parts()
            if len(live) < len({usual[bus] for bus in yard.breakers}) + len(yard.leading):
                yield "joins two voltage sources"
        exposed = [self.feeder.line[x].from_bus for x in self.conditions.lines_down & yard.closed]
        if any(yard.groups[bus] in live for bus in (*exposed, *self.conditions.buses_held_dark)):
            yield "comes while a downed line is live"

    def _open_line(self, move: Move) -> Iterator[str]:
        if move.target in self.conditions.lines_held_closed:
            yield "opens a line that cannot be opened"
        self.yard.open(move.target)

    def _close_line(self, move: Move) -> Iterator[str]:
        line, groups = self.feeder.line[move.target], self.yard.groups
        if line.id in self.conditions.lines_down:
            yield "closes a downed line"
        elif line.id in self.conditions.lines_held_open:
            yield "closes a line that cannot be closed"
        if groups[line.from_bus] == groups[line.to_bus]:
            usual = self._usual_parts()
            if line.normally_open or usual[line.from_bus] != usual[line.to_bus]:
                yield "closes a loop"
        self.yard.close(line.id)

    def _open_load(self, move: Move) -> Iterator[str]:
        if move.target in self.conditions.loads_stuck_closed:
            yield "opens a load switch that is stuck closed"
        self.yard.loads_on.discard(move.target)

    def _close_load(self, move: Move) -> Iterator[str]:
        if move.target in self.conditions.loads_stuck_open:
            yield "closes a load switch that is stuck open"
        self.yard.loads_on.add(move.target)

    def _open_substation(self, move: Move) -> None:
        self.yard.breakers.discard(move.target)

    def _close_substation(self, move: Move) -> Iterator[str]:
        if move.target not in self.conditions.live_substations:
            yield "closes onto a substation that is out"
        self.yard.breakers.add(move.target)

    def _tag(self, move: Move) -> None:
        self.yard.tagged.add(move.target)

    def _release(self, move: Move) -> None:
        self.yard.tagged.discard(move.target)
        self.released.add(move.target)

    def _confirm_repair(self, move: Move) -> None:
        """It changes nothing on the feeder."""

    def _lock_out(self, move: Move) -> None:
        self.yard.locked.add(move.target)

    def _unlock(self, move: Move) -> None:
        self.yard.locked.discard(move.target)

    def _connect(self, unit: str) -> Iterator[str]:
        if bus := connection_bus(self.yard.scenario, self.plan, unit):
            self.yard.plugged[unit] = bus
        else:
            yield "needs a unit that is not at a connection site"

    def _start_source(self, move: Move) -> Iterator[str]:
        yield from self._connect(move.target)
        if move.target in self.yard.plugged:
            self.yard.leading[move.target] = move.voltage_pu or 1.0

    def _plug_in(self, move: Move) -> Iterator[str]:
        yield from self._connect(move.target)
        yard, bus = self.yard, self.yard.plugged.get(move.target)
        yard.set_points[move.target] = move.power or 0j
        if bus and yard.groups[bus] not in yard.source_groups():
            yield "plugs a unit into a dead island"

    def _share_load(self, move: Move) -> Iterator[str]:
        if move.target not in self.yard.plugged:
            yield from self._connect(move.target)
        self.yard.set_points.pop(move.target, None)

    def _set_point(self, move: Move) -> Iterator[str]:
        if move.target not in self.yard.plugged or move.target in self.yard.leading:
            yield "needs a unit that follows a source"
        self.yard.set_points[move.target] = move.power or 0j

    def _set_voltage(self, move: Move) -> Iterator[str]:
        if move.target in self.yard.leading:
            self.yard.leading[move.target] = move.voltage_pu or 1.0
        else:
            yield "needs a unit that is a source"

    def _hand_over(self, move: Move) -> Iterator[str]:
        yard = self.yard
        giving = [source for source in yard.leading if move.target in yard.units_with(source)]
        if not giving:
            yield "hands over between units that are not in one island"
        for source in giving:
            if yard.set_points.keys() >= set(yard.units_with(source)):
                yard.set_points[source] = self.burdens.power_of(source)
            del yard.leading[source]
            yard.set_points.pop(move.target, None)
            yard.leading[move.target] = move.voltage_pu or 1.0

    def _order_device(self, move: Move) -> None:
        self.yard.ordered.add(move.target)

    def _free_device(self, move: Move) -> None:
        self.yard.ordered.discard(move.target)

    def _unplug(self, move: Move) -> None:
        self.yard.unplug(move.target)
