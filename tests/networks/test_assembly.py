import math

import pytest

from relight_common.errors import InputError
from tests.networks.samples import feeder, line

TRAFO = {"hv_bus": 0, "lv_bus": 1, "sn_mva": 1, "vn_hv_kv": 10, "vn_lv_kv": 10, "vk_percent": 5}
TAP = {"tap_side": "hv", "tap_neutral": 0, "tap_pos": -2, "tap_step_percent": 2.5}


def warns(found, text):
    return any(text in warning for warning in found.warnings)


def test_a_plain_feeder_is_read_in_the_units_of_the_model():
    found = feeder(line=[line(0, 1, max_i_ka=0.1, df=0.5, parallel=2), line(1, 2, max_i_ka=0.1)])
    assert [(bus.id, bus.kw, bus.kvar) for bus in found.loads] == [("b", 100, 20), ("c", 200, 0)]
    first = found.line["a-b"]
    assert (first.r, first.x, first.kva) == pytest.approx((1e-6, 5e-7, 1732.0508))
    assert found.warnings == ()


@pytest.mark.parametrize("names", [("a", "a", "c"), ("a", None, "c"), ("a", " ", "c")])
def test_buses_go_by_index_unless_all_names_are_distinct(names):
    buses = [
        {"index": n, "name": name, "vn_kv": 10} for n, name in zip((0, 1, 9), names, strict=True)
    ]
    found = feeder(bus=buses, line=[line(0, 1), line(1, 9)], load=[])
    assert list(found.line) == ["0-1", "1-9"]
    assert warns(found, "bus names are missing or repeated")


def test_parallel_lines_get_suffixes_and_a_warning():
    found = feeder(line=[line(0, 1), *(line(1, 2) for _ in range(6))])
    assert list(found.line) == ["a-b", "b-c", *(f"b-c ({n})" for n in range(2, 7))]
    assert warns(found, "5 loops")


def test_open_switches_and_lines_out_of_service_are_ties():
    found = feeder(
        line=[line(0, 1), line(1, 2), line(0, 2, in_service=False)],
        switch=[
            {"bus": 0, "element": 0, "et": "l"},
            {"bus": 2, "element": 1, "et": "l", "closed": False},
            {"bus": 2, "element": 0, "et": "b"},
        ],
    )
    assert [(one.id, one.kind, one.normally_open, one.switched_at) for one in found.lines] == [
        ("a-b", "line", False, {"a"}),
        ("b-c", "line", True, {"c"}),
        ("a-c", "line", True, {"a", "c"}),
        ("c-a", "switch", False, {"a", "c"}),
    ]


def test_loads_on_a_bus_are_scaled_and_summed_and_exports_left_out():
    found = feeder(
        load=[
            {"bus": 1, "p_mw": 0.2, "scaling": 0.5},
            {"bus": 1, "p_mw": -0.03},
            {"bus": 1, "p_mw": 5, "in_service": False},
            {"bus": 2, "p_mw": -0.04, "q_mvar": 0.01},
        ],
        asymmetric_load=[{"bus": 1, "p_a_mw": 0.001, "p_c_mw": 0.002}],
    )
    assert [(bus.kw, bus.kvar) for bus in found.buses] == [(0, 0), (73, 0), (0, 0)]
    assert warns(found, "40 kW exported, at c")
    assert warns(found, "1 load out of service (5,000 kW)")
    assert warns(found, "200 kW counts as 100 kW")


def test_what_is_not_modelled_is_listed_with_its_size():
    found = feeder(dcline=[{"p_mw": 2}], controller=[{}])
    assert warns(found, "1 DC link (2,000 kW)")
    assert warns(found, "1 controller")
    assert found.bus["b"].kw == 100


def test_a_bus_out_of_service_takes_its_lines_and_load_with_it():
    found = feeder(bus=[{"name": name, "vn_kv": 10, "in_service": name != "c"} for name in "abc"])
    assert (list(found.bus), list(found.line)) == (["a", "b"], ["a-b"])
    assert warns(found, "1 load out of service (200 kW)")


@pytest.mark.parametrize("ka", [None, 0, 99999, 100, math.inf])
def test_a_placeholder_rating_is_no_limit(ka):
    found = feeder(line=[line(0, 1, max_i_ka=0.2), line(1, 2, max_i_ka=ka)])
    assert found.line["b-c"].kva == math.inf
    assert warns(found, "placeholder (b-c)")


@pytest.mark.parametrize(
    ("columns", "ratio"),
    [({}, 0.95), ({"tap_changer_type": None}, 1), ({"tap_phase_shifter": True}, 1)],
)
def test_taps_count_as_they_do_in_pandapower(columns, ratio):
    found = feeder(line=[line(1, 2)], trafo=[TRAFO | TAP | columns])
    assert found.line["a-b"].ratio == pytest.approx(ratio)


def test_a_negative_magnetising_current_counts_by_its_size_as_in_pandapower():
    found = feeder(line=[line(1, 2)], trafo=[TRAFO | {"i0_percent": -0.2}])
    assert found.line["a-b"].shunt == pytest.approx(2j)


def test_a_slack_generator_is_a_substation():
    found = feeder(gen=[{"bus": 2, "slack": True, "vm_pu": 1.03}])
    assert [(one.bus, one.voltage_pu) for one in found.substations] == [("a", 1), ("c", 1.03)]


def test_a_standard_type_fills_in_missing_figures():
    typed = {"from_bus": 0, "to_bus": 1, "length_km": 1, "std_type": "NAYY 4x150 SE"}
    assert feeder(line=[typed]).line["a-b"].r == pytest.approx(0.208 / 1e5)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"ext_grid": []}, "no substation"),
        ({"ext_grid": [{"bus": 0, "vm_pu": 10}]}, "vm_pu is 10"),
        ({"line": [line(0, 7)]}, "line 0: to_bus is 7, but no bus"),
        ({"line": [line(0, 1, length_km=-1)]}, "must not be negative"),
        ({"line": [line(0, 1, r_ohm_per_km=None)]}, "r_ohm_per_km is missing"),
        ({"load": [{"bus": 1, "p_mw": "lots"}]}, 'load 0: p_mw "lots" is not a number'),
        ({"load": [{"bus": 1, "index": 3}, {"bus": 2, "index": 3}]}, "Two rows have this index"),
        ({"switch": [{"bus": 2, "element": 0, "et": "l"}]}, "not an end of line 0"),
        ({"switch": [{"bus": 0, "element": 0, "et": ["l"]}]}, "switch 0: et .* is missing"),
        ({"trafo": [TRAFO | {"vn_hv_kv": 110}]}, "not swapped"),
        ({"bus": [{"vn_kv": 10}] * 20_001}, "more than 20,000 bus rows"),
    ],
)
def test_an_unusable_feeder_is_refused_with_the_place(changes, said):
    with pytest.raises(InputError, match=said):
        feeder(**changes)
