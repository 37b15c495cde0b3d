from playwright.sync_api import expect

from benchmarks.browser import Screen, new_page
from tests.browser.cases import faults_of, healthy
from tests.schedules.plans import storm


def test_scenarios_are_named_duplicated_listed_and_deleted(screen):
    page, name = screen.page, screen.page.locator("#scenario-name")
    first = screen.open(healthy())
    screen.menu("scenario", "Rename")
    screen.enter("name", "=1+1 <i>")
    screen.menu("scenario", "Duplicate")
    expect(name).to_have_text("=1+1 <i> (copy)")
    screen.menu("new", "123-bus feeder,")
    expect(screen.element("bus", "114")).to_be_visible()
    page.go_back()
    expect(name).to_have_text("=1+1 <i> (copy)")

    screen.menu("scenario", "Delete")
    page.click("#delete")
    expect(name).not_to_contain_text("copy")
    screen.menu("scenario", "=1+1 <i>")
    expect(name).to_have_text("=1+1 <i>")
    assert screen.scenario_id == first
    assert len(screen.workspace.scenarios.list()) == 2


def test_a_run_s_address_shows_it_unchangeably(screen):
    name = screen.open_planned(*storm("storm33"))
    screen.visit(f"/runs/{screen.workspace.runs.latest(name).id}")
    screen.wait_for_status("planned")
    screen.tool("line_down")
    screen.click_line("2-3")
    expect(screen.page.locator(".bubble")).to_contain_text("saved plan")
    screen.page.click("#edit-copy")
    screen.page.wait_for_url("**/scenarios/*")
    assert screen.scenario_id != name
    assert len(screen.saved().faults) == 23


def test_two_browsers_never_overwrite_each_other_in_silence(screen, other_screen):
    name = screen.open(healthy())
    other_screen.visit(f"/scenarios/{name}")
    for each in (screen, other_screen):
        each.tool("line_down")
    screen.click_line("16-17")
    expect(other_screen.page.locator(".toast")).to_contain_text("changed in another window")
    assert other_screen.dark_buses() == {"17", "18"}

    with other_screen.slow_server():
        other_screen.click_line("30-31")
        screen.click_line("4-5")
        screen.settle()
        other_screen.page.wait_for_selector("#diagram .fault.pending")
    expect(other_screen.page.locator(".bubble")).to_contain_text("was not saved")
    assert faults_of(other_screen.saved()) == {("line_down", "16-17"), ("line_down", "4-5")}
    assert other_screen.dark_buses() == screen.dark_buses()

    other_screen.menu("scenario", "Duplicate")
    expect(other_screen.page.locator("#scenario-name")).to_contain_text("copy")
    other_screen.tool("line_down")
    other_screen.click_line("30-31")
    assert (len(screen.saved().faults), len(other_screen.saved().faults)) == (2, 3)


def test_edits_wait_while_the_server_is_away(browser, url, workspace):
    # Not the watched page, as the browser logs each failed request as an error.
    with new_page(browser) as page:
        screen = Screen(page, url, workspace)
        name = screen.open(healthy())
        page.route("**/api/**", lambda route: route.abort())
        screen.tool("line_down")
        screen.click_line("4-5")
        screen.click_line("16-17")
        expect(page.locator("#status")).to_have_text("No answer from the server · 2 edits waiting")
        page.unroute("**/api/**")
        assert faults_of(screen.saved()) == {("line_down", "4-5"), ("line_down", "16-17")}
    workspace.delete_scenario(name)
