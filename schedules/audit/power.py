"""Balance, voltages and line ratings, in the lossless model or in AC."""

from collections.abc import Mapping

from networks.ac import Flow
from scenarios.decisions import SpanPlan, UnitState
from scenarios.scenario import Scenario
from schedules.audit.violation import (
    AC_POWER_TOLERANCE,
    POWER_TOLERANCE,
    VOLTAGE_TOLERANCE,
    Violation,
    Violations,
)
from schedules.flows import LosslessFlow, polygon_kva
from schedules.islands import power_of

LOADING_TOLERANCE = 1e-4


def lossless_violations(
    scenario: Scenario, plan: SpanPlan, span: int, flow: LosslessFlow
) -> Violations:
    for island in flow.islands:
        if island.source_unit:
            needed, given = flow.source_power[island.source_bus], plan.units[island.source]
            if _apart(needed, power_of(given)) > POWER_TOLERANCE * len(island.units):
                short = needed - power_of(given)
                message = (
                    f"In the island of {island.source}, demand less supply is "
                    f"{short.real:.2f} kW and {short.imag:.2f} kvar."
                )
                yield Violation("balance", span, message)
    yield from _voltages(scenario, flow.voltage_pu, span)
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
    for name, state in corrected_sources(plan, lossless, flow).items():
        given = power_of(plan.units[name])
        message = (
            f"In AC, {name} gives {state.kw:.2f} kW and {state.kvar:.2f} kvar, "
            f"not {given.real:.2f} and {given.imag:.2f}."
        )
        yield Violation("source_power", span, message)
    yield from _voltages(scenario, flow.voltage_pu, span)
    for name, loading in flow.loading.items():
        if loading > 1 + LOADING_TOLERANCE:
            yield _overload(name, loading, span)


def corrected_sources(plan: SpanPlan, lossless: LosslessFlow, flow: Flow) -> dict[str, UnitState]:
    """The sources whose AC power is not what the plan reports, with that power."""
    corrected = {}
    for island in lossless.islands:
        if island.source_unit:
            state, power = plan.units[island.source], flow.source_power[island.source_bus]
            if _apart(power, power_of(state)) > AC_POWER_TOLERANCE:
                update = {"kw": power.real, "kvar": power.imag}
                corrected[island.source] = state.model_copy(update=update)
    return corrected


def _apart(one: complex, other: complex) -> float:
    return max(abs(one.real - other.real), abs(one.imag - other.imag))


def _overload(line: str, loading: float, span: int) -> Violation:
    return Violation("line_rating", span, f"Line {line} carries {loading:.2%} of its rating.")


def _voltages(scenario: Scenario, voltage_pu: Mapping[str, float], span: int) -> Violations:
    low, high = scenario.voltage_min_pu, scenario.voltage_max_pu
    for sign, limit, side in ((-1, low, "below"), (1, high, "above")):
        beyond = [
            (sign * voltage, bus)
            for bus, voltage in voltage_pu.items()
            if sign * (voltage - limit) > VOLTAGE_TOLERANCE
        ]
        if beyond:
            worst, bus = max(beyond)
            others = f" It is the worst of {len(beyond)} buses." if len(beyond) > 1 else ""
            message = f"Bus {bus} is at {abs(worst):.5f} pu, {side} {limit:g}.{others}"
            yield Violation("voltage", span, message)
