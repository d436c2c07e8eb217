"""The best width and top of a family, with any target, by branch and bound.

Try ever greater widths until none beyond can be cheaper. Then split the gaps between those tried,
the most promising first. Where widths differ only in how many visits they keep, a narrow gap is
priced all at once.
"""

import heapq
import math

import numpy as np
from attrs import Factory, define

from policies.search.lower_bounds import Found, LowerBounds, Space
from policies.search.problem import Problem

BLOCK = 12_000  # members that are priced at once


def best_member(problem: Problem, space: Space, best: Found) -> Found:
    """The cheapest member that meets the targets, or `best` if none wins against that."""
    has_blocks = bool(space.periods) and not problem.targets.cycle_service_level
    search = _BranchAndBound(problem, space, LowerBounds(problem, space), has_blocks, best)
    search.widen()
    while search.gaps:
        bound, a, b = heapq.heappop(search.gaps)
        if search.may_win(bound, a + 1):
            search.split(a, b)
    return search.best


@define
class _BranchAndBound:
    problem: Problem
    space: Space
    bounds: LowerBounds
    has_blocks: bool
    best: Found
    tops: dict[int, int] = Factory(dict)  # the best for each width tried; it does not fall
    gaps: list[tuple[float, int, int]] = Factory(list)  # (bound, a, b): the widths strictly between

    def may_win(self, cost: float, width: int) -> bool:
        return self.best.may_lose_to(cost, width * self.space.unit)

    def widen(self) -> None:
        width, X = self.space.first, self.problem.lead_time_demand
        on_target = X.through.quantile(self.problem.targets.highest)
        self._visit(width, guess=on_target if self.has_blocks else self.bounds.newsvendor)
        while width < self.space.last and self.may_win(self.bounds.beyond(width), width + 1):
            if self.best.cost == math.inf and self._is_hopeless(width):
                return
            narrower, width = width, int(min(self._wider(width), self.space.last))
            self._visit(width, guess=self.tops[narrower] + (width - narrower) // 2)
            self._postpone(narrower, width)

    def _wider(self, width: int) -> int:
        if not self.has_blocks:
            return width + width // 2 + 1
        h, _, K = self.problem.costs
        economic_order = math.sqrt(2 * K * self.problem.lead_time_demand.mean / h)
        return max(3 * width, int(economic_order), 8)

    def _is_hopeless(self, width: int) -> bool:
        if width > self.space.hopeless:
            return True
        return width > self.space.settled and not self.bounds.is_timely(width, self.tops[width])

    def _visit(self, width: int, guess: int) -> None:
        cost, self.tops[width] = self.bounds.between(width, width, guess)
        if self.space.is_valid(width):
            unit = self.space.unit
            self.best = self.best.or_better(Found(cost, width, self.tops[width] * unit, unit))

    def _middle(self, a: int, b: int) -> int | None:
        """A width between the two. One that adds no visit is the same policy as the one before."""
        if not self.has_blocks:
            return (a + b) // 2 if b - a > 1 else None
        adding = np.flatnonzero(self.bounds.shortfall(b).weights[a : b - 1])
        return a + 1 + int(adding[len(adding) // 2]) if len(adding) else None

    def _fits_block(self, a: int, b: int) -> bool:
        return self.has_blocks and (b - a) * (abs(self.tops[b] - self.tops[a]) + 1) <= BLOCK

    def _postpone(self, a: int, b: int) -> None:
        if self._middle(a, b) is None:
            return
        bound = self.bounds.ordering(b) + self.bounds.beyond(a)
        if self.may_win(bound, a + 1) and not self._fits_block(a, b):
            bound = max(bound, self.bounds.between(a, b, self.tops[a])[0])
        heapq.heappush(self.gaps, (bound, a, b))

    def split(self, a: int, b: int) -> None:
        low, high = sorted((self.tops[a], self.tops[b]))
        if self._fits_block(a, b):
            found = self.bounds.best_in_block(range(a + 1, b), range(low, high + 1))
            self.best = self.best.or_better(found)
        elif middle := self._middle(a, b):
            self._visit(middle, guess=low + (high - low) * (middle - a) // (b - a))
            self._postpone(a, middle)
            self._postpone(middle, b)
