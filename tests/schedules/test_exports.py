import csv
import io

import pytest

from relight_common.errors import InputError
from schedules.files import read_schedule
from schedules.reports.exports import TITLES, csv_files, prepare_folder, write_plan
from schedules.reports.spreadsheet import csv_bytes
from tests.schedules.plans import MODULE, case, storm


def rows(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def test_every_table_is_tidy_and_marked_as_utf8():
    files = csv_files(*storm("storm33"))
    assert files.keys() == TITLES.keys()
    for name, data in files.items():
        assert data.startswith(b"\xef\xbb\xbf")
        assert bool(rows(data)) == (name not in ("plant.csv", "repairs.csv"))
        assert not any(None in row or None in row.values() for row in rows(data))
    counts = {name: len(rows(files[f"{name}.csv"])) for name in ("loads", "switches", "modules")}
    assert counts == {"loads": 32 * 12, "switches": 37 * 12, "modules": 4 * 12}


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("routes", "1,12:00,Carrier,carrier,driving to,5,Mod"),
        ("modules", "2,13:00,Mod,5,,following,100,50,37.5"),
        ("generators", "1,12:00,Gen,3,source,200,100,50"),
        ("fuel", "3,14:00,Tanker,tanker,-100,0,300"),
        ("fuel", "2,13:00,3,site,,10,200"),
        ("switches", "1,12:00,line 2-3,2,3,down,1,"),
        ("loads", "1,12:00,5,1,0,100,0,0"),
        ("voltages", "4,15:00,5,1,0.98336,0.98336,0.98336"),
        ("islands", '1,12:00,Gen,3,1,200,"3, 4, 5"'),
        ("load_returns", "5,1,,13:00,60,100,"),
        ("priorities", "2,1,400,0"),
        ("run_sheets", "Carrier,1,12:00,leave bus 3 with Mod for bus 5,leave,5,Mod,,"),
        (
            "switching_sheet",
            "8,2,13:00,close_load,5,Close the load switch at bus 5.,,,,",
        ),
        ("summary", "Objective,2199.6,weighted kWh"),
    ],
)
def test_a_row(name, line):
    assert line in csv_files(*case())[f"{name}.csv"].decode().split("\r\n")


@pytest.mark.parametrize(
    "text",
    [
        *("=1+1", "+1", "-1", "@A1", " =1", "\t1", "8-9", "1/2", "007", "1E5", "2.10", "MAR1"),
        *("123456789012", "871234567890123456", "1234567890.1234567", "1.5E3", "01.5", "7.", ".5"),
    ],
)
def test_text_that_a_spreadsheet_would_rewrite_stays_text(text):
    assert rows(csv_bytes(["name"], [[text]])) == [{"name": f"'{text}"}]


def test_numbers_and_plain_text_are_left_alone():
    cells = [-1.5, -1e-9, 1e7, 100, None, "12", 'Süd, "A"\nB']
    found = rows(csv_bytes(list("abcdefg"), [cells]))[0]
    assert list(found.values()) == ["-1.5", "0", "10000000", "100", "", "12", cells[-1]]


@pytest.mark.parametrize("text", ["12345678901", "1.5", "0.5", "650.1.2", "12:00"])
def test_names_that_a_spreadsheet_keeps_are_not_marked(text):
    assert rows(csv_bytes(["name"], [[text]])) == [{"name": text}]


def test_no_name_becomes_a_formula():
    evil = {"name": "=1+1", "modules.1": {"id": "=2+2", "start": "3", **MODULE}}
    evil |= {f"{span}.units.=2+2": {"at": "3", "kw": 1} for span in range(4)}
    tables = csv_files(*case(evil)).values()
    cells = {cell for data in tables for row in rows(data) for cell in row.values()}
    assert {"'=1+1", "'=2+2"} <= cells
    assert not any(cell.startswith("=") for cell in cells)


def test_a_written_plan_reads_back(tmp_path):
    scenario, schedule = case()
    write_plan(scenario, schedule, tmp_path / "new" / "plan")
    assert read_schedule(tmp_path / "new/plan/schedule.json") == schedule
    assert {path.name for path in (tmp_path / "new/plan").iterdir()} == {"schedule.json", *TITLES}


def test_a_table_that_cannot_be_replaced_is_found_early_and_costs_no_plan(tmp_path):
    (tmp_path / "loads.csv").mkdir()
    with pytest.raises(InputError, match=r"loads\.csv"):
        prepare_folder(tmp_path)
    with pytest.raises(InputError, match=r"loads\.csv"):
        write_plan(*case(), tmp_path)
    assert read_schedule(tmp_path / "schedule.json") == case()[1]
