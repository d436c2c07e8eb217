import math
import pickle
from fractions import Fraction as F
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hitting import (
    HittingError,
    hitting_value,
    long_run_distribution,
    optimal_average,
    optimal_control,
    optimal_stopping,
    walk,
)
from hitting.strategies import decision_problems
from tests.decisions import jacks_car_rental, perishables
from tests.oracles import close, fair

DISCOUNTS = st.sampled_from([1, 1, F(9, 10), F(9999, 10_000), 0])
COSTS = st.sampled_from([0, 0, 1, 2, 3, math.inf])
REWARDS = st.integers(-2, 0)


def total(problem, action, discount=1):
    return hitting_value(
        problem.stop_pred,
        lambda x: problem.running(x, action(x)),
        problem.stopping,
        lambda x: problem.transition(x, action(x)),
        discount=discount,
    )


def average(problem, action):
    shares = long_run_distribution(lambda x: problem.transition(x, action(x)))
    return lambda start: shares(start).E(lambda x: problem.running(x, action(x)))


def least(problem, price):
    """For each state, the least price of any deterministic policy."""
    policies = product(*map(problem.actions, problem.states))
    prices = [price(policy.__getitem__) for policy in policies]
    return [min(each(x) for each in prices) for x in problem.states]


@given(
    st.sampled_from([COSTS, REWARDS]).flatmap(lambda c: decision_problems(exact=True, costs=c)),
    DISCOUNTS,
)
def test_the_best_of_all_policies(problem, discount):
    best = optimal_control(*problem.pieces, discount=discount)
    values = [best.value(x) for x in problem.states]
    assert values == least(problem, lambda action: total(problem, action, discount))
    assert values == list(map(total(problem, best.action, discount), problem.states))
    assert all(type(value) is not float or math.isinf(value) for value in values)


@given(decision_problems(exact=True, costs=st.integers(-3, 3)))
def test_costs_of_both_signs_under_a_discount(problem):
    best = optimal_control(*problem.pieces, discount=F(9, 10))
    expected = least(problem, lambda action: total(problem, action, F(9, 10)))
    assert list(map(best.value, problem.states)) == expected


@given(decision_problems(exact=True, stiff=True, max_states=7), DISCOUNTS)
def test_floats_match_fractions_however_stiff(problem, discount):
    rounded = problem.in_floats()
    exact = optimal_control(*problem.pieces, discount=discount)
    found = optimal_control(*rounded.pieces, discount=float(discount))
    if all(exact.value(x) < 1e150 or exact.value(x) == math.inf for x in problem.states):
        for x in reversed(problem.states):
            assert found.value(x) == close(float(exact.value(x)), abs=1e-280)
            assert total(rounded, found.action, float(discount))(x) == close(
                found.value(x), abs=1e-280
            )


@given(decision_problems(exact=True, costs=st.integers(-3, 3)))
def test_the_least_average_of_all_policies(problem):
    best = optimal_average(problem.running, problem.transition, problem.actions)
    values = [best.value(x) for x in problem.states]
    assert values == least(problem, lambda action: average(problem, action))
    assert values == list(map(average(problem, best.action), problem.states))


@given(decision_problems(exact=True, stiff=True, max_states=7))
def test_averages_in_floats_match_fractions(problem):
    exact, found = (
        optimal_average(each.running, each.transition, each.actions)
        for each in (problem, problem.in_floats())
    )
    for x in problem.states:
        assert found.value(x) == close(float(exact.value(x)), abs=1e-12)
        assert float(average(problem, found.action)(x)) == close(found.value(x), abs=1e-12)


def moves(table):
    """The pieces of {state: {action: (cost, next state)}}; a state without a row stops."""
    return (
        lambda x: x not in table,
        lambda x, a: table[x][a][0],
        0,
        lambda x, a: {table[x][a][1]: 1.0},
        lambda x: list(table[x]),
    )


def test_never_stopping_ties_and_a_bad_first_policy():
    free = optimal_control(*moves({0: {"out": (5, 9), "on": (0, 1)}, 1: {"back": (0, 0)}}))
    assert (free.value(0), free.action(0), free.action(9)) == (0, "on", None)
    dear = optimal_control(*moves({0: {"on": (1, 1), "out": (5, 9)}, 1: {"back": (0, 0)}}))
    assert (dear.value(1), dear.action(0)) == (5, "out")
    prize = optimal_control(
        *moves({0: {"on": (0, 1), "out": (-5, 9)}, 1: {"back": (0, 0), "out": (-5, 9)}})
    )
    assert (prize.value(0), {prize.action(0), prize.action(1)} != {"on", "back"}) == (-5, True)
    tied = optimal_control(
        *moves({0: {"long": (0.1, 1), "short": (0.1 + 0.2, 9)}, 1: {"": (0.2, 9)}})
    )
    assert tied.action(0) == "long"
    with pytest.raises(HittingError, match="both signs"):
        optimal_control(*moves({0: {"on": (-2, 1)}, 1: {"back": (1, 0)}})).value(0)


def test_a_gain_too_small_to_see_that_is_had_very_often():
    def transition(x, action):
        return {1 - x: 1.0, action: 1e-20}

    best = optimal_control(
        {"dear", "cheap"}, 0, lambda x: 5 if x == "dear" else 3, transition, ["dear", "cheap"]
    )
    assert (best.value(0), best.action(0), best.action(1)) == (close(3), "cheap", "cheap")


def test_periods_and_several_closed_classes():
    table = {0: {"a": (0, 1), "b": (99, 3)}, 1: {"": (4, 2)}, 2: {"": (0, 1)}, 3: {"": (1, 3)}}
    _, running, _, transition, actions = moves(table)
    best = optimal_average(running, transition, actions)
    assert ([best.value(x) for x in table], best.action(0)) == ([1, 2, 2, 1], "b")


def serve(jobs, speed):
    return [(jobs + 1, 0.3), (max(jobs - 1, 0), speed), (jobs, 0.7 - speed)]


def cost(jobs, speed):
    return jobs + 30 * (speed > 0.5)


def capped(jobs, speed):
    return [(min(y, 400), p) for y, p in serve(jobs, speed)]


def test_unbounded_states():
    speeds = 0.2, 0.6
    for combinator in (optimal_average, optimal_control(set(), stopping=0, discount=0.99)):
        cut, finite = (
            combinator(cost, serve, speeds, tolerance=1e-9),
            combinator(cost, capped, speeds),
        )
        assert [cut.value(0), cut.value(20)] == close([finite.value(0), finite.value(20)])
        assert list(map(cut.action, range(30))) == list(map(finite.action, range(30)))
        with pytest.raises(HittingError, match="tolerance="):
            combinator(cost, serve, speeds, max_states=999).value(0)
    with pytest.raises(HittingError, match="does not settle"):
        optimal_average(cost, serve, [0.2], tolerance=1e-9, max_states=3000).value(0)


def test_faults_name_their_state():
    with pytest.raises(HittingError, match="state 2 has no action"):
        optimal_control({0}, 1, 0, lambda x, a: {x - a: 1}, lambda x: [1] * (x != 2)).value(4)
    with pytest.raises(HittingError, match="transition at state 4") as caught:
        optimal_average(1, lambda x, a: {x: a}, [1, 0.5]).value(4)
    assert caught.value.__notes__ == ["raised at state 4 and action 0.5"]
    with pytest.raises(TypeError, match="state and the action"):
        optimal_average(1, walk({1: 1}))


def test_a_result_prints_and_pickles():
    best = optimal_average(cost, capped, (0.2, 0.6))
    assert (
        repr(best.action)
        == "optimal_average(running=cost, transition=capped, actions=(0.2, 0.6)).action"
    )
    assert pickle.loads(pickle.dumps(best)).value(0) == best.value(0)


def test_a_distant_prize_on_a_long_line():
    game = optimal_stopping(0, lambda x: -(x == 5000), fair, must_stop={0, 5000})
    assert game.value(10) == close(-10 / 5000)


def test_the_gambler():
    def bet(x, stake):
        return {x + stake: 0.4, x - stake: 0.6}

    best = optimal_control(
        {0, 100}, 0, lambda x: -(x == 100), bet, lambda x: range(1, min(x, 100 - x) + 1)
    )
    assert [-best.value(x) for x in (25, 50, 75)] == close([0.16, 0.4, 0.64])


def test_jacks_car_rental():
    running, transition, actions = jacks_car_rental()
    best = optimal_control(set(), running, 0, transition, actions, discount=0.9)
    assert [round(-best.value(state), 3) for state in ((0, 0), (20, 20))] == [421.414, 636.990]


@pytest.mark.parametrize(("oldest_first", "least_cost"), [(True, 1510.4701), (False, 1603.5974)])
def test_perishables(oldest_first, least_cost):
    running, transition, actions = perishables(2, oldest_first)
    best = optimal_control(set(), running, 0, transition, actions, discount=0.99)
    assert round(best.value((0, 0)), 4) == least_cost


def test_a_prize_that_the_best_policy_of_a_small_region_keeps_from():
    def running(x, action):
        return 0 if action == "stay" else -1000 if x >= 1500 else 1e-3

    def step(x, action):
        return {x + (action == "go"): 1.0}

    best = optimal_control(set(), running, 0, step, ["stay", "go"], discount=0.995, tolerance=1e-9)
    assert best.value(0) == close(200 * (1e-3 - 1000.001 * 0.995**1500))


def test_a_stopping_cost_comes_back_as_given():
    assert repr(optimal_stopping(1, -2, lambda x: {x: 1.0}).value(0)) == "-2"
