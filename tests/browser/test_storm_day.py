"""One storm, from the upload to the fifth surprise."""

import json

from playwright.sync_api import expect

from networks.files import feeder_to_data, read_feeder
from schedules.audit import audit
from tests.browser.cases import healthy
from tests.browser.test_imports import named, open_dialog, upload
from tests.networks.test_opendss_upload import TOWN, zipped
from tests.optimization.cases import CASES

OUTAGES = CASES / "tables" / "outages.csv"
NEWER = """\
Incident ID,Feeder,Device,Device Type,Cause,Status,Time Off,ETR,Customers Out,Crew
INC-20431,F123,15-20,Overhead line,Tree on line,On site,12/20/2026 11:42,12/20/2026 17:00,412,C-7
INC-20433,F123,47-50,Overhead line,Pole broken,Assigned,12/20/2026 11:55,12/21/2026 13:00,85,C-2
INC-20434,F123,84-86,Overhead line,Wire down,Unassigned,12/20/2026 11:58,,40,
INC-20440,F123,103-108,Overhead line,Wire down,Unassigned,12/20/2026 12:25,,12,
"""


def audited_plan(screen):
    screen.plan()
    runs = screen.workspace.runs
    schedule = runs.plan(runs.latest(screen.scenario_id).id)
    assert schedule.ac_check == "passed"
    assert audit(screen.saved(), schedule) == []
    return schedule


def choose(screen, field, label):
    screen.field(field).locator("select").select_option(label=label)
    screen.settle()


def find(screen, name):
    screen.page.fill("#find", name)
    screen.page.keyboard.press("Enter")


def test_a_whole_day(screen):
    page = screen.page
    screen.set_clock("2026-12-20T12:35")
    result = open_dialog(screen)
    storm = json.loads((CASES / "hospital.json").read_text())
    storm |= {"network": feeder_to_data(read_feeder("ieee123")), "time_limit_seconds": 100}
    storm |= {"spans": 5, "modules": storm["modules"][:1], "generators": [], "tankers": []}
    upload(screen, named("hospital.json", json.dumps(storm)))
    expect(page.locator("#scenario-name")).to_contain_text("hospital")
    upload(screen, OUTAGES)
    expect(result.locator("label", has_text="Device").first).to_contain_text("Line")
    expect(result).to_contain_text("Line down at 15-20: 16:00 → 16:10")
    page.click("#import-confirm")
    expect(result).to_contain_text("Imported into the open scenario")
    page.click("#import-close")
    assert [fault.repaired_at_minute for fault in screen.saved().faults] == [250, 120, 1500, None]

    find(screen, "52")
    screen.enter("name", "St Luke")
    first = audited_plan(screen)
    expect(page.locator("#diagram .labels")).to_contain_text("52 St Luke")
    expect(page.locator("#figures .critical")).to_contain_text("St Luke")
    assert first.spans[0].units["Carrier 1"].to
    page.click("#issue")
    expect(page.locator("#now")).to_be_visible()
    page.get_by_role("button", name="Re-plan from 12:30").click()
    news = page.locator(".news")

    screen.settle()
    find(screen, "Carrier 1")
    choose(screen, "arrives_at_minute", "13:30")
    late = audited_plan(screen)
    assert [span.units["Mod 1"].on for span in late.spans[1:4]] == ["Carrier 1"] * 2 + [None]
    page.click("#deselect")
    expect(news).to_contain_text("Carrier 1 arrives at 13:30")
    expect(news).to_contain_text("kWh less is served than in plan 1")

    find(screen, "Mod 1")
    screen.enter("soc", "40")
    assert audited_plan(screen).spans[1].units["Mod 1"].soc < 0.4001

    closed = next(
        x for x in screen.saved().feeder.normally_open if x not in first.spans[0].open_lines
    )
    find(screen, f"line {closed}")
    page.get_by_role("button", name="Would not close").click()
    expect(page.locator("#details :focus")).to_have_count(1)
    assert closed in audited_plan(screen).spans[1].open_lines

    page.click("#fit")
    screen.settle()
    screen.click("site", "Hospital")
    choose(screen, "to", "Site at bus 87")
    audited_plan(screen)
    assert screen.saved().road_map.via("Hospital", "87", 60)

    screen.menu("new", "Upload")
    upload(screen, named("outages.csv", NEWER))
    expect(result.locator(".import-changes li")).to_have_text(
        [
            "New Line down at 103-108: no repair time",
            "Repaired Line down at 62-65",
            "Moved Line down at 15-20: 16:10 → 17:00",
        ]
    )
    page.click("#import-confirm")
    expect(result).to_contain_text("Imported into the open scenario")
    page.click("#import-close")
    assert "103-108" in audited_plan(screen).spans[1].open_lines
    page.click("#deselect")
    for words in (
        "Mod 1 is at 40%, not 90%",
        f"Line {closed} is open",
        "Road 87–Hospital is closed",
    ):
        expect(news).to_contain_text(words)
    page.get_by_role("button", name="Take back: Mod 1").click()
    expect(news).not_to_contain_text("Mod 1")


def test_a_choice_in_the_preview_is_asked_for_once(screen):
    page, result = screen.page, open_dialog(screen)
    table = named("list.csv", "Where,Off,Due,Crew in\n8-9,01/02/2027 11:00,01/02/2027 14:00,13:00")
    upload(screen, table)
    expect(result).to_contain_text("could be 1 Feb or 2 Jan")
    expect(page.locator("#import-confirm")).to_be_disabled()
    for label, option, unread in (
        ("Its dates", "Day first", "Crew in"),
        ("Crew in", "Repair time", "Due"),
    ):
        result.locator("label", has_text=label).get_by_role("button").click()
        page.get_by_role("option", name=option).click()
        expect(result).to_contain_text(f'"{unread}" holds times')
    page.reload()
    screen.menu("new", "Upload")
    upload(screen, table)
    page.click("#import-confirm")
    expect(result).to_contain_text("Imported into the open scenario")
    saved = screen.saved()
    assert (saved.start_time, saved.faults[0].repaired_at_minute) == ("2027-02-01T12:00", 60)


def test_a_zipped_opendss_model_opens_as_a_storm_that_starts_now(screen):
    open_dialog(screen)
    upload(screen, named("town.zip", zipped({"town/town.dss": TOWN.read_text()})))
    expect(screen.page.locator("#diagram .bus")).to_have_count(32)
    expect(screen.page.locator("#now")).to_be_visible()


def test_the_now_marker_takes_the_place_of_the_time_that_it_covers(screen):
    screen.set_clock("2026-12-20T12:31")
    screen.open(healthy(start_time="2026-12-20T12:00"))
    times = screen.page.locator(".track .tick:visible")
    expect(times).to_have_text(["12:00", "13:00", "13:30", "14:00"])


def test_steps_without_a_tick_are_not_taken_as_done(screen):
    page = screen.page
    screen.open(healthy(faults=[{"kind": "line_down", "line": "32-33"}]))
    screen.plan()
    page.click("#issue")
    for verb in ("Open", "Tag"):
        with page.expect_response("**/ticks"):
            page.get_by_label(f"Done: {verb} line 32-33").click()
    page.click("#step-forward")
    page.click("#replan")
    expect(page.locator(".news")).to_contain_text("Line 18-33 is open")
    screen.plan()
    expect(page.locator(".overview .switching").first).to_have_text(
        "Close line 18-33 at both ends."
    )
