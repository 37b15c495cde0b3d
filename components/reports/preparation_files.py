"""A study as files: its findings, the staged scenario, tables and a printable report."""

from collections.abc import Iterator
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from components.figures.risk import fleet_curves, risk_map
from components.reports.preparation_report import Report
from optimization.preparation.findings import Gain
from optimization.preparation.fleets import staged, starts_in
from scenarios.files import write_scenario
from schedules.reports.exports import writing_to
from schedules.reports.spreadsheet import Cell, csv_bytes

Rows = Iterator[tuple[Cell, ...]]

_GAIN = ("gain", "low", "high", "worst_tenth_gain", "worst_tenth_low", "worst_tenth_high")


def write_study(report: Report, folder: Path) -> None:
    tables = {
        "risk": _risk,
        "staging": _staging,
        "fleet": _fleet,
        "sites": _sites,
        "storms": _storms,
    }
    with writing_to(folder):
        findings = report.findings.model_dump_json(indent=1) + "\n"
        (folder / "preparation.json").write_text(findings, encoding="utf-8")
        for name, table in tables.items():
            header, *rows = table(report)
            (folder / f"{name}.csv").write_bytes(csv_bytes(list(map(str, header)), rows))
        (folder / "report.html").write_text(report_page(report), encoding="utf-8")
    write_scenario(
        staged(report.storms.scenario, report.findings.staging), folder / "scenario.json"
    )


def report_page(report: Report) -> str:
    """It needs no other file."""
    templates = Environment(
        loader=PackageLoader("components"), autoescape=True, undefined=StrictUndefined
    )
    scenario, findings = report.storms.scenario, report.findings
    return templates.get_template("preparation.html").render(
        report=report,
        scenario=scenario,
        findings=findings,
        map=risk_map(scenario, findings),
        chart=fleet_curves(findings),
    )


def _risk(report: Report) -> Rows:
    yield "bus", "chance_dark", "hours_off_without_fleet", "hours_off_with_fleet"
    for x in report.findings.risk:
        yield x.bus, x.chance_dark, x.hours_off_without_fleet, x.hours_off_with_fleet


def _staging(report: Report) -> Rows:
    yield "id", "given_start", "staged_start"
    for name, site in starts_in(report.storms.scenario).items():
        yield name, site, report.findings.staging[name]


def _fleet(report: Report) -> Rows:
    yield "kind", "further", *_GAIN
    yield from ((x.kind, x.number, *_gain(x.gain)) for x in report.findings.fleet_size)


def _sites(report: Report) -> Rows:
    yield "bus", *_GAIN
    yield from ((site.bus, *_gain(site.gain)) for site in report.findings.sites)


def _storms(report: Report) -> Rows:
    yield "storm", "name", "weight", "gust_m_per_s", "faults", "loss_without_fleet", "loss_as_given"
    storms, weights = report.storms, report.weights
    for at, loss in enumerate(report.findings.storms):
        own = storms.name_of(at), weights[at], storms.gust_of(at), len(storms.faults_of(at))
        yield at + 1, *own, round(loss.without_fleet, 1), round(loss.as_given, 1)


def _gain(gain: Gain) -> Iterator[Cell]:
    for x in (gain.mean, gain.worst_tenth):
        yield from (round(x.mean, 1), round(x.low, 1), round(x.high, 1)) if x else [None] * 3
