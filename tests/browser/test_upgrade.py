import re

from playwright.sync_api import expect

from app import create_app
from benchmarks.browser import Screen
from components.web.server import running
from tests.browser.conftest import watched_page
from tests.formats.stored import REJECTED, released_workspace


def test_a_stored_plan_that_is_now_rejected_says_why_until_it_is_planned_again(browser, tmp_path):
    with (
        released_workspace(tmp_path) as workspace,
        running(create_app, workspace) as url,
        watched_page(browser, url) as page,
    ):
        workspace.start()
        screen = Screen(page, url, workspace)
        screen.visit(f"/scenarios/{workspace.runs.get(REJECTED).scenario_id}")
        expect(page.locator("#status .badge")).to_have_text("Plan again")
        expect(page.locator("#details .callout.danger").first).to_contain_text("is shed")
        expect(page.locator("#issue")).to_be_disabled()
        screen.tab("Orders")
        expect(page.locator("#orders-sheets")).to_contain_text("Do not carry out this plan")
        page.click("#plan")
        expect(page.locator("#status .badge")).to_have_text(re.compile("Draft|AC checked"))
        workspace.stop(workspace.runs.latest(screen.scenario_id).id)
        expect(page.locator("#status .badge")).to_have_text("AC checked")
        expect(page.locator("#issue")).to_be_enabled()
