"""What an AC solver is given, and what it gives back. Powers are kW + j kvar."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from networks.feeder import Feeder
from networks.topology import Part


@dataclass(frozen=True)
class Loading:
    """One live part of a feeder, and all that decides its flow."""

    part: Part
    # The bus of each source, with the voltage that it sets.
    sources: Mapping[str, float]
    from_grid: bool
    # The loads that are on, by bus, each with the factor on its nominal demand.
    served: Mapping[str, float]
    # What follows the source: units by bus, and the feeder's own plant by name.
    injections: Mapping[str, complex]
    plant: Mapping[str, complex]
    # Capacitors that are ordered off, and regulators that are ordered to neutral.
    devices: frozenset[str]
    # Whether generators hold their buses' voltages, rather than their kvar.
    holds_voltages: bool = False


@dataclass(frozen=True)
class Flow:
    """The state of the live buses and lines."""

    # The mean of a bus's phases.
    voltage_pu: Mapping[str, float]
    # As a share of the normal rating; unrated lines are left out.
    loading: Mapping[str, float]
    # What each source gives, by its bus, losses included.
    source_power: Mapping[str, complex]
    # A bus's lowest and highest phase, where the feeder has phases.
    phase_pu: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    # By its bus and the phase, what each source that is a unit gives.
    source_phases: Mapping[str, dict[int, complex]] = field(default_factory=dict)
    # What each generator that holds its voltage gives.
    plant_power: Mapping[str, complex] = field(default_factory=dict)

    def extremes(self, bus: str) -> tuple[float, float]:
        return self.phase_pu.get(bus) or (self.voltage_pu[bus], self.voltage_pu[bus])


class FlowSolver(Protocol):
    def __call__(self, feeder: Feeder, loadings: Sequence[Loading], /) -> list[Flow | None]:
        """The flow of each, with its devices following their controls; None where it diverges."""
