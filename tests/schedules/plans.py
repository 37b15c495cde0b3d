"""A six-bus storm with a plan whose figures are easy to work out on paper.

1 - 2 - 3 - 4 - 5    The substation is at 1, and every other bus draws 100 kW and 50 kvar.
    |           :
    6 - - - - - -    (a tie)
"""

import copy
from pathlib import Path

from networks.tables.assembly import assemble
from scenarios.files import read_scenario, scenario_from_data
from schedules.files import read_schedule, schedule_from_data

CASES = Path(__file__).parents[1] / "cases"
STORMS = ("storm33", "storm33_tight", "storm123")
LINES = ((1, 2), (2, 3), (3, 4), (4, 5), (2, 6), (6, 5))


def storm(name):
    """A storm case and its best known plan."""
    return read_scenario(CASES / f"{name}.json"), read_schedule(CASES / f"schedules/{name}.json")


def feeder_of(lines=LINES, ties=((6, 5),), substations=(1,), switched=(), **line_fields):
    """At 10 kV, with lines of 1 + j1 ohm, so that 100 kW lowers v² by 0.002."""
    buses = sorted({bus for line in lines for bus in line})
    impedance = {"length_km": 1, "r_ohm_per_km": 1, "x_ohm_per_km": 1, **line_fields}
    tables = {
        "bus": [{"index": bus, "name": str(bus), "vn_kv": 10} for bus in buses],
        "line": [
            {"index": i, "from_bus": a, "to_bus": b, "in_service": (a, b) not in ties, **impedance}
            for i, (a, b) in enumerate(lines)
        ],
        "load": [
            {"index": bus, "bus": bus, "p_mw": 0.1, "q_mvar": 0.05}
            for bus in buses
            if bus not in substations
        ],
        "ext_grid": [{"index": bus, "bus": bus} for bus in substations],
        "switch": [
            {"index": i, "bus": bus, "element": lines.index(line), "et": "l", "closed": True}
            for i, (line, bus) in enumerate(switched)
        ],
    }
    return assemble(tables, "test feeder")


MODULE = {"kwh": 1000, "charge_kw": 200, "discharge_kw": 200, "kva": 250, "soc": 0.5}
GENERATOR = {
    "kw": 400,
    "kvar": 300,
    "kva": 450,
    "fuel_curve": [{"kw": 200, "litres_per_hour": 50}, {"kw": 400, "litres_per_hour": 120}],
    "fuel_capacity_litres": 80,
    "fuel_litres": 50,
}
_SCENARIO = {
    "spans": 4,
    "span_minutes": 60,
    "power_flow": "linear",
    "priorities": {"3": 2},
    "faults": [
        {"kind": "line_down", "line": "2-3", "repaired_at_minute": 180},
        {"kind": "line_down", "line": "6-5"},
        {"kind": "line_stuck_closed", "line": "4-5"},
        {"kind": "load_stuck_open", "bus": "6", "repaired_at_minute": 60},
        {"kind": "load_stuck_closed", "bus": "4"},
    ],
    "sites": [
        {
            "id": "3",
            "bus": "3",
            "accepts": ["modules", "generators"],
            "fuel_capacity_litres": 200,
            "fuel_litres": 60,
        },
        {"id": "5", "bus": "5", "accepts": ["modules"]},
        {"id": "depot", "accepts": ["fuel"], "fuel_capacity_litres": 900, "fuel_litres": 900},
    ],
    "roads": [{"from": "3", "to": "5", "minutes": 45}, {"from": "3", "to": "depot", "minutes": 60}],
    "modules": [{"id": "Mod", "start": "3", "discharge_efficiency": 0.8, **MODULE}],
    "carriers": [{"id": "Carrier", "start": "3", "slots": 1}],
    "generators": [{"id": "Gen", "start": "3", **GENERATOR}],
    "tankers": [
        {
            "id": "Tanker",
            "start": "depot",
            "fuel_capacity_litres": 300,
            "load_litres_per_hour": 150,
            "unload_litres_per_hour": 120,
        }
    ],
}


def scenario_data():
    return copy.deepcopy(_SCENARIO)


def schedule_data():
    """The generator feeds 3 and 4, the module joins it for 5, and then line 2-3 is repaired."""

    def span(open_lines, served, islands, **units):
        islands = [{"buses": list(b), "source": s, "voltage_pu": 1.0} for b, s in islands]
        return {"open_lines": open_lines, "served": [*served], "islands": islands, "units": units}

    def generator(kw):
        return {"at": "3", "kw": kw, "kvar": kw / 2, "fuel_taken_litres": 0, "fuel_litres": 0}

    apart = (("126", "1"), ("345", "Gen"))
    spans = [
        span(
            ["2-3", "6-5"],
            "234",
            apart,
            Gen=generator(200),
            Mod={"on": "Carrier", "kw": 0, "kvar": 0, "soc": 0.5},
            Carrier={"to": "5"},
            Tanker={"at": "depot", "fuel_taken_litres": 100, "fuel_litres": 100},
        ),
        span(
            ["2-3", "6-5"],
            "23456",
            apart,
            Gen=generator(200),
            Mod={"at": "5", "kw": 100, "kvar": 50, "soc": 0.375},
            Carrier={"at": "5"},
            Tanker={"to": "3", "fuel_taken_litres": 0, "fuel_litres": 100},
        ),
        span(
            ["2-3", "6-5"],
            "23456",
            apart,
            Gen=generator(200),
            Mod={"at": "5", "kw": 100, "kvar": 50, "soc": 0.25},
            Carrier={"at": "5"},
            Tanker={"at": "3", "fuel_taken_litres": -100, "fuel_litres": 0},
        ),
        span(
            ["6-5"],
            "23456",
            (("123456", "1"),),
            Gen=generator(0),
            Mod={"at": "5", "kw": 0, "kvar": 0, "soc": 0.25},
            Carrier={"at": "5"},
            Tanker={"at": "3", "fuel_taken_litres": 0, "fuel_litres": 0},
        ),
    ]
    return {"objective": 2199.6, "bound": 2300, "spans": spans}


def case(changes=None, feeder=None):
    """The scenario and its plan. `changes` maps paths to values: "modules.0.kva" is in the
    scenario, "plan.bound" in the schedule, and "1.units.Mod.kw" in its second span."""
    scenario, schedule = scenario_data(), schedule_data()
    for path, value in (changes or {}).items():
        first, *rest = path.split(".")
        if first.isdigit():
            put(schedule["spans"], [first, *rest], value)
        elif first == "plan":
            put(schedule, rest, value)
        else:
            put(scenario, [first, *rest], value)
    return scenario_from_data(scenario, feeder=feeder or feeder_of()), schedule_from_data(schedule)


def put(data, path, value):
    *parents, last = path
    for key in parents:
        data = data[int(key) if isinstance(data, list) else key]
    if isinstance(data, list):
        data[int(last) : int(last) + 1] = [value]
    else:
        data[last] = value
