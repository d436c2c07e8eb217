"""Pricing a policy from its pieces."""

from collections.abc import Callable
from fractions import Fraction

from hitting import Pmf
from policies.item import Item, checked_item, is_exact_item
from policies.pieces import first_position
from policies.policy import Policy, checked_policy
from policies.pricing import backlog, lost
from policies.pricing.losses import Outlook, in_floats, outlook
from policies.pricing.stability import Means
from policies.results import Evaluation, priced


def evaluate(item: Item, policy: Policy, *, start: int = 0) -> Evaluation:
    """Every long-run measure of a policy, exact where the item is in Fractions.

    `start`, the first position, matters only where the long run depends on it.

    >>> from policies import lighthouse, sS
    >>> round(evaluate(lighthouse, sS(5, 23)).fill_rate, 6)
    0.921683
    """
    return evaluator(item)(policy, first_position(item, start))


def average_cost(item: Item, policy: Policy) -> float:
    """The long-run cost per period: by renewal reward, cycle_cost / cycle_length.

    >>> from policies import lighthouse, sS
    >>> round(average_cost(lighthouse, sS(16, 20)), 6)
    31.510092
    """
    return evaluate(item, policy).average_cost


def cycle_cost(item: Item, policy: Policy) -> float:
    """The expected cost from one order to the next, the order cost included.

    >>> from policies import lighthouse, sS
    >>> round(cycle_cost(lighthouse, sS(16, 20)), 6)
    72.048103
    """
    return evaluate(item, policy).cycle_cost


def cycle_length(item: Item, policy: Policy) -> float:
    """The expected number of periods from one order to the next.

    >>> from policies import lighthouse, sS
    >>> round(cycle_length(lighthouse, sS(16, 20)), 6)
    2.286509
    """
    return evaluate(item, policy).cycle_length


def evaluator(
    item: Item, ahead: Outlook | None = None, exact: bool = True
) -> Callable[[Policy, int], Evaluation]:
    """`evaluate` for one item, sharing work between policies.

    Floats go first even for an exact item: they find out quickly whether the chain is finite.
    """
    in_float = _pricer(item, in_floats(checked_item(item).demand), ahead)

    def evaluated(policy: Policy, start: int) -> Evaluation:
        means, finite = in_float(checked_policy(policy), start)
        if exact and finite and is_exact_item(item):
            means, _ = _pricer(item, item.demand, None)(policy, start)
            return priced(item, policy, list(map(Fraction, means)))
        return priced(item, policy, means.astype(float).tolist())

    return evaluated


def _pricer(item: Item, demand: Pmf[int], ahead: Outlook | None) -> Callable[[Policy, int], Means]:
    if item.shortage == "lost":
        return lost.pricer(item, demand)
    return backlog.pricer(demand, ahead or outlook(demand, item.lead_time, item.charge_at))
