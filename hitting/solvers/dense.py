"""The expected visits of a block as a dense matrix, by halves and without subtracting."""

import numpy as np

from hitting.arrays import Array


def fundamental(chances: Array, exits: Array) -> Array:
    """The inverse of I − P, with P's diagonal ignored and implied by the rest of each row."""
    n = len(exits)
    if n == 1:
        return 1 / exits[:, None]
    if n == 2:
        a, b, e, f = chances[0, 1], chances[1, 0], exits[0], exits[1]
        back = b / (b + f)
        stay = 1 / (e + a * (f / (b + f)))
        over = stay * (a / (b + f))
        return np.array([[stay, over], [back * stay, 1 / (b + f) + back * over]])
    h = n // 2
    across = chances[:h, h:]
    first = fundamental(chances[:h, :h], exits[:h] + across.sum(1))
    entry, detour = first @ across, chances[h:, :h] @ first
    second = fundamental(chances[h:, h:] + detour @ across, exits[h:] + detour @ exits[:h])
    result = np.empty((n, n))
    result[h:, h:], result[h:, :h], result[:h, h:] = second, second @ detour, entry @ second
    result[:h, :h] = first + entry @ result[h:, :h]
    return result
