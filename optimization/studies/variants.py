"""What-if studies: the paper's five strategies and its sweep of the two costs."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from optimization import NoPlanError, solve, warm_up
from optimization.options import DEFAULT_GAP, Signal
from optimization.restrictions import restricted
from scenarios.model.fleet import Module, Unit
from scenarios.model.kinds import UNIT_KEYS
from scenarios.scenario import Scenario
from schedules.objective import objective_of
from schedules.schedule import Schedule

NO_RESOURCES = "No resources"
STATIONARY = "Stationary"
FASTENED = "Fastened modules"
NO_TANKERS = "No tankers"
EVERYTHING = "Everything"
SWEEP_COSTS = (0.001, 0.01, 0.1, 1, 10, 100, 1000, 2000, 5000, 10000)

AnyUnit = TypeVar("AnyUnit", bound=Unit)


@dataclass(frozen=True)
class Variant:
    """`starts_from` names earlier variants whose plans its search begins with."""

    name: str
    scenario: Scenario
    starts_from: tuple[str, ...] = ()


@dataclass(frozen=True)
class Result:
    """A variant's plan, or the reason why it has none."""

    variant: Variant
    schedule: Schedule | None
    error: str = ""
    # The variant whose search found this plan, if it was another one.
    borrowed_from: str | None = None


def strategies(scenario: Scenario) -> tuple[Variant, ...]:
    """Units are restricted, never removed, so that each plan is valid wherever there is more
    freedom. Stationary units still get their fuel by tanker, as in the paper."""
    idle = restricted(scenario, "out_of_service", *UNIT_KEYS)
    parked = restricted(scenario, "stationary", *(key for key in UNIT_KEYS if key != "tankers"))
    fastened = scenario.replace(modules=_fastened_modules(scenario))
    no_tankers = restricted(scenario, "out_of_service", "tankers")
    return (
        Variant(NO_RESOURCES, idle),
        Variant(STATIONARY, parked, (NO_RESOURCES,)),
        Variant(FASTENED, fastened, (NO_RESOURCES, STATIONARY)),
        # The stationary plan is valid here too, whenever it left the tankers idle.
        Variant(NO_TANKERS, no_tankers, (NO_RESOURCES, STATIONARY)),
        Variant(EVERYTHING, scenario, (NO_RESOURCES, STATIONARY, FASTENED, NO_TANKERS)),
    )


def cost_sweep(scenario: Scenario, costs: Iterable[float] = SWEEP_COSTS) -> tuple[Variant, ...]:
    """Both costs at each value, cheapest first. The others wait only for the first, so they can
    be planned side by side; `share_plans` then gives each the best that any of them found."""
    variants: list[Variant] = []
    for cost in sorted(set(map(float, costs))):
        priced = scenario.replace(travel_cost=cost, fuel_exchange_cost=cost)
        starts = (variants[0].name,) if variants else ()
        variants.append(Variant(f"Cost {cost:.12g}", priced, starts))
    return tuple(variants)


def run_study(
    variants: Sequence[Variant],
    *,
    time_limit: float | None = None,
    gap: float = DEFAULT_GAP,
    stop: Signal | None = None,
    on_result: Callable[[Result], None] | None = None,
) -> list[Result]:
    """Plan the variants in turn, each within `time_limit`."""
    warm_up(ac=any(variant.scenario.power_flow == "ac" for variant in variants))
    results: list[Result] = []
    for variant in variants:
        starts = [
            earlier.schedule
            for earlier in results
            if earlier.schedule and earlier.variant.name in variant.starts_from
        ]
        results.append(_planned(variant, stop, starts=starts, time_limit=time_limit, gap=gap))
        if on_result:
            on_result(results[-1])
    return share_plans(results)


def share_plans(results: Sequence[Result]) -> list[Result]:
    """Give each variant the best plan of those that differ from it only in their costs.

    Without this, a time limit could show a dearer fleet driving more.
    """
    rules = [_without_costs(result.variant.scenario) for result in results]
    return [
        _with_best(result, (r for r, other in zip(results, rules, strict=True) if other == own))
        for result, own in zip(results, rules, strict=True)
    ]


def _planned(variant: Variant, stop: Signal | None, **options: Any) -> Result:
    if stop and stop.is_set():
        return Result(variant, None, "Not planned: the study was stopped.")
    try:
        return Result(variant, solve(variant.scenario, stop=stop, **options))
    except NoPlanError as error:
        return Result(variant, None, str(error))


def _without_costs(scenario: Scenario) -> dict[str, Any]:
    return scenario.model_dump(exclude={"name", "travel_cost", "fuel_exchange_cost"})


def _with_best(result: Result, rivals: Iterable[Result]) -> Result:
    """A rival's plan was audited under the same rules; only its value is another here."""
    scenario, own = result.variant.scenario, result.schedule
    if own is None:
        return result
    plans = {result.variant.name: own} | {
        rival.variant.name: rival.schedule
        for rival in rivals
        if rival.schedule and rival.schedule.ac_check in (None, "passed")
    }
    values = {name: objective_of(scenario, plan.spans) for name, plan in plans.items()}
    best = max(values, key=values.__getitem__)
    if best == result.variant.name:
        return result
    # The bound, the time and the reason for stopping belong to this variant's own search.
    search = {key: getattr(own, key) for key in ("bound", "seconds", "status", "progress")}
    borrowed = plans[best].model_copy(update=search | {"objective": values[best]})
    return Result(result.variant, borrowed, borrowed_from=best)


def _changed(unit: AnyUnit, **changes: Any) -> AnyUnit:
    return unit.model_copy(update=changes)


def _fastened_modules(scenario: Scenario) -> tuple[Module, ...]:
    """Deal the modules out to the carriers that they are with. One left over stays put."""
    load = {carrier.id: 0 for carrier in scenario.carriers}
    for module in scenario.modules:
        if module.fastened_to:
            load[module.fastened_to] += module.slots
    dealt: dict[str, Module] = {}
    for module in sorted(scenario.modules, key=lambda module: -module.slots):
        if module.fastened_to or module.stationary or module.out_of_service:
            continue
        with_room = [
            carrier.id
            for carrier in scenario.carriers
            if not (carrier.stationary or carrier.out_of_service)
            and load[carrier.id] + module.slots <= carrier.slots
            and _together(scenario, module, carrier)
        ]
        if with_room:
            emptiest = min(with_room, key=load.__getitem__)
            load[emptiest] += module.slots
            dealt[module.id] = _changed(module, fastened_to=emptiest)
        else:
            dealt[module.id] = _changed(module, stationary=True)
    return tuple(dealt.get(module.id, module) for module in scenario.modules)


def _together(scenario: Scenario, module: Module, carrier: Unit) -> bool:
    now = scenario.present.plan.units
    place = now[module.id]
    return place.on == carrier.id or (place.at is not None and place.at == now[carrier.id].at)
