"""The table of each line's exposure to wind."""

from typing import Any

from relight_common.errors import refusal
from scenarios.scenario import Scenario
from scenarios.tables.faults import Targets
from scenarios.tables.table import Table


def read_exposures(table: Table, scenario: Scenario) -> dict[str, Any]:
    if not (scenario.forecast and scenario.forecast.gust_m_per_s):
        cure = "Give the scenario a forecast gust first."
        raise refusal(table.place, "Exposures are for drawing storms from a forecast.", cure)
    targets, feeder, found = Targets(scenario.feeder), scenario.feeder, dict[str, float]()
    for row in table.rows:
        line, exposure = targets.line(row), row.number("exposure", required=True)
        if line is None or exposure is None:
            continue
        names = [line] if isinstance(line, str) else [x.id for x in feeder.lines_between(*line)]
        if not names:
            row.refuse(f"No line joins buses {' and '.join(line)}.", "Correct them.")
        for name in names:
            row.becomes(f"forecast.exposure.{name}")
            if found.setdefault(name, exposure) != exposure:
                row.refuse(f"Line {name} has another exposure in an earlier row.", "Keep one.")
    return {"forecast": scenario.forecast.model_dump(mode="json") | {"exposure": found}}
