"""Whether a schedule is about this scenario at all. The other rules rely on it."""

from collections import Counter
from collections.abc import Collection, Iterable

from relight_common.wording import listed
from scenarios.model.decisions import SpanPlan, UnitState
from scenarios.model.fleet import Unit
from scenarios.model.kinds import kind_of
from scenarios.scenario import Scenario
from schedules.audit.violation import Violation, Violations
from schedules.schedule import Schedule

_ALL_FIGURES = ("kw", "kvar", "soc", "fuel_taken_litres", "fuel_litres")
# Squares and sums of anything larger would overflow.
_LARGEST_FIGURE = 1e12


def shape_violations(scenario: Scenario, schedule: Schedule) -> Violations:
    if len(schedule.spans) != scenario.spans:
        message = f"The schedule has {len(schedule.spans)} spans, not {scenario.spans}."
        yield Violation("horizon", None, message)
    for span, plan in enumerate(schedule.spans):
        yield from _names(scenario, plan, span)
        for name, unit in scenario.unit.items():
            if name in plan.units:
                yield from _state(unit, plan.units[name], span)
            else:
                yield Violation("unit_state", span, f"{name} is missing.")


def history_violations(scenario: Scenario, schedule: Schedule) -> Violations:
    for span, (done, plan) in enumerate(zip(scenario.history, schedule.spans, strict=False)):
        if _decisions(done) != _decisions(plan):
            yield Violation("history", span, "It differs from what was carried out.")


def _decisions(plan: SpanPlan) -> object:
    def decided(state: UnitState) -> object:
        amounts = (state.kw, state.kvar, state.fuel_taken_litres)
        return state.at, state.to, state.on, [round(amount or 0, 2) for amount in amounts]

    units = {name: decided(state) for name, state in plan.units.items()}
    plant = {name: round(state.kw, 2) for name, state in (plan.plant or {}).items()}
    return set(plan.open_lines), set(plan.served), units, plant, plan.devices or {}


def _names(scenario: Scenario, plan: SpanPlan, span: int) -> Violations:
    feeder, states = scenario.feeder, plan.units.values()
    in_islands = [bus for island in plan.islands or () for bus in island.buses]
    named: list[tuple[str, Iterable[str | None], Collection[str]]] = [
        ("line", plan.open_lines, feeder.line),
        ("bus", [*plan.served, *in_islands], feeder.bus),
        ("unit", plan.units, scenario.unit),
        ("site", [state.at or state.to for state in states], scenario.site),
        ("plant", plan.plant or (), {each.id for each in feeder.plant}),
        ("capacitor or regulator", plan.devices or (), feeder.device_order),
        ("carrier", [state.on for state in states], [each.id for each in scenario.carriers]),
    ]
    for kind, names, known in named:
        if unknown := [f'"{name}"' for name in Counter(names) if name and name not in known]:
            yield Violation("unknown_id", span, f"The scenario has no {kind} {listed(unknown, 5)}.")
    for name, order in (plan.devices or {}).items():
        if feeder.device_order.get(name, order) != order:
            yield Violation("unit_state", span, f'{name} cannot be ordered "{order}".')
    for name, state in (plan.plant or {}).items():
        if max(abs(state.kw), abs(state.kvar)) > _LARGEST_FIGURE:
            yield Violation("unit_state", span, f"{name} cannot give so much.")
    if any(not 0 < island.voltage_pu < _LARGEST_FIGURE for island in plan.islands or ()):
        yield Violation("islands", span, "An island's voltage_pu is not a possible voltage.")


def _state(unit: Unit, state: UnitState, span: int) -> Violations:
    kind = kind_of(unit)
    moving, other = ("to", "on") if kind.drives else ("on", "to")
    if getattr(state, other) or (state.at is None) == (getattr(state, moving) is None):
        yield Violation("unit_state", span, f'{unit.id} needs either "at" or "{moving}".')
    for figure in _ALL_FIGURES:
        value = getattr(state, figure)
        if value and (figure not in kind.figures or abs(value) > _LARGEST_FIGURE):
            yield Violation("unit_state", span, f"{unit.id} cannot have {figure} {value:g}.")
