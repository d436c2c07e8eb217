"""What users bring to the prompt: matrices, sets, rounded numbers; and what they get back."""

import math
import pickle
from collections import Counter
from fractions import Fraction as F
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from hitting import (
    HittingError,
    Pmf,
    from_matrix,
    hitting_distribution,
    hitting_probability,
    hitting_time,
    hitting_time_distribution,
    hitting_value,
    hitting_variance,
    long_run_average,
    long_run_distribution,
    occupation,
    optimal_stopping,
    walk,
)
from hitting.strategies import chains
from tests.oracles import close, fair

P = [[0.1, 0.6, 0.3], [0.7, 0.0, 0.3], [0.0, 0.0, 1.0]]


@pytest.mark.parametrize(
    "form",
    [
        list,
        np.array,
        sparse.coo_matrix,
        sparse.csr_array,
        pd.DataFrame,
        lambda rows: pd.DataFrame(rows).convert_dtypes(),
        lambda rows: pd.DataFrame(rows)[[2, 0, 1]],
        lambda rows: dict(enumerate(dict(enumerate(row)) for row in rows)),
        lambda rows: np.array(rows, np.float32),
        lambda rows: np.array(rows, np.float32).tolist(),
    ],
)
def test_a_matrix_in_any_form(form):
    transition = from_matrix(form(P))
    assert transition(1) == close({0: 0.7, 2: 0.3}, rel=1e-7)
    assert hitting_time({2}, transition)(0) == close(1 / 0.3, rel=1e-7)
    assert pickle.loads(pickle.dumps(transition))(0) == transition(0)


def test_labels_counts_and_fractions():
    counts = pd.crosstab(pd.Series(list("aaab")), pd.Series(list("abbc")))
    assert from_matrix(counts, normalize=True)("a") == close({"a": 1 / 3, "b": 2 / 3})
    assert from_matrix({"a": Counter("abbb")}, normalize=True)("a") == {"a": 0.25, "b": 0.75}
    assert from_matrix([[0.33, 0.33], [0, 1]], states="xy", normalize=True)("x")["y"] == 0.5
    exact = from_matrix([[F(2, 3), F(1, 3)], [0, 0]], states=["on", "off"])
    assert hitting_time({"off"}, exact)("on") == 3
    with pytest.raises(HittingError, match="only zeros in the row of 'off'"):
        long_run_distribution(exact)("on")
    with pytest.raises(HittingError, match="no row for the state 0"):
        hitting_time({"off"}, exact)(0)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (np.array(P).T, {}, "columns add up to 1.*transpose"),
        ([[2, 1], [1, 1]], {}, "row 0.*normalize=True"),
        ([[1, 0, 0], [0, 1, 0]], {}, "square"),
        ([[1], [0, 1]], {}, "equally long"),
        ([[1.5, -0.5], [0, 1]], {"normalize": True}, "row 0.*-0.5"),
        ([[math.nan, 1], [0, 1]], {}, "nan"),
        ([[math.inf, 1], [0, 1]], {"normalize": True}, "finite"),
        (P, {"states": "ab"}, "each of the 3 rows"),
        (P, {"states": "aab"}, "once"),
        (pd.DataFrame(P, list("abc"), list("abc")), {"states": "cba"}, "its own states"),
        (pd.DataFrame(P, columns=list("abc")), {}, "the same states"),
        ([], {}, "must have a row"),
    ],
)
def test_bad_matrices(table, options, message):
    with pytest.raises(ValueError, match=message):
        from_matrix(table, **options)


def test_a_matrix_in_place_of_a_transition():
    for table in (P, np.array(P), sparse.csr_matrix(P), pd.DataFrame(P), {0: {0: 1}}):
        with pytest.raises(TypeError, match=r"from_matrix\(P\)") as caught:
            hitting_time({2}, table)
        assert "transpose" not in str(caught.value)
    with pytest.raises(TypeError, match="transpose"):
        long_run_distribution(np.array(P).T)
    with pytest.raises(HittingError, match=r"from_matrix\(P\)"):
        hitting_time({2}, lambda x: np.array(P)[x])(0)


def test_rounded_probabilities():
    assert hitting_time({0}, lambda x: {0: 0.9, x: 0.1, 7: 1 - 0.9 - 0.1})(1) == close(1 / 0.9)
    thirds = Pmf(dict.fromkeys("abc", np.float32(1 / 3)))
    assert list(thirds.values()) == close([1 / 3] * 3)
    for row in ({0: 0.5, 1: 0.4999999}, {0: 1.0, 1: -1e-12}, {0: np.float32(0.999)}):
        with pytest.raises(ValueError, match="probabilit"):
            Pmf(row)


def test_sets_and_ranges_as_predicates():
    ends = {0, 4}
    chance = hitting_probability(ends, fair, target=range(4, 10**15))
    ends.clear()
    assert (chance(1), chance(np.int64(2)), chance(3.0)) == close((0.25, 0.5, 0.75))
    assert hitting_time(range(10**15), lambda _: {5: 1})("start") == 1
    assert not optimal_stopping(0, lambda x: -x * x, fair, must_stop={0, 4}).stop_pred(2)
    with pytest.raises(TypeError, match="a set or a range"):
        hitting_time([0, 4])


DOWN = walk({-1: 0.5, -2: 0.5})


@pytest.mark.parametrize(
    "function",
    [
        hitting_value({0, -1}, abs, 3, DOWN, discount=0.5),
        hitting_time({0, -1}, DOWN),
        hitting_probability({0, -1}, DOWN, target={0}),
        hitting_variance({0, -1}, 1, 0, DOWN),
        hitting_distribution({0, -1}, DOWN),
        hitting_time_distribution({0, -1}, DOWN, horizon=2),
        occupation({0, -1}, DOWN),
        long_run_average({0, -1}, 1, 5, DOWN),
        long_run_distribution(from_matrix(np.full((4, 4), 0.25))),
        optimal_stopping(1, abs, DOWN, must_stop=range(-1, 1)).value,
    ],
    ids=lambda function: repr(function).split("(")[0],
)
def test_a_result_prints_its_pieces_and_pickles(function):
    expected = function(3)
    copy = pickle.loads(pickle.dumps(function))
    assert (copy(3), repr(copy)) == (expected, repr(function))
    assert "transition=walk(Pmf({-2: 0.5, -1: 0.5}))" in repr(copy) or "from_matrix" in repr(copy)


def test_a_lambda_prints_but_does_not_pickle():
    time = hitting_time(lambda x: x == 0, fair, tolerance=0.1)
    assert repr(time) == "hitting_time(stop_pred=<lambda>, transition=fair, tolerance=0.1)"
    with pytest.raises((pickle.PicklingError, AttributeError), match="lambda"):
        pickle.dumps(time)


RATES = np.array([[-3.0, 1, 2], [4, -4, 0], [0, 0, 0]])


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, sparse.csr_matrix, pd.DataFrame])
def test_a_matrix_of_rates_is_pointed_to_the_jump_chain(form):
    for use in (from_matrix, partial(from_matrix, normalize=True), hitting_time({2})):
        with pytest.raises((TypeError, ValueError), match=r"rates.*jump chain.*`duration`"):
            use(form(RATES))
    with pytest.raises(ValueError, match=r"jump chain.*`duration`"):
        from_matrix({"a": {"a": -1, "b": 1}, "b": {"a": 2, "b": -2}})
    with pytest.raises(ValueError, match=r"jump chain.*`duration`"):
        from_matrix(form(RATES.clip(0)))


@given(chains(traps=True), st.sampled_from([1, 0.9]), st.sampled_from([21, 1]))
def test_a_matrix_in_arrays_against_its_rows(chain, discount, n):
    """Each state is split into n copies, so that the rows are long."""
    table = [[chain.transition(x).get(y, 0) for y in chain.states] for x in chain.states]
    matrix = from_matrix(sparse.csr_matrix(np.kron(table, np.full((n, n), 1 / n))))
    stop_pred, running, stopping = (lambda x, f=f: f(x // n) for f in chain.pieces[:3])
    quick = hitting_value(stop_pred, running, stopping, matrix, discount=discount)
    plain = hitting_value(*chain.pieces, discount=discount)
    assert [quick(n * x) for x in chain.states] == close(list(map(plain, chain.states)), abs=1e-12)
    top = chain.states[-1]
    shares = long_run_distribution(matrix)(n * top).map(lambda x: x // n)
    assert dict(shares) == close(dict(long_run_distribution(chain.transition)(top)))


@pytest.mark.parametrize("size", [500, 1600])
def test_a_large_dense_matrix(size):
    counts = np.random.default_rng(0).integers(0, 9, (size, size))
    chances, names = counts / counts.sum(1, keepdims=True), [f"s{k}" for k in range(size)]
    expected = np.linalg.solve(np.eye(size - 1) - chances[1:, 1:], np.ones(size - 1))
    for matrix in (
        from_matrix(chances, states=names),
        from_matrix(pd.DataFrame(counts, names, names), normalize=True),
    ):
        time = pickle.loads(pickle.dumps(hitting_time({"s0"}, matrix)))
        assert list(map(time, names[1:])) == close(expected.tolist())
    assert hitting_probability({"s0"}, matrix)("s1") == 1
    chances[7] = 0
    with pytest.raises(HittingError, match="only zeros in the row of 7"):
        hitting_time({0}, from_matrix(chances))(1)
