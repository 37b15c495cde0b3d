"""The words of the steps on a line. Each names the place at which the line is worked."""

from networks.feeder import Line
from relight_common.wording import listed
from scenarios.scenario import Scenario
from schedules.orders.moves import Move
from schedules.orders.sheet import Sheet
from schedules.wording import line_named, lines_named


def line_instruction(sheet: Sheet, span: int, move: Move) -> str:
    line = sheet.scenario.feeder.line[move.target]
    if move.action == "open_line":
        return _opening(sheet, span, line, is_cut=move.also == "cut_clear")
    if move.action == "close_line":
        return _closing(sheet.scenario, span, line)
    return _tagging(sheet.scenario, span, line, move)


def _opening(sheet: Sheet, span: int, line: Line, is_cut: bool) -> str:
    scenario, name = sheet.scenario, line_named(line)
    conditions, place = scenario.conditions(span), _place(scenario, line)
    if is_cut:
        return f"Confirm that {name} is cut clear at both ends, and nobody is on the lines beyond."
    if line.id in conditions.lines_down:
        if scenario.real_switches and not (line.switched_at or line.beyond_fuse):
            return f"Note that {name} is down. It has no switch, so its section stays dark."
        is_manual = line.id in scenario.unreachable_lines(span)
        if is_manual and scenario.real_switches and not line.beyond_fuse:
            return f"Note that {name} is down. Open it{place} as soon as someone is there."
        # Without real switches, the plan feeds its ends as if it were open already.
        wait = " It is not remote controlled, and the next steps must wait for it."
        wait *= is_manual and not scenario.real_switches
        return f"Open {name}, which is down{',' * bool(place)}{place}.{wait}"
    if line.id in conditions.lines_held_open:
        return f"Note that {name} is open, and cannot be closed."
    return f"Open {name}{place}{'' if line.id in sheet.spans[span].open_lines else ' for now'}."


def _closing(scenario: Scenario, span: int, line: Line) -> str:
    name = line_named(line)
    is_fused = scenario.real_switches and line.beyond_fuse and not line.switched_at
    if line.id in scenario.conditions(span).lines_held_closed and not is_fused:
        return f"Note that {name} conducts{' again' * (span > 0)}: it cannot be opened."
    return f"Close {name}{_place(scenario, line)}."


def _tagging(scenario: Scenario, span: int, line: Line, move: Move) -> str:
    name = line_named(line)
    if move.also == "apply_earths":
        who = listed(_crews_on(scenario, line.id, span)) or "Its crew"
        return f"Tag {name} as down. {who} may start once it is tested dead and earthed."
    if move.also == "remove_earths":
        crews = _crews_on(scenario, line.id, span - 1)
        who = f"{listed(crews) or 'its crew'} {'are' if len(crews) > 1 else 'is'}"
        was_cut = span and line.id in scenario.conditions(span - 1).lines_cut_clear
        then = " Have its ends joined again, under your rules for live work." * bool(was_cut)
        done = f"{name} is repaired, its earths are off and {who} clear"
        return f"Confirm that {done}, then remove its tag.{then}"
    if move.action == "tag":
        place = _place(scenario, line)
        return f"Tag {name} open{place}, for the work on {lines_named(move.work)}."
    return f"Remove the tag from {name}: no work zone needs it any more."


def _place(scenario: Scenario, line: Line) -> str:
    """Empty where the line is itself a switch."""
    if scenario.real_switches and len(line.switched_at) == 1:
        named = f"{line.switch_kind} {line.switch_name}"
        switch = named if line.switch_name not in ("", line.id) else f"its {line.switch_kind}"
        return f" at {switch} at bus {scenario.bus_label(min(line.switched_at))}"
    if scenario.real_switches and line.beyond_fuse and not line.switched_at:
        return " at its fuse"
    return "" if line.is_switch else " at both ends"


def _crews_on(scenario: Scenario, line: str, span: int) -> list[str]:
    """Those that have begun by the span's end. A later job may yet go to another crew."""
    jobs = (x for x in scenario.jobs if x.kind == "line_down" and x.target(scenario.feeder) == line)
    known = (x.id for x in jobs if x.starts_at_minute <= span * scenario.span_minutes)
    repairs = (scenario.repair[x] for x in known if x in scenario.repair)
    end = (span + 1) * scenario.span_minutes
    return list(dict.fromkeys(each.crew for each in repairs if each.start_minute < end))
