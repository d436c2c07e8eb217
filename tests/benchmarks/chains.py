"""The solver on chains that have nothing to do with stock."""

import random
import sys
import tempfile
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np

from hitting import from_matrix, hitting_time, hitting_value, poisson, walk
from tests.benchmarks.measuring import agree, alone, faster, race, under, within

SIDE = 300
PRISM = f"""dtmc
module walk
  x : [0..{SIDE}] init {SIDE // 2};
  y : [0..{SIDE}] init {SIDE // 2};
  [] x>0 & x<{SIDE} & y>0 & y<{SIDE} ->
     0.25:(x'=x-1) + 0.25:(x'=x+1) + 0.25:(y'=y-1) + 0.25:(y'=y+1);
endmodule
label "edge" = x=0 | x={SIDE} | y=0 | y={SIDE};
rewards true : 1; endrewards
"""
DESCENT = (
    lambda x: x <= 0,
    lambda x: 1.0,
    lambda x: 0.0,
    lambda x: {x - 1: 0.5, x - 2: 0.3, x - 3: 0.2},
)


def plain_lambdas():
    stop_pred, running, stopping, transition = DESCENT

    def by_hand():
        @cache
        def v(x):
            if stop_pred(x):
                return stopping(x)
            return running(x) + sum(p * v(y) for y, p in transition(x).items())

        return [v(x) for x in range(0, 200_001, 100)][-1]  # in stages, to stay within the stack

    sys.setrecursionlimit(10_000)
    times, values = race(lambda: hitting_value(*DESCENT)(200_000), by_hand)
    agree(*values)
    yield within("plain lambdas, 200,000 states", "a cached recursion", 2, *times)


def one_by_one():
    def asked(states):
        return lambda: list(map(hitting_value(*DESCENT), states))

    up = list(range(100_000))
    times, _ = race(asked(up), asked(random.Random(0).sample(up, len(up))), asked(up[-1:]))
    yield within(
        "100,000 queries, rising or shuffled", "one query for all", 2, max(times[:2]), times[2]
    )


def at_edge(state):
    return state[0] in (0, SIDE) or state[1] in (0, SIDE)


def wander(state):
    x, y = state
    return {(x - 1, y): 0.25, (x + 1, y): 0.25, (x, y - 1): 0.25, (x, y + 1): 0.25}


def grid_by_us():
    return hitting_time(at_edge, wander)((SIDE // 2, SIDE // 2))


def grid_by_script():
    from scipy import sparse
    from scipy.sparse.linalg import splu

    states = [(SIDE // 2, SIDE // 2)]
    index, rows, columns, chances = {states[0]: 0}, [], [], []
    for i, state in enumerate(states):
        for following, p in wander(state).items():
            if not at_edge(following):
                if following not in index:
                    index[following] = len(states)
                    states.append(following)
                rows.append(i)
                columns.append(index[following])
                chances.append(p)
    system = sparse.identity(len(states), format="csc") - sparse.csc_matrix(
        (chances, (rows, columns))
    )
    return splu(system).solve(np.ones(len(states)))[0]


def grid():
    times, values = race(grid_by_us, grid_by_script)
    agree(*values)
    yield within("fair walk on a 300 × 300 grid", "explore-then-`splu`", 2.5, *times)


def storm():
    import stormpy

    def theirs():
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "grid.pm")).write_text(PRISM)
            program = stormpy.parse_prism_program(str(path))
        query = stormpy.parse_properties('R=? [F "edge"]', program)
        model = stormpy.build_model(program, query)
        return stormpy.model_checking(model, query[0]).get_value(model.initial_states[0])

    times, values = race(grid_by_us, grid_by_us, grid_by_us, theirs, rounds=1)
    agree(*values, rel=1e-3)
    yield faster("fair walk on a 300 × 300 grid", "Storm's defaults", 20, min(times[:3]), times[3])


def exact_walk():
    import icepool

    half = Fraction(1, 2)
    times, values = race(
        lambda: hitting_time(lambda x: x in (0, 200), lambda x: {x - 1: half, x + 1: half})(100),
        lambda: icepool.mean_time_to_absorb(
            lambda x: x if x in (0, 200) else icepool.Die([x - 1, x + 1]), 100
        ),
    )
    assert values == [10_000, 10_000]
    yield faster("fair walk on 0…200, exact", "icepool", 5, *times)


def long_line():
    setup = "from hitting import hitting_time; import scipy.sparse.linalg, scipy.sparse.csgraph"
    work = "hitting_time(lambda x: x in (0, {0}), lambda x: {{x - 1: 0.5, x + 1: 0.5}})({0} // 2)"
    small, large = alone(setup, work.format(10**5), 3), alone(setup, work.format(10**6), 3)
    agree(large[2], 10**12 / 4)
    yield within("fair walk on a line of 1,000,000", "a line of 100,000", 13, large[0], small[0])
    yield under("fair walk on a line of 1,000,000", 1500, large[1])


def dense_matrix():
    chances = np.random.default_rng(0).random((2000, 2000))
    chances /= chances.sum(1, keepdims=True)
    system = np.eye(1999) - chances[1:, 1:]
    times, values = race(
        lambda: hitting_time({0}, from_matrix(chances))(1),
        lambda: np.linalg.solve(system, np.ones(1999))[0],
    )
    agree(*values)
    work = "`hitting_time` on `from_matrix` of a dense 2,000 × 2,000 array"
    yield within(work, "`numpy.linalg.solve`", 5, *times)


def wide_walk():
    down, states = walk(-poisson(200)), range(151, 614)

    def asked(states):
        return lambda: list(map(hitting_time(lambda x: x <= 150, down), states))

    times, _ = race(asked(states), asked(states[-1:]))
    yield within("a walk with 250 steps, 463 queries", "one query", 500, *times)


ALL = dense_matrix, wide_walk, plain_lambdas, one_by_one, grid, storm, exact_walk, long_line
