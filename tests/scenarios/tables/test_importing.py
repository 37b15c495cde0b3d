import datetime

import pytest

from relight_common.errors import InputError
from scenarios.edits.data import with_data
from scenarios.files import read_scenario, scenario_from_data
from scenarios.tables.importing import import_tables
from tests.networks.samples import workbook

STORM = read_scenario("storm33")
BLANK = scenario_from_data({"network": "ieee33", "spans": 4, "span_minutes": 30})
MODULES = "kind,id,start,kwh,charge_kw,discharge_kw,kva,soc\n"


def imported(content, scenario=STORM):
    data = content.encode() if isinstance(content, str) else content
    return import_tables(scenario, {"t.csv": data})


@pytest.mark.parametrize(
    "content",
    [
        "bus,priority,customers\n2,2.5,1200\n7,1,30\n",
        "sep=;\r\nBus;Priority;Customers\r\n2;2,5;1.200\r\n;;\r\n7;1;30",
        "Critical loads, March\n\nBUS\tWEIGHT\tCustomer count\n02\t2,5\t1 200\n7.0\t1\t30\n".encode(
            "utf-16"
        ),
        'Customers,Note,Priority (1-5),Bus ID\n"1,200","Café, north",2.5,Bus 2\n30,,1, 7 \n'.encode(
            "cp1252"
        ),
        "bus,priority,customers\n2,2.5,1200\nbus,priority,customers\n7,1,30\nTotal,,1230\n",
        workbook(
            Notes=[["Made in March"]],
            Data=[
                ["Loads"],
                [],
                [None, "Bus", "Priority", "Customers"],
                [None, 2, 2.5, 1200],
                [None, "7", "1", 30.0],
            ],
        ),
        "```\nbus,priority,customers\n２,２．５,1.2E+03\n7E+00,1,30\n```",
    ],
    ids=["clean", "semicolons", "title", "code page", "total", "workbook", "pasted"],
)
def test_priorities_in_any_form_give_the_same_result(content):
    scenario = imported(content).scenario
    assert (scenario.priorities, scenario.customers) == ({"2": 2.5, "7": 1}, {"2": 1200, "7": 30})


def test_a_table_replaces_only_the_columns_that_it_has():
    result = imported("bus,customers\n2,10")
    assert (result.scenario.priorities, result.scenario.faults) == (STORM.priorities, STORM.faults)
    assert "31 loads not in the table" in result.warnings[0]


def test_faults_by_id_or_by_buses_with_minutes_or_a_clock():
    result = imported(
        "Type,Line,From,To,Bus,Repair time (h),Repaired at\n"
        "Line down,8-9,,,,1.5,\n"
        "line-stuck-closed,10 - 9,,,,,2:30 PM\n"
        "LINE_DOWN,,3,23,,45 min,\n"
        "Load stuck open,,,,7,,01:00\n"
        "substation down,,,,,-,\n"
    )
    found = [(f.kind, f.target(STORM.feeder), f.repaired_at_minute) for f in result.scenario.faults]
    assert found == [
        ("line_down", "8-9", 90),
        ("line_stuck_closed", "9-10", 150),
        ("line_down", "3-23", 45),
        ("load_stuck_open", "7", 780),
        ("substation_down", "1", None),
    ]
    assert "taken as the next day" in result.warnings[0]


def test_a_fleet_makes_sites_with_roads_where_it_starts():
    scenario = imported(
        "Kind;Name;Start;kWh;Charge kW;Discharge kW;kVA;SOC;kW;kvar;Fuel curve;Fuel capacity\n"
        "Battery;=1+1;17;1,5 MWh;500;500;500;85%\n"
        "Generator;G;3;;;;1000;;800;600;200 = 64,4 | 800 = 200,6;500\n"
    ).scenario
    (module,), (generator,) = scenario.modules, scenario.generators
    assert (module.id, module.kwh, module.soc) == ("=1+1", 1500, 0.85)
    assert [point.litres_per_hour for point in generator.fuel_curve] == [64.4, 200.6]
    assert scenario.site["17"].bus == "17"
    assert scenario.trip_spans(generator, "3", "17")
    assert scenario.carriers == ()


@pytest.mark.parametrize(
    "content",
    [
        "from,to,minutes\n8,11,90\n8,Depot,20\n11,8,60",
        "Origin,Destination,Travel time\n8,11,1:30\n8,depot,0:20",
        "Minutes,8,11,depot\n8,0,90,20\n11,90,-,\ndepot,,,",
    ],
)
def test_roads_as_a_list_or_a_square(content):
    roads = [(r.origin, r.destination, r.minutes) for r in imported(content).scenario.roads]
    assert roads == [("8", "11", 90), ("8", "depot", 20)]


@pytest.mark.parametrize(
    "content",
    [
        "span,factor,bus 7\n1,0.8,1\n2,0.8,1\n4,1.1,2\n3,1.1,2",
        "Time;Factor;Bus 7\n11:00;80%;1\n13:00;110%;2\n18:00;50%;1",
        workbook(
            A=[
                ["time", "factor", "bus 7"],
                [datetime.time(12), 0.8, 1],
                [datetime.time(13), 1.1, 2],
            ]
        ),
    ],
    ids=["spans", "clock", "workbook"],
)
def test_a_load_profile_by_span_or_by_time_of_day(content):
    scenario = imported(content, BLANK).scenario
    assert scenario.load_profile == (0.8, 0.8, 1.1, 1.1)
    assert scenario.bus_load_profiles == {"7": (1, 1, 2, 2)}


def test_several_tables_may_depend_on_each_other():
    files = {
        "roads.csv": b"from,to,minutes\nyard,school,25",
        "fleet.csv": b"kind,id,start,slots\ncarrier,C,Yard,2",
        "sites.csv": b"id,bus,accepts\nyard,,modules\nschool,18,Modules and generators",
    }
    scenario = import_tables(STORM, files).scenario
    assert (list(scenario.site), scenario.carriers[0].start) == (["yard", "school"], "yard")
    assert len(scenario.roads) == 1


def test_a_site_that_goes_takes_its_roads_but_not_the_trips_through_it():
    bare = with_data(STORM, {"modules": [], "carriers": [], "generators": [], "tankers": []})
    scenario = imported("id,bus,accepts\n24,24,modules\n29,29,modules", bare).scenario
    assert [({road.origin, road.destination}, road.minutes) for road in scenario.roads] == [
        ({"24", "29"}, 60)
    ]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("bus;priority\n2;1.250", r'row 2: priority "1.250" could mean 1.25 or 1250'),
        ("bus,priority\n2,2,5", "row 2: It has more cells than the header"),
        ("Title\n\nbus,priority\n99,2", 'row 4: bus "99" is not a bus'),
        ("bus,priority\n2,high", 'row 2: priority "high" is not a number'),
        ("bus,priority\n2,-1", "row 2: -1"),
        ("bus,priority\n2,1\n2,3", "row 3: Bus 2 has other figures in row 2"),
        ("bus,priority\n2,#N/A", "row 2: .*Correct the formula"),
        ('bus,priority\n2,"1\n3,2', "row 2: A cell has no end"),
        ("bus,priority,custmers\n2,1,5", 'Head it "customers"'),
        ("bus,priority,weight\n2,1,5", "both give priority"),
        ("bus,priority\n", "no rows"),
        ("from,to,time\n-,-,[s]\n8,11,1", "row 2: minutes cannot be given in"),
        ("from,to\n8,11", "it has no .* column"),
        ("from,to,time (s)\n8,11,600", "The unit of"),
        ("2,5\n3,1", "No table was found"),
        ("kind,from,to\nline down,8,30", "row 2, line: No line joins"),
        ("kind,line,repair time\nline down,8-9,3:00", "a duration or a time of day"),
        (workbook(A=[["kind", "line"], ["line down", datetime.date(2026, 8, 9)]]), "into a date"),
        (MODULES + "module,M,8,100,50,50,50,85", "row 2, soc: 85"),
        (MODULES + "module,M,8,100,50,50,50,.5\nmodule,M,8,9,5,5,5,.5", "row 3, id: .*row 2"),
        (MODULES + "carrier,C,8,100", "A carrier has no kwh"),
        ("span,factor\n1,1", "No row is for span 2, 3"),
        ("time,factor\n12:00,85", "may be in percent"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "workbook",
)
def test_a_wrong_or_unclear_table_is_refused_with_row_and_cause(content, said):
    with pytest.raises(InputError, match=said):
        imported(content)


def test_all_wrong_rows_are_named_at_once():
    with pytest.raises(InputError) as caught:
        imported("bus,priority\n2,x\n3,1\n77,1")
    assert [problem.place for problem in caught.value.problems] == ["t.csv, row 2", "t.csv, row 4"]
