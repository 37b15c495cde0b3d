"""The switching sheet in plain words."""

from collections.abc import Sequence
from dataclasses import dataclass

from relight_common.wording import connection_at, listed
from scenarios.scenario import Scenario
from schedules.orders.line_instructions import line_instruction
from schedules.orders.moves import ON_LINES, Action, Move
from schedules.orders.sheet import Sheet, sheet_of
from schedules.replay.islands import connection_bus, power_of, state_of
from schedules.schedule import Schedule
from schedules.wording import amount, buses_named, line_named, lines_named, output_named

NAMED_BLINKS = 12


@dataclass(frozen=True)
class Step:
    # The steps that return the feeder to normal have the span after the last.
    span: int
    clock: str
    action: Action
    # The id of a line, a bus, a unit or a device.
    target: str
    text: str
    # Loads that stay served, but go dark from this step until a later one at the same time.
    blinks: tuple[str, ...]
    power: complex | None = None
    voltage_pu: float | None = None
    is_on_line: bool = False


def switching_sheet(scenario: Scenario, schedule: Schedule) -> tuple[Step, ...]:
    """The steps at the start of each span, in the order in which to carry them out."""
    sheet = sheet_of(scenario, schedule)
    return tuple(
        Step(
            span,
            scenario.clock(span),
            move.action,
            move.target,
            move.issued_as or _instruction(sheet, span, number) + _warnings(scenario, move),
            move.blinks,
            move.power,
            move.voltage_pu,
            move.is_on_line,
        )
        for span, moves in enumerate(sheet.moves)
        for number, move in enumerate(moves)
    )


def _instruction(sheet: Sheet, span: int, number: int) -> str:
    move, scenario = sheet.moves[span][number], sheet.scenario
    name, later = move.target, sheet.moves[span][number + 1 :]
    if move.action in ON_LINES:
        return line_instruction(sheet, span, move)
    match move.action:
        case "confirm_repair":
            return f"Confirm that {_repaired(scenario, move)} is repaired, and its crew is clear."
        case "open_load":
            wait = " for now" if name in sheet.spans[span].served else ""
            return f"Open the load switch at bus {scenario.bus_label(name)}{wait}."
        case "close_load":
            return f"Close the load switch at bus {scenario.bus_label(name)}."
        case "open_substation":
            return f"Open the breaker of the substation at bus {scenario.bus_label(name)}."
        case "close_substation":
            return f"Close the breaker of the substation at bus {scenario.bus_label(name)}."
        case "lock_out":
            return (
                f"Lock and tag {_inlets(scenario, name)}, for the work on {lines_named(move.work)}."
            )
        case "unlock":
            return f"Remove the lock and tag from {_inlets(scenario, name)}."
        case "order_device" | "free_device":
            return _device_instruction(scenario, move)
    return _unit_instruction(sheet, span, move, later)


def _unit_instruction(sheet: Sheet, span: int, move: Move, later: Sequence[Move]) -> str:
    name, plan, scenario = move.target, sheet.spans[span], sheet.scenario
    is_leaving = move.action == "unplug" or any(x[:2] == ("unplug", name) for x in later)
    opening = scenario.openings.get(span)
    bus = connection_bus(scenario, sheet.spans[span - 1] if is_leaving else plan, name) or ""
    if is_leaving and opening and name in opening.roles:
        bus = opening.roles[name].bus
    where, at = f"{name} at bus {scenario.bus_label(bus)}", f"{move.voltage_pu or 0:.3f} pu"
    output = output_named(move.power or 0j)
    match move.action:
        case "unplug" if name not in scenario.unit:
            return f"Stop {where}; it runs as usual again once the grid feeds it."
        case "unplug":
            return f"Unplug {where}."
        case "set_voltage":
            return f"Set {where} to {at}."
        case "set_point":
            before = power_of(state_of(sheet.spans[max(span - 1, 0)], name))
            is_trim = span and output == output_named(before) and move.power != before
            return f"Set {where} to {output_named(move.power or 0j, exactly=bool(is_trim))}."
        case "hand_over":
            earlier = (opening and opening.plan.islands) or sheet.islands[span - 1]
            old = next((x.source for x in earlier if bus in x.buses), "the source")
            return f"Hand voltage control to {where}, at {at}; {old} holds its output."
    start = "Plug in" if name in scenario.unit else "Switch in"
    connection = connection_at(scenario.feeder.bus[bus].phases) if name in scenario.unit else ""
    joined = f"{start} {where}" + f" with a {connection}" * bool(connection)
    island = next((each for each in sheet.islands[span] if name in each.units), None)
    if move.action == "share_load":
        if move.also == "synchronise" and island:
            together = f"synchronise it with {island.source} before they take the load"
            return f"{joined}, and {together}, which they share."
        if island and any(x[:2] == ("start_source", island.source) for x in later):
            return f"{joined}, to start together with {island.source} and share the load."
        return f"Let {where} share the load with its island's source, until it is set again."
    if move.action == "start_source":
        load = amount(power_of(state_of(plan, name)).real)
        return f"{joined} and start it as the source, at {at}; expect {load} kW."
    supply = "the grid" if island and island.from_substation else "the island's voltage"
    if island and island.from_substation and power_of(state_of(plan, name)).real >= 0:
        output += ", to keep the feeder within its limits"
    if move.also == "synchronise":
        return f"{joined}, synchronise it with {supply}, and only then close its breaker; {output}."
    return f"{joined}, following {supply}; {output}."


def _repaired(scenario: Scenario, move: Move) -> str:
    if move.repaired == "line":
        return line_named(scenario.feeder.line[move.target])
    what = "load switch" if move.repaired == "load" else "substation"
    return f"the {what} at bus {scenario.bus_label(move.target)}"


def _inlets(scenario: Scenario, bus: str) -> str:
    names = ["the substation's breaker"] * any(x.bus == bus for x in scenario.feeder.substations)
    names += [each.id for each in scenario.feeder.plant if each.bus == bus]
    names += ["the customer's generation"] * (scenario.feeder.bus[bus].unplanned.real < 0)
    names += ["the connection for mobile units"] * any(x.bus == bus for x in scenario.sites)
    return f"{listed(names)} at bus {scenario.bus_label(bus)}"


def _device_instruction(scenario: Scenario, move: Move) -> str:
    name, feeder, is_order = move.target, scenario.feeder, move.action == "order_device"
    for capacitor in (each for each in feeder.capacitors if each.id == name):
        where = f"capacitor {name} at bus {capacitor.bus}"
        if not capacitor.has_control:
            return f"Switch {'off' if is_order else 'on'} {where}."
        order = f"Switch off {where}, and block its control."
        return order if is_order else f"Return {where} to its control."
    where = f"regulator {name} (bus {feeder.line[name].from_bus} to bus {feeder.line[name].to_bus})"
    if is_order:
        return f"Run {where} to neutral on every phase, and block its control."
    return f"Return {where} to its control."


def _warnings(scenario: Scenario, move: Move) -> str:
    """Those of the highest priority are named first, so that they are never among the rest."""

    def critical(buses: Sequence[str]) -> str:
        names = [scenario.bus_label(bus) for bus in buses if bus in scenario.critical_loads]
        return f"the critical load at {buses_named(names)}" if names else ""

    text = ""
    if move.blinks:
        first = sorted(
            move.blinks, key=lambda x: (-scenario.priority(x), x not in scenario.bus_names)
        )
        labels = [*map(scenario.bus_label, first)]
        text = f" Brief interruption at {buses_named(labels, NAMED_BLINKS)}."
    if names := critical(move.blinks):
        text += f" That includes {names}."
    if names := critical(move.drops):
        text += f" This cuts off {names}."
    return text
