"""Triggers, which say when to order, and order rules, which say how much."""

from collections.abc import Callable
from typing import cast

from hitting.checks import function, whole
from policies.composing import Call, Modifier, OnOrder, Rule, Trigger, checked_quantity
from policies.item import MAX_PERIODS, MAX_UNITS, Item


def level(name: str, value: object) -> int:
    """A position, within the size limit."""
    return whole(name, value, -MAX_UNITS, MAX_UNITS)


def first_position(item: Item, start: object) -> int:
    """A position that the item can start in."""
    position = level("start", start)
    if position < 0 and item.shortage == "lost":
        raise ValueError(f"start must be 0 or more under lost sales, got {position}")
    return position


def units(name: str, value: object) -> int:
    """A positive quantity, within the size limit."""
    return whole(name, value, 1, MAX_UNITS)


def periods(name: str, value: object) -> int:
    """A positive number of periods, within the size limit."""
    return whole(name, value, 1, MAX_PERIODS)


def at_or_below(s: int) -> Trigger:
    """Fire when the position is s or less.

    >>> at_or_below(5)(position=5)
    True
    """
    s = level("s", s)
    return Trigger(Call(at_or_below, (s,)), lambda x, age=1, on_order=(): x <= s)


def after(T: int) -> Trigger:
    """Fire when T periods or more have passed since the last firing.

    >>> (at_or_below(5) | after(7))(position=9, age=7)
    True
    """
    T = periods("T", T)
    return Trigger(Call(after, (T,)), lambda x, age=1, on_order=(): age >= T, cap=T)


def every(R: int) -> Trigger:
    """Fire when the age is a multiple of R.

    >>> [every(2)(0, age) for age in (1, 2, 3, 4)]
    [False, True, False, True]
    """
    R = periods("R", R)
    return Trigger(Call(every, (R,)), lambda x, age=1, on_order=(): age % R == 0, period=R)


def when(test: Callable[[int], object]) -> Trigger:
    """Fire when test(position) holds.

    >>> when(lambda position: position < 0)(-1)
    True
    """
    if isinstance(function("test", test), Trigger):
        return cast(Trigger, test)  # it may need the age
    return Trigger(Call(when, (test,)), lambda x, age=1, on_order=(): test(x))


def when_aged(test: Callable[[int, int], object], max_age: int) -> Trigger:
    """Fire when test(position, age) holds; it sees every older age as `max_age`.

    >>> when_aged(lambda position, age: position <= age, max_age=4)(5, age=9)
    False
    """
    function("test", test)
    cap = periods("max_age", max_age)
    made = Call(when_aged, (test, cap))
    return Trigger(made, lambda x, age=1, on_order=(): test(x, min(age, cap)), cap=cap)


def when_stock(test: Callable[[int, OnOrder], object]) -> Trigger:
    """Fire when test(stock, on_order) holds.

    `stock` is the net stock with today's delivery. `on_order` holds the later deliveries, soonest
    first: lead time − 1 of them, zeros too. The two add up to the position.

    >>> when_stock(lambda stock, on_order: stock < 3)(position=9, on_order=(0, 7))
    True
    """
    _check_on_stock("test", test)

    def fires(x: int, age: int = 1, on_order: OnOrder = ()) -> object:
        return test(x - sum(on_order), on_order)

    return Trigger(Call(when_stock, (test,)), fires, sees_stock=True)


def from_stock(rule: Callable[[int, OnOrder], int | float]) -> Rule:
    """Order rule(stock, on_order), with the arguments of `when_stock`.

    >>> from_stock(lambda stock, on_order: max(10 - stock, 0))(position=9, on_order=(0, 7))
    8
    """
    _check_on_stock("rule", rule)

    def quantity(x: int, on_order: OnOrder = ()) -> int:
        stock = x - sum(on_order)
        try:
            return checked_quantity(rule(stock, on_order), x)
        except Exception as error:
            error.add_note(f"raised by the order rule at stock {stock} with {on_order} on order")
            raise

    return Rule(Call(from_stock, (rule,)), quantity, sees_stock=True)


def _check_on_stock(name: str, piece: Callable[..., object]) -> None:
    if isinstance(function(name, piece), Trigger | Rule | Modifier):
        raise TypeError(f"{name} must be a function of (stock, on_order); use {piece!r} as it is")


def never() -> Trigger:
    """The trigger of stocking nothing, the only one that can be priced without ever firing."""
    return Trigger(Call(never, ()), lambda x, age=1, on_order=(): False)


def has_clock(trigger: Trigger) -> bool:
    """Whether any part of it looks at the age."""
    parts = [part for part in trigger._made.args if isinstance(part, Trigger)]
    return trigger._made.maker in (after, every, when_aged) or any(map(has_clock, parts))


def up_to(S: int) -> Rule:
    """Order what lifts the position to S; nothing where it is there already.

    >>> up_to(20)(16), up_to(20)(25)
    (4, 0)
    """
    S = level("S", S)
    return Rule(Call(up_to, (S,)), lambda x, on_order=(): S - x if x < S else 0)


def fixed(Q: int) -> Rule:
    """Order Q, whatever the position.

    >>> fixed(12)(-30)
    12
    """
    Q = units("Q", Q)
    return Rule(Call(fixed, (Q,)), lambda x, on_order=(): Q)


def batches(Q: int, above: int) -> Rule:
    """Order the fewest batches of Q that lift the position above `above`.

    >>> batches(3, above=10)(6)
    6
    """
    Q, r = units("Q", Q), level("above", above)
    made = Call(batches, (Q, r))
    return Rule(made, lambda x, on_order=(): ((r - x) // Q + 1) * Q if x <= r else 0)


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
