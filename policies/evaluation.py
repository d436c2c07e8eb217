"""Renewal reward: the cost per period is a cycle's expected cost over its expected length.

V(x) = stopping(x)  if the trigger fires,  else  running(x) + E V(next)
T(x) = 0            if the trigger fires,  else  1 + E T(next)

average cost = E V(start) / E T(start)
"""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar, cast

from hitting import hitting_time, hitting_value
from hitting.errors import TooLarge
from policies.cycle import cycle_of
from policies.item import Item, steps_in_unit_time
from policies.measures import measured
from policies.pieces import first_position
from policies.policy import Policy
from policies.rates import rates_of
from policies.results import Evaluation

MAX_STATES = 100_000
Measure = TypeVar("Measure", bound=Callable[..., float])


def _or_from_evaluate(measure: Measure) -> Measure:
    """A cycle with too many states is left to `evaluate`, which drops the all but impossible."""

    @wraps(measure)
    def measured_either_way(item: Item, policy: Policy) -> float:
        try:
            return measure(item, policy)
        except TooLarge:
            return evaluate(item, policy)[measure.__name__]  # type: ignore[no-any-return]

    return cast(Measure, measured_either_way)


@_or_from_evaluate
def cycle_cost(item: Item, policy: Policy) -> float:
    """The expected cost from one order to the next, the order cost included.

    >>> from policies import lighthouse, sS
    >>> round(cycle_cost(lighthouse, sS(16, 20)), 6)
    72.048103
    """
    c = cycle_of(item, policy)
    V = hitting_value(*c.pieces, tolerance=c._tolerance, max_states=MAX_STATES)
    return c.starts.E(V)


@_or_from_evaluate
def cycle_length(item: Item, policy: Policy) -> float:
    """The expected number of periods from one order to the next.

    >>> from policies import lighthouse, sS
    >>> round(cycle_length(lighthouse, sS(16, 20)), 6)
    2.286509
    """
    c = cycle_of(item, policy)
    T = hitting_time(c.stop_pred, c.transition, tolerance=c._tolerance, max_states=MAX_STATES)
    return c.starts.E(T) / steps_in_unit_time(item)  # type: ignore[no-any-return]


def average_cost(item: Item, policy: Policy) -> float:
    """The long-run cost per period, which is cycle_cost / cycle_length.

    >>> from policies import lighthouse, sS
    >>> round(average_cost(lighthouse, sS(16, 20)), 6)
    31.510092
    """
    return evaluate(item, policy).average_cost


def evaluate(item: Item, policy: Policy, *, start: int = 0) -> Evaluation:
    """Every long-run measure of a policy, exact where the item is in Fractions.

    Each is a sum over the visits to the cycle's states, so one solve gives them all. `start`, the
    first position, matters only where the long run depends on it.

    >>> from policies import lighthouse, sS
    >>> round(evaluate(lighthouse, sS(5, 23)).fill_rate, 6)
    0.921683
    """
    rates = rates_of(item)
    return measured(policy, rates(policy, first_position(item, start)))
