import re

import pytest
from playwright.sync_api import expect

from components.palette import THEMES
from components.panels.charts import CHARTS, SEARCH
from tests.browser.panels import open_planned
from tests.components.plans import MARKUP, blackout, with_markup_in_names

# The 33-bus feeder has no ratings, and no plant of its own.
UNTIMED_OR_ABSENT = {
    "customers_without_supply",
    "line_loading",
    "own_storage_and_pv",
    "own_generators",
}


def test_every_chart_is_drawn_and_shares_the_cursor(screen):
    page = screen.page
    open_planned(screen, with_markup_in_names())
    area = page.locator("#load_restored-chart .nsewdrag").first
    box = area.bounding_box()

    requests = []
    page.on("request", lambda asked: "_dash-update" in asked.url and requests.append(asked.url))
    page.mouse.click(box["x"] + box["width"] * 4.5 / 12, box["y"] + 30)
    page.wait_for_function("relight.cursor === 4")
    expect(page.locator("#load_restored-chart .hovertext")).to_contain_text("Plan: 1,410 kW")
    screen.drag([(box["x"] + 5, box["y"] + 30), (box["x"] + box["width"] * 7.5 / 12, box["y"])])
    page.wait_for_function("relight.cursor === 7")
    screen.settle()
    assert requests == []

    for tab, draws in (each for each in CHARTS.items() if each[0] != SEARCH):
        screen.tab(tab.capitalize())
        for name in {draw.__name__ for draw in draws} - UNTIMED_OR_ABSENT:
            chart = page.locator(f"#{name}-chart")
            expect(chart.locator(".xtick text").first).to_have_text("12:00")
            plot = chart.locator(".nsewdrag").first.bounding_box()
            cursor = chart.locator(".chart-cursor").bounding_box()
            assert cursor["x"] == pytest.approx(plot["x"] + plot["width"] * 7 / 12, abs=1.5), name

    screen.tab("Fleet")
    expect(page.locator("#timetable-chart .ytick text").first).to_have_text(f"{MARKUP}C")
    page.click("#switch-theme")
    red, green, blue = bytes.fromhex(THEMES["dark"].muted[1:])
    label = page.locator("#timetable-chart .xtick text").first
    expect(label).to_have_css("fill", f"rgb({red}, {green}, {blue})")


def test_a_tab_with_nothing_to_draw_says_why(screen):
    open_planned(screen, blackout())
    screen.tab("Batteries")
    expect(screen.page.locator("#batteries-charts")).to_have_text(
        "This plan has no battery modules."
    )


def test_the_orders_follow_the_cursor_and_warn_when_stale(screen):
    page = screen.page
    open_planned(screen)
    screen.tab("Orders")
    page.locator(".sheet.run").get_by_text("leave bus 8 with Mod 2 for bus 29").click()
    page.wait_for_function("relight.cursor === 4")
    step = page.locator('.switch-sheet [data-span="4"] td').first
    expect(step).to_be_in_viewport()
    expect(step).not_to_have_css("background-color", "rgba(0, 0, 0, 0)")
    expect(page.locator(".reported")).to_contain_text("10,222 kWh")
    with page.expect_download() as download:
        page.get_by_label("Run sheets as CSV").click()
    assert "leave bus 8 with Mod 2" in download.value.path().read_text(encoding="utf-8-sig")

    screen.tool("line_down")
    screen.click_line("1-2")
    expect(page.locator("#orders-stale")).to_contain_text("Plan again")


def test_the_report_prints_with_its_diagrams_charts_and_orders(screen):
    open_planned(screen)
    screen.tab("Orders")
    with screen.page.expect_popup() as opened:
        screen.page.get_by_role("link", name="Printable report").click()
    report = opened.value
    report.wait_for_selector("body[data-ready]")
    report.emulate_media(media="print")

    expect(report.get_by_role("button")).to_be_hidden()
    expect(report.locator("svg[role=img]").first.locator("path.down")).to_have_count(10)
    expect(report.locator(".plot.js-plotly-plot")).to_have_count(10)
    expect(report.locator(".sheet.run")).to_have_count(4)
    expect(report.locator(".switch-sheet")).to_contain_text(
        "Open line 4-5, which is down, at both ends."
    )
    expect(report.locator(".switch-sheet")).to_contain_text("Tag line 4-5 as down.")
    page_width = report.locator("body").bounding_box()["width"]
    widths = report.locator("table, figure").evaluate_all("(all) => all.map((e) => e.scrollWidth)")
    assert max(widths) <= page_width
    assert 9 <= len(re.findall(rb"/Type /Page\b", report.pdf(format="A4"))) <= 13
