"""The table of driving times, as a list of roads or as a square of sites."""

from itertools import islice
from typing import Any

from relight_common.cells import is_blank
from relight_common.wording import a_few_of, counted
from scenarios.edits.roads import given_roads, roads_with, roads_without
from scenarios.model.fleet import Road
from scenarios.scenario import Scenario
from scenarios.tables.columns import MINUTES
from scenarios.tables.headers import TITLE_ROWS, Header, Heading
from scenarios.tables.lookup import Ids
from scenarios.tables.sheets import Page
from scenarios.tables.table import Row, Table

TO_PREFIX = "to "


def square_header(page: Page) -> Header | None:
    """The header of a table whose columns are named like the rows below it."""
    rows = list(islice(page.rows.items(), 3 * TITLE_ROWS))
    for above, (number, cells) in enumerate(rows[:TITLE_ROWS]):
        names = [_label(cell) for cell in cells[1:] if not is_blank(cell)]
        below = {_label(later[0]) for _, later in rows[above + 1 :]}
        if len(set(names)) == len(names) > 1 and below.issuperset(names):
            headings = [
                Heading(position, str(cell), f"{TO_PREFIX}{cell}", MINUTES)
                for position, cell in enumerate(cells)
                if position and not is_blank(cell)
            ]
            return Header(number, "roads", (Heading(0, "from", "from"), *headings))
    return None


def read_roads(table: Table, scenario: Scenario) -> dict[str, Any]:
    places = (*scenario.site, *scenario.fault)
    sites = Ids(places, "site", "Add the site first, on the diagram or in a table of sites.")
    found: dict[frozenset[str], tuple[Row, dict[str, Any]]] = {}
    unequal = {}
    for row in table.rows:
        origin = row.read("from", sites, required=True)
        for destination, minutes in _trips(row, sites):
            if origin is None or destination in (None, origin) or minutes is None:
                continue
            ends = frozenset((origin, str(destination)))
            road = {"from": origin, "to": destination, "minutes": minutes}
            earlier = found.setdefault(ends, (row, road))[1]
            if earlier["minutes"] != minutes:
                unequal[ends] = f"{earlier['from']} to {earlier['to']}"
                earlier["minutes"] = max(earlier["minutes"], minutes)
    if unequal:
        roads = f"{counted(len(unequal), 'road')} with two times ({a_few_of(unequal.values())})"
        table.warn(f"{roads}: the longer is used both ways.")
    for number, (row, _) in enumerate(found.values()):
        row.becomes(f"roads[{number}]")
    closed = {
        frozenset((x.origin, x.destination)): x.closed_until_minute for x in scenario.known_roads
    }
    return {
        "roads": [
            road | {"closed_until_minute": closed.get(ends)} for ends, (_, road) in found.items()
        ]
    }


def roads_after(before: Scenario, after: Scenario) -> list[dict[str, Any]] | None:
    """The given roads, with estimates for new sites and none to sites that are gone."""
    scenario = before
    for name in (name for name in before.site if name not in after.site):
        sites = tuple(site for site in scenario.sites if site.id != name)
        scenario = scenario.replace(sites=sites, roads=_parsed(roads_without(scenario, name)))
    for site in (site for site in after.sites if site.id not in before.site):
        roads = _parsed(roads_with(scenario, site, given_roads(scenario)))
        scenario = scenario.replace(sites=(*scenario.sites, site), roads=roads)
    return given_roads(scenario)


def _parsed(roads: list[dict[str, Any]] | None) -> tuple[Road, ...] | None:
    return None if roads is None else tuple(map(Road.model_validate, roads))


def _trips(row: Row, sites: Ids) -> list[tuple[str | None, float | None]]:
    if "to" in row.table.headings:
        return [(row.read("to", sites, required=True), row.number("minutes", required=True))]
    # Every column is also a row, whose own first cell is refused if it is no site.
    return [
        (sites.find(name.removeprefix(TO_PREFIX)), row.number(name))
        for name in row.cells
        if name != "from"
    ]


def _label(cell: Any) -> str:
    return str(cell).strip().casefold()
