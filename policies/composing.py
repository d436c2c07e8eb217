"""The records behind the pieces: how they join, compare, print and pickle."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from types import FunctionType
from typing import Any

from attrs import evolve, field, frozen

from hitting.checks import brief, name_of, whole

OrderRule = Callable[[int], int | float]
OnOrder = tuple[int, ...]  # the deliveries after today's, soonest first
_SYMBOLS = {"__or__": " | ", "__and__": " & ", "__invert__": "~"}


def by_value(piece: object) -> object:
    """What to compare: two lambdas are the same if their code and all that they captured are."""
    if not isinstance(piece, FunctionType):
        return piece if isinstance(piece, Hashable) else id(piece)
    try:
        captured = tuple(cell.cell_contents for cell in piece.__closure__ or ())
        defaults = piece.__defaults__, tuple((piece.__kwdefaults__ or {}).items())
        key = piece.__code__, id(piece.__globals__), captured, defaults
        hash(key)
    except (TypeError, ValueError):  # something captured is mutable, or not yet there
        return piece
    return key


@frozen(repr=False)
class Call:
    """The call that made a piece. A piece compares, prints and pickles as that call."""

    maker: Callable[..., Any]
    args: tuple[Any, ...] = field(eq=lambda args: tuple(map(by_value, args)))

    def __repr__(self) -> str:
        args = list(map(name_of, self.args))
        if isinstance(self.maker, Modifier):
            return f"{self.maker!r}({args[0]})"
        symbol = _SYMBOLS.get(self.maker.__name__)
        if symbol:
            args = [_operand(x, symbol, is_last=k > 0) for k, x in enumerate(self.args)]
            return symbol.join(args) if len(args) == 2 else symbol + args[0]
        return f"{self.maker.__name__}({', '.join(args)})"


def _operand(trigger: Trigger, symbol: str, is_last: bool) -> str:
    """A trigger in brackets, unless it is a single piece or carries on a run of one operator."""
    own = _SYMBOLS.get(trigger._made.maker.__name__, "~")
    return repr(trigger) if own == "~" or (own == symbol and not is_last) else f"({trigger!r})"


@frozen(repr=False)
class Trigger:
    """A test of the position, the age and what is on order; join triggers with `|`, `&` and `~`.

    It tells ages apart up to `cap`, and beyond that only modulo `period`. The names with an
    underscore are for `policies` itself, and no promise to users.
    """

    _made: Call
    _fires: Callable[..., object] = field(eq=False)
    _cap: int = field(default=1, eq=False)
    _period: int = field(default=1, eq=False)
    _sees_stock: bool = field(default=False, eq=False)

    def __call__(self, position: int, age: int = 1, on_order: OnOrder | None = None) -> bool:
        return bool(self._fires(position, age, _given(self, on_order)))

    def __or__(self, other: Trigger) -> Trigger:
        a, b = self._fires, as_trigger("each side of |", other)._fires

        def either(x: int, age: int = 1, on_order: OnOrder = ()) -> object:
            return a(x, age, on_order) or b(x, age, on_order)

        return self._joined(Trigger.__or__, other, either)

    def __and__(self, other: Trigger) -> Trigger:
        a, b = self._fires, as_trigger("each side of &", other)._fires

        def both(x: int, age: int = 1, on_order: OnOrder = ()) -> object:
            return a(x, age, on_order) and b(x, age, on_order)

        return self._joined(Trigger.__and__, other, both)

    def __invert__(self) -> Trigger:
        fires = self._fires

        def opposite(x: int, age: int = 1, on_order: OnOrder = ()) -> bool:
            return not fires(x, age, on_order)

        return evolve(self, made=Call(Trigger.__invert__, (self,)), fires=opposite)

    def _joined(self, maker: Any, other: Trigger, fires: Callable[..., object]) -> Trigger:
        cap, period = max(self._cap, other._cap), math.lcm(self._period, other._period)
        sees_stock = self._sees_stock or other._sees_stock
        return Trigger(Call(maker, (self, other)), fires, cap, period, sees_stock)

    @property
    def _plain(self) -> Callable[..., object]:
        return self._fires

    @property
    def _ageless(self) -> bool:
        return self._cap == self._period == 1

    def _older(self, age: int) -> int:
        """The next age, as far as this trigger can tell."""
        return age + 1 if age + 1 < self._cap + self._period else self._cap

    def __bool__(self) -> bool:
        raise TypeError(f"join triggers with |, & and ~, not with or, and, not (at {self!r})")

    def __repr__(self) -> str:
        return repr(self._made)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._made.maker, self._made.args


@frozen(repr=False)
class Rule:
    """A function from the position, and what is on order, to the quantity to order."""

    _made: Call
    _quantity: Callable[..., int] = field(eq=False)
    _sees_stock: bool = field(default=False, eq=False)

    def __call__(self, position: int, on_order: OnOrder | None = None) -> int:
        return self._quantity(position, _given(self, on_order))

    def __repr__(self) -> str:
        return repr(self._made)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._made.maker, self._made.args


@frozen(repr=False)
class Modifier:
    """A function from an order rule to an order rule. It leaves a quantity of 0 as 0."""

    _made: Call
    _change: Callable[[int], int] = field(eq=False)

    def __call__(self, rule: OrderRule) -> Rule:
        quantity, change = quantities(as_rule("rule", rule)), self._change

        def changed(position: int, on_order: OnOrder = ()) -> int:
            ordered = quantity(position, on_order)
            return change(ordered) if ordered else 0

        return Rule(Call(self, (rule,)), changed, sees_stock(rule))

    def __repr__(self) -> str:
        return repr(self._made)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._made.maker, self._made.args


def sees_stock(piece: Trigger | OrderRule) -> bool:
    """Whether it needs to know how the position is made up."""
    return isinstance(piece, Trigger | Rule) and piece._sees_stock


def _given(piece: Trigger | Rule, on_order: OnOrder | None) -> OnOrder:
    if on_order is None and piece._sees_stock:
        raise TypeError(f"{piece!r} needs on_order=, the tuple of later deliveries, as well")
    return () if on_order is None else tuple(on_order)


def as_trigger(name: str, value: Trigger) -> Trigger:
    """The value, if it is a trigger."""
    if not isinstance(value, Trigger):
        raise TypeError(
            f"{name} must be a trigger, such as at_or_below(5) or when(lambda position: ...), "
            f"got {brief(value)}"
        )
    return value


def as_rule(name: str, value: OrderRule) -> OrderRule:
    """The value, if it can be an order rule."""
    if isinstance(value, Modifier):
        raise TypeError(f"{value!r} needs an order rule to work on: pipe(up_to(S), {value!r})")
    if isinstance(value, Trigger) or not callable(value):
        raise TypeError(
            f"{name} must be an order rule, such as up_to(20) or a function from position to "
            f"quantity, got {brief(value)}"
        )
    return value


def fires(trigger: Trigger, position: int, age: int, on_order: OnOrder) -> bool:
    """Ask the trigger, noting the state on an exception."""
    try:
        return bool(trigger._fires(position, age, on_order))
    except Exception as error:
        error.add_note(f"raised at position {position} and age {age}")
        raise


def quantities(rule: OrderRule) -> Callable[..., int]:
    """The rule as a function of the position and what is on order, whose answers are checked."""
    if isinstance(rule, Rule):
        return rule._quantity

    def quantity(position: int, on_order: OnOrder = ()) -> int:
        try:
            ordered = rule(position)
        except Exception as error:
            error.add_note(f"raised by the order rule at position {position}")
            raise
        return checked_quantity(ordered, position)

    return quantity


def checked_quantity(ordered: object, position: int) -> int:
    """A rule's answer, if it can be ordered."""
    if type(ordered) is int and 0 <= ordered <= 2**53:
        return ordered
    return whole(f"the order quantity at position {position}", ordered, 0, 2**53)
