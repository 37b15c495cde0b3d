"""Tables as an outage system, an asset register and a spreadsheet write them."""

import datetime
import io
import json

import pytest
from openpyxl import Workbook

import cli
from networks.ac.normal_day import healthy_flow
from networks.files import feeder_from_bytes
from relight_common.doubts import gathering
from relight_common.errors import InputError
from scenarios import read_scenario
from scenarios.edits import with_data
from scenarios.files import scenario_from_bytes
from scenarios.tables.importing import import_tables
from scenarios.tables.recognising import Choices
from tests.networks.samples import workbook
from tests.optimization.cases import CASES

TABLES = CASES / "tables"
UNDATED, STORM = read_scenario(CASES / "hospital.json"), read_scenario("storm33")
HOSPITAL = with_data(UNDATED, {"start_time": "2026-12-20T12:00"})
OUTAGES = (TABLES / "outages.csv").read_text()
REPAIRS = {"15-20": 250, "62-65": 120, "47-50": 1500, "84-86": None}


def imported(content, scenario=HOSPITAL, **choices):
    data = content.encode() if isinstance(content, str) else content
    return import_tables(scenario, {"t": data}, lambda _: Choices(**choices))


def repairs(scenario):
    return {x.target(scenario.feeder): x.repaired_at_minute for x in scenario.faults}


@pytest.mark.parametrize("heading", ["ETR", "Est. Restore Time", "Repair time", "Wann"])
@pytest.mark.parametrize("scenario", [HOSPITAL, UNDATED], ids=["dated", "undated"])
def test_an_outage_list_is_known_by_its_content(heading, scenario):
    result = imported(OUTAGES.replace("ETR", heading).replace("Device,", "Ort,"), scenario)
    assert repairs(result.scenario) == REPAIRS
    assert result.scenario.start_time == "2026-12-20T12:00"


@pytest.mark.parametrize(
    "written",
    [
        *("2026-12-21T13:00:00", "21.12.2026 13:00", "12/21/26 1:00 PM", "21 Dec 2026 13:00"),
        *("Mon 13:00", "13:00 +1d", "2026年12月21日 13:00", "2026-12-21T12:00Z", "12/21 13:00"),
        *(datetime.datetime(2026, 12, 21, 13), 46377 + 13 / 24),
    ],
)
def test_a_repair_time_in_any_form(written):
    berlin = with_data(HOSPITAL, {"time_zone": "Europe/Berlin"})
    table = workbook(A=[["Device", "Est. restore"], ["15-20", written]])
    assert repairs(imported(table, berlin).scenario) == {"15-20": 1500}


def test_a_day_and_month_that_could_be_swapped_are_asked_about():
    table, january = "Device,ETR\n15-20,01/02/2027 12:00", {"start_time": "2027-01-01T12:00"}
    scenario = with_data(HOSPITAL, january)
    with pytest.raises(InputError, match=r"row 2: .*could be 1 Feb or 2 Jan.*--dates"):
        imported(table, scenario)
    assert repairs(imported(table, scenario, day_first=False).scenario) == {"15-20": 1440}
    settled = imported(f"{table}\n62-65,13/01/2027 12:00", scenario)
    assert repairs(settled.scenario)["15-20"] == 31 * 1440


def test_a_column_of_times_is_never_dropped_in_silence_and_can_be_chosen():
    table = "Device,ETR,Crew due\n15-20,16:10,13:00"
    assert any('"Crew due" holds times' in warning for warning in imported(table).warnings)
    chosen = imported(table, columns={"Crew due": "repaired_at"})
    assert repairs(chosen.scenario) == {"15-20": 60}
    assert any('"ETR" holds times' in warning for warning in chosen.warnings)


def test_a_newer_export_changes_only_what_is_still_to_come():
    first = imported(OUTAGES).scenario
    span = {"open_lines": list(REPAIRS), "served": [], "units": {}}
    stuck = {"kind": "line_stuck_open", "line": "9-10", "starts_at_minute": 60}
    faults = [*(fault.model_dump() for fault in first.faults), stuck]
    running = with_data(first, {"done": [span] * 2, "faults": faults})
    newer = imported(
        "Device,Status,ETR\n15-20,On site,12/20/2026 17:00\n62-65,Restored,12/20/2026 12:50\n"
        "47-50,Assigned,12/20/2026 12:30\n103-108,New,TBD",
        running,
    )
    assert newer.changes == (
        ("New", "Line down at 103-108: no repair time"),
        ("Repaired", "Line down at 62-65"),
        ("Repaired", "Line down at 84-86"),
        ("Moved", "Line down at 15-20: 16:10 → 17:00"),
        ("Moved", "Line down at 47-50: Mon 13:00 → no repair time"),
    )
    assert [x.conditions for x in newer.scenario.states[:2]] == [
        x.conditions for x in running.states[:2]
    ]
    assert newer.scenario.states[2].conditions.lines_held_open == {"9-10"}


def test_an_asset_list_takes_the_defaults_that_it_lacks():
    result = imported((TABLES / "assets.csv").read_bytes())
    module, carrier, generator, tanker = result.scenario.unit.values()
    assert (module.id, module.soc, module.kwh, module.discharge_kw) == ("BESS-01", 0.85, 1000, 500)
    assert (carrier.slots, generator.start, generator.kw, generator.fuel_litres) == (
        2,
        "38",
        600,
        450,
    )
    assert (tanker.fuel_litres, tanker.fuel_capacity_litres) == (1800, 2000)
    assert "t: TRK-11 took the palette's defaults: slots 2." in result.warnings


def test_a_default_gives_way_to_a_given_figure():
    table = "Type,Name,Location,Rated K W,SOC %,Fuel\nGenset,G,38,1600,,900\nBESS,M,2,750,98,"
    module, generator = imported(table).scenario.unit.values()
    assert (module.kva, module.charge_kw, module.soc_max) == (750, 750, 0.98)
    assert (generator.fuel_curve[-1].kw, generator.fuel_capacity_litres) == (1600, 900)


def from_file(name):
    return imported((TABLES / f"{name}.xlsx").read_bytes(), STORM)


def test_workbooks_are_read_as_they_look():
    assert list(from_file("merged_priority").scenario.priorities.values())[:4] == [10, 10, 10, 2]
    assert from_file("percent_format").scenario.load_profile[0] == 2.0
    hidden = from_file("hidden_sheet")
    assert hidden.scenario.faults == STORM.faults
    assert "t: The hidden sheet faults 2023 was skipped." in hidden.warnings
    with pytest.raises(InputError, match=r"row 2: .*Open the file in a spreadsheet, and save it"):
        from_file("formula_never_calculated")
    feeder = feeder_from_bytes((TABLES / "vk_typed_as_percent.xlsx").read_bytes(), "f.xlsx")
    assert min(healthy_flow(feeder).voltage_pu.values()) == pytest.approx(0.9634, abs=1e-4)


def test_a_merged_title_and_header_and_a_hidden_row():
    book, data = Workbook(), io.BytesIO()
    sheet = book.active
    for row in (
        ["Roads"],
        ["from", "to", "time"],
        [None, None, "[h]"],
        ["8", "11", 1],
        [None, "24", 2],
    ):
        sheet.append(row)
    for cells in ("A1:C1", "A2:A3", "B2:B3", "A4:A5"):
        sheet.merge_cells(cells)
    sheet.row_dimensions[5].hidden = True
    book.save(data)
    result = imported(data.getvalue(), STORM)
    assert [(road.origin, road.minutes) for road in result.scenario.roads] == [
        ("8", 60),
        ("8", 120),
    ]
    assert "Hidden rows of sheet Sheet were read too: 5." in result.warnings[0]


def test_a_feeder_may_have_a_row_of_units_and_cells_that_do_not_apply():
    def feeder(unit):
        load = [["bus", "p_mw", "q_mvar"], ["-", unit, "Mvar"], [0, 0.5, "N/A"]]
        data = workbook(bus=[["vn_kv"], ["kV"], [20]], ext_grid=[["bus"], [0]], load=load)
        return feeder_from_bytes(data, "f.xlsx")

    assert (feeder("[MW]").loads[0].kw, feeder("MW").loads[0].kvar) == (500, 0)
    with pytest.raises(InputError, match='sheet load, row 2: p_mw cannot be given in "kW"'):
        feeder("kW")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("Больница", "cp1251"), ("变电站北", "gbk"), ("變電站北", "big5")),
        *(("変電所きた", "cp932"), ("변전소 북쪽", "cp949"), ("Vuë Vôgî-Noçnöté", "cp1252")),
    ],
)
def test_a_code_page_is_detected_and_the_doubt_is_named(name, encoding):
    result = imported(f"bus,name\n52,{name}\n".encode(encoding))
    assert result.scenario.bus_names == {"52": name}
    assert name.split()[0] in result.warnings[-1]
    data = {"network": "ieee33", "spans": 1, "span_minutes": 30, "name": name}
    with gathering() as doubts:
        text = json.dumps(data, ensure_ascii=False)
        assert scenario_from_bytes(text.encode(encoding), "s.json").name == name
    assert "s.json: It is not UTF-8" in doubts[0]


def test_one_stray_byte_spoils_no_other_name():
    result = imported("bus,name\n52,Больница\n".encode() + b"8,Caf\xe9\n")
    assert result.scenario.bus_names == {"52": "Больница", "8": "Café"}
    assert "Line 3 has a byte that is not UTF-8" in result.warnings[-1]


def test_the_command_writes_the_scenario_with_its_tables(tmp_path, capsys):
    out, tables = tmp_path / "new" / "storm.json", (TABLES / "outages.csv", TABLES / "assets.csv")
    command = ["import", str(CASES / "hospital.json"), *map(str, tables), "--out", str(out)]
    assert cli.run(command) == 0
    assert repairs(read_scenario(out)) == REPAIRS
    assert "Line down at 15-20: 16:00 → 16:10" in capsys.readouterr().out
    assert cli.run([*command, "--column", "ETR="]) == 0
    assert set(repairs(read_scenario(out)).values()) == {None}
    assert cli.run([*command, "--column", "ETR=repair_at"]) == 2
