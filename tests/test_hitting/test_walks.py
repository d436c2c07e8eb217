"""The convolving paths against the same transition written as a lambda."""

import math
from collections import Counter
from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hitting import (
    HittingError,
    Pmf,
    countdown,
    first_passage,
    hitting_distribution,
    hitting_probability,
    hitting_time,
    hitting_value,
    occupation,
    poisson,
    star,
    walk,
)
from hitting.pieces import Clocked
from hitting.strategies import pmfs
from tests.oracles import close

WIDE = st.sets(st.integers(0, 40), min_size=17).map(lambda xs: Pmf(dict.fromkeys(xs, 1 / len(xs))))
STEPS = st.builds(
    lambda law, unit: law.map(lambda x: unit * x),
    (pmfs() | WIDE).filter(lambda law: max(law) > 0),
    st.sampled_from([-1, 1, -3]),
)
HOLES = st.sets(st.integers(-60, 60), max_size=2)


def by_hand(steps):
    return lambda x: {x + step: p for step, p in steps.items()}


def both_ways(combinator, stop_pred, fast, plain):
    """The two functions, and for each the list of the states that it asks about."""
    asked = [], []
    spies = [lambda x, seen=seen: seen.append(x) or stop_pred(x) for seen in asked]
    return combinator(spies[0], transition=fast), combinator(spies[1], transition=plain), asked


@given(STEPS, HOLES, st.lists(st.integers(-70, 70), min_size=1), st.sampled_from([1, 0.9]))
def test_values(steps, holes, starts, discount):
    combinator = hitting_value(running=lambda x: x * x, stopping=abs, discount=discount)
    fast, plain, asked = both_ways(
        combinator, lambda x: abs(x) > 90 or x in holes, walk(steps), by_hand(steps)
    )
    assert list(map(fast, starts)) == close(list(map(plain, starts)))
    assert sorted(asked[0]) == sorted(asked[1])


@given(STEPS, st.integers(0, 4), st.integers(0, 9))
def test_countdown_values(steps, n, shift):
    steps += shift
    stop, combinator = (
        star(lambda n, x: n == 0 or x < -30),
        hitting_value(running=1, stopping=star(max)),
    )
    fast, plain, asked = both_ways(
        combinator, stop, countdown(walk(steps)), countdown(by_hand(steps))
    )
    assert (fast((n, 5)), fast((2, -3))) == close((plain((n, 5)), plain((2, -3))), abs=1e-12)
    assert sorted(asked[0]) == sorted(asked[1])


@given(STEPS, HOLES, st.integers(0, 2), st.integers(1, 3), st.sampled_from([1, 0.9]))
def test_values_under_a_clock_that_comes_round(steps, holes, lead_in, period, discount):
    def tick(n):
        return n + 1 if n + 1 < lead_in + period else lead_in

    stop = star(lambda n, x: abs(x) > 200 or (n == lead_in and (abs(x) > 40 or x in holes)))
    combinator = hitting_value(running=star(lambda n, x: n + x * x), stopping=3, discount=discount)
    fast, plain, asked = both_ways(
        combinator, stop, Clocked(tick, walk(steps)), Clocked(tick, by_hand(steps))
    )
    assert (fast((0, 5)), fast((0, -7))) == close((plain((0, 5)), plain((0, -7))))
    assert sorted(asked[0]) == sorted(asked[1])


@given(STEPS, HOLES, st.integers(0, 5), st.sampled_from([occupation, hitting_distribution]))
def test_passages(steps, holes, n, combinator):
    def stop(x):
        return abs(x) > 90 or x in holes

    timed = star(lambda n, x: n == 0 or stop(x))
    for pred, wrap, start in ((stop, lambda t: t, 3), (timed, countdown, (n, 3))):
        fast, plain, asked = both_ways(combinator, pred, wrap(walk(steps)), wrap(by_hand(steps)))
        assert dict(fast(start)) == close(dict(plain(start)))
        assert sorted(asked[0]) == sorted(asked[1])


def test_queries_far_apart():
    demand = poisson(20)
    v = hitting_time(lambda x: x % 10**6 > 500, walk(-demand))
    plain = hitting_time(lambda x: x < 0, by_hand(-demand))
    assert [v(10**15 + 400), v(400), v(10**15 + 450)] == close([plain(400), plain(400), plain(450)])


@pytest.mark.parametrize("combinator", [hitting_time, occupation])
def test_a_walk_that_never_stops(combinator):
    with pytest.raises(HittingError, match="max_states"):
        combinator(lambda x: x > 5, walk(-poisson(20)), max_states=5000)(0)


def test_stop_iteration_is_not_taken_for_an_answer():
    with pytest.raises(StopIteration):
        occupation(lambda x: next(iter([])) if x == 10 else x <= 5, walk({-1: 1.0}))(20)


def test_steps_are_whole():
    assert walk({-1.0: 1}) == walk(Pmf({-1: 1}))
    with pytest.raises(ValueError, match="whole"):
        walk({0.5: 1})


@given(WIDE)
def test_a_probability_stays_within_one(steps):
    sure = hitting_probability(lambda x: x < 0, walk(-steps))
    assert set(map(sure, range(200))) == {1}


@given(STEPS, HOLES, st.sampled_from([None, 1e-9]), st.booleans())
def test_a_first_passage_in_arrays(steps, holes, tolerance, is_clocked):
    def stop(x):
        return abs(x) > 90 or x in holes

    pred = star(lambda n, x: n == 0 or stop(x)) if is_clocked else stop
    wrap, start = (countdown, (4, 3)) if is_clocked else (lambda transition: transition, 3)
    fast = first_passage(pred, wrap(walk(steps)), tolerance=tolerance)(start)
    plain = first_passage(pred, wrap(by_hand(steps)))(start)
    for quick, slow in zip(fast[:2], plain[:2], strict=True):
        totals = Counter()
        for state, weight in quick.items():
            totals[state] += weight
        expected = dict(slow.items())
        assert {x: totals[x] for x in expected} == close(expected, abs=1e-20)
        assert totals.keys() <= expected.keys()


def test_a_first_passage_of_any_states():
    table = {"a": {"b": F(1, 4), (1, 2): F(3, 4)}, "b": {"b": 1}}
    visits, ends, never = first_passage({(1, 2)}, table.get)("a")
    assert (dict(visits.items()), never) == ({"a": 1, "b": math.inf}, F(1, 4))
    assert (ends.states.tolist(), ends.weights.tolist()) == ([[1, 2]], [F(3, 4)])


@given(WIDE, st.sampled_from([1, 0.9]))
def test_many_queries_go_on_with_the_general_solver(steps, discount):
    combinator = hitting_value(running=lambda x: x * x, stopping=abs, discount=discount)
    fast, plain, asked = both_ways(combinator, lambda x: x < 0, walk(-steps), by_hand(-steps))
    starts = range(80, 0, -1)
    assert list(map(fast, starts)) == close(list(map(plain, starts)))
    assert sorted(asked[0]) == sorted(asked[1])


def test_infinite_costs_on_a_wide_walk():
    down = walk(-poisson(9))
    v = hitting_value(lambda x: x < 0, lambda x: math.inf if x == 30 else 1, 0, down)
    assert (v(60), v(20)) == (math.inf, close(hitting_time(lambda x: x < 0, down)(20)))
    with pytest.raises(HittingError, match="inf and one of -inf"):
        hitting_value(lambda x: x < 0, math.inf, -math.inf, down)(20)


@pytest.mark.parametrize("combinator", [hitting_probability, hitting_distribution, hitting_time])
@pytest.mark.parametrize("way", [1, -1])
def test_ruin_with_good_odds_is_refused_at_once_with_the_way_out(combinator, way):
    good, asked = walk({way: 0.6, -way: 0.4}), set()

    def paid(x):
        asked.add(x)
        return 0

    with pytest.raises(HittingError, match="far barrier"):
        combinator({0}, good, tolerance=1e-9)(way)
    with pytest.raises(HittingError, match="far barrier"):
        hitting_value({0}, paid, 1, good, tolerance=1e-9)(way)
    assert len(asked) < 5000
    barrier = hitting_probability({0, way * 20_000}, good, target={0}, tolerance=1e-9)
    assert barrier(way) == close(2 / 3)


def test_a_discount_that_underflows_on_the_way():
    down = walk(dict.fromkeys(range(-16, 0), 1 / 16))
    assert hitting_value(lambda x: x <= 0, 1, 0, down, discount=0.4)(30_000) == close(1 / 0.6)


def test_states_that_are_met_again_and_again_count_once():
    steps = Pmf(dict.fromkeys(range(-19, 1), 0.05))
    stop = star(lambda n, x: n == 0 and x <= 0)
    fast, plain = (
        hitting_time(stop, Clocked(lambda n: 1 - n, transition), max_states=1500)((0, 600))
        for transition in (walk(steps), by_hand(steps))
    )
    assert fast == close(plain)
