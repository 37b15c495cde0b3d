"""The forms of a bus and a line, with their faults."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from components.forms.crews import damage_choice, job_parts, restoration_facts
from components.forms.equipment import equipment_at, regulator_facts
from components.forms.observed import bus_now, line_now
from components.forms.parts import (
    Fields,
    Moment,
    Part,
    buttons,
    editing,
    fact,
    form,
    heading,
    note,
    removing,
    selecting,
)
from networks.feeder import Bus, Line
from networks.primary import poles
from relight_common.wording import connection_at
from scenarios.edits.faults import fault_key
from scenarios.edits.sites import site_label, sites_at
from scenarios.model.faults import FAULT_NAMES, Fault
from scenarios.model.kinds import KINDS, PLACEABLE
from scenarios.scenario import Scenario
from scenarios.state.isolation import exposed_ends
from schedules.replay.cold import cold_loads, draw_of
from schedules.reports.explain import why_dark

FAILED_SWITCH = {"line_stuck_open": "Would not close", "line_stuck_closed": "Would not open"}


def bus_form(moment: Moment, bus: Bus, has_supply: bool) -> Part:
    scenario = moment.scenario
    is_substation = any(found.bus == bus.id for found in scenario.feeder.substations)
    kinds = ["substation_down"] * is_substation
    kinds += ["load_stuck_open", "load_stuck_closed"] * (bus.kw > 0)
    load = f"{bus.kw:,.0f} kW, {bus.kvar:,.0f} kvar" if bus.kw else "No load"
    parts = [
        *_supply(moment, bus, has_supply),
        *restoration_facts(moment, bus.id),
        *_cold_load(moment, bus),
        Fields("bus", bus.id).text("name", "Name", value=scenario.bus_names.get(bus.id)),
        *_load_fields(scenario, bus),
        *bus_now(scenario, bus),
        *equipment_at(moment, bus.id),
        *_faults(moment, bus.id, kinds),
        *_placing(scenario, bus.id),
        *_services(scenario, bus.id),
        heading("Lines"),
        buttons(
            "lines",
            (
                selecting(line.id, "line", line.id)
                for line in scenario.feeder.lines
                if bus.id in (line.from_bus, line.to_bus)
            ),
        ),
    ]
    subtitle = f"{'Substation' if is_substation else load} · {bus.kv:g} kV"
    if connection := connection_at(bus.phases):
        subtitle += f" · {connection}"
    return form(f"Bus {scenario.bus_label(bus.id)}", subtitle, parts)


def line_form(moment: Moment, line: Line) -> Part:
    ends = (line.from_bus, line.to_bus)
    parts = [
        *_line_state(moment, line),
        *regulator_facts(moment, line),
        *_remote_control(moment.scenario, line),
        *_exposure(moment.scenario, line),
        *line_now(moment.scenario, line),
        *_faults(moment, line.id, ("line_down", "line_stuck_closed", "line_stuck_open")),
        heading("Ends"),
        buttons("ends", (selecting(f"Bus {bus}", "bus", bus) for bus in ends)),
    ]
    details = ["Normally open tie" if line.normally_open else "Normally closed"]
    if len(line.switched_at) == 1:
        details.append(f"{line.switch_kind} at bus {min(line.switched_at)}")
    elif line.switched_at and not line.normally_open:
        details.append("a switch" if line.is_switch else "a switch at each end")
    details += [f"{line.km:.3g} km"] * (line.km > 0)
    details += [f"{line.kva:,.0f} kVA"] * math.isfinite(line.kva)
    noun = "Regulator" if line.regulator else line.kind.capitalize()
    return form(f"{noun} {line.id}", " · ".join(details), parts)


def _exposure(scenario: Scenario, line: Line) -> Iterator[Part]:
    if (forecast := scenario.forecast) and not forecast.storms and line.km:
        factor, hint = (
            round(forecast.exposed_km(line) / line.km, 6),
            "A factor on its faults per km.",
        )
        yield Fields("line", line.id).number("exposure", "Exposure", value=factor, hint=hint)


def _supply(moment: Moment, bus: Bus, has_supply: bool) -> Iterator[Part]:
    if not has_supply:
        reasons = why_dark(moment.scenario, moment.plan, bus.id, moment.span)
        waiting = "Its usual path is broken. Switching can reach it: plan to see how."
        if reasons or not moment.plan:
            yield note(f"Why is it dark at {moment.clock}?", reasons or [waiting])
    facts = moment.facts
    for island in facts.islands if facts else ():
        if facts and bus.id in island.buses:
            source = f"Substation {island.source}" if island.from_substation else island.source
            yield fact(f"Source at {moment.clock}", source)
            yield fact("Voltage", f"{facts.voltage_pu[bus.id]:.3f} pu")
            if len(bus.phases) > 1 and (phases := facts.phase_pu.get(bus.id)):
                yield fact("Its phases", f"{phases[0]:.3f} to {phases[1]:.3f} pu")


def _cold_load(moment: Moment, bus: Bus) -> Iterator[Part]:
    scenario, plan, span = moment.scenario, moment.plan, moment.span
    if plan and scenario.cold_load and bus.id in plan.spans[span].served:
        cold = list(cold_loads(scenario, plan.spans))[span]
        if bus.id in cold:
            yield fact("With cold load", f"{draw_of(scenario, span, bus.id, cold).real:,.0f} kW")


def _remote_control(scenario: Scenario, line: Line) -> Iterator[Part]:
    is_remote = line.id in scenario.remote_switches
    has_switch = line.switched_at or line.normally_open or not scenario.real_switches
    if scenario.manual_switch_minutes and (has_switch or is_remote):
        until = scenario.clock_at(scenario.manual_switch_minutes)
        hint = f"Otherwise it cannot be operated before {until}"
        yield Fields("line", line.id).flag(
            "remote", "Remote controlled", value=is_remote, hint=hint
        )


def _load_fields(scenario: Scenario, bus: Bus) -> Iterator[Part]:
    if bus.kw > 0:
        fields = Fields("bus", bus.id)
        yield fields.flag(
            "critical",
            "Critical",
            value=bus.id in scenario.critical_loads,
            hint="It gets the highest priority, and its return time is shown above",
        )
        hint = "The weight of each kWh served here"
        yield fields.number("priority", "Priority", value=scenario.priority(bus.id), hint=hint)
        yield fields.number("customers", "Customers", value=scenario.customers_at.get(bus.id))
        yield fields.flag(
            "load_switch",
            "Can be shed by itself",
            value=bus.id not in scenario.unswitched_loads,
            hint="Otherwise the load is on whenever its bus is live",
        )


def _line_state(moment: Moment, line: Line) -> Iterator[Part]:
    facts = moment.facts
    if not (moment.plan and facts):
        return
    is_open = line.id in moment.plan.spans[moment.span].open_lines
    state = "Open" if is_open else "Closed, live" if line.id in facts.line_power else "Closed, dead"
    yield fact(f"At {moment.clock}", state)
    if power := facts.line_power.get(line.id):
        towards = line.to_bus if power.real >= 0 else line.from_bus
        yield fact("Flow", f"{abs(power.real):,.0f} kW to bus {towards}")
    if line.id in facts.loading:
        yield fact("Loading", f"{facts.loading[line.id]:.0%}")


def _faults(moment: Moment, target: str, kinds: Sequence[str]) -> Iterator[Part]:
    scenario = moment.scenario
    here = [
        fault
        for fault in scenario.faults
        if fault.kind in kinds and fault.target(scenario.feeder) == target
    ]
    for fault in here:
        key = fault_key(scenario, fault)
        since = f" since {scenario.clock_at(fault.starts_at_minute)}" * (fault.starts_at_minute > 0)
        yield heading(f"{fault.id}: " * fault.is_job + FAULT_NAMES[fault.kind] + since)
        if fault.is_job:
            yield from job_parts(moment, fault)
        else:
            options = _times(scenario, fault, fault.repaired_at_minute)
            yield Fields("fault", key, fault).choice("repaired_at_minute", "Repaired at", options)
            yield from [damage_choice(scenario, fault)] if scenario.crews else ()
        if fault.kind == "line_down" and _can_darken_a_section(scenario, target):
            options = _times(scenario, fault, fault.cut_clear_at_minute)
            yield Fields("fault", key, fault).choice("cut_clear_at_minute", "Cut clear at", options)
        yield removing("Delete fault", "fault", key)
    now = scenario.states[len(scenario.done)]
    holding = {fault.kind for fault in here if now.holds(fault)}
    if addable := [kind for kind in kinds if kind not in holding]:
        names = FAULT_NAMES | (FAILED_SWITCH if scenario.done else {})
        yield heading("Add a fault")
        yield buttons(
            "faults",
            (
                editing(names[kind], kind, action="add_faults", kind=kind, targets=[target])
                for kind in addable
            ),
        )


def _can_darken_a_section(scenario: Scenario, line: str) -> bool:
    return scenario.real_switches and bool(exposed_ends(scenario.feeder.line[line]))


def _times(scenario: Scenario, fault: Fault, chosen: float | None) -> list[tuple[Any, str]]:
    first = max(len(scenario.done), 1)
    minutes = {span * scenario.span_minutes for span in range(first, scenario.spans)}
    minutes = {minute for minute in minutes if minute > fault.starts_at_minute}
    if chosen is not None:
        minutes.add(chosen)
    times = [(minute, scenario.clock_at(minute)) for minute in sorted(minutes)]
    return [(None, "Not in this plan"), *times]


def _services(scenario: Scenario, pole: str) -> Iterator[Part]:
    """From afar, the diagram shows only the pole."""
    feeder = scenario.feeder
    if loads := [x for x, at in poles(feeder).items() if at == pole and feeder.bus[x].kw]:
        yield heading("Loads on this pole")
        yield buttons("services", (selecting(scenario.bus_label(x), "bus", x) for x in loads))


def _placing(scenario: Scenario, bus: str) -> Iterator[Part]:
    sites = sites_at(scenario, bus)
    kinds = (kind for kind in PLACEABLE if not (sites and kind == "site"))
    yield heading("Place here")
    yield buttons(
        "place",
        (
            editing(
                KINDS[kind].label if kind in KINDS else kind.capitalize(),
                kind,
                action="place",
                kind=kind,
                bus=bus,
            )
            for kind in kinds
        ),
    )
    if sites:
        yield buttons("sites", (selecting(site_label(site), "site", site.id) for site in sites))
