"""Names as they are written in orders and messages."""

from collections.abc import Sequence

from networks.feeder import Line
from relight_common.wording import listed
from scenarios.model.faults import Fault
from scenarios.scenario import Scenario

# Of a long list of buses, a message names this many.
NAMED = 8


def buses_named(buses: Sequence[str], most: int | None = None) -> str:
    return f"{'bus' if len(buses) == 1 else 'buses'} {listed(buses, most)}"


def lines_named(lines: Sequence[str]) -> str:
    return f"{'line' if len(lines) == 1 else 'lines'} {listed(lines)}"


def line_named(line: Line) -> str:
    """With its ends, unless its name gives them."""
    ends = f" (bus {line.from_bus} to bus {line.to_bus})"
    return f"{line.kind} {line.id}" + ends * (line.id != f"{line.from_bus}-{line.to_bus}")


def place_named(scenario: Scenario, fault: Fault) -> str:
    target = fault.target(scenario.feeder)
    return f"line {target}" if fault.line else f"bus {scenario.bus_label(target)}"


def site_named(scenario: Scenario, site: str) -> str:
    """Or a job, which a road may lead to."""
    if site in scenario.fault:
        return f"{site} ({place_named(scenario, scenario.fault[site])})"
    bus = scenario.site[site].bus
    if bus is None:
        return site
    if bus == site or scenario.bus_names.get(bus) == site:
        return f"bus {scenario.bus_label(bus)}"
    return f"{site} ({', '.join(filter(None, (f'bus {bus}', scenario.bus_names.get(bus))))})"


def way_named(scenario: Scenario, origin: str, destination: str, leaves: float) -> str:
    """The end of an order to drive. It is empty for the direct road."""
    via = [site_named(scenario, x) for x in scenario.road_map.via(origin, destination, leaves)]
    if not via:
        return ""
    is_closed = any(
        {road.origin, road.destination} == {origin, destination}
        and (road.closed_until_minute or 0) > leaves
        for road in scenario.known_roads
    )
    return f", by way of {', then '.join(via)}" + " (the direct road is closed)" * is_closed


def amount(size: float) -> str:
    """Whole, unless it is small."""
    return f"{size:,.0f}" if abs(size) >= 10 else f"{size:.2g}"


def output_named(power: complex, exactly: bool = False) -> str:
    kw, kvar = (round(part, 2 if exactly else 1) for part in (power.real, power.imag))
    size = "{:,.2f}".format if exactly else amount
    real = f"charge at {size(-kw)} kW" if kw < 0 else f"give {size(abs(kw))} kW"
    verb = "absorb " if kvar < 0 else "give " if kw < 0 else ""
    return f"{real} and {verb}{size(abs(kvar))} kvar" if kvar else real
