"""The limit on a model's size, and the time that it is given by default."""

import pytest

from benchmarks.storms import large_storm, storm
from optimization import solve
from optimization.problem.groups import count_moves
from optimization.problem.instance import Instance
from optimization.size import MAX_MOVES, check_size, time_limit_of
from relight_common.errors import InputError
from tests.optimization.cases import GENERATOR, MODULE, case, row_of_three
from workspace.limits import MAX_TIME_LIMIT


def chain_of_sites(sites, spans, modules, carriers, generators):
    """Every trip takes one span."""
    names = [f"S{number}" for number in range(sites)]
    return row_of_three(
        spans=spans,
        sites=[{"id": name, "bus": "c", "accepts": ["modules", "generators"]} for name in names],
        roads=[{"from": "S0", "to": name, "minutes": 10} for name in names[1:]],
        modules=[{"id": f"M{n}", "start": "S0", **MODULE} for n in range(modules)],
        carriers=[{"id": f"C{n}", "start": "S0", "slots": 1 + n} for n in range(carriers)],
        generators=[{"id": f"G{n}", "start": "S0", **GENERATOR} for n in range(generators)],
    )


def test_a_move_is_a_trip_or_a_modules_ride_on_one():
    trips = 3 * 2 * (5 - 1)
    assert count_moves(chain_of_sites(3, 5, 4, 2, 1)) == trips * (2 * (1 + 4) + 1)


@pytest.mark.parametrize("seed", range(10))
def test_the_count_is_close_to_the_models_moves_and_never_below(seed):
    scenario = storm(seed)
    listed = sum(len(group.legs) for group in Instance.of(scenario).groups)
    assert listed <= count_moves(scenario) <= 1.5 * listed


def test_too_many_moves_are_refused_before_any_is_listed(monkeypatch):
    monkeypatch.delattr(Instance, "of")
    with pytest.raises(InputError, match=f"the limit is {MAX_MOVES:,}. Half the sites"):
        solve(chain_of_sites(40, 96, 40, 20, 20))


def test_ten_times_the_usual_size_fits_even_if_every_site_takes_every_unit():
    scenario = chain_of_sites(12, 24, 12, 4, 6)
    check_size(scenario)
    assert 2 * count_moves(scenario) < MAX_MOVES


def test_the_default_time_grows_with_the_size_up_to_what_the_dashboard_runs():
    usual, large = time_limit_of(case("storm123")), time_limit_of(large_storm(0))
    assert (usual, large) == (20, 70)
    assert time_limit_of(chain_of_sites(40, 96, 40, 20, 20)) == MAX_TIME_LIMIT
    assert time_limit_of(large_storm(0).replace(time_limit_seconds=5)) == 5
