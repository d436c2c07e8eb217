"""Choosing the best action in every state."""

from collections.abc import Callable, Hashable
from typing import Any

from attrs import frozen

from hitting.currying.overloads import curried_with_actions, curried_with_decisions
from hitting.currying.signatures import (
    ActionCost,
    Actions,
    ActionTransition,
    Cost,
    Discount,
    MaxStates,
    Predicate,
    Tolerance,
)
from hitting.solvers.decisions.choices import Choice, LeastAverages, LeastTotals, choices
from hitting.solvers.decisions.pairs import decision_query
from hitting.solvers.graph import MAX_STATES, Graph


@frozen
class OptimalControl:
    """The least expected cost from each state, and the action that attains it.

    The action is None in a state in which the process stops.
    """

    value: Callable[[Hashable], float]
    action: Callable[[Hashable], Any]


def _record(best: Callable[[Any], Choice]) -> OptimalControl:
    return OptimalControl(value=lambda x: best(x).value, action=lambda x: best(x).action)


@curried_with_decisions
def optimal_control(
    stop_pred: Predicate,
    running: ActionCost,
    stopping: Cost,
    transition: ActionTransition,
    actions: Actions,
    *,
    discount: Discount = 1,
    tolerance: Tolerance = None,
    max_states: MaxStates = MAX_STATES,
) -> OptimalControl:
    """The least expected total until the process stops, by policy iteration.

        v(x) = stopping(x)                                                 if stop_pred(x)
        v(x) = min over a of running(x, a) + discount · E[v(next state)]   otherwise

    `running` and `transition` take the state and the action. `actions` is a function of the state,
    or one collection for all states. Among equal actions the first wins. Rewards are negative.

    >>> bet = lambda x, stake: {x + stake: 0.4, x - stake: 0.6}
    >>> stakes = lambda x: range(1, min(x, 100 - x) + 1)
    >>> gambler = optimal_control({0, 100}, 0, lambda x: -(x == 100), bet, stakes)
    >>> round(-gambler.value(75), 9), gambler.action(50)
    (0.64, 50)
    """
    ask = decision_query(stop_pred, running, stopping, transition, actions)
    solver = LeastTotals(Graph(ask, max_states), discount, is_wary=True)
    return _record(choices(solver, tolerance, is_wary=True))


@curried_with_actions
def optimal_average(
    running: ActionCost,
    transition: ActionTransition,
    actions: Actions,
    *,
    tolerance: Tolerance = None,
    max_states: MaxStates = MAX_STATES,
) -> OptimalControl:
    """The least long-run cost per step from each state, by policy iteration.

    A machine wears with use and costs its wear; a new one costs 6:

    >>> cost = lambda wear, act: 6 if act == "renew" else wear
    >>> step = lambda wear, act: {0: 1} if act == "renew" else {min(wear + 1, 9): 1}
    >>> machine = optimal_average(cost, step, ["use", "renew"])
    >>> machine.value(0), machine.action(2), machine.action(3)
    (Fraction(9, 4), 'use', 'renew')
    """
    ask = decision_query(False, running, 0, transition, actions)
    return _record(choices(LeastAverages(Graph(ask, max_states)), tolerance, is_wary=True))
