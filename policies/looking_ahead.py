"""`look_ahead`: a family for lost sales, built from `when_stock` and `from_stock`.

A sale that is lost takes nothing off the shelf. So when today's order arrives, one expects

    stock = position − the mean demand until then + the sales lost until then

The second term is the same every day. Levels on that stock are therefore levels on the position
plus the lost sales, in which form they can be read beside those of `sS`.
"""

from functools import cached_property
from numbers import Real
from typing import Annotated, Any, ClassVar

import numpy as np
from attrs import frozen

from hitting import Pmf
from hitting.checks import brief, finite
from hitting.currying import Check
from hitting.pmf import whole_arrays
from policies.demand import MAX_UNITS, checked_demand, checked_period_demand
from policies.families import sS
from policies.pieces import from_stock, when_stock
from policies.policy import Policy, family

AnyLevel = Annotated[float, Check(lambda name, x: finite(name, x, -MAX_UNITS, MAX_UNITS))]
Weight = Annotated[float, Check(lambda name, x: finite(name, x, 0, 1))]


def _checked_laws(_: str, given: Any) -> Pmf[int] | tuple[Pmf[int], ...]:
    is_several = isinstance(given, tuple | list) and given and not isinstance(given[0], Real)
    return tuple(map(checked_period_demand, given)) if is_several else checked_demand(given)


Demand = Annotated[Any, Check(_checked_laws)]


@family
def look_ahead(s: AnyLevel, S: AnyLevel, weight: Weight, demand: Demand) -> Policy:
    """`sS` on the position plus `weight` times the sales to be lost before the order arrives.

    The levels may be fractions, and an order is rounded down. The weight is from 0, for `sS`, to 1.
    `optimize`, `compare` and `plan` give it the item's demand, and try levels in quarters. Under a
    season, `demand` may list a law for each period from today's on; the last stands for the rest.

    >>> from hitting import poisson
    >>> rule = look_ahead(s=18, S=19, weight=1, demand=poisson(5)).order
    >>> rule(position=12, on_order=(3,)), rule(position=12, on_order=(11,))
    (6, 2)
    """
    if s > S - 1:
        raise ValueError(f"s must be at least 1 below S, got s={brief(s)} and S={brief(S)}")
    if not weight:
        return sS(int(s // 1), int(S // 1))
    outlook = Outlook(demand, weight)
    return Policy(when_stock(IsLow(outlook, s)), from_stock(TopUp(outlook, S)))


# These three are records rather than lambdas, so that a search can ask them about whole arrays.


@frozen(slots=False)
class Outlook:
    """The position, plus the weighted sales that it expects to lose in a lead time."""

    demand: Pmf[int] | tuple[Pmf[int], ...]
    weight: Any
    takes_arrays: ClassVar[bool] = True

    def __call__(self, stock: Any, on_order: Any) -> Any:
        """Period by period, as if each left just its mean on the shelf."""
        stocks, losses = self._losses[0]
        position, demanded, lost = stock, 0, np.interp(stock, stocks, losses)
        for period, delivery in enumerate(on_order, 1):
            demanded += losses[0]  # an empty shelf loses the mean
            stocks, losses = self._losses[min(period, len(self._losses) - 1)]
            position = position + delivery
            lost = lost + np.interp(position - demanded + lost, stocks, losses)
        return position + self.weight * lost

    @cached_property
    def _losses(self) -> list[tuple[Any, Any]]:
        return list(map(_loss_function, laws_of(self.demand)))


def laws_of(demand: Any) -> tuple[Pmf[int], ...]:
    """The family's `demand`, as a law for each period."""
    return demand if isinstance(demand, tuple) else (demand,)


def _loss_function(demand: Pmf[int]) -> tuple[Any, Any]:
    """Stocks from 0, and E(D − stock)⁺ at each."""
    units, chances = whole_arrays("demand", demand)
    stocks = np.append(0.0, units)
    slices = np.diff(stocks) * chances[::-1].cumsum()[::-1]
    return stocks, np.append(slices[::-1].cumsum()[::-1], 0)


@frozen
class IsLow:
    """Whether the outlook is s or less."""

    outlook: Outlook
    s: Any
    takes_arrays: ClassVar[bool] = True

    def __call__(self, stock: Any, on_order: Any) -> Any:
        return self.outlook(stock, on_order) <= self.s


@frozen
class TopUp:
    """The most whole units that do not lift the outlook above S."""

    outlook: Outlook
    S: Any
    takes_arrays: ClassVar[bool] = True

    def __call__(self, stock: Any, on_order: Any) -> Any:
        return np.maximum(self.S - self.outlook(stock, on_order), 0).astype(np.int64)
