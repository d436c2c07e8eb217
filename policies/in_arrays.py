"""What policies decide in many states at once. Each state has a *lane* in the arrays.

Policies of built-in pieces take a few array operations, whatever their number. Any other is asked
lane by lane, and its answers are remembered.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve, fields

from hitting.arrays import Array
from policies.composing import Modifier, Trigger, call_of, clock_of, fires, item_view, quantities
from policies.pieces import (
    after,
    at_least,
    at_or_below,
    batches,
    capped,
    every,
    fixed,
    from_stock,
    in_packs,
    never,
    up_to,
    when_stock,
)
from policies.policy import Policy, sees_inside

REMEMBERED = 200_000  # decisions


class Seen(NamedTuple):
    """What there is to see, with an entry for each lane."""

    position: Array
    age: Array
    stock: Array
    on_order: Array  # a row for each later delivery


class Decided(NamedTuple):
    """What happens in each lane."""

    fired: Array
    ordered: Array


Decide = Callable[[Seen], Decided]
Form = Callable[[Seen], Any]

# For each maker of a piece, its form in arrays. The arguments are arrays, or forms themselves.
FORMS: dict[Any, Callable[..., Form]] = {
    at_or_below: lambda s: lambda x: x.position <= s,
    after: lambda T: lambda x: x.age >= T,
    every: lambda R: lambda x: x.age % R == 0,
    never: lambda: lambda x: np.zeros(len(x.position), bool),
    when_stock: lambda test: lambda x: test(x.stock, x.on_order),
    Trigger.__or__: lambda a, b: lambda x: a(x) | b(x),
    Trigger.__and__: lambda a, b: lambda x: a(x) & b(x),
    Trigger.__invert__: lambda a: lambda x: ~a(x),
    up_to: lambda S: lambda x: np.maximum(S, x.position) - x.position,
    fixed: lambda Q: lambda _: Q,
    batches: lambda Q, r: lambda x: np.maximum((r - x.position) // Q + 1, 0) * Q,
    from_stock: lambda rule: lambda x: rule(x.stock, x.on_order),
    capped: lambda C, rule: lambda x: np.minimum(rule(x), C),
    at_least: lambda M, rule: lambda x: np.where((q := rule(x)) > 0, np.maximum(q, M), 0),
    in_packs: lambda n, rule: lambda x: -(-rule(x) // n) * n,
}


class _NoForm(Exception):
    """The pieces differ in more than their numbers, or one is a user's function."""


def decisions_in_arrays(policies: Sequence[Policy], lanes_each: int = 1) -> Decide:
    """The first policy has the first lanes, and so on. One with 1 lane serves any number."""
    try:
        trigger = _stacked([policy.trigger for policy in policies], lanes_each)
        rule = _stacked([policy.order for policy in policies], lanes_each)
    except _NoForm:
        return _lane_by_lane(policies, lanes_each)

    def decide(seen: Seen) -> Decided:
        fired = trigger(seen)
        return Decided(fired, rule(seen) * fired)

    return decide


def has_array_form(policy: Policy) -> bool:
    """Whether it takes no call for each lane."""
    try:
        _stacked([policy.trigger], 1), _stacked([policy.order], 1)
    except _NoForm:
        return False
    return True


def shape_of(piece: object) -> Hashable:
    """What is left of a policy, or of a piece, without its numbers."""
    if isinstance(piece, Policy):
        return shape_of(piece.trigger), shape_of(piece.order)
    if not call_of(piece):
        return None
    maker, args = _parts(piece)
    return maker, *map(shape_of, args)


def _parts(piece: object) -> tuple[Any, tuple[Any, ...]]:
    """The maker and its arguments. `capped(C)(rule)` counts as `capped(C, rule)`."""
    made = call_of(piece)
    if made is None:
        raise _NoForm
    if isinstance(made.maker, Modifier):
        maker, args = _parts(made.maker)
        return maker, args + made.args
    return made.maker, made.args


def _stacked(values: Sequence[Any], lanes_each: int) -> Any:
    """One value for all the lanes, from one for each policy: numbers, pieces or functions.

    A function qualifies if it is a record whose class says that it `takes_arrays`.
    """
    first = values[0]
    if all(isinstance(value, Real) for value in values):
        return np.repeat(values, lanes_each)
    if any(type(value) is not type(first) for value in values):
        raise _NoForm
    if getattr(type(first), "takes_arrays", False):
        columns = {f.name: [getattr(x, f.name) for x in values] for f in fields(type(first))}
        varying = {name: each for name, each in columns.items() if each.count(each[0]) < len(each)}
        return evolve(first, **{name: _stacked(each, lanes_each) for name, each in varying.items()})
    makers, args = zip(*map(_parts, values), strict=True)
    if len(set(makers)) > 1 or makers[0] not in FORMS:
        raise _NoForm
    return FORMS[makers[0]](*(_stacked(each, lanes_each) for each in zip(*args, strict=True)))


def _lane_by_lane(policies: Sequence[Policy], lanes_each: int) -> Decide:
    rules = [quantities(policy.order) for policy in policies]
    clocks = [clock_of(policy.trigger) for policy in policies]
    has_age = any(len(clock.ages) > 1 for clock in clocks)
    has_view = any(map(sees_inside, policies))

    @lru_cache(REMEMBERED)
    def answer(k: int, position: int, age: int, *on_order: int) -> int:
        """The quantity, or −1 where the trigger is off."""
        view = item_view(position, on_order)
        return rules[k](position, view) if fires(policies[k].trigger, position, age, view) else -1

    def decide(seen: Seen) -> Decided:
        lanes = len(seen.position)
        whose = np.arange(lanes) // (lanes_each if len(policies) > 1 else lanes)
        ages = seen.age if has_age else np.ones(lanes, np.int64)
        columns = [whose, seen.position, ages, *(seen.on_order if has_view else ())]
        answers = np.fromiter(map(answer, *(x.tolist() for x in columns)), np.int64, lanes)
        return Decided(fired=answers >= 0, ordered=np.maximum(answers, 0))

    return decide
