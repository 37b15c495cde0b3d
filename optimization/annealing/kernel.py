"""The score of a state, and the annealing loop."""

import math

import numpy as np

from optimization.annealing.islands import lay_out
from optimization.annealing.jit import below, chance, hashed, jit
from optimization.annealing.pick_up import pick_up
from optimization.annealing.repairs import reached_worth, span_of, time_jobs, vary_routes, waiting
from optimization.annealing.supply import connect
from optimization.annealing.tables import CARRIER, Decisions, Row, Scratch, Storm, Table
from optimization.annealing.trips import drive, remove_trips, settle, vary_trips

_BIAS_SPREAD = 0.7


@jit
def anneal(
    storm: Storm,
    state: Decisions,
    trial: Decisions,
    best: Decisions,
    scratch: Scratch,
    settings: Table,
) -> None:
    """Goes on from `state` until the run's work is done. With no work, it only scores."""
    run, tally = settings[0], scratch.flows.tally[0]
    np.random.seed(run.seed)
    tally.work = tally.crews_key = 0
    for number in range(len(state.trip_count)):
        settle(storm, state, number)
    run.value, deadlines = _score(storm, state, scratch, run, -math.inf), scratch.repairs.deadlines
    tally.current_key = 0
    _take_as_current(storm, state, scratch, run)
    for job in range(len(deadlines)):
        deadlines[job] = span_of(storm.rules, scratch.repairs.ends[job])
    if run.value > run.record:
        run.record = run.value
        _copy(state, best)
    while tally.work < run.work:
        _copy(state, trial)
        move = np.random.random() * (run.fleet_share + run.crew_share + run.load_share)
        heat = run.hot * (run.cold / run.hot) ** (tally.work / run.work)
        least = run.value + heat * math.log(1 - np.random.random())
        if move < run.fleet_share:
            _vary_fleet(storm, trial)
        elif move < run.fleet_share + run.crew_share:
            vary_routes(storm.crews.able, trial.jobs)
        elif not _vary_bias(storm, trial.bias, scratch):
            # Else the biases would drift among the loads that are all served for now.
            least = run.value + 1e-3
        tally.work += 50
        value = _score(storm, trial, scratch, run, least)
        if value >= least and not (run.has_deadlines and _is_late(storm, scratch)):
            run.value = value
            _copy(trial, state)
            _take_as_current(storm, state, scratch, run)
            if value > run.record:
                run.record = value
                _copy(state, best)
    if run.trims:
        for number in range(len(best.trip_count)):
            _trim(storm, best, trial, number, scratch, run)


@jit
def _trim(
    storm: Storm, best: Decisions, trial: Decisions, number: int, scratch: Scratch, run: Row
) -> None:
    """Takes out each of a vehicle's trips, pairs of trips and rides that earns nothing."""
    at = best.trip_count[number] - 1
    while at >= 0:
        for change in range(-2, len(storm.fleet.modules)):
            if at < best.trip_count[number] and (
                change < 0 or best.trips[number, at].picks >> change & 1
            ):
                _copy(best, trial)
                if change < 0:
                    remove_trips(trial, number, at, min(at - change, trial.trip_count[number]))
                    settle(storm, trial, number)
                else:
                    trial.trips[number, at].picks ^= 1 << change
                value = _score(storm, trial, scratch, run, -math.inf)
                if value > run.record:
                    run.record = value
                    _copy(trial, best)
        at -= 1


@jit
def _score(storm: Storm, state: Decisions, scratch: Scratch, run: Row, least: float) -> float:
    """It may be -inf for a state that is unlikely to reach `least`."""
    repairs, flows, tally = scratch.repairs, scratch.flows, scratch.flows.tally[0]
    key = 1
    for at in range(len(state.jobs)):
        key = hashed(key, state.jobs[at].job * 64 + state.jobs[at].crew)
    if key != tally.crews_key:
        tally.crews_key = key
        time_jobs(storm, state.jobs, repairs)
        if run.has_fleet:
            lay_out(storm, repairs.holds, scratch.islands, run.is_strict > 0, flows.tally)
        else:
            tally.grid_worth = 0.0 if run.has_deadlines else reached_worth(storm, repairs)
        if run.waiting:
            tally.grid_worth -= run.waiting * waiting(storm, repairs)
        tally.work += 8 * (len(state.jobs) + len(storm.crews.links)) + 3 * len(storm.feeder.loads)
    if not run.has_fleet:
        return tally.grid_worth
    cost, key = drive(storm, state, flows)
    key = hashed(key, tally.islands_key)
    for load in range(len(state.bias)):
        if state.bias[load] != 1:
            key = hashed(hashed(key, load), int(1e6 * state.bias[load]))
    tally.key, given_up = key, hashed(key, tally.current_key)
    slot = key % len(scratch.keys)
    if scratch.keys[slot] == given_up and least > -math.inf:
        return -math.inf
    if scratch.keys[slot] != key:
        worth = _fleet_worth(storm, state, scratch, least + cost - tally.grid_worth)
        scratch.keys[slot], scratch.worths[slot] = key if worth > -math.inf else given_up, worth
    return tally.grid_worth + scratch.worths[slot] - cost


@jit
def _fleet_worth(storm: Storm, state: Decisions, scratch: Scratch, needed: float) -> float:
    connect(storm, scratch.islands.of[:, len(storm.feeder.loads) :], scratch.flows)
    return pick_up(storm, state.bias, scratch, needed)


@jit
def _take_as_current(storm: Storm, state: Decisions, scratch: Scratch, run: Row) -> None:
    """The state that was scored last becomes the measure of what trials can still earn."""
    flows, tally = scratch.flows, scratch.flows.tally[0]
    if run.has_fleet and run.work and tally.key != tally.current_key:
        tally.current_key = tally.key
        worth = _fleet_worth(storm, state, scratch, -math.inf)
        for turn in range(len(flows.earned)):
            flows.to_come[turn] = run.optimism * (worth - flows.earned[turn]) + run.leeway


@jit
def _is_late(storm: Storm, scratch: Scratch) -> bool:
    repairs, is_late = scratch.repairs, False
    for job in range(len(repairs.ends)):
        is_late |= span_of(storm.rules, repairs.ends[job]) > repairs.deadlines[job]
    return is_late


@jit
def _vary_fleet(storm: Storm, state: Decisions) -> None:
    vehicles, is_more = storm.fleet.vehicles, True
    while is_more:
        # Of two that are drawn, a carrier or the busier: those have more ways to change.
        one, other = below(len(vehicles)), below(len(vehicles))
        is_busier = state.trip_count[other] > state.trip_count[one] and chance(0.6)
        is_carrier = vehicles[other].kind == CARRIER and vehicles[one].kind != CARRIER
        number = other if is_busier or is_carrier else one
        if vehicles[number].choices:
            vary_trips(storm, state, number)
            is_more = chance(0.25)


@jit
def _vary_bias(storm: Storm, bias: Table, scratch: Scratch) -> bool:
    """Says whether a load was set back to its own priority."""
    load, wants_reset = 0, chance(0.15)
    for _ in range(3 * len(bias)):
        load = below(len(bias))
        span = min(scratch.flows.pick_ups[load].span, scratch.islands.grid_from[load] - 1)
        island = scratch.islands.of[max(span, 0), load]
        is_fed = island >= 0 and scratch.flows.balances[max(span, 0), island].has_source
        if bias[load] != 1 if wants_reset else is_fed:
            break
    bias[load] = 1.0 if wants_reset else math.exp(_BIAS_SPREAD * np.random.standard_normal())
    return wants_reset


@jit
def _copy(given: Decisions, into: Decisions) -> None:
    for number in range(len(given.trip_count)):
        into.trip_count[number] = given.trip_count[number]
        for at in range(given.trip_count[number]):
            into.trips[number, at] = given.trips[number, at]
    for at in range(len(given.jobs)):
        into.jobs[at] = given.jobs[at]
    for at in range(len(given.bias)):
        into.bias[at] = given.bias[at]
