"""The printable report of a plan: figures, diagrams, charts and orders on one plain page."""

import math
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

from dash import Dash
from flask import Response, render_template, send_file

from components.figures.diagram import diagram, telling_spans
from components.figures.frame import Chart
from components.palette import css_variables
from components.panels.charts import CHARTS, SEARCH
from components.reports.standing import Standing, dated, standing_of_issue, standing_of_run
from components.web.server import current_workspace
from scenarios.checks.validation import warnings_for
from scenarios.model.faults import FAULT_NAMES
from scenarios.scenario import Scenario
from schedules.reports.plan import Plan
from workspace.records import Issue

PLOTLY_URL = "/report/plotly.min.js"


def report_url(run_id: str) -> str:
    return f"/report/runs/{run_id}"


def issue_url(issue: Issue) -> str:
    return f"/report/scenarios/{issue.scenario_id}/plans/{issue.number}"


def register(app: Dash) -> None:
    route = app.server.add_url_rule
    route(report_url("<run_id>"), "report", _run_report)
    route("/report/scenarios/<scenario_id>/plans/<int:number>", "issue_report", _issue_report)
    route(PLOTLY_URL, "report_plotly", _plotly)


def _run_report(run_id: str) -> str:
    return _report(standing_of_run(current_workspace(), run_id))


def _issue_report(scenario_id: str, number: int) -> str:
    workspace = current_workspace()
    return _report(standing_of_issue(workspace, workspace.issues.get(scenario_id, number)))


def _report(standing: Standing) -> str:
    scenario = standing.scenario
    plan = Plan(scenario, standing.schedule)
    return render_template(
        "report.html",
        plan=standing,
        planned_at=dated(standing.run.created_at),
        diagrams=[diagram(plan, span) for span in telling_spans(plan)],
        charts=list(_charts(plan)),
        faults=_faults(plan.scenario),
        warnings=warnings_for(scenario),
        variables=css_variables(),
        plotly_url=PLOTLY_URL,
    )


def _plotly() -> Response:
    script = files("plotly") / "package_data" / "plotly.min.js"
    return send_file(str(script), "text/javascript", max_age=3600)


def _charts(plan: Plan) -> Iterator[Chart]:
    wanted = (draw for tab, draws in CHARTS.items() if tab != SEARCH for draw in draws)
    return filter(None, (draw(plan, "light") for draw in wanted))


def _faults(scenario: Scenario) -> list[dict[str, Any]]:
    """Faults of one kind that begin and end together share a row."""
    groups: dict[tuple[str, float, float], list[str]] = {}
    for fault in sorted(scenario.faults, key=lambda fault: list(FAULT_NAMES).index(fault.kind)):
        key = (fault.kind, fault.starts_at_minute, scenario.repair_minute(fault))
        groups.setdefault(key, []).append(fault.target(scenario.feeder))
    return [
        {
            "kind": FAULT_NAMES[kind],
            "targets": targets,
            "since": scenario.clock_at(start),
            "repair": "none" if end == math.inf else scenario.clock_at(end),
        }
        for (kind, start, end), targets in groups.items()
    ]
