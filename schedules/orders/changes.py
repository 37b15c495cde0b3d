"""How a later plan's orders differ from those that were issued."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from operator import attrgetter
from typing import Literal

from scenarios.scenario import Scenario
from schedules.orders.instructions import switching_sheet
from schedules.orders.runs import run_sheets
from schedules.schedule import Schedule


@dataclass(frozen=True)
class Entry:
    """A step of the switching sheet, or an order to a vehicle."""

    # Among all of a plan's entries, from 0. The switching sheet comes first.
    position: int
    # Empty on the switching sheet.
    vehicle: str
    span: int
    clock: str
    action: str
    # A line, bus, unit or device; for a vehicle, a site.
    target: str
    text: str
    # The power, voltage, cargo or litres that are ordered, rounded, as issued plans store them.
    setting: str = ""
    blinks: tuple[str, ...] = ()

    @property
    def is_binding(self) -> bool:
        """Once it is done, every later plan must have it. Standing by or running can end."""
        return self.action not in ("stand_by", "run", "draw_fuel")

    @property
    def power(self) -> complex:
        """Of a step, in kW + j kvar."""
        return complex(*self.amounts[:2])

    @property
    def voltage_pu(self) -> float | None:
        """Of a step."""
        return self.amounts[2] / 1000 or None

    @property
    def cargo(self) -> str:
        """Of an order to a vehicle."""
        return "" if self.action == "run" else self.setting.rpartition(", ")[0]

    @property
    def litres(self) -> float:
        """Of an order to a vehicle."""
        return 0.0 if self.action == "run" else self.amounts[0]

    @property
    def amounts(self) -> list[float]:
        """A step's kW, kvar and thousandths of a pu, or an order's litres."""
        return [float(each) for each in self.setting.rpartition(", ")[2].split()]


@dataclass(frozen=True)
class Change:
    # "moved" keeps its time and words, but not its place in the sequence.
    kind: Literal["new", "cancelled", "changed", "moved"]
    # As it is now, or as it was if it is cancelled.
    entry: Entry
    was: Entry | None = None


@dataclass(frozen=True)
class Comparison:
    changes: tuple[Change, ...]
    # Done, though the later plan does not have them: it starts from a state that is not so.
    overlooked: tuple[Entry, ...]
    # The later plan's positions that are done, each with its position in the issued plan.
    still_done: Mapping[int, int]


_at_any_time = attrgetter("vehicle", "action", "target", "text")
_slot = attrgetter("vehicle", "action", "target", "clock")
_deed = attrgetter("vehicle", "action", "target", "clock", "setting")
# An amount in kW, kvar or litres that is this close is no change: so much, or this share.
_ORDERED, _EXPECTED = (1.0, 0.01), (5.0, 0.05)
_AMOUNT = re.compile(r"(?<![\w.])(\d[\d,]*(?:\.\d+)?)(?= (?:kW|kvar|L)\b)")
_STEP_NUMBER = re.compile(r"(?<=switching step )\d+")


def entries_of(scenario: Scenario, schedule: Schedule) -> tuple[Entry, ...]:
    entries: list[Entry] = []
    for step in switching_sheet(scenario, schedule):
        power = step.power or 0j
        setting = _figures(power.real, power.imag, 1000 * (step.voltage_pu or 0))
        facts = step.span, step.clock, step.action, step.target, step.text
        entries.append(Entry(len(entries), "", *facts, setting, step.blinks))
    for vehicle, orders in run_sheets(scenario, schedule).items():
        for order in orders:
            # An order to run has its output and its end only in its words.
            load = ", ".join((*order.cargo, _figures(order.litres or 0)))
            setting = order.text if order.action == "run" else load
            duty = order.span, order.clock, order.action, order.site, order.text
            entries.append(Entry(len(entries), vehicle, *duty, setting))
    return tuple(entries)


def compare(
    issued: Sequence[Entry], later: Sequence[Entry], done: Collection[int] = (), now: int = 0
) -> Comparison:
    """`done` holds positions in `issued`. Spans before `now` are carried out, ticked or not."""
    before, after = list(issued), list(later)
    alike = _take_pairs(before, after, _deed)
    alike += _take_pairs(before, after, _slot, _orders_the_same)
    # A generator's order lasts, so a new end or output matters even once it has begun.
    altered = _take_pairs(before, after, _slot, lambda entry, _: entry.action == "run")
    overlooked = tuple(x for x in before if x.position in done and x.span >= now and x.is_binding)
    before = [entry for entry in before if entry.position not in done and entry.span >= now]
    after = [entry for entry in after if entry.span >= now]
    altered += _take_pairs(before, after, _slot) + _take_pairs(before, after, _at_any_time)
    same, reworded = list[tuple[Entry, Entry]](), list[tuple[Entry, Entry]]()
    for old, new in alike:
        # "Note that it is down" and "Open it" are one action, so a tick holds for its words alone.
        is_over = new.span < now or (old.position in done and old.vehicle)
        (same if is_over or _reads_the_same(old, new) else reworded).append((old, new))
    waiting = [(old, new) for old, new in same if old.position not in done and new.span >= now]
    changes = [
        *(Change("cancelled", entry) for entry in before),
        *(Change("new", entry) for entry in after),
        *(Change("changed", new, old) for old, new in altered + reworded),
        *(Change("moved", new, old) for old, new in _out_of_sequence(waiting)),
    ]
    still_done = {new.position: old.position for old, new in same if old.position in done}
    return Comparison(tuple(sorted(changes, key=_reading_order)), overlooked, still_done)


def _figures(*amounts: float) -> str:
    return " ".join(str(round(amount)) for amount in amounts)


def _orders_the_same(old: Entry, new: Entry) -> bool:
    if old.action == "run":
        return _reads_the_same(old, new)
    # The third is a voltage.
    is_held = old.cargo == new.cargo and old.amounts[2:] == new.amounts[2:]
    amounts = [old.amounts, new.amounts]
    return is_held and _are_close(amounts, *(_ORDERED if old.is_binding else _EXPECTED))


def _reads_the_same(old: Entry, new: Entry) -> bool:
    """A set point says no more than its setting, and the number of a step only helps to find it."""
    one, other = (_AMOUNT.split(_STEP_NUMBER.sub("", each.text)) for each in (old, new))
    amounts = [[float(x.replace(",", "")) for x in each[1::2]] for each in (one, other)]
    is_worded_alike = one[::2] == other[::2] and _are_close(amounts, *_EXPECTED)
    return old.blinks == new.blinks and (old.action == "set_point" or is_worded_alike)


def _are_close(amounts: Sequence[Sequence[float]], amount: float, share: float) -> bool:
    pairs = zip(*amounts, strict=False)
    return all(math.isclose(x, y, rel_tol=share, abs_tol=amount) for x, y in pairs)


def _take_pairs(
    before: list[Entry],
    after: list[Entry],
    key: Callable[[Entry], Hashable],
    fits: Callable[[Entry, Entry], bool] = lambda *_: True,
) -> list[tuple[Entry, Entry]]:
    """Pair those with equal keys, first with first, and take them out of both lists."""
    offered: defaultdict[Hashable, list[Entry]] = defaultdict(list)
    for entry in after:
        offered[key(entry)].append(entry)
    pairs = []
    for old in before:
        if new := next((x for x in offered[key(old)] if fits(old, x)), None):
            offered[key(old)].remove(new)
            pairs.append((old, new))
    for side, entries in enumerate((before, after)):
        taken = {pair[side].position for pair in pairs}
        entries[:] = [entry for entry in entries if entry.position not in taken]
    return pairs


def _out_of_sequence(pairs: Sequence[tuple[Entry, Entry]]) -> list[tuple[Entry, Entry]]:
    """On a switching sheet, the sequence is part of the order."""
    steps = sorted((pair for pair in pairs if not pair[0].vehicle), key=lambda x: x[0].position)
    places = [new.position for _, new in steps]
    blocks = SequenceMatcher(None, places, sorted(places), autojunk=False).get_matching_blocks()
    steady = {index for first, _, size in blocks for index in range(first, first + size)}
    return [pair for index, pair in enumerate(steps) if index not in steady]


def _reading_order(change: Change) -> tuple[str, int, bool, int]:
    entry = change.entry
    return entry.vehicle, entry.span, change.kind != "cancelled", entry.position
