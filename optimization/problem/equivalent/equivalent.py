"""The engine's feeder and its state in each span, with the way back to the user's ids."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from networks.feeder import Feeder
from networks.opendss.unbalance import Shares, Unbalance
from optimization.problem.equivalent.cold import Chill
from scenarios.state.conditions import Conditions
from scenarios.state.plant import Availability


@dataclass(frozen=True)
class Rules(Conditions):
    """A span's conditions, and what the engine adds so that it can treat the feeder as radial."""

    # Each closes a loop of the normal state, and stays closed beside the lines of that loop.
    chords: tuple[tuple[str, tuple[str, ...]], ...] = ()

    @cached_property
    def chord_ids(self) -> frozenset[str]:
        return frozenset(name for name, _ in self.chords)


@dataclass(frozen=True, eq=False)
class ReducedState:
    """Powers are kW + j kvar, by bus."""

    conditions: Rules
    draw: Mapping[str, complex]
    worth: Mapping[str, float]
    # What is drawn wherever the grid reaches: shunts, less what the feeder's own plant gives.
    background: Mapping[str, complex] = field(default_factory=dict)
    plant: Mapping[str, Availability] = field(default_factory=dict)
    # Healthy loads that must be on. AC has shown that the normal wiring carries them.
    kept: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Equivalent:
    """A line, a substation and a site's bus keep their ids. Other buses may stand for many."""

    feeder: Feeder
    states: tuple[ReducedState, ...]
    buses_of: Mapping[str, tuple[str, ...]]
    lines_of: Mapping[str, tuple[str, ...]]
    # The user's loads that go on and off with each of these.
    loads_of: Mapping[str, tuple[str, ...]]
    # The least and the most squared voltage of each bus: in an island, and on the grid.
    band: Mapping[str, tuple[float, float]]
    grid_band: Mapping[str, tuple[float, float]]
    # Healthy loads that a limit may leave no room for. They still come before all others.
    preferred: frozenset[str]
    is_reduced: bool
    # The paper's network equations describe it: no device, phase, loop or plant is in the way.
    is_plain: bool
    # It has nothing that gives reactive power for free, so that losses only ever cost.
    is_passive: bool
    # By load, where the scenario has cold load.
    chills: Mapping[str, Chill]
    # In AC on a feeder with phases, and by load how it falls on them.
    unbalance: Unbalance | None = None
    phase_shares: Mapping[str, Shares] = field(default_factory=dict)
    # No lossless model bounds a plan that may use the allowances of `optimistic`.
    is_optimistic: bool = False
    # In an optimistic one: by bus, the most kW + j kvar that shunts and the like could give.
    free_supply: Mapping[str, complex] = field(default_factory=dict)
    allowances: dict[Any, Any] = field(default_factory=dict, repr=False)

    @cached_property
    def has_phases(self) -> bool:
        return any(bus.phases for bus in self.feeder.buses)
