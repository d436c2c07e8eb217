"""The combinator, and the relatives that are one or two of its values."""

import math
from collections.abc import Hashable
from fractions import Fraction
from functools import cache

from hitting.checks import brief
from hitting.currying.overloads import curried, curried_without_costs
from hitting.currying.signatures import (
    Cost,
    Discount,
    Function,
    MaxStates,
    Optionally,
    Predicate,
    Tolerance,
    Transition,
)
from hitting.errors import HittingError
from hitting.pieces import Pieces
from hitting.solvers.chains.value_function import value_of_pieces
from hitting.solvers.graph import MAX_STATES
from hitting.solvers.queries import as_function, checked_cost, remembered


@curried
def hitting_value(
    stop_pred: Predicate,
    running: Cost,
    stopping: Cost,
    transition: Transition,
    *,
    discount: Discount = 1,
    tolerance: Tolerance = None,
    max_states: MaxStates = MAX_STATES,
) -> Function[float]:
    """The memoized function v, the expected total paid from a state until the process stops.

        v(x) = stopping(x)                                 if stop_pred(x)
        v(x) = running(x) + discount · E[v(next state)]    otherwise

    A number stands for a constant cost, and a set or a range for a predicate. `transition(x)`
    gives a mapping from state to probability, or pairs. Fractions give exact results. An
    unbounded chain needs a `tolerance`.

    >>> until_empty = hitting_value(lambda x: x <= 0)
    >>> v = until_empty(lambda x: x, 50, lambda x: {x: 0.5, x - 1: 0.5})
    >>> v(3)
    62.0
    """
    pieces = Pieces(as_function(stop_pred), running, stopping, transition)
    return value_of_pieces(pieces, discount, tolerance, max_states)


@curried_without_costs
def hitting_time(
    stop_pred: Predicate,
    transition: Transition,
    *,
    tolerance: Tolerance = None,
    max_states: MaxStates = MAX_STATES,
) -> Function[float]:
    """The function from a state to the expected number of steps until the process stops.

    >>> hitting_time(lambda heads: heads == 2, lambda heads: {heads + 1: 0.5, 0: 0.5})(0)
    6.0
    """
    return hitting_value(stop_pred, 1, 0, transition, tolerance=tolerance, max_states=max_states)


@curried_without_costs
def hitting_probability(
    stop_pred: Predicate,
    transition: Transition,
    *,
    target: Optionally = None,
    tolerance: Tolerance = None,
    max_states: MaxStates = MAX_STATES,
) -> Function[float]:
    """The function from a state to the chance of ever stopping (where `target` holds).

    >>> fair = lambda x: {x - 1: 0.5, x + 1: 0.5}
    >>> hitting_probability({0, 4}, fair, target={4})(1)
    0.25
    """
    is_target = as_function(True if target is None else target)

    def hit(x: Hashable) -> int:
        return 1 if is_target(x) else 0

    return hitting_value(stop_pred, 0, hit, transition, tolerance=tolerance, max_states=max_states)


@curried
def long_run_average(
    stop_pred: Predicate,
    running: Cost,
    stopping: Cost,
    transition: Transition,
    *,
    duration: Cost = 1,
    tolerance: Tolerance = None,
    max_states: MaxStates = MAX_STATES,
) -> Function[float]:
    """The function from a renewal state to the cost per unit of time, restarting there each time.

    That is a cycle's cost over its length (renewal reward); a step takes `duration` on average.

    >>> long_run_average(lambda x: x == 0, lambda x: x, 50, lambda x: {x - 1: 1.0})(4)
    15.0
    """

    def lasting(x: Hashable) -> float:
        time: float = checked_cost("duration", x, as_function(duration)(x))
        if time < 0:
            raise HittingError(f"duration must be 0 or more, got {time} at state {brief(x)}")
        return time

    moves = remembered(transition)
    stops: Predicate = cache(as_function(stop_pred))
    until = hitting_value(stops, tolerance=tolerance, max_states=max_states)
    cost = until(running, stopping, moves)
    length = until(lasting, 0, moves)

    def average(state: Hashable) -> float:
        time = length(state)
        if not 0 < time < math.inf:
            raise HittingError(
                f"the cycle from state {brief(state)} has length {time}, so it has no average; "
                "start in a running state from which the process is sure to stop"
            )
        return cost(state) / (time if isinstance(time, float) else Fraction(time))

    return average
