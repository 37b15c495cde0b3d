"""What may come: storms that are listed, or a gust from which they are drawn."""

import math
from bisect import bisect_right
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from networks.feeder import Line
from scenarios.model.faults import Fault
from scenarios.model.fields import (
    Amount,
    Count,
    Id,
    Keyword,
    Number,
    Positive,
    Record,
    unless_default,
)

MAX_STORMS, USUAL_STORMS = 2000, 200
# Half of them choose and half score, and an interval on fewer than ten says nothing.
LEAST_DRAWN = 20

Gust = Annotated[Number, Field(gt=0, le=120)]
LineDamage = Annotated[Literal["wire", "branch", "pole", "tree"], Keyword]


class ListedStorm(Record):
    faults: tuple[Fault, ...]
    weight: Positive = 1
    name: str = Field("", max_length=200, exclude_if=lambda name: not name)


class CurvePoint(Record):
    gust_m_per_s: Gust
    faults_per_km: Positive


class Costs(Record):
    """In the user's money. A kind of unit that has no cost is not for hire."""

    # Of a kWh that is not served, at priority 1.
    per_kwh: Amount
    # Of one more, for this storm.
    module: Amount | None = None
    carrier: Amount | None = None
    generator: Amount | None = None
    crew: Amount | None = None


def _as_range(value: Any) -> Any:
    return value if value is None or isinstance(value, list | tuple) else (value, value)


# The fit of Dunn and others (2018) to faults on overhead lines in the UK.
USUAL_CURVE = tuple(CurvePoint(gust_m_per_s=v, faults_per_km=2e-17 * v**9.91) for v in (30, 40))
# Round figures to start from.
USUAL_DAMAGE = {"wire": 4.0, "branch": 3.0, "pole": 1.0, "tree": 2.0}


class Forecast(Record):
    storms: tuple[ListedStorm, ...] = unless_default(())
    gust_m_per_s: Annotated[tuple[Gust, Gust] | None, BeforeValidator(_as_range)] = None
    curve: tuple[CurvePoint, ...] = unless_default(USUAL_CURVE)
    # By line, a factor on the curve.
    exposure: dict[Id, Amount] = unless_default({})
    # How often each kind is drawn, relative to the others.
    damage_mix: dict[LineDamage, Amount] = unless_default(USUAL_DAMAGE)
    # Where there are no crews.
    repair_minutes: Positive = unless_default(480)
    seed: Count = unless_default(0)
    staging_sites: tuple[Id, ...] | None = None
    costs: Costs | None = None

    def faults_per_km(self, gust: float) -> float:
        """A power law joins each two points, and the outer ones go on."""
        inner = [point.gust_m_per_s for point in self.curve[1:-1]]
        low, high = self.curve[(at := bisect_right(inner, gust)) : at + 2]
        share = math.log(gust / low.gust_m_per_s) / math.log(high.gust_m_per_s / low.gust_m_per_s)
        rise = math.log(high.faults_per_km) - math.log(low.faults_per_km)
        # Far beyond a steep curve this would overflow, long after every line is down.
        return math.exp(min(math.log(low.faults_per_km) + share * rise, 50))

    def exposed_km(self, line: Line) -> float:
        is_overhead = line.kind == "line" and not (line.is_cable or line.is_switch)
        return line.km * self.exposure.get(line.id, is_overhead)
