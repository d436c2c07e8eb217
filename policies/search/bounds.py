"""The best width and top of a family of shapes, with any target, by branch and bound.

For one width, the cost is convex in the top and service rises with it, so bisection finds the top.
For all widths from a to b, shape b bounds the ordering and holding cost from below, and shape a
the shortage cost and the unmet demand. A rearrangement bounds all widths beyond the last one tried.
"""

import heapq
import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from attrs import define

from hitting.arrays import Array
from policies.pricing.losses import Outlook
from policies.search.problem import Problem
from policies.search.shapes import Shape, spanned

NO_GAIN = 1 - 1e-12


class Space(NamedTuple):
    """The widths from `first` to `last`, and for each the least and the greatest top allowed.

    Tops are in steps of `unit`, and neither limit falls as the width grows. No position lies
    below `floor`. If no width up to `hopeless` meets the target, none does.
    """

    shape: Callable[[int], Shape]
    first: int = 1
    last: float = math.inf
    tops: Callable[[float], tuple[float, float]] = lambda _: (-math.inf, math.inf)
    floor: float = -math.inf
    unit: int = 1
    valid: Callable[[int], bool] = lambda _: True
    hopeless: float = math.inf


class Found(NamedTuple):
    """A member and its cost."""

    cost: float
    width: int
    top: int
    unit: int = 1


@define
class _Curves:
    """Holding cost, shortage cost, unmet share and chance not ready, by falling position."""

    ahead: Outlook
    problem: Problem
    unit: int
    high: int = 0
    table: Array | None = None

    def below(self, top: int, size: int) -> Array:
        start = self.high - top
        if self.table is None or start < 0 or start + size > self.table.shape[1]:
            pad = size // 2 + 64
            high, low = top + pad, top - size - pad
            if self.table is not None and -4 * size < start < self.table.shape[1] + 4 * size:
                high, low = max(high, self.high), min(low, self.high - self.table.shape[1])
            y = self.unit * (high - np.arange(spanned((high - low) / 3) * 3 + 3))
            on_hand, backlog, _, unmet, _, unready = self.ahead.at(y)
            h, p, _ = self.problem.costs
            self.high, start = high, high - top
            self.table = np.array([h * on_hand, p * backlog, unmet, unready])
        return self.table[:, start : start + size]


def best_member(problem: Problem, ahead: Outlook, space: Space, best: Found) -> Found:
    """The cheapest member that meets the targets, or `best` if none is cheaper than that."""
    (h, p, K), curves = problem.costs, _Curves(ahead, problem, space.unit)
    most_unmet, most_unready = problem.allowed
    shape = lru_cache(64)(space.shape)
    newsvendor = int(ahead.charged.x[ahead.charged.cdf[1:].searchsorted(p / (h + p) if p else 0)])
    tops: dict[int, int] = {}

    @lru_cache(4096)
    def means(n: int, top: int) -> list[float]:
        weights, total, _ = shape(n)
        return (curves.below(top, len(weights)) @ weights / total).tolist()  # type: ignore[no-any-return]

    def bound(a: int, b: int) -> tuple[float, int]:
        """No member of a width from a to b is cheaper; exact where a is b."""

        def cost(top: int) -> float:
            return means(b, top)[0] + means(a, top)[1]

        def serves(top: int) -> bool:
            return means(a, top)[2] <= most_unmet and means(a, top)[3] <= most_unready

        low, high = space.tops(a)[0], space.tops(b)[1]
        guess = tops.get(a, tops.get(b, newsvendor // space.unit))
        top = _least(lambda y: serves(y) and cost(y + 1) >= cost(y), guess, low, high)
        return (K * shape(b).orders + cost(top) if serves(top) else math.inf), top

    def visit(n: int) -> None:
        nonlocal best
        cost, tops[n] = bound(n, n)
        if cost < best.cost * NO_GAIN and space.valid(n):
            best = Found(cost, n, tops[n] * space.unit, space.unit)

    @cache
    def beyond(n: int) -> float:
        """No member of width n or more is cheaper, even without its order cost."""
        weights, total, _ = shape(n)
        highest, floor = space.tops(math.inf)[1], space.floor
        if highest < math.inf:
            _, short, unmet, unready = means(n, int(highest))
            return short if unmet <= most_unmet and unready <= most_unready else math.inf
        # Time can be no denser than at the top. At best it is spent on the cheapest positions:
        # all of it, or at least the target's share, which has to be at positions from 0 up.
        found = 0.0
        for lowest, share in ((floor, 1.0), (max(floor, 0), problem.target)):
            if share and (p or lowest > -math.inf):
                middle = int(max(newsvendor // space.unit, lowest))
                size = int(min(len(weights), middle - lowest)) + len(weights) + 2
                rows = curves.below(middle + len(weights) + 1, size)
                cheapest = np.sort(rows[0] + rows[1])[: len(weights)]
                shares = np.diff(np.minimum(weights.cumsum() / total, share), prepend=0)
                found = max(found, float(shares @ cheapest))
        return found

    gaps: list[tuple[float, int, int]] = []

    def postpone(a: int, b: int) -> None:
        if b - a > 1 and (least := K * shape(b).orders + beyond(a)) < best.cost * NO_GAIN:
            heapq.heappush(gaps, (max(least, bound(a, b)[0]), a, b))

    visit(n := space.first)
    while n < space.last and beyond(n) < best.cost * NO_GAIN:
        if n > space.hopeless and best.cost == math.inf:
            break
        a, n = n, int(min(n + n // 2 + 1, space.last))
        tops[n] = tops[a]
        visit(n)
        postpone(a, n)
    while gaps and gaps[0][0] < best.cost * NO_GAIN:
        _, a, b = heapq.heappop(gaps)
        tops[middle := (a + b) // 2] = (tops[a] + tops[b]) // 2
        visit(middle)
        postpone(a, middle)
        postpone(middle, b)
    return best


def _least(holds: Callable[[int], bool], guess: int, low: float, high: float) -> int:
    """The least whole number from low to high from which on the test holds, or else high."""

    def test(y: int) -> bool:
        return y >= high or (y >= low and holds(y))

    no = yes = int(min(max(guess, low), high))
    step = 1
    while test(no):
        yes, no, step = no, no - step, 2 * step
    while not test(yes):
        no, yes, step = yes, yes + step, 2 * step
    while yes - no > 1:
        middle = (no + yes) // 2
        no, yes = (no, middle) if test(middle) else (middle, yes)
    return yes
