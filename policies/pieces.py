"""Triggers, which say when to order, and order rules, which say how much."""

import math
from collections.abc import Callable
from typing import Any, cast

from hitting.checks import brief, function, plain, whole
from policies.composing import (
    Call,
    Clock,
    Modifier,
    OnOrder,
    Rule,
    Sight,
    Trigger,
    call_of,
    checked_quantity,
)
from policies.item import MAX_PERIODS, MAX_UNITS


def level(name: str, value: object) -> int:
    """A position, within the size limit."""
    return whole(name, value, -MAX_UNITS, MAX_UNITS)


def reorder_point(name: str, value: object) -> int | float:
    """A position, or -inf for none."""
    return -math.inf if plain(value) == -math.inf else level(name, value)


def units(name: str, value: object) -> int:
    """A positive quantity, within the size limit."""
    return whole(name, value, 1, MAX_UNITS)


def periods(name: str, value: object) -> int:
    """A positive number of periods, within the size limit."""
    return whole(name, value, 1, MAX_PERIODS)


def deadline(name: str, value: object) -> int | float:
    """A number of periods, or inf for none."""
    return math.inf if plain(value) == math.inf else periods(name, value)


def at_or_below(s: int | float) -> Trigger:
    """Fire when the position is s or less; never, if s is -inf.

    >>> at_or_below(5)(position=5)
    True
    """
    s = reorder_point("s", s)
    if math.isinf(s):
        return _never(Call(at_or_below, (s,)))
    return Trigger(Call(at_or_below, (s,)), lambda x, age=1, view=None: x <= s)


def after(T: int | float) -> Trigger:
    """Fire when T periods or more have passed since the last firing; never, if T is inf.

    >>> (at_or_below(5) | after(7))(position=9, age=7)
    True
    """
    T = deadline("T", T)
    if math.isinf(T):
        return _never(Call(after, (T,)))
    return Trigger(Call(after, (T,)), lambda x, age=1, view=None: age >= T, Clock(cap=int(T)))


def every(R: int) -> Trigger:
    """Fire when the age is a multiple of R.

    >>> [every(2)(0, age) for age in (1, 2, 3, 4)]
    [False, True, False, True]
    """
    R = periods("R", R)
    return Trigger(Call(every, (R,)), lambda x, age=1, view=None: age % R == 0, Clock(period=R))


def when(test: Callable[[int], object]) -> Trigger:
    """Fire when test(position) holds.

    >>> when(lambda position: position < 0)(-1)
    True
    """
    if isinstance(function("test", test), Trigger):
        return cast(Trigger, test)  # it may need the age
    return Trigger(Call(when, (test,)), lambda x, age=1, view=None: test(x))


def when_aged(test: Callable[[int, int], object], max_age: int) -> Trigger:
    """Fire when test(position, age) holds; it sees every older age as `max_age`.

    >>> when_aged(lambda position, age: position <= age, max_age=4)(5, age=9)
    False
    """
    function("test", test)
    cap = periods("max_age", max_age)
    made = Call(when_aged, (test, cap))
    return Trigger(made, lambda x, age=1, view=None: test(x, min(age, cap)), Clock(cap=cap))


def when_stock(test: Callable[[int, OnOrder], object]) -> Trigger:
    """Fire when test(stock, on_order) holds.

    `stock` is the net stock with today's delivery. `on_order` holds the later deliveries, soonest
    first: lead time − 1 of them, zeros too. The two add up to the position.

    >>> when_stock(lambda stock, on_order: stock < 3)(position=9, on_order=(0, 7))
    True
    """
    _check_own_function("test", test, "(stock, on_order)")

    def fires(x: int, age: int = 1, view: Any = None) -> object:
        return test(x - sum(view.on_order), view.on_order)

    return Trigger(Call(when_stock, (test,)), fires, sight=Sight(deliveries=True))


def when_state(test: Callable[[Any], object]) -> Trigger:
    """Fire when test(state) holds. The state of an item is that of `system_of(item)`.

    >>> when_state(lambda state: state == ("busy", 2))(position=2, state=("busy", 2))
    True
    """
    _check_own_function("test", test, "the state")

    def fires(x: int, age: int = 1, view: Any = None) -> object:
        return test(view.state)

    return Trigger(Call(when_state, (test,)), fires, sight=Sight(state=True))


def from_stock(rule: Callable[[int, OnOrder], int | float]) -> Rule:
    """Order rule(stock, on_order), with the arguments of `when_stock`.

    >>> from_stock(lambda stock, on_order: max(10 - stock, 0))(position=9, on_order=(0, 7))
    8
    """
    _check_own_function("rule", rule, "(stock, on_order)")

    def quantity(x: int, view: Any = None) -> int:
        on_order = view.on_order
        stock = x - sum(on_order)
        try:
            return checked_quantity(rule(stock, on_order), x)
        except Exception as error:
            error.add_note(f"raised by the order rule at stock {stock} with {on_order} on order")
            raise

    return Rule(Call(from_stock, (rule,)), quantity, Sight(deliveries=True))


def from_state(rule: Callable[[Any], int | float]) -> Rule:
    """Order rule(state), with the argument of `when_state`.

    >>> from_state(lambda state: 18 - state[1])(position=2, state=("busy", 2))
    16
    """
    _check_own_function("rule", rule, "the state")

    def quantity(x: int, view: Any = None) -> int:
        try:
            return checked_quantity(rule(view.state), x)
        except Exception as error:
            error.add_note(f"raised by the order rule at state {brief(view.state)}")
            raise

    return Rule(Call(from_state, (rule,)), quantity, Sight(state=True))


def _check_own_function(name: str, piece: Callable[..., object], of: str) -> None:
    if isinstance(function(name, piece), Trigger | Rule | Modifier):
        raise TypeError(f"{name} must be a function of {of}; use {piece!r} as it is")


def never() -> Trigger:
    """The trigger of stocking nothing."""
    return _never(Call(never, ()))


def _never(made: Call) -> Trigger:
    return Trigger(made, lambda x, age=1, view=None: False, is_never=True)


def has_clock(trigger: Trigger) -> bool:
    """Whether any part of it looks at the age."""
    made = call_of(trigger)
    assert made
    parts = [part for part in made.args if isinstance(part, Trigger)]
    return made.maker in (after, every, when_aged) or any(map(has_clock, parts))


def up_to(S: int) -> Rule:
    """Order what lifts the position to S; nothing where it is there already.

    >>> up_to(20)(16), up_to(20)(25)
    (4, 0)
    """
    S = level("S", S)
    return Rule(Call(up_to, (S,)), lambda x, view=None: S - x if x < S else 0)


def level_of(rule: object) -> int | None:
    """The S of `up_to(S)`; None for any other rule."""
    made = call_of(rule)
    return made.args[0] if made and made.maker is up_to else None


def fixed(Q: int) -> Rule:
    """Order Q, whatever the position.

    >>> fixed(12)(-30)
    12
    """
    Q = units("Q", Q)
    return Rule(Call(fixed, (Q,)), lambda x, view=None: Q)


def batches(Q: int, above: int) -> Rule:
    """Order the fewest batches of Q that lift the position above `above`.

    >>> batches(3, above=10)(6)
    6
    """
    Q, r = units("Q", Q), level("above", above)
    made = Call(batches, (Q, r))
    return Rule(made, lambda x, view=None: ((r - x) // Q + 1) * Q if x <= r else 0)


def capped(C: int) -> Modifier:
    """Order no more than C.

    >>> capped(12)(up_to(24))(0)
    12
    """
    C = units("C", C)
    return Modifier(Call(capped, (C,)), lambda q: min(q, C))


def at_least(M: int) -> Modifier:
    """Order no less than M, or else nothing.

    >>> at_least(10)(up_to(24))(20)
    10
    """
    M = whole("M", M, 0, MAX_UNITS)
    return Modifier(Call(at_least, (M,)), lambda q: max(q, M))


def in_packs(n: int) -> Modifier:
    """Round the order up to a multiple of n.

    >>> in_packs(6)(up_to(24))(4)
    24
    """
    n = units("n", n)
    return Modifier(Call(in_packs, (n,)), lambda q: -(-q // n) * n)
