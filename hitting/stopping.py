"""Choosing when to stop."""

import math
from collections.abc import Callable, Hashable
from functools import cache
from typing import Any

from attrs import frozen

from hitting.currying.overloads import curried_without_predicate
from hitting.currying.signatures import (
    Cost,
    Discount,
    MaxStates,
    Optionally,
    Tolerance,
    Transition,
)
from hitting.solvers.decisions.choices import LeastTotals, choices
from hitting.solvers.decisions.pairs import decision_query
from hitting.solvers.graph import MAX_STATES, Graph
from hitting.solvers.queries import as_function, checked_cost


@frozen
class OptimalStopping:
    """The least expected cost from each state, and the rule that attains it."""

    value: Callable[[Hashable], float]
    stop_pred: Callable[[Hashable], bool]


@curried_without_predicate
def optimal_stopping(
    running: Cost,
    stopping: Cost,
    transition: Transition,
    *,
    must_stop: Optionally = None,
    discount: Discount = 1,
    tolerance: Tolerance = None,
    max_states: MaxStates = MAX_STATES,
) -> OptimalStopping:
    """The best choice, in each state, between paying `stopping` and paying `running` to go on.

    It is `optimal_control` with two actions. Ties stop. Rewards are negative costs, and a stopping
    cost of `inf` forbids stopping.

    >>> roll = lambda face: dict.fromkeys(range(1, 7), 1 / 6)
    >>> game = optimal_stopping(1, lambda face: -face, roll)
    >>> round(game.value(1), 9), game.stop_pred(2), game.stop_pred(4)
    (-3.0, False, True)
    """
    is_forced = as_function(False if must_stop is None else must_stop)
    cost_of_stopping, cost_of_going = _checked(stopping), as_function(running)
    ask = decision_query(
        stop_pred=lambda x: x is _Stopped or is_forced(x),
        running=lambda x, action: cost_of_stopping(x) if action == "stop" else cost_of_going(x),
        stopping=lambda x: 0 if x is _Stopped else cost_of_stopping(x),
        transition=lambda x, action: {_Stopped: 1} if action == "stop" else transition(x),
        actions=lambda x: ("go on",) if cost_of_stopping(x) == math.inf else ("stop", "go on"),
    )

    def at_frontier(x: Any) -> Any:
        """As if it stopped; the chance of getting there is checked apart."""
        cost = 0 if x is _Stopped else cost_of_stopping(x)
        return 0 if abs(cost) == math.inf else cost

    best = choices(LeastTotals(Graph(ask, max_states), discount, at_frontier), tolerance)

    def stops(state: Any) -> bool:
        return bool(best(state).action != "go on")

    return OptimalStopping(lambda x: cost_of_stopping(x) if stops(x) else best(x).value, stops)


class _Stopped:
    """The state that the action "stop" leads to."""


def _checked(stopping: Any) -> Callable[[Any], Any]:
    cost = as_function(stopping)
    return cache(lambda x: checked_cost("stopping", x, cost(x)))
