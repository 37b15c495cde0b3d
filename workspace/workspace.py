"""The workspace: saved work, and the planning of it."""

import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import platformdirs

from optimization.options import DEFAULT_GAP
from optimization.size import time_limit_of
from scenarios.scenario import Scenario
from workspace import limits
from workspace.dispatcher import Dispatcher
from workspace.preparations import Preparations
from workspace.records import Request, Run, SavedStudy
from workspace.stores.database import Database
from workspace.stores.issues import IssueStore
from workspace.stores.runs import RunStore
from workspace.stores.scenarios import ScenarioStore
from workspace.stores.snapshots import Snapshots
from workspace.stores.studies import StudyStore
from workspace.workers.jobs import Job, Workers
from workspace.workers.pool import Pool

if TYPE_CHECKING:
    from optimization.studies.variants import Variant


class Workspace:
    """Safe to use from any thread. Jobs run on this machine unless a `broker` is given."""

    def __init__(
        self,
        folder: Path | str | None = None,
        broker: str | None = None,
        workers: int | None = None,
    ) -> None:
        self._workers = _workers_for(broker, workers)
        self.folder = Path(folder or platformdirs.user_data_dir("relight", appauthor=False))
        self._database = Database(self.folder)
        self._snapshots = Snapshots(self._database)
        self.scenarios = ScenarioStore(self._database, self._snapshots)
        self.runs = RunStore(self._database, self._snapshots)
        self.studies = StudyStore(self._database, self.runs)
        self.issues = IssueStore(self._database, self.scenarios, self.runs)
        self.preparations = Preparations(self._database, self._snapshots, self._workers)
        self._dispatcher = Dispatcher(self.runs, self._workers, self._job_for)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self) -> None:
        """Warm the workers and resume unfinished runs. The first plan does so too."""
        self._dispatcher.start()
        self.preparations.resume()

    def close(self) -> None:
        self.preparations.close()
        self._dispatcher.close()
        self.preparations.join()
        self._database.close()

    def plan(
        self,
        scenario_id: str,
        browser: str,
        time_limit: float | None = None,
        gap: float | None = None,
    ) -> Run:
        """Queue a run of the scenario as it stands, in place of any that is unfinished."""
        self.start()
        with self._dispatcher.lock:
            with self._database.transaction():
                scenario = self.scenarios.get(scenario_id).scenario
                options = _options(scenario, time_limit, gap)
                superseded = _replaceable(self.runs.history(scenario_id))
                self._dispatcher.queue.check_room(browser, 1, superseded)
                request = self.runs.add(scenario_id, scenario, browser, *options)
                self._dispatcher.stop(superseded)
                self.runs.prune(scenario_id)
            self._dispatcher.submit([request])
            return self.runs.get(request.run_id)

    def keep_searching(self, scenario_id: str, browser: str) -> Run:
        """From the plan in hand, for twice as long as the last time."""
        last = self.runs.matching(self.scenarios.get(scenario_id))
        if last is None:
            return self.plan(scenario_id, browser)
        longer = min(2 * last.time_limit, limits.MAX_TIME_LIMIT)
        return self.plan(scenario_id, browser, longer, last.target_gap)

    def study(
        self,
        scenario_id: str,
        browser: str,
        kind: str,
        variants: Sequence["Variant"],
        time_limit: float | None = None,
        gap: float | None = None,
    ) -> SavedStudy:
        """Queue a run of each variant, in place of the scenario's earlier study of this kind."""
        self.start()
        with self._dispatcher.lock:
            with self._database.transaction():
                saved = self.scenarios.get(scenario_id)
                options = _options(saved.scenario, time_limit, gap)
                earlier = self.studies.latest(scenario_id, kind)
                superseded = _replaceable(earlier.runs if earlier else ())
                self._dispatcher.queue.check_room(browser, len(variants), superseded)
                study_id = self.studies.add(saved, kind)
                requests: dict[str, Request] = {}
                for variant in variants:
                    requests[variant.name] = self.runs.add(
                        scenario_id,
                        variant.scenario,
                        browser,
                        *options,
                        study_id=study_id,
                        variant=variant.name,
                        needs=tuple(requests[name].run_id for name in variant.starts_from),
                    )
                self._dispatcher.stop(superseded)
                self.runs.prune(scenario_id)
            self._dispatcher.submit(requests.values())
            return self.studies.get(study_id)

    def prepare(self, scenario_id: str, drawn: int | None = None) -> None:
        """Queue a study of the scenario's forecast, with so many storms if they are drawn."""
        self.start()
        self.preparations.begin(self.scenarios.get(scenario_id), drawn)

    def stop(self, run_id: str) -> None:
        """The run keeps its best plan, and ends a moment later."""
        self._stop([run_id])

    def stop_study(self, study_id: str) -> None:
        self._stop(run.id for run in self.studies.get(study_id).runs)

    def place_in_queue(self, run_id: str) -> int:
        return self._dispatcher.place(run_id)

    def delete_scenario(self, scenario_id: str) -> None:
        """Its runs, issued plans and studies go with it; its what-ifs stay."""
        with self._dispatcher.lock:
            with self._database.transaction():
                runs = self.runs.where("scenario_id = ?", scenario_id)
                self.preparations.stop(scenario_id)
                self._database.execute("DELETE FROM scenarios WHERE id = ?", scenario_id)
                self.runs.prune(scenario_id)
            self._dispatcher.stop(_replaceable(runs))
            self._dispatcher.advance()

    def health(self) -> dict[str, Any]:
        self._database.execute("SELECT 1 FROM scenarios LIMIT 1")
        workers = {"workers": self._workers.capacity, "trouble": self._workers.trouble}
        return workers | self._dispatcher.counts()

    def _stop(self, run_ids: Iterable[str]) -> None:
        self.start()
        self._dispatcher.stop(run_ids)
        self._dispatcher.advance()

    def _job_for(self, request: Request) -> Job:
        with self._database.transaction():
            run = self.runs.get(request.run_id)
            feeder, scenario = self._snapshots.texts(run.fingerprint)
            plans = map(self.runs.plan_text, self._starts(run, request))
            starts = [plan for plan in plans if plan]
            issued = None if request.in_study else self._issued_plan(run)
        return Job(
            feeder=feeder,
            scenario=scenario,
            starts=starts,
            issued=issued,
            time_limit=run.time_limit,
            gap=run.target_gap,
            # A search that goes on from an earlier one should not repeat its steps.
            seed=zlib.crc32(run.id.encode()) if starts else 0,
        )

    def _issued_plan(self, run: Run) -> str | None:
        issue = self.issues.in_force(run.scenario_id)
        if issue and self.runs.get(issue.run_id).feeder_key == run.feeder_key:
            return self.runs.plan_text(issue.run_id)
        return None

    def _starts(self, run: Run, request: Request) -> list[str]:
        """The runs whose plans are worth starting from; its own, if it was cut short."""
        earlier = [
            run,
            *(other for need in request.needs for other in self.runs.where("id = ?", need)),
            self.runs.matching(run),
            None if request.in_study else self.runs.latest(run.scenario_id, planned=True),
        ]
        usable = [other.id for other in earlier if other and other.feeder_key == run.feeder_key]
        return list(dict.fromkeys(usable))


def _workers_for(broker: str | None, workers: int | None) -> Workers:
    if not broker:
        return Pool(workers)
    from workspace.workers.remote import remote_workers

    return remote_workers(broker)


def _options(
    scenario: Scenario, time_limit: float | None, gap: float | None
) -> tuple[float, float]:
    if time_limit is None:
        time_limit = time_limit_of(scenario)
    gap = DEFAULT_GAP if gap is None else gap
    limits.check_options(time_limit, gap)
    return time_limit, gap


def _replaceable(runs: Iterable[Run]) -> list[str]:
    return [run.id for run in runs if run.active and not run.kept]
