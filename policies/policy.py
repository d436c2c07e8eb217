"""A policy is a trigger and an order rule; a family is a curried function that makes policies."""

from collections.abc import Callable, Mapping
from functools import partial, wraps
from inspect import signature
from types import FunctionType
from typing import Any, ParamSpec, Protocol, SupportsIndex, cast, overload

import numpy as np
from attrs import field, frozen

from hitting.checks import brief, name_of
from hitting.currying import Curried
from hitting.errors import HittingError
from policies.composing import OrderRule, Trigger, as_rule, as_trigger, by_value, sees_stock
from policies.item import Item
from policies.pieces import has_clock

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

    @property
    def _sees_stock(self) -> bool:
        return sees_stock(self.trigger) or sees_stock(self.order)

    def __repr__(self) -> str:
        if not self._family:
            return f"Policy({self.trigger!r}, {name_of(self.order)})"
        given = ", ".join(f"{name}={name_of(value)}" for name, value in self._parameters)
        return f"{self._family.__name__}({given})"

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        """Lambdas do not pickle, but the family that made them can make them again."""
        if self._family and _holds_function(self.trigger, self.order):
            return partial(self._family, **self.parameters), ()
        return object.__reduce_ex__(self, protocol)


def _holds_function(*pieces: Any) -> bool:
    return any(
        isinstance(x, FunctionType) or (hasattr(x, "_made") and _holds_function(*x._made.args))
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


def check_fits(item: Item, policy: Policy) -> None:
    """Raise if the policy looks at something that the item does not have."""
    if item.arrival_rate and has_clock(policy.trigger):
        raise no_periods(policy)
    if (item.arrival_rate or type(item.lead_time) is not int) and policy._sees_stock:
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
