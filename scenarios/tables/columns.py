"""Each kind of table with its columns, and the headings and units that people use for them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from relight_common.cells import as_text, folded

# Each unit that may follow a number or a heading, with its size in the column's own unit.
Units = Mapping[str, float]
MINUTES: Units = {
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 1),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 60),
}
SHARE: Units = {"%": 0.01, "percent": 0.01, "pu": 1, "p u": 1}
LITRES: Units = dict.fromkeys(("l", "litres", "liters"), 1)
FLOW: Units = dict.fromkeys(("l h", "litres h", "litres per hour"), 1)
KW: Units = {"kw": 1, "mw": 1000}
PLAIN: Units = {}
BUS_PREFIX = "bus "


@dataclass(frozen=True)
class Column:
    aliases: str = ""
    # None for a column of text.
    units: Units | None = None
    in_template: bool = True


@dataclass(frozen=True)
class TableKind:
    title: str
    columns: Mapping[str, Column] = field(repr=False)
    # A table of this kind has at least one column of each group.
    needs: tuple[tuple[str, ...], ...]

    @cached_property
    def by_heading(self) -> Mapping[str, str]:
        return {
            words(alias): name
            for name, column in self.columns.items()
            for alias in (name, *filter(None, column.aliases.split(",")))
        }


def words(value: Any) -> str:
    """Without case, punctuation and spacing: "Line_Down" and "lineDown" are "line down"."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", as_text(value)[:300])
    spaced = " ".join(re.findall(r"[^\W_]+|%", folded(text)))
    return re.sub(r"\b([km]) (wh?|v ?ar?)$", lambda unit: unit[0].replace(" ", ""), spaced)


_BUS = Column("bus id, bus name, bus number, bus no, node")
_FUEL = {
    "fuel_capacity_litres": Column("fuel capacity, fuel capacity liters, tank", LITRES),
    "fuel_litres": Column("fuel, fuel liters, fuel level", LITRES),
}
KINDS: Mapping[str, TableKind] = {
    "priorities": TableKind(
        "Priorities and customers",
        {
            "bus": _BUS,
            "priority": Column("priorities, weight, priority weight", PLAIN),
            "customers": Column("customer count, number of customers, meters", PLAIN),
            "name": Column("label, customer name"),
        },
        needs=(("bus",), ("priority", "customers", "name")),
    ),
    "faults": TableKind(
        "Faults",
        {
            "kind": Column("type, fault, fault type, fault kind"),
            "line": Column("line id, line name, branch"),
            "from_bus": Column("from, bus 1, bus1"),
            "to_bus": Column("to, bus 2, bus2"),
            "bus": _BUS,
            "repaired_at_minute": Column("repaired after, repair time, repair", MINUTES),
            "repaired_at": Column("repaired by, repair at, etr"),
            "starts_at_minute": Column("", MINUTES),
            "repaired_on": Column("etr date", in_template=False),
            "restored_at": Column("actual restoration, actual restoration time", in_template=False),
            "off_at": Column("time off", in_template=False),
            "status": Column("state, outage status, incident status", in_template=False),
            "feeder": Column("circuit, feeder id, feeder name, circuit id", in_template=False),
            "job": Column("job id, job name, job number", in_template=False),
            "damage": Column("damage type, kind of damage", in_template=False),
            "work_minutes": Column("work, work time, work duration", MINUTES, in_template=False),
            "skill": Column("skill needed", in_template=False),
            "after": Column("waits for, depends on", in_template=False),
            "pinned_to": Column(in_template=False),
        },
        needs=(("kind",), ("line", "from_bus", "bus")),
    ),
    "sites": TableKind(
        "Sites and depots",
        {
            "id": Column("site, name, site id, site name"),
            "bus": _BUS,
            "near": Column("near bus"),
            "accepts": Column("takes"),
            **_FUEL,
        },
        needs=(("id",), ("accepts",)),
    ),
    "fleet": TableKind(
        "Fleet",
        {
            "kind": Column("type, unit type, asset type, category"),
            "id": Column("name, unit, unit id, asset id, asset"),
            "start": Column("start site, start bus, starts at, site, bus, location"),
            "kwh": Column("energy, capacity", {"kwh": 1, "mwh": 1000}),
            "charge_kw": Column("", KW),
            "discharge_kw": Column("", KW),
            "kw": Column("power, rated, rating, rated power", KW),
            "kvar": Column("", {"kvar": 1, "mvar": 1000}),
            "kva": Column("", {"kva": 1, "mva": 1000}),
            "soc": Column("state of charge", SHARE),
            "soc_min": Column("min soc", SHARE),
            "soc_max": Column("max soc", SHARE),
            "charge_efficiency": Column("", SHARE),
            "discharge_efficiency": Column("", SHARE),
            "slots": Column("", PLAIN),
            "fuel_curve": Column(),
            **_FUEL,
            "load_litres_per_hour": Column("load liters per hour", FLOW),
            "unload_litres_per_hour": Column("unload liters per hour", FLOW),
            "travel_factor": Column("", SHARE),
            "handling_minutes": Column("handling, handling time", MINUTES),
            "fastened_to": Column(),
            "stationary": Column(),
            "out_of_service": Column(),
            "phase_share": Column("", SHARE),
        },
        needs=(("kind",), ("id",), ("start",)),
    ),
    "crews": TableKind(
        "Crews",
        {
            "crew": Column("crew id, crew name, team"),
            "start": Column("base, yard, depot, start site, site, bus, location"),
            "from_minute": Column("", MINUTES),
            "until_minute": Column("", MINUTES),
            "skills": Column("skill"),
            "daily": Column("every day"),
            "id": Column("name", in_template=False),
            "from_time": Column("from, shift start, shift from", in_template=False),
            "until_time": Column("until, shift end, shift until", in_template=False),
        },
        needs=(("crew", "id"), ("start",), ("crew", "skills", "from_minute", "until_minute")),
    ),
    "roads": TableKind(
        "Roads",
        {
            "from": Column("origin, from site"),
            "to": Column("destination, to site"),
            "minutes": Column("min, time, travel, travel time, driving time, duration", MINUTES),
        },
        needs=(("from",), ("to",), ("minutes",)),
    ),
    "load_profile": TableKind(
        "Load profile",
        {
            "span": Column("step, period", PLAIN),
            "time": Column("clock, time of day, start time"),
            "factor": Column("load factor, multiplier, scaling, all buses, load profile", SHARE),
        },
        needs=(("span", "time"), ("factor", BUS_PREFIX)),
    ),
    "exposures": TableKind(
        "Exposures",
        {
            "line": Column("line id, line name, branch"),
            "from_bus": Column("from, bus 1, bus1"),
            "to_bus": Column("to, bus 2, bus2"),
            "exposure": Column("exposure factor, wind exposure", PLAIN),
        },
        needs=(("line", "from_bus"), ("exposure",)),
    ),
}
ALL_UNITS = {
    unit
    for kind in KINDS.values()
    for column in kind.columns.values()
    for unit in column.units or ()
}
