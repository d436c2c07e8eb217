"""The rates of any model and policy, from `long_run_distribution` on the model's states."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hitting import long_run_distribution
from hitting.arrays import Weighted
from hitting.pmf import is_exact
from policies.composing import is_ageless
from policies.policy import Policy
from policies.shortcuts.cycle_pieces import top_up_of, until_it_fires
from policies.shortcuts.drift import check_drift, may_be_unbounded
from policies.shortcuts.model import Model
from policies.shortcuts.rates import Rates, rates_from_shares
from policies.unbounded import Shares, cut_off_shares

MAX_LINES = 400_000  # states that hold the deliveries, where they are explored one by one


def by_stationary_distribution(model: Model, policy: Policy, start: int) -> Rates:
    """A cycle that stops is topped up, and goes on as the next."""
    is_aged = not is_ageless(policy.trigger)
    stop_pred, period = until_it_fires(model, policy.trigger, is_aged)
    top_up = top_up_of(model, policy)
    top_ups: dict[Any, int] = {}  # for the states in which it stops

    def bare(state: Any) -> Any:
        return state[1] if is_aged else state

    def transition(state: Any) -> Any:
        if not stop_pred(state):
            return period(state)
        x = bare(state)
        amount = top_ups[state] = top_up(x)
        y = (*x[:-1], x[-1] + amount) if type(x) is tuple else x + amount
        return period((0, y) if is_aged else y)

    first = model.state(start)
    limit = min(model.max_states, MAX_LINES) if type(first) is tuple else model.max_states
    root = (1, first) if is_aged else first
    if is_exact(model.demand) or not may_be_unbounded(model, policy):
        shares, is_whole = long_run_distribution(transition, max_states=limit)(root), True
    else:
        shares, is_whole = cut_off_in_model(model, policy, transition, root, bare, limit)
    rates = rates_from_shares(
        Weighted(np.array(list(map(bare, shares))), np.array(list(shares.values()))),
        is_end=np.array([state in top_ups for state in shares]),
        top_ups=np.array([top_ups.get(state, 0) for state in shares]),
    )
    return rates._replace(is_whole=is_whole)


def cut_off_in_model(
    model: Model,
    policy: Policy,
    transition: Callable[[Any], Any],
    root: Any,
    bare: Callable[[Any], Any],
    max_states: int,
) -> Shares[Any]:
    """The shares of a chain that may have no bound. `bare` gives the model's state in each."""

    def look(states: list[Any]) -> None:
        positions = [model.position(bare(state)) for state in states]
        check_drift(model, policy, min(positions), max(positions))

    def cost(state: Any) -> Any:
        return model.period_cost(bare(state))

    is_linear = not (callable(model.costs.holding) or callable(model.costs.shortage))
    return cut_off_shares(transition, root, look, None if is_linear else cost, max_states)
