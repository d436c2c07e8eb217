"""The best policy of all.

Under backlog, with costs that are numbers and orders of any size, it is an (s, S) policy, by a
classic theorem. All else is a decision problem, which `proof` bounds.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from hitting import HittingError
from hitting.errors import TooLarge
from policies.families import STOCK_NOTHING, sS
from policies.horizon import Charge, Horizon, ScheduledPeriod, horizon_of
from policies.item import Item, has_linear_costs
from policies.order_table import policy_by_position
from policies.period import as_system
from policies.policy import Policy
from policies.search.builtin import best_parameters, check_solvable
from policies.search.by_state import best_for_system
from policies.search.deliveries import best_by_deliveries
from policies.search.positions import best_by_position
from policies.search.problem import Problem, problem_of
from policies.search.proof import MEETING, Outcome, check_finite, warn_if_unproved
from policies.search.sizes import ANY_SIZE, Sizes, checked_sizes, cost_of_order, is_allowed
from policies.shortcuts.table import has_closed_forms
from policies.system import System, checked_stock


class _Table(NamedTuple):
    """A policy that looks its orders up, and the search that found it."""

    policy: Policy
    orders: dict[int, int]  # by position, with nothing on order; those above 0
    outcome: Outcome[Any]


def best_policy(item: Item | System[Any], *, order_sizes: Iterable[int] | None = None) -> Policy:
    """The policy with the least average cost of all. That is proved, or else there is a warning.

    `order_sizes` holds the quantities allowed besides 0: `range(1, 13)` is a capacity, and
    `range(6, 600, 6)` stands for packs of 6. A system needs them, and finitely many states.

    >>> from policies import average_cost, lighthouse
    >>> best_policy(lighthouse)
    sS(s=5, S=23)
    >>> round(average_cost(lighthouse, best_policy(lighthouse, order_sizes=range(1, 13))), 6)
    15.310305
    """
    if not has_closed_forms(item):
        return best_for_system(as_system(checked_stock("item", item)), order_sizes)
    problem, sizes = problem_of(item), checked_sizes(order_sizes)
    if problem.may_lose_sales and not (problem.costs.p and sizes):
        return STOCK_NOTHING
    _check_not_free(problem)
    if problem.is_classic and sizes == ANY_SIZE:
        levels = best_parameters(problem, "sS", {})
        return sS(levels["s"], levels["S"])
    if item.arrival_rate:
        raise HittingError(
            "under continuous review, best_policy needs costs that are numbers and orders of any "
            "size; count in short periods instead, or optimize a family"
        )
    try:
        table = (_under_lost_sales if problem.may_lose_sales else _under_backlog)(problem, sizes)
    except TooLarge as error:
        raise TooLarge(
            f"the best policy of all is out of reach for this item: {error}. Count in larger units "
            "or longer periods, allow fewer order_sizes, or optimize a family"
        ) from None
    check_finite(table.outcome, "policy")
    warn_if_unproved(table.outcome, "policy")
    return _as_sS(problem, sizes, table) or table.policy


def _check_not_free(problem: Problem) -> None:
    if not problem.costs.p:
        raise HittingError("shortage_cost is 0, so it is best never to order; it must be above 0")
    check_solvable(problem.costs, 0, "sS", {})


def _under_backlog(problem: Problem, sizes: Sizes) -> _Table:
    """The model has the level costs of a random lead time too."""
    model = problem.with_backlog
    charge = Charge(model.holding, model.shortage, discount=1)
    period = ScheduledPeriod(model.demand, model.costs.order, [charge])
    return _by_position(Horizon([period], is_lost=False, repeats=True), sizes)


def _under_lost_sales(problem: Problem, sizes: Sizes) -> _Table:
    is_any_size = sizes == ANY_SIZE
    if is_any_size and has_linear_costs(problem.item):
        sizes = sizes[
            math.gcd(*problem.demand) - 1 :: math.gcd(*problem.demand)
        ]  # more never sells
    if not problem.item.lead_time:
        return _by_position(horizon_of([problem.item], repeat=True), sizes)
    outcome = best_by_deliveries(problem, sizes, is_any_size)
    policy = outcome.best.policy()
    return _Table(policy, {} if policy is STOCK_NOTHING else outcome.best.orders(), outcome)


def _by_position(horizon: Horizon, sizes: Sizes) -> _Table:
    outcome = best_by_position(horizon, sizes)
    first, quantities, finite_sizes = outcome.best.orders(0)
    if not quantities[0]:
        return _Table(STOCK_NOTHING, {}, outcome)
    orders = {x: q for x, q in enumerate(quantities.tolist(), first) if q}
    return _Table(policy_by_position(first, quantities.tolist(), finite_sizes), orders, outcome)


def _as_sS(problem: Problem, sizes: Sizes, table: _Table) -> Policy | None:
    """The (s, S) policy with the same highest order, if it is allowed and as cheap."""
    if not table.orders:
        return None
    s = max(table.orders)
    S, lowest = s + table.orders[s], s + 1 - max(problem.demand)
    if problem.may_lose_sales:
        lowest = max(lowest, 0)
        if table.orders.get(lowest) != S - lowest:  # a quick look, since pricing may take long
            return None
    unit = math.gcd(*problem.demand)
    positions = [x for x in range(lowest, s + 1) if (S - x) % unit == 0]
    positions += [0] if s >= 0 else [x for x in range(lowest, s + 1) if x % unit == 0]  # at first
    orders, k = [S - x for x in positions], problem.with_backlog.costs.order
    if not all(is_allowed(q, sizes) and cost_of_order(k, q) < math.inf for q in orders):
        return None
    is_as_cheap = problem.price(sS(s, S)).average_cost <= table.outcome.best.cost * (
        1 + MEETING / 2
    )
    return sS(s, S) if is_as_cheap else None
