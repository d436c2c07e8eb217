import math
import pickle
from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hitting import (
    NEVER,
    HittingError,
    hitting_distribution,
    hitting_probability,
    hitting_time,
    hitting_time_distribution,
    hitting_value,
    hitting_variance,
    occupation,
    walk,
)
from hitting.strategies import chains
from tests.oracles import close, fair, gauss


def coin(heads):
    return {heads + 1: F(1, 2), 0: F(1, 2)}


def test_two_heads_in_a_row():
    def two(heads):
        return heads == 2

    assert (hitting_time(two, coin)(0), hitting_variance(two, 1, 0, coin)(0)) == (6, 22)
    tosses = hitting_time_distribution(two, coin)(0)
    assert [tosses[n] * 2**n for n in range(2, 9)] == [1, 1, 2, 3, 5, 8, 13]
    assert (sum(tosses.values()), float(tosses.variance())) == (1, close(22))


@given(chains(exact=True))
def test_visits_and_ends_add_up_to_the_value(chain):
    top, moves = chain.states[-1], (chain.stop_pred, chain.transition)
    running = sum(n * chain.running(x) for x, n in occupation(*moves)(top).items())
    assert running + hitting_distribution(*moves)(top).E(chain.stopping) == gauss(chain)[top]


@given(chains(exact=True, traps=True, stiff=True))
def test_chances_of_stopping(chain):
    top, rounded = chain.states[-1], chain.in_floats()
    ends = hitting_distribution(chain.stop_pred, chain.transition)(top)
    assert hitting_probability(chain.stop_pred, chain.transition)(top) == 1 - ends.get(NEVER, 0)
    chance = hitting_probability(rounded.stop_pred, rounded.transition, target=lambda x: x == 0)(
        top
    )
    assert 0 <= chance <= 1
    assert chance == close(float(ends.get(0, 0)), abs=1e-280)


@given(chains(exact=True, stiff=True, max_states=5))
def test_variance(chain):
    v, top = gauss(chain), chain.states[-1]
    spread = gauss(chain, lambda x: chain.transition(x).map(v.__getitem__).variance(), lambda _: 0)
    assert hitting_variance(*chain.pieces)(top) == spread[top]
    if max(v) < 10**150:
        assert hitting_variance(*chain.in_floats().pieces)(top) == close(
            float(spread[top]), abs=1e-150
        )


def test_variance_beside_a_huge_mean():
    assert hitting_variance(lambda x: x in (0, 4), 1, 1e12, fair)(2) == close(8)
    assert hitting_variance(lambda x: x == 0, 0.1, 0.7, walk({-1: 1.0}))(1000) == 0
    assert hitting_variance(lambda _: False, 1, 0, lambda x: {x: 1.0})(0) == math.inf


@given(chains(traps=True, max_states=12))
def test_steps(chain):
    top, moves = chain.states[-1], (chain.stop_pred, chain.transition)
    steps = hitting_time_distribution(*moves)(top)
    assert steps.mean() == close(hitting_time(*moves)(top))
    assert 1 - steps.get(math.inf, 0) == close(hitting_probability(*moves)(top), abs=1e-12)


def test_steps_of_a_wide_and_of_an_unbounded_chain():
    assert hitting_time_distribution(lambda x: x in (0, 40), fair)(10).mean() == close(300)
    busy = hitting_time_distribution(lambda x: x == 0, walk({-1: 0.75, 1: 0.25}), tolerance=1e-9)(1)
    assert (busy[1], busy[3], busy.mean()) == close((0.75, 0.25 * 0.75**2, 2))
    with pytest.raises(HittingError, match="too long a tail"):
        hitting_time_distribution(lambda x: x == 0, lambda x: {x: 1.0, 0: 1e-30})(1)


def test_never_stopping_is_said_and_not_rescaled():
    moves = (lambda x: x == 0), (lambda x: {0: 0.25, 2: 0.75} if x == 1 else {2: 1})
    assert hitting_distribution(*moves)(1) == {0: 0.25, NEVER: 0.75}
    assert hitting_time_distribution(*moves)(1) == {1: 0.25, math.inf: 0.75}
    assert hitting_time_distribution(*moves)(2) == {math.inf: 1}
    assert occupation(*moves)(1) == {1: 1, 2: math.inf}
    assert hitting_value(moves[0], 0, 8, moves[1])(1) == 2
    assert pickle.loads(pickle.dumps(NEVER)) is NEVER


@given(chains(traps=True, max_states=12), st.integers(0, 12))
def test_a_horizon_is_a_minimum(chain, horizon):
    top, moves = chain.states[-1], (chain.stop_pred, chain.transition)
    whole = hitting_time_distribution(*moves)(top).map(lambda steps: min(steps, horizon))
    found = hitting_time_distribution(*moves, horizon=horizon)(top)
    assert {n: found.get(n, 0) for n in range(13)} == close(
        {n: whole.get(n, 0) for n in range(13)}, abs=1e-15
    )


def test_long_tails_are_refused_at_once_and_listed_up_to_a_horizon(monkeypatch):
    def swap(x):
        return {1 - x: 1 - 1e-5, "out": 1e-5}

    def roll(sixes):
        return {sixes + 1: F(1, 6), 0: F(5, 6)}

    slow = hitting_time_distribution({"out"}, swap, horizon=1000)(0)
    assert (slow[7], slow[1000]) == close((1e-5 * (1 - 1e-5) ** 6, (1 - 1e-5) ** 999))
    sixes = hitting_time_distribution({3}, roll, horizon=100)(0)
    assert (sixes[3], sixes[4], sum(sixes.values())) == (F(1, 216), F(5, 1296), 1)
    assert hitting_time_distribution({0}, fair, horizon=6)(1) == {
        1: 1 / 2,
        3: 1 / 8,
        5: 1 / 16,
        6: 5 / 16,
    }

    monkeypatch.delattr("hitting.solvers.chains.forward_equation._steps")  # not one step is taken
    for stop, transition, advises_floats in (("out", swap, False), (3, roll, True)):
        with pytest.raises(HittingError, match="horizon=") as caught:
            hitting_time_distribution({stop}, transition)(0)
        assert ("floats" in str(caught.value)) == advises_floats


def test_a_far_horizon_does_not_wait_for_a_trap():
    moves = {0}, lambda x: {0: 0.5, 2: 0.5} if x == 1 else {2: 1}
    assert hitting_time_distribution(*moves, horizon=10**9)(1) == {1: 0.5, 10**9: 0.5}
