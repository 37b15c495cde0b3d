"""The `relight` command. Slow libraries are imported by the commands that need them."""

import math
import os
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import terminal
from relight_common.doubts import gathering
from relight_common.errors import InputError
from relight_common.wording import counted

FAILED, BAD_INPUT = 1, 2

relight = typer.Typer(
    help="Plan the restoration of a storm-hit feeder. With no command, it serves the dashboard.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class Engine(StrEnum):
    fast = "fast"
    paper = "paper"


class PowerFlow(StrEnum):
    ac = "ac"
    linear = "linear"


class DateOrder(StrEnum):
    day_first = "day-first"
    month_first = "month-first"


def _seconds(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("Give a number of seconds above 0.")
    return value


def _share(value: float | None) -> float | None:
    if value is not None and not 0 <= value <= 1:
        raise typer.BadParameter("Give a share from 0 to 1: 0.01 is 1%.")
    return value


ScenarioName = Annotated[
    str, Argument(metavar="SCENARIO", help="A scenario file, or an example such as storm33.")
]
FeederName = Annotated[
    str, Argument(metavar="FEEDER", help="A feeder file, a CYME folder, ieee33 or ieee123.")
]
Out = Annotated[Path, Option(metavar="DIR", help="The folder to write to.")]
TimeLimit = Annotated[
    float | None,
    Option(metavar="SECONDS", callback=_seconds, help="Wall time for one plan; usually 20."),
]
Gap = Annotated[
    float | None, Option(callback=_share, help="Stop within this share of the bound: 0.01 is 1%.")
]
Workers = Annotated[int | None, Option(min=1, help="How many plans to make at once.")]
ForecastSeed = Annotated[
    int | None, Option(metavar="N", min=0, max=10**9, help="Another seed draws other storms.")
]
BROKER = Option(metavar="URL", envvar="RELIGHT_BROKER", help="Redis, shared with the workers.")


@relight.command()
def serve(
    host: Annotated[str, Option(help="Any but loopback needs RELIGHT_PASSWORD.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="0 picks a free one.")] = 8050,
    data: Annotated[
        Path | None, Option(metavar="DIR", envvar="RELIGHT_DATA", help="Where work is saved.")
    ] = None,
    broker: Annotated[str | None, BROKER] = None,
    workers: Workers = None,
) -> None:
    """Serve the dashboard."""
    from components.dashboard import create_app
    from components.web import server

    server.serve(create_app, host, port, data, broker, workers)


@relight.command()
def solve(
    source: ScenarioName,
    out: Out = Path("plan"),
    time_limit: TimeLimit = None,
    gap: Gap = None,
    engine: Annotated[Engine, Option(help="paper is the slow reference.")] = Engine.fast,
    seed: Annotated[int, Option(metavar="N", min=0, help="Another seed searches another way.")] = 0,
    effort: Annotated[
        float | None,
        Option(
            metavar="E",
            callback=_seconds,
            help="In place of a time limit, to get one plan for one seed. 1 is about a second.",
        ),
    ] = None,
    verbose: Annotated[
        bool, Option("--verbose", "-v", help="Log what each operator gains.")
    ] = False,
) -> None:
    """Plan a scenario, and write the schedule and its tables. Ctrl-C keeps the best plan."""
    import optimization
    from optimization.options import DEFAULT_GAP
    from optimization.size import time_limit_of
    from scenarios.checks.validation import switching_assumed, warnings_for
    from scenarios.files import read_scenario
    from schedules.reports.exports import prepare_folder, write_plan
    from schedules.reports.metrics import summary

    began = time.monotonic()
    scenario = read_scenario(source)
    reading = round(time.monotonic() - began, 1)
    if effort and time_limit:
        raise typer.BadParameter("Give --effort or --time-limit, not both.")
    if verbose:
        terminal.show_log("optimization.search")
    limit = effort or time_limit or time_limit_of(scenario)
    prepare_folder(out)
    terminal.warn([*warnings_for(scenario), switching_assumed(scenario)])
    try:
        with terminal.stopped_by_ctrl_c() as stop, terminal.Watch(scenario.name, limit) as watch:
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
                engine=engine.value,
                on_plan=watch.show_plan,
                stop=stop,
            )
    except optimization.NoPlanError as error:
        terminal.complain("No plan.", str(error).splitlines())
        raise typer.Exit(FAILED) from None
    write_plan(scenario, schedule, out)
    terminal.show_figures([(figure.name, str(figure)) for figure in summary(scenario, schedule)])
    terminal.warn(schedule.notes)
    terminal.say(f"The schedule and its tables are in {out}")
    if schedule.ended_by == "fault":
        terminal.complain("A fault in Relight cut the search short.", ["The best plan is written."])
        raise typer.Exit(FAILED)
    if schedule.ac_check not in (None, "passed"):
        terminal.complain(
            "The plan has not passed its AC check.", ["Do not carry it out as it is."]
        )
        raise typer.Exit(FAILED)


@relight.command()
def check(
    source: ScenarioName,
    schedule_file: Annotated[Path, Argument(metavar="SCHEDULE", help="A schedule.json.")],
    power_flow: Annotated[PowerFlow | None, Option(help="In place of the scenario's.")] = None,
) -> None:
    """Audit a schedule, and list every broken rule."""
    from scenarios.files import read_scenario
    from schedules.audit import audit
    from schedules.files import read_schedule
    from schedules.objective import objective_of

    scenario, schedule = read_scenario(source), read_schedule(schedule_file)
    mode = power_flow.value if power_flow else scenario.power_flow
    if violations := audit(scenario, schedule, mode):
        terminal.show_violations(violations)
        raise typer.Exit(FAILED)
    value = objective_of(scenario, schedule.spans)
    terminal.say(f"The plan passes the audit ({mode} power flow). Its objective is {value:,.1f}.")


@relight.command()
def compare(
    source: ScenarioName,
    out: Out = Path("comparison"),
    sweep: Annotated[bool, Option("--sweep", help="Sweep the two costs instead.")] = False,
    time_limit: TimeLimit = None,
    gap: Gap = None,
) -> None:
    """Compare five strategies, from no resources to everything."""
    from optimization import warm_up
    from optimization.options import DEFAULT_GAP
    from optimization.studies import tables as study_tables
    from optimization.studies import variants as studies
    from scenarios.checks.validation import warnings_for
    from scenarios.files import read_scenario
    from schedules.reports.exports import prepare_folder, writing_to

    scenario = read_scenario(source)
    variants = studies.cost_sweep(scenario) if sweep else studies.strategies(scenario)
    prepare_folder(out)
    terminal.warn(warnings_for(scenario))
    with terminal.stopped_by_ctrl_c() as stop, terminal.Watch(scenario.name) as watch:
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
    terminal.show_table(table.title, table.header, table.cells())
    remarks = ((result.variant.name, study_tables.remark(result)) for result in results)
    terminal.warn(f"{name}: {remark}" for name, remark in remarks if remark)
    terminal.say(f"The comparison and its plans are in {out}")
    if not any(result.schedule for result in results):
        raise typer.Exit(FAILED)


@relight.command()
def prepare(
    source: ScenarioName,
    out: Out = Path("preparation"),
    storms: Annotated[
        int | None, Option(metavar="N", help="How many to draw; usually 200.")
    ] = None,
    seed: ForecastSeed = None,
    time_limit: Annotated[
        float | None,
        Option(metavar="SECONDS", callback=_seconds, help="Wall time for the study; usually none."),
    ] = None,
    broker: Annotated[str | None, BROKER] = None,
    workers: Workers = None,
) -> None:
    """Study a forecast: the risk, where to stage the fleet, its size, and new sites."""
    from optimization.size import check_size
    from scenarios.files import read_scenario
    from scenarios.storms import Storms
    from schedules.reports.exports import prepare_folder
    from workspace import preparing
    from workspace.workers.batches import BatchError

    coming = Storms(read_scenario(source), seed)
    check_size(coming.scenario)
    weights = coming.weights(storms)
    prepare_folder(out)
    failure = ""
    with (
        preparing.workers_for_batches(broker, workers) as started,
        terminal.stopped_by_ctrl_c() as stop,
        terminal.StudyWatch(coming.scenario.name) as watch,
    ):
        try:
            findings = preparing.prepare(coming, weights, started, watch, stop, time_limit)
        except BatchError as error:
            findings, failure = watch.findings, str(error)
    if findings is None:
        terminal.complain("The study ended with no answer.", [failure or "Give it more time."])
        raise typer.Exit(FAILED)

    from components.reports.preparation_files import write_study
    from components.reports.preparation_report import Report

    report = Report(coming, findings)
    write_study(report, out)
    terminal.show_figures(report.answers())
    if report.moves:
        terminal.show_table("Moves to make", ("Who", "From", "To"), report.moves)
    terminal.warn(report.cautions())
    terminal.say(f"The report, the staged scenario and the tables are in {out}")
    if failure:
        terminal.complain("The study failed before its end.", failure.splitlines())
        raise typer.Exit(FAILED)


@relight.command()
def storm(
    source: ScenarioName,
    number: Annotated[int, Argument(metavar="NUMBER", min=1, help="As in a study's storms.csv.")],
    out: Annotated[Path, Option(metavar="FILE", help="The scenario file to write.")],
    seed: ForecastSeed = None,
) -> None:
    """Write one storm of a forecast as an ordinary scenario."""
    from scenarios.files import read_scenario, write_scenario
    from scenarios.storms import Storms

    write_scenario(Storms(read_scenario(source), seed).numbered(number), out)
    terminal.say(f"The scenario is in {out}")


@relight.command()
def inspect(
    source: FeederName,
    as_json: Annotated[bool, Option("--json", help="Print it as JSON.")] = False,
) -> None:
    """Show what was read from a feeder file."""
    from networks.files import read_feeder
    from networks.inspection import inspect_feeder

    with gathering() as doubts:
        inspection = inspect_feeder(read_feeder(source, scripts=True))
    inspection = replace(inspection, warnings=(*doubts, *inspection.warnings))
    if as_json:
        terminal.show_json(inspection.as_data())
    else:
        terminal.show_figures(inspection.figures())
        terminal.warn(inspection.warnings)


@relight.command()
def convert(
    source: FeederName,
    target: Annotated[Path | None, Argument(metavar="[OUT]", help="The file to write.")] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="The same as OUT.")] = None,
) -> None:
    """Write a feeder as pandapower JSON."""
    from networks.files import read_feeder, write_feeder

    path = target or out or Path(f"{Path(source).stem}.json")
    if path.resolve() == Path(source).resolve():
        raise typer.BadParameter(f"{path} is the feeder itself. Name another file to write.")
    feeder = read_feeder(source, scripts=True)
    write_feeder(feeder, path)
    terminal.warn(feeder.warnings)
    terminal.say(f"The feeder is in {path}")


@relight.command("import")
def import_tables(
    source: ScenarioName,
    tables: Annotated[list[Path], Argument(metavar="TABLE...", help="CSV or xlsx files.")],
    out: Annotated[Path, Option(metavar="FILE", help="The scenario file to write.")],
    column: Annotated[
        list[str] | None,
        Option(metavar="HEADING=NAME", help="Read a column as this one. No name: do not read it."),
    ] = None,
    dates: Annotated[DateOrder | None, Option(help="Where 03/04 could be either.")] = None,
    past_storms: Annotated[
        bool, Option("--past-storms", help="Take outage lists as the storms of a forecast.")
    ] = False,
) -> None:
    """Apply tables, such as an outage list, to a scenario."""
    from scenarios.files import read_bytes, read_scenario, write_scenario
    from scenarios.tables import importing
    from scenarios.tables.recognising import choices_from

    choices = choices_from(column or [], dates == DateOrder.day_first if dates else None)
    files = {str(path): read_bytes(path, "Give a CSV or xlsx file.") for path in tables}
    apply = importing.import_past_storms if past_storms else importing.import_tables
    imported = apply(read_scenario(source), files, lambda _: choices)
    write_scenario(imported.scenario, out)
    terminal.show_figures(
        [*((x, counted(n, "row")) for x, n in imported.tables), *imported.changes]
    )
    terminal.warn(imported.warnings)
    terminal.say(f"The scenario is in {out}")


@relight.command()
def worker(broker: Annotated[str, BROKER], workers: Workers = None) -> None:
    """Make plans for a dashboard on another machine."""
    from workspace.workers.remote import run_worker

    run_worker(broker, workers)


def run(arguments: Sequence[str]) -> int:
    """Run one command, and give its exit status."""
    if not arguments or (arguments[0].startswith("-") and arguments[0] not in ("-h", "--help")):
        arguments = ["serve", *arguments]
    try:
        with gathering() as doubts:
            try:
                relight(list(arguments), prog_name="relight")
            finally:
                terminal.warn(doubts)
    except InputError as error:
        terminal.complain("The input cannot be used.", map(str, error.problems))
        return BAD_INPUT
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0


def main() -> None:
    terminal.accept_any_text()
    status = run(sys.argv[1:])
    highs = sys.modules.get("optimization.solver.highs")
    if highs and highs.still_running():
        # HiGHS can take seconds to notice that it was cancelled, and its work is not needed.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)


if __name__ == "__main__":
    main()
