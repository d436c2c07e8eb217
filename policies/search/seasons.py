"""The best policy for each period."""

import math
from collections.abc import Iterable

import numpy as np

from hitting import HittingError
from hitting.checks import Number
from hitting.errors import TooLarge
from policies.costs import costs_of
from policies.families import STOCK_NOTHING, sS
from policies.horizon import TerminalCost, checked_items, horizon_of
from policies.item import Item, is_exact_item
from policies.order_table import capped_sS, policy_by_position
from policies.policy import Policy
from policies.schedule import Schedule, schedule_cost
from policies.search.positions import Quantities, best_by_position
from policies.search.problem import slope_of
from policies.search.proof import check_finite, warn_if_unproved
from policies.search.sizes import ANY_SIZE, checked_sizes


def best_schedule(
    items: Iterable[Item],
    *,
    start: int = 0,
    order_sizes: Iterable[int] | None = None,
    discount: Number = 1,
    repeat: bool = False,
    terminal_cost: TerminalCost = None,
) -> Schedule:
    """The cheapest policies for one item a period; the arguments are those of `schedule_cost`.

    `order_sizes` holds the quantities allowed besides 0. The result is proved, or else there is a
    warning.

    >>> from hitting import poisson
    >>> costs = dict(holding_cost=1, shortage_cost=10, order_cost=100, charge_at="end")
    >>> best_schedule([Item(demand=poisson(mean), **costs) for mean in (60, 40)]).policies
    (sS(s=55, S=109), sS(s=28, S=49))
    """
    items, sizes = checked_items(items), checked_sizes(order_sizes)
    horizon = horizon_of(items, start, discount, repeat, terminal_cost)
    if horizon.is_average:
        _check_has_optimum(items)
    in_time = [season for season in horizon.seasons if season.charges]
    policies, cost = [STOCK_NOTHING] * len(items), float(horizon.opening_cost)
    if in_time:
        try:
            outcome = best_by_position(horizon._replace(seasons=in_time), sizes)
        except TooLarge as error:
            raise TooLarge(
                f"the schedule is too large: {error}. Count in larger units or longer periods, or "
                "allow fewer order_sizes"
            ) from None
        check_finite(outcome, "schedule")
        warn_if_unproved(outcome, "schedule")
        policies[: len(in_time)] = (_policy(outcome.best.orders(t)) for t in range(len(in_time)))
        cost = outcome.best.cost
    if cost == math.inf:
        raise HittingError("every schedule has an infinite cost; make one of the costs finite")
    if all(map(is_exact_item, items)):
        cost = schedule_cost(
            items,
            policies,
            start=start,
            discount=discount,
            repeat=repeat,
            terminal_cost=terminal_cost,
        )
    return Schedule(tuple(policies), cost, horizon.is_average)


def _check_has_optimum(items: list[Item]) -> None:
    costs = [costs_of(item, is_exact=False) for item in items]
    if not any(slope_of(each.holding, 1) for each in costs):
        raise HittingError("holding_cost is 0 in every period, so there is no best schedule")
    if items[0].shortage == "backlog" and not any(slope_of(each.shortage, 1) for each in costs):
        raise HittingError("shortage_cost is 0 in every period, so it is best never to order")


def _policy(orders: Quantities) -> Policy:
    """An (s, S) policy if these are its orders, and it keeps to the sizes at any backlog."""
    first, quantities, sizes = orders
    ordering = np.flatnonzero(quantities)
    if not len(ordering):
        return STOCK_NOTHING
    last = int(ordering[-1])
    s, S = first + last, first + last + int(quantities[last])
    up_to_S = S - np.arange(first, s + 1)
    if len(sizes) == sizes[-1] and (quantities[: last + 1] == up_to_S.clip(max=sizes[-1])).all():
        return sS(s, S) if sizes == ANY_SIZE else capped_sS(s, S, most=sizes[-1])
    return policy_by_position(first, quantities.tolist(), sizes)
