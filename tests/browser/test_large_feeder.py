"""A feeder with phases, services, switches and customers, worked by mouse."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.browser.cases import faults_of
from tests.networks.streets import SPAN_METRES, street_storm


def zoom_in(screen, point, by):
    screen.page.mouse.move(*point)
    screen.page.mouse.wheel(0, -by)


def test_gestures_prefer_the_trunk_and_services_unfold_only_up_close(screen):
    page = screen.page
    screen.open(street_storm(real_switches=True))
    expect(screen.element("line", "s40_0d")).to_have_count(0)
    width = "(line) => parseFloat(getComputedStyle(line).strokeWidth)"
    trunk, lateral = (screen.element("line", x).evaluate(width) for x in ("m41", "s40_0"))
    assert trunk > 2 * lateral
    for kind, lines in (("recloser", 1), ("switch", 3)):
        expect(page.locator(f'#diagram g[class="switch {kind} closed"]')).to_have_count(lines)

    x, y = screen.point("line", "m42")
    metres_per_pixel = 10 * SPAN_METRES / (screen.point("line", "m52")[0] - x)
    bar = page.locator("#scale-bar path").evaluate("(bar) => bar.getBBox().width")
    expect(page.locator("#scale-bar")).to_have_text("500 m")
    assert bar * metres_per_pixel == pytest.approx(500, rel=0.03)

    screen.tool("line_down")
    with screen.slow_server():
        screen.drag([(x, y + 10), (x, y - 40)], steps=1)
        foreseen = screen.dark_buses()
    assert foreseen == screen.dark_buses() and "s25_0" in foreseen and "s20_0" not in foreseen
    assert faults_of(screen.saved()) == {("line_down", "m42")}
    expect(page.locator("#diagram .work-zone")).to_be_attached()
    expect(page.locator("#figures .headline")).to_contain_text("180customers out")

    screen.drag([screen.piece("site"), screen.point("bus", "s60_1")])
    assert re.fullmatch(r"p6\d", screen.saved().sites[0].bus)
    screen.drag([screen.piece("site"), screen.point("line", "m33")], release=False)
    expect(page.locator(".ghost")).to_contain_text("in a work zone")
    page.mouse.up()
    expect(page.locator(".toast")).to_contain_text("is in a work zone")

    screen.tool("load_stuck_open")
    screen.click_bus("s10_5")
    assert ("load_stuck_open", "s10_5h") in faults_of(screen.saved())

    zoom_in(screen, screen.point("bus", "s90_3"), 900)
    expect(screen.element("bus", "s90_3h")).to_be_attached()
    expect(screen.element("bus", "p5")).to_have_count(0)
    expect(page.locator("#diagram .switch.fuse")).to_have_count(1)
    screen.drop("site", "s90_3")
    expect(page.locator(".toast").last).to_contain_text("s90_3 is a one-phase connection (A)")

    page.click("#fit")
    screen.tool("erase")
    screen.lasso(["s10_0", "s10_5"])
    assert faults_of(screen.saved()) == {("line_down", "m42")}


def test_customers_lead_and_the_one_line_view_shows_sections(screen):
    page, named = screen.page, {"priorities": {"s80_0h": 9}, "bus_names": {"s80_0h": "Clinic"}}
    screen.open(street_storm("m75", real_switches=False, **named))
    screen.plan()
    expect(page.locator("#figures .headline")).to_have_text(
        "60customers out at 12:00all back by 13:00"
    )
    expect(page.locator("#figures .critical")).to_contain_text("Clinicback at 13:00")
    expect(page.locator(".chart figcaption").first).to_have_text("Customers out")
    expect(page.locator("#customers-out strong")).to_have_text("60")
    page.locator(".milestone", has_text="Clinic").click()
    expect(page.locator("#customers-out strong")).to_have_text("0")

    page.click("#switch-layout")
    expect(page.locator("#diagram .bus")).to_have_count(16)
    expect(page.locator("#scale-bar")).to_be_hidden()
    page.keyboard.press("Home")
    page.mouse.move(*screen.point("bus", "p50"))
    expect(page.locator(".tooltip")).to_contain_text("Section from bus p50")
    assert "p75" in screen.dark_buses() and "p50" not in screen.dark_buses()

    with page.expect_download() as download:
        screen.menu("export", "Outage map")
    assert json.loads(download.value.path().read_bytes())["type"] == "FeatureCollection"
    run = screen.workspace.runs.latest(screen.scenario_id)
    page.goto(f"{screen.url}/report/runs/{run.id}")
    expect(page.locator("header .outage")).to_contain_text("Customers out at 12:00: 60 of 60")
    expect(page.locator("header .outage")).to_contain_text("Clinic, back at 13:00")
