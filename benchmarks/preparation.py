"""Studies of forecasts: their speed and memory, and what their staging is worth.

    python -m benchmarks.preparation listed FOLDER   # forecastN.json beside stagingsN.json
    python -m benchmarks.preparation ieee123 [STORMS [WORKERS]]
    python -m benchmarks.preparation ieee8500 FOLDER # the models of benchmarks.real_feeders

The last release has no such study, so there is nothing to set beside it.
"""

import json
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from benchmarks.commands import HERE, relight
from benchmarks.real_feeders import converted, storm_for
from optimization.preparation.findings import Findings
from optimization.preparation.stagings import Stagings
from optimization.preparation.tasks import Option, Starts
from optimization.preparation.trials import Trials
from scenarios.crews.travel import bus_of
from scenarios.files import read_scenario, scenario_from_data, scenario_to_data
from scenarios.model.roads import estimated_minutes
from scenarios.scenario import Scenario
from scenarios.storms import Storms
from workspace.preparing import prepare, workers_for_batches
from workspace.workers.batches import Batches

UNSEEN_SEED, UNSEEN_STORMS = 2026, 60


class Stopwatch:
    def __init__(self) -> None:
        self.began, self.parts = time.monotonic(), dict[str, float]()

    def show_progress(self, part: str, done: float) -> None:
        self.parts.setdefault(part, time.monotonic() - self.began)

    def show_findings(self, findings: Findings) -> None:
        self.show_progress("first risk map", 0)

    def show_waiting(self, why: str) -> None:
        print(why, file=sys.stderr)


@contextmanager
def megabytes() -> Iterator[list[float]]:
    """Samples of this process and its workers together."""
    samples, done, own = [0.0], threading.Event(), psutil.Process()

    def watch() -> None:
        while not done.wait(0.5):
            with suppress(psutil.Error):
                family = (own, *own.children(recursive=True))
                samples.append(sum(each.memory_info().rss for each in family) / 2**20)

    threading.Thread(target=watch, daemon=True).start()
    yield samples
    done.set()


def at_critical_loads(scenario: Scenario) -> Starts:
    """Each kind is dealt out over the sites nearest to the largest loads of highest priority."""
    feeder, stagings, dealt, moves = scenario.feeder, Stagings(scenario), Counter[str](), []
    loads = sorted(feeder.loads, key=lambda load: (-scenario.priority(load.id), -load.kw))
    for mover in (mover for mover in stagings.movers if mover.kind != "crew"):
        load = loads[dealt[mover.kind] % len(loads)].id
        minutes = {x: estimated_minutes(feeder, load, bus_of(scenario, x)) for x in mover.sites}
        moves.append((mover, min(minutes, key=minutes.__getitem__)))
        dealt[mover.kind] += 1
    return stagings.moved(stagings.given, moves)


def drawn(scenario: Scenario, count: int = 200, workers: int = 2) -> None:
    storms, watch, stop = Storms(scenario), Stopwatch(), threading.Event()
    with megabytes() as memory, workers_for_batches(None, workers) as started:
        found = prepare(storms, storms.weights(count), started, watch, stop)
        assert found
        watch.show_progress("end", 1)
        print(f"{count} storms, {workers} workers, {max(memory):,.0f} MB. Seconds from the start:")
        print(", ".join(f"{part} {seconds:.1f}" for part, seconds in watch.parts.items()))
        print(f"Claimed gain: {found.staging_gain and found.staging_gain.mean}")
        print(f"Estimates against full plans: {found.estimate_error or 0:+.1%}")
        for check in found.checks:
            print(" ", check)
        unseen = Storms(scenario, UNSEEN_SEED)
        run = Batches(started, unseen.scenario, watch.show_waiting)
        trials = Trials(unseen, unseen.weights(min(count, UNSEEN_STORMS)), run, stop)
        rivals = {
            "as given": Stagings(scenario).given,
            "critical loads": at_critical_loads(scenario),
        }
        options = [Option.of(each) for each in (found.staging, *rivals.values())]
        own, *others = trials.losses(options, trials.every, "careful")
        for name, losses in zip(rivals, others, strict=True):
            gain = trials.difference(losses, own, trials.weights)
            print(f"On unseen storms, over {name}: {gain}, {gain.mean / losses.mean():.1%}")


def listed(folder: Path) -> None:
    print(
        "| forecast | of the best staging | worth told, of its optimum | time |\n|---|---|---|---|"
    )
    for path in sorted(folder.glob("forecast*.json")):
        optima = json.loads(path.with_name(path.name.replace("forecast", "stagings")).read_text())
        with tempfile.TemporaryDirectory() as out:
            seconds = relight(HERE, "prepare", path, "--out", out).seconds
            found = json.loads((Path(out) / "preparation.json").read_text())
        worth = optima[" ".join(found["staging"][name] for name in read_scenario(path).unit)]
        shares = worth / max(optima.values()), found["objective"] / worth
        print(f"| {path.stem} | {shares[0]:.2%} | {shares[1]:.2%} | {seconds:.0f} s |", flush=True)


def ieee123() -> Scenario:
    """The fleet of storm123. Its lines are short, so it takes a hurricane to fell 3 to 14%."""
    example = read_scenario("storm123")
    crews = [{"id": f"Crew {number}", "start": example.tankers[0].start} for number in (1, 2)]
    own = {"faults": [], "spans": 16, "crews": crews, "forecast": {"gust_m_per_s": [43, 51]}}
    return scenario_from_data(scenario_to_data(example, "name") | own)


def ieee8500(models: Path) -> Scenario:
    with tempfile.TemporaryDirectory() as scratch:
        _, network = converted("ieee8500", models, Path(scratch))
        data = storm_for(network, models) | {"faults": [], "forecast": {"gust_m_per_s": [30, 36]}}
        return scenario_from_data(data, folder=Path(scratch))


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["listed", folder]:
            listed(Path(folder).resolve())
        case ["ieee123", *numbers]:
            drawn(ieee123(), *map(int, numbers))
        case ["ieee8500", folder]:
            drawn(ieee8500(Path(folder).resolve()), 100)
        case _:
            sys.exit(__doc__)
