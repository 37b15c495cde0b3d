"""`relight compare`."""

from pathlib import Path

from optimization import warm_up
from optimization.options import DEFAULT_GAP
from optimization.studies import tables as study_tables
from optimization.studies import variants as studies
from scenarios.checks.validation import warnings_for
from scenarios.files import read_scenario
from schedules.reports.exports import prepare_folder, writing_to
from terminal import output
from terminal.progress import Watch, stopped_by_ctrl_c


def compare(
    source: str, out: Path, *, sweep: bool, time_limit: float | None, gap: float | None
) -> None:
    scenario = read_scenario(source)
    variants = studies.cost_sweep(scenario) if sweep else studies.strategies(scenario)
    prepare_folder(out)
    output.warn(warnings_for(scenario))
    with stopped_by_ctrl_c() as stop, Watch(scenario.name) as watch:
        warm_up(ac=False, on_compiling=watch.show_compiling)
        results = studies.run_study(
            variants,
            time_limit=time_limit,
            gap=DEFAULT_GAP if gap is None else gap,
            stop=stop,
            on_result=lambda each: watch.show_result(each.variant.name, each.schedule, each.error),
        )
    table = study_tables.sweep_table(results) if sweep else study_tables.strategy_table(results)
    with writing_to(out):
        study_tables.write_study(results, table, out)
    output.show_table(table.title, table.header, table.cells())
    remarks = ((result.variant.name, study_tables.remark(result)) for result in results)
    output.warn(f"{name}: {remark}" for name, remark in remarks if remark)
    output.say(f"The comparison and its plans are in {out}")
    if not any(result.schedule for result in results):
        raise SystemExit(output.FAILED)
