"""From drawing damage to the printed crew sheet."""

from playwright.sync_api import expect

from tests.browser.cases import healthy
from tests.browser.test_storm_day import choose, find
from tests.schedules.crews import by_hand, street


def test_from_drawn_damage_to_the_printed_crew_sheet(screen):
    page = screen.page
    screen.open(healthy(spans=5))
    screen.tool("line_down")
    expect(page.locator("#damage")).to_have_count(0)
    screen.click_line("1-2")
    screen.settle()
    screen.drop("crew", "19")
    expect(page.locator("#details h2")).to_have_text("Crew 1")
    screen.tool("line_down")
    page.select_option("#damage", label="Broken pole")
    screen.slash("23-24")
    expect(screen.field("work_minutes").locator("input")).to_have_value("240")
    screen.tool("select")
    screen.click_line("1-2")
    expect(page.locator("#details h2")).to_have_text("Line 1-2")
    choose(screen, "damage", "Branch on the line")
    screen.enter("work_minutes", "40")
    screen.plan()

    find(screen, "bus 7")
    why = page.locator("#details .why")
    expect(why).to_contain_text("It waits for Job 1 (line 1-2), which Crew 1 does from 12:1")
    expect(page.locator("#details")).to_contain_text("Back on the grid at13:00 (13:00 to 13:30)")
    crew = screen.element("crew", "Crew 1")
    page.click("#step-forward")
    expect(crew).to_have_attribute("data-duty", "working")
    expect(crew).to_have_attribute("data-job", "Job 1")
    page.click("#colour-by-time")
    expect(screen.element("bus", "7")).to_have_attribute("color", "var(--back-b)")
    expect(page.locator("#time-legend")).to_contain_text("By 13:00")
    screen.tab("Fleet")
    expect(page.locator("#timetable-chart")).to_contain_text("Job 1")

    page.click("#issue")
    with page.expect_popup() as opened:
        screen.menu("export", "Printable report")
    report = opened.value
    report.wait_for_selector("body[data-ready]")
    report.emulate_media(media="print")
    sheet = report.locator("section.driver", has_text="Run sheet: Crew 1")
    expect(sheet).to_contain_text("leave Yard 1 for Job 1 (line 1-2)")
    tag = report.locator(".switch-sheet tr", has_text="Tag line 1-2 as down. Crew 1 may start")
    expect(sheet).to_contain_text(f"once switching step {tag.locator('.number').inner_text()} has")
    expect(sheet).to_contain_text("start Job 2 at line 23-24: broken pole, 240 min")
    expect(report.locator("body")).to_contain_text("Estimated times of restoration")


def test_a_job_takes_longer_and_one_click_says_what_one_more_would_gain(screen):
    page, scenario = screen.page, street()
    screen.open_planned(scenario, by_hand(scenario))
    page.click("#step-forward")
    with screen.slow_server():
        page.get_by_role("button", name="Re-plan from 12:30").click()
        find(screen, "West")
    choose(screen, "done_by", "13:30")
    assert screen.saved().repair["West"].end_minute == 90
    screen.plan()
    find(screen, "East")
    expect(page.locator("#details")).to_contain_text("Crew 113:50 to 14:40")
    screen.tab("Compare")
    page.click("#compare-one-more")
    expect(page.locator("#compare-table tr", has_text="One more crew")).to_contain_text("+")
    page.click("#compare-crews")
    expect(page.locator("#compare-table")).to_contain_text("Priority list")
