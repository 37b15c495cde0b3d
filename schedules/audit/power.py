"""Balance, voltages and line ratings, in the lossless model or in AC."""

from typing import Any

from networks.ac import Flow
from relight_common.wording import phase_name
from scenarios.model.decisions import SpanPlan
from scenarios.model.fleet import Source
from scenarios.scenario import Scenario
from scenarios.state.grid_limits import GridLimits, stated_limits
from schedules.audit.violation import (
    AC_POWER_TOLERANCE,
    POWER_TOLERANCE,
    VOLTAGE_TOLERANCE,
    Violation,
    Violations,
)
from schedules.replay.flows import LosslessFlow, polygon_kva
from schedules.replay.islands import power_of, state_of

LOADING_TOLERANCE = 1e-4


def lossless_violations(
    scenario: Scenario, plan: SpanPlan, span: int, flow: LosslessFlow
) -> Violations:
    for island in flow.islands:
        if island.source_unit:
            needed, given = flow.source_power[island.source_bus], state_of(plan, island.source)
            if _apart(needed, power_of(given)) > POWER_TOLERANCE * len(island.units):
                short = needed - power_of(given)
                message = (
                    f"In the island of {island.source}, demand less supply is "
                    f"{short.real:.2f} kW and {short.imag:.2f} kvar."
                )
                yield Violation("balance", span, message)
    yield from _voltages(stated_limits(scenario), Flow(flow.voltage_pu, {}, {}), span)
    for name, power in flow.line_power.items():
        kva = scenario.feeder.line[name].kva
        if abs(power) > kva / 2 and polygon_kva(power) > kva + POWER_TOLERANCE:
            yield _overload(name, polygon_kva(power) / kva, span)


def ac_violations(
    scenario: Scenario, plan: SpanPlan, span: int, lossless: LosslessFlow, flow: Flow | None
) -> Violations:
    if flow is None:
        yield Violation("ac_diverged", span, "The AC power flow finds no solution.")
        return
    for name, power in _real_sources(plan, lossless, flow).items():
        given = power_of(state_of(plan, name))
        message = (
            f"In AC, {name} gives {power.real:.2f} kW and {power.imag:.2f} kvar, "
            f"not {given.real:.2f} and {given.imag:.2f}."
        )
        yield Violation("source_power", span, message)
    yield from _phases(scenario, span, lossless, flow)
    limits = scenario.ac_limits
    yield from _voltages(limits, flow, span)
    for name, loading in flow.loading.items():
        if loading > 1 and loading > limits.allowed_share(name, flow) + LOADING_TOLERANCE:
            yield _overload(name, loading / limits.rating_share(name), span)


def _phases(scenario: Scenario, span: int, lossless: LosslessFlow, flow: Flow) -> Violations:
    """A unit that follows gives a third on each phase, so its own rating covers that."""
    for island in lossless.islands:
        unit, given = scenario.unit.get(island.source_unit or ""), flow.source_phases
        if isinstance(unit, Source) and len(given.get(island.source_bus, ())) == 3:
            kva, phase = max((abs(x), phase) for phase, x in given[island.source_bus].items())
            if kva > unit.phase_kva + AC_POWER_TOLERANCE:
                message = (
                    f"{island.source} gives {kva:.1f} kVA on phase {phase_name(phase)}; one phase "
                    f"is rated for {unit.phase_kva:.1f}."
                )
                yield Violation("phase_rating", span, message)


def with_real_sources(plan: SpanPlan, lossless: LosslessFlow, flow: Flow) -> SpanPlan:
    units, plant = dict(plan.units), dict(plan.plant or {})
    for name, power in _real_sources(plan, lossless, flow).items():
        states: dict[str, Any] = units if name in units else plant
        real = {"kw": power.real, "kvar": power.imag}
        states[name] = state_of(plan, name).model_copy(update=real)
    return plan.model_copy(update={"units": units, "plant": plant})


def _real_sources(plan: SpanPlan, lossless: LosslessFlow, flow: Flow) -> dict[str, complex]:
    """The sources whose AC power is not what the plan reports, with that power."""
    return {
        island.source: power
        for island in lossless.islands
        if island.source_unit
        for power in [flow.source_power[island.source_bus]]
        if _apart(power, power_of(state_of(plan, island.source))) > AC_POWER_TOLERANCE
    }


def _apart(one: complex, other: complex) -> float:
    return max(abs(one.real - other.real), abs(one.imag - other.imag))


def _overload(line: str, loading: float, span: int) -> Violation:
    return Violation("line_rating", span, f"Line {line} carries {loading:.2%} of its rating.")


def _voltages(limits: GridLimits, flow: Flow, span: int) -> Violations:
    excess = [each for each in limits.voltage_excess(flow) if max(each[1:]) > VOLTAGE_TOLERANCE]
    for end, side in enumerate(("below", "above")):
        if beyond := [
            (sizes[end], bus) for bus, *sizes in excess if sizes[end] > VOLTAGE_TOLERANCE
        ]:
            _, bus = max(beyond)
            voltage, limit = flow.extremes(bus)[end], limits.band_at(bus)[end]
            others = f" It is the worst of {len(beyond)} buses." if len(beyond) > 1 else ""
            message = f"Bus {bus} is at {voltage:.5f} pu, {side} {limit:.5g}.{others}"
            yield Violation("voltage", span, message)
