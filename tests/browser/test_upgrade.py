import re

from playwright.sync_api import expect

from app import create_app
from benchmarks.browser import Screen
from components.web.server import running
from tests.browser.conftest import watched_page
from tests.formats.stored import REJECTED, RELEASE_2, released_workspace, scenario_named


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
        expect(page.locator("#figures .quality")).to_have_count(0)
        screen.tab("Compare")
        expect(page.locator("#compare-table")).to_contain_text("REJECTED")
        page.click("#plan")
        expect(page.locator("#status .badge")).to_have_text(re.compile("Draft|AC checked"))
        workspace.stop(workspace.runs.latest(screen.scenario_id).id)
        expect(page.locator("#status .badge")).to_have_text("AC checked")
        expect(page.locator("#issue")).to_be_enabled()


def test_an_issued_sheet_that_is_now_unsafe_says_so_beside_its_own_steps(browser, tmp_path):
    with (
        released_workspace(tmp_path, RELEASE_2) as workspace,
        running(create_app, workspace) as url,
        watched_page(browser, url) as page,
    ):
        screen = Screen(page, url, workspace)
        page.set_viewport_size({"width": 1280, "height": 720})
        screen.visit(f"/scenarios/{scenario_named(workspace, 'Valley').id}")
        expect(page.locator("#status .badge")).to_have_text("Unsafe sheet")
        expect(page.locator("#details .callout.danger").first).to_contain_text("Step 28")
        screen.tab("Orders")
        expect(page.locator("#orders-sheets .caution").first).to_contain_text("find it unsafe")
        expect(page.locator("#orders-sheets")).to_contain_text("repaired and Line crew is clear")
        assert page.locator("#orders-sheets :checked").count() > 10
        sheet, row = (page.locator(x).first for x in (".sheet-scroll", ".switch-sheet tbody tr"))
        assert sheet.bounding_box()["height"] >= 4.5 * row.bounding_box()["height"]
