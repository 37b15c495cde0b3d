"""What a source can give or take for a moment."""

from dataclasses import dataclass, replace

from scenarios.model.fleet import Generator, Module
from scenarios.scenario import Scenario
from schedules.replay.flows import polygon_kva


@dataclass(frozen=True)
class Capability:
    least_kw: float
    most_kw: float
    least_kvar: float
    most_kvar: float
    kva: float

    def __add__(self, other: "Capability") -> "Capability":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Capability(*map(sum, pairs))

    def excess(self, power: complex) -> float:
        """By how many kW, kvar or kVA this is too much; 0 if it is not."""
        return max(
            self.least_kw - power.real,
            power.real - self.most_kw,
            self.least_kvar - power.imag,
            power.imag - self.most_kvar,
            polygon_kva(power) - self.kva,
            0.0,
        )

    def share(self, power: complex) -> float:
        """How much of it a load takes up."""
        parts = zip(
            (power.real, power.imag, polygon_kva(power)),
            (self.most_kw, self.most_kvar, self.kva),
            strict=True,
        )
        return max(part / max(most, 1e-6) for part, most in parts)

    def stretched_to(self, power: complex) -> "Capability":
        return Capability(
            min(self.least_kw, power.real),
            max(self.most_kw, power.real),
            min(self.least_kvar, power.imag),
            max(self.most_kvar, power.imag),
            max(self.kva, polygon_kva(power)),
        )

    def forwards_only(self) -> "Capability":
        return replace(self, least_kw=0.0)

    def absorbing_kvar(self) -> "Capability":
        """Between two steps, any source can take in reactive power."""
        return replace(self, least_kvar=-self.kva)


def capability_of(scenario: Scenario, name: str) -> Capability:
    """Of a unit, or of the feeder's own plant."""
    unit = scenario.unit.get(name)
    if isinstance(unit, Module):
        return Capability(-unit.charge_kw, unit.discharge_kw, -unit.kva, unit.kva, unit.kva)
    if isinstance(unit, Generator):
        return Capability(0.0, unit.kw, 0.0, unit.kvar, unit.kva)
    plant = scenario.own_plant[name]
    return Capability(-plant.kw if plant.kwh else 0.0, plant.kw, -plant.kva, plant.kva, plant.kva)
