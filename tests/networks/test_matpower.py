import math

import pytest

from networks.files import feeder_from_bytes
from networks.formats.matpower_script import case_matrices
from relight_common.errors import InputError
from tests.networks.samples import MATPOWER

NEXT_LINE = MATPOWER.count("\n") + 1


def read(text):
    return feeder_from_bytes(text.encode(), "village.m")


def test_the_closing_conversions_are_applied():
    feeder = read(MATPOWER)
    assert [(bus.id, bus.kw, bus.kvar) for bus in feeder.loads] == [
        ("2", 400, 100),
        ("3", 600, 200),
    ]
    first = feeder.line["1-2"]
    assert (first.r, first.x, first.kva) == pytest.approx((1e-5, 2e-5, 5000))
    assert feeder.line["2-3"].kva == math.inf
    assert [line.id for line in feeder.lines if line.normally_open] == ["3-7"]
    assert feeder.substations[0].voltage_pu == 1.02


def test_loads_in_kva_with_a_power_factor():
    ending = """pf = 0.8;
        mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));
        mpc.bus(:, PD) = mpc.bus(:, PD) * pf;"""
    bus = read(MATPOWER + ending).bus["2"]
    assert (bus.kw, bus.kvar) == pytest.approx((320, 240))


def test_comments_and_what_follows_the_function_change_nothing():
    ending = "%{\nmpc.bus(:, PD) = 0;\n%}\n% mpc.bus(:, PD) = 0;\nreturn\nmpc.bus(:, PD) = 0;"
    assert read(MATPOWER + ending).bus["2"].kw == 400


@pytest.mark.parametrize(
    ("expression", "values"),
    [
        ("[1 -2 +3]", [1, -2, 3]),
        ("[1 - 2, 3 / 4 -5]", [-1, 0.75, -5]),
        ("[-2^2 2^-1 2^3^2]", [-4, 0.5, 64]),
        ("[12/sqrt( 4 ) 1e-3 .5 2.]", [6, 0.001, 0.5, 2]),
        ("[1 2 ... more\n 3]", [1, 2, 3]),
        ("2.*[1:3]./2", [1, 2, 3]),
    ],
)
def test_arithmetic_follows_matlab(expression, values):
    assert case_matrices(f"mpc.bus = {expression};", "f")["bus"].tolist() == [values]


@pytest.mark.parametrize(
    "statement",
    [
        "mpc = scale_load(2, mpc);",
        "mpc.bus(:, PD) = rand(4, 1);",
        "mpc.bus(2, :) = [];",
        "mpc.bus(9, PD) = 1;",
        "mpc.bus = mpc.bus';",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * mpc.bus(:, QD);",
        "mpc.bus(mpc.bus(:, PD) > 0, PD) = 0;",
        "mpc.baseMVA *= 2;",
        "if 1, mpc.baseMVA = 1; end",
        "for k = 1:4",
        "run('other.m')",
        "big = 1:1e15;",
        "deep = " + "(" * 500 + "1" + ")" * 500,
    ],
    ids=lambda statement: statement[:30],
)
def test_a_statement_that_is_not_understood_is_refused_by_its_line(statement):
    with pytest.raises(InputError, match=f"village.m, line {NEXT_LINE}: I cannot apply"):
        read(MATPOWER + statement)


def test_a_short_row_is_refused_by_its_own_line():
    with pytest.raises(InputError, match=r"line 8: .*this row has 12 values"):
        read(MATPOWER.replace("600   200", "600"))


@pytest.mark.parametrize(("kv", "ratio"), [(11, 1.05), (33, 1 / 1.05)])
def test_the_tap_is_on_the_from_side_whichever_is_higher(kv, ratio):
    changed = MATPOWER + f"mpc.branch(2, 9) = 1.05; mpc.bus(3, BASE_KV) = {kv};"
    (branch,) = read(changed).lines_between("2", "3")
    assert (branch.kind, branch.ratio) == ("transformer", pytest.approx(ratio))
