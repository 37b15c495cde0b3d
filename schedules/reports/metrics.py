"""The figures that operators report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from scenarios.scenario import Scenario
from schedules import objective
from schedules.orders.sheet import sheet_of
from schedules.replay.stocks import stocks_of
from schedules.reports.cut_off import loads_cut_off, share_restored
from schedules.schedule import Schedule

_ENDINGS: dict[str | None, str] = {
    "proof": "a proof",
    "gap": "meeting the gap",
    "stall": "a stall",
    "time": "the time limit",
    "user": "the user",
    "fault": "a fault in Relight",
}


@dataclass(frozen=True)
class PriorityEnergy:
    priority: float
    loads: int
    restored_kwh: float
    not_served_kwh: float


@dataclass(frozen=True)
class Metrics:
    """Over the horizon. Every load that is on counts as restored, also one never cut off."""

    demand_kwh: float
    restored_kwh: float
    weighted_kwh: float
    # Highest priority first.
    by_priority: tuple[PriorityEnergy, ...]
    demand_kw: tuple[float, ...]
    served_kw: tuple[float, ...]
    # The span from which each load stays on; None if it is off at the end.
    returns_at: Mapping[str, int | None]
    not_served_kwh_by_bus: Mapping[str, float]
    minutes_out: Mapping[str, float]
    # These three are None without customer counts; SAIDI needs those of the whole feeder.
    customers_out: tuple[int, ...] | None
    customer_minutes: float | None
    saidi_minutes: float | None
    fuel_burnt_litres: float
    hours_driven: float
    fuel_exchanges: int
    # Of lines and load switches, as the sheet has them within the horizon.
    switch_operations: int
    load_switch_operations: int

    @property
    def not_served_kwh(self) -> float:
        return sum(self.not_served_kwh_by_bus.values())

    @property
    def restored_share(self) -> float:
        return self.restored_kwh / self.demand_kwh if self.demand_kwh else 1.0


@dataclass(frozen=True)
class Figure:
    name: str
    value: float | str
    unit: str = ""

    def __str__(self) -> str:
        if isinstance(self.value, str):
            return self.value
        if self.unit == "%":
            return f"{self.value:.2f}%"
        return f"{self.value:,.1f} {self.unit}" if self.unit else f"{self.value:,}"


def metrics(scenario: Scenario, schedule: Schedule) -> Metrics:
    scenario = scenario.with_repairs(schedule.repairs)
    spans, hours = schedule.spans, scenario.span_hours
    served = [objective.served_kw(scenario, plan, span) for span, plan in enumerate(spans)]
    demand = {
        load.id: [state.draw[load.id].real for state in scenario.states[: len(spans)]]
        for load in scenario.feeder.loads
    }
    off = {bus: [span for span, on in enumerate(served) if bus not in on] for bus in demand}
    restored = {bus: hours * sum(on.get(bus, 0) for on in served) for bus in demand}
    missed = {bus: hours * sum(demand[bus][span] for span in off[bus]) for bus in demand}
    out = _customers_out(scenario, served)
    customer_minutes = None if out is None else sum(out) * scenario.span_minutes
    customers, sheet = sum(scenario.customers_at.values()), sheet_of(scenario, schedule)
    return Metrics(
        demand_kwh=hours * sum(map(sum, demand.values())),
        restored_kwh=sum(restored.values()),
        weighted_kwh=objective.weighted_kwh(scenario, spans),
        by_priority=_by_priority(scenario, restored, missed),
        demand_kw=tuple(sum(kw[span] for kw in demand.values()) for span in range(len(spans))),
        served_kw=tuple(sum(on.values()) for on in served),
        returns_at={bus: _return_span(off[bus], len(spans)) for bus in demand},
        not_served_kwh_by_bus=missed,
        minutes_out={bus: len(off[bus]) * scenario.span_minutes for bus in demand},
        customers_out=out,
        customer_minutes=customer_minutes,
        saidi_minutes=customer_minutes / customers
        if customer_minutes is not None and scenario.counts_customers
        else None,
        fuel_burnt_litres=sum(sum(s.burnt_litres.values()) for s in stocks_of(scenario, spans)),
        hours_driven=objective.spans_driven(spans) * hours,
        fuel_exchanges=objective.fuel_exchanges(spans),
        switch_operations=sheet.operations(),
        load_switch_operations=sheet.operations("open_load", "close_load"),
    )


def summary(scenario: Scenario, schedule: Schedule) -> list[Figure]:
    """The plan's headline figures; those that do not apply are left out."""
    scenario = scenario.with_repairs(schedule.repairs)
    found, gap, lost = metrics(scenario, schedule), schedule.gap, schedule.gap_for_losses
    out, ends = found.customers_out, [repair.end_minute for repair in schedule.repairs]
    done = sum(end <= scenario.spans * scenario.span_minutes for end in ends)
    share = share_restored(scenario, [span.served for span in schedule.spans])
    figures: list[tuple[str, float | str | None, str]] = [
        ("Status", schedule.status and schedule.status.replace("_", " "), ""),
        ("Objective", objective.objective_of(scenario, schedule.spans), "weighted kWh"),
        ("Proven bound", schedule.bound, "weighted kWh"),
        ("Gap", None if gap is None else 100 * gap, "%"),
        ("Of it, what losses cost", None if lost is None else 100 * lost, "%"),
        ("Search ended by", _ENDINGS.get(schedule.ended_by), ""),
        ("Planning time", schedule.seconds, "s"),
        ("AC check", schedule.ac_check, ""),
        ("Energy restored", found.restored_kwh, "kWh"),
        ("Energy not served", found.not_served_kwh, "kWh"),
        ("Share restored", 100 * found.restored_share, "%"),
        ("Loads cut off", len(loads_cut_off(scenario)), ""),
        ("Of their energy, restored", None if share is None else 100 * share, "%"),
        ("Loads off at the end", list(found.returns_at.values()).count(None), ""),
        ("Customers out at the start", out[0] if out else None, ""),
        ("Customers out at the end", out[-1] if out else None, ""),
        ("Customer-minutes", found.customer_minutes, "min"),
        ("SAIDI", found.saidi_minutes, "min"),
        ("Fuel burnt", found.fuel_burnt_litres, "L"),
        ("Fuel exchanges", found.fuel_exchanges, ""),
        ("Hours driven", found.hours_driven, "h"),
        ("Switch operations", found.switch_operations, ""),
        ("Of them, load switches", found.load_switch_operations or None, ""),
        ("Jobs done within the plan", done if scenario.jobs else None, ""),
        ("Last repair ends", scenario.clock_at(max(ends)) if ends else None, ""),
        ("Jobs that no crew does", len(scenario.open_jobs) or None, ""),
        ("Loads dropped", ", ".join(f"bus {bus}" for bus in schedule.dropped) or None, ""),
    ]
    return [Figure(name, value, unit) for name, value, unit in figures if value is not None]


def _return_span(off: Sequence[int], spans: int) -> int | None:
    back = off[-1] + 1 if off else 0
    return back if back < spans else None


def _customers_out(
    scenario: Scenario, served: Sequence[Mapping[str, float]]
) -> tuple[int, ...] | None:
    if not any(scenario.customers_at.values()):
        return None
    counts = {load.id: scenario.customers_at.get(load.id, 0) for load in scenario.feeder.loads}
    return tuple(sum(count for bus, count in counts.items() if bus not in on) for on in served)


def _by_priority(
    scenario: Scenario, restored: Mapping[str, float], missed: Mapping[str, float]
) -> tuple[PriorityEnergy, ...]:
    groups: dict[float, list[str]] = {}
    for bus in restored:
        groups.setdefault(scenario.priority(bus), []).append(bus)
    return tuple(
        PriorityEnergy(
            priority,
            loads=len(buses),
            restored_kwh=sum(restored[bus] for bus in buses),
            not_served_kwh=sum(missed[bus] for bus in buses),
        )
        for priority, buses in sorted(groups.items(), reverse=True)
    )
