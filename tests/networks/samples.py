"""Small feeders, each written with the quirks of real files."""

import io
import json

from openpyxl import Workbook

from networks.tables.assembly import assemble

MATPOWER = """\
function mpc = village
%VILLAGE  Four buses, in kW and ohms.
mpc.version = '2';
mpc.baseMVA = 30/3;
mpc.bus = [ %% it's in kW here
    1   3   0     0    0  0  1  1  0  11  1  1    1
    2   1   400   100  0  0  1  1  0  11  1  1.1  0.9;
    3   1   600   200  0  0  1  1  0  11  1  1.1  0.9;
    7   1   -50   0    0  0  1  1  0  22/2  1  1.1  0.9;
];
mpc.gen = [1 0 0 50/3 -50/3 1.02 100 1 10 0];
mpc.branch = [
    1  2  1.21  2.42  0  5  0  0  0  0  1  -360  360;
    2  3  2.42  1.21  0  0  0  0  0  0  1  -360  360;
    2  7  1.21  1.21  0  0  0  0  0  0  1  -360  360;
    3  7  1.21  1.21  0  0  0  0  0  0  0  -360  360;
];
mpc.bus_name = {'mill; 50%'; 'a]'; 'b'; 'c'};
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
    VA, BASE_KV] = idx_bus;
[F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
volts = mpc.bus(1, BASE_KV) * 1e3;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (volts^2 / (mpc.baseMVA * 1e6));
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
"""


def line(start, end, **columns):
    figures = {"length_km": 1, "r_ohm_per_km": 0.2, "x_ohm_per_km": 0.1}
    return {"from_bus": start, "to_bus": end, **figures, **columns}


def tables(**changes):
    """Three buses in a row, named a, b and c, with the given tables in place of its own."""
    rows = {
        "bus": [{"name": name, "vn_kv": 10} for name in "abc"],
        "line": [line(0, 1), line(1, 2)],
        "load": [{"bus": 1, "p_mw": 0.1, "q_mvar": 0.02}, {"bus": 2, "p_mw": 0.2}],
        "ext_grid": [{"bus": 0}],
    } | changes
    return {
        table: [{"index": index, **row} for index, row in enumerate(found)]
        for table, found in rows.items()
    }


def feeder(**changes):
    return assemble(tables(**changes), "sample")


def graph_feeder(count, edges, ties=(), points=None):
    return feeder(
        bus=[{"vn_kv": 10, "geo": points[n] if points else None} for n in range(count)],
        line=[*(line(*edge) for edge in edges), *(line(*tie, in_service=False) for tie in ties)],
        load=[],
    )


def frame(rows):
    columns = list(dict.fromkeys(name for row in rows for name in row if name != "index"))
    content = {
        "columns": columns,
        "index": [row["index"] for row in rows],
        "data": [[row.get(name) for name in columns] for row in rows],
    }
    return {"_module": "pandas", "_class": "DataFrame", "_object": json.dumps(content)}


def net_data(**changes):
    frames = {name: frame(rows) for name, rows in tables(**changes).items()}
    return {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": frames}


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def hand_filled_sheets():
    padding = [[index] for index in range(3, 9)]
    return {
        "Bus": [
            ["Buses of the village"],
            [],
            ["idx", "name", " VN_KV ", "in_service"],
            [0, "a", 10, None],
            [1, "b", "10", "yes"],
            [2, "c", 10.0, True],
            *padding,
        ],
        "line": [
            ["idx", "from_bus", "to_bus", "length_km", "r_ohm_per_km", "x_ohm_per_km", "parallel"],
            [0, 0, 1, 1, "0,2", 0.1],
            [],
            [1, 1, 2, 1, 0.2, 0.1],
            *padding,
        ],
        "load": [["bus", "p_mw", "q_mvar", "scaling"], [1, 0.1, 0.02], [2, 0.1, None, 2]],
        "ext_grid": [[None, "bus", "vm_pu"], [0, 0], *padding],
    }


def everything_net():
    """A pandapower net with every kind of branch that is modelled."""
    import pandapower as pp

    net = pp.create_empty_network(f_hz=60)
    for index, kv in {
        5: 110,
        9: 20,
        11: 20,
        12: 20,
        20: 20,
        21: 0.4,
        30: 20,
        31: 10,
        40: 20,
    }.items():
        pp.create_bus(net, kv, index=index)
    pp.create_ext_grid(net, 5, vm_pu=1.02)
    pp.create_transformer(net, 5, 9, "25 MVA 110/20 kV", tap_pos=-3)
    pp.create_transformer3w(net, 5, 30, 31, "63/25/38 MVA 110/20/10 kV", tap_pos=2)
    taps = {"tap_neutral": 0, "tap_pos": 2, "tap_step_percent": 2.5, "tap_changer_type": "Ratio"}
    pp.create_transformer_from_parameters(
        net, 20, 21, 0.4, 20.5, 0.41, 1.2, 6, 1, 0.4, tap_side="lv", parallel=2, **taps
    )
    pp.create_line(net, 9, 11, 4, "NA2XS2Y 1x185 RM/25 12/20 kV", parallel=2, df=0.8)
    pp.create_line(net, 12, 20, 3, "NA2XS2Y 1x95 RM/25 12/20 kV")
    pp.create_line(net, 20, 30, 3, "NA2XS2Y 1x95 RM/25 12/20 kV", in_service=False)
    pp.create_switch(net, 11, 12, "b")
    pp.create_impedance(net, 20, 40, 0.01, 0.02, 10)
    for bus, mw in {11: 2, 20: 1, 21: 0.5, 30: 9, 31: 14, 40: 0.7}.items():
        pp.create_load(net, bus, mw, mw / 3, scaling=0.9)
    pp.create_motor(net, 12, 0.3, 0.85, efficiency_percent=92, loading_percent=80)
    pp.create_shunt(net, 12, -0.4, vn_kv=21, step=2, max_step=2)
    return net
