"""What a search knows of an order cost: each size that may matter, and samples beyond."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import define

from hitting.arrays import Array
from policies.costs import Amount
from policies.search.beyond import NEAR, Seen, seen
from policies.search.sizes import Sizes

MOST_LOOK = 2**18  # sizes whose cost is asked for one by one


class Tangent(NamedTuple):
    """No orders cost less than `base + price · size` on average, those of size 0 included."""

    base: float
    price: float

    def at(self, mean: float) -> float:
        """The least that orders cost in a period, if they come to this mean."""
        return self.base + self.price * mean


@define(eq=False, slots=False)
class PriceList:
    """The sizes that may be ordered, and their costs."""

    cost: Amount
    sizes: Sizes
    look: int = 0  # every size up to this is asked about
    _known: Seen | None = None
    _complete: int = 0  # every size up to this is known

    def up_to(self, needed: int) -> Seen:
        """Those that have a finite cost: all up to a size at least, and then samples."""
        units, amounts = self._all_up_to(needed)
        return Seen(units[amounts < np.inf], amounts[amounts < np.inf])

    def _all_up_to(self, needed: int) -> Seen:
        if self._known is None or needed > self._complete:
            self._known = seen(self.cost, self.sizes, needed, self.look)
            is_defined = len(self._known.units) >= bisect_right(self.sizes, self.look)
            self._complete = max(needed, self.look * is_defined)
        return self._known

    @cached_property
    def overview(self) -> Seen:
        """The same where no size is needed in particular."""
        return self.up_to(0)

    def finite_sizes(self, needed: int) -> Sizes:
        """All the sizes if none is seen to be forbidden; else the others, up to a size."""
        if self._all_up_to(needed).amounts.max(initial=0) < np.inf:
            return self.sizes
        units = self.up_to(needed).units
        return tuple(units[units <= needed].tolist())

    @property
    def largest(self) -> int:
        """Of the sizes with a finite cost."""
        known = self.overview
        return self.sizes[-1] if known.is_endless else int(known.units.max(initial=0))

    @property
    def unit(self) -> int:
        """The greatest common divisor of those sizes; 0 if there are none."""
        return int(np.gcd.reduce(self.overview.units))

    def least_size_from(self, wanted: float) -> int:
        """Or else the largest."""
        sizes = self.overview.units
        return int(sizes.take(sizes.searchsorted(wanted), mode="clip")) if len(sizes) else 0

    def economic_order(self, mean: float, h: float) -> tuple[int, float]:
        """The size that is cheapest if demand is steady, and its cost for a period."""
        units, amounts = self.overview
        if not len(units):
            return 0, math.inf
        costs = mean * amounts / units + h * units / 2
        return int(units[costs.argmin()]), float(costs.min())


def tangent(lists: Sequence[PriceList], needed: int, mean: float) -> Tangent:
    """To the convex hull of the order costs of some periods, at a mean order.

    A chord from below the mean to above it is lowered until no choice of orders lies under it.
    """
    shares = [(each.up_to(needed), n / len(lists)) for each, n in Counter(lists).items()]
    shares = [(known, share) for known, share in shares if len(known.units)]

    def orders_at(price: float) -> Array:
        """The mean size and cost, if each period orders what gains most at that price."""
        total = np.zeros(2)
        for (units, amounts), share in shares:
            best = (amounts - price * units).argmin() if price < math.inf else -1
            if amounts[best] < price * units[best]:
                total += share * np.array([units[best], amounts[best]])
        return total

    left, right, price = np.zeros(2), orders_at(math.inf), 0.0
    while right[0] > left[0]:
        price = float((right[1] - left[1]) / (right[0] - left[0]))
        size, cost = point = orders_at(price)
        if not (left[0] < size < right[0] and cost - left[1] < price * (size - left[0])):
            break
        left, right = (point, right) if size <= mean else (left, point)
    price = max(min([price, *(known.last_slope for known, _ in shares if known.is_endless)]), 0)
    return Tangent(sum(share * known.base(price) for known, share in shares), price)


def cost_of_keeping_up(lists: Sequence[PriceList], needed: int, mean: float) -> float:
    """What orders cost a period that let stock pile up; inf if none can."""
    if sum(each.largest for each in lists) <= mean * len(lists):
        return math.inf
    return tangent(lists, needed, mean).at(mean)


def least_cost(slopes: list[float], lists: Sequence[PriceList]) -> float:
    """The least above 0, of some costs for a unit and of the orders; and 1 at most."""
    orders = [each.overview.amounts for each in set(lists)]
    costs = np.concatenate([slopes, *orders])
    return float(costs[costs > 0].min(initial=1))


def price_list(
    cost: Amount, sizes: Sizes, mean: float, holding: list[Amount], shortage: list[Amount]
) -> PriceList:
    """It looks at every size that could pay if it were free, and half as far again.

    A free order saves at most what steady demand costs in orders and stock. It pays for a swing of
    its own size, in stock and, where that has costs, in backlog.
    """
    if not sizes or isinstance(sizes, tuple):
        return PriceList(cost, sizes, max(sizes, default=0))
    prices = PriceList(cost, sizes, look=sizes[:NEAR][-1])
    look = prices.look
    while callable(cost) and look < sizes[:MOST_LOOK][-1]:
        held, owed = _mean_amount(holding, look // 3), _mean_amount(shortage, look // 3)
        swing = (
            held * owed / (held + owed) if 0 < held * owed < math.inf else min(held, owed or held)
        )
        if swing >= prices.economic_order(mean, held / (look // 3))[1]:
            break
        look += look // 4
    return prices if look == prices.look else PriceList(cost, sizes, look)


def _mean_amount(costs: list[Amount], units: int) -> float:
    """It is inf where a function is undefined."""
    amounts = [
        cost.while_defined([units]).min(initial=math.inf) if callable(cost) else cost * units
        for cost in costs
    ]
    return float(sum(amounts)) / max(len(amounts), 1)
