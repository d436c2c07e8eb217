"""The fundamental matrix N = (I − P)⁻¹ of expected visits, by halves and without subtracting.

Invert the first half. Then watch the chain only while it is in the second half, where a stay in
the first is one step (the Schur complement), and invert that.
"""

import numpy as np

from hitting.arrays import Array


def fundamental(chances: Array, exits: Array) -> Array:
    """The inverse of I − P, with P's diagonal ignored and implied by the rest of each row."""
    size = len(exits)
    if size == 1:
        return 1 / exits[:, None]
    a, b = slice(size // 2), slice(size // 2, size)
    across, back = chances[a, b], chances[b, a]
    first = fundamental(chances[a, a], exits[a] + across.sum(1))
    entry = first @ across  # where the second half is entered
    detour = back @ first  # the visits to the first half that a step from the second leads to
    second = fundamental(chances[b, b] + detour @ across, exits[b] + detour @ exits[a])
    visits = np.empty((size, size))
    visits[b, b] = second
    visits[b, a] = second @ detour
    visits[a, b] = entry @ second
    visits[a, a] = first + entry @ visits[b, a]
    return visits
