import math
from fractions import Fraction as F
from itertools import product

from hypothesis import given
from hypothesis import strategies as st

from hitting import hitting_value, optimal_stopping, walk
from hitting.strategies import chains
from tests.oracles import close, fair

FEES = st.lists(st.integers(-20, 20) | st.sampled_from([math.inf, 10**18]), min_size=6, max_size=6)


@given(
    chains(exact=True, traps=True, max_states=6, costs=st.integers(0, 2)),
    FEES,
    st.sampled_from([1, F(1, 2)]),
)
def test_matches_the_best_of_all_rules(chain, fees, discount):
    def priced(stop_pred):
        v = hitting_value(
            stop_pred, chain.running, fees.__getitem__, chain.transition, discount=discount
        )
        return list(map(v, chain.states))

    def solved(chain):
        solve = optimal_stopping(must_stop=chain.stop_pred, discount=discount)
        return solve(chain.running, fees.__getitem__, chain.transition)

    rules = product(*([True] if chain.stop_pred(x) else [True, False] for x in chain.states))
    least = [
        min(values) for values in zip(*(priced(rule.__getitem__) for rule in rules), strict=True)
    ]
    best = solved(chain)
    assert list(map(best.value, chain.states)) == least == priced(best.stop_pred)
    assert list(map(solved(chain.in_floats()).value, chain.states)) == close(least, abs=1e-9)


def test_the_die():
    game = optimal_stopping(1, lambda x: -x, lambda _: dict.fromkeys(range(1, 7), F(1, 6)))
    assert [game.value(x) for x in range(1, 7)] == [-3, -3, -3, -4, -5, -6]
    assert [x for x in range(1, 7) if game.stop_pred(x)] == [3, 4, 5, 6]


def test_the_secretary():
    hire = optimal_stopping(
        0,
        lambda s: -s[0] / 100 * s[1],
        lambda s: {(s[0] + 1, True): 1 / (s[0] + 1), (s[0] + 1, False): s[0] / (s[0] + 1)},
        must_stop=lambda s: s[0] == 100,
    )
    assert round(hire.value((1, True)), 6) == -0.371043
    assert (hire.stop_pred((37, True)), hire.stop_pred((38, True))) == (False, True)


def test_a_gain_too_small_to_see_in_one_step():
    def ring(x):
        return {(x + 1) % 3: 1.0} | ({"prize": 1e-30} if x == 0 else {})

    wait = optimal_stopping(
        0, lambda x: -2.0 if x == "prize" else -1.0, ring, must_stop=lambda x: x == "prize"
    )
    assert wait.value(1) == close(-2)


def test_the_convex_minorant_of_a_fair_walk():
    game = optimal_stopping(0, lambda x: -5.0 * (x == 30), fair, must_stop=lambda x: x in (0, 100))
    assert (game.value(15), game.value(65)) == close((-2.5, -2.5))


def test_never_stopping_can_be_best():
    assert optimal_stopping(-1, 0, lambda x: {1 - x: 1.0}).value(0) == -math.inf
    assert optimal_stopping(0, 5, lambda x: {1 - x: 1.0}).value(0) == 0


def test_an_unbounded_walk():
    game = optimal_stopping(
        0, lambda x: -max(x, 0), walk({-1: 0.5, 1: 0.5}), discount=0.9, tolerance=1e-10
    )
    root = (1 - math.sqrt(1 - 0.81)) / 0.9  # the discount of a first passage one step up
    assert game.value(0) == close(-max(k * root**k for k in range(20)))


def test_a_long_shot_that_can_be_tried_again():
    def fee(x):
        return {0: 5, 50: 0}.get(x, 6)

    tries = optimal_stopping(0, fee, lambda x: {x + 1: 0.5, 0: 0.5}, must_stop=lambda x: x == 50)
    assert (tries.value(0), tries.stop_pred(0)) == (0, False)


@given(chains(exact=True, stiff=True, max_states=6, costs=st.sampled_from([0, 0, 1])), FEES)
def test_floats_match_fractions_however_stiff(chain, fees):
    def values(chain):
        best = optimal_stopping(
            chain.running, lambda x: min(fees[x], 99), chain.transition, must_stop=chain.stop_pred
        )
        return [float(best.value(x)) for x in chain.states]

    assert values(chain.in_floats()) == close(values(chain), abs=1e-8)
