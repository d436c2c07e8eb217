"""Choosing when to stop."""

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
from hitting.solvers.asking import as_function, asking
from hitting.solvers.graph import MAX_STATES, Graph
from hitting.solvers.policy_iteration import choices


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

    Ties stop. Rewards are negative costs, and a stopping cost of `inf` forbids stopping.

    >>> roll = lambda face: dict.fromkeys(range(1, 7), 1 / 6)
    >>> game = optimal_stopping(1, lambda face: -face, roll)
    >>> round(game.value(1), 9), game.stop_pred(2), game.stop_pred(4)
    (-3.0, False, True)
    """
    forced = as_function(False if must_stop is None else must_stop)
    graph = Graph(asking(forced, running, stopping, transition, discount), max_states)
    stop_now = asking(lambda _: True, 0, stopping, None)

    @cache
    def stopping_cost(state: Any) -> Any:
        cost, _ = stop_now(state)
        return cost

    best = choices(graph, stopping_cost, tolerance)
    return OptimalStopping(
        value=lambda state: best(state).value, stop_pred=lambda state: best(state).stops
    )
