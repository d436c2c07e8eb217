"""Under backlog, a cycle is a passage of the position from one order to the next."""

from typing import Any, NamedTuple

import numpy as np

from hitting.arrays import Array
from hitting.asking import asking
from hitting.pieces import Clocked, Walk
from hitting.pmf import is_exact
from hitting.solvers.glide import Layer, glide
from hitting.solvers.graph import Graph
from hitting.solvers.passage import solved_passage
from policies.composing import Trigger, fires
from policies.pricing.stability import TOLERANCE

MAX_GLIDING = 12_000_000  # states
MAX_EDGES = 4_000_000  # where the passage cannot go by convolution
MAX_EXACT_STATES = 100_000


class Cycle(NamedTuple):
    """Positions with their expected visits, and those where it ends with their chances."""

    positions: Array
    visits: Array
    ends: Array
    chances: Array
    finite: bool = True


def cycle(trigger: Trigger, fall: Walk, position: int, age: int) -> Cycle:
    """Follow a position until the trigger fires. In an order's own period the age is 0."""
    test, exact = trigger._fires, is_exact(fall.steps)
    chain: tuple[Any, Any, Any] = test, fall, position
    if clocked := not trigger._ageless or fires(trigger, position):
        chain = lambda s: s[0] and test(s[1], s[0]), Clocked(trigger._older, fall), (age, position)
    if layers := glide(*chain, TOLERANCE, MAX_GLIDING):
        return Cycle(*_by_position(layers[0]), *_by_position(layers[1]))
    limit = MAX_EXACT_STATES if exact else MAX_EDGES // max(len(fall.steps), 10)
    graph = Graph(asking(chain[0], 0, 0, chain[1]), limit)
    visits, ends, _, _, finite = solved_passage(graph, chain[2], None if exact else TOLERANCE)
    visited, last = (np.array([s[1] if clocked else s for s in x.states]) for x in (visits, ends))
    return Cycle(visited, visits.weights, last, ends.weights, finite)


def _by_position(layers: list[Layer]) -> tuple[Array, Array]:
    if len(layers) == 1:
        return layers[0][1:]
    positions, weights = (np.concatenate([layer[k] for layer in layers]) for k in (1, 2))
    if np.ptp(positions) >= len(positions):
        return positions, weights
    sums = np.bincount(positions - (low := positions.min()), weights)
    return low + sums.nonzero()[0], sums[sums.nonzero()]
