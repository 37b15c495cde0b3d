import pytest
from dash import Dash, html

from components.reports import report
from components.reports.sheets import sheets_of
from components.web.server import create_server
from scenarios.edits import with_data
from schedules.replan import replan_from
from schedules.reports.plan import Plan
from tests.components.plans import best_known, blackout, stored, with_markup_in_names
from workspace import Workspace


@pytest.fixture
def get(tmp_path):
    with Workspace(tmp_path) as workspace:
        server = create_server(workspace)
        app = Dash(__name__, server=server)
        app.layout = html.Div()
        report.register(app)

        def report_of(plan):
            run_id = "unknown"
            if plan:
                run_id = stored(workspace, workspace.scenarios.create(plan.scenario).id, plan)
            return server.test_client().get(report.report_url(run_id))

        yield report_of


def changed(plan, **fields):
    return Plan(plan.scenario, plan.schedule.model_copy(update=fields))


def test_names_stay_text(get):
    page = get(with_markup_in_names()).text
    assert "&lt;i&gt;x&lt;/i&gt;" in page
    assert "<i>x" not in page


def test_a_blackout_without_a_fleet_has_a_report(get):
    page = get(blackout()).text
    assert "Still off" in page
    assert "Run sheet" not in page


@pytest.mark.parametrize(
    ("fields", "caution"),
    [
        ({"ac_check": "pending"}, "have not been through the AC check"),
        ({"ac_check": "failed", "notes": ("Bus 9 is too low.",)}, "Bus 9 is too low."),
    ],
)
def test_orders_that_cannot_be_trusted_yet_say_so(get, fields, caution):
    # On the switching sheet and each of the four run sheets.
    assert get(changed(best_known(), **fields)).text.count(caution) == 5


def test_a_re_plan_marks_what_is_carried_out(get):
    plan = best_known()
    assert "Carried out" not in get(plan).text
    page = get(Plan(replan_from(plan.scenario, plan.schedule, 4), plan.schedule)).text
    assert "re-planned from 14:00" in page
    assert "Carried out" in page


def test_an_unknown_run_is_not_found(get):
    assert get(None).status_code == 404


def test_the_figures_count_customers():
    plan = best_known()
    scenario = with_data(plan.scenario, {"customers": {"2": 30, "24": 10}})
    sheets = sheets_of(scenario, plan.schedule)
    # Bus 24 is off for nine half-hours.
    assert dict(sheets.figures)["Customer-minutes"] == "2,700 min"
    still_out = {group.when: group.customers_out for group in sheets.returns}
    assert (still_out["12:00"], still_out["16:30"]) == (10, 0)
    assert sum(group.kw for group in sheets.returns) == pytest.approx(3715)
