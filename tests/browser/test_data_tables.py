from playwright.sync_api import expect

from tests.browser.panels import choose
from tests.components.plans import blackout
from tests.workspace.helpers import until


def cell(screen, row, field):
    return screen.page.locator(f'#data-grid [row-id="{row}"] [col-id="{field}"]')


def type_into(screen, row, field, text):
    cell(screen, row, field).click()
    cell(screen, row, field).locator("input").fill(text)
    screen.page.keyboard.press("Enter")


def tick(screen, row):
    screen.page.locator(f'[row-id^="{row}"] .ag-selection-checkbox input').click()


def add(screen, table, *choices):
    choose(screen, "data-table", table)
    for placeholder, option in choices:
        screen.page.get_by_placeholder(placeholder, exact=True).fill(option)
        screen.page.get_by_role("option", name=option, exact=True).click()
    screen.page.click("#data-add")


def test_an_edit_is_saved_and_a_bad_one_refused_in_its_cell(screen):
    page = screen.page
    screen.open("storm33")
    screen.tab("Data")
    type_into(screen, "loads:2", "priority", "high")
    expect(page.locator("#data-refusal")).to_contain_text('Bus 2, Priority: "high" is not a number')
    expect(cell(screen, "loads:2", "priority")).to_have_text("2")
    expect(cell(screen, "loads:2", "priority")).to_contain_class("cell-refused")
    assert screen.saved().priority("2") == 2

    # Down the column from the keyboard, without waiting for the answers.
    type_into(screen, "loads:2", "priority", "7,5")
    for text in ("11", "12", "13", "14"):
        page.keyboard.type(text, delay=30)
        page.keyboard.press("Enter")
    expect(page.locator("#data-refusal")).to_be_hidden()
    until(lambda: [screen.saved().priority(bus) for bus in "23456"] == [7.5, 11, 12, 13, 14])
    expect(cell(screen, "loads:2", "priority")).to_have_text("7.5")

    page.click("#undo")
    expect(cell(screen, "loads:6", "priority")).to_have_text("1")


def test_a_storm_and_a_fleet_can_be_made_without_the_diagram(screen):
    page = screen.page
    screen.open(blackout().scenario)
    screen.tab("Data")
    add(screen, "Faults")
    expect(page.locator("#data-refusal")).to_contain_text("First choose")
    add(screen, "Faults", ("Kind of fault", "Line down"), ("Line or bus", "Line 8-9"))
    fault = "faults:line_down:8-9:0#0"
    type_into(screen, fault, "repair", "13:15")
    expect(cell(screen, fault, "repaired_at_minute")).to_have_text("75")
    tick(screen, "faults:substation_down")
    page.click("#data-remove")
    expect(page.locator('[row-id^="faults:substation_down"]')).to_have_count(0)

    add(screen, "Modules", ("Starts at", "New site at bus 12"))
    type_into(screen, "modules:Mod 1", "id", "Big one")
    cell(screen, "modules:Big one", "stationary").locator("input").click()
    expect(screen.element("unit", "Big one")).to_be_visible()
    until(lambda: screen.saved().modules[0].stationary)

    choose(screen, "data-table", "Sites")
    tick(screen, "sites:12")
    page.click("#data-remove")
    expect(page.locator("#data-refusal")).to_contain_text("This site is the start of Big one.")
    saved = screen.saved()
    assert [(f.line, f.repaired_at_minute) for f in saved.faults] == [("8-9", 75)]
    assert list(saved.site) == ["12"]


# No mouse can aim at the millisecond, so the page ticks the row itself.
TICK_AS_ROWS_ARRIVE = """async ([row, turns]) => {
  const grid = dash_ag_grid.getApi("data-grid"), rows = grid.getGridOption("rowData");
  grid.setGridOption("rowData", rows.map((each) => ({ ...each })));
  for (let turn = 0; turn < turns; turn++) await new Promise((go) => setTimeout(go));
  document.querySelector(`[row-id="${row}"] .ag-selection-checkbox input`).click();
}"""


def test_a_tick_that_is_made_as_new_rows_arrive_stays(screen):
    screen.open("storm33")
    screen.tab("Data")
    choose(screen, "data-table", "Sites")
    row, remove = f"sites:{screen.saved().sites[0].id}", screen.page.locator("#data-remove")
    box = screen.page.locator(f'[row-id="{row}"] .ag-selection-checkbox input')
    for turns in range(3):
        expect(box).not_to_be_checked()
        screen.page.evaluate(TICK_AS_ROWS_ARRIVE, [row, turns])
        expect(remove).to_be_enabled()
        expect(box).to_be_checked()
        tick(screen, row)
        expect(remove).to_be_disabled()
