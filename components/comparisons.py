"""What the Compare tab sets side by side: what-ifs, or the variants of a study."""

from collections.abc import Sequence
from dataclasses import dataclass

from components.differences import differences
from components.figures.comparison import cost_trade_off, plan_keys, restoration_curves
from components.figures.frame import Chart, Key
from optimization.studies import crews as crew_studies
from optimization.studies import variants as studies
from optimization.studies.tables import doubt, gain_table, remark, strategy_table, sweep_table
from optimization.studies.variants import Result, Variant, share_plans
from schedules.reports.plan import Plan
from workspace import Workspace
from workspace.records import Run

WHAT_IFS, STRATEGIES, SWEEP = "what-ifs", "strategies", "sweep"
CREWS, ONE_MORE = "crews", "one-more"
TABLES = {SWEEP: sweep_table, CREWS: gain_table, ONE_MORE: gain_table}
MEANINGS = {
    studies.NO_RESOURCES: "Switching alone",
    studies.STATIONARY: "Only tankers drive",
    studies.FASTENED: "Each on one carrier",
    studies.NO_TANKERS: "Generators fetch fuel",
    studies.EVERYTHING: "The scenario as it is",
    crew_studies.PRIORITY_LIST: "Most load per hour of work",
    crew_studies.CREWS_FIRST: "Routes that ignore the fleet",
}
PROGRESS = {"queued": "Waiting…", "running": "Planning…", "stopped": "Stopped"}


@dataclass(frozen=True)
class ComparedPlan:
    run: Run
    # The run whose plan the row shows, which in a sweep may be another one.
    plan_run_id: str | None
    # How its curve is drawn.
    key: Key | None
    # A few words beside its name, and what needs a line of its own.
    state: str
    about: str
    cells: Sequence[str]


@dataclass(frozen=True)
class SideBySide:
    header: Sequence[str]
    entries: Sequence[ComparedPlan]
    chart: Chart | None


def compared(workspace: Workspace, view: str, runs: Sequence[Run], theme: str) -> SideBySide:
    results = [_result(workspace, run, view) for run in runs]
    if view == SWEEP:
        results = share_plans(results)
    table = TABLES.get(view, strategy_table)(results)
    keys = plan_keys(_distinct([result.variant.name for result in results]), theme)
    plans = {
        key: Plan(result.variant.scenario, result.schedule)
        for key, result in zip(keys, results, strict=True)
        if result.schedule
    }
    ids = {run.name: run.id for run in runs}
    entries = [
        ComparedPlan(
            run,
            ids.get(result.borrowed_from or "", run.id) if result.schedule else None,
            None if view == SWEEP else key,
            _state(workspace, run, view),
            _about(view, result, results[0]),
            cells,
        )
        for run, result, key, cells in zip(runs, results, keys, table.cells(), strict=True)
    ]
    chart = None
    if plans and view == SWEEP:
        chart = cost_trade_off(list(plans.values()), theme)
    elif plans:
        chart = restoration_curves(plans, theme)
    first = {WHAT_IFS: "Plan, and what differs from the first", SWEEP: "Both costs"}
    return SideBySide((first.get(view, table.header[0]), *table.header[1:]), entries, chart)


def _result(workspace: Workspace, run: Run, view: str) -> Result:
    name = "The plan on screen" if view == WHAT_IFS and not run.kept else run.name
    variant = Variant(name, workspace.runs.scenario(run.id))
    if objection := workspace.runs.objection(run.id):
        return Result(variant, workspace.runs.plan_to_show(run.id), objection)
    return Result(variant, workspace.runs.plan(run.id), run.message)


def _state(workspace: Workspace, run: Run, view: str) -> str:
    if workspace.runs.objection(run.id):
        return "REJECTED"
    return PROGRESS.get(run.state) or (MEANINGS.get(run.name, "") if view != WHAT_IFS else "")


def _distinct(names: Sequence[str]) -> list[str]:
    return [
        f"{name} ({names[:place].count(name) + 1})" if name in names[:place] else name
        for place, name in enumerate(names)
    ]


def _about(view: str, result: Result, first: Result) -> str:
    if view == ONE_MORE:
        return f"{remark(result)} {doubt(first, result)}".strip()
    if view != WHAT_IFS or result is first:
        return remark(result)
    found = differences(first.variant.scenario, result.variant.scenario)
    return f"{remark(result)} {' · '.join(found) or 'The same input.'}".strip()
