from playwright.sync_api import expect

from scenarios.edits import with_data
from schedules.reports.plan import Plan
from tests.browser.panels import choose, open_planned
from tests.components.plans import MARKUP, best_known, stored


def test_what_ifs_are_kept_compared_played_and_removed(screen):
    page, workspace, first = screen.page, screen.workspace, best_known()
    kept = open_planned(screen, first)
    rows = page.locator("#compare-table tbody")
    screen.tab("Compare")
    page.fill("#compare-name", MARKUP)
    page.click("#compare-keep")
    expect(rows.locator("b")).to_have_text([MARKUP])

    screen.click_bus("5")
    screen.enter("priority", "9")
    stored(workspace, screen.scenario_id, Plan(screen.saved(), first.schedule))
    expect(rows.nth(1)).to_contain_text("Priority of bus 5: 3 → 9")
    expect(page.locator(".compare .js-line")).to_have_count(2)
    page.click("#compare-keep")
    expect(rows.locator("b")).to_have_text([MARKUP, "What-if 1"])
    page.click("#compare-keep")
    expect(page.locator("#compare-refusal")).to_contain_text("kept already")

    page.get_by_label("Remove What-if 1").click()
    expect(rows.locator("b")).to_have_text([MARKUP, "The plan on screen"])
    page.get_by_label(f"Play {MARKUP}").click()
    page.wait_for_url(f"**/runs/{kept}")
    screen.tab("Data")
    expect(page.locator("#data-hint")).to_contain_text("the run on screen")
    expect(page.locator('[row-id="loads:5"] [col-id="priority"]')).to_have_text("3")
    screen.tab("Compare")
    page.get_by_label(f"Remove {MARKUP}").click()
    expect(rows.locator("b")).to_have_text(["The plan on screen"])


def test_one_click_runs_a_study_and_another_stops_it(screen):
    page = screen.page
    screen.open(with_data(best_known().scenario, {"spans": 2, "time_limit_seconds": 30}))
    rows, stop = page.locator("#compare-table tbody"), page.locator("#compare-stop")
    screen.tab("Compare")
    page.click("#compare-keep")
    expect(page.locator("#compare-refusal")).to_contain_text("no plan to keep")

    page.click("#compare-strategies")
    expect(rows.get_by_role("button", name="Play")).to_have_count(5)
    expect(stop).to_be_hidden()
    values = [
        int(text.replace(",", "")) for text in rows.locator("td:nth-child(7)").all_inner_texts()
    ]
    assert values[0] == min(values) < max(values) == values[-1]
    expect(page.locator(".compare .js-line")).to_have_count(5)

    page.evaluate("relight.edit({action: 'set', kind: 'scenario', field: 'spans', value: 12})")
    expect(page.locator("#compare-outdated")).to_contain_text("has changed")
    page.click("#compare-sweep")
    expect(rows).to_have_count(10)
    expect(page.locator(".compare .barlayer .point")).to_have_count(1)
    stop.click()
    expect(stop).to_be_hidden()
    expect(rows.last).to_contain_text("Stopped")
    choose(screen, "compare-view", "Five strategies")
    expect(rows).to_have_count(5)
