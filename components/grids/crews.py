"""The table of crews."""

from collections.abc import Sequence
from typing import Any

from components.grids.grid import Choices, Grid, GridColumn, Row, flag, label, names
from scenarios.edits.crews import add_crew, remove_crew, set_crew
from scenarios.edits.sites import site_label
from scenarios.scenario import Scenario


class Crews(Grid):
    title = "Crews"
    row_name = "{id}"
    hint = "A shift is in minutes from the start. With a crew, a new fault is a job for it."
    picks = ("Based at",)

    def columns(self, scenario: Scenario) -> list[GridColumn]:
        return [
            label("id", "Crew", width_px=130),
            label("start", "Based at", options=list(scenario.site), width_px=130),
            label("skills", "Skills", read=names, width_px=150, tip="Like line; tree"),
            GridColumn("from_minute", "From minute", width_px=110),
            GridColumn("until_minute", "Until minute", width_px=110),
            GridColumn("daily", "Again each day", flag, width_px=120),
        ]

    def rows(self, scenario: Scenario) -> list[Row]:
        return [
            {"key": crew.id, **crew.model_dump(), "skills": "; ".join(crew.skills)}
            for crew in scenario.crews
        ]

    def change(self, scenario: Scenario, key: str, field: str, value: Any) -> Scenario:
        return set_crew(scenario, key, field, value)

    def remove(self, scenario: Scenario, keys: Sequence[str]) -> Scenario:
        for key in keys:
            scenario = remove_crew(scenario, key)
        return scenario

    def choices(self, scenario: Scenario, first: str | None) -> list[Choices]:
        sites = {f"site:{site.id}": site_label(site) for site in scenario.sites}
        return [sites | {f"bus:{bus}": f"Near bus {bus}" for bus in scenario.feeder.bus}]

    def add(self, scenario: Scenario, picked: Sequence[str]) -> Scenario:
        what, _, name = picked[0].partition(":")
        return add_crew(scenario, *((name, None) if what == "bus" else (None, name)))
