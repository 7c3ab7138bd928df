"""Newton's method on functions whose roots are known."""

import math

import pytest

from mutrate.errors import ConvergenceError, InputError
from mutrate.stats.fitting.newton import find_root


@pytest.mark.parametrize("start", [-30, 0, 0.69, 25])
def test_a_root_is_found_from_afar_on_a_steep_or_a_level_side(start):
    root = find_root(lambda x: (math.exp(x) - 2, math.exp(x)), start, -50, 50)
    assert root == pytest.approx(math.log(2), abs=1e-9)


def test_bisection_saves_a_search_that_newton_would_throw_outwards():
    root = find_root(lambda x: (math.atan(100 * x), 100 / (1 + 1e4 * x**2)), 3, -50, 50)
    assert root == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(("offset", "end"), [(9, -2), (-9, 3)])
def test_without_a_root_the_search_stops_at_the_end_that_it_runs_into(offset, end):
    assert find_root(lambda x: (x + offset, 1), 0, -2, 3) == end


def test_a_search_that_fails_is_not_blamed_on_the_input():
    with pytest.raises(ConvergenceError) as caught:
        find_root(lambda x: (math.nan, 1), 0, -1, 1)
    assert caught.value.code == "no_convergence"
    assert not isinstance(caught.value, InputError)
