import json
import zipfile

from playwright.sync_api import expect

from benchmarks.browser import centre
from scenarios.files import read_scenario, scenario_from_bytes
from schedules.audit import audit
from tests.browser.cases import faults_of, healthy
from tests.schedules.plans import storm


def download(screen, item):
    with screen.page.expect_download() as started:
        screen.menu("export", item)
    return started.value.path()


def latest_plan(screen):
    runs = screen.workspace.runs
    run = runs.latest(screen.scenario_id)
    return runs.scenario(run.id), runs.plan(run.id)


def test_a_first_visit_plans_the_example_and_a_reload_finds_the_running_job(screen):
    page = screen.page
    screen.visit("/", auto_plan=True)
    assert faults_of(screen.saved()) == faults_of(read_scenario("storm33"))
    expect(page.locator("#figures")).to_contain_text("of the cut-off kWh served")
    run = screen.workspace.runs.latest(screen.scenario_id)
    page.reload()
    expect(page.locator("#figures")).to_contain_text("of the cut-off kWh served")
    assert screen.workspace.runs.history(screen.scenario_id)[0].id == run.id
    expect(page.locator("#status")).to_contain_text("AC check")
    assert "soc" in download(screen, "Modules").read_text(encoding="utf-8-sig").lower()


def test_stop_after_a_reload_keeps_the_plan_and_the_search_can_go_on(screen):
    name = screen.open("storm33_tight")
    run = screen.workspace.plan(name, "test", time_limit=300, gap=0)
    expect(screen.page.locator("#figures")).to_contain_text("of the cut-off kWh served")
    screen.page.reload()
    screen.wait_for_status("planning")
    screen.page.click("#stop")
    screen.wait_for_status("planned")
    expect(screen.page.locator("#status")).to_contain_text("Stopped")
    assert screen.workspace.runs.get(run.id).state == "stopped"
    screen.page.click("#keep-searching")
    screen.wait_for_status("planning")
    longer = screen.workspace.runs.latest(name)
    assert (longer.id != run.id, longer.time_limit, longer.target_gap) == (True, 600, 0)
    expect(screen.page.locator("#keep-searching")).to_be_hidden()
    screen.page.click("#stop")
    screen.wait_for_status("planned")
    assert (
        screen.workspace.runs.latest(name).objective >= screen.workspace.runs.get(run.id).objective
    )


def test_the_journey_from_a_healthy_feeder_to_an_export(screen):
    page = screen.page
    screen.open(healthy(name="Another"), auto_plan=True)
    screen.menu("new", "IEEE 33")
    expect(page.locator("#scenario-name")).to_contain_text("New storm")
    page.click("#settings")
    screen.enter("spans", "4")
    screen.enter("time_limit_seconds", "100")
    screen.tool("line_down")
    screen.slash("23-24")
    screen.slash("25-29")
    screen.settle()
    assert screen.dark_buses() == {"24", "25"}
    screen.drop("generator", "24")
    screen.wait_for_status("planned")
    assert screen.dark_buses() == set()
    expect(screen.element("unit", "Generator 1")).to_contain_class("feeding")

    page.select_option("#speed", "4")
    page.click("#play")
    expect(page.locator("#clock")).to_contain_text("the end")
    screen.tab("Compare")
    page.get_by_role("button", name="Keep").first.click()

    page.click("#auto-plan")
    screen.tool("line_down")
    screen.click_line("24-25")
    screen.wait_for_status("stale")
    screen.plan()
    assert screen.dark_buses() == {"25"}
    expect(page.locator("#clock")).to_contain_text("the end")
    expect(page.locator("#compare-body")).to_contain_text("24-25")

    with zipfile.ZipFile(download(screen, "Everything")) as archive:
        assert {"routes.csv", "switching_sheet.csv"} <= set(archive.namelist())
    assert len(json.loads(download(screen, "Schedule").read_bytes())["spans"]) == 4
    exported = scenario_from_bytes(download(screen, "Scenario").read_bytes(), "scenario.json")
    assert faults_of(exported) == faults_of(screen.saved())

    page.click("#undo")
    screen.wait_for_status("planned")
    expect(screen.element("bus", "25")).not_to_have_attribute("data-state", "dark")


def test_playback_follows_the_plan_and_a_dark_bus_says_why(screen):
    scenario, schedule = storm("storm33")
    screen.open_planned(scenario, schedule)
    page = screen.page
    box = page.locator("#scrubber").bounding_box()
    y = centre(page.locator("#scrubber"))[1]
    screen.drag([(box["x"] + 3, y), (box["x"] + box["width"] * 2 / 12, y)])
    expect(page.locator("#clock")).to_have_text("13:00to 13:30")
    lit = page.locator('#diagram .bus[data-state="on"]')
    served = set(lit.evaluate_all("(all) => all.map((bus) => bus.dataset.bus)"))
    assert served - {"1"} == set(schedule.spans[2].served)
    expect(screen.element("unit", "Mod 4")).to_have_attribute("data-on", "Carrier 2")
    expect(page.locator("#details")).to_contain_text("Orders at 13:00")

    start = screen.point("unit", "Carrier 2")
    page.evaluate("relight.setCursor(2.5)")
    carrier, module = screen.point("unit", "Carrier 2"), screen.point("unit", "Mod 4")
    assert carrier != start
    assert abs(carrier[0] - module[0]) < 20 and 0 < carrier[1] - module[1] < 30

    screen.click_bus("7")
    expect(page.locator(".why")).to_contain_text("stuck open until 15:00")


def test_re_planning_keeps_the_past_and_lists_dropped_loads(screen):
    page = screen.page
    screen.open(healthy())
    screen.drop("generator", "24")
    screen.plan()
    _, first = latest_plan(screen)
    expect(page.locator("#replan")).to_be_disabled()
    page.click("#step-forward", click_count=2)
    page.get_by_role("button", name="Re-plan from 13:00").click()
    screen.tool("line_down")
    screen.click_line("17-18")
    screen.click_line("18-33")
    screen.settle()
    screen.click("unit", "Generator 1")
    page.get_by_label("Out of service").check()
    expect(page.get_by_role("button", name="Remove generator")).to_have_count(0)
    page.locator("#details").press("Delete")
    expect(page.locator("#toasts")).to_contain_text("done before 13:00")
    page.keyboard.press("Escape")
    screen.plan()

    scenario, second = latest_plan(screen)
    assert [fault.starts_at_minute for fault in scenario.faults] == [60, 60]
    assert scenario.generators[0].out_of_service
    assert (second.spans[:2], second.dropped) == (first.spans[:2], ("18",))
    assert audit(scenario, second) == []
    expect(page.locator("#details")).to_contain_text("cannot be kept on: bus 18")
    assert screen.dark_buses() == {"18"}
    page.keyboard.press("ArrowLeft")
    assert screen.dark_buses() == set()


def test_a_scenario_with_no_plan_says_why(screen):
    loop = ["9-10", "10-11", "11-12", "12-13", "13-14", "14-15", "9-15"]
    screen.open(healthy(faults=[{"kind": "line_stuck_closed", "line": line} for line in loop]))
    screen.page.click("#plan")
    screen.wait_for_status("failed")
    expect(screen.page.locator(".callout.danger")).to_contain_text("loop")
    screen.page.click("#settings")
    expect(screen.field("spans")).to_be_visible()
    expect(screen.page.locator(".callout.danger")).to_contain_text("loop")
    expect(screen.page.locator(".callout.danger")).to_be_in_viewport()
    screen.enter("spans", "3")
    expect(screen.page.locator(".callout.danger")).to_be_hidden()
