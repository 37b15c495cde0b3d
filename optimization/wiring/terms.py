"""The columns that make up an area-span's net demand, and how they fall on its phases."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from networks.opendss.unbalance import DIRECTIONS, EVEN, Shares
from optimization.formulation.polygon import NORMALS
from optimization.formulation.sources import FLOWS
from optimization.problem.areas import Area
from optimization.problem.instance import AreaSpan, Instance
from optimization.solver.program import Columns, Program, Row
from optimization.wiring.forest import Powers
from optimization.wiring.margins import PhaseLimit

# What one unit of each of FLOWS gives.
_GIVEN = np.array([1, -1, 1j, -1j])
_CHARGING = FLOWS.index("kw_in") - len(FLOWS)


@dataclass(frozen=True)
class Terms:
    """Each column with its bus and its kW + j kvar, and on a feeder with phases its shares."""

    columns: Columns
    buses: Columns
    powers: Powers
    shares: Shares

    def unbalance_within(self, area: Area, buses: frozenset[str]) -> Powers:
        """By column and direction."""
        inside = np.array([bus in buses for bus in area.buses])[self.buses]
        return (inside * self.powers)[:, None] * (self.shares - EVEN)


def terms_of(problem: Instance, program: Program, area: Area, span: int) -> Terms:
    column, unbalance = program.column, problem.equivalent.unbalance
    of_load, of_capacitor = (
        problem.equivalent.phase_shares,
        unbalance.of_capacitor if unbalance else {},
    )
    terms = [
        (column["served"][bus, t], area.index[bus], power, of_load.get(bus, EVEN))
        for bus in area.loads
        for t, power in problem.drawn(bus, span)
    ]
    for site, bus in area.sites.items():
        shares = unbalance.of_unit_at(bus) if unbalance else EVEN
        if unbalance and site in area.plant:
            shares = unbalance.of_plant.get(area.plant[site].id, shares)
        terms.append((column["site_kw"][site, span], area.index[bus], -1, shares))
        terms.append((column["site_kvar"][site, span], area.index[bus], -1j, shares))
    for each in problem.switched_capacitors(area):
        on, shares = column["capacitor_on"][each.id, span], of_capacitor.get(each.id, EVEN)
        terms.append((on, area.index[each.bus], -1j * each.kvar, shares))
    table = np.array([term[:3] for term in terms], dtype=complex).reshape(-1, 3)
    columns, buses = table[:, :2].real.astype(np.intp).T
    shares = np.array([term[3] for term in terms]).reshape(-1, DIRECTIONS) if unbalance else EVEN
    return Terms(columns, buses, table[:, 2], shares)


def phase_rows(
    program: Program, area_span: AreaSpan, terms: Terms, limit: PhaseLimit
) -> Iterator[Row]:
    """A third of the source's output, and all the unbalance. They are waived while it is away."""
    (area, span), column = area_span, program.column
    if (index := (limit.owner, limit.site, span)) not in column["kw_out"]:
        return
    unbalance = terms.unbalance_within(area, frozenset(area.buses) - limit.elsewhere)
    columns = np.append(terms.columns, [column[flow][index] for flow in FLOWS])
    for direction, side in sorted(limit.sides):
        facing = NORMALS[side].conjugate()
        weights = (np.append(unbalance[:, direction], _GIVEN / 3) * facing).real
        # Else a full module would charge and discharge at once, to relieve a phase on paper.
        weights[_CHARGING] = max(weights[_CHARGING], 0)
        most, used = limit.reach - (limit.error[direction] * facing).real, abs(weights) > 1e-8
        if (parked := column["parked"].get(index)) is None:
            yield Row(columns[used], weights[used], upper=max(most, 0))
        else:
            waiver = float(abs(weights) @ program.upper[columns])
            both = np.append(columns[used], parked), np.append(weights[used], waiver)
            yield Row(*both, upper=max(most, 0) + waiver)
