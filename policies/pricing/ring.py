"""A shortcut for policies whose position is uniform, found from the pieces alone.

If all orders are multiples of Q and keep the position within Q consecutive units, the position is
a random walk modulo Q, which spends equal time in each residue that it can reach.
"""

import math
from collections.abc import Collection
from contextlib import suppress

import numpy as np

from hitting.arrays import convolve
from hitting.pieces import Walk
from hitting.solvers.graph import MAX_STATES
from policies.composing import quantities
from policies.policy import Policy
from policies.pricing.cycles import Cycle


def ring(policy: Policy, fall: Walk, opening: Collection[int], ends: list[int]) -> Cycle | None:
    """One average period, if the guess that the `ends` of a cycle suggest proves right."""
    fires, quantity = policy.trigger._fires, quantities(policy.order)
    Q = math.gcd(*[quantity(x) for x in ends])
    if not (policy.trigger._ageless and fall.one_way and 0 < Q <= MAX_STATES):
        return None
    unit, steps = fall.one_way
    gap = math.gcd(Q, unit)
    low, size, stride = max(opening), Q // gap, -unit // gap
    with suppress(Exception):  # the guess may hold positions that the chain never reaches
        low = next(y for y in range(low, low - Q, -gap) if fires(y - gap, 1))
    kept = range(low, low + Q, gap)
    if not all(y in kept for y in opening) or stride * len(steps) > MAX_STATES:
        return None
    spread, uniform = np.zeros((len(steps) - 1) * stride + 1), np.full(size, 1 / size)
    spread[::stride] = steps
    below = convolve(uniform, spread[::-1], rough=True)[: len(spread) - 1]
    points = low - gap * (len(below) - below.nonzero()[0])
    try:
        closed = not any(fires(y, 1) for y in kept) and all(
            fires(x, 1) and (q := quantity(x)) % Q == 0 and x + q in kept for x in points.tolist()
        )
    except Exception:
        return None
    return (
        Cycle(np.arange(low, low + Q, gap), uniform, points, below[below > 0]) if closed else None
    )
