"""AC power flow in pandapower, for many states of one feeder at once."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Snapshot:
    """One state of a feeder. Powers are kW + j kvar."""

    open_lines: frozenset[str]
    # The loads that are on, by bus, each with the factor on its nominal demand.
    served: Mapping[str, float]
    # What units other than the islands' sources feed in, by bus.
    injections: Mapping[str, complex]
    # The bus of each live island's source, with the voltage that it sets.
    sources: Mapping[str, float]


@dataclass(frozen=True)
class Flow:
    """The state of the live buses and lines."""

    voltage_pu: Mapping[str, float]
    # As a share of the rating; unrated lines are left out.
    loading: Mapping[str, float]
    # What each source gives, by its bus, losses included.
    source_power: Mapping[str, complex]
