"""The long run of a policy: how often each state is visited, and how often ordered in.

The trigger stops a cycle, and the order rule restarts it. `hitting.long_run` does the rest.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen

from hitting.arrays import Weighted
from hitting.errors import NeverStops, TooLarge
from hitting.long_run import Rates, Restarts, long_run_rates
from hitting.pieces import Clocked
from hitting.pmf import is_exact
from policies.backlog import Backlog, BacklogByDelivery, backlog
from policies.composing import OrderRule, Trigger, quantities, sees_stock
from policies.continuous import all_at_once, order_by_order
from policies.item import Item, checked_item, is_exact_item
from policies.lost_sales import lost_sales
from policies.model import Model
from policies.pieces import never
from policies.policy import Policy, check_fits, checked_policy
from policies.stability import check_drift, may_be_unbounded, never_orders, too_large

TOLERANCE = 1e-11  # for unbounded chains; it leaves room for an error under 1e-9 in each measure
REMEMBERED = 64  # triggers


class PolicyRates(NamedTuple):
    """A policy's rates, and the model that they are in."""

    model: Model
    rates: Rates


def model_of(item: Item, exact: bool = False) -> Model:
    """The item's model, in floats unless it is to be exact."""
    return (lost_sales if checked_item(item).shortage == "lost" else backlog)(item, exact)


def rates_of(item: Item) -> Callable[[Policy, int], PolicyRates]:
    """The function from a policy and its first position to its long run, exact if the item is.

    Floats go first all the same: they find out quickly whether the chain is finite.
    """
    in_floats = rates_in_model(model_of(item))
    in_fractions = cache(lambda: rates_in_model(model_of(item, exact=True)))

    def long_run(policy: Policy, start: int) -> PolicyRates:
        found = in_floats(policy, start)
        if found.rates.is_whole and is_exact_item(item):
            return in_fractions()(policy, start)
        return found

    return long_run


def rates_in_model(by_position: Model) -> Callable[[Policy, int], PolicyRates]:
    """The same for one model. Policies with equal triggers share their cycles."""
    shared: dict[tuple[Trigger, bool], Callable[[Restarts], Rates]] = {}
    by_delivery = _by_delivery(by_position)

    def long_run(policy: Policy, start: int) -> PolicyRates:
        trigger, needs_deliveries = checked_policy(policy).trigger, policy._sees_stock
        check_fits(by_position.item, policy)
        model = by_delivery if needs_deliveries else by_position
        if trigger._made.maker is never and model.item.shortage == "lost":
            return PolicyRates(model, _always_empty(model))
        rates = shared.get((trigger, needs_deliveries))
        if rates is None:
            if len(shared) >= REMEMBERED:
                shared.clear()
            pieces = motion(model, trigger, not trigger._ageless)
            rates = shared[trigger, needs_deliveries] = long_run_rates(*pieces)
        try:
            found = rates(_restarts(model, policy, start))
        except NeverStops:
            raise never_orders(policy) from None
        except TooLarge:
            raise too_large(model, policy) from None
        return PolicyRates(
            model, order_by_order(policy, found) if model.item.arrival_rate else found
        )

    return long_run


def _by_delivery(model: Model) -> Model:
    """The model whose states hold the deliveries to come, if there can be any."""
    if isinstance(model, Backlog) and model.item.lead_time not in (0, 1):
        return BacklogByDelivery(model)
    return model


def _always_empty(model: Model) -> Rates:
    states = np.array([model.state(0)])
    visits = Weighted(states, np.ones(1, object if is_exact(model.demand) else float))
    return Rates(visits, ends=Weighted(states[:0], visits.weights[:0]), top_ups=np.zeros(0, int))


def motion(model: Model, trigger: Trigger, is_aged: bool) -> tuple[Any, Any]:
    """The two pieces that say where a cycle goes: `stop_pred` and `transition`."""
    transition = Clocked(trigger._older, model.transition) if is_aged else model.transition
    if trigger._sees_stock:
        return FiresOnStock(trigger, model, is_aged), transition
    return model.on_states(Fires(trigger) if is_aged else trigger), transition


def orders(model: Model, rule: OrderRule) -> Callable[[Any], int]:
    """An order rule as a function of the model's state."""
    quantity = quantities(rule)
    if sees_stock(rule):
        return lambda state: quantity(model.position(state), model.on_order(state))
    return model.on_states(quantity)


@frozen(repr=False)
class Fires:
    """A trigger as a predicate on (age, position). There is no second order in one period."""

    trigger: Trigger

    def __call__(self, state: tuple[int, int]) -> bool:
        age, position = state
        return age > 0 and bool(self.trigger._fires(position, age))

    def __repr__(self) -> str:
        return f"Fires({self.trigger!r})"


@frozen(repr=False)
class FiresOnStock:
    """A trigger that sees the deliveries, as a predicate on states or on (age, state)."""

    trigger: Trigger
    model: Model
    is_aged: bool

    def __call__(self, given: Any) -> bool:
        age, state = given if self.is_aged else (1, given)
        position, on_order = self.model.position(state), self.model.on_order(state)
        return age > 0 and bool(self.trigger._fires(position, age, on_order))

    def __repr__(self) -> str:
        return f"Fires({self.trigger!r})"


def _restarts(model: Model, policy: Policy, start: int) -> Restarts:
    def on_leak(states: list[Any]) -> None:
        positions = list(map(model.position, states))
        check_drift(model, policy, min(positions), max(positions))

    first = model.state(start)
    is_cut_off = not is_exact(model.demand) and may_be_unbounded(model, policy)
    is_linear = not (callable(model.costs.holding) or callable(model.costs.shortage))
    return Restarts(
        top_up=all_at_once(policy) if model.item.arrival_rate else orders(model, policy.order),
        start=first if policy.trigger._ageless else (1, first),
        max_states=model.max_states,
        tolerance=TOLERANCE if is_cut_off else None,
        cost=None if is_linear else model.period_cost,
        on_leak=on_leak,
    )
