import pytest
from playwright.sync_api import expect

from tests.browser.cases import faults_of, healthy


def test_every_fault_is_drawn_by_a_click_and_darkens_its_island(screen):
    screen.open(healthy())
    screen.tool("line_down")
    screen.page.select_option("#repair", label="13:00")
    screen.click_line("16-17")
    assert screen.saved().faults[0].repaired_at_minute == 60
    assert screen.dark_buses() == {"17", "18"}

    screen.field("repaired_at_minute").locator("select").select_option(label="13:30")
    assert screen.saved().faults[0].repaired_at_minute == 90
    screen.page.click("#step-forward", click_count=3)
    assert screen.dark_buses() == set()
    screen.page.keyboard.press("Home")

    clicks = [
        ("line_stuck_closed", "line", "4-5"),
        ("load_stuck_open", "bus", "7"),
        ("load_stuck_closed", "bus", "24"),
        ("substation_down", "bus", "1"),
    ]
    for tool, kind, name in clicks:
        screen.tool(tool)
        screen.click(kind, name)
    drawn = {(tool, name) for tool, _, name in clicks}
    assert faults_of(screen.saved()) == {("line_down", "16-17"), *drawn}
    assert len(screen.dark_buses()) == 33

    screen.click_bus("10")
    expect(screen.page.locator(".bubble")).to_have_text("Bus 10 is not a substation.")
    assert len(screen.saved().faults) == 5


def test_slash_lasso_erase_undo_and_redo(screen):
    screen.open(healthy())
    screen.tool("line_down")
    screen.slash("10-11")
    screen.lasso(["30", "32"])
    screen.tool("load_stuck_open")
    screen.lasso(["19", "20"])
    screen.tool("load_stuck_closed")
    screen.drag([screen.point("bus", "13"), screen.point("bus", "14")], steps=1)
    lines = {("line_down", line) for line in ("10-11", "30-31", "31-32")}
    stuck_open = {("load_stuck_open", bus) for bus in ("19", "20")}
    stuck_closed = {("load_stuck_closed", bus) for bus in ("13", "14")}
    assert faults_of(screen.saved()) == lines | stuck_open | stuck_closed

    screen.tool("erase")
    screen.lasso(["19", "20"], margin=22)
    screen.click_line("10-11")
    left = (lines - {("line_down", "10-11")}) | stuck_closed
    assert faults_of(screen.saved()) == left
    screen.page.click("#undo")
    screen.page.keyboard.press("Control+z")
    assert faults_of(screen.saved()) == lines | stuck_open | stuck_closed
    screen.page.click("#redo")
    screen.page.keyboard.press("Control+y")
    assert faults_of(screen.saved()) == left


def test_gestures_made_while_the_server_is_answering_show_at_once_and_are_all_saved(screen):
    screen.open(healthy())
    screen.tool("line_down")
    lines = ["4-5", "10-11", "16-17", "19-20", "30-31"]
    with screen.slow_server():
        for line in lines:
            screen.click_line(line)
        expect(screen.page.locator("#diagram .fault.pending")).to_have_count(5)
        foreseen = screen.dark_buses()
    assert foreseen == screen.dark_buses() and {"5", "33", "22"} <= foreseen
    assert [fault.line for fault in screen.saved().faults] == lines

    with screen.slow_server():
        screen.drag([screen.piece("generator"), screen.point("bus", "25")])
        screen.click_line("27-28")
    assert len(screen.saved().generators) == 1
    expect(screen.page.locator("#details h2")).to_have_text("Line 27-28")


def test_the_fleet_is_dropped_moved_and_removed(screen):
    screen.open(healthy())
    drops = {"module": "9", "carrier": "9", "generator": "24", "tanker": "24", "site": "31"}
    for kind, bus in (drops | {"depot": "20"}).items():
        screen.drop(kind, bus)
    saved = screen.saved()
    assert [unit.start for unit in saved.unit.values()] == ["9", "9", "24", "24"]
    assert [site.bus or site.near for site in saved.sites] == ["9", "24", "31", "20"]

    moves = [
        (("unit", "Tanker 1"), ("site", "Depot 1")),
        (("unit", "Mod 1"), ("bus", "16")),
        (("site", "31"), ("bus", "33")),
        (("site", "Depot 1"), ("bus", "3")),
    ]
    for thing, target in moves:
        screen.drag([screen.point(*thing), screen.point(*target)])
        screen.settle()
    saved = screen.saved()
    assert (saved.unit["Tanker 1"].start, saved.unit["Mod 1"].start) == ("Depot 1", "16")
    assert [site.bus or site.near for site in saved.sites] == ["9", "24", "33", "3", "16"]

    screen.click("site", "16")
    screen.enter("9", "45")
    screen.click("unit", "Carrier 1")
    screen.page.keyboard.press("Delete")
    saved = screen.saved()
    assert (saved.roads[-1].destination, saved.roads[-1].minutes, saved.carriers) == ("9", 45, ())


def test_valid_targets_light_up_and_a_refused_drop_says_why(screen):
    screen.open("storm33")
    screen.drag([screen.piece("module"), screen.point("bus", "3")], release=False)
    expect(screen.element("site", "11")).to_have_attribute("data-drop", "yes")
    expect(screen.element("site", "3")).to_have_attribute("data-drop", "no")
    expect(screen.page.locator("#diagram .targets")).to_be_visible()
    screen.page.mouse.up()
    expect(screen.page.locator(".bubble")).to_contain_text("takes only generators")

    screen.drag([screen.piece("module"), screen.point("bus", "17")], release=False)
    screen.page.keyboard.press("Escape")
    screen.page.mouse.up()
    assert len(screen.saved().modules) == 4

    screen.page.click('[data-place="module"]')
    screen.click_bus("17")
    assert screen.saved().unit["Mod 5"].start == "17"


def test_pan_zoom_fit_and_find(screen):
    screen.open("storm123")
    x, y = fitted = screen.point("bus", "60")
    width = screen.point("bus", "1")[0] - x
    scale = screen.page.text_content("#scale-bar")
    screen.page.mouse.move(x, y)
    screen.page.mouse.wheel(0, -400)
    expect(screen.page.locator("#scale-bar")).not_to_have_text(scale)
    screen.page.wait_for_selector("#diagram > g[transform$='scale(1)']")
    assert screen.point("bus", "60") == pytest.approx(fitted, abs=2)
    assert (screen.point("bus", "1")[0] - x) / width > 2

    screen.drag([fitted, (x + 60, y + 30)])
    screen.settle()
    assert screen.point("bus", "60") == pytest.approx((x + 60, y + 30), abs=2)

    screen.page.mouse.wheel(0, -200)
    expect(screen.page.locator(".labels tspan").first).to_contain_text("kW")

    screen.page.fill("#find", "bus 114")
    screen.page.press("#find", "Enter")
    expect(screen.page.locator("#details h2")).to_have_text("Bus 114")
    expect(screen.element("bus", "114")).to_be_in_viewport()
    screen.page.click("#fit")
    screen.settle()
    assert screen.point("bus", "60") == pytest.approx(fitted, abs=1)
