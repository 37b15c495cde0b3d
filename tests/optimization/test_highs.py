import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from optimization.clock import Clock
from optimization.highs import solve_mip, solve_small
from optimization.program import Program


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6))
def test_a_pruned_program_has_the_same_optimum(seed):
    draw, columns, rows = np.random.default_rng(seed), 6, 4
    matrix = draw.integers(-2, 3, (rows, columns)) * (draw.random((rows, columns)) < 0.5)
    program = Program(
        cost=draw.normal(size=columns),
        offset=1.0,
        lower=np.zeros(columns),
        upper=draw.integers(0, 3, columns).astype(float),
        integer=draw.random(columns) < 0.5,
        matrix=sparse.csr_array(matrix.astype(float)),
        row_lower=draw.choice([-np.inf, -1, 0], rows),
        row_upper=draw.choice([0, 1, np.inf], rows),
        column={},
    )
    whole, pruned = solve_mip(program, 60).values, solve_small(program, Clock(60), 60)
    assert program.value(pruned) == pytest.approx(program.value(whole), abs=1e-3)


def test_completing_a_start_reports_no_bound_of_the_restricted_program():
    # Three items, any two of which exclude each other. The start rules out the best one.
    pairs = sparse.csr_array([[1.0, 1, 0], [0, 1, 1], [1, 0, 1]])
    ones = np.ones(3)
    program = Program(np.array([9.0, 7, 8]), 0, 0 * ones, ones, ones > 0, pairs, 0 * ones, ones, {})
    bounds, start = [], np.array([0, np.nan, np.nan])
    outcome = solve_mip(
        program, 60, start=start, on_bound=bounds.append, options={"presolve": "off"}
    )
    assert min([*bounds, outcome.bound]) == pytest.approx(9)
