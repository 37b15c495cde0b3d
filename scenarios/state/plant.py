"""What the feeder's own plant can give in each span."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from networks.ac.normal_day import normal_outputs
from networks.feeder import Plant
from scenarios.model.definition import Definition


@dataclass(frozen=True)
class Availability:
    """What one plant can do during one span."""

    # What it gives while the grid feeds it, as kW + j kvar.
    on_grid: complex
    # The most that it gives in an island.
    island_kw: float


def availabilities(
    scenario: Definition, is_fed: Callable[[str, int], bool]
) -> Iterator[Mapping[str, Availability]]:
    """By span. `is_fed` says whether the normal wiring feeds a bus in a span."""
    plant, hours = scenario.own_plant, scenario.span_hours
    in_ac = scenario.power_flow == "ac"
    normal = normal_outputs(scenario.feeder) if in_ac else {x: plant[x].normal for x in plant}
    # Storage keeps its usual power until it is full or empty, or has once been cut off.
    soc = {name: each.soc for name, each in plant.items() if each.kwh}
    for span in range(scenario.spans):
        found = {}
        for name, each in plant.items():
            share = scenario.plant[name].share_in(span) if name in scenario.plant else None
            kw = normal[name].real if share is None else min(normal[name].real, share * each.kw)
            if each.kwh:
                if not is_fed(each.bus, span):
                    soc.pop(name, None)
                kw = _within_charge(each, soc[name], kw, hours) if name in soc else 0.0
                soc |= {name: soc_after(each, soc[name], kw, hours)} if name in soc else {}
            # Nobody counts on the sun unless told to. A unit of the same name keeps that name.
            share = float(each.kind != "pv") if share is None else share
            is_usable = name not in scenario.unit and (each.kwh or each.kind != "storage")
            island_kw = share * each.kw if is_usable else 0.0
            found[name] = Availability(complex(kw, normal[name].imag), island_kw)
        yield found


def soc_after(storage: Plant, soc: float, kw: float, hours: float) -> float:
    drawn = kw / storage.efficiency if kw > 0 else kw * storage.efficiency
    return soc - drawn * hours / storage.kwh


def _within_charge(storage: Plant, soc: float, kw: float, hours: float) -> float:
    most = max(soc - storage.soc_min, 0) * storage.kwh * storage.efficiency / hours
    least = min(soc - 1, 0) * storage.kwh / storage.efficiency / hours
    return min(max(kw, least), most)
