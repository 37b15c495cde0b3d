"""A substation with a load on each side, both cut off, and one crew."""

from scenarios.files import scenario_from_data
from scenarios.model.crews import Repair
from schedules.schedule import Schedule
from tests.networks.samples import feeder, line

FEEDER = feeder(
    bus=[{"name": name, "vn_kv": 10} for name in "swe"],
    line=[line(0, 1), line(0, 2)],
    load=[{"bus": 1, "p_mw": 0.2}, {"bus": 2, "p_mw": 0.1}],
)
MODULE = {"id": "Mod", "kwh": 2000, "charge_kw": 300, "discharge_kw": 300, "kva": 400, "soc": 0.9}


def street(module_at=None, **changes):
    """Each job takes 50 minutes. They are 10 from the yard, and so 20 from each other."""
    data = {
        "spans": 8,
        "span_minutes": 30,
        "power_flow": "linear",
        "faults": [
            {"kind": "line_down", "line": "s-w", "id": "West", "work_minutes": 50},
            {"kind": "line_down", "line": "s-e", "id": "East", "work_minutes": 50},
        ],
        "sites": [{"id": "Yard", "near": "s", "accepts": ["fuel"]}],
        "roads": [{"from": "Yard", "to": job, "minutes": 10} for job in ("West", "East")],
        "crews": [{"id": "Crew 1", "start": "Yard"}],
    }
    if module_at:
        data["sites"].append({"id": "Pad", "bus": module_at, "accepts": ["modules", "generators"]})
        data["modules"] = [MODULE | {"start": "Pad"}]
    return scenario_from_data(data | changes, feeder=FEEDER)


def repair(job, start, end=None, crew="Crew 1"):
    return Repair(fault=job, crew=crew, start_minute=start, end_minute=end or start + 50)


def by_hand(scenario, *repairs):
    """With no fleet: each side is on from the span after its repair."""
    repairs = repairs or (repair("West", 10), repair("East", 80))
    spans = []
    for span in range(scenario.spans):
        on = [x.fault[0].lower() for x in repairs if x.end_minute <= span * scenario.span_minutes]
        opened = [f"s-{side}" for side in "we" if side not in on]
        spans.append({"open_lines": opened, "served": on, "units": {}})
    return Schedule(spans=spans, repairs=repairs)
