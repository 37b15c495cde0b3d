"""Seeded storms: the same seed always gives the same scenario."""

import math
import random
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import networkx as nx

from benchmarks.feeders import large_feeder, small_feeder, with_ratings
from networks.feeder import Feeder
from networks.files import read_feeder
from scenarios.files import scenario_from_data
from scenarios.scenario import Scenario

Data = dict[str, Any]
_SPAN_MINUTES = 30
_GENERATOR_CURVE = ((0.25, 0.0805), (0.5, 0.137), (1.0, 0.251))


@dataclass(frozen=True)
class Size:
    spans: int
    lines_down: int
    other_faults: int
    module_sites: int
    generator_sites: int
    modules: int
    carriers: int
    generators: int
    tankers: int


def storm(seed: int) -> Scenario:
    """On the bundled feeders in turn: plain, unequal fleet, tight voltage, ratings, or all."""
    draw, small = random.Random(seed), seed % 2 == 0
    trait = ("plain", "unequal fleet", "tight voltage", "line ratings", "all three")[seed // 2 % 5]
    feeder = read_feeder("ieee33" if small else "ieee123")
    if trait in ("line ratings", "all three"):
        feeder = with_ratings(draw, feeder)
    size = Size(
        spans=12,
        lines_down=draw.randint(8, 12),
        other_faults=draw.randint(6, 13) if small else draw.randint(20, 45),
        module_sites=draw.randint(3, 5),
        generator_sites=3,
        modules=draw.randint(3, 6),
        carriers=draw.randint(2, 3),
        generators=draw.randint(1, 2),
        tankers=1,
    )
    data = _storm_data(draw, feeder, size, unequal=trait in ("unequal fleet", "all three"))
    if trait in ("tight voltage", "all three"):
        data |= {"voltage_min_pu": 0.95 if small else 1.0, "voltage_max_pu": 1.05}
    data["name"] = f"{len(feeder.buses)} buses, {trait}"
    return scenario_from_data(data, feeder=feeder)


def large_storm(
    seed: int, circuits: int = 10, spans: int = 24, *, unequal: bool = False
) -> Scenario:
    """By default ten times the usual size: 1,201 buses and 100 faults."""
    draw = random.Random(seed)
    feeder = large_feeder(draw, circuits)
    size = Size(spans, 4 * circuits, 6 * circuits, 7, 4, 12, 4, 4, 2)
    return scenario_from_data(_storm_data(draw, feeder, size, unequal=unequal), feeder=feeder)


def crowded_storm(seed: int) -> Scenario:
    """As many sites and units as a scenario may have, on 1,201 buses for 12 spans."""
    draw = random.Random(seed)
    feeder, size = large_feeder(draw, 10), Size(12, 40, 60, 25, 14, 40, 20, 20, 20)
    return scenario_from_data(_storm_data(draw, feeder, size, unequal=False), feeder=feeder)


def tiny_storm(seed: int) -> Scenario:
    """Small enough for the paper's model, with every option turning up now and then."""
    draw = random.Random(seed)
    feeder = small_feeder(draw, draw.randint(4, 5))
    counts = (draw.randint(1, 2), draw.randint(0, 2), draw.randint(0, 1), draw.randint(0, 1))
    data = _storm_data(draw, feeder, Size(4, 2, 2, 2, 1, *counts), unequal=draw.random() < 0.5)
    if draw.random() < 0.4:
        data["faults"].append({"kind": "substation_down", "bus": "1"})
    if data["carriers"] and draw.random() < 0.25:
        carrier = data["carriers"][0]
        data["modules"][0] |= {"fastened_to": carrier["id"], "start": carrier["start"], "slots": 1}
    data |= {
        "voltage_min_pu": draw.choice([0.9, 0.98]),
        "voltage_max_pu": 1.02,
        "travel_cost": draw.choice([0, 0.1, 50]),
        "fuel_exchange_cost": draw.choice([0.1, 20]),
        "switch_cost": draw.choice([0, 0, 40]),
        "load_profile": [draw.choice([0.7, 1, 1.2]) for _ in range(4)],
    }
    return scenario_from_data(data, feeder=feeder)


def _storm_data(draw: random.Random, feeder: Feeder, size: Size, *, unequal: bool) -> Data:
    faults = _faults(draw, feeder, size)
    sites = _sites(draw, feeder, faults, size)
    place = {site["id"]: (draw.random(), draw.random()) for site in sites}
    return {
        "format": 1,
        "spans": size.spans,
        "span_minutes": _SPAN_MINUTES,
        "power_flow": "linear",
        "priorities": {bus.id: draw.randint(1, 5) for bus in feeder.loads},
        "faults": faults,
        "sites": sites,
        "roads": [
            {
                "from": one,
                "to": other,
                "minutes": round(10 + 45 * math.dist(place[one], place[other])),
            }
            for one, other in combinations(place, 2)
        ],
        **_fleet(draw, sites, size, unequal),
    }


def _faults(draw: random.Random, feeder: Feeder, size: Size) -> list[Data]:
    stuck = size.other_faults // 3
    lines = draw.sample(
        [x.id for x in feeder.lines if not x.normally_open], size.lines_down + stuck
    )
    buses = draw.sample([bus.id for bus in feeder.loads], size.other_faults - stuck)
    faults: list[Data] = [
        *({"kind": "line_down", "line": line} for line in lines[stuck:]),
        *({"kind": "line_stuck_closed", "line": line} for line in lines[:stuck]),
        *({"kind": draw.choice(["load_stuck_open", "load_stuck_closed"]), "bus": b} for b in buses),
    ]
    for fault in faults:
        if draw.random() < 0.85:
            span = draw.randint(size.spans // 3, size.spans - 1)
            fault["repaired_at_minute"] = span * _SPAN_MINUTES
    return faults


def _sites(draw: random.Random, feeder: Feeder, faults: list[Data], size: Size) -> list[Data]:
    """As an operator would place them: in the dark islands, the largest first."""
    down = {fault["line"] for fault in faults if fault["kind"] == "line_down"}
    graph = nx.Graph((x.from_bus, x.to_bus) for x in feeder.lines if x.id not in down)
    graph.add_nodes_from(feeder.bus)
    islands = [sorted(part) for part in nx.connected_components(graph)]
    islands.sort(key=lambda part: (feeder.substations[0].bus in part, -len(part)))
    kinds = ["modules"] * size.module_sites + ["generators"] * size.generator_sites
    draw.shuffle(kinds)
    sites: list[Data] = []
    for number, kind in enumerate(kinds):
        bus = draw.choice(islands[number % len(islands)])
        sites.append({"id": f"Site {number + 1}", "bus": bus, "accepts": [kind]})
        if kind == "generators":
            sites[-1]["fuel_capacity_litres"] = draw.choice([0, 500, 5000])
    depot = {"fuel_capacity_litres": 20000, "fuel_litres": 16000}
    return [*sites, {"id": "Depot", "accepts": ["fuel"], **depot}]


def _fleet(draw: random.Random, sites: list[Data], size: Size, unequal: bool) -> Data:
    def pick(*options: Any) -> Any:
        return draw.choice(options) if unequal else options[0]

    def module() -> Data:
        kwh, kw, slots = pick((1000, 500, 1), (500, 250, 1), (1500, 600, 2))
        power = {"charge_kw": kw * pick(1, 0.6), "discharge_kw": kw, "kva": kw}
        return {"start": yard, "kwh": kwh, "soc": pick(0.5, 0.3, 0.9), "slots": slots, **power}

    def carrier() -> Data:
        return {"start": yard, "slots": pick(2, 3), "travel_factor": pick(1, 1, 1.5)}

    def generator() -> Data:
        kw, tank = pick((800, 500), (400, 120))
        curve = [{"kw": kw * load, "litres_per_hour": kw * rate} for load, rate in _GENERATOR_CURVE]
        fuel = {"fuel_curve": curve, "fuel_capacity_litres": tank, "fuel_litres": 50}
        return {"start": plant, "kw": kw, "kvar": 0.75 * kw, "kva": 1.25 * kw, **fuel}

    def tanker() -> Data:
        pumps = {"load_litres_per_hour": 4000, "unload_litres_per_hour": pick(4000, 300)}
        return {"start": "Depot", "fuel_capacity_litres": 2000, "fuel_litres": 200, **pumps}

    yard = draw.choice([site["id"] for site in sites if "modules" in site["accepts"]])
    plant = draw.choice([site["id"] for site in sites if "modules" not in site["accepts"]])
    counts = {module: size.modules, carrier: size.carriers}
    counts |= {generator: size.generators, tanker: size.tankers}
    return {
        f"{make.__name__}s": [
            {"id": f"{make.__name__.title()} {number + 1}", **make()} for number in range(count)
        ]
        for make, count in counts.items()
    }
