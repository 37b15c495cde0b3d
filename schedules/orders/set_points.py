"""Weaves set points into a span's steps, so that each source can carry every state on the way.

A source gives whatever its island draws beyond the set points of its followers. Where no order of
single steps keeps that within its ratings, the followers share the load with it for a while.
"""

from collections.abc import Collection, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from networks.feeder import Feeder
from scenarios.model.decisions import SpanPlan
from scenarios.scenario import Scenario
from scenarios.state.supply import Role
from schedules.orders.as_found import Switching
from schedules.orders.moves import Move
from schedules.replay.capability import Capability, capability_of
from schedules.replay.cold import draw_of
from schedules.replay.islands import (
    IDLE_POWER,
    LiveIsland,
    cold_in,
    connection_bus,
    power_of,
    state_of,
)

Powers = Mapping[str, complex]
_SLACK_KVA = 0.02
_NEARLY_KVA = 2.0
_MOST_STEPS = 24
_FRACTIONS = (0.75, 0.5, 0.25)


@dataclass(frozen=True)
class _Wiring:
    open_lines: frozenset[str]
    open_loads: frozenset[str] = frozenset()
    # Each unit's bus.
    plugged: Mapping[str, str] = field(default_factory=dict)
    sources: frozenset[str] = frozenset()

    def reach(self, feeder: Feeder, source: str) -> set[str]:
        queue = [self.plugged[source]]
        seen = set(queue)
        for bus in queue:
            for line in feeder.lines_at[bus]:
                if line.id not in self.open_lines and (far := line.other_end(bus)) not in seen:
                    seen.add(far)
                    queue.append(far)
        return seen


@dataclass(frozen=True)
class _Island:
    source: str
    demand: complex
    followers: tuple[str, ...]


class SetPoints:
    """Follows one sheet from span to span."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.feeder = scenario, scenario.feeder
        self.wiring = _Wiring(self.feeder.normally_open)
        # Of each follower. One that shares the load has none.
        self.given: dict[str, complex] = {}
        self.left_ordered: set[str] = set()
        self._reaches: dict[tuple[frozenset[str], str], set[str]] = {}

    def resume(self, found: Switching, roles: Mapping[str, Role]) -> None:
        """From switches and units that were found otherwise."""
        sources = frozenset(x.source for x in found.islands if x.source_unit)
        self.wiring = _Wiring(found.open_lines, found.open_loads, found.unit_bus, sources)
        told = {**self.given, **{unit: role.power for unit, role in roles.items()}}
        following = found.unit_bus.keys() - sources
        self.given = {x: power for x, power in told.items() if x in following and power is not None}

    def woven(
        self,
        span: int,
        plan: SpanPlan,
        islands: Sequence[LiveIsland],
        moves: Sequence[Move],
        shut_down: Container[str],
    ) -> list[Move]:
        """The islands of the sources that are `shut_down` get no more set points."""
        self._begin(span, plan, islands)
        sheet, is_settled, waiting = list[Move](), False, list(moves)
        stops = {x.target: x for x in moves if x.action == "unplug" and x.target in shut_down}
        while waiting:
            move = self._next_move(waiting, stops.values())
            waiting.remove(move)
            after, is_forced = self._after(move), self._follows_a_fault(move)
            running = [x for x in self._islands(self.wiring) if x.source not in stops]
            if not (is_settled or is_forced):
                # A new span, or a fault, may have changed what the islands draw.
                sheet += (x for each in running for x in self._prepare(each, each))
                is_settled = True
            if move.action == "plug_in":
                move = move._replace(power=self._first_power(move.target, after))
                self.given[move.target] = move.power or 0j
            elif move.action == "hand_over":
                self._hand_over(move.target, after)
            elif after is not self.wiring and not is_forced:
                for island in (each for each in running if each.source in after.sources):
                    sheet += self._prepare(island, self._island(after, island.source))
            sheet.append(move)
            stops = {source: stop for source, stop in stops.items() if stop is not move}
            self.wiring = after
            self.given = {x: power for x, power in self.given.items() if x in after.plugged}
        for island in self._islands(self.wiring):
            sheet += self._ramp(island, self.goal) or self._shared(island, then=self.goal)
        sheet += [self._set(x, self.goal[x]) for x in self._pending(self.goal, self.goal)]
        return _merged(sheet)

    def _next_move(self, moves: Sequence[Move], stops: Collection[Move]) -> Move:
        """A source that could not stand the next step, and is to stop anyway, stops first."""
        move = moves[0]
        for stop in () if move in stops or self._follows_a_fault(move) else stops:
            states = (self._island(x, stop.target) for x in (self.wiring, self._after(move)))
            before, after = (self._excess(x, self.given, gently=False) for x in states)
            if after > before:
                return stop
        return move

    def _begin(self, span: int, plan: SpanPlan, islands: Sequence[LiveIsland]) -> None:
        self.span, self.plan, conditions = span, plan, self.scenario.states[span].conditions
        self.cold = cold_in(islands)
        self.goal = {x: power_of(state_of(plan, x)) for each in islands for x in each.followers}
        off = (self.wiring.open_loads - conditions.loads_stuck_closed) | conditions.loads_stuck_open
        self.wiring = replace(self.wiring, open_loads=off)
        # Those that have handed over, and have not been told what to give since.
        self.untold: set[str] = set()
        served = set(plan.served)
        self.ordered = {*self.left_ordered, *(plan.devices or ())}
        self.left_ordered = set(plan.devices or ())
        # Losses are left out here, so the plan's own state may seem too much.
        self.planned = {
            island.source: self._demand(set(island.buses), served)
            - sum(self.goal[name] for name in island.followers)
            for island in islands
            if island.source_unit and island.followers
        }

    def _follows_a_fault(self, move: Move) -> bool:
        conditions = self.scenario.states[self.span].conditions
        if move.action == "open_line":
            return conditions.is_isolated_by(self.feeder.line[move.target])
        bus = self.wiring.plugged.get(move.target) if move.action == "unplug" else None
        return move.action == "open_substation" or bus in conditions.buses_held_dark

    def _demand(self, buses: set[str], on: set[str]) -> complex:
        loads = (bus for bus in sorted(buses & on) if self.feeder.bus[bus].kw)
        banks = (x for x in self.feeder.capacitors if x.bus in buses and x.id not in self.ordered)
        drawn = sum((draw_of(self.scenario, self.span, bus, self.cold) for bus in loads), 0j)
        return drawn - 1j * sum(capacitor.kvar for capacitor in banks)

    def _after(self, move: Move) -> _Wiring:
        now, name = self.wiring, move.target
        match move.action:
            case "open_line":
                return replace(now, open_lines=now.open_lines | {name})
            case "close_line":
                return replace(now, open_lines=now.open_lines - {name})
            case "open_load":
                return replace(now, open_loads=now.open_loads | {name})
            case "close_load":
                return replace(now, open_loads=now.open_loads - {name})
            case "unplug":
                plugged = {unit: bus for unit, bus in now.plugged.items() if unit != name}
                return replace(now, plugged=plugged, sources=now.sources - {name})
            case "plug_in" | "share_load" | "start_source":
                plugged = {
                    **now.plugged,
                    name: connection_bus(self.scenario, self.plan, name) or "",
                }
                sources = now.sources | {name} if move.action == "start_source" else now.sources
                return replace(now, plugged=plugged, sources=sources)
            case "hand_over":
                giving = {x.source for x in self._islands(now) if name in x.followers}
                return replace(now, sources=(now.sources - giving) | {name})
        return now

    def _islands(self, wiring: _Wiring) -> list[_Island]:
        """Those that have a unit as their source, and followers."""
        sources = sorted(wiring.sources) if len(wiring.plugged) > len(wiring.sources) else ()
        return [x for source in sources if (x := self._island(wiring, source)).followers]

    def _island(self, wiring: _Wiring, source: str) -> _Island:
        if (key := (wiring.open_lines, wiring.plugged[source])) not in self._reaches:
            self._reaches[key] = wiring.reach(self.feeder, source)
        buses = self._reaches[key]
        followers = (x for x, bus in wiring.plugged.items() if bus in buses and x != source)
        return _Island(source, self._demand(buses, buses - wiring.open_loads), (*followers,))

    def _excess(self, island: _Island, given: Powers, gently: bool) -> float:
        """`gently` also keeps a battery from charging, and a generator from absorbing kvar."""
        able = capability_of(self.scenario, island.source)
        able = able.forwards_only() if gently else able.absorbing_kvar()
        able = able.stretched_to(self.planned.get(island.source, 0j))
        for name in (name for name in island.followers if name not in given):
            able += capability_of(self.scenario, name).absorbing_kvar()
        left = island.demand - sum(given.get(name, 0j) for name in island.followers)
        excess = max(able.excess(left) - _SLACK_KVA, 0.0)
        return excess + self._excess(island, given, False) if gently else excess

    def _first_power(self, unit: str, after: _Wiring) -> complex:
        goal = self.goal.get(unit, 0j)
        islands = (island for island in self._islands(after) if unit in island.followers)
        too_soon = any(self._excess(x, self.given | {unit: goal}, gently=True) for x in islands)
        return 0j if too_soon else goal

    def _hand_over(self, unit: str, after: _Wiring) -> None:
        """The old source goes on giving what it gave, unless the load is being shared."""
        for island in (x for x in self._islands(self.wiring) if unit in x.followers):
            if all(name in self.given for name in island.followers):
                given = sum(self.given[name] for name in island.followers)
                self.given[island.source] = island.demand - given
                self.untold.add(island.source)
        self.given.pop(unit, None)

    def _prepare(self, before: _Island, after: _Island) -> list[Move]:
        """The set points that let the source carry both states."""
        for gently in (True, False):
            if not self._excess(after, self.given, gently):
                return []
            for goal in self._candidates(before, after):
                given = {**self.given, **goal}
                holds = not any(self._excess(x, given, gently) for x in (before, after))
                if holds and (moves := self._ramp(before, goal)):
                    return moves
        is_worse = self._excess(after, self.given, False) > self._excess(before, self.given, False)
        return self._shared(before, then={}) if is_worse else []

    def _candidates(self, before: _Island, after: _Island) -> Iterator[Powers]:
        staying = [name for name in after.followers if name in before.followers]
        leaving = {name: 0j for name in before.followers if name not in staying}
        final = {name: self.goal.get(name, 0j) for name in staying}
        yield from (dict(list(final.items())[: n + 1]) for n in range(len(staying)))
        able = {name: capability_of(self.scenario, name) for name in staying}
        source = capability_of(self.scenario, before.source)
        giving = {x: complex(max(p.real, 0), max(p.imag, 0)) for x, p in final.items()}
        rated = {name: complex(each.most_kw, each.most_kvar) for name, each in able.items()}
        for gone in ({}, leaving):
            kept = sum((self.given | gone).get(name, 0j) for name in leaving)
            one, other = before.demand - kept, after.demand
            lighter = complex(min(one.real, other.real), min(one.imag, other.imag))
            middle = (one + other) / 2
            centre = complex(source.least_kw + source.most_kw, source.least_kvar + source.most_kvar)
            for total in (lighter, middle - source.most_kw / 2, middle - centre / 2):
                for most in (giving, rated):
                    spread = _spread(total, most, able)
                    near = {x: final[x] for x in spread if abs(spread[x] - final[x]) < _NEARLY_KVA}
                    yield from ({**gone, **spread, **near}, {**gone, **spread})

    def _ramp(self, island: _Island, goal: Powers) -> list[Move]:
        """One unit at a time, in part where the whole is too much. Empty if there is no way."""
        given, steps = dict(self.given), list[tuple[str, complex]]()
        waiting = self._pending(island.followers, goal)
        while waiting:
            if len(steps) >= _MOST_STEPS or not (step := self._next(island, given, waiting, goal)):
                return []
            steps.append(step)
            given[step[0]] = step[1]
            waiting = [name for name in waiting if (name, goal[name]) != step]
        return [self._set(*step) for step in steps]

    def _next(
        self, island: _Island, given: dict[str, complex], waiting: list[str], goal: Powers
    ) -> tuple[str, complex] | None:
        whole = [(name, goal[name]) for name in waiting]
        parts = [
            [(x, given[x] + share * (goal[x] - given[x])) for x in waiting if x in given]
            for share in _FRACTIONS
        ]
        for gently, options in ((True, whole), *((False, each) for each in (whole, *parts))):
            found = [(self._excess(island, given | dict([x]), gently), x) for x in options]
            excess, step = min(found, key=lambda pair: pair[0], default=(1e99, None))
            is_safe = step and self._excess(island, given | dict([step]), False) <= self._excess(
                island, given, False
            )
            if is_safe and excess <= self._excess(island, given, gently):
                return step
        return None

    def _pending(self, units: Sequence[str] | Powers, goal: Powers) -> list[str]:
        return [
            name
            for name in units
            if name in goal
            and (
                name in self.untold
                or name not in self.given
                or abs(self.given[name] - goal[name]) > IDLE_POWER
            )
        ]

    def _shared(self, island: _Island, then: Powers) -> list[Move]:
        if then and not self._pending(island.followers, then):
            return []
        moves = [Move("share_load", name) for name in island.followers if name in self.given]
        self.given = {x: power for x, power in self.given.items() if x not in island.followers}
        return moves + [self._set(name, then[name]) for name in island.followers if name in then]

    def _set(self, unit: str, power: complex) -> Move:
        self.given[unit] = power
        self.untold.discard(unit)
        return Move("set_point", unit, power=power)


def _merged(moves: list[Move]) -> list[Move]:
    """A unit is not told twice in a row what to give, nor to give nothing until it is unplugged."""
    kept: list[Move] = []
    for move in moves:
        if move == Move("unplug", move.target):
            own = [n for n, each in enumerate(kept) if each.target == move.target]
            if own and kept[own[-1]] == Move("set_point", move.target, power=0j):
                kept[own[-1]] = move
                continue
        follows = kept and kept[-1].target == move.target and kept[-1].power is not None
        if follows and move.action == "set_point":
            kept[-1] = kept[-1]._replace(power=move.power)
        else:
            kept.append(move)
    return kept


def _spread(total: complex, most: Powers, able: Mapping[str, Capability]) -> dict[str, complex]:
    """In proportion to `most` and no more than that, in whole kW and kvar."""
    everything = sum(most.values(), 0j)
    kw, kvar = (
        min(max(wanted / there, 0.0), 1.0) if there > 0 else 0.0
        for wanted, there in ((total.real, everything.real), (total.imag, everything.imag))
    )
    found = {name: complex(kw * power.real, kvar * power.imag) for name, power in most.items()}
    found = {name: power / max(able[name].share(power), 1) for name, power in found.items()}
    return {name: complex(int(power.real), int(power.imag)) for name, power in found.items()}
