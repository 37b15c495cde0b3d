"""Switches where the model has them, fuses, and lines that are cut clear."""

import copy
from dataclasses import replace

import pytest

from benchmarks.conductors import live_conductors
from networks.files import feeder_from_data, feeder_to_data
from optimization import solve
from relight_common.errors import InputError
from scenarios import scenario_from_data
from schedules.audit.steps import step_violations
from schedules.orders.instructions import switching_sheet
from schedules.orders.sheet import sheet_of
from schedules.reports.exports import csv_files
from tests.networks.models import from_script

# A ring with a tie from west to east, and a house behind a service transformer.
RING = """
new circuit.ring basekv=12.47 bus1=grid
new linecode.wire nphases=3 r1=0.2 x1=0.4 r0=0.5 x0=1.1 units=km
new line.breaker bus1=grid bus2=west switch=yes
new line.north bus1=west bus2=top linecode=wire length=1 units=km
new line.south bus1=top bus2=east linecode=wire length=1 units=km
new line.tie bus1=west bus2=east switch=yes enabled=no
new transformer.pole phases=1 buses=[west.1 low.1] kvs=[7.2 0.24] kvas=[25 25] xhl=2
new line.drop phases=1 bus1=low.1 bus2=house.1 r1=0.5 x1=0.1 length=0.02 units=km
new load.west bus1=west kv=12.47 kw=400
new load.top bus1=top kv=12.47 kw=100
new load.east bus1=east kv=12.47 kw=200
new load.house phases=1 bus1=house.1 kv=0.24 kw=9
new swtcontrol.s2 switchedobj=line.south switchedterm=1
{}
set voltagebases=[12.47 0.416]
calcv
"""
AT_WEST = "new swtcontrol.s1 switchedobj=line.north switchedterm=1"
AT_TOP = "new swtcontrol.s1 switchedobj=line.north switchedterm=2"
FUSE = "new fuse.f1 monitoredobj=line.north monitoredterm=1 ratedcurrent=200"


def storm_on(feeder, line="north", fault=None, **changes):
    data = {"spans": 2, "span_minutes": 60, "real_switches": True, "power_flow": "linear"}
    faults = [{"kind": "line_down", "line": line, **(fault or {})}]
    return scenario_from_data(data | {"faults": faults} | changes, feeder=feeder)


def planned(scenario):
    plan = solve(scenario, gap=0, time_limit=60)
    sheet = csv_files(scenario, plan)["switching_sheet.csv"]
    assert live_conductors(scenario, plan, sheet) == []
    return plan, [step.text for step in switching_sheet(scenario, plan)]


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    return from_script(tmp_path_factory.mktemp("ring"), RING.format(AT_WEST))


@pytest.mark.parametrize(
    ("control", "ends", "dark"),
    [
        (AT_WEST, {"west"}, {"top"}),
        (AT_TOP, {"top"}, {"west", "low", "house"}),
        (f"{AT_WEST}\n{AT_TOP.replace('s1', 's3')}", {"west", "top"}, set()),
        (FUSE, {"west"}, {"top"}),
        ("new recloser.r1 monitoredobj=line.north monitoredterm=1", {"west"}, {"top"}),
        ("open line.north 2", {"top"}, {"west", "low", "house"}),
    ],
)
def test_a_switch_parts_only_its_own_end(tmp_path, control, ends, dark):
    feeder = from_script(tmp_path, RING.format(control))
    assert feeder.line["north"].switched_at == ends
    assert feeder.line["breaker"].switched_at == {"grid", "west"}
    assert storm_on(feeder).conditions(0).buses_held_dark == dark


def test_the_tie_does_not_feed_a_fallen_wire_from_its_far_end(ring):
    plan, sheet = planned(storm_on(ring))
    assert plan.objective == pytest.approx(2 * (400 + 9 + 200))
    assert sheet[:2] == [
        "Open line north (bus west to bus top), which is down, at switch s1 at bus west.",
        "Open line south (bus top to bus east) at switch s2 at bus top.",
    ]


def test_the_simulator_finds_a_wire_that_is_fed_from_its_far_end(ring):
    scenario = storm_on(ring)
    plan = planned(scenario)[0]
    rows = csv_files(scenario, plan)["switching_sheet.csv"].splitlines(keepends=True)
    careless = b"".join(row for row in rows if b"line south" not in row)
    assert "span 1: north is live" in live_conductors(scenario, plan, careless)


@pytest.mark.parametrize("changes", [{}, {"manual_switch_minutes": 60}])
def test_a_service_drop_darkens_only_its_house(ring, changes):
    plan, sheet = planned(storm_on(ring, "drop", {"repaired_at_minute": 60}, **changes))
    assert plan.objective == pytest.approx(2 * 700 + 9)
    assert "Open transformer pole (bus west to bus low) at its fuse." in sheet
    assert sheet[-1] == "Close transformer pole (bus west to bus low) at its fuse."


def test_a_fuse_needs_nobody_to_reach_it(tmp_path, ring):
    fused = from_script(tmp_path, RING.format(FUSE))
    darkness = (storm_on(x, manual_switch_minutes=60).conditions(0) for x in (fused, ring))
    assert ["west" in each.buses_held_dark for each in darkness] == [False, True]
    assert planned(storm_on(fused, manual_switch_minutes=60))[0].spans[0].served


def test_a_line_that_is_cut_clear_frees_its_section(ring):
    plan, sheet = planned(scenario := storm_on(ring, fault={"cut_clear_at_minute": 60}))
    assert ["top" in span.served for span in plan.spans] == [False, True]
    steps = sheet_of(scenario, plan)
    assert [(x.action, x.target) for x in steps.moves[1]] == [
        *(("open_line", "north"), ("release", "south"), ("close_line", "south")),
    ]
    assert sheet[-3].startswith("Confirm that line north (bus west to bus top) is cut clear")
    del steps.moves[1][0]
    assert any("before line north is cut clear" in x.message for x in step_violations(steps))


def test_only_a_downed_line_can_be_cut_clear(ring):
    with pytest.raises(InputError, match=r"faults\[0\].cut_clear_at_minute.*Only a line that is"):
        storm_on(ring, fault={"kind": "line_stuck_open", "cut_clear_at_minute": 60})


def test_a_feeder_from_an_earlier_release_asks_to_be_converted_again(ring):
    tables = copy.deepcopy(dict(ring.tables))
    for row in tables["switch"]:
        row["type"] = row["name"] = None
    earlier = feeder_from_data(feeder_to_data(replace(ring, tables=tables)))
    advice = "Convert or upload the OpenDSS model again"
    assert [advice in " ".join(x.warnings) for x in (ring, earlier)] == [False, True]
    assert advice in " ".join(planned(storm_on(earlier))[0].notes)
