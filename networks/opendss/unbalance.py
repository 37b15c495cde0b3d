"""Which phases of a source a load draws on, whatever transformers lie between them.

A voltage points in one of six *directions*, 30 degrees apart, that transformers preserve. A load
draws on the phase that points its way, or else on the two to either side, as one in delta does.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import pairwise
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from networks.feeder import Feeder
from networks.opendss.circuit import Element
from networks.topology import topology_of

DIRECTIONS, _STEP_DEGREES = 6, 30
# By direction, the share of a kW + j kvar that falls on a source's phase that points that way.
Shares = NDArray[np.complex128]
EVEN: Shares = np.full(DIRECTIONS, 1 / 3, complex)
_BESIDE = cmath.rect(1 / math.sqrt(3), math.radians(_STEP_DEGREES))


class Unbalance:
    def __init__(self, feeder: Feeder) -> None:
        assert feeder.circuit
        self._steps = _nominal_steps(feeder, feeder.circuit.angles)
        drawn: dict[str, Shares] = defaultdict(lambda: np.zeros(DIRECTIONS, complex))
        # By the name of a capacitor, and of a plant.
        self.of_capacitor: dict[str | None, Shares] = {}
        self.of_plant: dict[str | None, Shares] = {}
        for element in feeder.circuit.elements:
            if element.kind == "load":
                power = complex(element.values["kw"], element.values["kvar"])
                drawn[element.terminals[0].bus] += power * self._of(element)
            elif element.kind in ("capacitor", "plant"):
                own = self.of_plant if element.kind == "plant" else self.of_capacitor
                own[element.device] = self._of(element)
        # By bus.
        self.of_load = {x.id: drawn[x.id] / complex(x.kw, x.kvar) for x in feeder.loads}

    def directions(self, bus: str) -> dict[int, int]:
        """By phase. Empty unless a unit there has a three-phase connection."""
        found = {node: step % DIRECTIONS for node, step in sorted(self._steps[bus].items())}
        is_three_phase = len(found) == 3 and set(found.values()) in ({0, 2, 4}, {1, 3, 5})
        return found if is_three_phase else {}

    def of_unit_at(self, bus: str) -> Shares:
        """One that follows gives the same on each of its phases."""
        return self._across(bus, [(node, 0) for node in self._steps[bus]])

    def _of(self, element: Element) -> Shares:
        (terminal, *_), count = element.terminals, element.values["phases"]
        nodes = (*terminal.nodes, 0)
        if element.values["conn"] != "delta":
            return self._across(terminal.bus, [(x, nodes[: count + 1][-1]) for x in nodes[:count]])
        ring = (*nodes[:3], nodes[0]) if count == 3 else nodes[: count + 1]
        return self._across(terminal.bus, list(pairwise(ring)))

    def _across(self, bus: str, pairs: list[tuple[int, int]]) -> Shares:
        def phasor(node: int) -> complex:
            step = self._steps.get(bus, {}).get(node)
            return 0j if step is None else cmath.rect(1, math.radians(_STEP_DEGREES * step))

        legs = np.zeros(DIRECTIONS, complex)
        for volts in (phasor(one) - phasor(other) for one, other in pairs):
            direction = round(math.degrees(cmath.phase(volts)) / _STEP_DEGREES) % DIRECTIONS
            legs[direction] += abs(volts) > 0.1
        if not legs.any():
            return EVEN
        legs /= legs.sum()
        return legs + np.roll(legs, 1) * _BESIDE + np.roll(legs, -1) * _BESIDE.conjugate()


unbalance_of = lru_cache(maxsize=4)(Unbalance)


def heaviest_direction(shares: Shares) -> int | None:
    """None for a load that is spread about evenly."""
    return int(abs(shares).argmax()) if abs(shares).max() > 0.5 else None


def _nominal_steps(
    feeder: Feeder, angles: Mapping[str, Mapping[int, float]]
) -> dict[str, dict[int, int]]:
    """By bus and phase, in steps of 30 degrees, without the drift along the feeder."""
    steps: dict[str, dict[int, int]] = {}
    drift: dict[str | None, float] = {}
    for bus, parent in _outwards(feeder):
        own = angles.get(bus, {})
        before = drift[parent] if parent else next(iter(own.values()), 0) % _STEP_DEGREES
        before -= _STEP_DEGREES * (not parent and before > _STEP_DEGREES / 2)
        steps[bus] = {node: round((x - before) / _STEP_DEGREES) for node, x in own.items()}
        drift[bus] = fmean(own[x] - _STEP_DEGREES * steps[bus][x] for x in own) if own else before
    return steps


def _outwards(feeder: Feeder) -> Iterator[tuple[str, str | None]]:
    topology, seen = topology_of(feeder, feeder.normally_open), set[str]()
    for root in (*(each.bus for each in feeder.substations), *topology.buses):
        if topology.part[root] not in seen:
            seen.add(topology.part[root])
            yield root, None
            yield from ((bus, parent) for bus, parent, _ in topology.walk(root))
