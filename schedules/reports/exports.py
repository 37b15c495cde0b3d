"""A plan as files: schedule.json, and tidy CSV tables with units in their headers."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile

from relight_common.errors import refusal
from scenarios.scenario import Scenario
from schedules.files import schedule_to_data
from schedules.orders.instructions import switching_sheet
from schedules.orders.runs import run_sheets
from schedules.replay.cold import draw_of
from schedules.replay.facts import SpanFacts
from schedules.replay.islands import cold_in
from schedules.reports import outage_map
from schedules.reports.metrics import summary
from schedules.reports.phases import kva_by_phase
from schedules.reports.plan import Plan
from schedules.reports.restoration import restoration_times
from schedules.reports.spreadsheet import Cell, csv_bytes
from schedules.schedule import Schedule
from schedules.wording import place_named

Rows = Iterator[Sequence[Cell]]
STEP_COLUMNS = (
    *("step", "span", "time", "action", "target", "instruction", "blinking_buses"),
    *("kw", "kvar", "voltage_pu"),
)
RUN_COLUMNS = ("vehicle", "span", "time", "order", "action", "site", "cargo", "litres", "via")


def csv_files(scenario: Scenario, schedule: Schedule) -> dict[str, bytes]:
    plan = Plan(scenario, schedule)
    return {name: _table(plan, name) for name in _TABLES}


def csv_file(scenario: Scenario, schedule: Schedule, name: str) -> bytes:
    return _table(Plan(scenario, schedule), name)


def map_files(scenario: Scenario, schedule: Schedule) -> dict[str, bytes]:
    """Empty unless the feeder has longitudes and latitudes."""
    if not outage_map.has_outage_map(scenario.feeder):
        return {}
    return {outage_map.FILE_NAME: outage_map.outage_map(Plan(scenario, schedule))}


def schedule_bytes(schedule: Schedule) -> bytes:
    return (json.dumps(schedule_to_data(schedule), indent=1) + "\n").encode()


def write_plan(scenario: Scenario, schedule: Schedule, folder: Path) -> None:
    """The schedule goes first, so a table that is open in Excel cannot cost the plan."""
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "schedule.json").write_bytes(schedule_bytes(schedule))
        # An earlier plan's map must not pass for this one's.
        (folder / outage_map.FILE_NAME).unlink(missing_ok=True)
        for name, data in (csv_files(scenario, schedule) | map_files(scenario, schedule)).items():
            (folder / name).write_bytes(data)


def prepare_folder(folder: Path) -> None:
    """Find out before the search, not after it, whether a plan can be written there."""
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
        for path in (folder / name for name in ("schedule.json", *_TABLES)):
            if path.exists():
                path.open("ab").close()


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cure = "Close its files in other programs, or choose another folder."
        raise refusal(str(folder), f"The folder cannot be written: {error}.", cure) from None


def _table(plan: Plan, name: str) -> bytes:
    header, *rows = _TABLES[name][1](plan)
    return csv_bytes([str(cell) for cell in header], rows)


def _by_span(plan: Plan) -> Iterator[tuple[int, tuple[int, str], SpanFacts]]:
    """Each span's index, its first two cells, and its facts."""
    for span, facts in enumerate(plan.replay.spans):
        yield span, (span + 1, _time(plan, span)), facts


def _time(plan: Plan, span: int) -> str:
    return plan.scenario.storm_clock.stamp(span * plan.scenario.span_minutes)


def _stamp(plan: Plan, minute: float | None) -> str | None:
    return None if minute is None else plan.scenario.storm_clock.stamp(minute)


def _summary(plan: Plan) -> Rows:
    yield "figure", "value", "unit"
    yield "Scenario", plan.scenario.name, ""
    for figure in summary(plan.scenario, plan.schedule):
        yield figure.name, figure.value, figure.unit
    if plan.scenario.storm_clock.is_dated:
        yield "Start", plan.scenario.storm_clock.start_in_words, ""
    yield from (("Note", note, "") for note in plan.schedule.notes)


def _routes(plan: Plan) -> Rows:
    yield "span", "time", "vehicle", "kind", "state", "site", "cargo"
    for span, when, _ in _by_span(plan):
        units = plan.schedule.spans[span].units
        for vehicle in plan.scenario.vehicles:
            state, kind = units[vehicle.id], type(vehicle).__name__.lower()
            doing = "parked at" if state.at else "driving to"
            cargo = ", ".join(name for name in units if units[name].on == vehicle.id)
            yield *when, vehicle.id, kind, doing, state.at or state.to, cargo


def _role(facts: SpanFacts, unit: str) -> str:
    for island in facts.islands:
        if unit in island.units:
            return "source" if unit == island.source_unit else "following"
    return "unplugged"


def _phase_columns(plan: Plan) -> dict[str, int]:
    has_phases = plan.scenario.feeder.circuit is not None
    return {"phase_a_kva": 1, "phase_b_kva": 2, "phase_c_kva": 3} if has_phases else {}


def _phases(plan: Plan, span: int, unit: str) -> list[float | None]:
    kva = kva_by_phase(plan.scenario, plan.schedule.spans[span], plan.replay.spans[span], unit)
    return [round(kva[x], 2) if x in kva else None for x in _phase_columns(plan).values()]


def _modules(plan: Plan) -> Rows:
    own = "module", "site", "carrier", "role", "kw", "kvar", "soc_end_percent"
    yield "span", "time", *own, *_phase_columns(plan)
    for span, when, facts in _by_span(plan):
        for name, soc in facts.soc.items():
            state = plan.schedule.spans[span].units[name]
            power = state.kw or 0, state.kvar or 0
            place, phases = (state.at, state.on), _phases(plan, span, name)
            yield *when, name, *place, _role(facts, name), *power, round(100 * soc, 2), *phases


def _generators(plan: Plan) -> Rows:
    own = "generator", "site", "role", "kw", "kvar", "burnt_litres"
    yield "span", "time", *own, *_phase_columns(plan)
    for span, when, facts in _by_span(plan):
        for name, litres in facts.burnt_litres.items():
            state = plan.schedule.spans[span].units[name]
            power = state.kw or 0, state.kvar or 0
            phases = _phases(plan, span, name)
            yield *when, name, state.at, _role(facts, name), *power, round(litres, 2), *phases


def _fuel(plan: Plan) -> Rows:
    yield "span", "time", "holder", "kind", "taken_litres", "fuel_end_litres", "capacity_litres"
    for span, when, facts in _by_span(plan):
        for unit in plan.scenario.fuel_vehicles:
            taken = plan.schedule.spans[span].units[unit.id].fuel_taken_litres or 0
            amounts = round(taken, 2), round(facts.tank_litres[unit.id], 2)
            yield *when, unit.id, type(unit).__name__.lower(), *amounts, unit.fuel_capacity_litres
        for site in plan.scenario.sites:
            if site.fuel_capacity_litres:
                litres = round(facts.site_fuel_litres[site.id], 2)
                yield *when, site.id, "site", None, litres, site.fuel_capacity_litres


def _switches(plan: Plan) -> Rows:
    yield "span", "time", "line", "from_bus", "to_bus", "state", "changed", "loading_percent"
    lines = plan.scenario.feeder.lines
    before = {line.id for line in lines if line.normally_open}
    for span, when, facts in _by_span(plan):
        opened = set(plan.schedule.spans[span].open_lines)
        down, changed = plan.scenario.states[span].conditions.lines_down, opened ^ before
        for line in lines:
            state = "closed" if line.id not in opened else "down" if line.id in down else "open"
            loading = round(100 * facts.loading[line.id], 2) if line.id in facts.loading else None
            # Without the word, Excel reads an id like 8-9 as a date.
            names = f"line {line.id}", line.from_bus, line.to_bus
            yield *when, *names, state, int(line.id in changed), loading
        before = opened


def _loads(plan: Plan) -> Rows:
    yield "span", "time", "bus", "priority", "served", "demand_kw", "served_kw", "drawn_kw"
    scenario = plan.scenario
    for span, when, facts in _by_span(plan):
        cold = cold_in(facts.islands)
        for load in scenario.feeder.loads:
            drawn = draw_of(scenario, span, load.id, cold).real
            demand, on = scenario.states[span].draw[load.id].real, load.id in facts.served_kw
            yield (
                *when,
                load.id,
                scenario.priority(load.id),
                int(on),
                demand,
                demand * on,
                drawn * on,
            )


def _voltages(plan: Plan) -> Rows:
    yield "span", "time", "bus", "live", "voltage_pu", "lowest_phase_pu", "highest_phase_pu"
    for _, when, facts in _by_span(plan):
        for bus in plan.scenario.feeder.bus:
            mean = facts.voltage_pu.get(bus)
            yield *when, bus, int(bus in facts.live), mean, *facts.phase_pu.get(bus, (mean, mean))


def _plant(plan: Plan) -> Rows:
    yield "span", "time", "plant", "kind", "bus", "role", "kw", "kvar", "soc_end_percent"
    known = {each.id: each for each in plan.scenario.feeder.plant}
    for span, when, facts in _by_span(plan):
        for name, state in (plan.schedule.spans[span].plant or {}).items():
            role = _role(facts, name).replace("unplugged", "on the grid")
            soc = None if state.soc is None else round(100 * state.soc, 2)
            yield *when, name, known[name].kind, known[name].bus, role, state.kw, state.kvar, soc


def _islands(plan: Plan) -> Rows:
    yield "span", "time", "source", "source_bus", "voltage_pu", "served_kw", "buses"
    for _, when, facts in _by_span(plan):
        for island in facts.islands:
            source, kw = island.source_unit or "substation", facts.served_kw
            load = sum(kw.get(bus, 0) for bus in island.buses)
            buses = ", ".join(island.buses)
            yield *when, source, island.source_bus, island.voltage_pu, load, buses


def _load_returns(plan: Plan) -> Rows:
    yield "bus", "priority", "customers", "returns_at", "minutes_out", "not_served_kwh", "name"
    scenario, found = plan.scenario, plan.metrics
    for bus, span in found.returns_at.items():
        clock = None if span is None else _time(plan, span)
        outage = (
            found.minutes_out[bus],
            found.not_served_kwh_by_bus[bus],
            scenario.bus_names.get(bus),
        )
        yield bus, scenario.priority(bus), scenario.customers_at.get(bus), clock, *outage


def _priorities(plan: Plan) -> Rows:
    yield "priority", "loads", "restored_kwh", "not_served_kwh"
    for group in plan.metrics.by_priority:
        yield group.priority, group.loads, group.restored_kwh, group.not_served_kwh


def _switching_sheet(plan: Plan) -> Rows:
    yield STEP_COLUMNS
    for number, step in enumerate(switching_sheet(plan.scenario, plan.schedule), 1):
        target = f"line {step.target}" if step.is_on_line else step.target
        power = (None, None) if step.power is None else (step.power.real, step.power.imag)
        words = step.action, target, step.text, ", ".join(step.blinks)
        yield number, step.span + 1, _time(plan, step.span), *words, *power, step.voltage_pu


def _run_sheets(plan: Plan) -> Rows:
    yield RUN_COLUMNS
    for vehicle, orders in run_sheets(plan.scenario, plan.schedule).items():
        for order in orders:
            data = (
                order.action,
                order.site,
                ", ".join(order.cargo),
                order.litres,
                ", ".join(order.via),
            )
            time = _time(plan, order.span) if order.minute is None else _stamp(plan, order.minute)
            yield vehicle, order.span + 1, time, order.text, *data


def _repairs(plan: Plan) -> Rows:
    yield (
        *("job", "crew", "starts", "ends", "start_minute", "end_minute", "work_minutes"),
        *("fault", "place", "damage", "skill"),
    )
    scenario = plan.scenario
    for job in sorted(scenario.jobs, key=scenario.repair_minute):
        repair = scenario.repair.get(job.id)
        minutes = (repair.start_minute, repair.end_minute) if repair else (None, None)
        when = *(_stamp(plan, minute) for minute in minutes), *minutes, job.work_minutes
        what = job.kind, place_named(scenario, job), job.damage, job.skill
        yield job.id, repair.crew if repair else None, *when, *what


def _restoration_times(plan: Plan) -> Rows:
    yield (
        *("bus", "name", "priority", "customers", "mobile_from", "mobile_from_latest"),
        *("grid_at", "grid_at_earliest", "grid_at_latest", "beyond_plan"),
    )
    scenario = plan.scenario
    for bus, (mobile, grid) in restoration_times(scenario, plan.schedule).items():
        facts = scenario.bus_names.get(bus), scenario.priority(bus), scenario.customers_at.get(bus)
        minutes = (
            *((mobile.minute, mobile.latest) if mobile else (None, None)),
            *(grid or (None, None, None)),
        )
        is_beyond = not grid or grid.minute >= scenario.spans * scenario.span_minutes
        yield bus, *facts, *(_stamp(plan, minute) for minute in minutes), int(is_beyond)


_TABLES: dict[str, tuple[str, Callable[[Plan], Rows]]] = {
    "summary.csv": ("Summary", _summary),
    "switching_sheet.csv": ("Switching sheet", _switching_sheet),
    "run_sheets.csv": ("Run sheets", _run_sheets),
    "routes.csv": ("Vehicle routes", _routes),
    "modules.csv": ("Modules", _modules),
    "generators.csv": ("Generators", _generators),
    "plant.csv": ("The feeder's own plant", _plant),
    "fuel.csv": ("Fuel", _fuel),
    "switches.csv": ("Switch states", _switches),
    "loads.csv": ("Loads served", _loads),
    "voltages.csv": ("Voltages", _voltages),
    "islands.csv": ("Islands", _islands),
    "load_returns.csv": ("When each load returns", _load_returns),
    "priorities.csv": ("Energy by priority", _priorities),
    "restoration_times.csv": ("Restoration times", _restoration_times),
    "repairs.csv": ("Repairs", _repairs),
}
TITLES = {name: title for name, (title, _) in _TABLES.items()}
