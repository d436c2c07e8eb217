"""A policy's trigger and order rule as pieces on the states of an item's `Model`."""

from collections.abc import Callable
from typing import Any, NamedTuple

from attrs import frozen

from hitting.pieces import Clocked
from policies.composing import Trigger, clock_of, inner_test, quantities, sight_of
from policies.continuous import all_at_once
from policies.policy import Policy
from policies.shortcuts.model import Model


class Stopped(NamedTuple):
    """The two pieces that say where a cycle goes."""

    stop_pred: Callable[[Any], Any]
    transition: Callable[[Any], Any]


def until_it_fires(model: Model, trigger: Trigger, is_aged: bool) -> Stopped:
    """On the model's states, or on (age, state)."""
    older = clock_of(trigger).older
    transition = Clocked(older, model.transition) if is_aged else model.transition
    if any(sight_of(trigger)):
        return Stopped(FiresOnStock(trigger, model, is_aged), transition)
    return Stopped(model.on_states(Fires(trigger) if is_aged else trigger), transition)


def quantity_of(model: Model, policy: Policy) -> Callable[[Any], int]:
    """The order rule as a function of the model's state."""
    quantity = quantities(policy.order)
    if any(sight_of(policy.order)):
        return lambda state: quantity(model.position(state), model.view(state))
    return model.on_states(quantity)


def top_up_of(model: Model, policy: Policy) -> Callable[[Any], int]:
    """All that is ordered when the trigger fires, which under continuous review may be more."""
    return all_at_once(policy) if model.item.arrival_rate else quantity_of(model, policy)


@frozen(repr=False)
class Fires:
    """A trigger as a predicate on (age, position). There is no second order in one period."""

    trigger: Trigger

    def __call__(self, state: tuple[int, int]) -> bool:
        return bool(self.__plain__(state))

    @property
    def __plain__(self) -> Callable[[tuple[int, int]], object]:
        test = inner_test(self.trigger)
        return lambda state: state[0] > 0 and test(state[1], state[0])

    def __repr__(self) -> str:
        return f"Fires({self.trigger!r})"


@frozen(repr=False)
class FiresOnStock:
    """A trigger that sees more than the position, as a predicate on states or on (age, state)."""

    trigger: Trigger
    model: Model
    is_aged: bool

    def __call__(self, given: Any) -> bool:
        age, state = given if self.is_aged else (1, given)
        position, view = self.model.position(state), self.model.view(state)
        return age > 0 and bool(inner_test(self.trigger)(position, age, view))

    def __repr__(self) -> str:
        return f"Fires({self.trigger!r})"
