"""Whether the printed orders are safe and lead to the plan, and what margins cost.

python -m benchmarks.orders storms [COUNT]
python -m benchmarks.orders switches [COUNT]
python -m benchmarks.orders feeders FOLDER
python -m benchmarks.orders margins

FOLDER is as for `benchmarks.real_feeders`.
"""

import random
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.conductors import live_conductors
from benchmarks.feeder_storms import storm_on
from benchmarks.real_feeders import public_storms
from benchmarks.sheet_simulator import Simulator
from networks.feeder import Feeder
from networks.tables.assembly import assemble
from optimization import solve, warm_up
from scenarios import read_scenario, scenario_from_data, scenario_to_data
from scenarios.scenario import Scenario
from schedules import Schedule, replan_from
from schedules.orders.instructions import switching_sheet
from schedules.reports.exports import csv_files

# The tests use the seeds below this.
FIRST_SEED = 1000
COLD = {"factor": 2.0, "minutes": 30, "after_minutes": 30}


def switched_feeder(draw: random.Random, size: int) -> Feeder:
    """Half of its lines have a switch, at one end or both. Every third at one end is a fuse."""
    tree = [(draw.randint(max(0, bus - 3), bus - 1), bus) for bus in range(1, size)]
    ties = {tuple(sorted(draw.sample(range(1, size), 2))) for _ in range(2)} - set(tree)
    wire = {"length_km": 0.5, "r_ohm_per_km": 0.3, "x_ohm_per_km": 0.3}
    lines = [
        {"from_bus": one, "to_bus": other, "in_service": (one, other) not in ties, **wire}
        for one, other in (*tree, *sorted(ties))
    ]
    switches = [
        {"bus": bus, "element": number, "et": "l", "closed": True}
        for number, ends in enumerate(tree)
        if number == 0 or draw.random() < 0.5
        for bus in ends[: draw.randint(1, 2)]
    ]
    count = Counter(switch["element"] for switch in switches)
    for switch in [each for each in switches if count[each["element"]] == 1][2::3]:
        switch["type"] = "fuse"
    loads = [{"bus": bus, "p_mw": draw.choice((0.05, 0.1, 0.15, 0.4))} for bus in range(1, size)]
    tables: dict[str, list[dict[str, Any]]] = {
        "bus": [{"name": f"b{bus}", "vn_kv": 11} for bus in range(size)],
        "line": lines,
        "load": [load | {"q_mvar": load["p_mw"] * draw.uniform(0.1, 0.5)} for load in loads],
        "ext_grid": [{"bus": 0}],
        "switch": switches,
    }
    indexed = {x: [row | {"index": n} for n, row in enumerate(rows)] for x, rows in tables.items()}
    return assemble(indexed, "generated")


def storm(seed: int, size: int, **changes: Any) -> Scenario:
    draw = random.Random(seed)
    feeder = switched_feeder(draw, size)
    data = storm_on(feeder, seed, faults=draw.randint(2, 4), spans=5)
    data["faults"] += [{"kind": "substation_down", "repaired_at_minute": 180}] * draw.randint(0, 1)
    data["sites"][0] |= {"fuel_capacity_litres": 3000, "fuel_litres": 3000}
    for site in data["sites"][1:]:
        site["bus"] = draw.choice((site["bus"], draw.choice(feeder.loads).id))
    data["generators"][0]["fuel_litres"] /= draw.choice((1, 3))
    pumps = {"load_litres_per_hour": 2000, "unload_litres_per_hour": 2000}
    data["tankers"] = [{"id": "F", "start": "yard", "fuel_capacity_litres": 1000, **pumps}]
    remote = [line.id for line in feeder.lines if line.switched_at and draw.random() < 0.6]
    options: list[dict[str, Any]] = [
        {"real_switches": True},
        {"power_flow": "linear"},
        {"reserve_minutes": 30},
        {
            "cold_load": COLD
            | {"minutes": draw.choice((30, 90)), "after_minutes": draw.choice((0, 90))}
        },
        {"load_switches": False},
        {"load_profile": [round(draw.uniform(0.6, 1.2), 2) for _ in range(5)]},
        {"manual_switch_minutes": 90, "remote_switches": remote},
    ]
    for option in options:
        data |= option if draw.random() < 0.4 else {}
    data["priorities"] = {draw.choice(feeder.loads).id: 5}
    data["faults"][0] |= {"cut_clear_at_minute": 60 * draw.randint(0, 2)} if seed % 4 == 0 else {}
    return scenario_from_data(data | changes, feeder=feeder)


def with_a_new_fault(scenario: Scenario, schedule: Schedule, seed: int) -> Scenario:
    draw = random.Random(seed)
    later = replan_from(scenario, schedule, draw.randint(1, 3))
    data, minute = scenario_to_data(later, "omit"), len(later.done) * later.span_minutes
    line = draw.choice(scenario.feeder.lines).id
    data["faults"].append({"kind": "line_down", "line": line, "starts_at_minute": minute})
    return scenario_from_data(data, feeder=scenario.feeder)


def faults_in_orders(scenario: Scenario, schedule: Schedule) -> Iterator[str]:
    """Unsafe steps, and where following the orders does not lead to the plan."""
    files = csv_files(scenario, schedule)
    outcome = Simulator(scenario).run(files["switching_sheet.csv"], files["run_sheets.csv"])
    yield from outcome.unsafe
    yield from live_conductors(scenario, schedule, files["switching_sheet.csv"])
    # The simulator has no losses, which in AC fall on the sources.
    share = 0.015 if scenario.power_flow == "ac" else 1e-4
    for span, (plan, got) in enumerate(zip(schedule.spans, outcome.spans, strict=True), 1):
        if (got["open"], got["on"]) != (set(plan.open_lines), set(plan.served)):
            yield f"span {span}: other lines or loads"
        for name, state in plan.units.items():
            unit: Any = scenario.unit[name]
            planned = complex(state.kw or 0, state.kvar or 0)
            errors = [abs(got["power"].get(name, 0) - planned) / getattr(unit, "kva", 1)]
            if name in got["kwh"]:
                errors.append(abs(got["kwh"][name] / unit.kwh - (state.soc or 0)))
            if name in got["litres"]:
                litres = got["litres"][name] - (state.fuel_litres or 0)
                errors.append(abs(litres) / unit.fuel_capacity_litres)
            if max(errors) > share or got["at"][name] != state.at:
                yield f"span {span}: {name} differs from the plan"


def storms(count: int, **changes: Any) -> None:
    steps, failures = Counter[str](), 0
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        scenario = storm(seed, size=24, **changes)
        schedule = solve(scenario, time_limit=3)
        if seed % 3 == 0:
            scenario = with_a_new_fault(scenario, schedule, seed)
            schedule = solve(scenario, time_limit=3, starts=[schedule])
        steps.update(step.action for step in switching_sheet(scenario, schedule))
        if found := list(faults_in_orders(scenario, schedule)):
            failures += 1
            print(f"seed {seed}: {found[:3]}", flush=True)
    print(f"{count} storms, {steps.total():,} steps, {failures} with a fault in their orders")
    print(dict(steps.most_common()))


def feeders(folder: Path) -> None:
    """Each of those that has switches, with its storm."""
    print(
        "| feeder | switches | steps | times that a downed conductor is live |\n|---|--:|--:|--:|"
    )
    for name, given in public_storms(folder.resolve()):
        switched = [x for x in given.feeder.lines if x.switched_at and not x.normally_open]
        if switched:
            schedule = solve(scenario := given.replace(real_switches=True))
            sheet = csv_files(scenario, schedule)["switching_sheet.csv"]
            counts = switched, sheet.splitlines()[1:], live_conductors(scenario, schedule, sheet)
            print(f"| {name} |", " | ".join(str(len(each)) for each in counts), "|", flush=True)


def margins() -> None:
    print("| storm33 with | objective | costs | gap |\n|---|--:|--:|--:|")
    data, plain = scenario_to_data(read_scenario("storm33"), "name"), 0.0
    for name, keys in (
        ("no margin", {}),
        ("a reserve of 30 minutes", {"reserve_minutes": 30}),
        ("cold load of 2.0 for 30 minutes, after 30", {"cold_load": COLD}),
        ("both", {"reserve_minutes": 30, "cold_load": COLD}),
    ):
        plan = solve(scenario_from_data(data | keys))
        plain = plain or plan.objective or 1.0
        cost = 1 - (plan.objective or 0) / plain
        print(f"| {name} | {plan.objective:,.0f} | {cost:.1%} | {plan.gap:.1%} |", flush=True)


if __name__ == "__main__":
    warm_up()
    match sys.argv[1:]:
        case ["margins"]:
            margins()
        case ["feeders", folder]:
            feeders(Path(folder))
        case ["storms" | "switches" as part, *count]:
            real = {"real_switches": True} if part == "switches" else {}
            storms(int(count[0]) if count else 200, **real)
        case _:
            sys.exit(__doc__)
