"""The steps from a solution to the spans of a schedule."""

from dataclasses import replace

import numpy as np

from optimization.clock import Clock
from optimization.dispatch.model import Candidate, Model
from optimization.finishing.ac import replay
from optimization.finishing.islands import LedIsland, live_islands, unled_sites
from optimization.finishing.reading import read_spans
from optimization.finishing.switching import settle_switches
from optimization.finishing.tidy import (
    followers_in,
    refuelling_program,
    tidying_program,
    tidying_start,
    with_steady_followers,
)
from optimization.formulation.sources import FLOWS
from optimization.problem.instance import AreaSpan
from scenarios.model.decisions import SpanPlan

_MOST_AC_ROUNDS, _MOST_ISLANDS_LOST = 25, 4
# Loads are shed for somewhat more loss than was seen, so that shedding once is enough.
_LOSS_PADDING = 1.1
# Above any tidying weight on power, so that the dispatch changes only where it must.
_STEADINESS = 5.0
_IDLE_KW = 1e-6


def clean(
    model: Model, plan: Candidate, clock: Clock, bare: frozenset[AreaSpan] = frozenset()
) -> Candidate:
    """The same loads with no needless trip, power, pumping or switching."""
    program, start = tidying_program(model, plan.values), tidying_start(model, plan.values)
    if tidy := model.dispatch(program, plan.wiring, clock, start):
        plan = replace(tidy, closed=plan.closed)
        held = program.fixed(np.flatnonzero(program.integer), plan.values)
        steady = with_steady_followers(model, held, list(live_islands(model, plan)))
        if steady is not held and (tidy := model.dispatch(steady, plan.wiring, clock)):
            plan = replace(tidy, closed=plan.closed)
        early = None if model.issued else refuelling_program(model, plan.values)
        if early and (tidy := model.dispatch(early, plan.wiring, clock, plan.values)):
            plan = replace(tidy, closed=plan.closed)
    return settle_switches(model, plan, bare)


def clean_quickly(
    model: Model, plan: Candidate, clock: Clock, bare: frozenset[AreaSpan] = frozenset()
) -> Candidate:
    """With one LP: needless trips and pumping stay."""
    program = tidying_program(model, plan.values)
    held = program.fixed(
        np.append(model.moves, program.columns("reaches_piece")), plan.values
    ).linear()
    if tidy := model.dispatch(held, plan.wiring, clock):
        tidy.values[program.columns("pumps")] = np.ceil(
            tidy.values[program.columns("pumps")] - 1e-9
        )
        return settle_switches(model, replace(tidy, closed=plan.closed), bare)
    return clean(model, plan, clock, bare)


def lossless_spans(model: Model, plan: Candidate) -> tuple[SpanPlan, ...]:
    return read_spans(model, plan, list(live_islands(model, plan)), {})


def spans_in_ac(
    model: Model, plan: Candidate, clock: Clock, quickly: bool = False
) -> tuple[SpanPlan, ...] | None:
    """Replay and repair a clean plan until it holds, giving up the islands that cannot."""
    for _ in range(_MOST_ISLANDS_LOST):
        spans, failing = _repaired_in_ac(model, plan, clock, quickly)
        if spans or clock.is_set() or not (rest := without_sites(model, plan, failing, clock)):
            return spans
        model, plan = rest
    return None


def without_sites(
    model: Model, plan: Candidate, stays: set[tuple[str, int]], clock: Clock
) -> tuple[Model, Candidate] | None:
    """The clean plan on the same routes in which nothing runs at these sites in these spans."""
    margins = model.network.margins
    if stays <= margins.idle_sites:
        return None
    model = model.with_margins(replace(margins, idle_sites=margins.idle_sites | stays))
    found = _shed(model, plan, clock, frozenset(), quickly=True)
    return (model, found) if found else None


def _repaired_in_ac(
    model: Model, plan: Candidate, clock: Clock, quickly: bool
) -> tuple[tuple[SpanPlan, ...] | None, set[tuple[str, int]]]:
    """The spans, or else the sites of the islands that were the last to fail."""
    bare: frozenset[AreaSpan] = frozenset()
    sources: set[tuple[str, int]] = set()
    capacitors_off: set[tuple[str, int]] = set()
    failing: set[tuple[str, int]] = set()
    for _ in range(_MOST_AC_ROUNDS):
        islands, margins = list(live_islands(model, plan, sources)), model.network.margins
        if failing := unled_sites(model, islands):
            margins = replace(margins, idle_sites=margins.idle_sites | failing)
        else:
            spans = read_spans(model, plan, islands, {}, capacitors_off)
            found = replay(model, plan, islands, spans)
            sources, margins = set(found.powers), found.margins
            failing = found.failing or found.unsettled
            if found.holds:
                return read_spans(model, plan, islands, found.powers, capacitors_off), failing
            if found.excess_capacitors:
                # Each order stands to the end, so that no crew is sent to the same bank twice.
                spans_left = model.problem.spans
                capacitors_off |= {
                    (x, t) for x, since in found.excess_capacitors for t in spans_left if t >= since
                }
                continue
            if found.overcharged - bare:
                bare |= found.overcharged
                plan = settle_switches(model, plan, bare)
                continue
        model = model.with_margins(margins)
        repaired = None
        if not clock.is_set():
            repaired = _redispatched(model, plan, islands, clock) or _shed(
                model, plan, clock, bare, quickly
            )
        if repaired is None:
            break
        plan = repaired
    return None, failing


def _redispatched(
    model: Model, plan: Candidate, islands: list[LedIsland], clock: Clock
) -> Candidate | None:
    program = tidying_program(model, plan.values).fixed(model.moves, plan.values)
    given, taken = program.columns("kw_out"), program.columns("kw_in")
    # Charging and discharging at once would be a way to stay near both figures.
    opposed = np.append(taken[plan.values[given] > _IDLE_KW], given[plan.values[taken] > _IDLE_KW])
    parked = program.column["parked"]
    # The sources make up for what has changed, so that no set point has to.
    leading = {(x.leader.name, x.leader.site, x.area_span[1]) for x in islands if x.leader}
    # Nor is a follower held to a set point that does no real work.
    leading |= {index for index, _, has_work in followers_in(model, islands) if not has_work}
    columns = [
        at
        for flow in FLOWS
        for index, at in program.column[flow].items()
        if index not in leading and (index not in parked or plan.values[parked[index]] > 0.5)
    ]
    one_way = with_steady_followers(model, program.bounded(opposed, 0, 0), islands)
    steady = one_way.near(np.array(columns, dtype=np.intp), plan.values, _STEADINESS)
    chosen = np.flatnonzero(program.integer & (abs(plan.values - plan.values.round()) < 1e-9))
    as_chosen = steady.fixed(chosen, plan.values).linear()
    # Proving that no other choices would do can take far longer than shedding.
    seconds = model.problem.parameters.dispatch.seconds * model.size_factor / 2
    found = model.dispatch(as_chosen, plan.wiring, clock)
    found = found or model.dispatch(steady, plan.wiring, clock.within(seconds))
    return found and replace(found, closed=plan.closed)


def _shed(
    model: Model, plan: Candidate, clock: Clock, bare: frozenset[AreaSpan], quickly: bool
) -> Candidate | None:
    """Choose the loads anew, free to switch, with the losses allowed for."""
    margins = model.network.margins
    shares = {stay: _LOSS_PADDING * share for stay, share in margins.loss_share.items()}
    padded = model.with_margins(replace(margins, loss_share=shares))
    seconds = model.problem.parameters.dispatch.seconds * model.size_factor
    enough = (
        plan.value - model.problem.parameters.dispatch.shedding_rounding * model.problem.total_worth
    )
    found = padded.with_moves(plan.values, plan.wiring, clock, seconds, enough=enough)
    tidy = clean_quickly if quickly else clean
    return found and tidy(model, replace(found, closed=plan.closed), clock, bare)
