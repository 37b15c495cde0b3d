"""The steps from each span's state to the next, in a safe order.

Lines that are closed both before and after divide the feeder into pieces. A piece is steady if
it has a source before and can keep one throughout. Every other piece is made dead, and is then
fed again outwards from its new source. All opening comes before all closing, so each state on
the way is part of the radial state before or of the one after, and never joins two sources.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from networks.feeder import Line
from networks.topology import Topology, topology_of
from scenarios.model.decisions import SpanPlan
from scenarios.scenario import Scenario
from schedules.orders.as_found import Switching, as_found, carried_out
from schedules.orders.clearances import Clearances, clearance_moves, clearances_of
from schedules.orders.confirmations import Confirmations
from schedules.orders.moves import Action, Move
from schedules.orders.set_points import SetPoints
from schedules.orders.staging import Stager, Staging, trunk_of
from schedules.replay.capability import capability_of
from schedules.replay.cold import draw_of
from schedules.replay.islands import LiveIsland, cold_in, connection_bus


def moves_of(
    scenario: Scenario, spans: Sequence[SpanPlan], islands: Sequence[Sequence[LiveIsland]]
) -> list[list[Move]]:
    """By span, starting from the feeder's normal state."""
    feeder, found, set_points = scenario.feeder, [], SetPoints(scenario)
    supplies = [
        LiveIsland((), s.bus, s.bus, s.voltage_pu, (s.bus,), ()) for s in feeder.substations
    ]
    before, loads = Switching(feeder.normally_open, supplies), frozenset(x.id for x in feeder.loads)
    known, confirmations = Clearances(), Confirmations(scenario)
    for span, plan in enumerate(spans):
        plugged = (unit for island in islands[span] for unit in island.units)
        opened = frozenset(plan.open_lines)
        after = Switching(
            opened,
            islands[span],
            {unit: connection_bus(scenario, plan, unit) or "" for unit in plugged},
            loads.intersection(plan.served),
            tuple(plan.devices or ()),
            clearances_of(scenario, scenario.states[span].conditions, opened),
        )
        done, first = list[Move](), list[Move]()
        if scenario.findings and (opening := scenario.openings.get(span)):
            # A tag that was put on in this span is for the work that is there now.
            known = known.joined(after.clearances) if opening.steps else known
            before, first = as_found(scenario, span, before, opening, known)
            done = list(carried_out(scenario, opening))
            set_points.resume(before, opening.roles)
        change = _Change(scenario, span, before, after)
        moves = set_points.woven(span, plan, islands[span], change.moves(), change.shut_down)
        found.append(done + confirmations.put_first(span, first + moves))
        before = replace(after, open_loads=frozenset(change.open_loads - after.served))
        known = known.joined(after.clearances)
    return found


class _Change:
    def __init__(self, scenario: Scenario, span: int, before: Switching, after: Switching) -> None:
        self.scenario, self.span, self.before, self.after = scenario, span, before, after
        self.feeder, self.conditions = scenario.feeder, scenario.states[span].conditions
        stuck_closed = self.conditions.loads_stuck_closed
        self.was_open = (before.open_loads - stuck_closed) | self.conditions.loads_stuck_open
        live = {bus for island in after.islands for bus in island.buses}
        self.shed = (live - after.served - stuck_closed) | self.was_open
        # Whoever mends a load switch could leave it either way.
        earlier = scenario.states[max(span - 1, 0)].conditions
        self.was_open -= earlier.loads_stuck_open - self.conditions.loads_stuck_open - after.served
        self.piece = topology_of(self.feeder, before.open_lines | after.open_lines).part
        self.steady = dict(self._steady_pieces())
        # A line with no switch conducts as soon as it is mended, while its section is still dark.
        mended = (before.open_lines - after.open_lines) & self.conditions.lines_held_closed
        ends = {
            name: {self.feeder.line[name].from_bus, self.feeder.line[name].to_bus}
            for name in mended
        }
        self.mended = {name for name in mended if ends[name] <= earlier.buses_held_dark and span}
        self._stage()
        # Where the units that run on could not carry what is left to them, the island starts anew.
        while restarting := [
            piece
            for piece, (old, new) in self.steady.items()
            if (old.source_unit in self.abrupt or new.source_unit in self.together)
        ]:
            self.steady = {x: pair for x, pair in self.steady.items() if x not in restarting}
            self._stage()
        self.piece = topology_of(self.feeder, self.opened - self.mended).part
        # The sources of the islands of several units that end with this change.
        self.shut_down = {x.source for x in before.islands if x.followers and self._is_shut_down(x)}

    def moves(self) -> list[Move]:
        opening = [x for x in self.feeder.lines if x.id in self.opened and self._is_closed(x)]
        isolating = [line for line in opening if self.conditions.is_isolated_by(line)]
        relieving = [x for x in opening if x.id in self.relieving and x not in isolating]
        others = [line for line in opening if line not in (*isolating, *relieving)]
        joining = [unit for piece in self.steady for unit in self._joining(piece)]
        # In an island, they may have to take over from units that are about to go.
        apart = {unit for _, new in self.steady.values() if new.source_unit for unit in new.units}
        early = [unit for unit in joining if unit in apart and unit not in self.before.unit_bus]
        hit = list(self._hit_by_faults(isolating))
        # Where an island of several units is shut down, its loads are switched once it is dead.
        ending = (x for x in self.before.islands if x.source_unit in self.shut_down)
        shedding = self.open_loads - self.was_open
        when_dead = shedding.intersection(bus for island in ending for bus in island.buses)
        making_dead = [
            *self._substations_lost(),
            *(Move("open_line", line.id) for line in isolating),
            *(Move("unplug", unit) for unit in hit),
            *(Move("plug_in", unit) for unit in early),
            *self._loads("open_load", shedding - when_dead),
            *(Move("open_line", line.id) for line in relieving),
            *(move for move in self._stops() if move.target not in hit),
            *self._loads("open_load", when_dead),
            *(Move("open_line", line.id) for line in others),
        ]
        moves = [
            *self._new_voltages(),
            *self._with_interruptions(making_dead),
            *clearance_moves(self.before.clearances, self.after.clearances),
            *(Move("order_device", x) for x in self.after.devices if x not in self.before.devices),
            *(Move("plug_in", unit) for unit in joining if unit not in early),
            *(move for piece in self.steady for move in self._leaving(piece)),
            *self._feeding(),
            *self._loads("close_load", self.open_loads & self.after.served),
            *(Move("free_device", x) for x in self.before.devices if x not in self.after.devices),
        ]
        return [*map(self._with_precaution, moves)]

    def _with_precaution(self, move: Move) -> Move:
        if move.action == "open_line" and move.target in self.conditions.lines_cut_clear:
            return move._replace(also="cut_clear")
        if move.action in ("plug_in", "share_load") and move.target in self.scenario.all_generators:
            return move._replace(also="synchronise")
        return move

    def _steady_pieces(self) -> Iterator[tuple[str, tuple[LiveIsland, LiveIsland]]]:
        """A unit can hand its island to another unit; a substation is only ever kept."""
        earlier = {self.piece[island.source_bus]: island for island in self.before.islands}
        supplies = {bus: island for island in self.before.islands for bus in island.substations}
        for new in self.after.islands:
            for bus in (bus for bus in new.substations if bus in supplies):
                yield self.piece[bus], (supplies[bus], new)
            old = earlier.get(piece := self.piece[new.source_bus])
            if old and old.source_unit and new.source_unit and not self._jumps(old.source):
                yield piece, (old, new)

    def _stage(self) -> None:
        """Opens more for a moment, where a source could not carry its island alone."""
        self.opened = self.before.open_lines | self.after.open_lines
        self.open_loads, self.relieving = self.shed, set[str]()
        # The sources of islands whose units can only start, or stop, all at once.
        self.together, self.abrupt = set[str](), set[str]()
        for old in (island for island in self.before.islands if island.source_unit):
            going = [unit for unit in old.followers if not self._stays_live(unit, old)]
            if going and not self._is_shut_down(old):
                topology = topology_of(self.feeder, self.before.open_lines)
                buses = [self.before.unit_bus[unit] for unit in going]
                trunk = trunk_of(topology, old.source_bus, buses)
                helpers = self._units_in(self.piece[old.source_bus])
                fits = self._staged(old, topology, trunk, helpers).fits
                self.abrupt |= set() if fits else {old.source}
                hops = topology.walk(old.source_bus)
                self.relieving |= {line.id for bus, _, line in hops if bus not in trunk}
        for new in (x for x in self.after.islands if x.source_unit and x.followers):
            topology, piece = topology_of(self.feeder, self.after.open_lines), self.piece
            waiting = [x for x in map(self.after.unit_bus.get, new.followers) if x]
            waiting = [bus for bus in waiting if piece[bus] not in self.steady]
            trunk = trunk_of(topology, new.source_bus, waiting)
            is_steady = piece[new.source_bus] in self.steady
            helpers = self._units_in(piece[new.source_bus]) if is_steady else []
            if not self._staged(new, topology, trunk, helpers).fits and waiting:
                self.together.add(new.source)

    def _staged(
        self, island: LiveIsland, topology: Topology, trunk: set[str], helpers: Collection[str]
    ) -> Staging:
        """`helpers` are the units that run throughout, if any do."""
        able = capability_of(self.scenario, island.source)
        cold = cold_in(self.after.islands)
        on = (x for x in island.buses if self.feeder.bus[x].kw and x not in self.open_loads)
        draws = {bus: draw_of(self.scenario, self.span, bus, cold) for bus in on}
        if able.share(sum(draws.values(), 0j)) <= 1:
            return Staging()
        room = sum(capability_of(self.scenario, x).most_kw for x in helpers) / able.most_kw

        def can_darken(bus: str) -> bool:
            return self.piece[bus] not in self.steady

        sizes = {bus: able.share(draw) for bus, draw in draws.items()}
        found = Stager(topology, island.source_bus, trunk, sizes).stage(
            room or 1.0,
            is_switched=lambda line: line.id in self.opened and line.id not in self.mended,
            can_cut=lambda x: (
                can_darken(x.to_bus) and x.id not in self.conditions.lines_held_closed
            ),
            can_shed=lambda bus: can_darken(bus) and bus not in self.conditions.loads_stuck_closed,
        )
        self.opened |= found.lines
        self.open_loads = self.open_loads | found.loads
        return found

    def _is_shut_down(self, island: LiveIsland) -> bool:
        return bool(island.source_unit) and all(x is not island for x, _ in self.steady.values())

    def _jumps(self, unit: str) -> bool:
        """Only in a past that was edited can a unit be at another bus without a trip."""
        return self.after.unit_bus.get(unit) not in (None, self.before.unit_bus[unit])

    def _is_closed(self, line: Line) -> bool:
        return line.id not in self.before.open_lines

    def _loads(self, action: Action, buses: Iterable[str]) -> list[Move]:
        chosen = set(buses)
        return [Move(action, load.id) for load in self.feeder.loads if load.id in chosen]

    def _substations_lost(self) -> list[Move]:
        kept = {bus for island in self.after.islands for bus in island.substations}
        supplies = (bus for island in self.before.islands for bus in island.substations)
        return [Move("open_substation", bus) for bus in supplies if bus not in kept]

    def _new_voltages(self) -> Iterator[Move]:
        """For the sources that run on; one that starts or takes over is told its voltage then."""
        for old, new in self.steady.values():
            is_new = round(old.voltage_pu, 3) != round(new.voltage_pu, 3)
            if new.source_unit and old.source == new.source and is_new:
                yield Move("set_voltage", new.source, voltage_pu=new.voltage_pu)

    def _hit_by_faults(self, isolating: list[Line]) -> Iterator[str]:
        """The units that a new fault has cut off from their source, or left in a work zone."""
        if not (self.before.unit_bus and (isolating or self._substations_lost())):
            return
        part = topology_of(self.feeder, self.before.open_lines.union(x.id for x in isolating)).part
        zones = {part[bus] for bus in self.conditions.buses_held_dark}
        for island in self.before.islands:
            roots = (
                x
                for x in island.roots
                if island.source_unit or x in self.conditions.live_substations
            )
            fed = {part[bus] for bus in roots} - zones
            units = [*filter(None, [island.source_unit]), *island.followers]
            yield from (unit for unit in units if part[self.before.unit_bus[unit]] not in fed)

    def _stops(self) -> Iterator[Move]:
        """Empty the pieces that go dead, each source last."""
        for island in self.before.islands:
            units = [*island.followers, *filter(None, [island.source_unit])]
            yield from (Move("unplug", x) for x in units if not self._stays_live(x, island))

    def _stays_live(self, unit: str, island: LiveIsland) -> bool:
        pair = self.steady.get(self.piece[self.before.unit_bus[unit]])
        return pair is not None and pair[0] is island and not self._jumps(unit)

    def _units_in(self, piece: str) -> list[str]:
        """Those of a steady piece, once it has changed."""
        return [
            x for x in self.steady[piece][1].units if self.piece[self.after.unit_bus[x]] == piece
        ]

    def _present(self, piece: str) -> list[str]:
        old = self.steady[piece][0]
        here = (unit for unit in old.units if self.piece[self.before.unit_bus[unit]] == piece)
        return [unit for unit in here if self._stays_live(unit, old)]

    def _joining(self, piece: str) -> list[str]:
        return [unit for unit in self._units_in(piece) if unit not in self._present(piece)]

    def _leaving(self, piece: str) -> Iterator[Move]:
        old, new = self.steady[piece]
        if new.source_unit and old.source != new.source:
            yield Move("hand_over", new.source, voltage_pu=new.voltage_pu)
        yield from (
            Move("unplug", x) for x in self._present(piece) if x not in self._units_in(piece)
        )

    def _feeding(self) -> Iterator[Move]:
        """Close what stays dead, then feed each island piece by piece."""
        topology = topology_of(self.feeder, self.after.open_lines)
        feeding = {line.id for x in self.after.islands for _, _, line in topology.walk(*x.roots)}
        live = {bus for island in self.after.islands for bus in island.buses}
        closing = [x for x in topology.closed if x.id in self.opened]
        spare = [line for line in closing if line.id not in feeding | self.mended]
        yield from (Move("close_line", line.id) for line in closing if line.id in self.mended)
        yield from (Move("close_line", line.id) for line in spare if line.from_bus not in live)
        fed = set(self.steady)
        for island in self.after.islands:
            yield from self._feed(island, topology, fed)
        # These restore a loop of the normal state.
        yield from (Move("close_line", line.id) for line in spare if line.from_bus in live)

    def _feed(self, island: LiveIsland, topology: Topology, fed: set[str]) -> Iterator[Move]:
        closing = self.opened - self.mended
        hops = [hop for hop in topology.walk(*island.roots) if hop[2].id in closing]
        start = Move("start_source", island.source, voltage_pu=island.voltage_pu)
        if island.source_unit and island.followers:
            buses = [self.after.unit_bus[unit] for unit in island.followers]
            trunk = trunk_of(topology, island.source_bus, buses)
            hops.sort(key=lambda hop: hop[0] not in trunk)
            if island.source in self.together:
                yield from (Move("close_line", line.id) for bus, _, line in hops if bus in trunk)
                yield from (*(Move("share_load", unit) for unit in island.followers), start)
                yield from (Move("close_line", x.id) for bus, _, x in hops if bus not in trunk)
                return
        running = {bus for each in self.before.islands for bus in each.substations}
        for bus in island.roots:
            if island.from_substation and bus not in running:
                yield Move("close_substation", bus)
            elif self.piece[bus] not in fed:
                yield start
            yield from self._followers_in(island, bus, fed)
        for bus, _, line in hops:
            yield Move("close_line", line.id)
            yield from self._followers_in(island, bus, fed)

    def _followers_in(self, island: LiveIsland, bus: str, fed: set[str]) -> Iterator[Move]:
        """Those of a piece that has just gone live, which is added to `fed`."""
        is_new = self.piece[bus] not in fed
        fed.add(self.piece[bus])
        for unit in island.followers if is_new else ():
            if self.piece[self.after.unit_bus[unit]] == self.piece[bus]:
                yield Move("plug_in", unit)

    def _with_interruptions(self, moves: list[Move]) -> list[Move]:
        if not moves:
            return moves
        never = len(moves)
        order = {(move.action, move.target): index for index, move in enumerate(moves)}
        topology = topology_of(self.feeder, self.before.open_lines)
        dark_at: dict[str, int] = {}
        for island in self.before.islands:
            stop: Action = "open_substation" if island.from_substation else "unplug"
            for bus in island.roots:
                dark_at[bus] = order.get((stop, island.source_unit or bus), never)
            for bus, parent, line in topology.walk(*island.roots):
                dark_at[bus] = min(dark_at[parent], order.get(("open_line", line.id), never))
        darkened: list[list[str]] = [[] for _ in range(never + 1)]
        for load in (load.id for load in self.feeder.loads if load.id in self.before.served):
            # In a loop, a load can lose one path and keep another.
            cut = never if self.piece[load] in self.steady else dark_at.get(load, never)
            darkened[min(cut, order.get(("open_load", load), never))].append(load)
        return [
            move._replace(
                blinks=tuple(x for x in loads if x in self.after.served),
                drops=tuple(x for x in loads if x not in self.after.served),
            )
            for move, loads in zip(moves, darkened, strict=False)
        ]
