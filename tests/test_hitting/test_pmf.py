import math
import pickle
from collections.abc import Mapping
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from hitting import Pmf, discretize, empirical, negative_binomial, poisson
from hitting.arrays import convolve, renewal
from hitting.strategies import pmfs
from tests.oracles import close

DIE = Pmf(dict.fromkeys(range(1, 7), F(1, 6)))


def floats(pmf):
    return Pmf({x: float(p) for x, p in pmf.items()})


def test_is_a_value():
    assert isinstance(DIE, Mapping)
    assert eval(repr(DIE), {"Pmf": Pmf, "Fraction": F}) == DIE == pickle.loads(pickle.dumps(DIE))
    assert hash(Pmf([(1, 0.25), (0, 0.5), (1, 0.25), (7, 0)])) == hash(Pmf({0: 0.5, 1: 0.5}))
    assert repr(pickle.loads(pickle.dumps(poisson(3)))) == "poisson(3)"
    with pytest.raises(AttributeError):
        DIE._p = {}


def test_exact_summaries():
    assert (DIE.mean(), DIE.variance(), DIE.E(lambda x: x * x)) == (F(7, 2), F(35, 12), F(91, 6))
    assert (DIE.cdf(2.5), DIE.sf(2), DIE.cdf(0), DIE.sf(0)) == (F(1, 3), F(2, 3), 0, 1)
    assert [DIE.quantile(q) for q in (0, F(1, 6), 0.17, 0.5, 1)] == [1, 1, 2, 3, 6]
    assert DIE.map(lambda x: "odd" if x % 2 else None) == {"odd": F(1, 2), None: F(1, 2)}
    assert (7 - DIE, DIE.sum_of(0), sum([DIE] * 3)) == (DIE, {0: 1}, DIE.sum_of(3))
    assert (DIE - DIE)[0] == F(1, 6)


def test_tails_keep_their_digits():
    assert Pmf({0: 1.0, 1: 1e-30}).sf(0) == 1e-30
    assert Pmf(dict.fromkeys(range(10), 0.1)).quantile(0.8) == 7


@given(
    pmfs(st.integers(-9, 9), exact=True), pmfs(st.integers(0, 10**5), exact=True), st.integers(0, 4)
)
def test_float_sums_match_fractions(a, b, n):
    for got, exact in ((floats(a) - floats(b), a - b), (floats(a).sum_of(n), a.sum_of(n))):
        assert dict(got) == close(dict(floats(exact)))


@pytest.mark.parametrize("mean", [1e-12, 0.001, 1, 10, 200.5, 10_000])
def test_poisson(mean):
    law = poisson(mean)
    assert list(law.values()) == close(stats.poisson.pmf(list(law), mean))
    assert (law.mean(), law.variance()) == close((mean, mean), 1e-12)


@pytest.mark.parametrize(("mean", "variance"), [(4, 10), (0.05, 3), (300, 301), (20, 9000)])
def test_negative_binomial(mean, variance):
    law = negative_binomial(mean, variance)
    peer = stats.nbinom(mean**2 / (variance - mean), mean / variance)
    assert list(law.values()) == close(peer.pmf(list(law)))
    assert (law.mean(), law.variance()) == close((mean, variance))


def test_discretize():
    assert discretize(stats.geom(1e-4)).mean() == close(1e4)
    assert discretize(stats.expon(scale=3e4)).mean() == close(3e4)
    assert discretize(stats.geom(0.01)).mean() == close(100)
    assert discretize(stats.binom(3, 0.5, loc=2)) == close({2: 1 / 8, 3: 3 / 8, 4: 3 / 8, 5: 1 / 8})
    assert discretize(stats.rv_discrete(values=([0, 900], [0.5, 0.5]))) == {0: 0.5, 900: 0.5}
    assert discretize(stats.norm(50, 10)).variance() == close(100 + 1 / 12)


def test_a_numpy_number_on_the_left():
    assert (np.int64(7) - DIE, np.float64(1) + DIE) == (DIE, DIE + 1)


def test_numpy_values_become_python_values():
    law = empirical(np.array([2, 2, 5, 2]))
    assert law == {2: 0.75, 5: 0.25}
    assert {type(x) for x in law} == {int}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Pmf({0: -0.5, 1: 1.5}), "probability of 0.*-0.5"),
        (lambda: Pmf({0: math.nan, 1: 1}), "nan"),
        (lambda: Pmf({0: "1"}), "must be a number"),
        (lambda: Pmf({0: 0.5, 1: 0.4}), "add up to 1, got 0.9"),
        (lambda: Pmf({}), "add up to 1"),
        (lambda: Pmf([0.5, 0.5]), "mapping"),
        (lambda: poisson(-1), "mean.*-1"),
        (lambda: poisson(1e12), "1,000,000,000"),
        (lambda: poisson(1e9).sum_of(10**6), "outcomes"),
        (lambda: negative_binomial(5, 4), "at least the mean"),
        (lambda: negative_binomial(1, 1e15), "outcomes"),
        (lambda: empirical([]), "at least one"),
        (lambda: empirical([1, math.nan]), "NaN"),
        (lambda: empirical(pd.Series([1, None], dtype="Int64")), "NA"),
        (lambda: empirical([1, pd.NaT]), "not observed"),
        (lambda: discretize(stats.cauchy()), "cut its tail"),
        (lambda: discretize(stats.poisson), "its parameters"),
        (lambda: DIE.sum_of(1.5), "whole"),
        (lambda: DIE.quantile(2), "from 0 to 1"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@given(st.integers(0, 99), st.integers(400, 900), st.integers(0, 500))
def test_fft_matches_direct_sums(seed, size, gap):
    steps = np.random.default_rng(seed).random(size + gap) * (np.arange(size + gap) >= gap)
    steps /= steps.sum()
    assert np.allclose(convolve(steps, steps, rough=True), np.convolve(steps, steps), 0, 1e-16)
    visits = renewal(steps, 3000, rough=True)[:3000]
    again = np.convolve(visits, steps)[:3000] + (np.arange(3000) == 0)
    assert np.allclose(visits, again, 0, 1e-14)


@given(pmfs(exact=True), pmfs(exact=True))
def test_bind_is_one_draw_after_another(a, b):
    assert a.bind(lambda x: b + x) == a + b
    assert a.bind(lambda x: {x: 1}) == a == Pmf({0: 1}).bind(lambda _: a.items())
    mixed = a.bind(lambda x: {x: 1.0} if x == min(a) else {x: 1})
    assert mixed == {x: float(p) for x, p in a.items()}


def test_bind_needs_laws():
    with pytest.raises(ValueError, match=r"outcome 1.*use map"):
        Pmf({1: 1}).bind(lambda x: x + 1)
