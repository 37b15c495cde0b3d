"""`relight solve`."""

import time
from pathlib import Path

import optimization
from optimization.options import DEFAULT_GAP, Engine
from optimization.size import time_limit_of
from scenarios.checks.validation import switching_assumed, warnings_for
from scenarios.files import read_scenario
from schedules.reports.exports import prepare_folder, write_plan
from schedules.reports.metrics import summary
from terminal import output
from terminal.progress import Watch, stopped_by_ctrl_c


def solve(
    source: str,
    out: Path,
    *,
    time_limit: float | None,
    effort: float | None,
    gap: float | None,
    engine: Engine,
    seed: int,
) -> None:
    began = time.monotonic()
    scenario = read_scenario(source)
    reading = round(time.monotonic() - began, 1)
    limit = effort or time_limit or time_limit_of(scenario)
    prepare_folder(out)
    output.warn([*warnings_for(scenario), switching_assumed(scenario)])
    try:
        with stopped_by_ctrl_c() as stop, Watch(scenario.name, limit) as watch:
            in_ac = scenario.power_flow == "ac"
            optimization.warm_up(
                ac=in_ac, feeder=scenario.feeder, on_compiling=watch.show_compiling
            )
            watch.restart()
            schedule = optimization.solve(
                scenario,
                time_limit=None if effort else max(limit - reading, limit / 2),
                effort=effort,
                seed=seed,
                gap=DEFAULT_GAP if gap is None else gap,
                engine=engine,
                on_plan=watch.show_plan,
                stop=stop,
            )
    except optimization.NoPlanError as error:
        output.fail("No plan.", str(error).splitlines())
    write_plan(scenario, schedule, out)
    output.show_figures([(figure.name, str(figure)) for figure in summary(scenario, schedule)])
    output.warn(schedule.notes)
    output.say(f"The schedule and its tables are in {out}")
    if schedule.ended_by == "fault":
        output.fail("A fault in Relight cut the search short.", ["The best plan is written."])
    if schedule.ac_check not in (None, "passed"):
        output.fail("The plan has not passed its AC check.", ["Do not carry it out as it is."])
