"""The members of a built-in family by width and top: their costs, and bounds on those.

For one width, the cost is convex in the top and service rises with it, so bisection finds the top.
For all widths from a to b, width b bounds the ordering and holding cost from below, and width a
the shortage cost and the unmet demand. A rearrangement bounds all widths beyond the last one tried.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from attrs import define

from hitting.arrays import Array
from policies.search.ordering import Ordering
from policies.search.problem import NO_GAIN, Problem, most_allowed
from policies.search.shortfall import Shortfall, spanned


class Space(NamedTuple):
    """The widths from `first` to `last`, and for each the least and the greatest top allowed.

    Tops are in steps of `unit`, and neither limit falls as the width grows. No position lies
    below `floor`. If no width up to `hopeless` meets the target, none does. From the width
    `settled` on, the cycle service level stays as it is.
    """

    shortfall: Callable[[int], Shortfall]
    ordering: Ordering
    first: int = 1
    last: float = math.inf
    lowest_top: Callable[[float], float] = lambda _: -math.inf
    highest_top: Callable[[float], float] = lambda _: math.inf
    floor: float = -math.inf
    unit: int = 1
    is_valid: Callable[[int], bool] = lambda _: True
    hopeless: float = math.inf
    settled: float = math.inf
    periods: int = (
        0  # of a visit, if each width keeps the first visits of the next, and tops are free
    )


class Found(NamedTuple):
    """A member and its cost. Of two that cost the same, the narrower wins, and then the lower."""

    cost: float
    width: int
    top: int
    unit: int = 1

    def may_lose_to(self, cost: float, width: int) -> bool:
        """To a member that costs so much or more, and is so many units wide or more."""
        is_tie = cost * NO_GAIN <= self.cost < math.inf and width < self.width * self.unit
        return cost < self.cost * NO_GAIN or is_tie

    def or_better(self, other: "Found") -> "Found":
        """The winner. Ties are measured from the least cost, so that they do not add up."""
        if self.may_lose_to(other.cost, other.width * other.unit):
            return other._replace(cost=min(self.cost, other.cost))
        return self

    def or_lowest_of(self, costs: Array, width: int, tops: range, unit: int = 1) -> "Found":
        """The winner among this one and the members of one width."""
        place = int((costs * NO_GAIN <= costs.min()).argmax())
        return self.or_better(Found(float(costs.min()), width, unit * tops[place], unit))


NOTHING = Found(math.inf, 0, 0)


class _Terms(NamedTuple):
    """Two costs and two shares of failure: for one member, or in arrays by position."""

    holding: Any
    shortage: Any
    unmet: Any
    unready: Any


@define
class _Curves:
    """The terms of each position, from `high` downwards, in a table that grows as it is used."""

    problem: Problem
    unit: int
    high: int = 0
    table: Array | None = None

    def below(self, top: int, size: int) -> Array:
        """A row for each term, and a column for each of `size` positions from the top down."""
        start = self.high - top
        if self.table is None or start < 0 or start + size > self.table.shape[1]:
            self.table = self._grown(top, size)
            start = self.high - top
        return self.table[:, start : start + size]

    def _grown(self, top: int, size: int) -> Array:
        margin = size // 2 + 64
        high, low = top + margin, top - size - margin
        if self.table is not None and -4 * size < self.high - top < self.table.shape[1] + 4 * size:
            high, low = max(high, self.high), min(low, self.high - self.table.shape[1])
        spanned((high - low) / 3)  # margins and all, the table is some three times the search
        expected = self.problem.lead_time_demand.at(self.unit * np.arange(high, low - 1, -1))
        h, p, _ = self.problem.costs
        self.high = high
        terms = _Terms(h * expected.on_hand, p * expected.backlog, expected.unmet, expected.unready)
        return np.array(terms)


class LowerBounds:
    """Lower bounds on the cost of the members of a space."""

    def __init__(self, problem: Problem, space: Space) -> None:
        h, p, _ = problem.costs
        self.problem, self.space = problem, space
        self.curves = _Curves(problem, space.unit)
        self.most_unmet, self.most_unready, self.most_late = map(most_allowed, problem.targets)
        critical_ratio = p / (h + p) if p else 0
        self.newsvendor = problem.lead_time_demand.charged.quantile(critical_ratio) // space.unit
        self.shortfall = lru_cache(64)(space.shortfall)
        self.ends = lru_cache(64)(lambda width: self.shortfall(width).ends())
        self.terms = lru_cache(4096)(self._terms)
        self.beyond = cache(self._beyond)
        self._serving = self.newsvendor  # the last answer is a guess at the next

    def _terms(self, width: int, top: int) -> _Terms:
        weights, total, *_ = self.shortfall(width)
        return _Terms._make((self.curves.below(top, len(weights)) @ weights / total).tolist())

    def lowest_serving(self, width: int, low: int, high: int) -> int:
        """The lowest top from low to high that meets the targets, or else high + 1."""
        self._serving = _least(lambda top: self.serves(width, top), self._serving, low, high + 1)
        return self._serving

    def serves(self, width: int, top: int) -> bool:
        """Whether a member meets the targets."""
        terms = self.terms(width, top)
        is_served = terms.unmet <= self.most_unmet and terms.unready <= self.most_unready
        return bool(is_served and self.is_timely(width, top))

    def is_timely(self, width: int, top: int) -> bool:
        """Whether a member meets the target for the cycle service level."""
        if self.most_late == math.inf:
            return True
        first, _, chances = self.ends(width)
        positions = self.space.unit * (top - first - np.arange(len(chances)))
        late = self.problem.lead_time_demand.since_order.at(positions).sf
        return bool(late @ chances <= self.most_late)

    def ordering(self, width: int) -> float:
        """The order cost for each period."""
        return self.problem.costs.K * self.shortfall(width).orders

    def between(self, a: int, b: int, guess: int) -> tuple[float, int]:
        """No member of a width from a to b is cheaper; exact where a is b. With the best top."""
        terms = self.terms

        def cost(top: int) -> float:
            return terms(b, top).holding + terms(a, top).shortage  # type: ignore[no-any-return]

        def is_high_enough(top: int) -> bool:
            return self.serves(a, top) and cost(top + 1) >= cost(top) * NO_GAIN

        top = _least(is_high_enough, guess, self.space.lowest_top(a), self.space.highest_top(b))
        return (self.ordering(b) + cost(top) if self.serves(a, top) else math.inf), top

    def best_in_block(self, widths: range, tops: range) -> Found:
        """The winner among all these members."""
        weights = self.shortfall(widths.stop).weights
        skipped, last = widths.start - 1, widths.stop - 1
        holding, shortage, unmet, unready = self.curves.below(tops[-1], len(tops) + last - 1)
        totals = weights[:last].cumsum()[skipped:]
        places = np.arange(len(tops))[:, None] + np.arange(skipped, last)

        def summed(curve: Array) -> Array:
            """Over each member's visits: a row for each top, from the highest."""
            terms = curve[places] * weights[skipped:last]
            if skipped:
                terms[:, 0] += np.correlate(curve[: len(tops) + skipped - 1], weights[:skipped])
            return terms.cumsum(1)  # type: ignore[no-any-return]

        costs = (summed(holding + shortage) + self.problem.costs.K / self.space.periods) / totals
        for curve, most in ((unmet, self.most_unmet), (unready, self.most_unready)):
            if most < math.inf:
                costs[summed(curve) > most * totals] = math.inf
        by_width = costs.min(0)
        k = int((by_width * NO_GAIN <= by_width.min()).argmax())
        return NOTHING.or_lowest_of(costs[::-1, k], widths[k], tops)

    def _beyond(self, width: int) -> float:
        """No member of this width or more is cheaper, even without its order cost."""
        highest, floor = self.space.highest_top(math.inf), self.space.floor
        if highest < math.inf:
            top = int(highest)
            return self.terms(width, top).shortage if self.serves(width, top) else math.inf
        bound = 0.0
        if self.problem.costs.p or floor > -math.inf:
            bound = self._rearranged(width, floor, share=1.0)
        if self.problem.targets.highest:  # that share of the time is at positions from 0 up
            bound = max(bound, self._rearranged(width, max(floor, 0), self.problem.targets.highest))
        return bound

    def _rearranged(self, width: int, lowest: float, share: float) -> float:
        """A bound on the cost of a share of the time that is spent at positions from `lowest` up.

        In any member this wide or wider, no k positions in a row hold more of the time than the top
        k do at this width. Since L has one valley, it costs at least Σ w(k)·L(k): the shares w from
        the top down, until they add up to `share`, times the values of L in rising order.
        """
        weights, total, *_ = self.shortfall(width)
        middle = int(max(self.newsvendor, lowest))
        size = int(min(len(weights), middle - lowest)) + len(weights) + 2
        terms = _Terms._make(self.curves.below(middle + len(weights) + 1, size))
        return rearranged(weights / total, np.sort(terms.holding + terms.shortage), share)


def rearranged(shares: Array, rising: Array, share: float) -> float:
    """The shares from the first on, until they add up to `share`, times the rising costs."""
    if share < 1:
        shares = np.diff(np.minimum(shares.cumsum(), share), prepend=0)
    counts = shares > 0
    return float(shares[counts] @ rising[: len(shares)][counts])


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
