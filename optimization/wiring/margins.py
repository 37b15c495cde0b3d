"""What the lossless model must allow for so that a plan holds in AC."""

from dataclasses import dataclass, field

from networks.opendss.unbalance import Shares
from optimization.problem.instance import AreaSpan
from optimization.solver.program import Vector

# A margin exceeds the error that was seen or foreseen, as the next dispatch will differ a little.
PADDING = 1.05
# Errors count only this close to a limit: as a share of the rating, and in squared pu.
NEAR_THE_RATING, NEAR_THE_BAND = 0.8, 0.03


@dataclass(frozen=True, eq=False)
class PhaseLimit:
    """On each phase of an island's source, for as long as that stands at this site."""

    owner: str
    site: str
    # The area's buses that are in other islands.
    elsewhere: frozenset[str]
    # By direction, the kW + j kvar that AC finds beyond the model's.
    error: Shares
    # Each a direction and a side of the polygon, and how far those lie from its centre.
    sides: frozenset[tuple[int, int]]
    reach: float


PhaseLimits = dict[AreaSpan, tuple[PhaseLimit, ...]]


@dataclass(frozen=True)
class Margins:
    # By (site, span): the kW + j kvar lost in its island for each kW that the units supply.
    loss_share: dict[tuple[str, int], complex] = field(default_factory=dict)
    # In the area's order of buses: how far the squared voltage sags below, or swells above, ours.
    sag: dict[AreaSpan, Vector] = field(default_factory=dict)
    swell: dict[AreaSpan, Vector] = field(default_factory=dict)
    # By area-span and line: the kVA that can be planned on.
    usable_kva: dict[AreaSpan, dict[str, float]] = field(default_factory=dict)
    phases: PhaseLimits = field(default_factory=dict)
    # Each (site, span) at which nothing may run, since its island has failed in AC.
    idle_sites: frozenset[tuple[str, int]] = frozenset()
