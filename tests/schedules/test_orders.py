from schedules.orders.instructions import switching_sheet
from schedules.orders.runs import run_sheets
from tests.schedules.plans import case


def lines(orders):
    return [f"{order.clock} {order.text}" for order in orders]


def test_the_switching_sheet_reads_in_plain_words():
    assert lines(switching_sheet(*case())) == [
        "12:00 Open line 2-3, which is down, at both ends.",
        "12:00 Open the load switch at bus 5.",
        "12:00 Tag line 2-3 as down. Its crew may start once it is tested dead and earthed.",
        "12:00 Tag line 6-5 as down. Its crew may start once it is tested dead and earthed.",
        "12:00 Plug in Gen at bus 3 and start it as the source, at 1.000 pu; expect 200 kW.",
        "13:00 Confirm that the load switch at bus 6 is repaired, and its crew is clear.",
        "13:00 Plug in Mod at bus 5, following the island's voltage; give 100 kW and 50 kvar.",
        "13:00 Close the load switch at bus 5.",
        "13:00 Close the load switch at bus 6.",
        "15:00 Confirm that line 2-3 is repaired, its earths are off and its crew is clear, "
        "then remove its tag.",
        "15:00 Unplug Mod at bus 5.",
        "15:00 Unplug Gen at bus 3. Brief interruption at buses 3, 4 and 5. "
        "That includes the critical load at bus 3.",
        "15:00 Close line 2-3 at both ends.",
    ]


def test_each_vehicle_has_a_run_sheet():
    sheets = run_sheets(*case({"start_time": "23:00"}))
    assert {name: lines(orders) for name, orders in sheets.items()} == {
        "Carrier": [
            "23:00 leave bus 3 with Mod for bus 5",
            "00:00 +1d arrive at bus 5 and set down Mod",
        ],
        "Gen": [
            "23:00 from its switching step until 02:00 +1d, "
            "run as the island's source at 1.000 pu; expect 200 kW and 100 kvar",
            "00:00 +1d with its own tank empty, run on 50 L from the tank at bus 3",
            "01:00 +1d with its own tank empty, run on 50 L from the tank at bus 3",
        ],
        "Tanker": [
            "23:00 take on 100 L of fuel at depot",
            "00:00 +1d leave depot for bus 3",
            "01:00 +1d arrive at bus 3",
            "01:00 +1d deliver 100 L of fuel at bus 3",
        ],
    }


def test_a_fastened_module_is_not_set_down():
    sheet = run_sheets(*case({"modules.0.fastened_to": "Carrier"}))["Carrier"]
    assert sheet[1].text == "arrive at bus 5"


def test_a_vehicle_with_nothing_to_do_stands_by():
    idle = {f"{span}.units.Tanker": {"at": "depot"} for span in range(4)}
    assert lines(run_sheets(*case(idle))["Tanker"]) == ["12:00 stand by at depot"]


def test_a_source_is_told_of_each_new_voltage():
    sheet = switching_sheet(*case({"1.islands.1.voltage_pu": 1.02}))
    assert lines(step for step in sheet if step.action == "set_voltage") == [
        "13:00 Set Gen at bus 3 to 1.020 pu.",
        "14:00 Set Gen at bus 3 to 1.000 pu.",
    ]


def test_every_change_of_a_set_point_is_ordered():
    sheet = switching_sheet(*case({"2.units.Mod.kw": 60, "2.units.Gen.kw": 240}))
    assert [(x.clock, x.text, x.power) for x in sheet if x.action == "set_point"] == [
        ("14:00", "Set Mod at bus 5 to give 60 kW and 50 kvar.", 60 + 50j)
    ]


def test_a_unit_on_the_grid_follows_the_grid():
    sheet = switching_sheet(*case({"3.units.Mod.kw": -150}))
    assert lines(sheet)[-1] == "16:00 Unplug Mod at bus 5."
    assert lines(sheet)[-2] == "15:00 Plug in Mod at bus 5, following the grid; charge at 150 kW."
