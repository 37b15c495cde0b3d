"""Everything that makes a scenario unusable, found at once, and what merely deserves a warning."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, count
from typing import Any

from pydantic import ValidationError

from networks.feeder import Feeder
from relight_common.errors import InputError, Problem
from relight_common.wording import a_few_of, connection_at
from scenarios.checks.crews import crew_problems, crew_warnings
from scenarios.checks.forecast import forecast_problems
from scenarios.checks.observed import back_in_service, observation_problems, start_problems
from scenarios.checks.references import Draft, reference_problems
from scenarios.checks.schema_errors import first_problems, schema_problems, sound_fields
from scenarios.checks.spelling import as_the_feeder_spells
from scenarios.model.crews import MAX_CREWS, MAX_JOBS, Crew
from scenarios.model.decisions import SpanPlan
from scenarios.model.definition import MAX_SPANS
from scenarios.model.faults import Fault
from scenarios.model.fields import Record, as_id
from scenarios.model.fleet import Road, Site
from scenarios.model.kinds import KINDS, kind_of
from scenarios.scenario import Scenario
from scenarios.state.grid_limits import states_band

MAX_ITEMS = {
    "sites": 40,
    **{kind.key: kind.limit for kind in KINDS.values()},
    "roads": 30_000,
    "faults": 20_000,
    "crews": MAX_CREWS,
    "repairs": MAX_JOBS,
    "done": MAX_SPANS,
    "observed": 20_000,
    "steps_done": 20_000,
}
_ITEM_MODELS: dict[str, type[Record]] = {
    "faults": Fault,
    "sites": Site,
    "roads": Road,
    "crews": Crew,
    **{kind.key: kind.record for kind in KINDS.values()},
}


def validated(
    data: Mapping[str, Any], feeder: Feeder | None, known: Sequence[Problem] = ()
) -> Scenario:
    """The scenario with these fields. Without a feeder, `known` says why there is none."""
    if too_large := list(_beyond_limits(data)):
        raise InputError([*known, *too_large])
    data = _with_job_ids(as_the_feeder_spells(data, feeder) if feeder else data)
    try:
        scenario = Scenario.model_validate({**data, "feeder": feeder})
    except ValidationError as error:
        schema = schema_problems(Scenario, error, {"feeder": "network"})
        references = first_problems(reference_problems(_salvage(data), feeder))
        raise InputError([*known, *schema, *references]) from None
    draft = dict(scenario)
    draft |= {key: [dict(item) for item in draft[key] or ()] for key in _ITEM_MODELS}
    found = chain(known, _horizon(scenario), reference_problems(draft, feeder), _past(scenario))
    checks = start_problems, observation_problems, crew_problems, forecast_problems
    found = chain(found, *(check(scenario) for check in checks))
    if problems := first_problems(found):
        raise InputError(problems)
    return back_in_service(scenario)


def checked(scenario: Scenario) -> Scenario:
    """Validate a scenario that was made with `replace`."""
    return validated(scenario.model_dump(by_alias=True, warnings=False), scenario.feeder)


def warnings_for(scenario: Scenario) -> list[str]:
    """What the plan will assume, or what is probably not what the user meant."""
    return [
        *scenario.feeder.warnings,
        *_road_warnings(scenario),
        *_grid_warnings(scenario),
        *crew_warnings(scenario),
    ]


def switching_assumed(scenario: Scenario) -> str:
    """It decides more of a plan than any other assumption."""
    lines = "only lines that have a switch" if scenario.real_switches else "any line"
    loads = "Any load can be shed by itself"
    if scenario.load_switches is not True:
        some = f", but for {len(scenario.load_switches or ()):,} with a switch"
        loads = "Loads come on with their section" + some * bool(scenario.load_switches)
    return f"Plans operate {lines} (real_switches). {loads} (load_switches)."


def _beyond_limits(data: Mapping[str, Any]) -> Iterator[Problem]:
    for key, limit in MAX_ITEMS.items():
        if isinstance(items := data.get(key), list | tuple) and len(items) > limit:
            message = f"There are {len(items):,}; the limit is {limit:,}."
            yield Problem(key, message, "Keep those that matter most, or plan in parts.")


def _with_job_ids(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """Repairs and sheets go by a job's id, so each that has none gets one."""
    if not isinstance(faults := data.get("faults"), list | tuple):
        return data
    taken = {str(fault.get("id")) for fault in faults if isinstance(fault, Mapping)}
    free = (name for number in count(1) if (name := f"Job {number}") not in taken)

    def named(fault: Any) -> Any:
        is_job = isinstance(fault, Mapping) and fault.get("work_minutes") is not None
        return {**fault, "id": next(free)} if is_job and fault.get("id") is None else fault

    return {**data, "faults": list(map(named, faults))}


def _horizon(scenario: Scenario) -> Iterator[Problem]:
    if len(scenario.done) >= scenario.spans:
        message = f"{len(scenario.done)} spans are already done, so none is left to plan."
        yield Problem("spans", message, "Lengthen the horizon.")


def _salvage(data: Mapping[str, Any]) -> Draft:
    draft = sound_fields(Scenario, {key: data[key] for key in data if key not in _ITEM_MODELS})
    for key, model in _ITEM_MODELS.items():
        if isinstance(items := data.get(key), list | tuple):
            draft[key] = [sound_fields(model, item) for item in items]
    for key in ("priorities", "customers", "bus_load_profiles"):
        if key not in draft and isinstance(data[key], Mapping):
            draft[key] = dict.fromkeys(str(as_id(bus)) for bus in data[key])
    return draft


def _past(scenario: Scenario) -> Iterator[Problem]:
    """Each thing that the done spans name and the scenario lacks, where it first appears."""
    seen: set[str] = set()
    for index, span in enumerate(scenario.done):
        for name in _strangers(scenario, span):
            if name not in seen:
                seen.add(name)
                message = f"The spans carried out name {name}, which the scenario lacks."
                cure = "Put it back; a unit that can no longer be used is set out of service."
                yield Problem(f"done[{index}]", message, cure)
        for name, state in span.units.items():
            if [state.at, state.to, state.on].count(None) != 2:
                cure = 'Give exactly one of "at", "to" and "on".'
                yield Problem(f"done[{index}].units.{name}", "Its place is unclear.", cure)


def _strangers(scenario: Scenario, span: SpanPlan) -> Iterator[str]:
    states = span.units.values()
    named: list[tuple[str, Any, Any]] = [
        ("line", span.open_lines, scenario.feeder.line),
        ("bus", span.served, scenario.feeder.bus),
        ("unit", span.units, scenario.unit),
        ("site", [state.at or state.to for state in states], scenario.site),
        ("plant", span.plant or (), {each.id for each in scenario.feeder.plant}),
        ("device", span.devices or (), scenario.feeder.device_order),
        ("carrier", [state.on for state in states], {each.id for each in scenario.carriers}),
    ]
    for kind, names, known in named:
        yield from (f'{kind} "{name}"' for name in names if name and name not in known)


def _road_warnings(scenario: Scenario) -> Iterator[str]:
    driving = [each for each in scenario.vehicles if not (each.stationary or each.out_of_service)]
    if scenario.roads is None and driving and len(scenario.sites) > 1:
        yield "No roads are given, so driving times are estimated from the feeder's lines."
        return
    for site in scenario.sites:
        visitors = [vehicle for vehicle in driving if kind_of(vehicle).can_park_at(site)]
        if visitors and not any(
            each.start == site.id
            or scenario.trip_spans(each, each.start, site.id, scenario.spans - 1)
            for each in visitors
        ):
            yield f'No road leads to site "{site.id}" from where its vehicles start.'


def _grid_warnings(scenario: Scenario) -> Iterator[str]:
    feeder = scenario.feeder
    binds = scenario.power_flow == "linear" or states_band(scenario)
    for substation in feeder.substations if binds else ():
        if not scenario.voltage_min_pu <= substation.voltage_pu <= scenario.voltage_max_pu:
            yield (
                f"The substation at bus {substation.bus} is set to {substation.voltage_pu:g} pu, "
                "outside the voltage band."
            )
    for fault in scenario.faults:
        if fault.kind.startswith("load") and not feeder.bus[fault.target(feeder)].kw:
            yield f"Bus {fault.bus} has no load, so its stuck load switch changes nothing."
    if over := [x.target(feeder) for x in scenario.faults if x.repaired_at_minute == 0]:
        yield f"Repaired by the start, and so of no effect: {a_few_of(over)}."
    for site in scenario.sites:
        if site.bus and (connection := connection_at(feeder.bus[site.bus].phases)):
            yield f'At site "{site.id}", a unit needs a {connection}, and feeds only what is on it.'
    if scenario.real_switches and not feeder.has_switches:
        yield "Only real switches operate, but the feeder has none on its closed lines."
