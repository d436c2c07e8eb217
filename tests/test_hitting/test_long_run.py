from fractions import Fraction as F

import pytest
from hypothesis import given

from hitting import HittingError, long_run_distribution
from hitting.strategies import chains
from tests.oracles import close, fair, stationary


@given(chains(traps=True, max_states=12))
def test_matches_powers_of_the_matrix(chain):
    top = chain.states[-1]
    expected = dict(stationary(top, lambda x: chain.transition(x).items()))
    found = long_run_distribution(chain.transition)(top)
    assert {x: found.get(x, 0) for x in expected} == close(expected, abs=1e-9)


@given(chains(exact=True, traps=True, stiff=True, max_states=12))
def test_fractions_balance_exactly_and_floats_match_each_entry(chain):
    top = chain.states[-1]
    exact = long_run_distribution(chain.transition)(top)
    assert sum(exact.values()) == 1
    assert all(exact.E(lambda x, y=y: chain.transition(x).get(y, 0)) == exact[y] for y in exact)
    rounded = long_run_distribution(chain.in_floats().transition)(top)
    assert {x: rounded.get(x, 0) for x in exact} == close(
        {x: float(p) for x, p in exact.items()}, abs=1e-280
    )


@pytest.mark.parametrize("n", [5, 60, 600])
@pytest.mark.parametrize("from_top", [False, True])
def test_a_geometric_tail_keeps_its_digits(n, from_top):
    def transition(x):
        return [(max(x - 1, 0), 0.7), (min(x + 1, n), 0.3)]

    ratio = 3 / 7
    found = long_run_distribution(transition)(n * from_top)
    assert list(found.values()) == close(
        [ratio**k * (1 - ratio) / (1 - ratio ** (n + 1)) for k in range(n + 1)]
    )


def test_two_wells_with_a_barrier_beyond_floats():
    def transition(x):
        inwards = x + (1 if x < 0 else -1)
        if x == 0:
            return {-1: 0.25, 1: 0.75}
        return [(max(-40, min(40, 2 * x - inwards)), 1.0), (inwards, 1e-20)]

    found = long_run_distribution(transition)(40)
    assert (found[-40], found[40]) == close((0.25, 0.75))


def test_periodic_and_reducible():
    table = {0: {1: F(1, 4), 3: F(3, 4)}, 1: {2: 1}, 2: {1: 1}, 3: {3: 1}}
    assert long_run_distribution(table.get)(0) == {1: F(1, 8), 2: F(1, 8), 3: F(3, 4)}


def test_an_unbounded_queue():
    def queue(x):
        return [(max(x - 1, 0), 0.51), (x + 1, 0.49)]

    found = long_run_distribution(queue, tolerance=1e-9)(0)
    assert dict(found) == close({k: (49 / 51) ** k * 2 / 51 for k in found})
    assert sum(found.values()) == close(1)
    with pytest.raises(HittingError, match="tolerance="):
        long_run_distribution(queue, max_states=1000)(0)
    with pytest.raises(HittingError, match="does not settle"):
        long_run_distribution(fair, tolerance=1e-9, max_states=5000)(0)


def test_a_chain_that_can_turn_back_only_now_and_then():
    def aging(age):
        return {age + 1: 1.0} if age % 50 < 49 else {0: 0.5, age + 1: 0.5}

    found = long_run_distribution(aging, tolerance=1e-9)(0)
    assert (found[0], found[120]) == close((1 / 100, 1 / 400))


def test_a_long_drift_away_from_where_the_mass_piles_up_at_first():
    def step(x):
        if x > 3000:  # a wide funnel at the far end
            return {3000: 1.0}
        up = dict.fromkeys(range(3001, 3101), 0.001) if x == 3000 else {x + 1: 0.1}
        return up | {max(x - 1, 0): 0.9}

    assert long_run_distribution(step)(0)[0] == close(8 / 9)
