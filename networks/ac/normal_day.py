"""What a feeder does with no fault. A plan is not blamed for that."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

from networks.ac import Flow, Snapshot, power_flows
from networks.feeder import Feeder
from relight_common.wording import a_few_of, counted

Band = tuple[float, float]
DEFAULT_BAND: Band = (0.9, 1.1)


def healthy(feeder: Feeder) -> Snapshot:
    """The normal state with every load on."""
    return Snapshot(
        open_lines=feeder.normally_open,
        served={bus.id: 1.0 for bus in feeder.loads},
        injections={},
        sources={substation.bus: substation.voltage_pu for substation in feeder.substations},
        plant={each.id: each.normal for each in feeder.plant},
        holds_voltages=any(each.holds_pu for each in feeder.plant),
    )


@lru_cache(maxsize=16)
def healthy_flow(feeder: Feeder) -> Flow | None:
    return power_flows(feeder, [healthy(feeder)])[0]


def normal_outputs(feeder: Feeder) -> Mapping[str, complex]:
    """What each plant gives. One that holds its bus's voltage gives the kvar that this takes."""
    flow = healthy_flow(feeder) if any(each.holds_pu for each in feeder.plant) else None
    return {each.id: each.normal for each in feeder.plant} | dict(flow.plant_power if flow else {})


def out_of_band(flow: Flow, band: Band) -> str:
    """A sentence without its end, if the healthy feeder breaks the band."""
    excess = [
        (max(band[0] - pu, pu - band[1]), pu, bus)
        for bus in flow.voltage_pu
        for pu in flow.extremes(bus)
    ]
    beyond = {bus for size, _, bus in excess if size > 1e-9}
    if not beyond:
        return ""
    _, pu, bus = max(excess)
    return (
        f"With no fault, the band {band[0]:g} to {band[1]:g} pu is broken at "
        f"{counted(len(beyond), 'bus')} (worst: {pu:.4f} pu at bus {bus})"
    )


def overloads(feeder: Feeder, flow: Flow, emergency: bool) -> Iterator[str]:
    shares = (
        (share / (feeder.line[name].emergency if emergency else 1), name)
        for name, share in flow.loading.items()
    )
    if found := [f"{name} at {share:.0%}" for share, name in sorted(shares)[::-1] if share > 1]:
        yield (
            f"With no fault, the rating is exceeded on {counted(len(found), 'branch')} "
            f"({a_few_of(found)}). In AC, plans tolerate that much there."
        )
