"""Renewal reward: the cost per period is a cycle's expected cost over its expected length.

V(x) = stopping(x)  if the trigger fires,  else  running(x) + E V(next)
T(x) = 0            if the trigger fires,  else  1 + E T(next)

average cost = E V(start) / E T(start)

Where every cycle starts in one state S, that is V(S) / T(S), by `hitting_value` alone. Elsewhere
the law of the starts takes a solve of the long run, which gives every measure at once.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

from hitting import Pmf, hitting_time, hitting_value
from hitting.currying.overloads import curried_pair
from hitting.errors import TooLarge
from policies.cycle import renewal_cycle
from policies.item import OWN_START, Item, steps_in_unit_time
from policies.long_run import long_run, steps_of
from policies.policy import Policy, check_fits
from policies.pricing import Pricer, checked_tolerance
from policies.results import Evaluation
from policies.system import ItemOrSystem, Step, System


class Totals(NamedTuple):
    """A cycle's expected cost and length, and their ratio."""

    cycle_cost: float
    cycle_length: float
    average_cost: float


def renewal_reward(item: Item | System[Any], policy: Policy) -> Totals | None:
    """By the combinator, if it is plain that every cycle starts in one state."""
    found = renewal_cycle(item, policy)
    if found is None:
        return None
    c, first, tolerance, max_states = found
    (S,) = c.starts
    V = hitting_value(*c.pieces, tolerance=tolerance, max_states=max_states)
    T = hitting_time(c.stop_pred, c.transition, tolerance=tolerance, max_states=max_states)
    try:
        is_sure_to_fire = T(S) < math.inf and (c.stop_pred(first) or T(first) < math.inf)
        if not is_sure_to_fire:
            return None
        assert isinstance(item, Item)
        steps: Any = T(S)
        length = (steps if isinstance(steps, float) else Fraction(steps)) / steps_in_unit_time(item)
        return Totals(V(S), length, V(S) / length)
    except TooLarge:
        return None


@curried_pair
def average_cost(item: ItemOrSystem, policy: Policy) -> float:
    """The long-run cost per period, which is cycle_cost / cycle_length.

    >>> from policies import lighthouse, sS
    >>> [round(cost, 6) for cost in map(average_cost(lighthouse), [sS(16, 20), sS(5, 23)])]
    [31.510092, 13.701967]
    """
    return (renewal_reward(item, policy) or evaluate(item, policy)).average_cost


@curried_pair
def cycle_cost(item: ItemOrSystem, policy: Policy) -> float:
    """The expected cost from one order to the next, the order cost included.

    >>> from policies import lighthouse, sS
    >>> round(cycle_cost(lighthouse, sS(16, 20)), 6)
    72.048103
    """
    return (renewal_reward(item, policy) or evaluate(item, policy)).cycle_cost


@curried_pair
def cycle_length(item: ItemOrSystem, policy: Policy) -> float:
    """The expected number of periods from one order to the next.

    >>> from policies import lighthouse, sS
    >>> round(cycle_length(lighthouse, sS(16, 20)), 6)
    2.286509
    """
    return (renewal_reward(item, policy) or evaluate(item, policy)).cycle_length


@curried_pair
def evaluate(
    item: ItemOrSystem, policy: Policy, *, start: Any = OWN_START, tolerance: float | None = None
) -> Evaluation:
    """Every long-run measure of a policy, exact where the item or the system is in Fractions.

    Each is a sum over the visits to the cycle's states, so one solve gives them all. `start`, an
    item's first position or a system's first state, matters only where the long run depends on it.
    With a `tolerance`, such as 0.005, what is large is estimated to within that share of its cost.

    >>> from policies import lighthouse, sS
    >>> round(evaluate(lighthouse, sS(5, 23)).fill_rate, 6)
    0.921683
    """
    return Pricer(item, start, tolerance=checked_tolerance(tolerance)).priced(policy).evaluation


@curried_pair
def long_run_steps(item_or_system: ItemOrSystem, policy: Policy) -> Pmf[Step[Any]]:
    """The law of a period's `Step` in the long run. The law of the stock is a `map` away.

    >>> from policies import lighthouse, sS
    >>> steps = long_run_steps(lighthouse, sS(5, 23))
    >>> steps.map(lambda step: step.on_hand).quantile(0.5)
    11
    """
    check_fits(item_or_system, policy)
    chain = Pricer(item_or_system).controlled(policy)
    return steps_of(chain, long_run(chain))
