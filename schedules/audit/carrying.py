"""After each step, every unit that is a source can give what is left to it."""

from collections.abc import Iterator, Sequence

from schedules.audit.switchyard import Switchyard
from schedules.replay.capability import capability_of
from schedules.replay.cold import draw_of
from schedules.replay.islands import LiveIsland, cold_in

_TOLERANCE_KVA = 0.25


class Burdens:
    """Of one span. Losses are left out, so a step may ask as much as the span's end does."""

    def __init__(self, yard: Switchyard, span: int, islands: Sequence[LiveIsland]) -> None:
        self.yard, self.span = yard, span
        self.cold = cold_in(islands)
        # What the island has once it is whole, to offset its loads' reactive power.
        self.spare_kvar = {island.source: self._spare_kvar(island) for island in islands}
        self.seen = [("", self._excesses())]

    def after(self, step: str) -> None:
        """Without a name, it is the fault's doing rather than the step's."""
        self.seen.append((step, self._excesses()))

    def hazards(self) -> Iterator[str]:
        at_the_end = self.seen[-1][1]
        for (_, before), (step, now) in zip(self.seen, self.seen[1:], strict=False):
            for source, (excess, power) in now.items() if step else ():
                allowed = (each.get(source, (0.0, 0j))[0] for each in (before, at_the_end))
                if excess > max(allowed) + _TOLERANCE_KVA:
                    what = f"drives {source} backwards" if power.real < 0 else f"overloads {source}"
                    yield f"{step} {what}, at {power.real:.1f} kW and {power.imag:.1f} kvar."

    def power_of(self, source: str) -> complex:
        yard = self.yard
        loads = yard.reach(yard.plugged[source]) & yard.loads_on
        drawn = sum((draw_of(yard.scenario, self.span, bus, self.cold) for bus in loads), 0j)
        return drawn - sum(yard.set_points.get(unit, 0j) for unit in yard.units_with(source))

    def _excesses(self) -> dict[str, tuple[float, complex]]:
        yard, found = self.yard, {}
        for source in yard.leading:
            able, power = capability_of(yard.scenario, source), self.power_of(source)
            for unit in (x for x in yard.units_with(source) if x not in yard.set_points):
                able += capability_of(yard.scenario, unit)
            offset = min(max(power.imag, 0.0), self.spare_kvar.get(source, 0.0))
            found[source] = able.absorbing_kvar().excess(power - 1j * offset), power
        return found

    def _spare_kvar(self, island: LiveIsland) -> float:
        feeder, buses = self.yard.feeder, set(island.buses if island.source_unit else ())
        draws = (draw_of(self.yard.scenario, self.span, bus, self.cold) for bus in buses)
        leading = sum(max(-draw.imag, 0.0) for draw in draws)
        return leading + sum(each.most_kvar for each in feeder.capacitors if each.bus in buses)
