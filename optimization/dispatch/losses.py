"""What AC will add to a lossless plan, from the flows on its wiring. The AC check corrects it."""

from statistics import fmean

import numpy as np

from optimization.dispatch.model import Candidate, Model
from optimization.dispatch.phases import expected_phase_limits
from optimization.formulation.polygon import APOTHEM
from optimization.problem.instance import AreaSpan, Instance
from optimization.wiring.forest import Forest, Powers
from optimization.wiring.margins import NEAR_THE_BAND, NEAR_THE_RATING, PADDING, Margins

_IDLE_KVA = 1e-3


def expected_margins(model: Model, plan: Candidate) -> Margins:
    problem, supplied = model.problem, model.program.column["supplied_kw"]
    margins = Margins(phases=expected_phase_limits(model, plan))
    for area_span, forest in plan.wiring.items():
        area, span = area_span
        limits, loading = (
            model.network.limits(forest, span),
            model.network.loading(area_span, plan.values),
        )
        flows = limits.flows(loading)
        levels = np.where(
            forest.on_grid, forest.grid_levels(forest.drops(flows))[0], 1 / forest.scale
        )
        lost = forest.impedance / 2 * abs(flows) ** 2 / levels.clip(min=0.5)
        if area.substations and problem.equivalent.is_plain:
            _allow_on_grid(margins, area_span, forest, flows, lost, levels, limits.floor)
        for root in (root for root in limits.live_roots(loading) if not forest.on_grid[root]):
            tree = forest.beyond(root)
            sites = [x for x, bus in area.sites.items() if root <= forest.position[bus] < tree.stop]
            kw = sum(plan.values[supplied[site, span]] for site in sites)
            if kw > _IDLE_KVA:
                cores = _core_kw(
                    problem, forest, root + np.flatnonzero(abs(flows[tree]) > _IDLE_KVA)
                )
                share = PADDING * (lost[tree].sum() + cores) / (kw + lost[tree].sum().real + cores)
                margins.loss_share.update(((site, span), complex(share)) for site in sites)
    return margins


def _allow_on_grid(
    margins: Margins,
    area_span: AreaSpan,
    forest: Forest,
    flows: Powers,
    lost: Powers,
    levels: np.ndarray,
    floor: np.ndarray,
) -> None:
    """The losses flow too, and a rating is one of current. Other feeders are calibrated to AC."""
    carried = forest.sums(lost) * forest.on_grid
    if ((levels - floor) * forest.scale)[forest.on_grid].min() < NEAR_THE_BAND:
        sag = margins.sag[area_span] = np.zeros(len(flows))
        sag[forest.order] = (
            PADDING * forest.scale * forest.drops(carried - lost / 2 * forest.on_grid)
        )
    usable = margins.usable_kva[area_span] = {}
    for at in np.flatnonzero(forest.on_grid & (abs(flows) > NEAR_THE_RATING * forest.kva)):
        if line := forest.lines[at]:
            voltage = np.sqrt(forest.scale[at] * levels[at]) / line.rated_pu[1]
            share = voltage * abs(flows[at]) / abs(flows[at] + carried[at] - lost[at])
            usable[line.id] = APOTHEM * line.kva * share


def _core_kw(problem: Instance, forest: Forest, carrying: np.ndarray) -> float:
    """What the transformers on the lines that are in use draw by themselves."""
    lines, stands_for = problem.scenario.feeder.line, problem.equivalent.lines_of
    used = (line for at in carrying if (line := forest.lines[at]))
    return sum(lines[name].shunt.real for line in used for name in stands_for[line.id])


def spread_to_unused_sites(problem: Instance, margins: Margins) -> Margins:
    """Else a search step would take any site that no unit now uses to be free of losses."""
    shares = list(margins.loss_share.values())
    usual = complex(fmean(x.real for x in shares), fmean(x.imag for x in shares)) if shares else 0j
    for area, span in problem.area_spans if usual else ():
        for site in () if area.substations else area.sites:
            margins.loss_share.setdefault((site, span), usual)
    return margins
