"""The best width and top of a built-in family under backlog, whatever the costs.

    cost(width, top) = ordering(width) + Σ w(j)·L(top − j)

with w the law of the shortfall. Neither term need be convex, so every member within bounds is
priced: all tops at once, and each width by adding its new visits to the sums of the last.

Lower bound: any other member keeps to positions beyond the bounds, or is wider. A wider one pays at
least what demand costs to buy, and the rearrangement of `lower_bounds`.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen

from hitting.arrays import Array, trimmed
from hitting.errors import TooLarge
from policies.costs import CostFunction
from policies.item import steps_in_unit_time
from policies.search.beyond import far_cost, least_ahead, least_beyond
from policies.search.lower_bounds import NOTHING, Found, LowerBounds, Space, rearranged
from policies.search.prices import PriceList, price_list, tangent
from policies.search.problem import Problem
from policies.search.proof import Ceiling, best_within_bounds
from policies.search.shortfall import Shortfall, spanned
from policies.search.sizes import ANY_SIZE
from policies.shortcuts.level_costs import LevelCost

MAX_MEMBERS = 1e10  # widths times positions
OVERHEAD = 20_000  # the positions that a width counts for in any case


class _Costs(NamedTuple):
    """Those of a problem, for a unit of time."""

    holding: LevelCost
    shortage: LevelCost
    prices: PriceList
    steps: float  # periods, or customers


def best_by_scan(problem: Problem, spaces: list[Space], guess: Found) -> tuple[Found, bool]:
    """The best member, and whether that is proved. Where there may be none, it is the guess."""
    (holding, shortage, order), X = problem.with_backlog.costs, problem.lead_time_demand
    steps = steps_in_unit_time(problem.item)
    costs = _Costs(
        holding=LevelCost(holding, X.charged, over=True),
        shortage=LevelCost(shortage, X.charged, over=False),
        prices=price_list(order, ANY_SIZE, steps * X.mean, [holding], [shortage]),
        steps=steps,
    )
    best, is_proved = NOTHING, True
    for space in spaces:
        search = _around(guess, problem, space, costs, rival=best)
        outcome = best_within_bounds(search)
        best, is_proved = outcome.best, is_proved and outcome.is_proved
    if best.cost == math.inf or (not is_proved and search.may_run_off(best)):
        return guess, False
    return best, is_proved


def _around(
    guess: Found, problem: Problem, space: Space, costs: _Costs, rival: Found
) -> "_MemberBounds":
    width, top = math.ceil(guess.width * guess.unit / space.unit), guess.top // space.unit
    width = int(min(max(width, space.first), space.last))
    depth = len(space.shortfall(width).weights)
    return _MemberBounds(
        problem,
        space,
        costs,
        LowerBounds(problem, space),
        rival,
        guess=width,
        widest=int(min(2 * width + 2, space.last)),
        lowest=0 if problem.targets.highest else top - 2 * depth,
        highest=max(top, 0) + depth,
    )


@frozen(slots=False)
class _MemberBounds:
    """The members up to the widest width that visit a position from the lowest to the highest."""

    problem: Problem
    space: Space
    costs: _Costs
    members: LowerBounds  # their shortfalls, and their service
    rival: Found  # the best of other spaces
    guess: int  # a good width
    widest: int
    lowest: int
    highest: int

    def wider(self) -> "_MemberBounds":
        more = (self.highest - self.lowest) // 2 + 1
        return evolve(
            self,
            widest=int(min(2 * self.widest, self.space.last)),
            lowest=self.lowest if self.problem.targets.highest else self.lowest - more,
            highest=self.highest + more,
        )

    @property
    def effort(self) -> float:
        positions = spanned(len(self._tops) + self._depth + max(self.problem.demand))
        rows = len(self._widths) + len(self.problem.lead_time_demand.charged.x)
        return rows * (positions + OVERHEAD) / MAX_MEMBERS

    ceiling = Ceiling()  # the lower bound would only ever come close to one

    def is_hopeless(self, best: Found) -> bool:
        """If ever wider members may be ever cheaper, or if none has a finite cost."""
        prices, last = self.costs.prices, self.space.last
        if best.cost < math.inf:
            return self.widest >= prices.look and self.may_run_off(best)
        reach = prices.least_size_from(self.guess) + max(self.problem.demand)
        return self.widest >= min(4 * reach, last) and self.highest >= 8 * reach

    def may_run_off(self, best: Found) -> bool:
        """Whether a cost levels off so low that members far out come to less."""
        can_rise = self.space.highest_top(math.inf) == math.inf
        can_fall = self.space.floor == -math.inf and not self.problem.targets.highest
        holding = far_cost(self.costs.holding) if can_rise else math.inf
        shortage = far_cost(self.costs.shortage) if can_fall else math.inf
        return self.space.last == math.inf and self._buying + min(holding, shortage) < best.cost

    def best(self) -> Found:
        """The guess goes first, so that most widths need no more than a bound."""
        if self.effort > 1:
            raise TooLarge
        best = self._cheapest(self.guess, _Sums(self._level_costs, self._tops), self.rival)
        sums, bound = _Sums(self._level_costs, self._tops), 0.0
        for width, ordering in self._candidates():
            if best.may_lose_to(ordering + bound, width * self.space.unit):
                bound = self._level_bound(self.members.shortfall(width))
                if best.may_lose_to(ordering + bound, width * self.space.unit):
                    best = self._cheapest(width, sums, best)
        return best

    def lower_bound(self, best: Found, goal: float) -> float:
        space, unit, others = self.space, self.space.unit, [math.inf]
        if space.highest_top(self.widest) == math.inf:
            others.append(least_beyond(self.costs.holding, unit * self.highest))
        if space.lowest_top(space.first) == -math.inf and not self.problem.targets.highest:
            others.append(least_beyond(self.costs.shortage, unit * self.lowest))
        bound = float(self._ordering.min() + min(others))
        is_last = self.widest == space.last or (
            space.highest_top(math.inf) < math.inf
            and not self.members.serves(self.widest, self._tops[-1])
        )
        if is_last:
            return bound
        return min(bound, self._buying + self._level_bound(self.members.shortfall(self.widest)))

    def _candidates(self) -> Iterator[tuple[int, float]]:
        """The widths with their order costs. One that adds no visit is the one before it again."""
        counts = self._ordering < math.inf
        if self.space.periods:
            counts &= self.members.shortfall(self.widest).weights > 0
        return compress(zip(self._widths, self._ordering.tolist(), strict=True), counts.tolist())

    def _cheapest(self, width: int, sums: "_Sums", best: Found) -> Found:
        """The better of the best so far and the best of this width."""
        space, tops = self.space, self._tops
        if not space.is_valid(width):
            return best
        weights, total, *_ = self.members.shortfall(width)
        costs = self._ordering[width - space.first] + sums.with_weights(weights) / total
        low = int(max(space.lowest_top(width), tops[0]))
        high = int(min(space.highest_top(width), tops[-1]))
        costs = costs[low - tops[0] : high - tops[0] + 1]
        if self.problem.targets.highest and best.may_lose_to(costs.min(), width * space.unit):
            costs[: self.members.lowest_serving(width, low, high) - low] = math.inf
        return best.or_lowest_of(costs, width, range(low, high + 1), space.unit)

    def _level_bound(self, shortfall: Shortfall) -> float:
        """No member as wide or wider holds and lacks stock for less."""
        weights, total, *_ = shortfall
        bounds = (
            rearranged(weights[: self._depth] / total, least, share)
            for least, share in self._least_costs
        )
        return max(bounds)

    @cached_property
    def _least_costs(self) -> list[tuple[Array, float]]:
        """Rising costs, each with the share of the time that costs no less, depth by depth."""
        unit, L, target = self.space.unit, self._level_costs, self.problem.targets.highest
        first, last = self._tops[-1] + 1 - len(L), self._tops[-1]
        below = least_beyond(self.costs.shortage, unit * first)
        if self.space.highest_top(math.inf) < math.inf:
            return [(np.minimum.accumulate(L)[::-1].clip(max=below), 1)]
        above = least_beyond(self.costs.holding, unit * last)

        def rising(floor: float) -> Array:
            inside = np.sort(_one_valley(L[int(max(floor - first, 0)) :]))
            padded = np.append(inside, np.full(self._depth, math.inf))
            return padded.clip(max=above if floor >= first else min(above, below))

        at_all = [(rising(self.space.floor), 1.0)]
        return [*at_all, (rising(max(self.space.floor, 0)), target)] if target else at_all

    @property
    def _widths(self) -> range:
        return range(self.space.first, self.widest + 1)

    @cached_property
    def _depth(self) -> int:
        return len(self.members.shortfall(self.widest).weights)

    @cached_property
    def _tops(self) -> range:
        space = self.space
        low, high = space.lowest_top(space.first), space.highest_top(self.widest)
        if high == math.inf:
            high = max(self.highest + self._depth, space.lowest_top(self.widest))
        return range(int(low if low > -math.inf else self.lowest), int(high) + 1)

    @cached_property
    def _level_costs(self) -> Array:
        """L at every position that these members visit."""
        levels = self.space.unit * np.arange(self._tops[0] - self._depth + 1, self._tops[-1] + 1)
        return self.costs.holding.each(levels) + self.costs.shortage.each(levels)

    @cached_property
    def _ordering(self) -> Array:
        k = self.costs.prices.cost
        if not callable(k):
            k = CostFunction("order_cost", lambda _, K=k: K, is_exact=False)  # type: ignore[misc]
        return self.costs.steps * self.space.ordering(k, self._widths)

    @cached_property
    def _buying(self) -> float:
        """The least that demand costs to buy."""
        mean = self.problem.lead_time_demand.mean
        hull = tangent([self.costs.prices], self.space.unit * self._depth, mean)
        return self.costs.steps * hull.at(mean)


def _one_valley(L: Array) -> Array:
    """The greatest curve under L that falls and then rises, as the rearrangement needs."""
    return np.maximum(np.minimum.accumulate(L), least_ahead(L))


class _Sums:
    """Σ weights(j)·L(top − j) for each top, kept up from one width to the next."""

    def __init__(self, L: Array, tops: range) -> None:
        is_infinite = np.isinf(L)
        self.curves = [np.where(is_infinite, 0, L), *[1.0 * is_infinite] * bool(is_infinite.any())]
        self.sums = np.zeros((len(self.curves), len(tops)))
        self.weights = np.zeros(len(L) - len(tops) + 1)

    def with_weights(self, weights: Array) -> Array:
        """What lies deeper than the widest member goes is only rounding."""
        before, self.weights = self.weights, np.zeros(len(self.weights))
        self.weights[: len(weights)] = weights[: len(before)]
        more, size = self.weights - before, self.sums.shape[1]
        first, part = trimmed(np.abs(more))
        for sums, curve in zip(self.sums, self.curves, strict=True):
            if len(part):
                end = len(curve) - first
                window = curve[end - size - len(part) + 1 : end]
                sums += np.convolve(window, more[first : first + len(part)], "valid")
        finite, *infinite = self.sums
        return np.where(infinite[0] > 0, math.inf, finite) if infinite else finite
