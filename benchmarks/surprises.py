"""How many orders a single surprise changes after a plan is issued, beside the last release.

    python -m benchmarks.surprises [FIRST_SEED]

Each storm is planned in AC, issued, re-planned from a later span, and given up to five surprises.
Every solve has the defaults, and Stop after 8 s. The release's changes are counted as it lists
them itself, and also by today's sheets, for which amounts too small to matter do not count.
"""

import json
import os
import random
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from benchmarks.commands import HERE, LAST_RELEASE, checked_out
from benchmarks.crew_storms import crew_storm
from benchmarks.solvers import NEWER_KEYS, Solver
from benchmarks.storms import storm
from benchmarks.trials import print_table
from networks.topology import topology_of
from scenarios import Scenario, scenario_to_data
from scenarios.edits import with_data
from scenarios.edits.data import rows
from schedules import Schedule, replan_from
from schedules.orders.changes import Change, compare, entries_of
from schedules.orders.departures import storm_islands
from schedules.replay.islands import connection_bus, live_islands

# Nothing was tuned on these.
FIRST_SEED = 910
COUNT, SURPRISES_EACH, SECONDS = 50, 5, 8
HEADER = (
    *("changed orders", "the release", "the release, by today's sheets"),
    *("in untouched islands", "of those, for under 1%", "the release, in untouched islands"),
    *("worth given up, %", "the release"),
)
LISTING = """
import json, sys
from scenarios import scenario_from_data
from schedules import Schedule
from schedules.changes import compare, entries_of
plans = [(scenario_from_data(x), Schedule.model_validate(y)) for x, y in json.load(sys.stdin)]
print(len(compare(*(entries_of(*plan) for plan in plans), now=len(plans[1][0].done)).changes))
"""


class Surprise(NamedTuple):
    name: str
    changes: dict[str, Any]
    # What it befalls.
    units: tuple[str, ...] = ()
    lines: tuple[str, ...] = ()


def surprises(scenario: Scenario, issued: Schedule, draw: random.Random) -> Iterator[Surprise]:
    """One of each kind that the plan leaves room for."""
    now, minute, step = len(scenario.done), scenario.minute_now, scenario.span_minutes
    faults, ahead = rows(scenario, "faults"), issued.spans[now:]
    if driving := sorted(scenario.present.arrives.items()):
        name, due = draw.choice(driving)
        late = {"minute": minute, "unit": name, "arrives_at_minute": (due + 2) * step}
        cargo = {
            x for plan in issued.spans[now - 1 :] for x, y in plan.units.items() if y.on == name
        }
        yield Surprise("a vehicle is an hour late", {"observed": [late]}, (name, *sorted(cargo)))
    working = sorted({x for plan in ahead for x, state in plan.units.items() if state.kw})
    if working:
        out = {"minute": minute, "unit": draw.choice(working), "back_at_minute": minute + 2 * step}
        yield Surprise("a unit is out for an hour", {"observed": [out]}, (str(out["unit"]),))
    charged = [x.id for x in scenario.modules if (issued.spans[now - 1].units[x.id].soc or 0) > 0.4]
    if charged:
        low = {"minute": minute, "unit": draw.choice(charged), "soc": 0.2}
        yield Surprise("a battery is low", {"observed": [low]}, (str(low["unit"]),))
    down = [x for x in faults if x["kind"] == "line_down"]
    if due_later := [x for x in down if x.get("repaired_at_minute", 0) > minute]:
        slipping = draw.choice(due_later)
        slipped = slipping | {"repaired_at_minute": slipping["repaired_at_minute"] + 90}
        changes = {"faults": [slipped if x is slipping else x for x in faults]}
        yield Surprise("a repair slips", changes, lines=(slipping["line"],))
    hit = {fault.target(scenario.feeder) for fault in scenario.faults if fault.line}
    line = draw.choice(
        [x.id for x in scenario.feeder.lines if x.id not in hit and not x.normally_open]
    )
    new = {"kind": "line_down", "line": line, "starts_at_minute": minute}
    yield Surprise("another line falls", {"faults": [*faults, new]}, lines=(line,))
    generators = rows(scenario, "generators")
    extra = generators[0] | {"id": "Extra", "fuel_litres": generators[0]["fuel_capacity_litres"]}
    yield Surprise("one more generator", {"generators": [*generators, extra]}, ("Extra",))


def touched(scenario: Scenario, plans: list[Schedule], surprise: Surprise) -> set[str]:
    """The buses that share an island with its units, or are fed by its lines, in either plan."""
    feeder, found = scenario.feeder, set[str]()
    for line in map(feeder.line.__getitem__, surprise.lines):
        found |= {line.from_bus, line.to_bus}
    for plan in plans:
        spans = scenario.with_newcomers(plan.spans)
        live = live_islands(scenario.with_repairs(plan.repairs), spans)
        for span, islands in list(zip(spans, live, strict=True))[len(scenario.done) :]:
            sites = {span.units[x].at for x in surprise.units if span.units[x].fuel_taken_litres}
            units = {
                *surprise.units,
                *(x.id for x in scenario.generators if span.units[x.id].at in sites),
            }
            for island in islands:
                beyond = set[str]()
                for bus, up, line in topology_of(feeder, span.open_lines).walk(*island.roots):
                    beyond |= {bus} if up in beyond or line.id in surprise.lines else set()
                is_shared = island.source_unit and (beyond or not units.isdisjoint(island.units))
                found |= set(island.buses) if is_shared else beyond
    return found


def buses_of(scenario: Scenario, plans: list[Schedule], change: Change) -> set[str | None]:
    entry = change.entry
    if entry.action in ("open_line", "close_line", "tag", "release", "confirm_repair") and (
        line := scenario.feeder.line.get(entry.target)
    ):
        return {line.from_bus, line.to_bus}
    if entry.target not in scenario.unit:
        return {entry.target}
    near = (x for plan in plans for x in plan.spans[max(entry.span - 1, 0) : entry.span + 1])
    return {connection_bus(scenario, x, entry.target) for x in near if entry.target in x.units}


def counted(
    before: Scenario, after: Scenario, issued: Schedule, plan: Schedule, surprise: Surprise
) -> tuple[int, int]:
    """All the changed orders, and the switching steps among them in islands that are untouched."""
    found = compare(
        entries_of(before, issued), entries_of(after, plan), now=len(after.done)
    ).changes
    island, plans = storm_islands(after), [issued, plan]
    near = {island[bus] for bus in touched(after, plans, surprise)}
    steps = (buses_of(after, plans, each) for each in found if not each.entry.vehicle)
    return len(found), sum(near.isdisjoint(island.get(x or "") for x in buses) for buses in steps)


def as_the_release_lists(tree: Path, *plans: tuple[Scenario, Schedule]) -> int:
    data = [(scenario_to_data(x), y.model_dump(mode="json", exclude=NEWER_KEYS)) for x, y in plans]
    command, variables = [sys.executable, "-P", "-c", LISTING], {"PYTHONPATH": str(tree)}
    return int(
        subprocess.check_output(
            command, input=json.dumps(data), text=True, env=os.environ | variables
        )
    )


def stated(plan: Schedule, words: str) -> float:
    """The share that the plan's notes give after these words."""
    found = re.findall(words + r"(?: only)? ([\d.]+)%", " ".join(plan.notes))
    return max(map(float, found), default=0.0) / 100


def measured(
    solvers: list[Solver],
    release: Path,
    before: Scenario,
    later: Scenario,
    issued: Schedule,
    surprise: Surprise,
) -> list[float]:
    """As HEADER has them."""
    after = with_data(later, surprise.changes)
    ours, theirs = (
        x.solve(after, seconds=SECONDS, starts=[issued], issued=issued)[0] for x in solvers
    )
    assert ours and ours.objective and theirs and theirs.objective
    (changed, far), (alike, far_then) = (
        counted(before, after, issued, x, surprise) for x in (ours, theirs)
    )
    listed = as_the_release_lists(release, (before, issued), (after, theirs))
    pays = stated(ours, "which gains") > 0.01 or "to keep more loads on" in " ".join(ours.notes)
    # The notes measure against the search's own best. The release may have a better plan.
    best = max(ours.objective * (1 + stated(ours, "would gain")), theirs.objective)
    lost = [100 * (1 - objective / best) for objective in (ours.objective, theirs.objective)]
    return [changed, listed, alike, far, far * (not pays), far_then, *lost]


def table(solvers: list[Solver], release: Path, seeds: range) -> Iterator[list[object]]:
    found: list[list[float]] = []
    for seed in seeds:
        draw = random.Random(seed)
        scenario = (crew_storm if seed % 3 == 2 else storm)(seed).replace(power_flow="ac")
        issued = solvers[0].solve(scenario, seconds=SECONDS)[0]
        assert issued
        later = replan_from(scenario, issued, draw.randint(1, 4))
        options = list(surprises(later, issued, draw))
        for surprise in draw.sample(options, min(SURPRISES_EACH, len(options), COUNT - len(found))):
            found.append(measured(solvers, release, scenario, later, issued, surprise))
            yield [seed, surprise.name, *(round(x, 1) for x in found[-1])]
        if len(found) == COUNT:
            break
    for summary in (sum, fmean, max):
        yield [
            len(found),
            summary.__name__,
            *(round(summary(x), 1) for x in zip(*found, strict=True)),
        ]


def main(first: int = FIRST_SEED) -> None:
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        release = checked_out(LAST_RELEASE, Path(folder))
        solvers = [stack.enter_context(Solver(tree)) for tree in (HERE, release)]
        print_table(
            ["storm", "surprise", *HEADER], table(solvers, release, range(first, first + COUNT))
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
