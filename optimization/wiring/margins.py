"""What the lossless model must allow for so that a plan holds in AC."""

from dataclasses import dataclass, field

from optimization.problem.instance import AreaSpan
from optimization.solver.program import Vector

# A margin exceeds the error that was seen or foreseen, as the next dispatch will differ a little.
PADDING = 1.05
# Errors count only this close to a limit: as a share of the rating, and in squared pu.
NEAR_THE_RATING, NEAR_THE_BAND = 0.8, 0.03


@dataclass(frozen=True)
class Margins:
    # By (site, span): the kW + j kvar lost in its island for each kW that the units supply.
    loss_share: dict[tuple[str, int], complex] = field(default_factory=dict)
    # In the area's order of buses: how far the squared voltage sags below, or swells above, ours.
    sag: dict[AreaSpan, Vector] = field(default_factory=dict)
    swell: dict[AreaSpan, Vector] = field(default_factory=dict)
    # By area-span and line: the kVA that can be planned on.
    usable_kva: dict[AreaSpan, dict[str, float]] = field(default_factory=dict)
    # Each (site, span) at which nothing may run, since its island has failed in AC.
    idle_sites: frozenset[tuple[str, int]] = frozenset()
