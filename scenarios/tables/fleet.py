"""The tables of sites and of the fleet."""

import re
from functools import partial
from typing import Any

from relight_common.cells import as_number, as_text
from relight_common.text import shown
from relight_common.wording import a_few_of, counted
from scenarios.model.fleet import Site
from scenarios.model.kinds import KINDS, UNIT_KEYS, Kind
from scenarios.scenario import Scenario
from scenarios.tables.columns import KINDS as TABLES
from scenarios.tables.columns import words
from scenarios.tables.lookup import Ids, one_of
from scenarios.tables.table import CellError, Row, Table
from scenarios.tables.unit_defaults import with_defaults

ACCEPTED = {"modules": "module, batteries", "generators": "generator", "fuel": "depot"}
UNIT_KINDS = {kind.name: kind.synonyms for kind in KINDS.values()}
FLAGS = ("stationary", "out_of_service")
_FIGURE = r"\d++(?:[.,]\d++(?!\s*+(?:kw\s*+)?[:=]))?"
_CURVE_POINT = re.compile(rf"(\d++(?:[.,]\d++)?)\s*+(?:kw)?\s*+[:=]\s*+({_FIGURE})\s*+(?:l/h)?")


def read_sites(table: Table, scenario: Scenario) -> dict[str, Any]:
    buses = Ids(scenario.feeder.bus, "bus")
    sites: list[dict[str, Any]] = []
    for row in table.rows:
        row.becomes(f"sites[{len(sites)}]")
        site = {
            "id": row.text("id", required=True),
            "accepts": row.read("accepts", _accepted, required=True),
            **{name: row.read(name, buses) for name in ("bus", "near")},
            **{name: row.number(name) for name in ("fuel_capacity_litres", "fuel_litres")},
        }
        sites.append({name: value for name, value in site.items() if value is not None})
    return {"sites": sites}


def read_fleet(table: Table, scenario: Scenario) -> dict[str, Any]:
    """A unit that starts at a bus with no site gets one, as it does when dropped there."""
    starts = Starts(scenario)
    fleet: dict[str, list[dict[str, Any]]] = {key: [] for key in UNIT_KEYS}
    defaulted: dict[str, list[str | None]] = {}
    for row in table.rows:
        if named := row.read("kind", partial(one_of, UNIT_KINDS), required=True):
            kind = KINDS[named]
            units = fleet[kind.key]
            row.becomes(f"{kind.key}[{len(units)}]")
            start = row.read("start", starts.site_for, required=True)
            given = _unit(row, kind)
            units.append(with_defaults(kind, given) | {"start": start})
            if taken := [(x, y) for x, y in units[-1].items() if x not in (*given, "start")]:
                figures = (x if isinstance(y, list) else f"{x} {y:g}" for x, y in taken)
                defaulted.setdefault(", ".join(figures), []).append(given.get("id"))
    for what, names in defaulted.items():
        table.warn(f"{a_few_of(names)} took the palette's defaults: {what}.")
    carriers = Ids(filter(None, (carrier.get("id") for carrier in fleet["carriers"])), "carrier")
    for module in fleet["modules"]:
        if name := module.get("fastened_to"):
            module["fastened_to"] = carriers.find(name) or name
    return fleet | starts.changes(table)


class Starts:
    def __init__(self, scenario: Scenario) -> None:
        self._known = scenario.sites
        self.made: dict[str, Site] = {}
        self._sites = Ids(scenario.site, "site", "Give a site, or a bus to make one at.")
        self._buses = Ids(scenario.feeder.bus, "bus")
        self._at_bus = {site.bus: site.id for site in reversed(scenario.sites)}

    def site_for(self, cell: Any) -> str:
        bus = None if self._sites.find(cell) else self._buses.find(cell)
        if bus is None:
            return self._sites(cell)
        if bus not in self._at_bus:
            self.made[bus] = Site(id=bus, bus=bus, accepts=("modules", "generators"))
        return self._at_bus.get(bus, bus)

    def changes(self, table: Table) -> dict[str, Any]:
        if not self.made:
            return {}
        table.warn(f"{counted(len(self.made), 'connection site')} made, at {a_few_of(self.made)}.")
        return {"sites": [site.model_dump() for site in (*self._known, *self.made.values())]}


def _unit(row: Row, kind: Kind) -> dict[str, Any]:
    fields = kind.record.model_fields
    unit: dict[str, Any] = {}
    for name, column in TABLES["fleet"].columns.items():
        if name in ("kind", "start"):
            continue
        if name == "kw" and kind.stores_energy:
            # One rating stands for both directions.
            both = {x: row.number(name) for x in ("charge_kw", "discharge_kw")}
            unit |= {x: rating for x, rating in both.items() if unit.get(x) is None}
            continue
        if name not in fields:
            if row.has(name) and as_text(row.cells[name]) != "0":
                row.refuse(
                    f"A {kind.name} has no {name}, but {shown(row.cells[name])} is given.",
                    "Clear it.",
                )
            continue
        required = name == "id"
        if name == "fuel_curve":
            unit[name] = row.read(name, fuel_curve_in, required)
        elif name in FLAGS:
            unit[name] = row.flag(name)
        else:
            unit[name] = (row.text if column.units is None else row.number)(name, required)
    return {name: value for name, value in unit.items() if value is not None}


def _accepted(cell: Any) -> list[str]:
    named = (one_of(ACCEPTED, word) for word in words(cell).split() if word != "and")
    return list(dict.fromkeys(named))


def fuel_curve_in(cell: Any) -> list[dict[str, float]]:
    text = as_text(cell).casefold()[:1000]
    points = _CURVE_POINT.findall(text)
    if not points or _CURVE_POINT.sub("", text).strip(" ;,|\n"):
        cure = 'Give kW = litres per hour for each point, like "200 = 64.4; 800 = 200.6".'
        raise CellError("is not a fuel curve", cure)
    return [
        {"kw": _curve_figure(kw), "litres_per_hour": _curve_figure(litres)} for kw, litres in points
    ]


def _curve_figure(text: str) -> float:
    return as_number(text, None if "," in text else ".")
