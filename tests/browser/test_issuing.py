from playwright.sync_api import expect

from scenarios import read_scenario
from scenarios.edits import with_data
from scenarios.edits.data import rows
from schedules.files import schedule_to_data
from tests.browser.cases import healthy
from tests.browser.panels import open_planned
from tests.components.plans import best_known


def test_an_unfinished_or_stale_plan_is_a_draft_without_a_green_badge(screen):
    page, runs = screen.page, screen.workspace.runs
    name = screen.open(healthy(power_flow="ac", faults=[{"kind": "line_down", "line": "6-7"}]))
    screen.plan()
    screen.tab("Orders")
    expect(page.locator("#status .good")).to_have_text("AC checked")
    expect(page.locator("#issue")).to_be_enabled()

    found = schedule_to_data(runs.plan(runs.latest(name).id))
    run_id = runs.add(name, screen.saved(), "", time_limit=1, gap=0).run_id
    runs.record_plan(run_id, found | {"status": "planning"})
    expect(page.locator("#status .badge")).to_have_text("Draft")
    expect(page.locator(".overview .badge")).to_have_text("DRAFT")
    expect(page.locator("#issue")).to_be_disabled()
    runs.finish(run_id, "done")
    expect(page.locator("#issue")).to_be_enabled()

    screen.tool("line_down")
    screen.click_line("23-24")
    screen.wait_for_status("stale")
    expect(page.locator("#status .good")).to_have_count(0)
    expect(page.locator("#orders-sheets .badge")).to_have_text("DRAFT")
    expect(page.locator("#issue")).to_be_disabled()


def test_issue_tick_edit_and_issue_the_changes(screen):
    page = screen.page
    screen.open(healthy(faults=[{"kind": "line_down", "line": "6-7"}]))
    screen.plan()
    page.click("#issue")
    expect(page.locator(".overview .badge")).to_have_text("Plan 1")
    opened, tagged = (page.get_by_label(f"Done: {verb} line 6-7") for verb in ("Open", "Tag"))
    for box in (opened, tagged, tagged):
        with page.expect_response("**/ticks"):
            box.click()
    page.reload()
    screen.tab("Orders")
    expect(opened).to_be_checked()
    expect(opened.locator("..")).to_contain_text(":")
    expect(tagged).not_to_be_checked()

    screen.tool("line_down")
    screen.click_line("23-24")
    screen.plan()
    changes = page.locator('[data-pane="changes"]')
    expect(changes.locator("tr", has_text="Open line 23-24")).to_contain_text("New")
    expect(changes).to_contain_text("The issued")
    expect(changes).not_to_contain_text("Open line 6-7")
    page.get_by_role("button", name="Plan 1, in force").click()
    expect(opened).to_be_visible()

    page.click("#issue")
    expect(page.locator("#orders-sheets .badge")).to_have_text(["Plan 2"])
    expect(opened).to_be_checked()
    expect(page.get_by_label("Done: Open line 23-24")).not_to_be_checked()


def test_a_repair_that_slips_after_its_generator_was_unplugged(screen):
    page, town = screen.page, read_scenario("town")
    fault = {"kind": "line_down", "line": "museum-school", "repaired_at_minute": 60}
    at_the_school = {
        "faults": [fault],
        "spans": 6,
        "plant": None,
        "sites": [{"id": "school", "bus": "school", "accepts": ["generators"]}],
        "generators": [rows(town, "generators")[0] | {"start": "school"}],
        **dict.fromkeys(("roads", "modules", "carriers")),
    }
    screen.open(with_data(town, at_the_school))
    screen.plan()
    page.click("#issue")
    page.click("#resize-tabs")
    boxes = page.locator("#orders-sheets .switch-sheet input")
    boxes.first.wait_for()
    for box in boxes.all():
        with page.expect_response("**/ticks"):
            box.click()
        if "Unplug Generator 1" in box.get_attribute("aria-label"):
            break
    page.click("#resize-tabs")

    screen.click_line("museum-school")
    screen.field("repaired_at_minute").locator("select").select_option(label="14:30")
    screen.plan()
    expect(page.locator("#issue")).to_be_disabled()
    expect(page.locator('[data-pane="changes"] .refusal')).to_contain_text("Unplug Generator 1")

    page.get_by_role("button", name="Re-plan from 13:00").click()
    screen.wait_for_status("stale")
    assert "clinic" not in screen.saved().present.plan.served
    screen.plan()
    changes = page.locator('[data-pane="changes"]')
    for words in ("Tag line museum-school as down", "Plug in Generator 1 at bus school and start"):
        expect(changes.locator("tr", has_text=words)).to_contain_text("New")
    page.click("#issue")
    expect(page.locator("#orders-sheets .badge")).to_have_text(["Plan 2"])
    unplugging = page.get_by_label("Done: Unplug Generator 1")
    expect(unplugging.first).to_be_checked()
    expect(unplugging.last).not_to_be_checked()


def test_another_scenario_never_shows_the_sheet_or_the_report_of_the_last(screen):
    page = screen.page
    screen.workspace.scenarios.create(healthy(name="Calm"))
    open_planned(screen)
    screen.tab("Orders")
    expect(page.locator("#orders-sheets .switch-sheet")).to_be_visible()
    page.click("#scenario-button")
    calm = page.get_by_role("menuitem", name="Calm")
    calm.wait_for()
    held = []
    page.route("**/_dash-update-component", lambda route: held.append(route))
    calm.click()
    page.wait_for_function("!document.querySelector('#diagram [data-fault]')")
    assert page.locator("#orders-sheets .switch-sheet").count() == 0
    page.click("#export-button")
    assert not page.get_by_role("menuitem", name="Printable report").is_visible()
    for route in held:
        route.continue_()
    page.unroute("**/_dash-update-component")
    expect(page.get_by_role("menuitem", name="Scenario (JSON)")).to_be_visible()


def test_the_issued_sheet_prints_ready_to_sign(screen):
    open_planned(screen)
    screen.page.click("#issue")
    with screen.page.expect_popup() as opened:
        screen.page.locator("[data-issue]").get_by_role("link", name="Printable report").click()
    report = opened.value
    report.emulate_media(media="print")
    sheet = report.locator("section", has=report.locator(".switch-sheet"))
    expect(report.locator("header")).to_contain_text("Issued 2")
    expect(report.locator("section").first).to_contain_text("Switching sheet")
    for words in ("Plan 1", "Prepared by", "Checked by", "Authorised by", "Time done"):
        expect(sheet).to_contain_text(words)
    expect(sheet.locator(".way-back")).to_contain_text("Return to normal")
    expect(report.locator("body")).not_to_contain_text("DRAFT")
    drivers = report.locator(".driver")
    expect(drivers).to_have_count(len(best_known().scenario.vehicles))
    expect(drivers.last).to_have_css("break-before", "page")
