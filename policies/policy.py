"""A policy is a trigger and an order rule; a family is a curried function that makes policies."""

import warnings
from collections.abc import Callable, Mapping
from functools import partial, wraps
from inspect import signature
from types import FunctionType
from typing import Any, NamedTuple, ParamSpec, Protocol, SupportsIndex, cast, overload

import numpy as np
from attrs import field, frozen

from hitting import Pmf
from hitting.checks import brief, name_of
from hitting.currying import Curried
from hitting.errors import HittingError
from policies.composing import (
    OrderRule,
    Sight,
    Trigger,
    as_rule,
    as_trigger,
    by_value,
    call_of,
    fires,
    quantities,
    sight_of,
)
from policies.item import Item, has_gaps
from policies.pieces import has_clock
from policies.system import State, System, position_of, view_of

P = ParamSpec("P")


@frozen(repr=False)
class Policy:
    """When to order, and how much. Policies of the same pieces are equal, whatever made them.

    >>> from policies import after, at_or_below, up_to
    >>> Policy(at_or_below(5) | after(7), up_to(19))
    Policy(at_or_below(5) | after(7), up_to(19))
    """

    trigger: Trigger = field(validator=lambda _, __, value: as_trigger("trigger", value))
    order: OrderRule = field(validator=lambda _, __, value: as_rule("order", value), eq=by_value)
    _family: Any = field(default=None, init=False, eq=False)
    _parameters: tuple[tuple[str, Any], ...] = field(default=(), init=False, eq=False)

    @property
    def parameters(self) -> Mapping[str, Any]:
        """The arguments of the family that made this policy; empty if none did."""
        return dict(self._parameters)

    def __repr__(self) -> str:
        if not self._family:
            return f"Policy({self.trigger!r}, {name_of(self.order)})"
        given = ", ".join(f"{name}={_shown(value)}" for name, value in self._parameters)
        return f"{self._family.__name__}({given})"

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        """Lambdas do not pickle, but the family that made them can make them again."""
        if self._family and _holds_function(self.trigger, self.order):
            return partial(self._family, **self.parameters), ()
        return object.__reduce_ex__(self, protocol)


def _shown(parameter: object) -> str:
    """A law of demand may have thousands of outcomes."""
    if isinstance(parameter, tuple) and parameter and isinstance(parameter[0], Pmf):
        return f"({', '.join(map(_shown, parameter))})"
    is_long_law = isinstance(parameter, Pmf) and len(repr(parameter)) > 40
    return f"<{len(parameter)} outcomes>" if is_long_law else name_of(parameter)  # type: ignore[arg-type]


def _holds_function(*pieces: Any) -> bool:
    return any(
        isinstance(x, FunctionType) or ((made := call_of(x)) and _holds_function(*made.args))
        for x in pieces
    )


class Family(Protocol[P]):
    """A curried function that gives a Policy once it has all its parameters."""

    @overload
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> Policy: ...
    @overload
    def __call__(self, *args: object, **kwargs: object) -> "Family[...]": ...


def family(make: Callable[P, Policy]) -> Family[P]:
    """Turn a function that returns a Policy into a family: curried, printed by name, searchable.

    To reject a combination of parameters, raise ValueError; `optimize` then skips it.

    >>> from policies import at_or_below, fixed
    >>> @family
    ... def sQ(s, Q):
    ...     return Policy(at_or_below(s), fixed(Q))
    >>> sQ(Q=12)(4)
    sQ(s=4, Q=12)
    """
    defaults = {name: p.default for name, p in signature(make).parameters.items()}

    @wraps(make)
    def member(**given: Any) -> Policy:
        given = {k: v.item() if isinstance(v, np.generic) else v for k, v in given.items()}
        made = cast(Any, make)(**given)
        if not isinstance(made, Policy):
            raise TypeError(f"{make.__name__} must return a Policy, got {brief(made)}")
        policy = Policy(made.trigger, made.order)
        object.__setattr__(policy, "_family", member)
        object.__setattr__(policy, "_parameters", tuple((defaults | given).items()))
        return policy

    return cast(Family[P], Curried(member))


def checked_policy(policy: Policy) -> Policy:
    """The policy, if it is one."""
    if isinstance(policy, Curried):
        raise TypeError(f"{policy!r} is no policy yet: give it the rest, or pass it to optimize")
    if not isinstance(policy, Policy):
        raise TypeError(f"policy must be a Policy, such as sS(5, 23), got {brief(policy)}")
    return policy


def policy_sight(policy: Policy) -> Sight:
    """What its trigger and its rule look at between them."""
    return sight_of(policy.trigger).joined(sight_of(policy.order))


def sees_inside(policy: Policy) -> bool:
    """Whether it needs to know how the position is made up."""
    return any(sight_of(policy.trigger)) or any(sight_of(policy.order))


class Decision(NamedTuple):
    """The position that a policy saw, and what it did."""

    position: int
    fired: bool
    ordered: int


def decisions(system: System[State], policy: Policy) -> Callable[[int, State], Decision]:
    """The function from the age and the system's state to what the policy does."""
    trigger, quantity, needs_view = policy.trigger, quantities(policy.order), sees_inside(policy)

    def decide(age: int, state: State) -> Decision:
        position = position_of(system, state)
        view = view_of(system, state) if needs_view else None
        if fires(trigger, position, age, view):
            return Decision(position, True, quantity(position, view))
        return Decision(position, False, 0)

    return decide


def quantity_in(system: System[State], policy: Policy, state: State) -> int:
    """What the order rule gives in a state."""
    return quantities(policy.order)(position_of(system, state), view_of(system, state))


def check_fits(item: Item | System[Any], policy: Policy) -> None:
    """Raise if the policy looks at something that the item does not have."""
    sight = policy_sight(checked_policy(policy))
    if isinstance(item, System):
        shows_all = type(item.start) is int or hasattr(item.position, "on_order")
        if sight.deliveries and not shows_all:
            warnings.warn(
                "this system shows no deliveries, so when_stock and from_stock see its position as "
                "the stock, with nothing on order; when_state and from_state see all of its state",
                stacklevel=1,
            )
        return
    if item.arrival_rate and has_clock(policy.trigger):
        raise no_periods(policy)
    if item.arrival_rate and sight.state:
        raise HittingError(
            f"{policy!r} sees the state of a period, and continuous review has none; use "
            "when(...) and a rule on the position"
        )
    if sight.state and has_gaps(item.lead_time):
        raise HittingError(
            f"{policy!r} sees the state, in which the lead time drifts by one period at a time, so "
            f"it cannot cross the gaps in {item.lead_time!r}; give each value between some chance"
        )
    if (item.arrival_rate or type(item.lead_time) is not int) and sight.deliveries:
        raise HittingError(
            f"{policy!r} sees the deliveries of each period to come, which takes periodic review "
            "and a lead time that is a whole number; use when(...) and a rule on the position"
        )


def no_periods(policy: object) -> HittingError:
    """The error for a clock under continuous review."""
    return HittingError(
        f"{policy!r} counts periods, and continuous review has none; use sS, Qr, base_stock or "
        "a trigger on the position, or give the item without an arrival_rate"
    )
