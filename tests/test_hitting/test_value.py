import inspect
import math
import pickle
import pydoc
import sys
from collections import Counter
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hitting import (
    HittingError,
    countdown,
    hitting_probability,
    hitting_time,
    hitting_value,
    hitting_variance,
    long_run_average,
    star,
    walk,
)
from hitting.strategies import chains
from tests.oracles import close, fair, gauss

SIGNED = st.integers(-9, 9)


@given(chains(exact=True, costs=SIGNED), st.sampled_from([1, F(9, 10), 0]))
def test_fractions_are_exact(chain, discount):
    values = list(map(hitting_value(*chain.pieces, discount=discount), chain.states))
    assert values == gauss(chain, discount=discount)
    assert float not in map(type, values)


@given(chains(exact=True, stiff=True, max_states=12))
def test_floats_match_fractions_however_stiff(chain):
    exact, rounded = hitting_value(*chain.pieces), hitting_value(*chain.in_floats().pieces)
    for x in chain.states:
        try:
            assert type(rounded(x)) is float
            assert rounded(x) == close(float(exact(x)), abs=1e-280)
        except HittingError:
            assert max(map(exact, chain.states)) > 10**308


@given(chains(traps=True, max_states=30))
def test_the_equation_holds_in_every_state(chain):
    v = hitting_value(*chain.pieces)
    for x in chain.states:
        later = 0 if chain.stop_pred(x) else chain.transition(x).E(v)
        assert v(x) == close(chain.costs[x] + later)


@given(chains(traps=True, max_states=20), st.randoms())
def test_neither_order_nor_names_matter(chain, random):
    names = random.sample([None, "a", (1, 2), frozenset(), *range(-20, 0)], len(chain.states))
    back = names.index
    renamed = hitting_value(
        lambda x: chain.stop_pred(back(x)),
        lambda x: chain.running(back(x)),
        lambda x: chain.stopping(back(x)),
        lambda x: ((names[y], p / 2) for y, p in [*chain.transition(back(x)).items()] * 2),
    )
    v = hitting_value(*chain.pieces)
    for x in random.sample(chain.states, len(names)):
        assert renamed(names[x]) == close(v(x))


@given(chains(), st.sampled_from([hitting_value, hitting_variance, long_run_average]))
def test_each_piece_is_asked_once_and_only_where_it_applies(chain, combinator):
    asked = Counter()

    def counted(k):
        return lambda x: asked.update([(k, x)]) or chain.pieces[k](x)

    v = combinator(*map(counted, range(4)))
    running = [x for x in chain.states if not chain.stop_pred(x)]
    for x in running * 2:
        v(x)
    assert set(asked.values()) <= {1}
    assert all((x in running) == (k != 2) for k, x in asked if k)


@given(chains(costs=SIGNED), SIGNED, SIGNED)
def test_linear_in_the_costs(chain, a, b):
    until = hitting_value(chain.stop_pred, transition=chain.transition)
    both = until(lambda x: a * chain.running(x), lambda x: b * chain.stopping(x))
    top = chain.states[-1]
    assert both(top) == close(
        a * until(chain.running, 0)(top) + b * until(0, chain.stopping)(top), abs=1e-6
    )


def test_a_million_states_deep():
    limit = sys.getrecursionlimit()
    assert hitting_time(lambda x: x == 0, lambda x: {x: 0.5, x - 1: 0.5})(10**6) == 2e6
    assert sys.getrecursionlimit() == limit


def test_nearly_always_staying_put():
    assert hitting_time(lambda x: x == 0, lambda x: {x: 1.0, x - 1: 1e-30})(3) == close(3e30)


def test_reference_chains():
    def ends(x):
        return x in (0, 50)

    assert [hitting_time(ends, fair)(k) for k in range(51)] == close(
        [k * (50 - k) for k in range(51)]
    )
    assert hitting_probability(ends, fair, target=lambda x: x == 50)(7) == close(7 / 50)
    swap = hitting_value(lambda x: x is None, -10, 0, lambda x: {1 - x: 0.9, None: 0.1})
    assert swap(0) == close(-100)


def test_numpy_numbers_give_python_floats():
    v = hitting_value(
        lambda x: x == 0, np.int64(1), np.float32(2), lambda x: {x - 1: np.float64(1)}
    )
    assert (v(3), type(v(3))) == (5, float)
    assert type(hitting_time(lambda x: x <= 0, walk({-1: 1.0}))(0)) is float


def trapped(*costs):
    """From "start": half the time to "end", else round a ring with these costs."""

    def transition(x):
        if x == "safe":
            return {"end": 1.0, 0: 0.0}
        return {"end": 0.5, 0: 0.5} if x == "start" else {(x + 1) % len(costs): 1.0}

    return hitting_value(
        lambda x: x == "end", lambda x: 1 if type(x) is str else costs[x], 10, transition
    )


@pytest.mark.parametrize(
    ("costs", "value"),
    [((0,), 6), ((0, 0), 6), ((1,), math.inf), ((0, 1e-300), math.inf), ((0, -1), -math.inf)],
)
def test_never_stopping(costs, value):
    v = trapped(*costs)
    assert (v("start"), v("safe")) == (value, 11)


def test_undefined_totals_are_errors_for_those_states_only():
    v = trapped(1, -1)
    with pytest.raises(HittingError, match="both signs"):
        v("start")
    assert v("safe") == 11
    with pytest.raises(HittingError, match="inf and one of -inf"):
        hitting_value(lambda x: x != 0, 0, lambda x: x * math.inf, fair)(0)
    with pytest.raises(HittingError, match="too large for a float"):
        hitting_value(lambda x: x == 0, 1e308, 0, lambda x: {x - 1: 1.0})(5)


def test_infinite_costs_and_discount():
    v = hitting_value(lambda x: x in (0, 20), lambda x: math.inf if x == 7 else 1, 0, fair)
    assert (v(15), v(20)) == (math.inf, 0)
    assert hitting_value(lambda _: False, 1, 0, lambda x: {1 - x: 1}, discount=F(3, 4))(0) == 4


def test_long_run_average_of_the_n_policy():
    half = F(1, 2)
    cost = long_run_average(lambda x: x == 0, lambda x: x, 50, lambda x: {x: half, x - 1: half})
    assert cost(4) == F(70, 8)
    with pytest.raises(HittingError, match="length 0"):
        cost(0)
    with pytest.raises(HittingError, match="duration"):
        long_run_average(lambda x: x == 0, 1, 0, walk({-1: 1}), duration=-1)(2)


@pytest.mark.parametrize("fault", [KeyError, TypeError, KeyboardInterrupt])
@pytest.mark.parametrize(
    "transition",
    [walk({-1: 1.0}), walk({-1: 0.6, 1: 0.4}), walk(dict.fromkeys(range(-20, 0), 0.05))],
)
def test_an_exception_comes_through_and_spoils_nothing(fault, transition):
    asked, failing = Counter(), [17]

    def running(x):
        if x in failing:
            raise fault(failing.pop())
        asked[x] += 1
        return 1

    def ends(x):
        return not 0 < x < 60

    v = hitting_value(ends, running, 0, transition)
    with pytest.raises(fault) as caught:
        v(50)
    assert fault is KeyboardInterrupt or caught.value.__notes__ == ["raised at state 17"]
    assert v(50) == close(hitting_time(ends, transition)(50))
    assert set(asked.values()) == {1}


@pytest.mark.parametrize(
    "row",
    [
        {0: 0.9},
        {0: F(1, 3), 1: F(1, 2)},
        {0: F(3, 2), 1: F(-1, 2)},
        {0: -0.5, 1: 1.5},
        {0: math.nan},
        [(0, 1.5), (0, -0.5)],
        {},
        None,
        3,
        {0: "1"},
        [([], 1)],
    ],
)
def test_a_bad_transition_names_its_state(row):
    with pytest.raises(HittingError, match="transition at state 7"):
        hitting_time(lambda x: x == 0, lambda x: row if x == 7 else {x - 1: 1})(9)


@pytest.mark.parametrize("cost", [math.nan, None, "1"])
def test_a_bad_cost_names_its_state(cost):
    with pytest.raises(HittingError, match=r"running must give a number.*state 2"):
        hitting_value(lambda x: x == 0, lambda _: cost, 0, walk({-1: 1}))(2)


@pytest.mark.parametrize(
    "option", [{"discount": 1.1}, {"tolerance": 0}, {"max_states": 0.5}, {"running": math.nan}]
)
def test_a_bad_option_fails_where_it_is_written(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        hitting_value(**option)


def test_currying():
    low, down = star(lambda n, x: n == 0 or x <= 0), countdown(walk({-1: 1}))
    assert hitting_value(low)(1)(0)(down)((3, 9)) == 3
    assert hitting_value(transition=down, running=1)(low, 0)((9, 4)) == 4
    waiting = hitting_value(bool, 1)
    assert repr(waiting).endswith("running=1) waiting for stopping, transition>")
    assert pickle.loads(pickle.dumps(waiting)) == waiting
    assert list(inspect.signature(waiting).parameters)[:2] == ["stopping", "transition"]
    shown = "".join(pydoc.plain(pydoc.render_doc(hitting_value)).split())
    assert "hitting_value(stop_pred,running,stopping,transition,*,discount=1" in shown
    assert ">>>" in shown
    with pytest.raises(TypeError, match="no parameter 'tolerence'"):
        hitting_value(low, tolerence=1e-9)
    for misuse in (lambda: waiting(0)(20), lambda: waiting(20) + 1, lambda: f"{waiting(20):.2f}"):
        with pytest.raises(TypeError, match="waiting for transition"):
            misuse()
    with pytest.raises(TypeError, match="hashable"):
        waiting(0, down)([1, 2])
