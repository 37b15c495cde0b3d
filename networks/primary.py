"""The primary, which carries power along the streets, and the services that hang on its poles."""

from collections import Counter
from collections.abc import Mapping
from enum import IntEnum
from functools import lru_cache

from networks.feeder import Feeder
from networks.topology import Hop, topology_of

SERVICE_KV = 1.0
# A low-voltage network with more of the feeder's buses than this is the feeder, not a service.
_LARGEST_SERVICE = 0.1


class Tier(IntEnum):
    """The lower, the better a place for a site."""

    TRUNK = 0
    # Primary, with one or two phases.
    LATERAL = 1
    SERVICE = 2


def normal_hops(feeder: Feeder) -> list[Hop]:
    """From the substations outwards, in the normal wiring."""
    return topology_of(feeder, feeder.normally_open).walk(*(x.bus for x in feeder.substations))


@lru_cache(maxsize=32)
def poles(feeder: Feeder) -> Mapping[str, str]:
    """For each bus beyond a service transformer, the primary bus that feeds it."""
    found: dict[str, str] = {}
    for bus, parent, _ in normal_hops(feeder):
        is_low = feeder.bus[bus].kv < SERVICE_KV
        if is_low and (parent in found or feeder.bus[parent].kv >= SERVICE_KV):
            found[bus] = found.get(parent, parent)
    sizes, most = Counter(found.values()), max(_LARGEST_SERVICE * len(feeder.buses), 2)
    return {bus: pole for bus, pole in found.items() if sizes[pole] <= most}


def tier_of(feeder: Feeder, bus: str) -> Tier:
    if bus in poles(feeder):
        return Tier.SERVICE
    return Tier.LATERAL if len(feeder.bus[bus].phases) in (1, 2) else Tier.TRUNK
