"""Stiff, wide and unbounded chains, which reach each of the block solvers."""

import math
import random
import subprocess
import sys
import threading
from fractions import Fraction as F
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hitting import (
    HittingError,
    hitting_distribution,
    hitting_probability,
    hitting_time,
    hitting_value,
    hitting_variance,
    occupation,
    optimal_stopping,
    poisson,
    walk,
)
from hitting.solvers.chains import value_function
from hitting.solvers.linear import sparse_lu, state_reduction
from tests.data import ROOT
from tests.oracles import close, fair


@pytest.mark.parametrize("n", [2, 10, 100, 400, 1500])
def test_the_stiff_reference_chain(n):
    def transition(x):
        return {n - 1: 0.7, n + 1: 0.3} if x == n else {x + (1 if x > n else -1): 0.5, n: 0.5}

    def ends(x):
        return x in (0, 2 * n)

    assert hitting_probability(ends, transition, target=lambda x: x == 0)(n) == close(0.7)
    if n < 1000:
        assert hitting_distribution(ends, transition)(n)[0] == close(0.7)
        assert hitting_time(ends, transition)(n) == close(3 * 2.0 ** (n - 1) - 2)
    else:
        with pytest.raises(HittingError, match="too large for a float"):
            hitting_time(ends, transition)(n)


def test_tiny_probabilities_keep_their_digits():
    win = hitting_probability(lambda x: x in (0, 700), walk({-1: 0.6, 1: 0.4}), target=bool)
    assert [win(1), win(350)] == close([(1.5**k - 1) / (1.5**700 - 1) for k in (1, 350)])


def test_a_long_line():
    n = 60_000
    assert hitting_time(lambda x: x in (0, n), fair)(7) == close(7 * (n - 7))
    assert occupation(lambda x: x in (0, 5000), fair)(2500)[100] == close(100)


def test_a_stiff_torus():
    def transition(state):
        x, y = state
        moves = [((x + a) % 40, (y + b) % 40) for a, b in ((0, 1), (1, 0), (0, -1), (-1, 0))]
        return dict.fromkeys(moves, 0.25) | ({"out": 1e-30} if state == (0, 0) else {})

    assert hitting_time(lambda s: s == "out", transition)((9, 9)) == close(1600e30)


def random_chain(size, degree, seed, number=float):
    rng = random.Random(seed)
    rows = []
    for x in range(size):
        weights = {y: rng.randint(1, 9) for y in [(x + 1) % size, *rng.sample(range(size), degree)]}
        rows.append({y: number(F(w, sum(weights.values()))) for y, w in weights.items()})
    return rows


def test_an_exact_cycle_of_200_states():
    rows = random_chain(200, 2, 0, F)
    time = hitting_time(lambda x: x == 0, rows.__getitem__)
    assert all(time(x) == 1 + sum(p * time(y) for y, p in rows[x].items()) for x in range(1, 200))


@settings(max_examples=12)
@given(st.sampled_from([30, 300, 600, 2500]), st.integers(1, 6), st.integers(0, 99))
def test_every_float_solver_matches_lapack(size, degree, seed):
    rows = random_chain(size, degree, seed)
    system, costs = np.eye(size), np.cos(np.arange(size)) * (np.arange(size) > 0)
    for x in range(1, size):
        system[x, list(rows[x])] -= list(rows[x].values())
    inverse = np.linalg.inv(system)
    v = hitting_value(lambda x: x == 0, costs.item, 0, rows.__getitem__)
    assert list(map(v, range(size))) == close(inverse @ costs, abs=1e-8)
    visits = occupation(lambda x: x == 0, rows.__getitem__)(1)
    assert [visits[x] for x in range(1, size)] == close(inverse[1, 1:], abs=1e-12)


@settings(max_examples=10)
@given(st.integers(0, 99), st.booleans())
def test_quick_and_careful_agree(seed, forward):
    rows = random_chain(900, 2, seed)
    edges = [(x, y, 0.99 * p) for x, row in enumerate(rows) for y, p in row.items() if x != y]
    jumps = sparse_lu.matrix(900, *map(np.array, zip(*edges, strict=True)))
    exits, given = 1 - np.asarray(jumps.sum(1)).ravel(), np.arange(900.0)
    assert sparse_lu.by_iteration_or_lu(jumps, [given], forward)[0] == close(
        state_reduction.reduced(jumps, exits).solve(given, forward)
    )


def queue(load):
    return walk(poisson(load) - 1)


def empty(q):
    return q == 0


@pytest.mark.parametrize("load", [0.5, 0.95])
def test_a_queue(load):
    time = hitting_time(empty, queue(load), tolerance=1e-9)
    starts = [1, 5, 300, 2]
    assert list(map(time, starts)) == close([q / (1 - load) for q in starts])
    assert sum(occupation(empty, queue(load), tolerance=1e-9)(3).values()) == close(3 / (1 - load))
    variance = hitting_variance(empty, 1, 0, queue(load), tolerance=1e-9)
    assert variance(2) == close(2 * load / (1 - load) ** 3)


def test_an_unbounded_chain_asks_for_a_tolerance():
    time = hitting_time(empty, queue(0.5), max_states=3000)
    with pytest.raises(HittingError, match="tolerance="):
        time(1)
    assert time(0) == 0


@pytest.mark.parametrize("transition", [fair, queue(1.2)])
@pytest.mark.parametrize("tolerance", [1e-9, 1e-2])
def test_a_truncated_number_is_never_returned(transition, tolerance):
    with pytest.raises(HittingError, match="does not settle"):
        hitting_time(empty, transition, tolerance=tolerance, max_states=20_000)(1)


def test_truncation_gives_floats_and_leaves_finite_chains_exact():
    down = walk({-1: F(3, 4), 1: F(1, 4)})
    cut = hitting_time(empty, down, tolerance=1e-9)(1)
    assert (cut, type(cut)) == (close(2), float)
    assert hitting_time(lambda x: x in (0, 3), down, tolerance=1e-9)(1) == F(20, 13)


def test_discount_tames_an_endless_walk():
    v = hitting_value(lambda _: False, lambda x: x * x, 0, fair, discount=0.9, tolerance=1e-10)
    assert v(0) == close(0.9 / 0.1**2)


def test_ever_larger_states_are_refused_before_memory_runs_out(monkeypatch):
    monkeypatch.setattr("hitting.solvers.graph.BYTES_PER_STATE", 10)
    monkeypatch.setattr("hitting.solvers.chains.backward_induction.ROOM", 10**7)
    with pytest.raises(HittingError, match="max_states"):
        hitting_time(lambda x: x == math.inf, lambda x: {3 * x: 0.5, math.inf: 0.5})(1)


def test_variance_of_a_busy_queue_and_of_a_long_one():
    assert hitting_variance(empty, 1, 0, queue(0.9), tolerance=1e-9)(1) == close(900)
    assert hitting_variance(empty, 1, 0, queue(0.5), tolerance=1e-9)(100) == close(400)


def test_a_finite_chain_is_built_upon_despite_a_tolerance(monkeypatch):
    sizes, fill = [], value_function.fill_values
    monkeypatch.setattr(
        value_function,
        "fill_values",
        lambda inner, *rest: sizes.append(len(inner)) or fill(inner, *rest),
    )
    time = hitting_time(empty, lambda x: {x - 1: 0.5, x: 0.5}, tolerance=1e-9)
    assert list(map(time, range(2000))) == list(range(0, 4000, 2))
    assert sum(sizes) == 1999


def test_zero_twice_is_not_convergence():
    drift, ratio = walk({1: 0.45, -1: 0.55}), 0.55 / 0.45
    expected = (ratio - 1) / (ratio**1500 - 1)
    assert expected == close(4.1833e-132, rel=1e-4)
    assert hitting_probability({0, 1500}, drift, target={1500}, tolerance=1e-9)(1) == close(
        expected
    )
    passing = hitting_value({0}, lambda x: float(x == 1500), 0, drift, tolerance=1e-9)
    assert passing(1) == close(expected / 0.1, rel=1e-6)
    prize = hitting_variance({0, 1500}, 0, bool, drift, tolerance=1e-9)
    assert prize(1) == close(expected)
    game = optimal_stopping(0, lambda x: -(x == 1500), drift, must_stop={0}, tolerance=1e-9)
    assert game.value(1) == close(-expected)


def test_a_near_prize_does_not_hide_a_likelier_far_one():
    def transition(x):
        return {x + 1: 0.45, x - 1: 0.55} | ({"near": 1e-200} if x == 1 else {})

    chance = hitting_probability(
        {0, 1500, "near"}, transition, target={1500, "near"}, tolerance=1e-9
    )
    assert chance(1) == close(4.1833e-132, rel=1e-4)


def test_a_true_zero_is_still_found():
    assert hitting_probability({0}, queue(0.5), target={-1}, tolerance=1e-9)(1) == 0
    odd = hitting_value(lambda _: False, lambda x: x, 0, fair, discount=0.5, tolerance=1e-9)
    assert odd(0) == close(0, abs=1e-12)


def test_the_factors_are_freed_in_the_thread_that_made_them(monkeypatch):
    """SciPy leaks them otherwise."""
    threads, splu = [], sparse_lu.linalg.splu

    class Factors:
        def __init__(self, *args, **options):
            threads.append(threading.current_thread())
            self.solve = splu(*args, **options).solve

        def __del__(self):
            threads.append(threading.current_thread())

    def factored(*args, **options):
        factors = Factors(*args, **options)
        return SimpleNamespace(solve=lambda b: factors.solve(b))

    monkeypatch.setattr(sparse_lu.linalg, "splu", factored)
    assert hitting_time({0, 1000}, fair)(500) == close(500**2)
    made, freed = threads
    assert made is freed is not threading.current_thread()


@pytest.mark.skipif(sys.platform == "win32", reason="it sends itself a signal")
def test_ctrl_c_does_not_wait_for_the_factors():
    script = """
import os, signal, threading
from hitting import hitting_time
from hitting.solvers.linear.sparse_lu import linalg

def endless(*_, **__):
    os.kill(os.getpid(), signal.SIGINT)
    threading.Event().wait()

signal.signal(signal.SIGINT, signal.default_int_handler)
linalg.splu = endless
hitting_time({0, 1000}, lambda x: {x - 1: 0.5, x + 1: 0.5})(500)
"""
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, timeout=60)
    assert done.stderr.endswith("KeyboardInterrupt\n")
