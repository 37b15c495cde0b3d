import json
from pathlib import Path

from playwright.sync_api import expect

from networks.files import feeder_to_data
from relight_common.limits import MAX_FILE_BYTES
from scenarios.files import read_scenario
from tests.networks.samples import MATPOWER, hand_filled_sheets, workbook

SMALL = Path(__file__).parent.parent / "cases" / "small"


def open_dialog(screen):
    screen.open("storm33")
    screen.menu("new", "Upload")
    return screen.page.locator("#import-result")


def upload(screen, files):
    with screen.page.expect_file_chooser() as chooser:
        screen.page.click("#import-drop")
    chooser.value.set_files(files)


def named(name, content):
    data = content.encode() if isinstance(content, str) else content
    return {"name": name, "mimeType": "application/octet-stream", "buffer": data}


def test_a_feeder_opens_with_its_warnings_and_a_stated_band_is_offered_one_that_fits(screen):
    result = open_dialog(screen)
    feeder = named("village.m", MATPOWER + "mpc.bus(:, PD) = mpc.bus(:, PD) * 6;")
    upload(screen, feeder)
    expect(result).to_contain_text("5,700 kW")
    expect(result).to_contain_text("300 kW exported")
    expect(screen.page.locator("#diagram .bus")).to_have_count(4)
    expect(result).to_contain_text("plans tolerate that much there")
    expect(result).to_contain_text("Plans operate any line.")
    expect(screen.page.locator("#import-use-band")).to_be_hidden()

    stated = {"name": "Stated", "spans": 2, "span_minutes": 30, "voltage_min_pu": 0.9}
    upload(screen, [feeder, named("storm.json", json.dumps(stated))])
    expect(screen.page.locator("#scenario-name")).to_have_text("Stated")
    screen.page.get_by_role("button", name="Use 0.8").click()
    expect(result).to_be_hidden()
    assert 0.8 < screen.saved().voltage_min_pu < 0.9


def test_a_feeder_with_switches_starts_with_real_switches_and_says_so(screen):
    result = open_dialog(screen)
    upload(screen, named("town.json", json.dumps(feeder_to_data(read_scenario("town").feeder))))
    expect(result).to_contain_text("Plans operate only lines that have a switch.")
    expect(screen.page.locator("#diagram .bus")).to_have_count(32)
    assert screen.saved().real_switches


def test_a_refused_table_changes_nothing_and_can_be_corrected(screen):
    result = open_dialog(screen)
    before = screen.saved()
    upload(screen, named("loads.csv", "Bus;Priority\n2;<b>high</b>"))
    expect(result).to_contain_text('loads.csv, row 2: priority "<b>high</b>" is not a number')
    assert screen.saved().priorities == before.priorities

    with screen.page.expect_download() as download:
        screen.page.get_by_role("link", name="Priorities and customers").click()
    template = download.value.path().read_text(encoding="utf-8-sig")
    upload(screen, named("loads.csv", template.replace("\n2,2,", "\n2,9,450")))
    expect(result).to_contain_text("32 rows")
    after = screen.saved()
    assert (after.priorities, after.customers) == (before.priorities | {"2": 9}, {"2": 450})


def test_a_scenario_needs_its_feeder_uploaded_with_it(screen):
    result = open_dialog(screen)
    scenario = json.loads((SMALL / "small100.json").read_text())
    on_the_server = scenario | {"network": str(SMALL / "feeder100.json")}
    upload(screen, named("storm.json", json.dumps(on_the_server)))
    expect(result).to_contain_text("an upload cannot name a file")
    upload(screen, [SMALL / "small100.json", SMALL / "feeder100.json"])
    expect(screen.page.locator("#diagram .bus")).to_have_count(7)
    assert len(screen.saved().faults) == len(scenario["faults"])


def test_a_workbook_feeder_with_its_tables_after_a_file_that_is_too_large(screen, tmp_path):
    result = open_dialog(screen)
    (tmp_path / "large.json").write_bytes(b" " * (MAX_FILE_BYTES + 10))
    upload(screen, tmp_path / "large.json")
    expect(result).to_contain_text("more than the limit of 40 MB")
    feeder = named("village.xlsx", workbook(**hand_filled_sheets()))
    upload(screen, [feeder, named("faults.csv", "kind,from,to\nline down,B,C")])
    expect(screen.page.locator("#diagram .bus")).to_have_count(3)
    screen.settle()
    assert screen.dark_buses() == {"c"}


def test_a_cyme_export_opens_and_its_units_are_rated_by_phase(screen):
    result = open_dialog(screen)
    upload(screen, sorted((SMALL.parent / "cyme").glob("*.txt")))
    expect(result).to_contain_text("Plans operate only lines that have a switch.")
    screen.page.keyboard.press("Escape")
    expect(result).to_be_hidden()
    screen.drop("generator", "Mill")
    screen.settle()
    screen.click("unit", screen.saved().generators[0].id)
    expect(screen.field("phase_share").locator("input")).to_have_value("33.3")
    screen.enter("phase_share", "50")
    assert screen.saved().generators[0].phase_share == 0.5
