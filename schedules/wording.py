"""Names as they are written in orders and messages."""

from collections.abc import Sequence

from scenarios.scenario import Scenario


def listed(names: Sequence[str], most: int | None = None) -> str:
    """Like "3, 4 and 7", or "3, 4 and 12 more"."""
    if most is not None and len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def buses_named(buses: Sequence[str], most: int | None = None) -> str:
    return f"{'bus' if len(buses) == 1 else 'buses'} {listed(buses, most)}"


def site_named(scenario: Scenario, site: str) -> str:
    bus = scenario.site[site].bus
    if bus is None:
        return site
    return f"bus {bus}" if bus == site else f"{site} (bus {bus})"
