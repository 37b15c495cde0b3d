"""Seeded storms whose damage is work for crews."""

import math
import random
from itertools import combinations
from typing import Any

from benchmarks.storms import large_storm, storm, tiny_storm
from scenarios.edits import with_data
from scenarios.edits.data import rows
from scenarios.scenario import Scenario

WORK_MINUTES = (60, 60, 90, 120, 120, 180, 240)


def crew_storm(seed: int) -> Scenario:
    """A generated storm over eight hours, with 8 to 12 downed lines as jobs for 2 or 3 crews."""
    draw = random.Random(seed)
    crews = [{"id": f"Crew {n + 1}", "start": "Depot"} for n in range(draw.randint(2, 3))]
    return _with_jobs(draw, with_data(storm(seed), {"spans": 16}), crews, WORK_MINUTES, 12)


def large_crew_storm(seed: int) -> Scenario:
    """1,201 buses over two days, with 100 jobs for 15 crews that work 16 hours a day."""
    draw, scenario = random.Random(seed), large_storm(seed, spans=48)
    taken = {fault.line for fault in scenario.faults}
    lines = [x.id for x in scenario.feeder.lines if not x.normally_open and x.id not in taken]
    more = [{"kind": "line_down", "line": line} for line in draw.sample(lines, 60)]
    changes = {"span_minutes": 60, "faults": [*rows(scenario, "faults"), *more]}
    shift = {"start": "Depot", "until_minute": 960, "daily": True}
    crews = [{"id": f"Crew {n + 1}", **shift} for n in range(15)]
    return _with_jobs(draw, with_data(scenario, changes), crews, (120, 180, 240, 360, 480), 100)


def tiny_crew_storm(seed: int) -> Scenario:
    """Three jobs, with shifts, skills, waiting and pins now and then."""
    draw, scenario = random.Random(seed), tiny_storm(seed)
    crews: list[dict[str, Any]] = [{"id": "A", "start": "Depot", "skills": ["line", "tree"]}]
    shift = draw.choice([{}, {"from_minute": 15}, {"until_minute": 60}])
    crews += [{"id": "B", "start": "Site 1", **shift}] * (draw.random() < 0.6)
    faults = rows(scenario, "faults")
    for number, fault in enumerate(faults[:3]):
        fault.pop("repaired_at_minute", None)
        fault |= {"id": f"Job {number}", "work_minutes": draw.choice([10, 20, 35])}
    faults[1] |= draw.choice(
        [{}, {"after": ["Job 0"]}, {"skill": "tree"}, {"crew": crews[-1]["id"]}]
    )
    places = ["Depot", "Site 1", *(fault["id"] for fault in faults[:3])]
    pairs = (pair for pair in combinations(places, 2) if pair[1].startswith("Job"))
    roads = [{"from": one, "to": other, "minutes": draw.randint(5, 25)} for one, other in pairs]
    return with_data(
        scenario, {"faults": faults, "crews": crews, "roads": rows(scenario, "roads") + roads}
    )


def _with_jobs(
    draw: random.Random, scenario: Scenario, crews: list[Any], work: tuple[int, ...], most: int
) -> Scenario:
    faults, place = rows(scenario, "faults"), {"Depot": (draw.random(), draw.random())}
    for number, fault in enumerate([x for x in faults if x["kind"] == "line_down"][:most], 1):
        fault.pop("repaired_at_minute", None)
        fault |= {"id": f"Job {number}", "work_minutes": draw.choice(work)}
        place[fault["id"]] = draw.random(), draw.random()
    roads = [
        {"from": one, "to": other, "minutes": round(8 + 30 * math.dist(place[one], place[other]))}
        for one, other in combinations(place, 2)
    ]
    return with_data(
        scenario, {"faults": faults, "crews": crews, "roads": rows(scenario, "roads") + roads}
    )
