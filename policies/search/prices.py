"""What a search knows of an order cost: each size that may matter, and samples beyond."""

import math
from bisect import bisect_right
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import define

from policies.costs import Amount
from policies.search.beyond import Seen, seen
from policies.search.sizes import Sizes

LEAST_LOOK, MOST_LOOK = 1024, 2**18  # sizes whose cost is asked for one by one


class Tangent(NamedTuple):
    """No order costs less than `base + price · size`, and neither does ordering nothing."""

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

    def tangent(self, needed: int, mean: float = 0) -> Tangent:
        """To the convex hull of the costs, at a mean order; at 0, the least price of a unit."""
        known = self.up_to(needed)
        sizes, costs = np.append(0, known.units), np.append(0, known.amounts)
        split = min(int(sizes.searchsorted(mean, "right")), len(sizes) - 1)
        price, left = 0.0, 0
        for _ in range(split):  # it turns about a point on the left, and then about a better one
            price = float(((costs[split:] - costs[left]) / (sizes[split:] - sizes[left])).min())
            before, left = left, int((costs - price * sizes)[:split].argmin())
            if left == before:
                break
        price = max(min(price, known.last_slope if known.is_endless else price), 0)
        return Tangent(known.base(price), price)

    @property
    def largest(self) -> int:
        """Of the sizes with a finite cost."""
        known = self.overview
        return self.sizes[-1] if known.is_endless else int(known.units.max(initial=0))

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


def price_list(
    cost: Amount, sizes: Sizes, mean: float, holding: list[Amount], shortage: list[Amount]
) -> PriceList:
    """It looks at every size that could pay if it were free, and half as far again.

    A free order saves at most what steady demand costs in orders and stock. It pays for a swing of
    its own size, in stock and, where that has costs, in backlog.
    """
    if not sizes or isinstance(sizes, tuple):
        return PriceList(cost, sizes, max(sizes, default=0))
    prices = PriceList(cost, sizes, look=sizes[:LEAST_LOOK][-1])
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
