"""Which bus lies beyond each fuse. A service transformer is taken to have one."""

from dataclasses import replace

from networks.feeder import Feeder, Line
from networks.primary import SERVICE_KV
from networks.topology import Topology


def with_fuses(feeder: Feeder) -> Feeder:
    roots = (each.bus for each in feeder.substations)
    fed_bus = {line.id: bus for bus, _, line in Topology(feeder, feeder.normally_open).walk(*roots)}

    def fused(line: Line) -> Line:
        high, low = feeder.bus[line.from_bus].kv, feeder.bus[line.to_bus].kv
        is_service = line.kind == "transformer" and low < SERVICE_KV <= high
        # A transformer through which the grid steps up has no service beyond it.
        if line.switch_kind == "fuse" or (is_service and fed_bus.get(line.id) == line.to_bus):
            return replace(line, beyond_fuse=fed_bus.get(line.id))
        return line

    return replace(feeder, lines=tuple(map(fused, feeder.lines)))
