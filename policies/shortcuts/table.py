"""Which shortcut prices a policy on an item.

First a model says what a state is, and what it costs. Then a method finds how often each state is
visited. In each table the first row that applies is taken, and a method may yet decline.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeGuard

import numpy as np

from hitting.arrays import Weighted
from hitting.errors import TooLarge
from hitting.pieces import DelayLine, Walk
from hitting.pmf import is_exact
from policies.composing import clock_of, fires, is_never, sight_of
from policies.families import base_stock
from policies.item import Item
from policies.policy import Policy, sees_inside
from policies.shortcuts.backlog import Backlog, backlog, backlog_by_delivery
from policies.shortcuts.delay_line import by_arrays_of_lines
from policies.shortcuts.drift import may_be_unbounded, too_large
from policies.shortcuts.lost_sales import lost_sales
from policies.shortcuts.model import Model
from policies.shortcuts.rates import Rates
from policies.shortcuts.renewal import by_markov_renewal
from policies.shortcuts.stationary import by_stationary_distribution
from policies.stability import never_orders

BY_POSITION = base_stock(1)  # stands for any policy that sees the position alone
MakeModel = Callable[[Item, bool], Model]  # from the item, and whether it is to be exact


class Kind(NamedTuple):
    """The items and policies that a model serves."""

    applies: Callable[[Item, Policy], bool]
    model: MakeModel


class RatesMethod(NamedTuple):
    """A way from a model, a policy and the first position to the rates."""

    name: str
    applies: Callable[[Model, Policy], bool]
    rates: Callable[[Model, Policy, int], Rates | None]


def _loses_sales(item: Item, _: Policy) -> bool:
    return item.shortage == "lost" and type(item.lead_time) is int


def _position_is_enough(item: Item, policy: Policy) -> bool:
    return item.shortage == "backlog" and (item.lead_time in (0, 1) or not sees_inside(policy))


def _has_backlog_and_whole_lead_time(item: Item, _: Policy) -> bool:
    return item.shortage == "backlog" and type(item.lead_time) is int


KINDS = (
    Kind(_loses_sales, lost_sales),
    Kind(_position_is_enough, backlog),
    Kind(_has_backlog_and_whole_lead_time, backlog_by_delivery),
)  # any other goes by the definitions, on `system_of(item)`


def _stocks_nothing(model: Model, policy: Policy) -> bool:
    return is_never(policy.trigger) and model.item.shortage == "lost"


def _always_empty(model: Model, _: Policy, __: int) -> Rates:
    states = np.array([model.state(0)])
    visits = Weighted(states, np.ones(1, object if is_exact(model.demand) else float))
    return Rates(visits, ends=Weighted(states[:0], visits.weights[:0]), top_ups=np.zeros(0, int))


def _is_walk_in_floats(model: Model, policy: Policy) -> bool:
    walk = model.transition
    is_in_an_array = isinstance(walk, Walk) and not is_exact(model.demand) and bool(walk.stencil)
    return isinstance(model, Backlog) and is_in_an_array and not any(sight_of(policy.trigger))


def _is_finite_line_in_floats(model: Model, policy: Policy) -> bool:
    is_line = isinstance(model.transition, DelayLine) and not is_exact(model.demand)
    return is_line and not may_be_unbounded(model, policy)


METHODS = (
    RatesMethod("an empty shelf", _stocks_nothing, _always_empty),
    RatesMethod("Markov renewal", _is_walk_in_floats, by_markov_renewal),
    RatesMethod("a delay line in arrays", _is_finite_line_in_floats, by_arrays_of_lines),
    RatesMethod("the stationary distribution", lambda _, __: True, by_stationary_distribution),
)


class ModelRates(NamedTuple):
    """A policy's rates, the model that they are in, and the name of the method that found them."""

    model: Model
    rates: Rates
    method: str


def kind_of(item: Item, policy: Policy) -> MakeModel | None:
    """What makes the model for this policy, if there is one."""
    return next((kind.model for kind in KINDS if kind.applies(item, policy)), None)


def has_closed_forms(item: object) -> TypeGuard[Item]:
    """Whether it is an item with plain backlog or plain lost sales, which is all that the proved
    searches, the best of all and `renewal_cycle` know. They take any other for a system.
    """
    return isinstance(item, Item) and kind_of(item, BY_POSITION) in (backlog, lost_sales)


def model_of(item: Item, exact: bool = False) -> Model:
    """The model for a policy that sees the position alone."""
    make = kind_of(item, BY_POSITION)
    assert make
    return make(item, exact)


def _stops_ordering(model: Model, policy: Policy, rates: Rates) -> bool:
    """For certain, or by the chance of ending up with an empty shelf on which it never fires."""
    if not len(rates.ends.states):
        return True
    if model.item.shortage != "lost" or rates.visits.states.any(1).all():
        return False
    trigger, empty = policy.trigger, model.view(model.state(0))
    return not any(fires(trigger, 0, age, empty) for age in clock_of(trigger).ages)


def solved(model: Model, policy: Policy, start: int) -> ModelRates:
    """By the first method that applies, and does not decline."""
    for method in METHODS:
        try:
            rates = method.rates(model, policy, start) if method.applies(model, policy) else None
        except TooLarge:
            raise too_large(model, policy) from None
        if rates is not None:
            if not is_never(policy.trigger) and _stops_ordering(model, policy, rates):
                raise never_orders(policy)
            return ModelRates(model, rates, method.name)
    raise AssertionError("the last method never declines")
