import numpy as np
import pyomo.core as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimization.solver.compiler import compile_relations, declare, load_values, new_model

FORMS = [
    lambda x, y, z: x,
    lambda x, y, z: 3 * x - y + 2,
    lambda x, y, z: -(x + 2 * y) - (z - x),
    lambda x, y, z: 2.5 * (x - y + 1) + (z + 1) * 4,
    lambda x, y, z: (x + y) / 4 - x,
    lambda x, y, z: np.float64(1.5) * (x - z) + np.float64(2) + np.int64(3) * y,
    lambda x, y, z: pyo.quicksum([x, x, 2 * y, 7]) - pyo.quicksum([]),
]


def model_of_three():
    model = new_model(continuous=["amount"], integer=["count"])
    declare(model.amount, "x", None, None)
    declare(model.amount, "y", 4, -1)
    declare(model.count, "z", 2)
    return model, (model.amount["x"], model.amount["y"], model.count["z"])


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(FORMS), st.sampled_from(FORMS), st.tuples(*[st.floats(-9, 9)] * 3))
def test_rows_and_cost_evaluate_as_pyomo_does(one, other, point):
    model, variables = model_of_three()
    left, right, values = one(*variables), other(*reversed(variables)), np.array(point)
    relations = [left <= right, left >= right, left == right, pyo.inequality(-1, left, 5)]
    program = compile_relations(model, relations, right)
    load_values(model, values)
    value, room = pyo.value(left), pyo.value(right - left)
    rows = program.matrix @ values
    assert program.value(values) == pytest.approx(pyo.value(right), abs=1e-9)
    above, below = program.row_upper - rows, rows - program.row_lower
    # Pyomo may swap the sides of an equation.
    assert [*above[:2], abs(above[2])] == pytest.approx([room, -room, abs(room)], abs=1e-9)
    assert list(below[:3]) == [np.inf, np.inf, -above[2]]
    assert (below[3], above[3]) == pytest.approx((value + 1, 5 - value), abs=1e-9)


def test_variables_keep_their_bounds_kinds_and_names():
    model, (x, _, _) = model_of_three()
    program = compile_relations(model, [x <= 1])
    assert (list(program.lower), list(program.upper)) == ([-np.inf, -1, 0], [np.inf, 4, 2])
    assert list(program.integer) == [False, False, True]
    assert program.column == {"amount": {"x": 0, "y": 1}, "count": {"z": 2}}
