"""The best top-up of each level:    V(x) = min over z of  k(z) + W(x + z),    with k(0) = 0

Most order costs are straight in stretches: a fixed cost, a price for each unit, a price for each
truck. The best of a whole stretch is a sliding minimum, which takes one pass over the levels.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hitting.arrays import Array

TIE = 1e-13  # of top-ups that differ by a smaller share, the least is taken
STRAIGHT = 1e-14
SHORTEST = 4  # a shorter stretch is quicker amount by amount


class Stretch(NamedTuple):
    """The amounts `first`, `first` + 1, …, of which each costs `slope` more than the last."""

    first: int
    length: int
    cost: float
    slope: float = 0


def stretches(amounts: Array, costs: Array) -> list[Stretch]:
    """Rising amounts with finite costs, in as few stretches as is easy.

    >>> stretches(np.array([1, 2, 3, 4, 9]), np.array([5.0, 5, 5, 5, 7]))
    [Stretch(first=1, length=4, cost=5.0, slope=0), Stretch(first=9, length=1, cost=7.0, slope=0)]
    """
    is_next = np.diff(amounts) == 1
    is_inner = is_next[1:] & is_next[:-1] & (np.abs(np.diff(costs, 2)) <= STRAIGHT * costs[1:-1])
    edges = np.flatnonzero(np.diff(is_inner, prepend=False, append=False)).tolist()
    found, is_alone = [], np.ones(len(amounts), bool)
    for begin, end in zip(edges[::2], edges[1::2], strict=True):
        for part, slope in _straight(costs, slice(begin, end + 2)):
            length = part.stop - part.start
            found.append(Stretch(amounts.item(part.start), length, costs.item(part.start), slope))
            is_alone[part] = False
    alone = zip(amounts[is_alone].tolist(), costs[is_alone].tolist(), strict=True)
    return sorted([*found, *(Stretch(z, 1, cost) for z, cost in alone)])


def _straight(costs: Array, part: slice) -> Iterator[tuple[slice, float]]:
    """The part, if it is straight from end to end.

    Its cheapest amount is left out where it slopes, since a steep slope would drown that cost.
    """
    own = costs[part]
    slope = float(own[-1] - own[0]) / (len(own) - 1)
    error = np.abs(own[0] + slope * np.arange(len(own)) - own).max()
    if len(own) >= SHORTEST and error <= STRAIGHT * own.max():
        yield slice(part.start + (slope > 0), part.stop - (slope < 0)), slope or 0


def least_values(prices: list[Stretch], W: Array) -> Array:
    """V alone."""
    V = W.copy()
    for stretch, costs, _ in _offers(prices, W, with_amounts=False):
        reached = V[: len(W) - stretch.first]
        np.minimum(reached, costs, out=reached)
    return V


def best_top_ups(prices: list[Stretch], W: Array) -> tuple[Array, Array]:
    """V, and the least z that attains it."""
    V, best = W.copy(), np.zeros(len(W), int)
    for _, costs, amounts in _offers(prices, W, with_amounts=True):
        pays = _is_lower(costs, V[: len(costs)])
        np.copyto(V[: len(costs)], costs, where=pays)
        np.copyto(best[: len(costs)], amounts, where=pays)
    return V, best


def _is_lower(a: Array, b: Array) -> Array:
    return a + TIE * np.abs(a) < b


def _offers(
    prices: list[Stretch], W: Array, with_amounts: bool
) -> Iterator[tuple[Stretch, Array, Array | int]]:
    """For each stretch, the least cost from each level that it leaves room for, and its amount."""
    levels = np.arange(len(W))
    shape, least, place = None, W, levels
    for stretch in prices:
        first, length, cost, slope = stretch
        if length == 1:
            yield stretch, cost + W[first:], first
            continue
        width = len(W) if first + length >= len(W) else length
        if shape != (width, slope):  # one truck is like the next
            shape, tilt = (width, slope), slope * levels
            blocks = _in_blocks(W + tilt, width)
            if with_amounts:
                place = _sliding_place(blocks)[: len(W)]
                least = W[place] + slope * (place - levels)
            else:
                least = _sliding_least(blocks)[: len(W)] - tilt
        amounts = place[first:] - levels[:-first] if with_amounts else 0
        yield stretch, cost + least[first:], amounts


def _in_blocks(values: Array, width: int) -> Array:
    """A window is the end of one block, and the beginning of the next (van Herk's method)."""
    if width >= len(values):
        return values[None]
    blocks = np.full((-(-len(values) // width), width), np.inf)
    blocks.ravel()[: len(values)] = values
    return blocks


def _sliding_least(blocks: Array) -> Array:
    least = np.minimum.accumulate(blocks[:, ::-1], 1)[:, ::-1]
    if len(blocks) > 1:
        least[:-1, 1:] = np.minimum(least[:-1, 1:], np.minimum.accumulate(blocks[1:, :-1], 1))
    return least.ravel()


def _sliding_place(blocks: Array) -> Array:
    """The first place in each window that is as low as any."""
    places = np.arange(blocks.size).reshape(blocks.shape)
    ahead = np.minimum.accumulate(blocks[:, ::-1], 1)[:, ::-1]
    records = np.where(_is_lower(ahead, blocks), blocks.size, places)
    best = np.minimum.accumulate(records[:, ::-1], 1)[:, ::-1]
    if len(blocks) > 1:
        so_far = np.minimum.accumulate(blocks[1:, :-1], 1)
        records = places[1:, :-1].copy()
        records[:, 1:] *= _is_lower(so_far[:, 1:], so_far[:, :-1])
        is_next = _is_lower(so_far, ahead[:-1, 1:])
        best[:-1, 1:] = np.where(is_next, np.maximum.accumulate(records, 1), best[:-1, 1:])
    return best.ravel()
