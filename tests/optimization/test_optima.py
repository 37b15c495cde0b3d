"""The fast engine solves the paper's problem."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.storms import tiny_storm
from optimization import NoPlanError
from tests.optimization.cases import OPTIMA, best, case, until


def small(name):
    return case(f"small/{name.removesuffix('.json')}")


@pytest.mark.parametrize("name", OPTIMA)
def test_small_cases_reach_their_optimum_under_a_valid_bound(name):
    _, schedule = until(small(name), lambda plan: plan.objective > OPTIMA[name] - 0.05)
    assert schedule.objective == pytest.approx(OPTIMA[name], abs=0.05)
    assert all(p.bound is None or p.bound >= OPTIMA[name] - 0.05 for p in schedule.progress)


# The quick ones; `python -m benchmarks.search small` proves all twelve.
@pytest.mark.parametrize("name", [f"small{number}.json" for number in (107, 110, 111, 114)])
def test_small_cases_are_proven_optimal(name):
    schedule = best(small(name))
    assert schedule.status == "optimal"
    assert schedule.bound == pytest.approx(OPTIMA[name], abs=0.05)


def optimum(scenario, engine):
    try:
        return best(scenario, engine=engine).objective
    except NoPlanError:
        return None


@settings(max_examples=8, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10_000))
def test_both_engines_agree_on_tiny_storms(seed):
    scenario = tiny_storm(seed)
    assert optimum(scenario, "fast") == pytest.approx(optimum(scenario, "paper"), abs=0.05)
