"""The lines to close in each span, changing as few as possible from the span before."""

import numpy as np

from networks.feeder import Line
from optimization.dispatch.model import Candidate, Model
from optimization.finishing.idle import IdleBranches
from optimization.problem.equivalent.rules import feedable
from optimization.problem.instance import AreaSpan
from optimization.problem.parts import Parts
from optimization.wiring.forest import Forest, forest_of
from optimization.wiring.limits import Demands
from optimization.wiring.network import forest_like, lines_in_use

_LIVE, _DEAD = "live", "dead"


def settle_switches(
    model: Model, plan: Candidate, bare: frozenset[AreaSpan] = frozenset()
) -> Candidate:
    """The plan on its final wiring. In `bare` area-spans no idle line stays live."""
    before, closed = model.problem.initial_state.closed, {}
    wiring: dict[AreaSpan, Forest] = {}
    sparing = IdleBranches(model, plan)
    for span in model.problem.spans:
        wanted = plan.closed[span] if plan.closed else before
        areas = [area for area in model.problem.areas[span] if area.has_source]
        loadings = {
            (area, span): model.network.loading((area, span), plan.values) for area in areas
        }
        carriers = {
            area_span: _least_new(model, plan.wiring[area_span], span, loading, wanted)
            for area_span, loading in loadings.items()
        }
        for strict in (bare, frozenset(loadings)):
            lines = _closed_lines(model, span, carriers, loadings, wanted, strict)
            spared = sparing.to_open(lines, loadings) - (wanted if model.issued else set())
            before = closed[span] = lines - spared
            wiring |= {area_span: forest_of(area_span[0], before) for area_span in loadings}
            # Rarely, an idle stretch leaves the band: behind a tapped transformer, say.
            if not any(model.network.broken(wiring[s], span, each) for s, each in loadings.items()):
                break
        sparing.note(wiring, loadings)
    return Candidate(plan.values, wiring, plan.value, closed)


def _least_new(
    model: Model, proven: Forest, span: int, loading: Demands, wanted: frozenset[str]
) -> Forest:
    """Of the search's forest and one made from the lines already closed, the cheaper to set up."""
    like = forest_like(proven.area, wanted & proven.area.line_ids, loading)
    if like is proven:
        return proven
    lazy = model.network.best_of([like], span, loading)
    if model.network.broken(lazy, span, loading):
        return proven
    return min(
        (lazy, proven),
        key=lambda forest: sum(x.id not in wanted for x in lines_in_use(forest, loading)),
    )


def _closed_lines(
    model: Model,
    span: int,
    carriers: dict[AreaSpan, Forest],
    loadings: dict[AreaSpan, Demands],
    wanted: frozenset[str],
    bare: frozenset[AreaSpan],
) -> frozenset[str]:
    """The lines that must be closed, and then every wanted one that does no harm."""
    feeder, conditions = model.problem.feeder, model.problem.states[span].conditions
    marks = dict.fromkeys(conditions.buses_held_dark, _DEAD)
    checked: set[str] = set()
    needed = [feeder.line[name] for name in conditions.lines_held_closed]
    for area_span, forest in carriers.items():
        area, loading = area_span[0], loadings[area_span]
        live = [area.buses[at] for at in np.flatnonzero(loading.active)]
        marks |= dict.fromkeys((*live, *area.substations), _LIVE)
        marks |= dict.fromkeys(loading.dead_buses, _DEAD)
        needed += lines_in_use(forest, loading)
        checked |= set() if area_span in bare else forest.closed
    kept_idle = {bus for area, _ in bare & carriers.keys() for bus in area.buses}
    parts = _MarkedParts(marks)
    for line in needed:
        parts.join(line)
    closed = {line.id for line in needed} | conditions.chord_ids
    optional = [x for x in feeder.lines if x.id in wanted and x.id not in conditions.lines_down]
    if not model.problem.scenario.switch_cost:
        # Then each work zone is no larger than its section, and keeps its tags until the repair.
        dark = model.problem.scenario.states[span].conditions.buses_held_dark
        optional = [x for x in optional if dark.isdisjoint((x.from_bus, x.to_bus))]
    for line in sorted(optional, key=lambda x: (x.id not in checked, x.normally_open)):
        ends = parts.marks_at(line)
        if ends is None or set(ends) == {_LIVE, _DEAD}:
            continue
        unchecked = line.id not in checked and ends == (_LIVE, _LIVE)
        if not unchecked and not (_LIVE in ends and line.from_bus in kept_idle):
            parts.join(line)
            closed.add(line.id)
    for area_span, loading in loadings.items():
        closed -= _half_feeding(model, area_span, loading, closed)
    return frozenset(closed)


def _half_feeding(
    model: Model, area_span: AreaSpan, loading: Demands, closed: set[str]
) -> set[str]:
    """The lines to open so that no bus is live on only some of its phases."""
    (area, span), feeder = area_span, model.problem.feeder
    if not area.one_way:
        return set()
    held = model.problem.states[span].conditions.lines_held_closed
    formers = {
        bus
        for site, bus in area.sites.items()
        if site not in area.plant or area.plant[site].forms_grid
    }
    working = [[bus] for bus in sorted(formers) if loading.active[area.index[bus]]]
    reaches = [feedable(feeder, roots, closed, held) for roots in working]
    reaches.sort(key=len, reverse=True)
    fed, opened = set[str](), set[str]()
    for reach in (feedable(feeder, area.substations, closed, held), *reaches):
        if reach := reach - fed:
            fed |= reach
            edge = (x for bus in reach for far, x in area.neighbours[bus] if far not in reach)
            opened |= {line.id for line in edge} - held
    return opened


class _MarkedParts:
    """The connected parts so far, each live, bound to stay dead, or neither."""

    def __init__(self, marks: dict[str, str]) -> None:
        self._joined, self._marks = Parts(), dict[str, str | None](marks)

    def marks_at(self, line: Line) -> tuple[str | None, str | None] | None:
        """None if closing the line would make a loop."""
        one, other = self._joined.of(line.from_bus), self._joined.of(line.to_bus)
        return None if one == other else (self._marks.get(one), self._marks.get(other))

    def join(self, line: Line) -> None:
        if ends := self.marks_at(line):
            self._joined.join(line.from_bus, line.to_bus)
            self._marks[self._joined.of(line.from_bus)] = ends[0] or ends[1]
