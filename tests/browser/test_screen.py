"""What stays put, what can be reached, and what the figures say."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from benchmarks.browser import centre
from tests.browser.cases import healthy
from tests.browser.panels import open_planned
from tests.optimization.cases import MODULE

TABS = ("Restoration", "Fleet", "Orders", "Compare", "Data")


def serious(page):
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    return [
        (each["id"], node["html"][:160], node["failureSummary"][-160:])
        for each in found
        if each["impact"] in ("serious", "critical")
        for node in each["nodes"][:3]
    ]


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_axe_finds_nothing_serious(screen, theme):
    page, found = screen.page, []
    page.emulate_media(color_scheme=theme, reduced_motion="reduce")
    open_planned(screen)
    for tab in TABS:
        screen.tab(tab)
        panel = page.locator(".tab-box:visible")
        expect(
            panel.locator(":is(.main-svg, .sheet, .ag-row, button):visible").first
        ).to_be_visible()
        if tab == "Data":
            expect(panel.locator(".ag-cell").first).to_be_visible()
        found += serious(page)
    for show in (lambda: screen.click("unit", "Mod 1"), lambda: page.click("#settings")):
        show()
        expect(page.locator("#details .form")).to_be_visible()
        found += serious(page)
    screen.menu("new", "Upload")
    expect(page.locator(".import-links")).to_be_visible()
    page.wait_for_function("document.getAnimations().length === 0")
    found += serious(page)
    assert not found, "\n".join(map(str, dict.fromkeys(found)))


def test_the_map_keeps_half_the_height_and_pads_keep_their_sides(screen):
    page = screen.page
    page.set_viewport_size({"width": 1280, "height": 720})
    open_planned(screen)
    for tab in TABS:
        screen.tab(tab)
        assert page.locator("#diagram").bounding_box()["height"] >= 360
    page.set_viewport_size({"width": 1440, "height": 900})

    def sides(tab):
        screen.tab(tab)
        screen.settle()
        screen.settle()
        sites = [site for site in screen.saved().sites if site.bus]
        pairs = ((centre(screen.element("site", x.id)), screen.point("bus", x.bus)) for x in sites)
        return [at for pad, bus in pairs for at in (pad[0] - bus[0], pad[1] - bus[1])]

    assert sides("Restoration") == pytest.approx(sides("Orders"), abs=20)


def test_two_fingers_zoom(screen):
    screen.open("storm33")
    x, y = centre(screen.page.locator("#diagram"))
    session = screen.page.context.new_cdp_session(screen.page)

    def apart():
        screen.settle()
        return screen.point("bus", "3")[0] - screen.point("bus", "2")[0]

    before = apart()
    for kind, gap in (("touchStart", 40), ("touchMove", 60), ("touchMove", 80)):
        points = [{"x": x + side * gap, "y": y - 150} for side in (-1, 1)]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert 1.8 < apart() / before < 2.2


def test_a_healthy_feeder_claims_nothing_and_an_idle_unit_is_offered_a_site(screen):
    page = screen.page
    fleet = {
        "sites": [{"id": "2", "bus": "2", "accepts": ["modules"]}],
        "modules": [{"id": "Mod 1", "start": "2", **MODULE}],
        "carriers": [{"id": "Carrier 1", "start": "2", "slots": 1}],
    }
    screen.open(healthy(customers={"2": 10}, **fleet))
    screen.plan()
    expect(page.locator("#figures")).to_contain_text("loads are cut off")
    assert not any(words in page.inner_text("#figures") for words in ("%", "SAIDI", "back on"))
    screen.tool("line_down")
    for line in ("3-23", "25-29"):
        screen.click_line(line)
    screen.tool("select")
    screen.click_bus("24")
    screen.field("critical").locator("input").check()
    screen.plan()
    page.click("#deselect")
    expect(page.locator("#figures")).to_contain_text("Off at 14:003 of 3 loads")
    expect(page.locator("#figures .critical")).to_contain_text("not by 14:00")
    page.get_by_role("button", name="Add a site at bus 24").click()
    colour = screen.element("unit", "Mod 1").get_attribute("color")
    screen.plan()
    expect(page.locator("#figures .critical")).to_contain_text("back at 12:30")
    screen.drop("generator", "2")
    assert screen.element("unit", "Mod 1").get_attribute("color") == colour


def test_the_guide_shows_until_it_is_closed_and_the_rest_only_when_it_matters(screen):
    page = screen.page
    page.add_init_script("localStorage.setItem('relight.auto-plan', false)")
    page.goto(f"{screen.url}/scenarios/{screen.workspace.scenarios.create(healthy()).id}")
    expect(page.locator("#guide")).to_contain_text("Draw the faults")
    keys = page.locator(".legend li:visible")
    expect(keys).to_have_text(["Grid", "Open"])
    screen.tool("line_down")
    screen.click_line("16-17")
    expect(keys).to_have_text(["Grid", "Dark", "Open", "Down"])
    page.click("#close-guide")
    page.reload()
    screen.plan()
    expect(page.locator("#guide")).to_be_hidden()
    expect(page.locator("#figures dl")).to_contain_text("All back by12:00")
    expect(page.locator("#load_restored-chart")).to_be_visible()
    expect(page.locator(":is(#search-tab, #search_progress-chart):visible")).to_have_count(0)
    page.click("#figures .quality")
    expect(page.locator("#search_progress-chart")).to_be_visible()


def test_a_page_that_is_left_alone_comes_to_rest(screen):
    open_planned(screen)
    screen.page.wait_for_selector(".js-plotly-plot")
    screen.page.evaluate(
        "void dash_stores[0].subscribe(() => (window.changedAt = performance.now()))"
    )
    screen.tab("Orders")
    screen.page.wait_for_function("performance.now() - window.changedAt > 500")
