"""The `relight` command. Slow libraries are imported by the commands that need them."""

import math
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from relight_common.doubts import gathering
from relight_common.errors import InputError
from relight_common.wording import counted
from terminal import output
from terminal.output import BAD_INPUT, FAILED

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
    from terminal import solving

    if effort and time_limit:
        raise typer.BadParameter("Give --effort or --time-limit, not both.")
    if verbose:
        output.show_log("optimization.search")
    solving.solve(
        source, out, time_limit=time_limit, effort=effort, gap=gap, engine=engine.value, seed=seed
    )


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
        output.show_violations(violations)
        raise typer.Exit(FAILED)
    value = objective_of(scenario, schedule.spans)
    output.say(f"The plan passes the audit ({mode} power flow). Its objective is {value:,.1f}.")


@relight.command()
def compare(
    source: ScenarioName,
    out: Out = Path("comparison"),
    sweep: Annotated[bool, Option("--sweep", help="Sweep the two costs instead.")] = False,
    time_limit: TimeLimit = None,
    gap: Gap = None,
) -> None:
    """Compare five strategies, from no resources to everything."""
    from terminal import comparing

    comparing.compare(source, out, sweep=sweep, time_limit=time_limit, gap=gap)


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
    from terminal import preparing

    preparing.prepare(
        source, out, storms=storms, seed=seed, time_limit=time_limit, broker=broker, workers=workers
    )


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
    output.say(f"The scenario is in {out}")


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
        output.show_json(inspection.as_data())
    else:
        output.show_figures(inspection.figures())
        output.warn(inspection.warnings)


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
    output.warn(feeder.warnings)
    output.say(f"The feeder is in {path}")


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
    output.show_figures([*((x, counted(n, "row")) for x, n in imported.tables), *imported.changes])
    output.warn(imported.warnings)
    output.say(f"The scenario is in {out}")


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
                output.warn(doubts)
    except InputError as error:
        output.complain("The input cannot be used.", map(str, error.problems))
        return BAD_INPUT
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0


def main() -> None:
    output.accept_any_text()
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
