from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from optimization.clock import Clock
from optimization.solver.highs import WarmLp, solve_mip, solve_small
from optimization.solver.program import Program


def random_program(draw, columns=6, rows=4):
    matrix = draw.integers(-2, 3, (rows, columns)) * (draw.random((rows, columns)) < 0.5)
    return Program(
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


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6))
def test_a_pruned_program_has_the_same_optimum(seed):
    program = random_program(np.random.default_rng(seed))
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


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6))
def test_any_prices_give_a_bound_and_the_optimal_ones_a_tight_one(seed):
    draw = np.random.default_rng(seed)
    program = random_program(draw).linear()
    optimum = solve_mip(program, 60).bound
    assert program.bound_at(draw.normal(size=len(program.row_lower))) >= optimum - 1e-6
    lp = WarmLp(replace(program, cost=draw.normal(size=len(program.cost))), Clock(60))
    assert lp.bound(program.cost) >= optimum - 1e-6
    lp.solve()
    lp.set_cost(program.cost)
    assert program.value(lp.solve()) == pytest.approx(optimum, abs=1e-6)
    assert lp.bound(program.cost) == pytest.approx(optimum, abs=1e-5)
