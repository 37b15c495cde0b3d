"""Scenarios that the engine's tests share."""

import json
import threading
from pathlib import Path

from optimization import solve
from scenarios import read_scenario, scenario_from_data
from schedules.audit import audit
from tests.networks import samples

CASES = Path(__file__).parents[1] / "cases"
OPTIMA = json.loads((CASES / "small" / "optima.json").read_text())
# Far more than any of these solves needs: they end by their gap, or are stopped.
AMPLE_SECONDS = 120

MODULE = {"kwh": 1000, "charge_kw": 500, "discharge_kw": 500, "kva": 500, "soc": 0.9}
GENERATOR = {
    **{"kw": 800, "kvar": 600, "kva": 1000, "fuel_capacity_litres": 500, "fuel_litres": 500},
    "fuel_curve": [{"kw": 200, "litres_per_hour": 60}, {"kw": 800, "litres_per_hour": 180}],
}


def case(name):
    return read_scenario(CASES / f"{name}.json")


def row_of_three(tables=None, **fields):
    """Substation a, then b with 100 kW, then c with 200 kW; four hours."""
    data = {"format": 1, "spans": 4, "span_minutes": 60, "power_flow": "linear"} | fields
    return scenario_from_data(data, feeder=samples.feeder(**(tables or {})))


def down(one, other, **fields):
    return {"kind": "line_down", "line": [one, other], **fields}


def site(bus, *accepts, **fields):
    return {"id": bus, "bus": bus, "accepts": list(accepts), **fields}


def best(scenario, **options):
    schedule = solve(scenario, **{"time_limit": AMPLE_SECONDS, "gap": 0} | options)
    assert audit(scenario, schedule) == []
    return schedule


def until(scenario, is_enough, **options):
    """Every plan shown until one is enough, and the result."""
    shown, stop = [], threading.Event()

    def on_plan(schedule):
        shown.append(schedule)
        if is_enough(schedule):
            stop.set()

    return shown, best(scenario, on_plan=on_plan, stop=stop, **options)
