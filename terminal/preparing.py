"""`relight prepare`."""

from pathlib import Path

from optimization.size import check_size
from scenarios.files import read_scenario
from scenarios.storms import Storms
from schedules.reports.exports import prepare_folder
from terminal import output
from terminal.progress import StudyWatch, stopped_by_ctrl_c
from workspace import preparing
from workspace.workers.batches import BatchError


def prepare(
    source: str,
    out: Path,
    *,
    storms: int | None,
    seed: int | None,
    time_limit: float | None,
    broker: str | None,
    workers: int | None,
) -> None:
    coming = Storms(read_scenario(source), seed)
    check_size(coming.scenario)
    weights = coming.weights(storms)
    prepare_folder(out)
    failure = ""
    with (
        preparing.workers_for_batches(broker, workers) as started,
        stopped_by_ctrl_c() as stop,
        StudyWatch(coming.scenario.name) as watch,
    ):
        try:
            findings = preparing.prepare(coming, weights, started, watch, stop, time_limit)
        except BatchError as error:
            findings, failure = watch.findings, str(error)
    if findings is None:
        output.fail("The study ended with no answer.", [failure or "Give it more time."])

    # These load Plotly, for which the workers need not wait.
    from components.reports.preparation_files import write_study
    from components.reports.preparation_report import Report

    report = Report(coming, findings)
    write_study(report, out)
    output.show_figures(report.answers())
    if report.moves:
        output.show_table("Moves to make", ("Who", "From", "To"), report.moves)
    output.warn(report.cautions())
    output.say(f"The report, the staged scenario and the tables are in {out}")
    if failure:
        output.fail("The study failed before its end.", failure.splitlines())
