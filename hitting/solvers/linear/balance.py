"""The stationary distribution of one closed class: π = π·P.

The share of time in a state is in proportion to its expected visits between two returns to any one
state, the anchor. That takes one solve without subtraction, and periodicity does no harm.
"""

import math
from typing import Any

import numpy as np

from hitting.arrays import Array
from hitting.solvers.linear.elimination import OUT
from hitting.solvers.linear.linear_system import SMALL, TINY, Block, Edges, solve, solve_in_floats


def stationary(closed: Block) -> Array:
    """The stationary distribution of a block that is never left."""
    anchor = _likely_state(closed) if closed.kind is float and closed.size > TINY else 0
    visits = None
    if closed.kind is float and closed.size > SMALL:  # then Decimals would take long
        visits = _between_returns(closed, anchor, solve_in_floats)
        anchor = anchor if visits else _far_likely_state(closed)
    visits = visits or _between_returns(closed, anchor)
    while math.inf in visits:  # the anchor is over 1e308 times rarer than that state
        visits = _between_returns(closed, visits.index(math.inf))
    weights = np.array(visits, float if closed.kind is float else object)
    weights /= weights.max()
    return weights / weights.sum()  # type: ignore[no-any-return]


def _between_returns(closed: Block, anchor: int, solver: Any = solve) -> Any:
    target = closed.edges.target
    if isinstance(target, list):
        target = [OUT if j == anchor else j for j in target]
    else:
        target = np.where(target == anchor, OUT, target)
    start = [0] * closed.size
    start[anchor] = 1
    return solver(closed._replace(edges=closed.edges._replace(target=target)), start, forward=True)


def _likely_state(closed: Block) -> int:
    """A state that is returned to soon, which keeps the equations from being stiff."""
    source, target, chance = closed.edges
    mass: Any = np.ones(closed.size)
    for _ in range(10):
        mass = np.bincount(target, mass[source] * chance, closed.size)
    return int(mass.argmax())


def _far_likely_state(closed: Block) -> int:
    """The same where the chain drifts a long way: the state most visited in a million steps."""
    source, target, chance = closed.edges
    states = np.arange(closed.size)
    edges = Edges(
        source=np.append(source, states),
        target=np.append(target, np.full(closed.size, OUT)),
        chance=np.append(chance, np.full(closed.size, 1e-6)),
    )
    return int(np.argmax(solve(closed._replace(edges=edges), [1.0] * closed.size, forward=True)))
