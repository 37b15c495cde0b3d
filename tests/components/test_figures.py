import json
from dataclasses import replace

import plotly.graph_objects as go
import pytest

from components.figures import energy, fleet, plant, restoration, voltage
from components.figures.comparison import cost_trade_off, plan_keys, restoration_curves
from components.figures.diagram import diagram, telling_spans
from components.figures.frame import clock_axis, line_keys
from components.palette import THEMES
from components.panels.charts import CHARTS
from schedules.reports.plan import Plan
from schedules.schedule import Progress
from tests.components.plans import best_known, blackout, with_markup_in_names

EVERY_CHART = [draw for tab in CHARTS.values() for draw in tab]
# These need a feeder that has some, as in test_town.py.
OF_PLANT = (plant.own_storage_and_pv, plant.own_generators)
PLAN = best_known()


def trace(chart, name):
    return next(each for each in chart.figure["data"] if each.get("name") == name)


def rated(plan, kva):
    feeder = plan.scenario.feeder
    lines = tuple(replace(line, kva=kva) for line in feeder.lines)
    return Plan(plan.scenario.replace(feeder=replace(feeder, lines=lines)), plan.schedule)


@pytest.mark.parametrize("theme", THEMES)
@pytest.mark.parametrize("draw", [draw for draw in EVERY_CHART if draw not in OF_PLANT])
def test_plotly_accepts_every_chart_in_the_themes_colours(draw, theme):
    plan = rated(PLAN, 5000)
    counted = plan.scenario.replace(customers=dict.fromkeys(plan.scenario.feeder.bus, 10))
    chart = draw(Plan(counted, plan.schedule), theme)
    assert go.Figure(chart.figure).layout.font.color == THEMES[theme].muted
    if chart.spans:
        assert chart.figure["layout"]["xaxis"]["range"] == [0, chart.spans]


def test_a_blackout_without_a_fleet_draws_only_what_it_has():
    charts = {draw: draw(blackout(), "light") for draw in EVERY_CHART}
    drawn = {draw for draw, chart in charts.items() if chart}
    assert drawn == {restoration.load_restored, restoration.served_loads, voltage.voltage_range}
    assert all(json.dumps(charts[draw].figure, allow_nan=False) for draw in drawn)


def test_names_never_reach_plotly_as_markup():
    plan = with_markup_in_names()
    text = json.dumps([chart.figure for draw in EVERY_CHART if (chart := draw(plan, "dark"))])
    assert "&lt;i&gt;" in text
    assert "<i>" not in text


def test_the_plan_is_drawn_against_no_fleet():
    chart = restoration.load_restored(PLAN, "light")
    assert trace(chart, "Plan")["x"][:4] == [0, 1, 1, 2]
    assert [trace(chart, name)["y"][0] for name in ("Plan", "No fleet", "Demand")] == pytest.approx(
        [780, 490, 3715]
    )


def test_loads_are_ranked_by_priority_and_coloured_by_supply():
    (cells,) = restoration.served_loads(PLAN, "light").figure["data"]
    rows = {
        label.split("</b>")[0].split()[1]: z
        for label, z in zip(cells["y"], cells["z"], strict=True)
    }
    priorities = list(map(PLAN.scenario.priority, rows))
    assert priorities == sorted(priorities, reverse=True)
    first_span = [rows[bus][0] for bus in ("24", "2", "8")]
    assert first_span == [restoration.DARK, restoration.FROM_GRID, restoration.FROM_FLEET]


def test_a_module_travels_with_its_carrier():
    assert fleet.stays(PLAN, "Mod 4")[:2] == [
        fleet.Stay(0, 1, "8", driving=False, carrier=None),
        fleet.Stay(1, 3, "11", driving=True, carrier="Carrier 2"),
    ]
    chart = fleet.routes(PLAN, "light")
    lanes = chart.figure["layout"]["yaxis"]["ticktext"]
    track = trace(chart, "Mod 4")
    places = [(x, lanes[round(y)]) for x, y in zip(track["x"], track["y"], strict=True)]
    assert places[:3] == [(0, "bus 8"), (1, "bus 8"), (3, "bus 11")]


def test_stores_start_from_the_scenario_and_follow_the_plan():
    assert trace(energy.module_charge(PLAN, "light"), "Mod 2")["y"][:2] == pytest.approx(
        [50, 23.948]
    )
    assert trace(energy.fuel_on_board(PLAN, "light"), "Tanker 1")["y"][:2] == [200, 621.363]
    depot = trace(energy.fuel_at_sites(PLAN, "light"), "depot")
    assert depot["y"][:2] == pytest.approx([8000, 8000 - 421.363])


def test_large_figures_get_a_margin_that_holds_them():
    huge = Plan(PLAN.scenario.replace(load_profile=(100.0,) * 12), PLAN.schedule)
    usual, wide = (restoration.load_restored(plan, "light").figure for plan in (PLAN, huge))
    assert wide["layout"]["margin"]["l"] >= usual["layout"]["margin"]["l"] + 12


def test_a_search_that_ends_at_once_gets_a_readable_axis():
    progress = (Progress(seconds=0.1, objective=29945, bound=29945),)
    ended = PLAN.schedule.model_copy(update={"progress": progress, "seconds": None})
    layout = restoration.search_progress(Plan(PLAN.scenario, ended), "light").figure["layout"]
    assert layout["yaxis"]["range"] == pytest.approx([29645.55, 30244.45])
    assert layout["margin"]["l"] > 50


def test_the_voltage_chart_says_how_it_was_worked_out():
    assert "lossless" in voltage.voltage_range(PLAN, "light").title


@pytest.mark.parametrize(
    ("spans", "minutes", "start", "ticks"),
    [
        (12, 30, "12:00", ["12:00", "13:00", "14:00", "15:00", "16:00", "17:00", "18:00"]),
        (96, 15, "22:00", ["22:00", "06:00 +1d", "14:00 +1d", "22:00 +1d"]),
        (1, 45, "08:10", ["08:10", "08:55"]),
    ],
)
def test_the_time_axis_shows_the_clock(spans, minutes, start, ticks):
    scenario = PLAN.scenario.replace(spans=spans, span_minutes=minutes, start_time=start)
    assert clock_axis(scenario)["ticktext"] == ticks


def test_lines_of_one_colour_differ_in_stroke():
    assert [key.shape for key in line_keys({"a": "#111", "b": "#222", "c": "#111"})] == [
        *("solid", "solid", "dash")
    ]


def test_plans_with_other_spans_are_compared_in_hours():
    keys = plan_keys(["storm", "blackout"], "light")
    chart = restoration_curves(dict(zip(keys, (PLAN, blackout()), strict=True)), "light")
    assert chart.spans is None
    assert [each.x[-1] for each in go.Figure(chart.figure).data] == [6, 0.5]
    assert restoration_curves({keys[0]: PLAN}, "light").spans == 12


def test_the_sweeps_chart_shows_the_weighted_energy():
    assert go.Figure(cost_trade_off([PLAN], "dark").figure).data[0].y == (38490,)


@pytest.mark.parametrize("name", ["storm33", "storm123"])
def test_the_still_diagram_fits_its_frame_and_shows_the_span(name):
    plan = best_known(name)
    assert {0, 6, 11} <= set(telling_spans(plan))
    still = diagram(plan, 0)
    points = [point for wire in still.wires for point in wire.points]
    assert all(0 < x < still.size[0] and 0 < y < still.size[1] for x, y in points)
    down = [wire for wire in still.wires if wire.state == "down"]
    assert len(down) == len(plan.scenario.conditions(0).lines_down)
    served = {node.id for node in still.nodes if node.kind == "served"}
    assert served == plan.replay.spans[0].served_kw.keys()
