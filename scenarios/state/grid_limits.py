"""The voltages and currents that a plan must keep to in AC."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from networks.ac import Flow
from networks.ac.normal_day import DEFAULT_BAND, Band, healthy_flow, out_of_band, overloads
from networks.feeder import Feeder
from scenarios.model.definition import Definition

# Room for rounding, where a limit is just what the healthy feeder does.
_SPARE_PU, _SPARE_SHARE = 1e-4, 1.002
# Any change of the feeder's unbalance moves some current from one phase to another.
_SPARE_SHARE_OF_A_PHASE = 1.02
# The most that a change of voltage is taken to add to the current of the same customers.
MOST_DRIFT = 1.1


@dataclass(frozen=True)
class GridLimits:
    feeder: Feeder
    band: Band
    emergency: bool = False
    # The buses that are outside the band on a normal day, unless it is stated.
    widened: Mapping[str, Band] | None = None
    healthy: Flow | None = None

    def band_at(self, bus: str) -> Band:
        return self.widened.get(bus, self.band) if self.widened else self.band

    def rating_share(self, line: str) -> float:
        """What it may carry, as a multiple of its normal rating."""
        usual = self.healthy.loading.get(line, 0.0) if self.healthy else 0.0
        rating = self.feeder.line[line].emergency if self.emergency else 1.0
        return _SPARE_SHARE * usual if usual > rating else rating

    def allowed_share(self, line: str, flow: Flow) -> float:
        """Also what its usual customers draw at today's voltage, which no plan could help."""
        share, bus = self.rating_share(line), self.feeder.line[line].to_bus
        usual = self.healthy.loading.get(line, 0.0) if self.healthy else 0.0
        if not self.healthy or usual * MOST_DRIFT <= share:
            return share
        pairs = zip(self.healthy.extremes(bus), flow.extremes(bus), strict=True)
        # At constant power the current grows as the voltage falls; other loads go the other way.
        drift = max(
            max(then / now, (now / then) ** 2) if now and then else 1 for then, now in pairs
        )
        spare = _SPARE_SHARE_OF_A_PHASE if self.feeder.circuit else _SPARE_SHARE
        return max(share, usual * min(drift * spare, MOST_DRIFT))

    def voltage_excess(self, flow: Flow) -> Iterator[tuple[str, float, float]]:
        """Each live bus, with how far it is below its band and above it. Negative is room."""
        for bus in flow.voltage_pu:
            (lowest, highest), (low, high) = flow.extremes(bus), self.band_at(bus)
            yield bus, low - lowest, highest - high

    def notes(self) -> Iterator[str]:
        if self.healthy and self.widened:
            yield f"{out_of_band(self.healthy, self.band)}. Plans tolerate that much there."
        if self.healthy:
            yield from overloads(self.feeder, self.healthy, self.emergency)


def stated_limits(scenario: Definition) -> GridLimits:
    """As in the paper, with no allowance for a normal day."""
    return GridLimits(scenario.feeder, (scenario.voltage_min_pu, scenario.voltage_max_pu))


def ac_limits(scenario: Definition) -> GridLimits:
    low, high = band = scenario.voltage_min_pu, scenario.voltage_max_pu
    flow, widened = healthy_flow(scenario.feeder), {}
    for bus in flow.voltage_pu if flow and not states_band(scenario) else ():
        lowest, highest = flow.extremes(bus) if flow else band
        if lowest < low or highest > high:
            widened[bus] = min(low, lowest - _SPARE_PU), max(high, highest + _SPARE_PU)
    return GridLimits(scenario.feeder, band, scenario.ratings == "emergency", widened, flow)


def states_band(scenario: Definition) -> bool:
    band = scenario.voltage_min_pu, scenario.voltage_max_pu
    return not scenario.widen_band or band != DEFAULT_BAND
